//! The dense NNLS solver.

use nalgebra::{DMatrix, DVector};
use unsmear::solve::SolveError;

use super::*;

fn nnls(problem: &Problem) -> Vec<f64> {
    let solution = problem.solve(&Options::default());
    assert!(solution.converged, "{}", solution.kkt_residual);
    solution.coefficients
}

#[test]
fn the_kkt_conditions_hold_on_random_rank_deficient_and_duplicate_columns() {
    for (seed, problem) in awkward_problems().enumerate() {
        let violation = problem.violation(&nnls(&problem), 0.0, false);
        assert!(violation < 1e-11, "seed {seed}: {violation}");
    }
}

#[test]
fn the_kkt_conditions_hold_where_blocks_and_threads_are_used() {
    let problem = Problem::uniform(300, 1500, &[1.2; 60], 1.0, 1);
    let on_threads = |count| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(count).build().unwrap();
        pool.install(|| nnls(&problem))
    };
    let coefficients = on_threads(3);
    assert!(problem.violation(&coefficients, 0.0, false) < 1e-13);
    assert_eq!(coefficients, on_threads(1));
}

#[test]
fn small_problems_agree_with_trying_every_support() {
    for seed in 0..60 {
        let problem = Problem::gaussian(9, 7, &mut rng(seed));
        let on_support = |mask: usize| {
            let kept = |j: usize| f64::from(mask >> j & 1 == 1);
            let x = DMatrix::from_fn(9, 7, |i, j| kept(j) * problem.columns[j][i]);
            let gram =
                x.tr_mul(&x) + DMatrix::from_diagonal(&DVector::from_fn(7, |j, _| 1.0 - kept(j)));
            gram.cholesky().unwrap().solve(&x.tr_mul(&DVector::from_column_slice(&problem.y)))
        };
        let misfit = |values: &DVector<f64>| length(&problem.residual(values.as_slice()));
        let feasible = (0..1 << 7).map(on_support).filter(|values| values.min() >= 0.0);
        let best = feasible.min_by(|a, b| misfit(a).total_cmp(&misfit(b))).unwrap();
        assert_close(&nnls(&problem), best.as_slice(), 1e-9);
    }
}

#[test]
fn a_y_of_zeros_or_of_negative_values_gives_zeros() {
    for value in [0.0, -3.0] {
        let problem = Problem { y: vec![value; 8], ..Problem::uniform(8, 12, &[], 0.0, 1) };
        assert_eq!(nnls(&problem), [0.0; 12]);
    }
}

#[test]
fn the_scales_of_the_columns_and_of_y_do_not_matter() {
    let plain = Problem::uniform(30, 12, &[1.0, 2.0, 0.5, 3.0], 0.3, 2);
    let expected = nnls(&plain);
    assert!(support(&expected).len() >= 4);
    for (scales, y_scale) in
        [([1.0, 1e9], 1.0), ([1e-9, 1e9], 1.0), ([1e-21; 2], 1e-8), ([1e-200, 1e200], 1e-100)]
    {
        let mut problem = plain.clone();
        for (j, column) in problem.columns.iter_mut().enumerate() {
            column.iter_mut().for_each(|entry| *entry *= scales[j % 2]);
        }
        problem.y.iter_mut().for_each(|value| *value *= y_scale);
        let unscaled = |(j, value): (usize, f64)| value * scales[j % 2] / y_scale;
        let found: Vec<f64> = nnls(&problem).into_iter().enumerate().map(unscaled).collect();
        assert_close(&found, &expected, 1e-12);
    }
}

#[test]
fn nearly_collinear_columns_are_fitted_down_to_the_noise() {
    let bell =
        |j: usize| (0..100).map(move |i| (-((f64::from(i) - j as f64 / 4.0) / 8.0).powi(2)).exp());
    let blur =
        Problem { columns: (0..400).map(|j| bell(j).collect()).collect(), y: vec![0.0; 100] };
    let mut truth = vec![0.0; 400];
    [90, 110, 200, 207, 330].into_iter().for_each(|j| truth[j] = 1.0);
    for noise in [1e-2, 1e-5, 1e-8] {
        let problem = blur.clone().observed(&truth, noise, &mut rng(3));
        let found = nnls(&problem);
        assert!(length(&problem.residual(&found)) <= length(&problem.residual(&truth)), "{noise}");
        assert!(problem.violation(&found, 0.0, false) < 1e-13);
    }
}

#[test]
fn columns_whose_slopes_drown_in_rounding_still_enter() {
    // Powers of t: a solver that stops at slopes of 1e-16 leaves a residual near 1e-7.
    let power = |j: i32| (0..100).map(|i| (f64::from(i) / 99.0).powi(j)).collect();
    let problem = Problem { columns: (0..30).map(power).collect(), y: vec![0.0; 100] };
    let problem = problem.observed(&[0.5; 30], 0.0, &mut rng(1));
    assert!(length(&problem.residual(&nnls(&problem))) < 1e-9);
}

#[test]
fn without_noise_a_sparse_truth_comes_back_with_exact_zeros() {
    let truth = [2.0, 1.0, 0.5, 4.0, 3.0];
    let found = nnls(&Problem::uniform(40, 100, &truth, 0.0, 4));
    assert_eq!(support(&found), [0, 1, 2, 3, 4]);
    assert_close(&found[..5], &truth, 1e-12);
}

#[test]
fn out_of_iterations_the_best_point_comes_back_and_says_so() {
    let problem = Problem::uniform(100, 300, &[1.0; 25], 0.5, 5);
    let optimum = length(&problem.residual(&nnls(&problem)));
    let mut before = length(&problem.y);
    for iterations in 1..=3 {
        let options = Options { max_iterations: Some(iterations), ..Options::default() };
        let stopped = problem.solve(&options);
        assert!(!stopped.converged && stopped.kkt_residual > 1e-6);
        assert!(stopped.coefficients.iter().all(|&value| value >= 0.0));
        let misfit = length(&problem.residual(&stopped.coefficients));
        assert!(optimum < misfit && misfit < before);
        before = misfit;
    }
}

#[test]
fn bad_numbers_are_refused_with_their_place() {
    let message = |error: SolveError| error.to_string();
    let rows = |rows: &[&[f64]]| Matrix::from_rows(rows);
    assert!(message(rows(&[]).unwrap_err()).contains("empty"));
    assert!(message(rows(&[&[1.0, 2.0], &[3.0]]).unwrap_err()).contains("row 2"));
    for bad in [f64::NAN, f64::INFINITY] {
        let error = rows(&[&[1.0, 2.0], &[bad, 4.0]]).unwrap_err();
        assert!(message(error).contains("row 2, column 1"));
    }
    let matrix = rows(&[&[1e-300, 0.0, 0.0], &[0.0, 1.0, 0.0]]).unwrap();
    let refusal = |y: &[f64]| message(solve(&matrix, y, &Options::default()).unwrap_err());
    assert!(refusal(&[1.0]).contains("2 rows and 3 columns, but y has 1"));
    assert!(refusal(&[1.0; 3]).contains("transpose"));
    assert!(refusal(&[1.0, f64::NAN]).contains("value 2"));
    assert!(refusal(&[1e300, 1e300]).contains("overflow"));
}
