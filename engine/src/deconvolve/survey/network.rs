//! A U-Net whose weights are shared by every octave, so that it prefers no width and no length.
//! `training/network.py` is its twin, and `training/train.py` writes the weights.

use std::ops::Range;
use std::sync::LazyLock;

use nalgebra::{DMatrix, DMatrixView, DMatrixViewMut};
use rayon::prelude::*;

use super::pyramid::{FEATURES, Pyramid};
use crate::control::Control;

const CHANNELS: usize = 40;
/// Cells that are worked on at once: few enough to stay in the cache.
const TILE: usize = 512;
/// Cells on each side that a block and the layer after it look at.
const HALO: usize = 5;

/// What the network says of one cell. `training/network.py` gives the scale of each value.
#[derive(Clone, Copy)]
pub(super) enum Output {
    Peak,
    Dip,
    Offset,
    Width,
    Asymmetry,
    Noise,
    Bad,
    Attention,
    Upright,
    PeakSum,
    PeakSumError,
    Trust,
    Curvature,
    BaselineError,
}

/// The outputs before `PeakSum` come from one head, and the rest from another.
const SITE_OUTPUTS: usize = Output::PeakSum as usize;
const OUTPUTS: usize = Output::BaselineError as usize + 1;

/// `WIDTH` numbers under 16 for each cell of an octave. Fixed point halves the memory.
pub(super) struct Cells<const WIDTH: usize>(Vec<[i16; WIDTH]>);
pub(super) type Outputs = Cells<OUTPUTS>;
const STEPS_PER_UNIT: f32 = 2048.0;

impl<const WIDTH: usize> Cells<WIDTH> {
    fn zeros(count: usize) -> Self {
        Self(vec![[0; WIDTH]; count])
    }

    /// `values += factor · cell`, unless there is no such cell.
    fn add_to(&self, cell: usize, factor: f32, values: &mut [f32]) {
        if let Some(stored) = self.0.get(cell) {
            let factor = factor / STEPS_PER_UNIT;
            values.iter_mut().zip(stored).for_each(|(sum, &own)| *sum += factor * f32::from(own));
        }
    }
}

impl Outputs {
    pub fn at(&self, cell: usize, output: Output) -> f64 {
        f64::from(self.0[cell][output as usize]) / f64::from(STEPS_PER_UNIT)
    }
}

fn store(values: &[f32], stored: &mut [i16]) {
    let nearest = |value: f32| (value * STEPS_PER_UNIT + 0.5_f32.copysign(value)) as i16;
    stored.iter_mut().zip(values).for_each(|(stored, &value)| *stored = nearest(value));
}

/// A convolution along the cells, with zeros beyond their ends.
struct Layer {
    /// Outputs × (taps · inputs).
    weights: DMatrix<f32>,
    bias: Vec<f32>,
    taps: usize,
}

impl Layer {
    fn read(
        from: &mut impl Iterator<Item = f32>,
        inputs: usize,
        outputs: usize,
        taps: usize,
    ) -> Self {
        let count = outputs * taps * inputs;
        let weights = DMatrix::from_row_iterator(outputs, taps * inputs, from.by_ref().take(count));
        Self { weights, bias: from.take(outputs).collect(), taps }
    }

    /// `input` and the result hold all values of the first cell, then of the second, and so on.
    fn apply(&self, input: impl ExactSizeIterator<Item = f32>) -> Vec<f32> {
        let (outputs, window) = self.weights.shape();
        let (inputs, cells) = (window / self.taps, input.len() * self.taps / window);
        let mut padded = Vec::with_capacity(input.len() + window);
        padded.resize(self.taps / 2 * inputs, 0.0);
        padded.extend(input);
        padded.resize(cells * inputs + window, 0.0);
        // Overlapping columns turn the convolution into one product of matrices.
        let windows = DMatrixView::from_slice_with_strides(&padded, window, cells, 1, inputs);
        let mut sums = self.bias.repeat(cells);
        DMatrixViewMut::from_slice(&mut sums, outputs, cells).gemm(
            1.0,
            &self.weights,
            &windows,
            1.0,
        );
        sums
    }
}

fn rectified(values: &[f32]) -> impl ExactSizeIterator<Item = f32> {
    values.iter().map(|&value| if value > 0.0 { value } else { 0.0 })
}

/// A layer and a residual pair of layers, whose result is kept to about unit size.
struct Block([Layer; 3]);

impl Block {
    fn read(from: &mut impl Iterator<Item = f32>, inputs: usize) -> Self {
        let sizes = [(inputs, 3), (CHANNELS, 3), (CHANNELS, 5)];
        Self(sizes.map(|(inputs, taps)| Layer::read(from, inputs, CHANNELS, taps)))
    }

    fn apply(&self, input: &[f32]) -> Vec<f32> {
        let [enter, near, far] = &self.0;
        let mut state = enter.apply(input.iter().copied());
        let change = far.apply(rectified(&near.apply(rectified(&state))));
        state.iter_mut().zip(change).for_each(|(value, change)| *value += change);
        for cell in state.as_chunks_mut::<CHANNELS>().0 {
            let square = cell.iter().map(|value| value * value).sum::<f32>() / CHANNELS as f32;
            let factor = (1.0 + square).sqrt().recip();
            cell.iter_mut().for_each(|value| *value *= factor);
        }
        state
    }
}

struct Network {
    /// From fine to coarse, and back.
    down: Block,
    up: Block,
    sites: Layer,
    baseline: [Layer; 2],
}

static NETWORK: LazyLock<Network> = LazyLock::new(|| {
    let bytes = include_bytes!("weights.bin").as_chunks().0;
    let from = &mut bytes.iter().map(|&bytes| f32::from_le_bytes(bytes));
    Network {
        down: Block::read(from, FEATURES + CHANNELS),
        up: Block::read(from, FEATURES + 2 * CHANNELS),
        sites: Layer::read(from, CHANNELS, SITE_OUTPUTS, 3),
        baseline: [
            Layer::read(from, FEATURES + CHANNELS, CHANNELS, 1),
            Layer::read(from, CHANNELS, OUTPUTS - SITE_OUTPUTS, 1),
        ],
    }
});

/// One octave after the way down.
struct Encoded {
    features: Cells<FEATURES>,
    state: Cells<CHANNELS>,
}

/// The cells that tile `index` of `count` cells needs, and how many of them precede its own.
fn with_halo(index: usize, count: usize) -> (Range<usize>, usize) {
    let start = (index * TILE).saturating_sub(HALO);
    (start..count.min((index + 1) * TILE + HALO), index * TILE - start)
}

fn encode(pyramid: &Pyramid, octave: usize, finer: Option<&Encoded>, control: &Control) -> Encoded {
    const INPUTS: usize = FEATURES + CHANNELS;
    let count = pyramid.octaves[octave].y.len();
    let mut own = Encoded { features: Cells::zeros(count), state: Cells::zeros(count) };
    let tiles = own.features.0.par_chunks_mut(TILE).zip(own.state.0.par_chunks_mut(TILE));
    tiles.enumerate().filter(|_| !control.is_cancelled()).for_each(
        |(index, (features, states))| {
            let (cells, skipped) = with_halo(index, count);
            let mut input = vec![[0.0; INPUTS]; cells.len()];
            for (values, cell) in input.iter_mut().zip(cells) {
                values[..FEATURES].copy_from_slice(&pyramid.features(octave, cell));
                if let Some(finer) = finer {
                    let phase = pyramid.octaves[octave - 1].phase;
                    for below in (2 * cell).saturating_sub(1)..=2 * cell + 1 {
                        finer.state.add_to(phase + below, 1.0 / 3.0, &mut values[FEATURES..]);
                    }
                }
            }
            let state = NETWORK.down.apply(input.as_flattened());
            for (k, (features, stored)) in (skipped..).zip(features.iter_mut().zip(states)) {
                store(&input[k], features);
                store(&state[k * CHANNELS..], stored);
            }
        },
    );
    own
}

fn decode(
    own: &Encoded,
    coarser: &Cells<CHANNELS>,
    phase: usize,
    keeps_state: bool,
    control: &Control,
) -> (Outputs, Cells<CHANNELS>) {
    const INPUTS: usize = FEATURES + 2 * CHANNELS;
    let count = own.state.0.len();
    let (mut outputs, mut kept) = (Outputs::zeros(count), Cells::zeros(count));
    let tiles = outputs.0.par_chunks_mut(TILE).zip(kept.0.par_chunks_mut(TILE));
    tiles.enumerate().filter(|_| !control.is_cancelled()).for_each(|(index, (outputs, kept))| {
        let (cells, skipped) = with_halo(index, count);
        let mut input = vec![[0.0; INPUTS]; cells.len()];
        for (values, cell) in input.iter_mut().zip(cells) {
            own.features.add_to(cell, 1.0, values);
            own.state.add_to(cell, 1.0, &mut values[FEATURES..]);
            let twice = cell.saturating_sub(phase);
            for above in [twice / 2, twice.div_ceil(2).min(coarser.0.len().saturating_sub(1))] {
                coarser.add_to(above, 0.5, &mut values[FEATURES + CHANNELS..]);
            }
        }
        let state = NETWORK.up.apply(input.as_flattened());
        let sites = NETWORK.sites.apply(state.iter().copied());
        let mut shown = Vec::with_capacity(input.len() * (FEATURES + CHANNELS));
        for (input, state) in input.iter().zip(state.chunks(CHANNELS)) {
            shown.extend_from_slice(&input[..FEATURES]);
            shown.extend_from_slice(state);
        }
        let [hidden, last] = &NETWORK.baseline;
        let baseline = last.apply(rectified(&hidden.apply(shown.into_iter())));
        for (k, (outputs, kept)) in (skipped..).zip(outputs.iter_mut().zip(kept)) {
            store(&sites[k * SITE_OUTPUTS..], &mut outputs[..SITE_OUTPUTS]);
            store(&baseline[k * (OUTPUTS - SITE_OUTPUTS)..], &mut outputs[SITE_OUTPUTS..]);
            if keeps_state {
                store(&state[k * CHANNELS..], kept);
            }
        }
    });
    (outputs, kept)
}

/// What the network says of each octave. Once cancelled, it leaves zeros.
pub(super) fn run(pyramid: &Pyramid, control: &Control) -> Vec<Outputs> {
    let mut encoded: Vec<Encoded> = Vec::new();
    for octave in 0..pyramid.octaves.len() {
        encoded.push(encode(pyramid, octave, encoded.last(), control));
    }
    let (mut all, mut state) = (Vec::new(), Cells::zeros(0));
    while let Some(own) = encoded.pop() {
        let (outputs, phase);
        phase = pyramid.octaves[encoded.len()].phase;
        (outputs, state) = decode(&own, &state, phase, !encoded.is_empty(), control);
        all.insert(0, outputs);
    }
    all
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `training/train.py` writes what PyTorch makes of the same signal.
    #[test]
    fn the_outputs_are_those_of_the_training_code() {
        let value = |x: f64| (x * x).sin() + 0.3 * x + 40.0 * (-((x - 25.0) / 4.0).powi(2)).exp();
        let y: Vec<f64> = (0..601).map(|x| value(f64::from(x))).collect();
        let octaves = run(&Pyramid::new(&y, [1, 0], false), &Control::default());
        let sites =
            octaves.iter().flat_map(|cells| &cells.0).flat_map(|cell| &cell[..SITE_OUTPUTS]);
        let baseline = octaves[1].0.iter().flat_map(|cell| &cell[SITE_OUTPUTS..]);
        let ours: Vec<f32> =
            sites.chain(baseline).map(|&v| f32::from(v) / STEPS_PER_UNIT).collect();
        let theirs = include_bytes!("expected.bin").as_chunks().0;
        assert_eq!(ours.len(), theirs.len());
        for (index, (ours, &theirs)) in ours.iter().zip(theirs).enumerate() {
            let theirs = f32::from_le_bytes(theirs).clamp(-16.0, 16.0);
            assert!((ours - theirs).abs() < 0.01, "{index}: {ours} against {theirs}");
        }
    }
}
