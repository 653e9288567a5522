//! Each stage of a fit; whole fits of hard signals at two lengths, to show that cost is linear; and
//! a correction.
#![allow(missing_docs, clippy::unwrap_used)]

use criterion::{Criterion, criterion_group, criterion_main};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use unsmear::internals::engine::{correction, stages};
use unsmear::{Settings, Signal, fit};

/// A row of like peaks on unit noise.
#[derive(Clone, Copy)]
struct Train {
    name: &'static str,
    fwhm: f64,
    /// In FWHM.
    spacing: f64,
    /// Of the offset in half widths.
    shape: fn(f64) -> f64,
}

const PLAIN: Train = Train { name: "plain", fwhm: 10.0, spacing: 10.0, shape: |t| (-t * t).exp2() };
const HARD: [Train; 3] = [
    Train { name: "lorentzian", shape: |t| (1.0 + t * t).recip(), ..PLAIN },
    Train { name: "500 samples wide", fwhm: 500.0, spacing: 4.0, ..PLAIN },
    Train { name: "unbroken chain", spacing: 1.5, ..PLAIN },
];

impl Train {
    fn signal(self, count: usize) -> Signal {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        let mut y: Vec<f64> = (0..count).map(|_| rng.sample(StandardNormal)).collect();
        let (gap, reach) = (self.spacing * self.fwhm, (100.0 * self.fwhm) as usize);
        for k in 2..(count as f64 / gap) as usize - 1 {
            let centre = gap * (k as f64 + rng.random_range(-0.2..0.2));
            let (height, row) = (rng.random_range(20.0..100.0), centre as usize);
            for (i, y) in y.iter_mut().enumerate().take(row + reach).skip(row.saturating_sub(reach))
            {
                *y += height * (self.shape)(2.0 * (i as f64 - centre) / self.fwhm);
            }
        }
        Signal::new((0..count).map(|i| i as f64).collect(), y).unwrap()
    }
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
    for (train, count) in HARD.into_iter().flat_map(|train| [(train, 30_000), (train, 120_000)]) {
        let signal = train.signal(count);
        group.bench_function(format!("{} {count}", train.name), |bencher| {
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
