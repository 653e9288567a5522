//! Each stage of a fit; whole fits of hard signals at two lengths, to show that cost is linear; and
//! a correction.
#![allow(missing_docs, clippy::unwrap_used)]

use criterion::{Criterion, criterion_group, criterion_main};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Poisson, StandardNormal};
use unsmear::internals::engine::{correction, stages};
use unsmear::{Settings, Signal, fit};

/// A row of like peaks on unit noise.
#[derive(Clone, Copy)]
struct Comb {
    fwhm: f64,
    /// In FWHM.
    spacing: f64,
    /// Of the offset in half widths.
    shape: fn(f64) -> f64,
}

const PLAIN: Comb = Comb { fwhm: 10.0, spacing: 10.0, shape: |t| (-t * t).exp2() };
type Maker = fn(usize) -> Signal;
const HARD: [(&str, Maker); 5] = [
    ("lorentzians", |count| Comb { shape: |t| (1.0 + t * t).recip(), ..PLAIN }.signal(count)),
    ("500 samples wide", |count| Comb { fwhm: 500.0, spacing: 2.0, ..PLAIN }.signal(count)),
    ("crowded lines", |count| Comb { spacing: 1.5, ..PLAIN }.signal(count)),
    ("random walk", random_walk),
    ("mass spectrum", mass_spectrum),
];

impl Comb {
    fn signal(self, count: usize) -> Signal {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        let mut y: Vec<f64> = (0..count).map(|_| rng.sample(StandardNormal)).collect();
        let (gap, reach) = (self.spacing * self.fwhm, (100.0 * self.fwhm) as usize);
        for k in 2..(count as f64 / gap) as usize - 1 {
            let centre = gap * (k as f64 + rng.random_range(-0.2..0.2));
            let (height, apex) = (rng.random_range(20.0..100.0), centre as usize);
            for (i, y) in
                y.iter_mut().enumerate().take(apex + reach).skip(apex.saturating_sub(reach))
            {
                *y += height * (self.shape)(2.0 * (i as f64 - centre) / self.fwhm);
            }
        }
        evenly_sampled(y)
    }
}

fn evenly_sampled(y: Vec<f64>) -> Signal {
    Signal::new((0..y.len()).map(|i| i as f64).collect(), y).unwrap()
}

fn random_walk(count: usize) -> Signal {
    let (mut rng, mut level) = (ChaCha8Rng::seed_from_u64(1), 0.0);
    let step = |_| {
        level += rng.sample::<f64, _>(StandardNormal);
        level
    };
    evenly_sampled((0..count).map(step).collect())
}

/// Counts of isotope patterns, whose heights span a thousandfold.
fn mass_spectrum(count: usize) -> Signal {
    let (mut rng, mut means) = (ChaCha8Rng::seed_from_u64(1), vec![5.0; count]);
    for _ in 0..count / 250 {
        let (first, size) = (rng.random_range(20..count - 100), 1e3_f64.powf(rng.random()));
        let fwhm = rng.random_range(4.0..6.0);
        for (isotope, height) in [30.0, 24.0, 12.0, 4.0].into_iter().enumerate() {
            for (offset, mean) in (-15..=15).zip(&mut means[first + 14 * isotope - 15..]) {
                *mean += size * height * (PLAIN.shape)(2.0 * f64::from(offset) / fwhm);
            }
        }
    }
    evenly_sampled(means.into_iter().map(|mean| rng.sample(Poisson::new(mean).unwrap())).collect())
}

fn each_stage(criterion: &mut Criterion) {
    let (signal, settings) = (PLAIN.signal(100_000), Settings::default());
    let mut group = criterion.benchmark_group("stage");
    group.sample_size(10);
    for stage in stages(&signal, &settings).unwrap() {
        group.bench_function(stage.name, |bencher| bencher.iter(|| (stage.run)().unwrap()));
    }
}

fn growth(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("growth");
    group.sample_size(10);
    for ((name, make), count) in HARD.into_iter().flat_map(|kind| [(kind, 5_000), (kind, 50_000)]) {
        let signal = make(count);
        group.bench_function(format!("{name} {count}"), |bencher| {
            bencher.iter(|| fit(&signal, &Settings::default()).unwrap());
        });
    }
}

fn corrections(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("correction");
    group.sample_size(10);
    for count in [3_000, 30_000, 120_000] {
        let stage = correction(&PLAIN.signal(count), &Settings::default()).unwrap();
        group.bench_function(count.to_string(), |bencher| bencher.iter(|| (stage.run)().unwrap()));
    }
}

criterion_group!(benches, each_stage, growth, corrections);
criterion_main!(benches);
