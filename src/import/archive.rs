//! ZIP archives, within the limit on expansion.

use std::io::{self, Cursor, Read, Write};

use zip::ZipArchive;
use zip::result::ZipError;

use super::error::{Problem, Result, guarded};
use super::source::check_cancelled;
use super::{Job, limits, text};

pub(super) struct Archive<'a> {
    zip: ZipArchive<Cursor<&'a [u8]>>,
    job: Job<'a>,
    /// In bytes. The sizes in an archive may lie, so what comes out is counted.
    packed: u64,
    unpacked: u64,
}

fn damaged(error: ZipError) -> Problem {
    Problem::damaged(format!("the ZIP archive cannot be read ({error})"))
}

impl<'a> Archive<'a> {
    pub fn open(bytes: &'a [u8], job: Job<'a>) -> Result<Self> {
        let zip = guarded(|| ZipArchive::new(Cursor::new(bytes)).map_err(damaged))?;
        Ok(Self { zip, job, packed: bytes.len() as u64, unpacked: 0 })
    }

    /// Those that are wanted, with `Data2` before `Data10`.
    pub fn names(&self, is_wanted: impl Fn(&str) -> bool) -> Vec<String> {
        let all = self.zip.file_names_raw().map(|name| String::from_utf8_lossy(name).into_owned());
        let mut names: Vec<String> = all.filter(|name| is_wanted(name)).collect();
        names.sort_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
        names
    }

    pub fn text(&mut self, name: &str) -> Result<String> {
        Ok(text::detect(&self.bytes(name)?).into_owned())
    }

    pub fn bytes(&mut self, name: &str) -> Result<Vec<u8>> {
        let index = self.zip.file_names_raw().position(|other| other == name.as_bytes());
        let index = index.ok_or_else(|| Problem::damaged(format!("the archive lacks {name}")))?;
        let mut bytes = Vec::new();
        self.unpack(index, &mut bytes)?;
        Ok(bytes)
    }

    /// Unpacks all into nothing.
    pub fn check_size(&mut self) -> Result<()> {
        (0..self.zip.len()).try_for_each(|index| self.unpack(index, &mut io::sink()))
    }

    fn unpack(&mut self, index: usize, to: &mut impl Write) -> Result<()> {
        let most = limits::expansion_of(self.packed).min(limits::MOST_BYTES);
        let room = (most + 1).saturating_sub(self.unpacked);
        self.unpacked += guarded(|| {
            Ok(io::copy(&mut self.zip.by_index(index).map_err(damaged)?.take(room), to)?)
        })?;
        limits::check_expansion(self.packed, self.unpacked)?;
        limits::check_bytes(self.unpacked)?;
        check_cancelled(self.job.control)
    }
}
