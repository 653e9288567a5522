//! The `unsmear` program.

fn main() -> std::process::ExitCode {
    unsmear::cli::main()
}
