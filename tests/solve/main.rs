//! `unsmear::solve`, `unsmear solve` and `unsmear study`, as users call them.
#![allow(clippy::unwrap_used)]

mod command;
#[allow(dead_code, reason = "other test programs use the rest")]
#[path = "../common/mod.rs"]
mod common;
mod estimators;
mod nnls;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use unsmear::solve::{Matrix, Options, Solution, solve};

/// A problem, with arithmetic of its own to check the solver's by.
#[derive(Clone)]
struct Problem {
    columns: Vec<Vec<f64>>,
    y: Vec<f64>,
}

fn rng(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

fn normals(count: usize, rng: &mut ChaCha8Rng) -> Vec<f64> {
    (0..count).map(|_| rng.sample(StandardNormal)).collect()
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn length(values: &[f64]) -> f64 {
    dot(values, values).sqrt()
}

fn support(coefficients: &[f64]) -> Vec<usize> {
    (0..coefficients.len()).filter(|&j| coefficients[j] != 0.0).collect()
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    for (j, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert!((found - expected).abs() <= tolerance, "entry {j}: {found} is not {expected}");
    }
}

impl Problem {
    fn gaussian(rows: usize, columns: usize, rng: &mut ChaCha8Rng) -> Self {
        Self { columns: (0..columns).map(|_| normals(rows, rng)).collect(), y: normals(rows, rng) }
    }

    /// Entries from 0 to √3; the first columns have the coefficients `truth`.
    fn uniform(rows: usize, columns: usize, truth: &[f64], noise: f64, seed: u64) -> Self {
        let rng = &mut rng(seed);
        let mut column = |_| (0..rows).map(|_| rng.random_range(0.0..3f64.sqrt())).collect();
        Self { columns: (0..columns).map(&mut column).collect(), y: vec![0.0; rows] }
            .observed(truth, noise, rng)
    }

    fn observed(mut self, truth: &[f64], noise: f64, rng: &mut ChaCha8Rng) -> Self {
        self.y = normals(self.y.len(), rng).iter().map(|value| noise * value).collect();
        self.y = self.residual(truth).iter().map(|value| -value).collect();
        self
    }

    fn matrix(&self) -> Matrix {
        Matrix::from_columns(self.columns.clone()).unwrap()
    }

    fn solve(&self, options: &Options) -> Solution {
        solve(&self.matrix(), &self.y, options).unwrap()
    }

    fn residual(&self, coefficients: &[f64]) -> Vec<f64> {
        let fitted = |i: usize| self.columns.iter().zip(coefficients).map(move |(x, b)| x[i] * b);
        (0..self.y.len()).map(|i| self.y[i] - fitted(i).sum::<f64>()).collect()
    }

    /// The largest breach of the optimality conditions of ‖y − Xβ‖²/n + λ‖β‖₁, for y and
    /// columns of length 1.
    fn violation(&self, coefficients: &[f64], lambda: f64, signed: bool) -> f64 {
        assert!(coefficients.iter().all(|&value| value.is_finite() && (signed || value >= 0.0)));
        let (residual, cost) = (self.residual(coefficients), lambda * self.y.len() as f64 / 2.0);
        let breach = |(column, &value): (&Vec<f64>, &f64)| {
            let pull = dot(column, &residual);
            let breach = match value {
                0.0 if signed => pull.abs() - cost,
                0.0 => pull - cost,
                _ => (pull - cost * value.signum()).abs(),
            };
            breach / length(column) / length(&self.y)
        };
        self.columns.iter().zip(coefficients).map(breach).fold(0.0, f64::max)
    }
}

/// Random problems of many shapes: plain, of low rank, with repeated, opposite and zero columns,
/// and of small integers, which tie.
fn awkward_problems() -> impl Iterator<Item = Problem> {
    (0..400).map(|seed| {
        let rng = &mut rng(seed);
        let (rows, count) = (rng.random_range(1..40), rng.random_range(1..60));
        let mut problem = Problem::gaussian(rows, count, rng);
        match seed % 5 {
            0 => {}
            1 => problem.columns.iter_mut().flatten().for_each(|entry| *entry = entry.abs()),
            2 => {
                let factors =
                    Problem { y: vec![0.0; rows], ..Problem::gaussian(rows, 1 + rows / 3, rng) };
                problem.columns.fill_with(|| factors.residual(&normals(rows, rng)));
            }
            3 => {
                for factor in [1.0, 1.0, 1.0, 2.0, 0.5, -1.0, 0.0] {
                    let original = &problem.columns[rng.random_range(0..count.min(4))];
                    problem.columns.push(original.iter().map(|entry| factor * entry).collect());
                }
            }
            _ => {
                problem
                    .columns
                    .iter_mut()
                    .flatten()
                    .for_each(|entry| *entry = f64::from(*entry > 0.3));
                problem.y.iter_mut().for_each(|value| *value = (2.0 * value.abs()).ceil());
            }
        }
        problem
    })
}
