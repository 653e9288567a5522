//! Runs of 5,000 samples, fitted one by one and as a series. Both use all cores.
#![allow(missing_docs, clippy::unwrap_used, clippy::print_stdout)]

use std::sync::Arc;
use std::time::Instant;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use rayon::prelude::*;
use unsmear::internals::engine::series;
use unsmear::{Settings, Signal, fit};

const PEAKS: u32 = 20;

/// The run drifts by up to four widths, and a peak is absent from one run in five.
fn run(rng: &mut ChaCha8Rng) -> Signal {
    let (shift, stretch) = (rng.random_range(-20.0..20.0), rng.random_range(0.99..1.01));
    let peak = |k: u32| {
        let height = if rng.random_bool(0.2) { 0.0 } else { rng.random_range(5.0..300.0) };
        (shift + stretch * f64::from(200 + 230 * k + k * k * 37 % 170), height)
    };
    let peaks: Vec<(f64, f64)> = (0..PEAKS).map(peak).collect();
    let x: Vec<f64> = (0..5000).map(f64::from).collect();
    let sum = |x: f64| {
        peaks.iter().map(|(at, height)| height * (-((x - at) / 8.0).powi(2)).exp2()).sum::<f64>()
    };
    let y = x.iter().map(|&x| 0.01 * x + sum(x) + rng.sample::<f64, _>(StandardNormal)).collect();
    Signal::new(x, y).unwrap()
}

fn main() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let signals: Vec<_> = (0..200).map(|_| Arc::new(run(&mut rng))).collect();
    println!("runs  singly (s)  together (s)  ratio  components (of {PEAKS})");
    for count in [50, 100, 200] {
        let start = Instant::now();
        signals[..count]
            .par_iter()
            .for_each(|signal| drop(fit(signal, &Settings::default()).unwrap()));
        let singly = start.elapsed().as_secs_f64();
        let components = series(&signals[..count]).unwrap();
        let together = start.elapsed().as_secs_f64() - singly;
        println!(
            "{count:4}  {singly:10.2}  {together:12.2}  {:5.2}  {components:10}",
            together / singly
        );
    }
}
