//! Section 6.1: how well each estimator predicts a blurred train of five spikes.

use super::outcome::{Cell, Mean, Outcome, Table, quantile, series};
use super::{Plan, with_noise};
use crate::diagnose::separation;
use crate::export::chart::{Chart, ChartAxis, Panel, Scale, Style};
use crate::solve::{Basis, Matrix, Penalty, Signs, lambda_zero, nnls, residual_rms};

const SAMPLES: usize = 100;
const CANDIDATES: usize = 200;
const SIGMA: f64 = 0.09;
/// The PSF's standard deviation: twice the spacing of the samples.
const BLUR: f64 = 2.0 / (SAMPLES - 1) as f64;
/// A candidate's index and its coefficient. The paper gives only the range of the coefficients.
const SPIKES: [(usize, f64); 5] = [(30, 0.5), (70, 0.2), (100, 0.7), (120, 0.4), (170, 0.3)];
const PUBLISHED_TAU0_SQUARED: f64 = 0.2876;

const METHODS: [&str; 7] =
    ["oracle", "NNLS", "nn-lasso λ₀", "nn-lasso CV", "lasso λ₀", "lasso CV", "ridge CV"];

pub(crate) fn spike_train(plan: &Plan) -> Outcome {
    let design = Matrix::from_fn(SAMPLES, CANDIDATES, |i, j| {
        let offset = i as f64 / (SAMPLES - 1) as f64 - j as f64 / (CANDIDATES - 1) as f64;
        (-0.5 * (offset / BLUR).powi(2)).exp()
    })
    .normalised();
    let mut truth = vec![0.0; CANDIDATES];
    SPIKES.iter().for_each(|&(column, height)| truth[column] = height);
    let clean = design.times(&truth);
    let trial = |(): &(), rng: &mut _| errors(&design, &clean, &with_noise(&clean, SIGMA, rng));
    let trials = plan.replicate(&[()], trial).concat();
    let of_method =
        |index: usize| -> Vec<f64> { trials.iter().map(|trial| trial[index]).collect() };

    let row = |(index, name): (usize, &str)| {
        let errors = of_method(index);
        let quartiles = [0.25, 0.5, 0.75].map(|share| Cell::Number(quantile(&errors, share)));
        [Cell::Text(name.into()), Cell::Mean(Mean::of(errors))]
            .into_iter()
            .chain(quartiles)
            .collect()
    };
    let table = Table::new(
        "Mean squared prediction error, ‖Xβ* − Xβ‖²/n",
        ["method", "mean", "lower quartile", "median", "upper quartile"],
        METHODS.into_iter().enumerate().map(row),
    );
    let note = format!(
        "τ₀² of this design is {:.4}; the paper prints {PUBLISHED_TAU0_SQUARED}.",
        separation(&design, &[])
    );

    let spread = |replication: usize| 0.5 * (replication as f64 / (trials.len() - 1) as f64 - 0.5);
    let dots = trials.iter().enumerate().flat_map(|(replication, errors)| {
        (0..)
            .zip(errors)
            .map(move |(index, &error)| [f64::from(index) + spread(replication), error])
    });
    let medians = (0..METHODS.len()).flat_map(|index| {
        let (x, median) = (index as f64, quantile(&of_method(index), 0.5));
        [[x - 0.35, median], [x + 0.35, median], [f64::NAN; 2]]
    });
    let drawn = vec![
        series("replication", Style::Dots, 5, dots),
        series("median", Style::Line, 1, medians),
    ];
    let chart = Chart {
        title: "Prediction of a spike train".into(),
        x: ChartAxis::new("", Scale::Categories(METHODS.map(String::from).into())),
        panels: vec![Panel::new(ChartAxis::new("mean squared error", Scale::Log), drawn)],
    };
    Outcome { tables: vec![table], notes: vec![note], chart }
}

/// In the order of [`METHODS`].
fn errors(design: &Matrix, clean: &[f64], y: &[f64]) -> [f64; METHODS.len()] {
    let error = |coefficients: &[f64]| residual_rms(design, clean, coefficients).powi(2);
    let tuned = |penalty: Penalty, grid: &[f64]| {
        let lambda =
            if let [only] = grid { *only } else { penalty.cross_validate(design, y, grid) };
        let solution = penalty.solutions(design, y, &[lambda], None).pop().flatten();
        solution.map_or(f64::NAN, |solution| error(&solution.coefficients))
    };
    let oracle = Basis::spanning(design, SPIKES.map(|(column, _)| column));
    let lambda = lambda_zero(design, SIGMA);
    let grid: Vec<f64> = (-5..=4).rev().map(|power| lambda * f64::powi(2.0, power)).collect();
    let [positive, signed] = [Signs::NonNegative, Signs::Any].map(Penalty::Absolute);
    [
        error(&oracle.coefficients(&oracle.split(y).coefficients, 1.0)),
        error(&nnls(design, y).coefficients),
        tuned(positive, &[lambda]),
        tuned(positive, &grid),
        tuned(signed, &[lambda]),
        tuned(signed, &grid),
        tuned(Penalty::Squared, &Penalty::Squared.grid(design, y)),
    ]
}
