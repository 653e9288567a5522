//! A periodic curve, fitted step by step to what it has left so far.

use std::f64::consts::TAU;

use realfft::num_complex::Complex64;

use crate::deconvolve::stats::median;

const MOST_HARMONICS: usize = 24;
/// In χ², for a harmonic's two numbers.
const HARMONIC_PRICE: f64 = 12.0;
/// The amplitude and the phase are followed in at most so many blocks of whole periods.
const MOST_BLOCKS: f64 = 64.0;
/// The amplitude stays within this factor of its median, from end to end.
const STEADY: f64 = 5.0;
/// The least share of each of so many phases that is free of peaks: in the end, and at first.
const LEAST_SEEN: f64 = 0.4;
const HARDLY_SEEN: f64 = 0.5 * LEAST_SEEN;
const PHASES: usize = 12;

/// A wave of one form, whose amplitude and phase may drift.
pub(super) struct Wave {
    pub period: f64,
    /// The fundamental's amplitude and phase in the middle of each block.
    envelope: Vec<Complex64>,
    block: f64,
    /// From the second on, relative to the fundamental.
    harmonics: Vec<Complex64>,
}

impl Wave {
    /// With no amplitude yet, over `length` rows.
    pub fn new(period: f64, length: usize) -> Self {
        let periods = length as f64 / period;
        let blocks = (periods / (periods / MOST_BLOCKS).ceil()).round().max(2.0);
        let harmonics = ((0.5 * period).ceil() as usize).clamp(2, MOST_HARMONICS + 1) - 2;
        Self {
            period,
            envelope: vec![Complex64::ZERO; blocks as usize],
            block: length as f64 / blocks,
            harmonics: vec![Complex64::ZERO; harmonics],
        }
    }

    fn carrier(&self, x: f64) -> Complex64 {
        Complex64::cis(TAU * x / self.period)
    }

    /// The fundamental, then each harmonic at the same amplitude.
    fn terms(&self, x: f64) -> impl Iterator<Item = Complex64> + use<> {
        let place = (x + 0.5) / self.block - 0.5;
        let block = (place as usize).min(self.envelope.len() - 2);
        let (before, after) = (self.envelope[block], self.envelope[block + 1]);
        let first = (before + (after - before) * (place - block as f64)) * self.carrier(x);
        let turn = first / first.norm_sqr().sqrt().max(f64::MIN_POSITIVE);
        std::iter::successors(Some(first), move |term| Some(term * turn))
    }

    pub fn at(&self, x: f64) -> f64 {
        let factors = std::iter::once(&Complex64::ONE).chain(&self.harmonics);
        factors.zip(self.terms(x)).map(|(factor, term)| (factor * term).re).sum()
    }

    /// Takes up its part of what is `left` at the `bare` rows.
    pub fn follow(&mut self, left: &[f64], bare: &[usize]) {
        let blocks = self.envelope.len();
        let (mut pulls, mut counts) = (vec![Complex64::ZERO; blocks], vec![0.0_f64; blocks]);
        let mut harmonic_pulls = vec![Complex64::ZERO; self.harmonics.len()];
        let (mut power, mut variance) = (f64::MIN_POSITIVE, 0.0);
        for &row in bare {
            let (x, block) = (row as f64, ((row as f64 / self.block) as usize).min(blocks - 1));
            pulls[block] += 2.0 * left[row] * self.carrier(x).conj();
            counts[block] += 1.0;
            let mut terms = self.terms(x);
            power += terms.next().map_or(0.0, |first| first.norm_sqr());
            variance += left[row] * left[row] / bare.len() as f64;
            for (pull, term) in harmonic_pulls.iter_mut().zip(terms) {
                *pull += 2.0 * left[row] * term.conj();
            }
        }
        for (harmonic, pull) in self.harmonics.iter_mut().zip(harmonic_pulls) {
            let fitted = *harmonic + pull / power;
            let is_worth_it = 0.5 * fitted.norm_sqr() * power > HARMONIC_PRICE * variance;
            *harmonic = if is_worth_it { fitted } else { Complex64::ZERO };
        }
        // Part of a period says too little for a full step.
        let seen = |k: usize| self.envelope[k] + pulls[k] / counts[k].max(0.5 * self.block);
        self.envelope = smoothed(&(0..blocks).map(seen).collect::<Vec<_>>(), &counts);
        self.retune();
    }

    pub fn is_credible(&self, bare: &[usize]) -> bool {
        self.is_plain() && self.is_steady() && self.is_seen(bare, LEAST_SEEN)
    }

    /// Whether some phase is so seldom `bare` that further passes are not worth their time.
    pub fn is_hidden(&self, bare: &[usize]) -> bool {
        !self.is_seen(bare, HARDLY_SEEN)
    }

    /// Whether this `share` of every phase is `bare`. Peaks that keep time with a wave have made it.
    fn is_seen(&self, bare: &[usize], share: f64) -> bool {
        let phases = (self.period as usize).clamp(1, PHASES);
        let phase = |row: usize| {
            let angle = self.terms(row as f64).next().map_or(0.0, |first| first.arg());
            ((angle / TAU + 1.0) * phases as f64) as usize % phases
        };
        let (mut seen, mut all) = ([0.0; PHASES], [0.0; PHASES]);
        bare.iter().for_each(|&row| seen[phase(row)] += 1.0);
        (0..(self.block * self.envelope.len() as f64) as usize)
            .for_each(|row| all[phase(row)] += 1.0);
        seen.iter().zip(all).all(|(&seen, all)| seen >= share * all)
    }

    /// Takes the envelope's mean turning into the period.
    fn retune(&mut self) {
        let turns: Complex64 = self.envelope.windows(2).map(|pair| pair[1] * pair[0].conj()).sum();
        let rate = turns.arg() / self.block;
        self.period = TAU / (TAU / self.period + rate);
        for (value, k) in self.envelope.iter_mut().zip(0..) {
            *value *= Complex64::cis(-rate * ((f64::from(k) + 0.5) * self.block - 0.5));
        }
    }

    /// Harmonics that outweigh the fundamental are fitting something else.
    fn is_plain(&self) -> bool {
        self.harmonics.iter().map(Complex64::norm_sqr).sum::<f64>() < 1.0
    }

    fn is_steady(&self) -> bool {
        let amplitudes = self.envelope.iter().map(|value| value.norm());
        let usual = median(amplitudes.clone());
        amplitudes.into_iter().all(|size| STEADY * size > usual && size < STEADY * usual)
    }
}

/// Local straight lines under a Gaussian window, as wide as generalised cross-validation likes.
fn smoothed(values: &[Complex64], weights: &[f64]) -> Vec<Complex64> {
    /// Each degree of freedom counts this much, against the method's leaning to rough curves.
    const CAUTION: f64 = 1.4;
    let (count, known) = (values.len(), weights.iter().filter(|&&weight| weight > 0.0).count());
    let with_width = |width: f64| {
        let bell: Vec<f64> =
            (0..count).map(|k| (-0.5 * (k as f64 / width).powi(2)).exp()).collect();
        let (mut misfit, mut freedom) = (0.0, 0.0);
        let at = |here: usize| {
            // The floor bridges a long stretch with no weight.
            let near =
                |k: usize| (k as f64 - here as f64, weights[k] * bell[k.abs_diff(here)] + 1e-12);
            let [s0, s1, s2] = (0..count)
                .map(near)
                .fold([0.0; 3], |[s0, s1, s2], (d, w)| [s0 + w, s1 + w * d, s2 + w * d * d]);
            let share = |(d, w): (f64, f64)| w * (s2 - s1 * d) / (s0 * s2 - s1 * s1);
            let value: Complex64 = (0..count).map(|k| values[k] * share(near(k))).sum();
            misfit += weights[here] * (values[here] - value).norm_sqr();
            freedom += share(near(here));
            value
        };
        let curve: Vec<Complex64> = (0..count).map(at).collect();
        (misfit / (1.0 - CAUTION * freedom / known as f64).max(0.01).powi(2), curve)
    };
    let widths =
        (0..).map(|k| 1.2 * 1.7_f64.powi(k)).take_while(|&width| width < 2.0 * count as f64);
    widths.map(with_width).min_by(|a, b| a.0.total_cmp(&b.0)).map_or_else(Vec::new, |best| best.1)
}
