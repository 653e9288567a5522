//! What new users get wrong. Each mistake gets a clear message, and nothing is lost.

use std::process::Stdio;

use serde_json::json;

use crate::common::{Desk, Ran, each_peak};

#[test]
fn files_that_hold_no_signal_are_named_with_the_cause() {
    let desk = Desk::new();
    desk.write("blank.csv", "");
    desk.write("photo.csv", include_bytes!("../../assets/icon.png"));
    desk.write("three.csv", "1,0\n2,5\n3,0\n");
    desk.write("cut.unsmear", "{\"format\":\"unsmear-project\",\"ver");
    desk.write("nested/inner/a.csv", "");
    std::fs::create_dir(desk.path("bare")).unwrap();
    for (name, cause) in [
        ("absent.csv", "no such file"),
        ("blank.csv", "empty"),
        ("photo.csv", "PNG"),
        ("three.csv", "samples"),
        ("cut.unsmear", "project"),
        ("bare", "no files"),
        ("nested", "folders inside"),
    ] {
        let ran = desk.run(&format!("fit {name}")).fails(1, &[name, cause]);
        assert_eq!((ran.stdout.as_str(), ran.stderr.lines().count()), ("", 1), "{ran:#?}");
    }
}

#[test]
fn a_constant_signal_has_no_peaks_and_can_be_drawn() {
    let desk = Desk::new();
    for level in [0.0, 7.5] {
        desk.write("flat.csv", (0..200).map(|x| format!("{x},{level}\n")).collect::<String>());
        assert_eq!(desk.fit("flat.csv --figure flat.svg")["peaks"], json!([]));
        assert!(!desk.text("flat.svg").contains("NaN"));
        assert!(desk.run("fit flat.csv").succeeds().stdout.contains("0 peaks"));
    }
}

#[test]
fn infinities_are_skipped_with_a_warning() {
    let desk = Desk::new();
    desk.write("inf.csv", desk.text("five_spikes.csv") + "1.01,inf\n1.02,-1e999\n1.03,0\n");
    let ran = desk.run("fit inf.csv --format json").succeeds();
    let fit = &ran.json_lines()[0];
    assert_eq!(each_peak(fit, "position").len(), 5);
    assert_eq!(fit["quality"]["samples"], 101);
    assert!(ran.stderr.contains(fit["warnings"][0].as_str().unwrap()));
}

#[test]
fn impossible_settings_are_wrong_usage() {
    let desk = Desk::new();
    for (options, phrase) in [
        ("--fwhm -3", "positive"),
        ("--fwhm 0", "positive"),
        ("--fwhm nan", "give a number"),
        ("--fwhm 3nm", "no unit"),
        ("--noise -1", "noise"),
        ("--noise loud", "poisson"),
        ("--threshold -1", "threshold"),
        ("--shape gauss", "gaussian"),
        ("--shape emg --psf raman.csv", "give one"),
        ("--range 400-800", "400:1800"),
        ("--range nan:1", "400:1800"),
        ("--figure a.jpg", ".png"),
        ("-o a.png", "--figure"),
        ("-o a.xls", "--format"),
        ("-o a.csv --curves ./a.csv", "two outputs"),
    ] {
        let ran = desk.run(&format!("fit raman.csv {options}")).fails(2, &[phrase]);
        assert_eq!(ran.stdout, "");
    }
    desk.run("fit").fails(2, &["FILE"]);
}

#[test]
fn settings_that_do_not_suit_the_file_fail_it() {
    let desk = Desk::new();
    for (options, phrase) in [
        ("--fwhm 1e9", "fwhm"),
        ("--fwhm 1e-9", "fwhm"),
        ("--range 5000:6000", "1800"),
        ("--exclude :", "exclude"),
        ("--noise column", "column"),
        ("--y 9", "--y"),
    ] {
        desk.run(&format!("fit raman.csv {options}")).fails(1, &["raman.csv", phrase]);
    }
    desk.run("fit raman.csv --settings absent.toml").fails(1, &["absent.toml"]);
    desk.run("fit raman.csv --psf absent.csv").fails(1, &["--psf absent.csv"]);
}

#[test]
fn an_output_that_cannot_be_written_is_refused_and_nothing_is_lost() {
    let desk = Desk::new();
    desk.write("folder/kept.csv", "kept");
    desk.run("fit raman.csv -o absent/a.csv").fails(1, &["absent/a.csv", "does not exist"]);
    desk.run("fit raman.csv -o folder").fails(1, &["it is a folder"]);
    desk.run("fit absent.csv -o folder/kept.csv").fails(1, &["absent.csv"]);

    let mut permissions = desk.path("folder/kept.csv").metadata().unwrap().permissions();
    permissions.set_readonly(true);
    std::fs::set_permissions(desk.path("folder/kept.csv"), permissions).unwrap();
    desk.run("fit raman.csv -o folder/kept.csv").fails(1, &["read-only"]);
    assert_eq!(desk.text("folder/kept.csv"), "kept");
    assert_eq!(desk.path("folder").read_dir().unwrap().count(), 1);
}

#[test]
fn an_input_is_never_replaced_under_any_name() {
    let desk = Desk::new();
    let before = desk.bytes("raman.csv");
    std::fs::hard_link(desk.path("raman.csv"), desk.path("twin.csv")).unwrap();
    for options in ["-o raman.csv", "-o ./raman.csv", "-o twin.csv", "--curves {name}.csv"] {
        desk.run(&format!("fit raman.csv {options}")).fails(2, &["is an input"]);
    }
    let file = std::fs::File::open(desk.path("raman.csv")).unwrap();
    let redirected = desk.command("fit - -o raman.csv").stdin(file).output().unwrap();
    Ran::from(redirected).fails(2, &["is an input"]);
    assert_eq!(desk.bytes("raman.csv"), before);
}

#[test]
fn a_closed_pipe_ends_quietly_but_hides_no_failure() {
    let desk = Desk::new();
    let into_closed_pipe = |arguments| {
        let (_, writer) = std::io::pipe().unwrap();
        Ran::from(desk.command(arguments).stdout(Stdio::from(writer)).output().unwrap())
    };
    for arguments in ["fit five_spikes.csv", "read raman.csv", "completions bash", "--help"] {
        assert!(!into_closed_pipe(arguments).succeeds().stderr.contains("error"));
    }
    into_closed_pipe("fit five_spikes.csv absent.csv").fails(1, &["absent.csv"]);
}
