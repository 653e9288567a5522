//! The fast path: runs of rows that hold nothing but plain numbers.

use rayon::prelude::*;

use super::cell::Separator;
use crate::import::text;

/// One thread's share of a round: its numbers stay in the cache.
const CHUNK_BYTES: usize = 1 << 16;
/// Rounds grow to this many chunks, so that little is wasted where a run ends early.
pub(super) const MOST_CHUNKS: usize = 16;
/// So many digits, and the powers of ten up to theirs, are exact as `f64`.
const EXACT_DIGITS: usize = 15;
const POWERS_OF_TEN: [f64; EXACT_DIGITS + 1] =
    [1.0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

/// Rows, one after the other, and the byte after the last.
#[derive(Default)]
pub(super) struct Run {
    pub values: Vec<f64>,
    pub end: usize,
    /// Whether a row that is not plain, or the end of the text, comes next.
    pub is_last: bool,
}

#[derive(Clone, Copy)]
pub(super) struct PlainRows<'a> {
    pub bytes: &'a [u8],
    pub separator: Separator,
    pub width: usize,
}

impl PlainRows<'_> {
    /// Fills `runs` with consecutive chunks from `start`, and gives those up to the last.
    pub fn read<'r>(&self, start: usize, runs: &'r mut [Run]) -> &'r [Run] {
        if let [only] = runs {
            self.fill(only, start, start + CHUNK_BYTES);
            return runs;
        }
        let after = |&at: &usize| {
            Some(text::line_end(self.bytes, self.bytes.len().min(at + CHUNK_BYTES)).1)
        };
        let bounds: Vec<_> =
            std::iter::successors(Some(start), after).take(runs.len() + 1).collect();
        runs.par_iter_mut()
            .zip(bounds.par_windows(2))
            .for_each(|(run, pair)| self.fill(run, pair[0], pair[1]));
        runs.split_inclusive(|run| run.is_last).next().unwrap_or_default()
    }

    /// Reads the rows that start before `stop`.
    fn fill(&self, run: &mut Run, start: usize, stop: usize) {
        let mut values = std::mem::take(&mut run.values);
        values.clear();
        let mut end = start;
        while end < stop
            && let Some(next) = self.row(end, &mut values)
        {
            end = next;
        }
        *run = Run { values, end, is_last: end < stop || end == self.bytes.len() };
    }

    /// Adds one row and gives the start of the next line, or adds nothing.
    fn row(&self, start: usize, values: &mut Vec<f64>) -> Option<usize> {
        let kept = values.len();
        let rest = self
            .bytes
            .get(start..)
            .and_then(|line| cells(line, self.separator, self.width, |value| values.push(value)));
        let rest = rest.and_then(|rest| match rest {
            [b'\r', b'\n', rest @ ..] | [b'\n' | b'\r', rest @ ..] => Some(rest),
            _ => rest.is_empty().then_some(rest),
        });
        if rest.is_none() {
            values.truncate(kept);
        }
        rest.map(|rest| self.bytes.len() - rest.len())
    }
}

/// Hands over `width` numbers, and gives what follows them.
fn cells(
    mut rest: &[u8],
    separator: Separator,
    width: usize,
    mut take: impl FnMut(f64),
) -> Option<&[u8]> {
    let delimiter = match separator {
        Separator::Byte(byte) => Some(byte),
        _ => None,
    };
    let is_padding = |byte: u8| byte == b' ' || byte == b'\t' && delimiter != Some(b'\t');
    for columns_left in (0..width).rev() {
        let (value, after) = short_decimal(rest).or_else(|| any_number(skip(rest, is_padding)))?;
        take(value);
        rest = skip(after, is_padding);
        match delimiter {
            _ if columns_left == 0 => {}
            Some(byte) => rest = rest.strip_prefix(&[byte])?,
            None if separator == Separator::Space && rest.len() < after.len() => {}
            None => return None,
        }
    }
    Some(skip(rest, |byte| Some(byte) == delimiter))
}

/// The commonest spelling, `-123.456`. One division of exact numbers rounds correctly.
#[inline(always)]
fn short_decimal(bytes: &[u8]) -> Option<(f64, &[u8])> {
    let unsigned = bytes.strip_prefix(b"-").unwrap_or(bytes);
    let (whole, after_whole) = digits(0, unsigned);
    let fraction = after_whole.strip_prefix(b".").unwrap_or(after_whole);
    let (all, rest) = digits(whole, fraction);
    let decimals = fraction.len() - rest.len();
    let count = unsigned.len() - after_whole.len() + decimals;
    if !(1..=EXACT_DIGITS).contains(&count) || matches!(rest, [b'e' | b'E', ..]) {
        return None;
    }
    let size = all as f64 / POWERS_OF_TEN[decimals];
    Some((if unsigned.len() < bytes.len() { -size } else { size }, rest))
}

#[inline(always)]
fn digits(mut value: i64, mut bytes: &[u8]) -> (i64, &[u8]) {
    while let [digit @ b'0'..=b'9', rest @ ..] = bytes {
        (value, bytes) = (value.wrapping_mul(10).wrapping_add(i64::from(digit - b'0')), rest);
    }
    (value, bytes)
}

/// Long, with an exponent, or in quotes.
fn any_number(bytes: &[u8]) -> Option<(f64, &[u8])> {
    let quoted = bytes.strip_prefix(b"\"");
    let bytes = quoted.unwrap_or(bytes);
    let (value, length) = fast_float2::parse_partial::<f64, _>(bytes).ok()?;
    let rest =
        if quoted.is_some() { bytes[length..].strip_prefix(b"\"")? } else { &bytes[length..] };
    value.is_finite().then_some((value, rest))
}

fn skip(mut bytes: &[u8], is_skipped: impl Fn(u8) -> bool) -> &[u8] {
    while let [first, rest @ ..] = bytes
        && is_skipped(*first)
    {
        bytes = rest;
    }
    bytes
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn short_decimals_round_as_the_standard_library_does() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(0);
        for _ in 0..10_000 {
            let mut text = format!("{:015}", random.random_range(0..10u64.pow(15)));
            text.insert(random.random_range(0..=EXACT_DIGITS), '.');
            assert_eq!(
                short_decimal(text.as_bytes()),
                Some((text.parse().unwrap(), &b""[..])),
                "{text}"
            );
        }
        assert_eq!(short_decimal(b"0.1234567890123456"), None);
    }
}
