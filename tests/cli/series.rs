//! `unsmear series`.

use serde_json::Value;

use crate::common::{Desk, cells, sample};

fn desk() -> Desk {
    let desk = Desk::new();
    for file in std::fs::read_dir(sample("series")).expect("a folder").flatten() {
        desk.write(
            &format!("runs/{}", file.file_name().display()),
            std::fs::read(file.path()).expect("a file"),
        );
    }
    desk.write("runs/amounts.csv", std::fs::read(sample("amounts.csv")).expect("a file"));
    desk
}

#[test]
fn the_sample_drinks_get_their_amounts_past_a_bad_file() {
    let desk = desk();
    desk.write("runs/broken.csv", "no numbers");
    let ran = desk.run("series runs --amounts runs/amounts.csv --internal-standard 2.7 --format json --figure curve.svg").fails(1, &["broken.csv", "1 of 8"]);
    let series: Value = serde_json::from_str(&ran.stdout).unwrap();
    let [theobromine, internal, caffeine] = &series["components"].as_array().unwrap()[..] else {
        panic!("{series}")
    };
    assert_eq!((&caffeine["name"], &internal["calibration"]), (&"caffeine".into(), &Value::Null));
    // In the order of the folder: cola, the standards, tea.
    for (component, run, truth) in
        [(caffeine, 0, 12.5), (caffeine, 6, 31.0), (theobromine, 0, 0.0), (theobromine, 6, 3.1)]
    {
        let [amount, se] =
            ["amount", "amount_se"].map(|field| component["runs"][run][field].as_f64().unwrap());
        assert!((amount - truth).abs() < 4.0 * se && se < 0.15, "{}", component["runs"][run]);
    }
    assert!(
        theobromine["runs"][0]["flags"].as_array().unwrap().contains(&"outside-standards".into())
    );
    assert!(
        series["failed"][0]["source"].as_str().unwrap().ends_with("broken.csv")
            && desk.text("curve.svg").contains("caffeine")
    );
}

#[test]
fn names_stay_text_and_wrong_ones_are_refused() {
    let desk = desk();
    let run = |amounts: &str, options: &str| {
        desk.write("typed.csv", amounts);
        desk.run(&format!("series runs/standard_1.csv runs/standard_2.csv runs/tea.csv --amounts typed.csv{options}"))
    };
    let table =
        run("file,=evil@3.8\nstandard_1,5\nstandard_2,10\n", " --format csv").succeeds().stdout;
    assert_eq!(cells(&table, b',', "component")[8], "'=evil");
    run("file,3.8\nstandard_1,5\n", " -o series.xlsx").succeeds();
    assert!(desk.bytes("series.xlsx").starts_with(b"PK"));
    run("file,3.8\nstandard_9,5\n", "").fails(1, &["typed.csv", "line 2", "standard_9"]);
    run("file,sugar\nstandard_1,5\n", "").fails(1, &["typed.csv", "“sugar” matches no component"]);
    run("file,3.8\nstandard_1,5\n", " -o typed.csv").fails(2, &["is an input"]);
}
