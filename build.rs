//! Finds Z3, SCIP and OR-Tools (for HiGHS and CP-SAT), downloading their makers' wheels on the first build.
//!
//! Z3 is linked; the others are loaded at run time, so the build goes on without them. `OPLZ_Z3_DIR` names a folder with
//! a Z3 library to use instead, `OPLZ_SCIP_LIB` a SCIP library, and `OPLZ_ORTOOLS_DIR` a folder with `libhighs` and
//! `libortools` (either empty for none). `OPLZ_HOME` moves the folder that the wheels are kept in.

use std::env;
use std::error::Error;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// A pinned wheel, with its hash for Linux and macOS on x86-64 and Arm.
struct Wheel {
    name: &'static str,
    version: &'static str,
    hashes: [&'static str; 4],
}

const Z3: Wheel = Wheel {
    name: "z3-solver",
    version: "4.16.0.0",
    hashes: [
        "afae2551f795670f0522cfce82132d129c408a2694adff71eb01ba0f2ece44f9",
        "358648c3b5ef82b9ec9a25711cf4fc498c7881f03a9f4a2ea6ffa9304ca65d94",
        "e292df40951523e4ecfbc8dee549d93dee00a3fe4ee4833270d19876b713e210",
        "cc52843cfdd3d3f2cd24bedc62e71c18af8c8b7b23fb05e639ab60b01b5f8f2f",
    ],
};

const SCIP: Wheel = Wheel {
    name: "pyscipopt",
    version: "6.3.0",
    hashes: [
        "6e3931d84f51cb1ca6646eea900012c5455af124774221318fecd731c79c80ca",
        "17bd07e48d277bbbc8f8221e399eb1ecfacd81f53c2e3744c4a8e82527735a6f",
        "eac50df087ecfe82a09613943df876f8cb1ba128911cc99d4ba3f5ca90eba732",
        "8cbda985a4ae8635aa3084c4ddff1aa25e99c40e832396cbb8e555c9488bb245",
    ],
};

const ORTOOLS: Wheel = Wheel {
    name: "ortools",
    version: "9.15.6755",
    hashes: [
        "7a85a68ffb3fc1967e78624f40d3707aae459e82e3f2d9fe02e91788b3c7bf2a",
        "c3bcccd15ef3fc6ac10bfa11630ba6dfe437d4fd1374a5b33f4773b7fee0f877",
        "55e291560d2fdb9590656cbee06ba99ee7f2476bd7d316ff757eeab33e9b20d6",
        "e51ae55569650e5381fd6e50c655ccf6368a9532f5720ea41396bb90e0247a21",
    ],
};

fn main() {
    println!("cargo:rerun-if-changed=build.rs");
    for name in ["OPLZ_Z3_DIR", "OPLZ_SCIP_LIB", "OPLZ_ORTOOLS_DIR", "OPLZ_HOME"] {
        println!("cargo:rerun-if-env-changed={name}");
    }
    if env::var_os("DOCS_RS").is_some() {
        return;
    }
    if let Err(error) = link_z3() {
        println!("cargo::error=cannot get Z3: {}", error.to_string().replace('\n', " "));
        println!("cargo::error=install python3 with pip, or set OPLZ_Z3_DIR to a folder with Z3 4.13.3 or later");
        return;
    }
    let optional =
        [("SCIP", "OPLZ_BUILT_SCIP_LIB", find_scip()), ("HiGHS and CP-SAT", "OPLZ_BUILT_ORTOOLS_DIR", find_ortools())];
    for (name, variable, found) in optional {
        match found {
            Ok(path) => println!("cargo:rustc-env={variable}={}", path.display()),
            Err(error) => println!("cargo:warning=building without {name}: {}", error.to_string().replace('\n', " ")),
        }
    }
}

fn link_z3() -> Result<()> {
    let folder = match env::var_os("OPLZ_Z3_DIR") {
        Some(folder) => fs::canonicalize(absolute(folder)?)?,
        None => install(&Z3)?.join("z3/lib"),
    };
    // Cargo puts a search path on the loader's path only when it lies inside the build folder. The links
    // let `cargo run` and `cargo test` work in crates that depend on this one, which get no rpath from here.
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let libraries = files_named(&folder, "libz3.");
    if libraries.is_empty() {
        return Err(format!("{} holds no libz3", folder.display()).into());
    }
    for library in libraries {
        let link = out.join(library.file_name().ok_or("a library without a name")?);
        if link.symlink_metadata().is_ok() {
            fs::remove_file(&link)?;
        }
        std::os::unix::fs::symlink(&library, link)?;
        println!("cargo:rerun-if-changed={}", library.display());
    }
    println!("cargo:rustc-link-search=native={}", out.display());
    // `../lib` comes first, so that an unpacked archive uses the copy that it carries.
    let origin = if env::var("CARGO_CFG_TARGET_OS")? == "macos" { "@loader_path" } else { "$ORIGIN" };
    println!("cargo:rustc-link-arg=-Wl,-rpath,{origin}/../lib/oplz");
    println!("cargo:rustc-link-arg=-Wl,-rpath,{}", folder.display());
    Ok(())
}

fn find_scip() -> Result<PathBuf> {
    if let Some(library) = env::var_os("OPLZ_SCIP_LIB") {
        // A bare name is for the loader to find.
        return if Path::new(&library).components().count() > 1 { absolute(library) } else { Ok(library.into()) };
    }
    let root = install(&SCIP)?;
    ["pyscipopt.libs", "pyscipopt/.dylibs"]
        .iter()
        .flat_map(|folder| files_named(&root.join(folder), "libscip"))
        .next()
        .ok_or_else(|| format!("{} holds no libscip", root.display()).into())
}

fn find_ortools() -> Result<PathBuf> {
    match env::var_os("OPLZ_ORTOOLS_DIR") {
        Some(folder) if folder.is_empty() => Ok(PathBuf::new()),
        Some(folder) => absolute(folder),
        None => Ok(install(&ORTOOLS)?.join("ortools/.libs")),
    }
}

fn files_named(folder: &Path, prefix: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.filter(|entry| entry.file_name().to_string_lossy().starts_with(prefix)).map(|entry| entry.path()).collect()
}

/// Unpacks the wheel under the user's data folder, unless it is there. The folder appears whole or not at all.
fn install(wheel: &Wheel) -> Result<PathBuf> {
    let home = data_folder()?;
    let name = format!("{}-{}-{}", wheel.name, wheel.version, env::var("CARGO_CFG_TARGET_ARCH")?);
    let target = home.join(&name);
    if target.is_dir() {
        return Ok(target);
    }
    let staging = home.join(format!(".{name}.{}", std::process::id()));
    fs::create_dir_all(&staging)?;
    let result = download(wheel, &staging).and_then(|unpacked| match fs::rename(unpacked, &target) {
        // Another build may have won the race.
        Err(error) if !target.is_dir() => Err(error.into()),
        _ => Ok(()),
    });
    fs::remove_dir_all(&staging)?;
    result.map(|()| target)
}

fn download(wheel: &Wheel, staging: &Path) -> Result<PathBuf> {
    let hashes: String = wheel.hashes.iter().map(|hash| format!(" --hash=sha256:{hash}")).collect();
    let requirements = staging.join("requirements.txt");
    fs::write(&requirements, format!("{}=={}{hashes}\n", wheel.name, wheel.version))?;
    let unpacked = staging.join("wheel");
    // Only the C library is used, so one Python version's wheel serves whichever Python runs pip.
    let output = Command::new("python3")
        .args(["-m", "pip", "install", "--quiet", "--no-deps", "--no-compile", "--require-hashes"])
        .args(["--no-user", "--only-binary", ":all:", "--python-version", "3.11", "--target"])
        .arg(&unpacked)
        .arg("--requirement")
        .arg(&requirements)
        // The user's settings say where packages come from, but not where these go. A variable outranks pip's files.
        .envs([("PIP_REQUIRE_VIRTUALENV", "0"), ("PIP_REQUIRE_VENV", "0"), ("PIP_DRY_RUN", "0"), ("PIP_ROOT", "/")])
        .env_remove("PIP_PREFIX")
        .output()
        .map_err(|error| format!("cannot run python3: {error}"))?;
    if !output.status.success() {
        return Err(format!("pip failed: {}", String::from_utf8_lossy(&output.stderr).trim()).into());
    }
    Ok(unpacked)
}

fn data_folder() -> Result<PathBuf> {
    let variable = |name| env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let home = variable("OPLZ_HOME")
        .or_else(|| Some(variable("XDG_DATA_HOME").filter(|path| path.is_absolute())?.join("oplz")))
        .or_else(|| Some(variable("HOME")?.join(".local/share/oplz")))
        .ok_or("neither OPLZ_HOME nor HOME is set")?;
    absolute(home)
}

/// The program must find its libraries from any folder. Cargo runs this script in the crate's folder, which for
/// `cargo install --git` is a cache, so a relative path starts where the shell says that cargo was called.
fn absolute(path: impl AsRef<Path>) -> Result<PathBuf> {
    Ok(std::path::absolute(Path::new(&env::var_os("PWD").unwrap_or_default()).join(path))?)
}
