//! A small seeded version of each study.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::designs::Ensemble;
use super::outcome::{Cell, Mean};
use super::separation::{ENSEMBLES, equicorrelated_separation};
use super::trial::{Configuration, lasso_selects_support, trial};
use super::*;
use crate::export::FigureFormat;
use crate::solve::nn_lasso_path;

fn plan(replications: usize) -> Plan<'static> {
    Plan { seed: 7, replications, progress: &|_, _| {} }
}

fn mean(cell: &Cell) -> Mean {
    match cell {
        Cell::Mean(mean) => *mean,
        Cell::Number(number) => Mean { mean: *number, se: 0.0 },
        Cell::Text(text) => panic!("{text} is not a number"),
    }
}

#[track_caller]
fn assert_agree(a: Mean, b: Mean) {
    assert!((a.mean - b.mean).abs() <= 4.0 * a.se.hypot(b.se), "{a:?} against {b:?}");
}

fn assert_draws(outcome: &Outcome) {
    let svg = String::from_utf8(outcome.chart.render(FigureFormat::Svg).unwrap()).unwrap();
    assert!(svg.contains(&outcome.chart.title) && !svg.contains("NaN"));
}

#[test]
fn on_a_spike_train_nnls_lies_between_the_oracle_and_ridge() {
    let outcome = spike_train(&plan(4));
    let error = |row: usize| mean(&outcome.tables[0].rows[row][1]).mean;
    assert!(error(0) < error(1) && error(1) < error(6) / 1.5, "{outcome}");
    // SciPy gives 0.067 for the stated design.
    assert!(
        outcome.notes[0].contains("is 0.067") || outcome.notes[0].contains("is 0.066"),
        "{outcome}"
    );
    assert_draws(&outcome);
}

#[test]
fn the_first_cell_of_design_one_has_the_published_errors() {
    let design = Design::Uniform;
    let at = Configuration { design, rows: PAPER_ROWS, aspect: 2.0, sparsity: 0.05, strength: 0.5 };
    let trials = plan(8).replicate(&[at], trial).pop().unwrap();
    let published = published::errors(design, published::Norm::Sup, 0, 0);
    for (method, published) in published.into_iter().enumerate() {
        assert_agree(Mean::of(trials.iter().map(|trial| trial.sup_norm[method])), published);
    }
    // Thresholding with the best threshold succeeds; the lasso alone does not.
    for trial in trials {
        let [best_threshold, .., lasso, _omp] = trial.recovered;
        assert_eq!([trial.converged, best_threshold, lasso], [true, true, false]);
    }
}

#[test]
fn errors_grow_and_recovery_fades_as_the_problems_get_harder() {
    for design in [Design::Uniform, Design::Localised] {
        let outcome = recovery(design, 50, &plan(3));
        let [success, _, l2] = &outcome.tables[..] else { panic!("{outcome}") };
        let error = |row: &Vec<Cell>| mean(&row[2]).mean;
        assert!(error(&l2.rows[0]) < error(l2.rows.last().unwrap()), "{outcome}");
        let recovered = |place: usize| -> f64 {
            let strengths = success.rows[l2.rows.len()..].chunks(3);
            strengths.map(|rows| mean(&rows[place][3]).mean).sum()
        };
        assert!(recovered(0) < recovered(2), "{outcome}");
        assert_eq!(outcome.notes.len(), 1, "{outcome}");
        assert_draws(&outcome);
    }
}

#[test]
fn the_lassos_support_is_judged_as_its_whole_path_would_be() {
    let mut outcomes = Vec::new();
    for seed in 0..40 {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let x = Design::Localised.draw(60, 100, 4, rng);
        let y = with_noise(&x.times(&[0.8; 4]), 1.0, rng);
        let knots = nn_lasso_path(&x, &y).unwrap();
        let on_path = knots.iter().zip(&knots[1..]).any(|(high, low)| {
            let is_used = |j: usize| high.coefficients[j] + low.coefficients[j] > 0.0;
            high.lambda > 0.5 && (0..100).all(|j| is_used(j) == (j < 4))
        });
        assert_eq!(lasso_selects_support(&x, &y, 4, 0.5), on_path, "seed {seed}");
        outcomes.push(on_path);
    }
    assert!(outcomes.contains(&true) && outcomes.contains(&false));
}

#[test]
fn the_active_set_has_the_derived_size() {
    let outcome = active_set(60, &plan(30));
    for row in &outcome.tables[0].rows {
        assert_agree(mean(&row[2]), mean(&row[3]));
    }
    assert_draws(&outcome);
}

#[test]
fn each_ensemble_has_unit_mean_square_and_its_correlation() {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    for (_, law, shares) in ENSEMBLES {
        let ensemble = Ensemble { law, filled: shares[1] };
        let x = ensemble.draw(20_000, 2, rng);
        let product = |j: usize| Mean::of(x.column(0).iter().zip(x.column(j)).map(|(a, b)| a * b));
        assert_agree(product(0), Mean { mean: 1.0, se: 0.0 });
        assert_agree(product(1), Mean { mean: ensemble.rho(), se: 0.0 });
    }
}

#[test]
fn separation_falls_with_the_support_and_stays_under_the_exact_designs() {
    let outcome = separation(50, &plan(2));
    for row in outcome.tables[0].rows.iter().filter(|row| row[0] != Cell::Text("exact".into())) {
        let values: Vec<f64> = row[1..].iter().map(|cell| mean(cell).mean).collect();
        let [rho, aspect, by_size @ ..] = &values[..] else { panic!("{outcome}") };
        assert!(by_size.is_sorted_by(|a, b| a >= b), "{outcome}");
        assert!(
            by_size[2] < equicorrelated_separation(*rho, share_of(50, *aspect), 5),
            "{outcome}"
        );
        // At other ρ, 50 rows leave some columns zero or equal.
        assert!(!(0.2..0.8).contains(rho) || by_size[0] > 0.0, "{outcome}");
    }
    assert_draws(&outcome);
}

#[test]
fn a_doublet_is_resolved_in_low_noise_and_not_in_high() {
    let settings = crate::Settings {
        shape: Some(crate::Shape::Gaussian),
        fwhm: Some(5.0),
        ..Default::default()
    };
    let spikes = [50.0, 52.0].map(|position| crate::deconvolve::Spike { position, height: 1.0 });
    let at = |noise_sd| {
        let simulation = Simulation { spikes: spikes.into(), noise_sd, ..Simulation::default() };
        resolution(&simulation, &settings, &plan(4)).unwrap()
    };
    let (quiet, loud) = (at(0.002), at(0.5));
    assert!(
        quiet.notes[0].starts_with("4 of 4") && loud.notes[0].starts_with("0 of 4"),
        "{quiet}{loud}"
    );
    assert!(quiet.tables[0].rows.iter().all(|row| mean(&row[2]).mean < 0.1), "{quiet}");
    assert_draws(&quiet);
}
