//! Reading files, as a user does: `unsmear read` on fixtures that the tests write.

#![allow(clippy::unwrap_used, reason = "a helper that fails should fail its test")]

mod audio;
mod axes;
mod columns;
mod diffraction;
mod gamma;
mod hostile;
mod instruments;
mod jcamp;
mod misreads;
mod mzml;
mod spectra;
mod tables;
mod vendors;
mod workbooks;

use std::io::{Seek, Write};
use std::process::{Command, Output};

/// What `unsmear read` printed.
#[derive(Debug)]
struct Read {
    header: String,
    x: Vec<f64>,
    y: Vec<f64>,
    stderr: String,
}

impl Read {
    #[track_caller]
    fn is(&self, x: &[f64], y: &[f64]) -> &Self {
        assert_eq!((&self.x[..], &self.y[..]), (x, y), "{}", self.stderr);
        self
    }

    /// To six digits.
    #[track_caller]
    fn is_near(&self, x: &[f64], y: &[f64]) -> &Self {
        let near = |a: &[f64], b: &[f64]| {
            a.len() == b.len()
                && a.iter().zip(b).all(|(a, b)| (a - b).abs() <= 1e-6 * b.abs().max(1e-3))
        };
        assert!(near(&self.x, x) && near(&self.y, y), "{self:?}");
        self
    }

    #[track_caller]
    fn headed(&self, header: &str) -> &Self {
        assert_eq!(self.header, header);
        self
    }

    #[track_caller]
    fn says(&self, part: &str) -> &Self {
        assert!(self.stderr.contains(part), "no {part:?} in {:?}", self.stderr);
        self
    }

    #[track_caller]
    fn has_no_warning(&self) -> &Self {
        assert!(!self.stderr.contains("warning"), "{}", self.stderr);
        self
    }
}

/// The content goes to the standard input, so that no name can help to recognise it.
fn run(content: &[u8], options: &[&str]) -> Output {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(content).unwrap();
    file.rewind().unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_unsmear"));
    command.args(["read", "-"]).args(options).stdin(file).output().unwrap()
}

#[track_caller]
fn read(content: impl AsRef<[u8]>, options: &[&str]) -> Read {
    let output = run(content.as_ref(), options);
    let stderr = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success(), "{stderr}");
    let stdout = String::from_utf8(output.stdout).unwrap();
    let (header, rows) = stdout.split_once('\n').unwrap();
    let row = |line: &str| {
        let (x, y) = line.split_once(',').unwrap();
        (x.parse::<f64>().unwrap(), y.parse::<f64>().unwrap())
    };
    let (x, y) = rows.lines().map(row).unzip();
    Read { header: header.into(), x, y, stderr }
}

/// Asserts a refusal that says `part`.
#[track_caller]
fn refuses(content: impl AsRef<[u8]>, options: &[&str], part: &str) {
    let output = run(content.as_ref(), options);
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(1), "{stderr}");
    assert!(
        stderr.contains(part) && stderr.contains("standard input"),
        "no {part:?} in {stderr:?}"
    );
    assert!(output.stdout.is_empty());
}

/// Opens the content through the library.
fn open(content: impl AsRef<[u8]>) -> Result<unsmear::Signal, unsmear::import::ImportError> {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(content.as_ref()).unwrap();
    unsmear::import::open(file.path())
}

fn gzip(content: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(content).unwrap();
    encoder.finish().unwrap()
}

/// `length` bytes, with each part at its offset.
fn laid_out(length: usize, parts: &[(usize, &[u8])]) -> Vec<u8> {
    let mut bytes = vec![0; length];
    parts.iter().for_each(|(at, part)| bytes[*at..at + part.len()].copy_from_slice(part));
    bytes
}

fn singles(values: &[f64]) -> Vec<u8> {
    values.iter().flat_map(|&value| (value as f32).to_le_bytes()).collect()
}

fn zipped(entries: &[(&str, impl AsRef<[u8]>)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, content) in entries {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(content.as_ref()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}
