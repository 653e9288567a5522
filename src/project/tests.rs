//! The fixtures are files of each version, which every later release must read as it does here.

use std::path::PathBuf;

use super::*;
use crate::deconvolve::{
    Baseline, Estimator, GivenPeak, Interval, MeasuredPsf, Noise, PeakTie, Polarity, Width,
};
use crate::export::resolved;
use crate::psf::Shape;

fn fixture(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "tests", "fixtures", name].iter().collect()
}

fn every_setting() -> Settings {
    Settings {
        shape: Some(Shape::PseudoVoigt),
        psf: Some(MeasuredPsf {
            source: "lamp.csv".into(),
            x: vec![-1.0, 0.0, 1.0],
            y: vec![0.25, 1.0, 0.5],
        }),
        fwhm: Some(2.5),
        width: Some(Width::Shared),
        baseline: Some(Baseline::Linear),
        noise: Some(Noise::Sd(0.05)),
        polarity: Some(Polarity::Up),
        range: Some(Interval::new(5.0, 95.0)),
        exclude: vec![Interval::new(40.0, 42.5)],
        threshold: Some(6.0),
        envelope: Some(false),
        method: Some(Estimator::NnLasso),
        ..Settings::default()
    }
}

fn refusal(name: &str, text: &str, load: fn(&Path) -> Option<ProjectError>) -> String {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), text).unwrap();
    let message = load(&folder.path().join(name)).unwrap().to_string();
    assert!(message.contains(name), "{message}");
    message
}

#[test]
fn version_1_settings_are_read() {
    assert_eq!(load_settings(&fixture("version-1.toml")).unwrap().settings, every_setting());
}

#[test]
fn a_version_1_project_is_read_and_fits_as_it_did() {
    let project = load(&fixture("version-1.unsmear")).unwrap();
    let [document] = &project.documents[..] else { panic!("one signal") };
    let Document { signal, settings, edits, .. } = document;
    assert_eq!((signal.x().len(), signal.x()[3], signal.errors().unwrap()[0]), (81, 1.5, 0.02));
    assert_eq!(signal.about.x_axis.unit, "cm⁻¹");
    assert_eq!((settings.shape, settings.noise), (Some(Shape::Gaussian), Some(Noise::Column)));
    assert_eq!((edits.placed[0].position, edits.placed[0].fwhm), (28.0, Some(3.0)));
    assert_eq!(edits.removed, [Interval::new(26.5, 29.5)]);
    assert_eq!(document.truth[1], TruePeak { position: 28.0, height: 2.0 });

    let control = crate::control::Control::default();
    let analysis = crate::deconvolve::Analysis::new(signal, settings, &control).unwrap();
    let fit = analysis.finish(settings.threshold, edits, &control).unwrap();
    let saved = &document.result.as_ref().unwrap().peaks;
    assert_eq!(fit.peaks().len(), saved.len());
    for (now, then) in fit.peaks().iter().zip(saved) {
        assert!(
            (now.position - then.position).abs() < 0.02 && (now.height - then.height).abs() < 0.03
        );
        assert_eq!(now.name, then.name);
    }
}

#[test]
fn version_2_settings_are_read() {
    let settings = load_settings(&fixture("version-2.toml")).unwrap().settings;
    let main = GivenPeak {
        name: Some("main".into()),
        within: Some(Interval::new(14.0, 16.0)),
        fwhm: Some(Interval::new(3.0, 3.0)),
        shape: Some(Shape::DoniachSunjic),
        ..GivenPeak::at(15.0)
    };
    let tie = PeakTie {
        distance: Some(25.0),
        area_ratio: Some(0.5),
        equal_width: true,
        ..PeakTie::to("main")
    };
    let expected = Settings {
        baseline: Some(Baseline::Smooth),
        multiplet: Some("1.75:d".parse().unwrap()),
        stiffness: Some(20.0),
        anchors: vec![5.0, 55.0],
        only_peaks: true,
        peaks: vec![main, GivenPeak { tie: Some(tie), ..GivenPeak::at(40.0) }],
        standard: settings.standard.clone(),
        ..Settings::default()
    };
    assert_eq!(settings, expected);
    assert_eq!(settings.standard.unwrap().fwhm_at(30.0), 3.0);
}

#[test]
fn a_version_2_project_opens_to_its_saved_numbers_and_curves() {
    let project = load(&fixture("version-2.unsmear")).unwrap();
    let [low, middle, high, unknown] = &project.documents[..] else { panic!("four signals") };
    assert_eq!(
        (low.settings.anchors.len(), low.amounts["analyte"], low.variable),
        (3, 1.0, Some(20.0))
    );
    assert_eq!(middle.edits.hidden, [Interval::new(48.5, 51.5)]);
    assert_eq!(high.edits.merged[0].len(), 2);
    assert_eq!(project.series.variable, "T (°C)");
    assert_eq!(project.series.calibration.curve, Some(crate::series::Curve::Origin));
    let analyte = project.components.as_ref().unwrap().labelled("analyte").unwrap();
    assert_eq!(analyte.runs[0].as_ref().unwrap().peak.area, 3.180_571_445_363_032);

    let restored = |document: &Document| {
        document.result.as_ref().unwrap().restore(&document.signal, &document.settings)
    };
    assert_eq!(restored(high).peaks[1].area, 12.714_955_408_628_235);
    assert_eq!(restored(unknown).peaks[0].area, 9.571_050_181_144_69);
    // The shapes that are built again must add up to the stored curve.
    for fit in [low, high, unknown].map(restored) {
        assert!(!fit.is_sketch);
        for (row, &x) in fit.curves.x.iter().enumerate() {
            let peaks: f64 = (0..fit.peaks.len()).map(|k| fit.peak_at(k, x)).sum();
            assert!((fit.curves.baseline[row] + peaks - fit.curves.model[row]).abs() < 1e-4, "{x}");
        }
    }
}

#[test]
fn version_2_axes_are_read_with_the_samples_that_they_came_from() {
    use crate::axes::{Axes, KnownLine, Scale};

    let axes = Axes {
        x_label: Some("Wavelength (nm)".into()),
        y_label: Some("Transmittance (%)".into()),
        x_as: Some(Scale::Raman),
        excitation: Some(500.0),
        lines: vec![KnownLine { seen: 1000.0, known: 1002.0 }],
        absorbance: true,
    };
    assert_eq!(load_settings(&fixture("version-2-axes.toml")).unwrap().settings.axes, axes);
    let project = load(&fixture("version-2-axes.unsmear")).unwrap();
    let document = &project.documents[0];
    assert_eq!(document.settings.axes, axes);
    assert_eq!(document.signal.x(), [2.0, 4002.0, 10_002.0]);
    assert_eq!(document.signal.y(), [0.0, 1.0, 2.0]);
    assert_eq!(document.as_read().x(), [500.0, 625.0, 1000.0]);
    let laser = crate::signal::Excitation::Laser { nanometres: 532.0 };
    assert_eq!(document.as_read().about.excitation, laser);
}

#[test]
fn a_project_keeps_its_figure_and_its_checksum() {
    use crate::export::{Colours, Labels, Look, Part};
    let project = load(&fixture("version-2-figure.unsmear")).unwrap();
    let look = Look {
        width_mm: 85.0,
        height_mm: Some(60.0),
        font_size: 7.0,
        x_title: Some("Shift".into()),
        y_title: Some("Counts".into()),
        colours: Colours::Grey,
        typeface: None,
    };
    let figure = FigureStyle {
        upright_labels: false,
        data_marks: crate::export::DataMarks::Auto,
        look,
        x_range: Some(Interval::new(380.0, 660.0)),
        y_range: Some(Interval::new(1.0, 900.0)),
        log_y: true,
        hidden: [Part::Residual, Part::Asterisks].into(),
        labels: Labels::Number,
        stacked: true,
    };
    assert_eq!(project.figure, figure);
    assert_eq!(project.documents[0].checksum, checksum::checksum(&b"abc"[..]));
}

#[test]
fn version_3_keeps_a_method_a_sample_list_and_an_integration() {
    let SettingsFile { settings, method } = load_settings(&fixture("version-3.toml")).unwrap();
    let (method, stretch) = (method.unwrap(), Interval::new);
    assert_eq!(
        (settings.integrate, settings.drops, settings.skims),
        (vec![stretch(3.4, 4.5)], vec![4.3], vec![stretch(0.5, 0.8)])
    );
    assert_eq!(
        (method.limits.recovery, method.limits.max_rsd),
        (Some(stretch(95.0, 105.0)), Some(2.0))
    );
    let caffeine = method.components.iter().find(|one| one.name.as_deref() == Some("caffeine"));
    let standards = &caffeine.unwrap().calibration.as_ref().unwrap().standards;
    assert_eq!(
        standards.iter().map(|one| one.amount).collect::<Vec<_>>(),
        [5.0, 10.0, 20.0, 40.0, 80.0]
    );

    let project = load(&fixture("version-3.unsmear")).unwrap();
    let (later, table) = (&project.documents[0], project.components.unwrap());
    let row =
        crate::series::SampleRow { source: "", amounts: &later.amounts, sample: &later.sample };
    let acid = table.labelled("acid").unwrap();
    let found = crate::series::quantify(&table, acid, &[row], &project.series.calibration).found;
    assert!((found[0].as_ref().unwrap().value - 60.0).abs() < 0.02, "30, diluted twofold");
    assert_eq!(
        (project.series.calibration.unit(acid), project.series.settings.is_some()),
        ("mM", true)
    );
}

/// Sixty frames of a tone.
fn short_recording() -> Signal {
    let mut envelope = crate::deconvolve::EnvelopeBuilder::new(4000.0);
    envelope.push(
        &(0..240).map(|k| (0.25 * std::f64::consts::TAU * f64::from(k)).sin()).collect::<Vec<_>>(),
    );
    envelope.finish().unwrap()
}

#[test]
fn a_recording_keeps_its_bands() {
    let mut project = load(&fixture("version-2-recording.unsmear")).unwrap();
    let stored = project.documents[0].signal.acoustics.clone().unwrap();
    assert_eq!(
        (stored.brief.windows(), stored.fine.windows(), stored.swings[59]),
        (17, 2, [-23, 23])
    );
    for bands in [&stored.brief, &stored.fine] {
        let near = (0..bands.bands.len())
            .filter(|&band| (bands.bands[band].centre - 1000.0).abs() < 300.0);
        assert!((near.map(|band| bands.power(1, band)).sum::<f64>() - 0.5).abs() < 0.01);
    }

    project.documents[0].signal = Arc::new(short_recording());
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("file");
    save(&path, &project, None).unwrap();
    assert_eq!(load(&path).unwrap(), project);
    std::fs::write(
        &path,
        std::fs::read_to_string(&path).unwrap().replace("\"hop\": 12", "\"hop\": 99"),
    )
    .unwrap();
    assert!(load(&path).unwrap_err().to_string().contains("do not match its envelope"));
}

#[test]
fn newer_and_damaged_files_are_refused_with_the_remedy() {
    let project = |text: &str| refusal("a.unsmear", text, |path| load(path).err());
    let whole = std::fs::read_to_string(fixture("version-1.unsmear")).unwrap();
    let newer = project(r#"{"format": "unsmear-project", "version": 4, "signals": 7}"#);
    assert!(newer.contains("format version 4") && newer.contains("update Unsmear"));
    assert!(project(&whole[..whole.len() - 200]).contains("not a whole Unsmear project"));
    assert!(project(&whole.replace("\"y\": \"", "\"y\": \"AAAA")).contains("middle of a number"));

    let settings = |text: &str| refusal("a.toml", text, |path| load_settings(path).err());
    assert!(settings("version = 4\nnew = 1").contains("update Unsmear"));
    assert!(settings("fwhm = 1.0").contains("`version = 3` is missing"));
    assert!(settings("version = 1\nfwmh = 1.0").contains("fwmh"));
    assert!(settings("version = 1\n\nfwhm = = 1").contains("line 3"));
}

#[cfg(all(feature = "gui", unix))]
#[test]
fn a_whole_path_from_an_earlier_release_is_read_and_not_saved_again() {
    let folder = tempfile::tempdir().unwrap();
    let (path, old) =
        (folder.path().join("a"), std::fs::read_to_string(fixture("version-1.unsmear")));
    std::fs::write(&path, old.unwrap().replace("data/bands", "/home/ada/data/bands")).unwrap();
    let project = load(&path).unwrap();
    assert_eq!(project.documents[0].path, Some("/home/ada/data/bands.csv".into()));
    save(&path, &project, None).unwrap();
    assert!(std::fs::read_to_string(&path).unwrap().contains(r#""path": "bands.csv""#));
}

#[test]
fn a_project_is_known_by_its_content() {
    let folder = tempfile::tempdir().unwrap();
    let renamed = folder.path().join("work.json");
    std::fs::copy(fixture("version-1.unsmear"), &renamed).unwrap();
    assert!(is_project(&renamed) && !is_project(&fixture("version-1.toml")));
}

#[cfg(feature = "gui")]
#[test]
fn every_number_comes_back_bit_for_bit() {
    use rand::{RngExt, SeedableRng};

    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let any = std::iter::repeat_with(|| f64::from_bits(rng.random())).filter(|v| v.is_finite());
    let values: Vec<_> =
        [-0.0, f64::MAX, 5e-324, 0.1 + 0.2].into_iter().chain(any.take(500)).collect();
    let mut project = load(&fixture("version-1.unsmear")).unwrap();
    let document = &mut project.documents[0];
    document.signal = Arc::new(Signal::new(values.clone(), values.clone()).unwrap());
    document.settings = Settings {
        range: Some(Interval::new(f64::NEG_INFINITY, 0.1 + 0.2)),
        exclude: values.chunks(2).map(|ends| Interval::new(ends[0], ends[1])).collect(),
        ..every_setting()
    };
    let settings = document.settings.clone();

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("file");
    project.documents[0].path = Some(resolved(folder.path()).join("data/bands.csv"));
    save(&path, &project, None).unwrap();
    let reopened = load(&path).unwrap();
    assert_eq!(reopened, project);
    assert!(reopened.documents[0].signal.y()[0].is_sign_negative());
    let file = SettingsFile { settings, method: None };
    std::fs::write(&path, file.encoded().unwrap()).unwrap();
    assert_eq!(load_settings(&path).unwrap(), file);
}

#[cfg(feature = "gui")]
#[test]
fn an_unbounded_error_in_the_result_is_kept() {
    let mut project = load(&fixture("version-1.unsmear")).unwrap();
    Arc::make_mut(project.documents[0].result.as_mut().unwrap()).peaks[0].area_se = f64::INFINITY;
    let folder = tempfile::tempdir().unwrap();
    project.documents[0].path = None;
    save(&folder.path().join("a"), &project, None).unwrap();
    let reopened = load(&folder.path().join("a")).unwrap();
    assert_eq!(reopened, project);
}
