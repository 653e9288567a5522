//! Shell completions and man pages, made from the definitions of the flags.

use std::io::Write;
use std::path::PathBuf;

use super::Failure;

/// Prints the script that completes these commands in a shell
#[derive(clap::Args)]
pub(super) struct Completions {
    shell: clap_complete::Shell,
}

/// Writes the man pages into a folder
#[derive(clap::Args)]
#[command(hide = true)]
pub(super) struct ManPages {
    folder: PathBuf,
}

impl Completions {
    pub fn run(self, mut program: clap::Command) -> Result<(), Failure> {
        // The generator panics on a closed pipe, so it writes to memory.
        let (mut script, name) = (Vec::new(), program.get_name().to_owned());
        clap_complete::generate(self.shell, &mut program, name, &mut script);
        Ok(std::io::stdout().write_all(&script)?)
    }
}

impl ManPages {
    pub fn run(self, program: clap::Command) -> Result<(), Failure> {
        clap_mangen::generate_to(program, &self.folder).map_err(|error| {
            Failure::File(format!("cannot write into {}: {error}", self.folder.display()))
        })
    }
}
