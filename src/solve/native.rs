//! Finds the libraries of outside solvers at run time, and loads them. oplz goes on without any that is missing.

use std::path::{Path, PathBuf};

use super::threads::wait_at_exit;

/// A solver's library.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Native {
    Scip,
    /// From the `ortools` wheel.
    Highs,
    /// From the same wheel; it has CP-SAT.
    OrTools,
}

/// Declares a struct `Api` of foreign functions, and `Api::bind`, which looks them up in a library.
macro_rules! interface {
    ($($field:ident = $symbol:literal ($($argument:ty),*) $(-> $result:ty)?;)*) => {
        /// The solver's functions. The library that they are in is never unloaded.
        pub(in crate::solve) struct Api {
            $(pub(super) $field: unsafe extern "C" fn($($argument),*) $(-> $result)?,)*
        }

        impl Api {
            #[expect(unsafe_code, reason = "looks up foreign functions")]
            fn bind(library: &'static libloading::Library) -> Result<Api, libloading::Error> {
                // SAFETY: the types are those of the solver's headers, and nothing but its version is called before
                // that has been checked.
                unsafe { Ok(Api { $($field: *library.get($symbol)?,)* }) }
            }
        }
    };
}
pub(super) use interface;

impl Native {
    /// The library and where it is, or why it cannot be had. It stays loaded, and shares no symbols with the others.
    #[expect(unsafe_code, reason = "loads a foreign library")]
    pub fn load(self) -> Result<(&'static libloading::Library, PathBuf), String> {
        let path = self.path()?;
        // SAFETY: loading runs the library's initialisers, which the user or the build chose to trust.
        let library =
            unsafe { libloading::Library::new(&path) }.map_err(|_| format!("`{}` cannot be loaded", path.display()))?;
        wait_at_exit();
        Ok((Box::leak(Box::new(library)), path))
    }

    /// What the environment names, or else what an archive carries, or else what the build found.
    fn path(self) -> Result<PathBuf, String> {
        let carried = std::env::current_exe().ok().and_then(|program| Some(program.parent()?.join("../lib/oplz")));
        let choose = |variable: &str, carried: Option<PathBuf>, built: Option<&str>| {
            let path = std::env::var_os(variable).map(PathBuf::from).or(carried).or(built.map(PathBuf::from));
            path.filter(|path| !path.as_os_str().is_empty()).ok_or("no library is named")
        };
        let name = match self {
            Native::Scip => {
                let carried = carried.and_then(|folder| file_named(&folder, "libscip"));
                return Ok(choose("OPLZ_SCIP_LIB", carried, option_env!("OPLZ_BUILT_SCIP_LIB"))?);
            }
            Native::Highs => "libhighs.",
            Native::OrTools => "libortools.",
        };
        let carried = carried.map(|folder| folder.join("ortools/.libs")).filter(|folder| folder.is_dir());
        let folder = choose("OPLZ_ORTOOLS_DIR", carried, option_env!("OPLZ_BUILT_ORTOOLS_DIR"))?;
        file_named(&folder, name).ok_or_else(|| format!("`{}` holds no `{name}*`", folder.display()))
    }
}

fn file_named(folder: &Path, prefix: &str) -> Option<PathBuf> {
    let entries = std::fs::read_dir(folder).ok()?.flatten();
    let is_wanted = |name: &str| name.starts_with(prefix) && !name.ends_with(".a");
    entries.filter(|entry| is_wanted(&entry.file_name().to_string_lossy())).map(|entry| entry.path()).min()
}
