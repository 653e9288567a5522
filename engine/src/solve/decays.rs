//! NNLS over a decay that starts at every sample, for noise that grows in proportion to the level.
//!
//! The fit may rise anywhere, and never falls faster than the decay. Divided by the decay, that is
//! isotonic regression, which pooling neighbours solves exactly, in linear time. Each sample is
//! weighted by the inverse square of the fit itself.

/// A stretch in which the fit only decays.
struct Pool {
    start: f64,
    length: f64,
    /// The decay over its whole length.
    fall: f64,
}

/// The fit to positive `levels`. A decay keeps the share `keep` from one sample to the next, so
/// the coefficients are fit[k] − keep·fit[k − 1].
pub fn fit(levels: &[f64], keep: f64) -> Vec<f64> {
    let mut pools: Vec<Pool> = Vec::new();
    for &level in levels {
        let mut pool = Pool { start: level, length: 1.0, fall: keep };
        while let Some(last) = pools.pop_if(|last| last.start * last.fall > pool.start) {
            let length = last.length + pool.length;
            let start = (last.start * last.length + pool.start / last.fall * pool.length) / length;
            pool = Pool { start, length, fall: last.fall * pool.fall };
        }
        pools.push(pool);
    }
    let mut fitted = Vec::with_capacity(levels.len());
    for pool in pools {
        let decay = std::iter::successors(Some(pool.start), |level| Some(level * keep));
        fitted.extend(decay.take(pool.length as usize));
    }
    fitted
}

/// Whether a decay starts at `after`.
pub fn rises(before: f64, after: f64, keep: f64) -> bool {
    after > before * keep
}

/// The largest violation of the optimality conditions, as a mean relative miss.
pub fn kkt_residual(levels: &[f64], fitted: &[f64], keep: f64) -> f64 {
    let (mut worst, mut misses, mut count) = (0.0, 0.0, 0.0);
    for k in (0..levels.len()).rev() {
        (misses, count) = (misses + levels[k] / fitted[k] - 1.0, count + 1.0);
        if k == 0 || rises(fitted[k - 1], fitted[k], keep) {
            worst = f64::max(worst, misses.abs() / count);
            (misses, count) = (0.0, 0.0);
        } else {
            worst = f64::max(worst, misses / count);
        }
    }
    worst
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::solve::{Matrix, Options, solve};

    #[test]
    fn pooling_gives_what_the_dense_solver_does() {
        let (mut rng, keep) = (rand_chacha::ChaCha8Rng::seed_from_u64(1), 0.8_f64);
        let levels: Vec<f64> = (0..60).map(|_| rng.random_range(0.1..1.0_f64).powi(2)).collect();
        let fitted = fit(&levels, keep);
        let decay =
            |start: usize, k: usize| k.checked_sub(start).map_or(0.0, |t| keep.powi(t as i32));
        let column = |start| (0..60).map(|k| decay(start, k) / fitted[k]).collect();
        let target: Vec<f64> = levels.iter().zip(&fitted).map(|(level, fit)| level / fit).collect();
        let matrix = Matrix::from_columns((0..60).map(column).collect()).unwrap();
        let dense = solve(&matrix, &target, &Options::default()).unwrap().coefficients;
        for k in 1..60 {
            assert!((fitted[k] - keep * fitted[k - 1] - dense[k]).abs() < 1e-9, "{k}");
        }
        assert!(kkt_residual(&levels, &fitted, keep) < 1e-12);
        assert!(kkt_residual(&levels, &fit(&levels, 0.9), keep) > 0.01);
    }
}
