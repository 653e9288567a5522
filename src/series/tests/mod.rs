mod runs;
mod sheets;
mod standards;

use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::*;
use crate::control::Control;
use crate::deconvolve::{Edits, Flag, PeakName, Settings};
use crate::signal::Signal;

const FWHM: f64 = 8.0;
const AREA_PER_HEIGHT: f64 = 1.064_467 * FWHM;

/// Gaussians as (position, height) on unit noise.
fn run(peaks: &[(f64, f64)], seed: u64) -> Run {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let x: Vec<f64> = (0..800).map(f64::from).collect();
    let sum = |x: f64| {
        peaks
            .iter()
            .map(|(at, height)| height * (-4.0 * ((x - at) / FWHM).powi(2)).exp2())
            .sum::<f64>()
    };
    let y = x.iter().map(|&x| 20.0 + sum(x) + rng.sample::<f64, _>(StandardNormal)).collect();
    Run::new(Arc::new(Signal::new(x, y).unwrap()), Settings::default(), Edits::default())
}

fn table(runs: &[Run]) -> Table {
    measure(runs.to_vec(), &vec![false; runs.len()], &Method::default(), &Control::default())
        .unwrap()
}

fn of(component: &Component, value: fn(&crate::Peak) -> f64) -> Vec<f64> {
    component.runs.iter().map(|one| value(&one.as_ref().unwrap().peak)).collect()
}

#[test]
fn peaks_are_followed_through_a_drift_larger_than_their_gaps() {
    let peaks = [
        (150.0, 300.0),
        (300.0, 80.0),
        (322.0, 200.0),
        (346.0, 120.0),
        (368.0, 60.0),
        (600.0, 150.0),
    ];
    let drifts = [(0.0, 1.0), (25.0, 1.0), (-30.0, 1.02), (8.0, 1.05), (45.0, 0.97)];
    let drifted =
        |(shift, stretch): (f64, f64)| peaks.map(|(at, height)| (shift + stretch * at, height));
    let table = table(
        &(0..).zip(drifts).map(|(seed, drift)| run(&drifted(drift), seed)).collect::<Vec<_>>(),
    );
    assert_eq!(table.components.len(), peaks.len());
    for (k, component) in table.components.iter().enumerate() {
        let positions = of(component, |peak| peak.position);
        assert!(
            positions
                .iter()
                .zip(drifts)
                .all(|(found, drift)| (found - drifted(drift)[k].0).abs() < 0.5),
            "{k}: {positions:?}"
        );
    }
}

#[test]
fn a_peak_that_is_clear_in_one_run_is_measured_in_all() {
    let heights = [100.0, 1.5, 0.0, 0.0];
    let runs = (0..4).map(|k| {
        run(
            &[
                (200.0 + 10.0 * k as f64, 200.0),
                (400.0 + 10.0 * k as f64, heights[k]),
                (600.0 + 10.0 * k as f64, 90.0),
            ],
            k as u64,
        )
    });
    let table = table(&runs.collect::<Vec<_>>());
    let [_, faint, _] = &table.components[..] else { panic!("{table:?}") };
    for (one, height) in faint.runs.iter().zip(heights).skip(1) {
        let peak = &one.as_ref().unwrap().peak;
        assert!(
            (peak.area - AREA_PER_HEIGHT * height).abs() < 3.0 * peak.area_se
                && (2.0..8.0).contains(&peak.area_se),
            "{peak:?}"
        );
        assert!(peak.flags.contains(&Flag::Borrowed) && (peak.fwhm - FWHM).abs() < 0.3, "{peak:?}");
    }
    assert!((of(faint, |peak| peak.position)[3] - 430.0).abs() < 0.5);
}

#[test]
fn a_name_holds_for_all_runs_and_corrects_a_match() {
    let mut runs: Vec<Run> =
        (0..3).map(|seed| run(&[(200.0, 200.0), (400.0, 100.0), (430.0, 50.0)], seed)).collect();
    runs[0].edits.names.push(PeakName { position: 400.0, name: "acid".into() });
    assert_eq!(
        of(table(&runs).labelled("acid").unwrap(), |peak| peak.position.round()),
        [400.0; 3]
    );
    runs[1].edits = runs[0].edits.clone();
    runs[2].edits.names.push(PeakName { position: 430.0, name: "acid".into() });
    assert_eq!(
        of(table(&runs).labelled("acid").unwrap(), |peak| peak.position.round()),
        [400.0, 400.0, 430.0]
    );
}

#[test]
fn a_run_that_fails_leaves_the_others_and_a_cancelled_series_says_so() {
    let mut runs: Vec<Run> = (0..3).map(|seed| run(&[(200.0, 200.0)], seed)).collect();
    runs[1].settings.range = Some(crate::Interval::new(5000.0, 6000.0));
    let table = table(&runs);
    assert_eq!(
        table.components[0].runs.iter().map(Option::is_some).collect::<Vec<_>>(),
        [true, false, true]
    );
    assert!(table.failures[1].as_ref().unwrap().contains("leave 0 samples"));
    let control = Control::default();
    control.cancel();
    assert_eq!(
        measure(runs, &[false; 3], &Method::default(), &control),
        Err(crate::FitError::Cancelled)
    );
}

/// Components "a" and "b" with these areas, which are all but exact.
fn with_areas(areas: [&[f64]; 2]) -> Table {
    let mut table = table(&[run(&[(200.0, 200.0), (400.0, 200.0)], 1)]);
    for ((component, label), areas) in table.components.iter_mut().zip(["a", "b"]).zip(areas) {
        let one = component.runs[0].clone().unwrap();
        let with = |&area: &f64| {
            Some(Measurement {
                peak: crate::Peak { area, area_se: 1e-9, ..one.peak.clone() },
                ..one.clone()
            })
        };
        (component.label, component.runs) = (label.into(), areas.iter().map(with).collect());
    }
    table.failures = vec![None; areas[0].len()];
    table
}

/// The first runs are standards of "a".
fn calibrated(table: &Table, known: &[f64], method: &Method) -> Quantities {
    let amounts =
        |run: usize| known.get(run).map(|&amount| ("a".to_owned(), amount)).into_iter().collect();
    let amounts: Vec<Amounts> = (0..table.components[0].runs.len()).map(amounts).collect();
    let names: Vec<String> = (0..amounts.len()).map(|run| format!("run {run}")).collect();
    let sample = crate::import::Sample::default();
    let rows: Vec<_> = names
        .iter()
        .zip(&amounts)
        .map(|(source, amounts)| SampleRow { source, amounts, sample: &sample })
        .collect();
    quantify(table, &table.components[0], &rows, method)
}

#[test]
fn a_line_gives_the_textbooks_errors_and_limits() {
    // By hand: slope 1.96, intercept 0.1, s² = 0.032 / 2, Sxx = 5.
    let areas = [2.1, 3.9, 6.1, 7.9, 5.98, 12.0, 0.2];
    let quantities =
        calibrated(&with_areas([&areas, &areas]), &[1.0, 2.0, 3.0, 4.0], &Method::default());
    let (calibration, s) = (quantities.calibration.unwrap(), (0.032_f64 / 2.0).sqrt());
    let [[intercept, _], [slope, slope_se], _] = calibration.coefficients();
    let unknown = quantities.found[4].clone().unwrap();
    let se = s / 1.96 * (1.0 + 0.25 + 0.25 / 5.0_f64).sqrt();
    let pairs = [
        (intercept, 0.1),
        (slope, 1.96),
        (slope_se, s / 5.0_f64.sqrt()),
        (unknown.value, 3.0),
        (unknown.se, se),
        (unknown.margin, 4.303 * se),
        (calibration.limits()[0], 3.3 * s / 1.96),
    ];
    assert!(pairs.iter().all(|(found, truth)| (found - truth).abs() < 1e-9), "{pairs:?}");
    let cautions = |run: usize| quantities.cautions[run].clone();
    assert_eq!(
        [4, 5, 6].map(cautions),
        [vec![], vec![Caution::Outside], vec![Caution::Outside, Caution::Undetected]]
    );
}

#[test]
fn a_parabola_and_an_internal_standard_give_exact_amounts() {
    let (amounts, volumes) = ([1.0, 2.0, 4.0, 8.0, 5.5], [1.0, 1.3, 0.8, 1.1, 0.6]);
    let areas: Vec<f64> =
        amounts.iter().zip(volumes).map(|(x, volume)| volume * (10.0 * x - 0.3 * x * x)).collect();
    let mut method = Method {
        curve: Some(Curve::Quadratic),
        weights: Some(Weights::Inverse),
        internal_standard: Some("b".into()),
        ..Method::default()
    };
    let table = with_areas([&areas, &volumes]);
    assert!(
        (calibrated(&table, &amounts[..4], &method).found[4].clone().unwrap().value - 5.5).abs()
            < 1e-9
    );
    assert!(
        calibrated(&table, &amounts[..2], &method).problem.unwrap().contains("3 or more amounts")
    );
    method.curve = None;
    assert_eq!(
        calibrated(&table, &amounts[..1], &method).calibration.unwrap().curve,
        Curve::Origin
    );
}

#[test]
fn the_intervals_of_unknowns_hold_nineteen_times_in_twenty() {
    const TRIALS: usize = 1000;
    let (amounts, mut rng) = ([1.0, 3.0, 10.0, 30.0, 100.0, 4.0], ChaCha8Rng::seed_from_u64(1));
    let method = Method { weights: Some(Weights::InverseSquare), ..Method::default() };
    let mut table = with_areas([&amounts, &amounts]);
    let mut holds = |_: &usize| {
        for (one, amount) in table.components[0].runs.iter_mut().flatten().zip(amounts) {
            one.peak.area = 7.0 * amount * (1.0 + 0.03 * rng.sample::<f64, _>(StandardNormal));
        }
        let found = calibrated(&table, &amounts[..5], &method).found[5].clone().unwrap();
        (found.value - 4.0).abs() < found.margin
    };
    let held = (0..TRIALS).filter(|trial| holds(trial)).count();
    assert!((930..970).contains(&held), "{held}");
}

#[test]
fn an_open_quote_above_the_amounts_does_not_hide_their_heading() {
    let text = "column,\"C18\n\"file\",\"acid, free\"\n\"run 1\",2.5\n";
    let sheet = crate::import::parse_amounts(text).unwrap();
    assert_eq!(sheet.headings[0].name.as_deref(), Some("acid, free"));
    assert_eq!((sheet.rows[0].file.as_str(), sheet.rows[0].amounts[0]), ("run 1", Some(2.5)));
}

#[test]
fn amounts_are_read_in_any_dialect_and_mistakes_are_named() {
    let read = |text: &str| crate::import::parse_amounts(text).map_err(|error| error.to_string());
    let sheet = read("# standards\r\nFile;acid@13,7 (mM);2,5 min\r\nRUN1;0,5;\r\n\r\nday/run2.csv;1.234,5;n.d.\r\n").unwrap();
    assert_eq!(
        sheet.rows.iter().map(|row| row.amounts.clone()).collect::<Vec<_>>(),
        [[Some(0.5), None], [Some(1234.5), None]]
    );
    let [first, second] = &sheet.headings[..] else { panic!("{sheet:?}") };
    assert_eq!(
        (first.name.as_deref(), first.position, first.unit.as_deref(), second.position),
        (Some("acid"), Some(13.7), Some("mM"), Some(2.5))
    );
    assert_eq!(
        rows_for(&sheet, &["night/run2.csv", "day/run2.csv", "day/run1.txt"]),
        Ok(vec![2, 1])
    );
    assert!(
        rows_for(&sheet, &["run1.csv"])
            .unwrap_err()
            .contains("line 5: no signal is named “day/run2.csv”")
    );
    assert!(
        rows_for(&sheet, &["a/run1.csv", "b/run1.csv"]).unwrap_err().contains("several signals")
    );
    assert!(
        assign(&sheet, &with_areas([&[1.0], &[1.0]])).unwrap_err().contains("matches no component")
    );
    for (text, words) in [
        ("file,a\nx,5 mM", "line 2"),
        ("file,a\nx,-1", "not negative"),
        ("file,a\nx,0,5", "no heading over it"),
        ("a,b\n1,2", "heading `file`"),
    ] {
        assert!(read(text).unwrap_err().contains(words), "{text}");
    }
}
