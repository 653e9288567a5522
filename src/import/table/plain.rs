//! The fast path: runs of rows that hold nothing but plain numbers.

use rayon::prelude::*;

use super::cell::Separator;
use crate::import::text;

/// One thread's share of a round: its numbers stay in the cache.
const CHUNK_BYTES: usize = 1 << 16;
/// A round of chunks doubles up to this many, so that little is wasted where a run ends early.
pub(super) const MOST_CHUNKS: usize = 64;

/// Rows, one after the other, and the byte after the last.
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
    /// Consecutive runs from `start`, up to and including the first that ends early.
    pub fn read(&self, start: usize, chunks: usize) -> Vec<Run> {
        if chunks == 1 {
            return vec![self.run(start, start + CHUNK_BYTES)];
        }
        let after = |&at: &usize| {
            (at < self.bytes.len())
                .then(|| text::line_end(self.bytes, self.bytes.len().min(at + CHUNK_BYTES)).1)
        };
        let bounds: Vec<_> = std::iter::successors(Some(start), after).take(chunks + 1).collect();
        let mut runs: Vec<_> =
            bounds.par_windows(2).map(|pair| self.run(pair[0], pair[1])).collect();
        runs.truncate(runs.iter().position(|run| run.is_last).map_or(chunks, |last| last + 1));
        runs
    }

    /// Reads the rows that start before `stop`.
    fn run(&self, start: usize, stop: usize) -> Run {
        let (mut values, mut end) = (Vec::new(), start);
        while end < stop {
            let kept = values.len();
            let Some(next) = self.row(end, &mut values) else {
                values.truncate(kept);
                return Run { values, end, is_last: true };
            };
            end = next;
        }
        Run { values, end, is_last: end == self.bytes.len() }
    }

    /// Gives the start of the next line.
    fn row(&self, start: usize, values: &mut Vec<f64>) -> Option<usize> {
        let delimiter = match self.separator {
            Separator::Byte(byte) => Some(byte),
            _ => None,
        };
        let is_padding = |byte: u8| byte == b' ' || byte == b'\t' && delimiter != Some(b'\t');
        let mut rest = skip(self.bytes.get(start..)?, is_padding);
        for column in 1..=self.width {
            let is_quoted = rest.first() == Some(&b'"');
            rest = &rest[usize::from(is_quoted)..];
            let (value, length) = fast_float2::parse_partial::<f64, _>(rest).ok()?;
            if !value.is_finite() {
                return None;
            }
            values.push(value);
            let after =
                if is_quoted { rest[length..].strip_prefix(b"\"")? } else { &rest[length..] };
            rest = skip(after, is_padding);
            match delimiter {
                _ if column == self.width => {}
                Some(byte) => rest = skip(rest.strip_prefix(&[byte])?, is_padding),
                None if self.separator == Separator::Space && rest.len() < after.len() => {}
                None => return None,
            }
        }
        let rest = match skip(rest, |byte| Some(byte) == delimiter) {
            [b'\r', b'\n', rest @ ..] | [b'\n' | b'\r', rest @ ..] => rest,
            [] => &[],
            _ => return None,
        };
        Some(self.bytes.len() - rest.len())
    }
}

fn skip(mut bytes: &[u8], is_skipped: impl Fn(u8) -> bool) -> &[u8] {
    while let [first, rest @ ..] = bytes
        && is_skipped(*first)
    {
        bytes = rest;
    }
    bytes
}
