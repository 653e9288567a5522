//! Samples indexed so that drawing them costs in proportion to the pixels, not to their number.

use std::ops::Range;
use std::sync::Arc;

use crate::acoustics::Acoustics;
use crate::export::interpolate;
use crate::signal::Signal;

/// Each level of a pyramid sums up this many entries of the one below.
const FAN: usize = 16;

/// The least and the greatest of some values.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Span {
    pub low: f64,
    pub high: f64,
}

impl Span {
    pub const EMPTY: Self = Self { low: f64::INFINITY, high: f64::NEG_INFINITY };

    pub fn between(a: f64, b: f64) -> Self {
        Self { low: a.min(b), high: a.max(b) }
    }

    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        values.into_iter().fold(Self::EMPTY, Self::with)
    }

    pub fn with(self, value: f64) -> Self {
        self.union(Self { low: value, high: value })
    }

    pub fn union(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub fn is_empty(self) -> bool {
        self.low > self.high
    }

    pub fn contains(self, value: f64) -> bool {
        self.low <= value && value <= self.high
    }

    pub fn width(self) -> f64 {
        self.high - self.low
    }

    /// The value at this share of the way from `low` to `high`.
    pub fn at(self, share: f64) -> f64 {
        self.low + share * self.width()
    }
}

/// The values that fall on one column of pixels; one sample, where they are sparse.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Column {
    pub x: f64,
    pub y: Span,
}

/// The box around some consecutive samples.
#[derive(Clone, Copy, Debug)]
struct Block {
    x: Span,
    y: Span,
}

/// Blocks of samples, blocks of those blocks, and so on.
#[derive(Debug)]
pub(super) struct Pyramid(Vec<Vec<Block>>);

impl Pyramid {
    pub fn new(x: &[f64], y: &[f64]) -> Self {
        let of_samples = |(x, y): (&[f64], &[f64])| Block {
            x: Span::between(x[0], x[x.len() - 1]),
            y: Span::of(y.iter().copied()),
        };
        let of_blocks = |blocks: &[Block]| Block {
            x: blocks[0].x.union(blocks[blocks.len() - 1].x),
            y: union_of(blocks),
        };
        let mut level: Vec<_> = x.chunks(FAN).zip(y.chunks(FAN)).map(of_samples).collect();
        let mut levels = Vec::new();
        while level.len() > FAN {
            let above = level.chunks(FAN).map(of_blocks).collect();
            levels.push(std::mem::replace(&mut level, above));
        }
        levels.push(level);
        Self(levels)
    }

    fn extremes(&self, values: &[f64], Range { mut start, mut end }: Range<usize>) -> Span {
        let of = |depth: usize, range: Range<usize>| match depth {
            0 => Span::of(values[range].iter().copied()),
            _ => union_of(&self.0[depth - 1][range]),
        };
        let (mut span, mut depth) = (Span::EMPTY, 0);
        // Take the ragged ends at this depth, and leave the whole blocks to the one above.
        while depth < self.0.len() && end - start >= 2 * FAN {
            let (first, last) = (start.div_ceil(FAN), end / FAN);
            span = span.union(of(depth, start..first * FAN)).union(of(depth, last * FAN..end));
            (start, end, depth) = (first, last, depth + 1);
        }
        span.union(of(depth, start..end))
    }
}

fn union_of(blocks: &[Block]) -> Span {
    blocks.iter().map(|block| block.y).fold(Span::EMPTY, Span::union)
}

/// Samples sorted by x, with their pyramid.
#[derive(Clone, Copy)]
pub(crate) struct Series<'a> {
    pub x: &'a [f64],
    pub y: &'a [f64],
    pub(super) pyramid: &'a Pyramid,
}

impl Series<'_> {
    pub fn x_span(&self) -> Span {
        Span::of(self.x.first().into_iter().chain(self.x.last()).copied())
    }

    pub fn inside(&self, view: Span) -> Range<usize> {
        let start = self.x.partition_point(|&x| x < view.low);
        start..self.x.partition_point(|&x| x <= view.high).max(start)
    }

    /// The samples inside `view` and one more on each side, so that a line runs to the edge.
    pub fn around(&self, view: Span) -> Range<usize> {
        let Range { start, end } = self.inside(view);
        start.saturating_sub(1)..(end + 1).min(self.x.len())
    }

    pub fn extremes(&self, indices: Range<usize>) -> Span {
        self.pyramid.extremes(self.y, indices)
    }

    /// Sums up the samples with these indices in columns of about `column_width` x units. Columns
    /// start at multiples of their width, so that a pan does not make them shimmer.
    pub fn columns(&self, indices: Range<usize>, column_width: f64) -> Vec<Column> {
        let (mut boxes, mut edge) = (Vec::<Block>::new(), f64::NEG_INFINITY);
        self.walk(self.pyramid.0.len(), indices, column_width / 2.0, &mut |block| match boxes
            .last_mut()
        {
            Some(last) if block.x.low < edge => {
                (last.x.high, last.y) = (block.x.high, last.y.union(block.y))
            }
            _ => {
                let passed = ((block.x.low - self.x[0]) / column_width).floor();
                edge = self.x[0] + (passed + 1.0) * column_width;
                boxes.push(block);
            }
        });
        boxes.iter().map(|block| Column { x: block.x.at(0.5), y: block.y }).collect()
    }

    /// Gives these samples in order, as the largest blocks that are at most `widest` in x.
    /// Searching millions of samples for each column's edge would wait on memory instead.
    fn walk(&self, depth: usize, indices: Range<usize>, widest: f64, take: &mut impl FnMut(Block)) {
        if depth == 0 {
            for (&x, &y) in self.x[indices.clone()].iter().zip(&self.y[indices]) {
                take(Block { x: Span { low: x, high: x }, y: Span { low: y, high: y } });
            }
            return;
        }
        let (level, size) = (&self.pyramid.0[depth - 1], FAN.pow(depth as u32));
        let (first, end) = (indices.start / size, indices.end.div_ceil(size));
        for (number, block) in (first..).zip(&level[first..end]) {
            let part = (number * size).max(indices.start)..((number + 1) * size).min(indices.end);
            if part.len() == size && block.x.width() <= widest {
                take(*block);
            } else {
                self.walk(depth - 1, part, widest, take);
            }
        }
    }

    pub fn at(&self, x: f64) -> f64 {
        interpolate(self.x, self.y, x)
    }
}

/// A series that keeps its samples alive.
#[derive(Debug)]
pub(crate) struct Trace {
    samples: Samples,
    pyramid: Pyramid,
}

#[derive(Debug)]
enum Samples {
    /// The usual case, in which nothing needs to be copied.
    Sorted(Arc<Signal>),
    Own {
        x: Vec<f64>,
        y: Vec<f64>,
    },
}

impl Trace {
    pub fn of_signal(signal: &Arc<Signal>) -> Self {
        if signal.x().is_sorted() {
            Self {
                pyramid: Pyramid::new(signal.x(), signal.y()),
                samples: Samples::Sorted(signal.clone()),
            }
        } else {
            Self::of_points(signal.x().iter().copied().zip(signal.y().iter().copied()))
        }
    }

    /// The lowest and the highest sample in each frame of a recording.
    pub fn of_waveform(envelope: &Signal) -> Option<[Self; 2]> {
        let swings = &envelope.acoustics.as_ref()?.swings;
        let frames = || envelope.x().iter().zip(envelope.y()).zip(swings);
        Some([0, 1].map(|side| {
            let sample = |((&x, level), swing): ((&f64, &f64), &[i8; 2])| {
                (x, level * f64::from(swing[side]) * Acoustics::SWING_STEP)
            };
            Self::of_points(frames().map(sample))
        }))
    }

    pub fn of_points(points: impl Iterator<Item = (f64, f64)>) -> Self {
        let mut points: Vec<_> = points.collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (x, y): (Vec<_>, Vec<_>) = points.into_iter().unzip();
        Self { pyramid: Pyramid::new(&x, &y), samples: Samples::Own { x, y } }
    }

    pub fn series(&self) -> Series<'_> {
        let (x, y) = match &self.samples {
            Samples::Sorted(signal) => (signal.x(), signal.y()),
            Samples::Own { x, y } => (&x[..], &y[..]),
        };
        Series { x, y, pyramid: &self.pyramid }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn the_pyramid_agrees_with_a_scan() {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        for count in [1, 15, 16, 33, 257, 4096, 70_001] {
            let trace = Trace::of_points((0..count).map(|i| (i as f64, rng.random::<f64>())));
            let series = trace.series();
            for _ in 0..50 {
                let start = rng.random_range(0..=count);
                let range = start..rng.random_range(start..=count);
                let scanned = Span::of(series.y[range.clone()].iter().copied());
                assert_eq!(series.extremes(range), scanned);
            }
        }
    }

    #[test]
    fn a_one_sample_spike_survives_decimation_of_descending_x() {
        let x = (0..100_000).rev().map(f64::from).collect::<Vec<_>>();
        let y = x.iter().map(|&x| if x == 31_415.0 { 7.0 } else { 0.0 }).collect();
        let trace = Trace::of_signal(&Arc::new(Signal::new(x, y).unwrap()));
        let columns = trace.series().columns(0..100_000, 1000.0);
        assert_eq!(columns.len(), 100);
        let raised: Vec<_> = columns.iter().filter(|column| column.y.high > 0.0).collect();
        let [column] = raised[..] else { panic!("{raised:?}") };
        assert_eq!(column.y, Span { low: 0.0, high: 7.0 });
        assert!((column.x - 31_415.0).abs() < 1000.0);
    }

    #[test]
    fn sparse_samples_beside_dense_ones_keep_their_own_columns() {
        let x =
            (0..5000).map(|i| f64::from(i) / 5000.0).chain((1..=40).map(|i| 10.0 * f64::from(i)));
        let columns = Trace::of_points(x.map(|x| (x, x))).series().columns(1000..5030, 2.0);
        assert_eq!((columns.len(), columns[0].y), (31, Span { low: 0.2, high: 0.9998 }));
        assert_eq!(columns[30], Column { x: 300.0, y: Span { low: 300.0, high: 300.0 } });
    }
}
