//! Runs the program as a user would, in a folder of its own.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;

pub struct Desk(tempfile::TempDir);

impl Desk {
    /// Holds the sample signals.
    pub fn new() -> Self {
        let desk = Self(tempfile::tempdir().expect("a temporary folder"));
        for name in ["raman.csv", "chromatogram.csv", "five_spikes.csv", "knocks.wav"] {
            std::fs::copy(sample(name), desk.path(name)).expect("a sample");
        }
        desk
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().expect("a folder")).expect("a new folder");
        std::fs::write(path, content).expect("a new file");
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.bytes(name)).expect("UTF-8")
    }

    /// The arguments are split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_unsmear"));
        command.args(arguments.split(' ')).current_dir(self.0.path());
        command
    }

    pub fn run(&self, arguments: &str) -> Ran {
        self.command(arguments).output().expect("the program starts").into()
    }

    /// The JSON of one successful `unsmear fit`.
    pub fn fit(&self, arguments: &str) -> Value {
        let ran = self.run(&format!("fit {arguments} --format json")).succeeds();
        serde_json::from_str(&ran.stdout).expect("one JSON object")
    }
}

pub fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("sample_data").join(name)
}

#[derive(Debug)]
pub struct Ran {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).expect("UTF-8");
        Self {
            code: output.status.code(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }
}

impl Ran {
    #[track_caller]
    pub fn succeeds(self) -> Self {
        assert_eq!(self.code, Some(0), "{self:#?}");
        self
    }

    /// Checks the exit code, and that stderr holds each of the phrases.
    #[track_caller]
    pub fn fails(self, code: i32, phrases: &[&str]) -> Self {
        assert_eq!(self.code, Some(code), "{self:#?}");
        assert!(!self.stderr.contains("panicked"), "{self:#?}");
        for phrase in phrases {
            assert!(self.stderr.contains(phrase), "no {phrase:?} in {self:#?}");
        }
        self
    }

    pub fn json_lines(&self) -> Vec<Value> {
        self.stdout.lines().map(|line| serde_json::from_str(line).expect("JSON")).collect()
    }
}

/// One field of each peak in a fit's JSON.
pub fn each_peak(fit: &Value, field: &str) -> Vec<f64> {
    let peaks = fit["peaks"].as_array().expect("a list of peaks");
    peaks.iter().map(|peak| peak[field].as_f64().expect("a number")).collect()
}

/// The cells under a heading of a CSV.
pub fn cells(text: &str, separator: u8, heading: &str) -> Vec<String> {
    let mut reader = csv::ReaderBuilder::new().delimiter(separator).from_reader(text.as_bytes());
    let place = reader.headers().expect("a header").iter().position(|name| name == heading);
    let place = place.unwrap_or_else(|| panic!("no column {heading:?}"));
    reader.records().map(|row| row.expect("a whole row")[place].to_owned()).collect()
}

pub fn numbers(text: &str, heading: &str) -> Vec<f64> {
    cells(text, b',', heading).iter().map(|cell| cell.parse().expect("a number")).collect()
}
