//! The command line.

mod read;
mod solve;
mod study;

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Finds the peaks in a 1-D signal, with error bars and nothing to tune.
#[derive(Parser)]
#[command(version, args_conflicts_with_subcommands = true)]
struct Cli {
    /// Files to open in the window
    files: Vec<PathBuf>,
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
enum Command {
    Read(read::Args),
    Solve(solve::Args),
    Study(study::Args),
}

/// Why a command did not succeed.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Failure {
    /// Exit code 2.
    #[error("{0}")]
    Usage(String),
    /// Exit code 1.
    #[error("{0}")]
    File(String),
    /// Writing to stdout failed. A closed pipe ends the program quietly.
    #[error("cannot write the output: {0}")]
    Stdout(#[from] std::io::Error),
}

/// Tells the user something on stderr.
pub(crate) fn tell(message: &str) {
    let _ = writeln!(std::io::stderr(), "{message}");
}

/// Runs the program. Not part of the library's supported interface.
pub fn main() -> ExitCode {
    let cli = Cli::parse();
    let outcome = match cli.command {
        Some(Command::Read(args)) => read::run(args),
        Some(Command::Solve(args)) => solve::run(args),
        Some(Command::Study(args)) => study::run(args),
        #[cfg(feature = "gui")]
        None => crate::app::run(cli.files).map_err(Failure::File),
        #[cfg(not(feature = "gui"))]
        None => Err(Failure::Usage("this build has no window; use `unsmear fit FILE`".into())),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(Failure::Stdout(error)) if error.kind() == std::io::ErrorKind::BrokenPipe => {
            ExitCode::SUCCESS
        }
        Err(failure) => {
            tell(&format!("error: {failure}"));
            ExitCode::from(if matches!(failure, Failure::Usage(_)) { 2 } else { 1 })
        }
    }
}
