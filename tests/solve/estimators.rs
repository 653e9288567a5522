//! The estimators beside plain NNLS.

use unsmear::solve::{Lambda, Method, SolveError, nn_lasso_path};

use super::*;

fn options(method: Method, change: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::new(method);
    change(&mut options);
    options
}

fn at(method: Method, lambda: f64) -> Options {
    options(method, |options| options.lambda = Some(Lambda::Given(lambda)))
}

/// XᵀX = n·I, and Xᵀy/n = `scores`.
fn orthonormal(scores: &[f64]) -> Problem {
    let root = (scores.len() as f64).sqrt();
    let column = |j| (0..scores.len()).map(|i| root * f64::from(i == j)).collect();
    Problem {
        columns: (0..scores.len()).map(column).collect(),
        y: scores.iter().map(|score| root * score).collect(),
    }
}

#[test]
fn on_an_orthonormal_design_each_method_has_its_closed_form() {
    let problem = orthonormal(&[3.0, -2.0, 0.4, -0.1]);
    for (options, expected) in [
        (Options::default(), [3.0, 0.0, 0.4, 0.0]),
        (at(Method::NnLasso, 1.0), [2.5, 0.0, 0.0, 0.0]),
        (at(Method::Lasso, 1.0), [2.5, -1.5, 0.0, 0.0]),
        (at(Method::Ridge, 1.0), [1.5, -1.0, 0.2, -0.05]),
        (options(Method::Thresholded, |o| o.threshold = Some(0.5)), [3.0, 0.0, 0.0, 0.0]),
        (options(Method::Omp, |o| o.steps = Some(3)), [3.0, -2.0, 0.4, 0.0]),
        (options(Method::Omp, |o| o.threshold = Some(0.9)), [3.0, -2.0, 0.0, 0.0]),
    ] {
        let solution = problem.solve(&options);
        assert!(solution.converged);
        assert_close(&solution.coefficients, &expected, 1e-14);
    }
}

#[test]
fn lambda_zero_and_the_rules_level_are_the_papers() {
    let problem = orthonormal(&[3.0, 1.0, 0.4, 0.0]);
    let universal = |o: &mut Options| (o.lambda, o.sigma) = (Some(Lambda::Universal), Some(0.5));
    let lambda = problem.solve(&options(Method::NnLasso, universal)).lambda.unwrap();
    assert!((lambda - (2.0 * 4f64.ln() / 4.0).sqrt()).abs() < 1e-15);
    // The second column gains 2, which is (1 + M)·σ·√(2 log 4) at σ = 0.6006 for M = 1.
    let kept = |sigma, margin| {
        let rule = |o: &mut Options| (o.sigma, o.margin) = (Some(sigma), margin);
        support(&problem.solve(&options(Method::Thresholded, rule)).coefficients).len()
    };
    assert_eq!(
        [kept(0.60, None), kept(0.61, None), kept(1.2, Some(0.0)), kept(9.0, None)],
        [2, 1, 2, 0]
    );
}

#[test]
fn the_rule_keeps_all_columns_up_to_the_last_that_gains_enough() {
    // The second in rank adds little to the first, which it resembles; the third adds much.
    let columns = vec![vec![1.0, 0.0, 0.0], vec![1.0, 0.01, 0.0], vec![0.0, 0.0, 1.0]];
    let problem = Problem { columns, y: vec![19.0, 0.09, 5.0] };
    let solution = problem.solve(&options(Method::Thresholded, |o| o.sigma = Some(1.0)));
    assert_close(&solution.coefficients, &[10.0, 9.0, 5.0], 1e-9);
}

#[test]
fn thresholding_recovers_the_support_and_refits_it() {
    let problem = Problem::uniform(120, 300, &[2.0, 3.0, 2.5, 4.0, 2.0, 3.0], 0.5, 1);
    assert!(support(&problem.solve(&Options::default()).coefficients).len() > 12);
    let solution = problem.solve(&Options::new(Method::Thresholded));
    assert_eq!(support(&solution.coefficients), [0, 1, 2, 3, 4, 5]);
    assert!((solution.sigma.unwrap() - 0.5).abs() < 0.15);
    let on_support = Problem { columns: problem.columns[..6].to_vec(), ..problem };
    assert!(on_support.violation(&solution.coefficients[..6], 0.0, true) < 1e-14);
}

#[test]
fn both_lassos_meet_their_kkt_conditions_on_awkward_problems() {
    for (seed, problem) in awkward_problems().enumerate() {
        for lambda in [0.3, 1e-2, 1e-5, 0.0] {
            for method in [Method::NnLasso, Method::Lasso] {
                let solution = problem.solve(&at(method, lambda));
                let violation =
                    problem.violation(&solution.coefficients, lambda, method == Method::Lasso);
                assert!(
                    solution.converged && violation < 1e-10,
                    "{seed} {method} {lambda}: {violation}"
                );
            }
        }
    }
}

#[test]
fn the_path_is_optimal_at_and_between_its_knots() {
    for (seed, problem) in awkward_problems().enumerate() {
        let knots = nn_lasso_path(&problem.matrix(), &problem.y).unwrap();
        assert!(support(&knots[0].coefficients).is_empty());
        assert_eq!(knots[knots.len() - 1].lambda, 0.0);
        for (high, low) in knots.iter().zip(&knots[1..]) {
            assert!(high.lambda > low.lambda);
            for share in [0.5, 1.0] {
                let mix = |(high, low): (&f64, &f64)| (1.0 - share) * high + share * low;
                let point: Vec<f64> =
                    high.coefficients.iter().zip(&low.coefficients).map(mix).collect();
                let violation = problem.violation(&point, mix((&high.lambda, &low.lambda)), false);
                assert!(violation < 1e-9, "seed {seed}: {violation}");
            }
        }
    }
}

#[test]
fn ridge_has_no_gradient_on_tall_and_wide_matrices() {
    for (rows, columns) in [(30, 8), (8, 30)] {
        let problem = Problem::gaussian(rows, columns, &mut rng(1));
        let found = problem.solve(&at(Method::Ridge, 0.2)).coefficients;
        let pull = |column: &Vec<f64>| dot(column, &problem.residual(&found)) / rows as f64 / 0.2;
        assert_close(&found, &problem.columns.iter().map(pull).collect::<Vec<_>>(), 1e-12);
    }
}

#[test]
fn omp_stops_at_the_noise_and_allows_either_sign() {
    let rng = &mut rng(2);
    let problem = Problem::gaussian(100, 30, rng).observed(&[3.0, 0.0, -2.0, 1.0], 0.1, rng);
    let solution = problem.solve(&Options::new(Method::Omp));
    assert_eq!(support(&solution.coefficients), [0, 2, 3]);
    assert_close(&solution.coefficients[..4], &[3.0, 0.0, -2.0, 1.0], 0.04);
}

#[test]
fn cross_validation_beats_too_little_and_too_much_penalty() {
    let rng = &mut rng(3);
    let truth = [1.0, 0.8, 0.6, 0.9];
    let problem = Problem::gaussian(60, 50, rng).observed(&truth, 1.0, rng);
    let clean = problem.clone().observed(&truth, 0.0, rng);
    for method in [Method::NnLasso, Method::Lasso, Method::Ridge] {
        let chosen = problem.solve(&Options::new(method));
        let error = |solution: &Solution| length(&clean.residual(&solution.coefficients));
        for factor in [0.01, 100.0] {
            let other = problem.solve(&at(method, factor * chosen.lambda.unwrap()));
            assert!(error(&chosen) < error(&other), "{method} {factor}");
        }
    }
}

#[test]
fn every_method_gives_zeros_where_there_is_nothing_to_fit() {
    use Method::*;
    let no_signal = Problem { y: vec![0.0; 6], ..Problem::gaussian(6, 4, &mut rng(1)) };
    let no_columns = Problem { columns: vec![vec![0.0; 6]; 4], y: vec![1.0; 6] };
    for method in [Nnls, Thresholded, NnLasso, Lasso, Ridge, Omp] {
        for problem in [&no_signal, &no_columns] {
            assert_eq!(problem.solve(&Options::new(method)).coefficients, [0.0; 4], "{method}");
        }
    }
}

#[test]
fn options_that_would_be_ignored_or_make_no_sense_are_refused() {
    let problem = orthonormal(&[1.0, 2.0]);
    for options in [
        at(Method::Nnls, 1.0),
        at(Method::Lasso, -1.0),
        at(Method::Ridge, f64::NAN),
        options(Method::Ridge, |o| o.lambda = Some(Lambda::Universal)),
        options(Method::Thresholded, |o| o.steps = Some(1)),
        options(Method::Thresholded, |o| (o.threshold, o.margin) = (Some(1.0), Some(1.0))),
    ] {
        let refusal = solve(&problem.matrix(), &problem.y, &options);
        assert!(matches!(refusal, Err(SolveError::Setting(_))), "{options:?}");
    }
}
