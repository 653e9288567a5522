//! Flags, settings files and projects.

use base64::Engine;
use serde_json::{Value, json};

use crate::common::{Desk, each_peak, numbers};

fn given(value: Value) -> Value {
    json!({ "value": value, "given": true })
}

#[test]
fn each_flag_is_obeyed_and_reported() {
    let fit = Desk::new().fit(
        "five_spikes.csv --shape gaussian --fwhm 0.0476 --width shared --baseline none --noise 0.09 \
         --polarity up --range -1e-1:0.75 --exclude :0.22 --exclude 0.5:0.52 --threshold 6 \
         --envelope=false --method nnls",
    );
    let expected = json!({
        "shape": given(json!("gaussian")),
        "psf": { "value": null, "given": false },
        "fwhm": given(json!(0.0476)),
        "width": given(json!("shared")),
        "baseline": given(json!("none")),
        "noise": given(json!("constant")),
        "noise_sd": given(json!(0.09)),
        "polarity": given(json!("up")),
        "range": given(json!([-0.1, 0.75])),
        "exclude": given(json!([[null, 0.22], [0.5, 0.52]])),
        "threshold": given(json!(6.0)),
        "envelope": given(json!(false)),
        "method": given(json!("nnls")),
    });
    assert_eq!(fit["settings"], expected);
    let hundredths: Vec<_> =
        each_peak(&fit, "position").iter().map(|x| (x * 100.0).round()).collect();
    assert_eq!(hundredths, [33.0, 41.0, 63.0]);
}

#[test]
fn auto_is_the_default_and_overrules_a_settings_file() {
    let desk = Desk::new();
    desk.write("saved.toml", "version = 1\nshape = \"lorentzian\"\nthreshold = 1e6\n");
    let saved = desk.fit("five_spikes.csv --settings saved.toml");
    assert_eq!(saved["settings"]["shape"], given(json!("lorentzian")));
    assert_eq!(saved["peaks"], json!([]));

    let flags =
        "shape psf fwhm width baseline noise polarity range exclude threshold envelope method";
    let autos: Vec<_> = flags.split(' ').map(|flag| format!("--{flag}=auto")).collect();
    let overruled = desk.fit(&format!("five_spikes.csv --settings saved.toml {}", autos.join(" ")));
    assert_eq!(overruled, desk.fit("five_spikes.csv"));
}

#[test]
fn a_recording_can_be_fitted_as_its_waveform() {
    let fit = Desk::new().fit("knocks.wav --envelope=false --range :0.1");
    assert_eq!(fit["quality"]["samples"], 16_000 / 10 + 1);
}

#[test]
fn a_measured_psf_is_used() {
    let desk = Desk::new();
    let row = |i: i32| format!("{},{}\n", f64::from(i) / 495.0, (-f64::from(i * i) / 200.0).exp());
    desk.write("psf.csv", (-60..=60).map(row).collect::<String>());
    let fit = desk.fit("five_spikes.csv --psf psf.csv");
    assert_eq!(fit["settings"]["shape"], given(json!("measured")));
    assert_eq!(fit["settings"]["psf"], given(json!("psf.csv")));
    assert_eq!(each_peak(&fit, "position").len(), 5);
    desk.run("fit five_spikes.csv --psf psf.csv -o psf.csv").fails(2, &["is an input"]);
}

#[test]
fn a_project_is_fitted_again_with_its_settings_and_edits() {
    let desk = Desk::new();
    let column = |heading| {
        let values = numbers(&desk.text("five_spikes.csv"), heading);
        let bytes: Vec<u8> = values.iter().flat_map(|value| value.to_le_bytes()).collect();
        base64::engine::general_purpose::STANDARD.encode(bytes)
    };
    let data = json!({ "x": column("Position"), "y": column("Amplitude") });
    let edited = json!({
        "name": "edited",
        "path": desk.path("five_spikes.csv"),
        "settings": { "shape": "gaussian", "fwhm": 0.0476, "baseline": "none", "noise": { "sd": 0.09 } },
        "edits": {
            "placed": [{ "position": 0.141, "position_locked": true, "fwhm": null }],
            "removed": [{ "low": 0.53, "high": 0.73 }],
            "names": [{ "position": 0.85, "name": "=last" }],
        },
        "data": data,
    });
    let signals = json!([edited, { "name": "untouched", "data": data }]);
    let project = json!({ "format": "unsmear-project", "version": 1, "signals": signals });
    desk.write("work.unsmear", project.to_string());

    let fits = desk.run("fit work.unsmear --polarity up --format json").succeeds().json_lines();
    assert_eq!([&fits[0]["trace"], &fits[1]["trace"]], ["edited", "untouched"]);
    assert_eq!(fits[0]["settings"]["fwhm"], given(json!(0.0476)));
    assert_eq!(fits[0]["settings"]["polarity"], given(json!("up")));
    assert_eq!(fits[0]["edits"], json!({ "placed": [0.141], "removed": [[0.53, 0.73]] }));
    let positions = each_peak(&fits[0], "position");
    assert_eq!(positions.len(), 4, "{positions:?}");
    assert!((positions[0] - 0.141).abs() < 1e-12, "{positions:?}");
    assert!(fits[0]["peaks"][0]["flags"].to_string().contains("edited"));
    assert_eq!(fits[0]["peaks"][3]["name"], "=last");
    assert_eq!(each_peak(&fits[1], "position").len(), 5);

    assert!(desk.run("fit work.unsmear --format csv").succeeds().stdout.contains(",'=last,"));
    desk.run("fit work.unsmear -o five_spikes.csv").fails(2, &["is an input"]);
}

#[test]
fn diagnostics_come_on_request_and_stay_out_of_a_csv() {
    let desk = Desk::new();
    assert!(desk.fit("five_spikes.csv").get("diagnostics").is_none());
    let values = &desk.fit("five_spikes.csv --diagnostics")["diagnostics"]["values"];
    assert_eq!(values[0]["name"], "tau0_squared");
    assert!(values[0]["value"].as_f64().is_some_and(|tau| 0.0 < tau && tau < 1.0));
    assert!(desk.run("fit five_spikes.csv --diagnostics").succeeds().stdout.contains("τ₀²"));
    let csv = desk.run("fit five_spikes.csv --diagnostics --format csv").succeeds();
    assert!(csv.stderr.contains("τ₀²") && !csv.stdout.contains("τ₀²"));
}

#[test]
fn explain_prints_the_choices_and_leaves_the_output_alone() {
    let desk = Desk::new();
    let [plain, explained] = ["", " --explain"]
        .map(|flag| desk.run(&format!("fit chromatogram.csv --format csv{flag}")).succeeds());
    assert_eq!(plain.stdout, explained.stdout);
    assert!(!plain.stderr.contains("choice:"));
    for choice in ["irregularity: 0.00", "a common asymmetry: yes, by", "weakest peak: at"] {
        assert!(explained.stderr.contains(choice), "{}", explained.stderr);
    }
}

#[test]
fn saved_gives_the_stored_list_and_no_new_fit() {
    let desk = Desk::new();
    desk.write("old.unsmear", include_bytes!("../fixtures/version-1.unsmear"));
    assert_eq!(each_peak(&desk.fit("old.unsmear --saved"), "area"), [15.967, 6.387]);
    assert_ne!(each_peak(&desk.fit("old.unsmear"), "area"), [15.967, 6.387]);
    desk.run("fit old.unsmear --saved --curves c.csv").fails(1, &["only the peak list"]);
    desk.run("fit old.unsmear --saved --fwhm 2").fails(2, &["--saved"]);
    desk.run("fit raman.csv --saved").fails(1, &["only a project"]);
}

#[test]
fn constraints_are_obeyed_and_reported() {
    let desk = Desk::new();
    let fit = desk.fit("raman.csv --peak 520 --peak 1000 --only-peaks --anchor 460 --anchor 570");
    assert_eq!(
        each_peak(&fit, "position").iter().map(|x| x.round()).collect::<Vec<_>>(),
        [521.0, 1001.0]
    );
    assert_eq!(fit["settings"]["anchors"], given(json!([460.0, 570.0])));
    desk.run("fit raman.csv --only-peaks").fails(2, &["--peak"]);
    desk.run("fit raman.csv --multiplet 5").fails(2, &["OFFSET:RATIO"]);
    desk.run("fit raman.csv --multiplet cu-ka").fails(1, &["2θ in degrees"]);
    desk.run("fit raman.csv --standard missing.csv").fails(1, &["--standard", "missing.csv"]);
}
