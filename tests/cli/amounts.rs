//! Series in which something is amiss. The sample holds 6 units, unless a test says otherwise.

use rand::{RngExt, SeedableRng};
use serde_json::Value;

use crate::common::{Desk, Ran};

const LEVELS: [u32; 5] = [1, 2, 5, 10, 20];
const HEADING: &str = "Time (min),Absorbance (mAU)";

/// Peaks as (position, height), 0.1 min wide. `row` writes a time and its value.
fn run(heading: &str, peaks: &[(f64, f64)], row: impl Fn(f64, f64) -> String) -> String {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(peaks.last().map_or(0, |p| p.1 as u64));
    let line = |k: u32| {
        let time = f64::from(k) / 100.0;
        let bell = |(at, height): &(f64, f64)| height * (-400.0 * (time - at).powi(2)).exp2();
        let noise = 0.02 * rng.sample::<f64, _>(rand_distr::StandardNormal);
        row(time, 2.0 + peaks.iter().map(bell).sum::<f64>() + noise) + "\n"
    };
    format!("{heading}\n{}", (0..600).map(line).collect::<String>())
}

fn plain(time: f64, value: f64) -> String {
    format!("{time},{value}")
}

/// `write` makes the run that holds an amount.
fn desk(write: impl Fn(f64) -> String) -> Desk {
    let desk = Desk::new();
    LEVELS
        .iter()
        .for_each(|level| desk.write(&format!("runs/std{level}.csv"), write((*level).into())));
    desk.write("runs/sample.csv", write(6.0));
    let rows = LEVELS.map(|level| format!("std{level}.csv;{level}\n")).concat();
    desk.write("amounts.csv", format!("file;drug@4\n{rows}"));
    desk
}

fn usual(amount: f64) -> String {
    run(HEADING, &[(4.0, 10.0 * amount)], plain)
}

fn series(desk: &Desk, options: &str) -> Ran {
    desk.run(&format!("series runs --amounts amounts.csv --format json{options}"))
}

/// The drug in the sample. Also checks that the JSON and stderr have the same warnings.
fn sample(ran: &Ran) -> Value {
    let series = &ran.json_lines()[0];
    let told: Vec<&str> =
        ran.stderr.lines().filter_map(|line| line.strip_prefix("warning: ")).collect();
    assert_eq!(series["warnings"], serde_json::json!(told));
    let mut components = series["components"].as_array().expect("components").iter();
    let drug = components.find(|component| component["name"] == "drug").expect("the drug");
    assert!(drug["runs"][0]["source"].as_str().expect("a name").ends_with("sample.csv"));
    drug["runs"][0].clone()
}

#[track_caller]
fn assert_amount(ran: Ran, expected: f64, warnings: &[&str]) {
    let ran = ran.fails(0, warnings);
    let amount = sample(&ran)["amount"].as_f64().expect("an amount");
    assert!((amount - expected).abs() < 0.02 * expected + 0.05, "{amount}");
}

#[test]
fn a_sample_with_only_another_compound_has_none_of_the_analyte() {
    let desk = desk(usual);
    desk.write("runs/sample.csv", run(HEADING, &[(4.4, 60.0)], plain));
    let found = sample(&series(&desk, "").fails(0, &["sample.csv has no peak at 4.0", "4.4"]));
    assert!(found["flags"].as_array().unwrap().contains(&"not-found".into()));
    assert!(found["amount"].as_f64().is_none_or(|amount| amount.abs() < 0.05), "{found}");
}

#[test]
fn a_sample_takes_the_units_of_the_standards_or_is_refused() {
    let desk = desk(usual);
    let in_seconds = |time: f64, value: f64| plain(60.0 * time, value / 1000.0);
    desk.write("runs/sample.csv", run("Time (s),Absorbance (AU)", &[(4.0, 60.0)], in_seconds));
    assert_amount(series(&desk, " --range 2:5.5"), 6.0, &["from AU to mAU", "from s to min"]);

    desk.write("runs/sample.csv", run("Time (min),Signal (mV)", &[(4.0, 60.0)], plain));
    let ran = series(&desk, "").fails(1, &["sample.csv", "“mV”", "“mAU”", "1 of 6"]);
    assert!(ran.json_lines()[0]["failed"][0]["source"].as_str().unwrap().ends_with("sample.csv"));
    assert_amount(series(&desk, " --y-label mAU"), 6.0, &[]);
}

#[test]
fn the_channel_is_picked_by_its_name() {
    let desk = desk(|amount| {
        let row = |time: f64, value: f64| format!("{time},{value},{}", value / 3.0);
        run("Time (min),UV 254 (mAU),UV 280 (mAU)", &[(4.0, 10.0 * amount)], row)
    });
    let swapped = |time: f64, value: f64| format!("{time},{},{}", value / 3.0, value / 1000.0);
    desk.write(
        "runs/sample.csv",
        run("Time (min),UV 280 (mAU),UV 254 (AU)", &[(4.0, 60.0)], swapped),
    );
    assert_amount(series(&desk, ""), 6.0, &["“UV 254 (AU)” was read"]);
    assert_amount(series(&desk, " --y 280"), 6.0, &[]);
    series(&desk, " --y 2").fails(1, &["sample.csv", "“UV 280”", "“UV 254”"]);
}

#[test]
fn a_dip_in_every_run_does_not_turn_the_weak_ones() {
    // Also with all upside down, with the dip near the analyte, and with one that turns every run.
    for (dip, sign) in
        [((1.0, -80.0), 1.0), ((1.0, 80.0), -1.0), ((3.5, -80.0), 1.0), ((1.0, -400.0), 1.0)]
    {
        let peaks = |amount: f64| [dip, (4.0, 10.0 * amount * sign)];
        assert_amount(series(&desk(|amount| run(HEADING, &peaks(amount), plain)), ""), 6.0, &[]);
    }
}

#[test]
fn an_empty_standard_is_left_out_and_a_wrong_one_stops_the_amounts() {
    let desk = desk(usual);
    desk.write("runs/std10.csv", run(HEADING, &[], plain));
    assert_amount(series(&desk, ""), 6.0, &["std10.csv is left out of the curve"]);
    desk.write("runs/std10.csv", usual(5.5));
    let ran = series(&desk, "").fails(0, &["drug has no calibration", "std10.csv contradicts"]);
    assert_eq!(sample(&ran)["amount"], Value::Null);
}

#[test]
fn thousands_are_read_and_the_json_has_the_warnings_of_each_run() {
    let desk = desk(usual);
    desk.write("runs/std2.csv", usual(2.0) + "6.0,\n6.01,2\n");
    let rows = "A;std1;250;\nB;std2;500;new\nC;std5;1.250;\nD;std10;2.500;\nE;std20;5.000;\n";
    desk.write("amounts.csv", format!("Run 7\nSample;File;drug@4;Notes\n{rows}"));
    assert_amount(series(&desk, ""), 1500.0, &["1.250 was read as 1250", "std2.csv: skipped 1"]);
}
