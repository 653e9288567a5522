//! The command line.

mod axes;
mod batch;
mod destinations;
pub mod embedded;
mod figure;
mod fit;
mod jobs;
mod manual;
mod read;
mod series;
mod settings;
mod solve;
mod study;
mod values;

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::export::{self, ExportError};

const EXAMPLES: &str = "\
Examples:
  unsmear                            open the window
  unsmear spectrum.csv               open a file in it
  unsmear fit spectrum.csv           print the file's peaks
  unsmear fit runs/ -o peaks.xlsx    fit a folder into one table
  unsmear series runs/               follow the peaks from run to run
  unsmear fit --help                 list the settings";

/// Finds the peaks in a 1-D signal, with error bars and nothing to tune.
#[derive(Parser)]
#[command(version, args_conflicts_with_subcommands = true, after_help = EXAMPLES)]
#[command(max_term_width = 100)]
struct Cli {
    /// Files to open in the window
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
enum Command {
    Fit(Box<fit::Args>),
    Series(Box<series::Args>),
    Read(read::Args),
    Solve(solve::Args),
    Study(study::Args),
    Completions(manual::Completions),
    ManPages(manual::ManPages),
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
    /// Exit code 1; the user already has the reason.
    #[error("a file failed")]
    Told,
    /// Writing to stdout failed. A closed pipe ends the program quietly.
    #[error("cannot write the output: {0}")]
    Stdout(#[from] std::io::Error),
}

impl Failure {
    fn is_closed_pipe(&self) -> bool {
        matches!(self, Self::Stdout(error) if error.kind() == std::io::ErrorKind::BrokenPipe)
    }
}

impl From<ExportError> for Failure {
    fn from(error: ExportError) -> Self {
        match error {
            ExportError::IsInput(_) => Self::Usage(error.to_string()),
            _ => Self::File(error.to_string()),
        }
    }
}

/// Tells the user something on stderr. No name in it can steer the terminal.
pub(crate) fn tell(message: &str) {
    let text: String =
        message.lines().map(|line| export::plain(line).into_owned() + "\n").collect();
    let _ = std::io::stderr().write_all(text.as_bytes());
}

/// Runs the program. Not part of the library's supported interface.
pub fn main() -> ExitCode {
    // On Windows, no shell expands `*`.
    let cli = Cli::parse_from(wild::args_os());
    let outcome = match cli.command {
        Some(Command::Fit(args)) => fit::run(*args),
        Some(Command::Series(args)) => series::run(*args),
        Some(Command::Read(args)) => read::run(args),
        Some(Command::Solve(args)) => solve::run(args),
        Some(Command::Study(args)) => study::run(args),
        Some(Command::Completions(args)) => args.run(Cli::command()),
        Some(Command::ManPages(args)) => args.run(Cli::command()),
        None => open_window(cli.files),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) if failure.is_closed_pipe() => ExitCode::SUCCESS,
        Err(Failure::Told) => ExitCode::FAILURE,
        Err(failure) => {
            tell(&format!("error: {failure}"));
            ExitCode::from(if matches!(failure, Failure::Usage(_)) { 2 } else { 1 })
        }
    }
}

#[cfg(feature = "gui")]
fn open_window(files: Vec<PathBuf>) -> Result<(), Failure> {
    crate::app::run(files).map_err(Failure::File)
}

#[cfg(not(feature = "gui"))]
fn open_window(files: Vec<PathBuf>) -> Result<(), Failure> {
    let file = files.first().map_or("FILE".into(), |file| file.to_string_lossy());
    Err(Failure::Usage(format!("this build has no window; use `unsmear fit {file}`")))
}
