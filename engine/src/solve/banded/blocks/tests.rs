use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::solve::banded::Run;

/// Columns as (first row, values).
struct Stored(Vec<(usize, Vec<f64>)>);

impl Stored {
    fn runs(&self) -> impl Iterator<Item = Run<'_>> {
        self.0.iter().map(|(start, values)| Run { start: *start, values })
    }

    fn residual(&self, y: &[f64], coefficients: &[f64]) -> Vec<f64> {
        let mut residual = y.to_vec();
        self.runs().zip(coefficients).for_each(|(run, c)| run.add_to(-c, &mut residual));
        residual
    }

    fn bells(rows: usize, per_row: usize, sigma: f64) -> Self {
        let column = |j: usize| {
            let centre = j as f64 / per_row as f64;
            let start = (centre - 5.0 * sigma).max(0.0) as usize;
            let end = rows.min((centre + 5.0 * sigma) as usize + 1);
            (
                start,
                (start..end)
                    .map(|i| (-0.5 * ((i as f64 - centre) / sigma).powi(2)).exp())
                    .collect(),
            )
        };
        Self((0..rows * per_row).map(column).collect())
    }

    fn random(rng: &mut ChaCha8Rng, rows: usize, count: usize) -> Self {
        let mut column = |_| (0, (0..rows).map(|_| rng.random_range(-0.5..1.0)).collect());
        Self((0..count).map(&mut column).collect())
    }
}

impl ColumnSource for Stored {
    fn count(&self) -> usize {
        self.0.len()
    }

    fn rows(&self, columns: Range<usize>) -> Range<usize> {
        let (last, values) = &self.0[columns.end - 1];
        self.0[columns.start].0..last + values.len()
    }

    fn build(&self, columns: Range<usize>) -> Columns {
        let (mut built, first_row) = (Columns::default(), self.0[columns.start].0);
        for (start, values) in &self.0[columns] {
            built.push(start - first_row, values.iter().copied());
        }
        built
    }
}

fn noise(rng: &mut ChaCha8Rng, count: usize) -> Vec<f64> {
    (0..count).map(|_| rng.random_range(-1.0..1.0)).collect()
}

/// Solves, and checks the optimality conditions without the solver's own report.
fn solve_checked(matrix: &Stored, y: &[f64]) -> Vec<f64> {
    let solution = solve_in_blocks(matrix, y.to_vec(), 0.0, &|| false);
    assert!(solution.converged && solution.kkt_residual < 1e-7, "{}", solution.kkt_residual);
    let residual = matrix.residual(y, &solution.coefficients);
    for (run, &coefficient) in matrix.runs().zip(&solution.coefficients) {
        let (gradient, slack) =
            (run.dot_full(&residual), 1e-7 * (run.dot(&run) * dot(y, y)).sqrt());
        assert!(coefficient >= 0.0 && gradient <= slack);
        assert!(coefficient == 0.0 || gradient >= -slack);
    }
    solution.coefficients
}

#[test]
fn an_unbroken_chain_over_many_blocks_is_optimal() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let (matrix, mut y) = (Stored::bells(3000, 1, 4.0), noise(&mut rng, 3000));
    matrix.runs().step_by(7).for_each(|run| run.add_to(rng.random_range(20.0..200.0), &mut y));
    solve_checked(&matrix, &y);
}

#[test]
fn more_columns_than_rows_and_repeated_columns_are_optimal() {
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    solve_checked(&Stored::bells(300, 4, 0.8), &noise(&mut rng, 300));
    for _ in 0..30 {
        let mut matrix = Stored::random(&mut rng, 8, 12);
        matrix.0.extend_from_within(..5);
        solve_checked(&matrix, &noise(&mut rng, 8));
    }
}

#[test]
fn small_problems_agree_with_trying_every_support() {
    let mut rng = ChaCha8Rng::seed_from_u64(3);
    for _ in 0..30 {
        let (matrix, y) = (Stored::random(&mut rng, 9, 6), noise(&mut rng, 9));
        let mut best = dot(&y, &y);
        for subset in 1..64 {
            let chosen: Vec<_> = (0..6).filter(|j| subset >> j & 1 == 1).collect();
            let a = nalgebra::DMatrix::from_fn(9, chosen.len(), |i, j| matrix.0[chosen[j]].1[i]);
            let b = nalgebra::DVector::from_column_slice(&y);
            let beta = a.clone().svd(true, true).solve(&b, 1e-12).unwrap();
            if beta.min() >= 0.0 {
                best = best.min((a * beta - b).norm_squared());
            }
        }
        let residual = matrix.residual(&y, &solve_checked(&matrix, &y));
        assert!((dot(&residual, &residual) - best).abs() < 1e-10);
    }
}

#[test]
fn zero_or_negative_data_gives_zeros() {
    for level in [0.0, -1.0] {
        assert_eq!(solve_checked(&Stored::bells(50, 1, 2.0), &[level; 50]), [0.0; 50]);
    }
}

#[test]
fn the_scales_of_columns_and_data_do_not_matter() {
    let mut rng = ChaCha8Rng::seed_from_u64(4);
    let (mut matrix, y) = (Stored::random(&mut rng, 20, 10), noise(&mut rng, 20));
    let plain = solve_checked(&matrix, &y);
    let factor = |j: usize| if j.is_multiple_of(2) { 1e-21 } else { 1e-12 };
    for (j, (_, values)) in matrix.0.iter_mut().enumerate() {
        values.iter_mut().for_each(|value| *value *= factor(j));
    }
    let scaled = solve_checked(&matrix, &y.iter().map(|y| y * 1e-8).collect::<Vec<_>>());
    assert!(plain.iter().any(|&value| value > 0.0));
    for j in 0..10 {
        assert!((scaled[j] * factor(j) / 1e-8 - plain[j]).abs() < 1e-9);
    }
}

#[test]
fn out_of_rounds_it_returns_its_best_point_and_says_so() {
    let y = noise(&mut ChaCha8Rng::seed_from_u64(5), 200);
    let (columns, mut residual) = (Stored::bells(200, 2, 3.0).build(0..400), y.clone());
    let solution =
        improve(&columns, &[0.0; 400], &mut residual, Limits { tolerance: 1e-9, rounds: 1 });
    assert!(!solution.converged && solution.kkt_residual > 1e-9);
    assert!(solution.coefficients.iter().all(|&value| value >= 0.0));
    assert!(dot(&residual, &residual) < dot(&y, &y));
}
