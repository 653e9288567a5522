//! The experiments of Slawski and Hein's paper, one of the product's accuracy, and one with the
//! user's own peaks.

mod accuracy;
mod active_set;
mod designs;
mod families;
mod outcome;
mod published;
mod recovery;
mod resolution;
mod separation;
mod simulate;
mod spike_train;
#[cfg(test)]
mod tests;
mod trial;

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

pub(crate) use accuracy::accuracy;
pub(crate) use active_set::active_set;
pub(crate) use designs::Design;
pub(crate) use outcome::Outcome;
pub(crate) use recovery::recovery;
pub(crate) use resolution::resolution;
pub(crate) use separation::separation;
pub(crate) use simulate::{Simulated, Simulation, simulate};
pub(crate) use spike_train::spike_train;

/// The n of the paper's experiments on random designs.
pub(crate) const PAPER_ROWS: usize = 500;

/// How to run a study.
#[derive(Clone, Copy)]
pub(crate) struct Plan<'a> {
    pub seed: u64,
    /// Of each configuration; at least two.
    pub replications: usize,
    /// Is told, from any thread, how many trials are done and how many there are.
    pub progress: &'a (dyn Fn(usize, usize) + Sync),
}

impl Plan<'_> {
    /// For each configuration, the result of each replication. Each trial has a random stream of
    /// its own, so that neither threads nor further replications change it.
    fn replicate<C: Sync, T: Send>(
        &self,
        configurations: &[C],
        trial: impl Fn(&C, &mut ChaCha8Rng) -> T + Sync,
    ) -> Vec<Vec<T>> {
        let (done, total) = (AtomicUsize::new(0), configurations.len() * self.replications);
        let run = |index: usize, replication: usize| {
            let mut rng = ChaCha8Rng::seed_from_u64(self.seed);
            rng.set_stream((index as u64) << 32 | replication as u64);
            let result = trial(&configurations[index], &mut rng);
            (self.progress)(done.fetch_add(1, Relaxed) + 1, total);
            result
        };
        let all = |index| (0..self.replications).into_par_iter().map(|r| run(index, r)).collect();
        (0..configurations.len()).into_par_iter().map(all).collect()
    }
}

fn standard_normal(rng: &mut ChaCha8Rng) -> f64 {
    rng.sample(rand_distr::StandardNormal)
}

/// The values, plus white Gaussian noise.
fn with_noise(clean: &[f64], sigma: f64, rng: &mut ChaCha8Rng) -> Vec<f64> {
    clean.iter().map(|value| value + sigma * standard_normal(rng)).collect()
}

/// `ratio` times `rows`, as a count.
fn share_of(rows: usize, ratio: f64) -> usize {
    (ratio * rows as f64).round() as usize
}
