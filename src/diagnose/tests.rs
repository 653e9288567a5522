//! The diagnostics against the paper's closed forms.

use nalgebra::DMatrix;

use super::*;
use crate::solve::{Lambda, Method, solve};

/// A square design with XᵀX/n = `gram`.
fn design(size: usize, gram: impl Fn(usize, usize) -> f64) -> Matrix {
    let lower = DMatrix::from_fn(size, size, gram).cholesky().unwrap().l();
    Matrix::from_fn(size, size, |i, j| (size as f64).sqrt() * lower[(j, i)])
}

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    assert!(
        (found - expected).abs() <= 1e-10 * expected.abs().max(1.0),
        "{found} is not {expected}"
    );
}

fn entry<'a>(diagnostics: &'a Diagnostics, name: &str) -> &'a Diagnostic {
    diagnostics.values.iter().find(|entry| entry.name == name).unwrap()
}

fn diagnose(matrix: &Matrix, truth: &[f64], options: &Options) -> Diagnostics {
    let y = matrix.times(truth);
    of_solution(matrix, &y, &solve(matrix, &y, options).unwrap(), options)
}

#[test]
fn orthonormal_and_equicorrelated_designs_have_the_papers_constants() {
    let (p, s) = (20.0, 4.0);
    for rho in [0.0, 0.3, 0.95] {
        let x = design(20, |i, j| if i == j { 1.0 } else { rho });
        assert_close(separation(&x, &[]), rho + (1.0 - rho) / p);
        let found = SupportConstants::new(&x, &[1, 7, 8, 19]).unwrap();
        let largest_eigenvalue = 1.0 + (s - 1.0) * rho;
        assert_close(
            found.separation,
            rho * (1.0 - rho) / largest_eigenvalue + (1.0 - rho) / (p - s),
        );
        assert_close(found.irrepresentable, s * rho / largest_eigenvalue);
        assert_close(found.least_eigenvalue, 1.0 - rho);
        assert_close(
            found.amplification,
            (1.0 + (s - 2.0) * rho / largest_eigenvalue) / (1.0 - rho),
        );
    }
}

#[test]
fn the_bound_is_the_theorems_in_the_coefficients_own_units() {
    let scales = [10.0, 0.5, 1.0, 1.0];
    let x = Matrix::from_fn(4, 4, |i, j| if i == j { 2.0 * scales[j] } else { 0.0 });
    let options = Options { sigma: Some(0.01), ..Options::default() };
    let found = diagnose(&x, &[0.3, 20.0, 0.0, 0.0], &options);
    // τ²(S) = 1/2 and K = φ = 1. The first column has the least share of the fit.
    let level = 2.0 * 0.01 * (2.0 * 4f64.ln() / 4.0).sqrt();
    let bound = entry(&found, "sup_norm_bound");
    assert_close(bound.value.unwrap(), (2.0 * level / 0.5 + level) / 10.0);
    assert_eq!(bound.verdict, Verdict::Good);
}

#[test]
fn the_lassos_counterexample_costs_it_the_predicted_error_and_nnls_nothing() {
    let (p, s) = (24, 19);
    let x = design(p, |i, j| match (i.min(j), i.max(j)) {
        _ if i == j => 1.0,
        (0, other) if other < s => -1.0 / 6.0,
        _ => 0.0,
    });
    let found = SupportConstants::new(&x, &(0..s).collect::<Vec<_>>()).unwrap();
    // √(2(s − 1)) = 6.
    assert_close(found.amplification, 2.0 + 6.0);
    assert_close(found.least_eigenvalue, 1.0 - 0.5f64.sqrt());
    assert_close(found.irrepresentable, 0.0);
    assert_close(found.separation, 1.0 / 5.0);
    let y = x.times(&[5.0; 19]);
    let lasso = Options { lambda: Some(Lambda::Given(0.5)), ..Options::new(Method::NnLasso) };
    assert_close(solve(&x, &y, &lasso).unwrap().coefficients[0], 5.0 - 0.5 / 2.0 * 8.0);
    assert_close(solve(&x, &y, &Options::default()).unwrap().coefficients[0], 5.0);
}

#[test]
fn group_testing_separates_the_papers_pair_but_not_items_that_share_all_pools() {
    let pools = ["1100010010", "0100001001", "1010001100", "0001110100", "0011100011"];
    let x = Matrix::from_fn(5, 10, |i, j| f64::from(pools[i].as_bytes()[j] - b'0'));
    let mut truth = [0.0; 10];
    (truth[2], truth[8]) = (1.0, 1.0);
    let found = diagnose(&x, &truth, &Options::default());
    // Each item is in two of the five pools, and the two share one.
    for (name, expected) in
        [("tau0_squared", 0.4), ("phi_min", 0.5), ("k", 2.0), ("iota", 2.0 / 3.0)]
    {
        assert_close(entry(&found, name).value.unwrap(), expected);
    }
    assert_eq!(entry(&found, CONDITION_H).value_text(), "holds");
    assert_eq!(entry(&found, "tau_squared").verdict, Verdict::Good);
    assert_eq!(separation(&x.normalised(), &[3]), 0.0);
}

#[test]
fn opposite_columns_break_condition_h_and_dependent_ones_have_no_constants() {
    let x = Matrix::from_rows(&[[1.0, -1.0, 0.3], [2.0, -2.0, 0.1]]).unwrap();
    let ridge = Options { lambda: Some(Lambda::Given(0.1)), ..Options::new(Method::Ridge) };
    let found = diagnose(&x, &[1.0, 0.0, 1.0], &ridge);
    assert_eq!(entry(&found, CONDITION_H).value_text(), "fails");
    assert_eq!((entry(&found, "k").value, entry(&found, "k").verdict), (None, Verdict::Caution));
    let empty = diagnose(&x, &[0.0; 3], &Options::default());
    assert_eq!((entry(&empty, "k").value, entry(&empty, "k").verdict), (None, Verdict::Neutral));
}
