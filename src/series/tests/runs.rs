//! Runs that must not be compared as they are.

use std::sync::Arc;

use super::{AREA_PER_HEIGHT, of, run, table};
use crate::deconvolve::{Interval, PeakName, Polarity};
use crate::series::Run;
use crate::signal::{Axis, Description, Signal};

/// A peak at 400 of height 200, written with these factors on x and y, and under these labels.
fn labelled(seed: u64, by: [f64; 2], x_unit: &str, name: &str, y_unit: &str) -> Run {
    let plain = run(&[(400.0, 200.0)], seed);
    let times = |values: &[f64], factor: f64| values.iter().map(|v| v * factor).collect();
    let signal = Signal::new(times(plain.signal.x(), by[0]), times(plain.signal.y(), by[1]));
    let (x_axis, y_axis) = (Axis::new("Time", x_unit), Axis::new(name, y_unit));
    let about = Description { x_axis, y_axis, ..Description::default() };
    Run { signal: Arc::new(signal.unwrap().described(about)), ..plain }
}

#[test]
fn another_compound_is_not_taken_for_a_lone_analyte() {
    // With no other peak, and with one that has not moved, near or far.
    for (others, place) in
        [(&[][..], 432.0), (&[], 380.0), (&[(300.0, 150.0)], 432.0), (&[(60.0, 150.0)], 424.0)]
    {
        let with = |peak: (f64, f64), seed| run(&[others, &[peak]].concat(), seed);
        let runs = [with((400.0, 100.0), 1), with((401.0, 200.0), 2), with((place, 150.0), 3)];
        let table = table(&runs);
        assert_eq!(table.components.len(), others.len() + 2, "{place}");
        let analyte = table.components.iter().find(|one| (one.position - 400.0).abs() < 2.0);
        let last = analyte.unwrap().runs[2].as_ref().unwrap();
        assert!(!last.is_found() && last.peak.area.abs() < 30.0, "{last:?}");
    }
}

#[test]
fn a_lone_peak_is_followed_through_jitter_and_through_a_slow_drift() {
    for places in [&[400.0, 409.0, 403.0][..], &[400.0, 406.0, 412.0, 418.0, 424.0, 430.0, 436.0]] {
        let runs: Vec<Run> =
            (0..).zip(places).map(|(seed, &at)| run(&[(at, 200.0)], seed)).collect();
        let table = table(&runs);
        let [only] = &table.components[..] else { panic!("{table:?}") };
        assert_eq!(of(only, |peak| peak.position.round()), places);
    }
}

#[test]
fn a_small_analyte_is_preferred_to_a_stranger_of_the_usual_height() {
    let runs = [&[(400.0, 200.0)][..], &[(400.0, 200.0)], &[(409.0, 20.0), (426.0, 200.0)]];
    let table = table(&(0..).zip(runs).map(|(seed, peaks)| run(peaks, seed)).collect::<Vec<_>>());
    assert_eq!(of(&table.components[0], |peak| peak.position.round()), [400.0, 400.0, 409.0]);
}

#[test]
fn units_are_converted_with_the_settings_and_the_names() {
    let mut odd = labelled(0, [1.0 / 60.0, 1e-3], "min", "Abs", "AU");
    odd.settings.range = Some(Interval::new(2.0, 11.0));
    odd.edits.names.push(PeakName { position: 400.0 / 60.0, name: "acid".into() });
    let usual = |seed| labelled(seed, [1.0; 2], "s", "Absorbance", "mAU");
    let table = table(&[odd, usual(1), usual(2)]);
    assert_eq!(table.units, Some(["s".into(), "mAU".into()]));
    let acid = table.labelled("acid").unwrap();
    let areas = of(acid, |peak| peak.area / (200.0 * AREA_PER_HEIGHT));
    assert!(areas.iter().all(|share| (share - 1.0).abs() < 0.02), "{areas:?}");
    assert!((acid.runs[0].as_ref().unwrap().own_position.unwrap() - 6.667).abs() < 0.01);
    let warnings = table.warnings(&["odd", "a", "b"]).collect::<Vec<_>>().join("\n");
    assert!(warnings.contains("odd: its x was converted from min to s"), "{warnings}");
    assert!(warnings.contains("odd: its y was converted from AU to mAU"), "{warnings}");
}

#[test]
fn a_run_of_another_channel_or_quantity_is_left_out() {
    let with = |name, unit| labelled(1, [1.0; 2], "s", name, unit);
    let traced = |trace: &str| {
        let mut run = with("UV 254", "mAU");
        Arc::make_mut(&mut run.signal).about.name = format!("DAD1 A, Sig={trace},4 Ref=off");
        run
    };
    let table = table(&[
        with("UV 254", "mV"),
        with("UV 280", "mAU"),
        labelled(1, [1.0; 2], "ml", "UV 254", "mAU"),
        traced("210"),
        traced("254"),
        traced("254"),
        traced("254"),
        traced("254"),
        traced("254"),
    ]);
    for (failure, words) in table.failures.iter().zip(["“mV”", "“UV 280”", "“ml”", "210 nm"])
    {
        assert!(failure.as_ref().unwrap().contains(words), "{failure:?}");
    }
    assert_eq!(
        table.components[0].measured().map(|one| one.0).collect::<Vec<_>>(),
        [4, 5, 6, 7, 8]
    );
}

#[test]
fn columns_named_for_their_samples_compare_and_a_missing_unit_is_told() {
    let runs = [("Tea", "mAU"), ("Cola", "mAU"), ("Coffee", "")];
    let table = table(&runs.map(|(name, unit)| labelled(1, [1.0; 2], "s", name, unit)));
    assert_eq!(table.failures, [None, None, None]);
    let [(2, remark)] = &table.remarks[..] else { panic!("{:?}", table.remarks) };
    assert!(remark.contains("no unit"));
}

#[test]
fn a_polarity_that_is_set_for_one_run_holds_for_the_series() {
    let mut runs = [20.0, 40.0].map(|height| run(&[(100.0, -300.0), (400.0, height)], 1));
    runs[1].settings.polarity = Some(Polarity::Both);
    let table = table(&runs);
    let heights = of(table.components.last().unwrap(), |peak| (peak.height / 10.0).round());
    assert_eq!(heights, [2.0, 4.0]);
}

#[test]
fn a_faint_peak_in_one_run_of_many_is_no_component_but_a_clear_one_is() {
    let extra = |seed: u64| [(200.0, 3.0), (600.0, 60.0)].get(seed as usize).copied();
    let runs: Vec<Run> = (0..12)
        .map(|seed| run(&[(400.0, 200.0)].into_iter().chain(extra(seed)).collect::<Vec<_>>(), seed))
        .collect();
    let places = |runs: &[Run]| {
        table(runs).components.iter().map(|one| (one.position / 10.0).round()).collect::<Vec<_>>()
    };
    assert_eq!((places(&runs[..3]), places(&runs)), (vec![20.0, 40.0, 60.0], vec![40.0, 60.0]));
}
