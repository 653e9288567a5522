//! How much a file may hold. docs/formats.md states the same figures.

use super::error::{Problem, Result};

/// Samples in one signal: 800 MB as two columns.
pub(super) const MOST_SAMPLES: usize = 50_000_000;
/// Cells in the tables of one file: 3.2 GB as numbers.
pub(super) const MOST_CELLS: usize = 400_000_000;
/// Bytes of a file that has to be held whole.
pub(super) const MOST_BYTES: u64 = 4 << 30;
/// Any compressed data may expand to this.
const FREE_EXPANSION_BYTES: u64 = 64 << 20;
/// Measurements shrink by less; deflate reaches 1000 on constant bytes.
const MOST_EXPANSION: u64 = 200;

pub(super) fn check_samples(count: usize) -> Result<()> {
    if count > MOST_SAMPLES {
        let millions = MOST_SAMPLES / 1_000_000;
        return Err(Problem::new(format!(
            "it holds more than {millions} million samples, which is the limit; split it or thin it"
        )));
    }
    Ok(())
}

pub(super) fn check_bytes(count: u64) -> Result<()> {
    if count > MOST_BYTES {
        let gib = MOST_BYTES >> 30;
        return Err(Problem::new(format!(
            "it is larger than {gib} GiB, which is the limit for this format; split it or thin it"
        )));
    }
    Ok(())
}

/// The most bytes that `packed` bytes may expand to.
pub(super) fn expansion_of(packed: u64) -> u64 {
    packed.saturating_mul(MOST_EXPANSION).saturating_add(FREE_EXPANSION_BYTES)
}

pub(super) fn check_expansion(packed: u64, unpacked: u64) -> Result<()> {
    if unpacked > expansion_of(packed) {
        return Err(Problem::new(format!(
            "its compressed data expand more than {MOST_EXPANSION} times, which is the limit; \
             if the file is sound, save it uncompressed or as CSV"
        )));
    }
    Ok(())
}
