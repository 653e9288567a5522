//! Reads fields from bytes, never past their end.

use super::error::{Problem, Result};
use super::text;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Endian {
    Little,
    Big,
}

/// A position in some bytes.
#[derive(Clone, Copy)]
pub(super) struct Fields<'a> {
    bytes: &'a [u8],
    endian: Endian,
    pub position: usize,
}

macro_rules! numbers {
    ($($kind:ident),+) => {$(
        pub fn $kind(&mut self) -> Result<$kind> {
            let mut raw = [0; size_of::<$kind>()];
            raw.copy_from_slice(self.take(size_of::<$kind>())?);
            Ok(match self.endian {
                Endian::Little => $kind::from_le_bytes(raw),
                Endian::Big => $kind::from_be_bytes(raw),
            })
        }
    )+};
}

impl<'a> Fields<'a> {
    pub fn new(bytes: &'a [u8], endian: Endian) -> Self {
        Self { bytes, endian, position: 0 }
    }

    pub fn at(self, position: usize) -> Self {
        Self { position, ..self }
    }

    pub fn remaining(&self) -> usize {
        self.bytes.len().saturating_sub(self.position)
    }

    pub fn take(&mut self, count: usize) -> Result<&'a [u8]> {
        let taken = self.bytes.get(self.position..).and_then(|rest| rest.get(..count));
        let taken = taken.ok_or_else(|| {
            Problem::damaged(format!(
                "its header claims {count} bytes at byte {}, but there are {} in all",
                self.position,
                self.bytes.len()
            ))
        })?;
        self.position += count;
        Ok(taken)
    }

    /// `count` values of `size` bytes each. Allocates only for bytes that are there.
    pub fn values(
        &mut self,
        count: usize,
        size: usize,
        read: impl Fn(&mut Self) -> Result<f64>,
    ) -> Result<Vec<f64>> {
        let mut part = Self::new(self.take(count.saturating_mul(size))?, self.endian);
        super::limits::check_samples(count)?;
        (0..count).map(|_| read(&mut part)).collect()
    }

    numbers!(u8, i8, u16, i16, u32, i32, u64, i64, f32, f64);
}

/// The text before the first NUL.
pub(super) fn c_string(bytes: &[u8]) -> String {
    let end = memchr::memchr(0, bytes).unwrap_or(bytes.len());
    text::detect(&bytes[..end]).trim().to_owned()
}
