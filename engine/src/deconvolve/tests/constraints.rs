//! What a user may prescribe: peaks, ties, groups of lines, baselines and standards.

use super::*;

const GAUSSIAN_AREA: f64 = 1.064_467;

fn named(name: &str, position: f64) -> GivenPeak {
    GivenPeak { name: Some(name.into()), ..GivenPeak::at(position) }
}

#[test]
fn a_given_peak_is_listed_whether_it_is_there_or_not() {
    let made = Made::new(1000).gaussians(14.0, &FIVE).noise(1);
    let peaks = vec![named("known", 302.0), GivenPeak::at(600.0), GivenPeak::at(5000.0)];
    let (plain, fit) =
        (made.fit(), made.fit_with(Settings { peaks: peaks.clone(), ..Settings::default() }));
    let [_, known, _, absent, _, _] = &fit.peaks[..] else { panic!("{:?}", positions(&fit)) };
    assert_eq!(
        (known.area, known.name(), &known.flags[..]),
        (plain.peaks[1].area, Some("known"), &[Flag::Given][..])
    );
    assert!(
        absent.flags.contains(&Flag::Unsupported) && absent.area < 3.0 * absent.area_se,
        "{absent:?}"
    );
    assert!(warns(&fit, "do not call for") && warns(&fit, "leaves out the given peak at 5000"));

    let only = made.fit_with(Settings {
        peaks: peaks[..1].to_vec(),
        only_peaks: true,
        ..Settings::default()
    });
    assert_finds(&only, &FIVE[1..2]);
}

#[test]
fn ties_hold_exactly_and_part_what_the_data_alone_cannot() {
    let truth = [(200.0, 100.0), (208.0, 50.0)];
    let tie = PeakTie {
        distance: Some(8.0),
        area_ratio: Some(0.5),
        equal_width: true,
        ..PeakTie::to("main")
    };
    let peaks = vec![GivenPeak { tie: Some(tie), ..GivenPeak::at(0.0) }, named("main", 203.0)];
    for shape in [Some(Shape::Gaussian), None] {
        let settings = Settings { peaks: peaks.clone(), shape, ..Settings::default() };
        let fit = Made::new(400).gaussians(20.0, &truth).noise(2).fit_with(settings);
        assert_finds(&fit, &truth);
        let [main, other] = &fit.peaks[..] else { unreachable!() };
        let misses = [
            other.position - main.position - 8.0,
            other.area / main.area - 0.5,
            other.fwhm - main.fwhm,
        ];
        assert!(misses.iter().all(|miss| miss.abs() < 1e-8), "{misses:?}");
        assert!(
            (other.area_se / main.area_se - 0.5).abs() < 1e-6 && main.area_se < 0.03 * main.area,
            "{main:?} {other:?}"
        );
    }
}

#[test]
fn bounds_and_a_shape_of_its_own_bind_one_peak() {
    let made = Made::new(900)
        .gaussians(14.0, &[(150.0, 200.0), (300.0, 200.0)])
        .peaks(Shape::PearsonVii, 20.0, &[(600.0, 400.0)])
        .noise(3);
    let bounded = GivenPeak {
        within: Some(Interval::new(300.5, 310.0)),
        fwhm: Some(Interval::new(10.0, 13.5)),
        ..GivenPeak::at(305.0)
    };
    let peaks = vec![
        GivenPeak::at(150.0),
        bounded,
        GivenPeak { shape: Some(Shape::PearsonVii), ..GivenPeak::at(600.0) },
    ];
    let fit = made.fit_with(Settings {
        peaks,
        only_peaks: true,
        shape: Some(Shape::Gaussian),
        ..Settings::default()
    });
    let [_, bounded, own] = &fit.peaks[..] else { panic!("{:?}", positions(&fit)) };
    assert!(
        (bounded.position - 300.5).abs() < 1e-9 && (bounded.fwhm - 13.5).abs() < 1e-9,
        "{bounded:?}"
    );
    let [m] = &own.parameters[..] else { panic!("{own:?}") };
    assert!(m.name == "m" && (m.value - 2.5).abs() < 4.0 * m.se && m.se < 0.2, "{m:?}");
}

#[test]
fn impossible_ties_are_refused_with_the_peak() {
    let tied =
        |name: &str, to: &str, at: f64| GivenPeak { tie: Some(PeakTie::to(to)), ..named(name, at) };
    for (peaks, words) in [
        (vec![tied("a", "b", 1.0)], "“a” is tied to a name that no given peak has"),
        (vec![tied("a", "b", 1.0), tied("b", "a", 2.0)], "“a” is tied in a circle"),
        (vec![named("a", 1.0), named("a", 2.0)], "has the name of another"),
    ] {
        let error = Settings { peaks, ..Settings::default() }.validate().unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
}

#[test]
fn a_multiplet_is_one_row_with_the_whole_area() {
    let mains = [(150.0, 200.0), (400.0, 60.0), (425.0, 120.0), (800.0, 30.0)];
    let others = |offset: f64, ratio: f64| mains.map(|(at, height)| (at + offset, ratio * height));
    let made = Made::new(1000)
        .gaussians(8.0, &[mains, others(-12.0, 0.25), others(45.0, 2.0 / 3.0)].concat())
        .noise(4);
    let fit =
        made.fit_with(Settings { multiplet: "-12:0.25,45:d".parse().ok(), ..Settings::default() });
    assert_finds(&fit, &mains);
    let whole = GAUSSIAN_AREA * 8.0 * 200.0 * (1.25 + 2.0 / 3.0);
    assert!((fit.peaks[0].area / whole - 1.0).abs() < 0.01, "{:?}", fit.peaks[0]);
}

#[test]
fn an_anodes_doublet_splits_with_the_angle() {
    let mains = [(30.0, 900.0), (65.0, 300.0), (100.0, 200.0), (140.0, 400.0)];
    let second =
        |at: f64| 2.0 * ((at / 2.0).to_radians().sin() * 1.544_43 / 1.540_59).asin().to_degrees();
    let mut made = Made::new(6500);
    made.x.iter_mut().for_each(|x| *x = 20.0 + 0.02 * *x);
    let made = made
        .gaussians(0.12, &[mains, mains.map(|(at, height)| (second(at), 0.5 * height))].concat())
        .noise(5);
    assert_finds(
        &made.fit_with(Settings { multiplet: "cu-ka".parse().ok(), ..Settings::default() }),
        &mains,
    );
}

#[test]
fn a_measured_psf_may_have_a_second_line_far_out() {
    let both = |made: Made, peaks: &[(f64, f64)]| {
        let ghosts: Vec<_> = peaks.iter().map(|(at, height)| (at + 120.0, 0.4 * height)).collect();
        made.gaussians(6.0, peaks).gaussians(8.0, &ghosts)
    };
    let Made { x, y } = both(Made::new(200), &[(30.0, 1.0)]);
    let truth = [(150.0, 200.0), (230.0, 90.0), (600.0, 150.0)];
    let psf = Some(MeasuredPsf { source: "psf".into(), x, y });
    assert_finds(
        &both(Made::new(900), &truth).noise(6).fit_with(Settings { psf, ..Settings::default() }),
        &truth,
    );
}

#[test]
fn a_standard_lets_peaks_that_are_all_doubled_be_split() {
    let lines = |made: Made, shift: f64| {
        (1..8)
            .map(|k| 250.0 * f64::from(k))
            .fold(made, |made, at| made.gaussians(8.0 + at / 250.0, &[(at + shift, 300.0)]))
    };
    let standard =
        Standard::measure(&lines(Made::new(2000), 0.0).noise(7).signal(), &Settings::default())
            .ok();
    let fit = lines(lines(Made::new(2000), 0.0), 7.0)
        .noise(8)
        .fit_with(Settings { standard, ..Settings::default() });
    assert_eq!(fit.peaks.len(), 14, "{:?}", positions(&fit));
    assert!(
        fit.peaks.iter().all(|peak| (peak.height / 300.0 - 1.0).abs() < 0.05),
        "{:?}",
        fit.peaks
    );
}

#[test]
fn a_shirley_baseline_steps_under_each_peak() {
    let truth = [(150.0, 300.0), (260.0, 150.0)];
    let mut made = Made::new(400).gaussians(20.0, &truth);
    let mut area = 0.0;
    for y in &mut made.y {
        area += *y;
        *y += 50.0 + 0.01 * (area - 0.5 * *y);
    }
    for anchors in [vec![], vec![60.0, 340.0]] {
        let fit = made.clone().noise(9).fit_with(Settings {
            baseline: Some(Baseline::Shirley),
            anchors,
            ..Settings::default()
        });
        assert_finds(&fit, &truth);
        assert!(
            (fit.curves.baseline[205] - (50.0 + 0.01 * GAUSSIAN_AREA * 20.0 * 300.0)).abs() < 1.5
        );
    }
}

#[test]
fn anchors_make_a_swell_a_band_and_a_stiffness_keeps_the_baseline_off_it() {
    let lines = [(100.0, 200.0), (1900.0, 150.0)];
    let made = Made::new(2000)
        .gaussians(8.0, &lines)
        .gaussians(200.0, &[(1000.0, 40.0)])
        .plus(|x| 0.2 * x)
        .noise(10);
    let fit = made.fit_with(Settings { anchors: vec![600.0, 1400.0], ..Settings::default() });
    assert_finds(&fit, &[lines[0], (1000.0, 40.0), lines[1]]);
    assert!((fit.curves.baseline[1000] - 200.0).abs() < 1.5);

    let wavy = Made::new(2000).gaussians(8.0, &lines).plus(|x| 5.0 * (x / 40.0).sin()).noise(11);
    let swing = |stiffness: Option<f64>| {
        let baseline = wavy.fit_with(Settings { stiffness, ..Settings::default() }).curves.baseline;
        baseline[1068] - baseline[942]
    };
    assert!(
        swing(None) > 8.0 && swing(Some(1500.0)).abs() < 2.0,
        "{} {}",
        swing(None),
        swing(Some(1500.0))
    );
}

#[test]
fn a_metals_line_gives_its_asymmetry() {
    let made = Made::new(800).peaks(Shape::DoniachSunjic, 12.0, &[(300.0, 500.0)]).noise(12);
    let fit = made.fit_with(Settings {
        shape: Some(Shape::DoniachSunjic),
        baseline: Some(Baseline::Constant),
        ..Settings::default()
    });
    assert_finds(&fit, &[(300.0, 500.0)]);
    let alpha = &fit.peaks[0].parameters[0];
    assert!((alpha.value - 0.1).abs() < 4.0 * alpha.se && alpha.se < 0.005, "{alpha:?}");
    assert!(
        fit.peak_at(0, 324.0) > 1.5 * fit.peak_at(0, 276.0) && fit.peak_at(0, 550.0).abs() < 1e-6
    );
}

#[test]
fn a_doublet_of_one_shape_gives_its_asymmetry_and_its_gaussian_broadening() {
    // α 0.15, γ 4, and a Gaussian of the same FWHM, by a plain sum.
    let line = |u: f64| {
        let term = |k: i32| {
            let t = (u - 0.1 * f64::from(k)) / 4.0;
            let bare = (0.15 * std::f64::consts::FRAC_PI_2 - 0.85 * t.atan()).cos()
                / (1.0 + t * t).powf(0.425);
            bare * (-(0.1 * f64::from(k) / 4.0).powi(2)).exp2()
        };
        (-150..=150).map(term).sum::<f64>()
    };
    let made = Made::new(220).plus(|x| 20.0 * line(x - 90.0) + 15.0 * line(x - 130.0)).noise(3);
    let tie = PeakTie {
        area_ratio: Some(0.75),
        equal_width: true,
        equal_shape: true,
        ..PeakTie::to("main")
    };
    for (common, own) in [(Some(Shape::DoniachSunjic), None), (None, Some(Shape::DoniachSunjic))] {
        let peaks = vec![
            GivenPeak { shape: own, ..named("main", 91.0) },
            GivenPeak { tie: Some(tie.clone()), ..GivenPeak::at(131.0) },
        ];
        let fit = made.fit_with(Settings {
            shape: common,
            peaks,
            only_peaks: true,
            baseline: Some(Baseline::Constant),
            ..Settings::default()
        });
        let [main, other] =
            [0, 1].map(|k| fit.peaks[k].parameters.iter().map(|one| one.value).collect::<Vec<_>>());
        assert_eq!(main, other);
        assert!((main[0] - 0.15).abs() < 0.01 && (main[1] - 1.0).abs() < 0.1, "{main:?}");
    }
}

#[test]
fn peaks_far_wider_than_a_standard_have_their_own_width_on_top() {
    let lines =
        Made::new(1000).gaussians(6.0, &FIVE.map(|(at, height)| (at, 10.0 * height))).noise(1);
    let standard = Some(Standard::measure(&lines.signal(), &Settings::default()).unwrap());
    let truth = [(250.0, 300.0), (700.0, 200.0)];
    for (fwhm, broadening) in [(30.0, None), (10.0, Some(true))] {
        let made = Made::new(1000).gaussians(fwhm, &truth).noise(2);
        let with = |broadening| {
            made.fit_with(Settings {
                standard: standard.clone(),
                broadening,
                ..Settings::default()
            })
        };
        let fit = with(broadening);
        assert_finds(&fit, &truth);
        let own = fit.peaks[0].own_width.unwrap();
        assert!((own.fwhm - (fwhm * fwhm - 36.0_f64).sqrt()).abs() < 0.3, "{own:?}");
        assert!(with(Some(false)).peaks.len() > truth.len());
    }
}
