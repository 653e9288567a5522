//! Many files at once.

use crate::common::{Desk, Ran, cells, each_peak};

fn desk_with_runs() -> Desk {
    let desk = Desk::new();
    for name in ["runs/run10.csv", "runs/run2.csv", "runs/run2.txt"] {
        desk.write(name, desk.bytes("five_spikes.csv"));
    }
    desk.write("runs/.hidden", "not a signal");
    desk.write("runs/README.md", "not a signal");
    desk
}

#[test]
fn a_bad_file_shows_in_every_form_and_does_not_stop_the_rest() {
    let desk = desk_with_runs();
    desk.write("runs/run3.csv", "");
    let run = |format: &str| {
        desk.run(&format!("fit runs --format {format}")).fails(1, &["run3.csv", "1 of 4"])
    };

    let fits = run("json").json_lines();
    let names = ["run2.csv", "run2.txt", "run3.csv", "run10.csv"];
    assert_eq!(fits.len(), names.len());
    for (fit, name) in fits.iter().zip(names) {
        assert!(fit["source"].as_str().unwrap().ends_with(name), "{fit}");
        assert_eq!(fit["error"].is_string(), name == "run3.csv");
        assert_eq!(fit.get("peaks").is_none(), name == "run3.csv");
    }
    let errors = cells(&run("csv").stdout, b',', "error");
    assert_eq!(errors.len(), 3 * 5 + 1);
    assert_eq!(errors.iter().position(|error| !error.is_empty()), Some(10));
    assert!(run("table").stdout.contains("run3.csv: failed"));
}

#[test]
fn each_signal_gets_its_own_figure_and_curves() {
    let desk = desk_with_runs();
    desk.run("fit runs --figure fit.svg").fails(2, &["3 signals", "{name}.svg"]);
    desk.run("fit runs --figure {name}.svg --curves {name}.curves.csv").succeeds();
    for name in ["run2", "run2-2", "run10"] {
        assert!(desk.text(&format!("{name}.svg")).starts_with("<svg"));
        assert_eq!(desk.text(&format!("{name}.curves.csv")).lines().count(), 101);
    }
    desk.run("fit runs --curves runs/{name}.csv").fails(2, &["is an input"]);
}

#[test]
fn a_batch_and_the_standard_input_give_what_a_lone_file_does() {
    let desk = Desk::new();
    let alone = desk.fit("raman.csv");
    let fits = desk.run("fit chromatogram.csv raman.csv --format json").succeeds().json_lines();
    assert_eq!(fits[1], alone);

    let file = std::fs::File::open(desk.path("raman.csv")).unwrap();
    let piped = Ran::from(desk.command("fit - --format json").stdin(file).output().unwrap());
    assert_eq!(each_peak(&piped.succeeds().json_lines()[0], "area"), each_peak(&alone, "area"));
}
