//! One number for each peak, a saved method, and the sample list.

use serde_json::Value;

use crate::common::{Desk, each_peak, sample};

const STANDARDS: &str = "standard_1.csv standard_2.csv standard_4.csv standard_5.csv";
const AMOUNTS: &str = "file,caffeine@3.8 (mg/L),theobromine@1.9\nstandard_1,5,2\nstandard_2,10,4\nstandard_4,40,16\nstandard_5,80,32\n";

fn desk() -> Desk {
    let desk = Desk::new();
    for file in std::fs::read_dir(sample("series")).expect("a folder").flatten() {
        desk.write(
            &file.file_name().display().to_string(),
            std::fs::read(file.path()).expect("a file"),
        );
    }
    desk.write("list.txt", AMOUNTS);
    desk
}

fn series(desk: &Desk, arguments: &str) -> Value {
    let ran = desk.run(&format!("series {arguments} --format json")).succeeds();
    serde_json::from_str(&ran.stdout).expect("JSON")
}

fn component<'a>(series: &'a Value, name: &str) -> &'a Value {
    let all = series["components"].as_array().expect("a list");
    all.iter().find(|one| one["name"] == name).expect("the component")
}

fn run<'a>(series: &'a Value, name: &str, source: &str) -> &'a Value {
    let all = component(series, name)["runs"].as_array().expect("a list");
    all.iter().find(|one| one["source"] == source).expect("the run")
}

#[test]
fn further_runs_change_no_number() {
    let desk = desk();
    let few = series(&desk, &format!("{STANDARDS} cola.csv --amounts list.txt"));
    let more =
        series(&desk, &format!("tea.csv {STANDARDS} standard_3.csv cola.csv --amounts list.txt"));
    for name in ["caffeine", "theobromine"] {
        assert_eq!(component(&few, name)["calibration"], component(&more, name)["calibration"]);
        for source in STANDARDS.split(' ').chain(["cola.csv"]) {
            assert_eq!(run(&few, name, source), run(&more, name, source));
        }
    }
}

#[test]
fn a_saved_method_gives_the_same_amounts_and_areas_with_no_standards() {
    let desk = desk();
    let options =
        "--amounts list.txt --internal-standard 2.7 --weights 1/x --save-settings method.toml";
    let first = series(&desk, &format!("{STANDARDS} cola.csv tea.csv {options}"));
    for source in ["cola.csv", "tea.csv"] {
        let later = series(&desk, &format!("{source} --settings method.toml"));
        let fit = desk.fit(&format!("{source} --settings method.toml"));
        for (name, row) in [("theobromine", 0), ("caffeine", 2)] {
            assert_eq!(run(&later, name, source), run(&first, name, source));
            assert_eq!(fit["peaks"][row]["name"], name);
            assert_eq!(each_peak(&fit, "area")[row], run(&first, name, source)["area"]);
        }
        assert_eq!(component(&later, "caffeine")["amount_unit"], "mg/L");
    }
    let without = series(&desk, "tea.csv --settings method.toml --remove theobromine");
    assert_eq!(without["components"].as_array().unwrap().len(), 2);
    let other = series(&desk, "tea.csv --settings method.toml --response height");
    assert!(run(&other, "caffeine", "tea.csv")["amount"].is_null());
    assert!(other["warnings"].to_string().contains("give standards again"));
}

#[test]
fn the_sample_list_dilutes_averages_and_checks() {
    let desk = desk();
    desk.write("tea_again.csv", desk.bytes("tea.csv"));
    let list = "file,sample,type,dilution,caffeine@3.8\nstandard_1,,std,,5\nstandard_2,,std,,10\nstandard_4,,std,,40\nstandard_5,,std,,80\nstandard_3,,QC,,20\ntea,green,,10,\ntea_again,green,,11,\n";
    desk.write("list.txt", list);
    let runs = format!(
        "{STANDARDS} standard_3.csv tea.csv tea_again.csv --amounts list.txt --internal-standard 2.7"
    );
    let checked = series(&desk, &format!("{runs} --recovery 97:103 --max-rsd 2"));
    let caffeine = component(&checked, "caffeine");
    assert_eq!(caffeine["calibration"]["standards"].as_array().unwrap().len(), 4);
    let number = |value: &Value| value.as_f64().unwrap();
    assert!((number(&run(&checked, "caffeine", "tea.csv")["amount"]) - 310.0).abs() < 4.0);
    // 10 and 11 times one amount: s = 1/√2, about a mean of 10.5.
    assert!((number(&caffeine["replicates"][0]["rsd"]) - 6.734).abs() < 1e-3);
    let verdicts: Vec<_> = caffeine["checks"]
        .as_array()
        .unwrap()
        .iter()
        .map(|one| (one["test"].as_str().unwrap(), one["passed"] == true))
        .collect();
    assert_eq!(
        (verdicts, &checked["passed"]),
        (vec![("recovery", true), ("rsd", false)], &false.into())
    );
    assert_eq!(series(&desk, &format!("{runs} --max-rsd 7 --max-tailing 3"))["passed"], true);
}

#[test]
fn a_stretch_that_is_integrated_by_hand_is_calibrated() {
    let desk = desk();
    let options = "--amounts list.txt --internal-standard 2.7 --integrate 3.4:4.5";
    let integrated = series(&desk, &format!("{STANDARDS} tea.csv {options}"));
    let tea = run(&integrated, "caffeine", "tea.csv");
    assert_eq!(tea["flags"], serde_json::json!(["integrated"]));
    assert!((tea["amount"].as_f64().unwrap() - 31.0).abs() < 0.6, "{tea}");
}
