//! The bytes of a file, pipe or buffer, with gzip taken off, and progress reported as they pass.

use std::fs::File;
use std::io::{self, Chain, Cursor, Read};
use std::path::Path;

use flate2::read::MultiGzDecoder;

use super::error::{Problem, Result};
use super::limits;
use crate::control::Control;

/// Formats are recognised from so many bytes.
const HEAD_BYTES: u64 = 8192;
/// Cancelling is noticed after at most so many bytes.
const LONGEST_READ: usize = 4 << 20;
const GZIP_SIGNATURE: &[u8] = b"\x1f\x8b\x08";

type Input<'a> = Box<dyn Read + Send + Sync + 'a>;

pub(super) struct Source<'a> {
    bytes: Chain<Cursor<Vec<u8>>, Input<'a>>,
    /// Unknown for pipes and for gzip.
    length: Option<u64>,
}

/// What messages call the file.
pub(crate) fn name_of(path: &Path) -> String {
    if is_stdin(path) { "standard input".into() } else { path.display().to_string() }
}

fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub(super) fn check_cancelled(control: &Control) -> Result<()> {
    if control.is_cancelled() { Err(Problem::new("reading was cancelled")) } else { Ok(()) }
}

impl<'a> Source<'a> {
    pub fn open(path: &Path, control: &Control) -> Result<Self> {
        if is_stdin(path) {
            return Self::new(io::stdin(), None, control);
        }
        if path.is_dir() {
            return Err(Problem::new("this is a folder; give a file in it"));
        }
        let file = File::open(path)?;
        let metadata = file.metadata()?;
        Self::new(file, metadata.is_file().then_some(metadata.len()), control)
    }

    pub fn new(
        input: impl Read + Send + Sync + 'a,
        length: Option<u64>,
        control: &Control,
    ) -> Result<Self> {
        let watched = Watched { input, length, position: 0, control: control.clone() };
        let mut source = Self::peeking(Box::new(watched), length)?;
        if source.head().starts_with(GZIP_SIGNATURE) {
            let packed =
                Watched { input: source, length: None, position: 0, control: control.clone() };
            let gunzip = Gunzip { decoder: MultiGzDecoder::new(packed), unpacked: 0 };
            source = Self::peeking(Box::new(gunzip), None)?;
        }
        if source.head().is_empty() {
            return Err(Problem::new("the file is empty; export it again"));
        }
        Ok(source)
    }

    fn peeking(mut input: Input<'a>, length: Option<u64>) -> Result<Self> {
        let mut head = Vec::with_capacity(HEAD_BYTES as usize);
        input.by_ref().take(HEAD_BYTES).read_to_end(&mut head)?;
        Ok(Self { bytes: Cursor::new(head).chain(input), length })
    }

    /// The start of the content, however much has been read.
    pub fn head(&self) -> &[u8] {
        self.bytes.get_ref().0.get_ref()
    }

    /// The rest, after `count` bytes.
    pub fn after(mut self, count: u64) -> Result<Self> {
        io::copy(&mut self.by_ref().take(count), &mut io::sink())?;
        let length = self.length.map(|length| length.saturating_sub(count));
        Self::peeking(Box::new(self), length)
    }

    pub fn into_bytes(self) -> Result<Vec<u8>> {
        let expected = self.length.unwrap_or(0);
        limits::check_bytes(expected)?;
        let mut bytes = Vec::new();
        bytes.try_reserve_exact(expected as usize).map_err(io::Error::from)?;
        self.bytes.take(limits::MOST_BYTES + 1).read_to_end(&mut bytes)?;
        limits::check_bytes(bytes.len() as u64)?;
        Ok(bytes)
    }
}

impl Read for Source<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.bytes.read(buffer)
    }
}

/// Counts bytes, reports progress if the length is known, and fails once cancelled.
struct Watched<R> {
    input: R,
    length: Option<u64>,
    position: u64,
    control: Control,
}

impl<R: Read> Read for Watched<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        check_cancelled(&self.control).map_err(io::Error::other)?;
        let wanted = buffer.len().min(LONGEST_READ);
        let count = self.input.read(&mut buffer[..wanted])?;
        self.position += count as u64;
        if let Some(length) = self.length {
            self.control.report((self.position as f32 / length.max(1) as f32).min(1.0));
        }
        Ok(count)
    }
}

struct Gunzip<R> {
    decoder: MultiGzDecoder<Watched<R>>,
    unpacked: u64,
}

impl<R: Read> Read for Gunzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.decoder.read(buffer)?;
        self.unpacked += count as u64;
        limits::check_expansion(self.decoder.get_ref().position, self.unpacked)
            .map_err(io::Error::other)?;
        Ok(count)
    }
}
