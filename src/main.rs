//! The `oplz` program.

fn main() -> std::process::ExitCode {
    oplz::main()
}
