//! Files of many traces, and derived results.

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use serde_json::{Value, json};

use crate::common::{Desk, cells, each_peak};

const SAMPLES: u32 = 200;

/// A band at 60 of height `10 · trace`, and one at 140 of height 40.
fn trace(trace: u32) -> Vec<f64> {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(trace.into());
    let bell = |x: u32, at: f64| (-4.0 * ((f64::from(x) - at) / 8.0).powi(2)).exp2();
    let value = |x| {
        10.0 * f64::from(trace) * bell(x, 60.0)
            + 40.0 * bell(x, 140.0)
            + 0.3 * rng.sample::<f64, _>(StandardNormal)
    };
    (0..SAMPLES).map(value).collect()
}

fn joined(cells: impl Iterator<Item = impl ToString>) -> String {
    cells.map(|cell| cell.to_string()).collect::<Vec<_>>().join(",")
}

fn columns(headings: &str, traces: &[Vec<f64>]) -> String {
    let row = |x: u32| format!("{x},{}\n", joined(traces.iter().map(|trace| trace[x as usize])));
    format!("x,{headings}\n{}", (0..SAMPLES).map(row).collect::<String>())
}

fn series(desk: &Desk, arguments: &str) -> Value {
    serde_json::from_str(&desk.run(&format!("series {arguments} --format json")).succeeds().stdout)
        .expect("JSON")
}

fn each(runs: &Value, field: &str) -> Value {
    runs.as_array().expect("a list").iter().map(|run| run[field].clone()).collect()
}

#[test]
fn all_traces_a_range_and_their_sum_are_fitted() {
    let desk = Desk::new();
    desk.write("k.csv", columns("30 s,1 min,2 min", &[1, 2, 3].map(trace)));
    let fits = |pick: &str| {
        desk.run(&format!("fit k.csv --y {pick} --format json")).succeeds().json_lines()
    };
    let (all, range) = (fits("all"), fits("3:4"));
    assert_eq!((all.len(), range.len()), (3, 2));
    assert_eq!(
        (&range[1]["peaks"], &range[1]["trace"]),
        (&desk.fit("k.csv --y 4")["peaks"], &json!("2 (min)"))
    );
    assert!((each_peak(&fits("sum")[0], "height")[0] - 60.0).abs() < 1.0);
    let found = series(&desk, "k.csv --y all --figure trend.svg --heat-map heat.svg");
    assert_eq!(each(&found["components"][0]["runs"], "variable"), json!([30.0, 60.0, 120.0]));
    assert!(
        desk.text("trend.svg").contains(">Time (s)<")
            && desk.text("heat.svg").contains(">Time (s)<")
    );
    desk.run("fit k.csv --y 7:9").fails(1, &["none of its traces"]);

    desk.write("named.csv", columns("a,Sum", &[1, 2].map(trace)));
    assert!((each_peak(&desk.fit("named.csv --y sum"), "height")[0] - 20.0).abs() < 1.0);
}

#[test]
fn every_trace_of_a_large_map_is_listed() {
    let desk = Desk::new();
    let row = |x: u32| format!("{x},{}\n", joined((0..12_100).map(|k| (k + 5 * x) % 7)));
    let headings = joined((0..12_100).map(|k| format!("p{k}")));
    desk.write("map.csv", format!("x,{headings}\n{}", (0..20).map(row).collect::<String>()));
    let listed = desk.run("read map.csv --x x --y p0 --list").succeeds().stdout.clone();
    assert!(listed.lines().any(|line| line.contains("--y 12101") && line.ends_with("p12099")));
}

#[test]
fn a_blank_default_says_so() {
    let desk = Desk::new();
    let noise = trace(0).into_iter().take(100).cycle().take(SAMPLES as usize).collect();
    desk.write("k.csv", columns("first,second", &[noise, trace(2)]));
    assert!(desk.fit("k.csv")["warnings"].to_string().contains("blank, but “second” does not"));
    assert_eq!(desk.fit("k.csv --y second")["warnings"], json!([]));
}

#[test]
fn a_map_in_rows_gives_an_image_of_a_derived_result() {
    let desk = Desk::new();
    let row =
        |k: u32| format!("{},{},{}\n", 5 * (k % 3), 5 * (k / 3), joined(trace(k + 1).into_iter()));
    desk.write(
        "map.csv",
        format!(",,{}\n{}", joined(0..SAMPLES), (0..6).map(row).collect::<String>()),
    );
    let options = "map.csv --y all --peak D@60 --peak G@140 --derive ratio=area(D)/area(G)";
    let found = series(&desk, &format!("{options} --figure map.svg"));
    let fits = desk.run(&format!("fit {options} --format json")).succeeds().json_lines();
    for (k, (run, fit)) in
        found["derived"][0]["runs"].as_array().unwrap().iter().zip(&fits).enumerate()
    {
        let [value, se] = ["value", "se"].map(|field| run[field].as_f64().unwrap());
        assert!((value - (k + 1) as f64 / 4.0).abs() < 4.0 * se && se < 0.02, "{run}");
        assert_eq!(fit["derived"], json!([{ "name": "ratio", "value": value, "se": se }]));
        assert_eq!(
            [&run["variable"], &fit["variable"]],
            [&json!([5.0 * (k % 3) as f64, 5.0 * (k / 3) as f64]); 2]
        );
    }
    assert!(fits.len() == 6 && desk.text("map.svg").contains(">ratio<"));
    let table = desk.run(&format!("series {options} --format csv")).succeeds().stdout;
    let last = |heading| cells(&table, b',', heading).pop().unwrap();
    assert_eq!(
        (last("component"), last("variable"), last("value").parse().ok()),
        ("ratio".into(), "10.0".into(), fits[5]["derived"][0]["value"].as_f64())
    );
    desk.run("fit map.csv --derive r=aera(D)").fails(2, &["“aera”"]);
}

#[test]
fn the_names_of_files_give_the_variable() {
    let desk = Desk::new();
    desk.write("film_80K.csv", columns("y", &[trace(1)]));
    desk.write("film_300K.csv", columns("y", &[trace(2)]));
    let found = series(&desk, "film_80K.csv film_300K.csv");
    assert_eq!(each(&found["components"][0]["runs"], "variable"), json!([80.0, 300.0]));
    assert_eq!(found["variable_axes"], json!([{ "name": "Temperature", "unit": "K" }]));
}
