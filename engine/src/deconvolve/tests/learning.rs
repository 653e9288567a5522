use super::*;

#[test]
fn a_known_psf_resolves_a_doublet_half_a_width_apart() {
    let truth = [(100.0, 70.0), (108.0, 90.0), (250.4, 50.0)];
    let settings = Settings {
        shape: Some(Shape::Gaussian),
        fwhm: Some(16.0),
        baseline: Some(Baseline::None),
        ..Settings::default()
    };
    let fit = Made::new(400).gaussians(16.0, &truth).noise(1).fit_with(settings);
    assert_finds(&fit, &truth);
    assert_eq!(fit.peaks[0].flags, [Flag::Unresolved]);
    assert!(
        fit.quality.kkt_residual < 1e-8 && fit.quality.converged && fit.quality.residual_is_noise
    );
    assert_eq!((fit.peaks[2].fwhm, fit.peaks[2].fwhm_se), (16.0, 0.0));
}

#[test]
fn the_shape_is_taken_from_the_data() {
    for shape in [Shape::Gaussian, Shape::Lorentzian, Shape::Emg, Shape::EmgFronting] {
        let fit =
            Made::new(1000).peaks(shape, 14.0, &FIVE).plus(|x| 30.0 + 0.02 * x).noise(2).fit();
        assert_finds(&fit, &FIVE);
        assert_eq!((fit.found.shape, fit.found.width), (Some(shape), Width::Shared));
        assert!((fit.found.fwhm - 14.0).abs() < 0.2 && (fit.found.noise_sd - 1.0).abs() < 0.1);
    }
}

#[test]
fn every_shape_fits_its_own_peaks_when_given() {
    for &shape in <Shape as crate::choice::Choice>::ALL {
        let made = Made::new(1000).peaks(shape, 14.0, &FIVE).noise(3);
        let fit = made.fit_with(Settings { shape: Some(shape), ..Settings::default() });
        assert_eq!(fit.peaks.len(), 5, "{shape}: {:?}", positions(&fit));
        let area = 200.0 * Profile::typical(shape, 14.0).area();
        assert!((fit.peaks[1].area / area - 1.0).abs() < 0.04, "{shape}");
    }
}

#[test]
fn a_hidden_shoulder_is_found_with_no_settings() {
    let truth = [FIVE[0], FIVE[1], (310.0, 70.0), FIVE[2], FIVE[3], FIVE[4]];
    assert_finds(&Made::new(1000).gaussians(15.0, &truth).noise(4).fit(), &truth);
    let lone = [(240.0, 300.0), (255.0, 170.0)];
    // With no other peak to show the shape, the errors of this pair are wide.
    let fit = Made::new(500).gaussians(20.0, &lone).noise(4).fit();
    assert_eq!(fit.peaks.len(), 2, "{:?}", positions(&fit));
    for (peak, (position, height)) in fit.peaks.iter().zip(lone) {
        assert!(
            (peak.position - position).abs() < 1.0 && (peak.height / height - 1.0).abs() < 0.1,
            "{peak:?}"
        );
    }
}

#[test]
fn the_errors_of_a_lone_fused_pair_allow_for_unlike_widths() {
    let mut covered = 0;
    for seed in 0..12 {
        let pair =
            Made::new(250).gaussians(39.0, &[(111.0, 40.0)]).gaussians(33.0, &[(148.0, 30.0)]);
        let fit = pair.plus(|x| 40.0 * (-0.011 * x).exp()).noise(seed).fit();
        assert_eq!(fit.peaks.len(), 2, "{seed}: {:?}", positions(&fit));
        let first = &fit.peaks[0];
        covered += usize::from((first.area - 1.0645 * 39.0 * 40.0).abs() < 2.0 * first.area_se);
    }
    assert!(covered >= 11, "{covered}");
}

#[test]
fn widths_may_follow_a_trend_or_be_each_peaks_own() {
    let truth: Vec<(f64, f64)> = (1..=9).map(|k| (200.0 * f64::from(k), 150.0)).collect();
    let with_widths = |widths: [f64; 9]| {
        let add = |made: Made, (peak, fwhm)| made.gaussians(fwhm, &[peak]);
        let fit = truth.iter().copied().zip(widths).fold(Made::new(2000), add).noise(5).fit();
        assert_finds(&fit, &truth);
        assert!(
            fit.peaks.iter().zip(widths).all(|(peak, fwhm)| (peak.fwhm / fwhm - 1.0).abs() < 0.03)
        );
        fit.found.width
    };
    assert_eq!(with_widths(std::array::from_fn(|k| 8.0 + 2.0 * k as f64)), Width::Trend);
    assert_eq!(with_widths([9.0, 25.0, 12.0, 31.0, 7.0, 18.0, 14.0, 22.0, 10.0]), Width::Free);
}

#[test]
fn a_clean_peak_of_no_textbook_shape_is_one_row() {
    let shape = |t: f64| {
        (-(t / 24.0).powi(2)).exp()
            + 0.12 * (-((t - 22.0) / 45.0).powi(2)).exp()
            + 0.01 / (1.0 + ((t - 90.0) / 120.0).powi(2))
    };
    let fit = Made::new(600).plus(|x| 700.0 + 8000.0 * shape(x - 210.0)).map(f64::round).fit();
    assert_eq!(fit.peaks.len(), 1, "{:?}", positions(&fit));
    assert!((fit.peaks[0].position - 210.7).abs() < 1.5);
    assert!(fit.warnings.is_empty(), "{:?}", fit.warnings);
}

#[test]
fn a_measured_psf_is_used_as_it_is() {
    let shape = |t: f64| (-(t / 5.0).powi(2)).exp() + 0.4 * (-((t - 12.0) / 4.0).powi(2)).exp();
    let psf = Made::new(80).plus(|x| shape(x - 30.0));
    let made = Made::new(1000)
        .plus(|x| FIVE.iter().map(|(at, height)| height * shape(x - at)).sum())
        .noise(6);
    let psf = Some(MeasuredPsf { source: "made".into(), x: psf.x, y: psf.y });
    assert_finds(&made.fit_with(Settings { psf, ..Settings::default() }), &FIVE);
}

#[test]
fn noise_alone_gives_an_empty_list() {
    for seed in 0..12 {
        let hump = Made::new(1500).plus(|x| 60.0 - 12.0 * (x / 750.0 - 1.0).powi(2));
        assert_eq!(
            positions(&hump.filtered_noise([0.0, 0.8][seed as usize % 2], seed).fit()),
            [0.0; 0],
            "seed {seed}"
        );
    }
    assert!(Made::new(100).fit().peaks.is_empty());
}

#[test]
fn the_errors_hold_in_filtered_noise() {
    let mut scores = Vec::new();
    for seed in 0..24 {
        let fit = Made::new(1000).gaussians(12.0, &FIVE).filtered_noise(0.7, seed).fit();
        let peaks = fit.peaks.iter().filter_map(|peak| {
            Some((peak, FIVE.iter().find(|truth| (truth.0 - peak.position).abs() < 4.0)?))
        });
        scores.extend(peaks.flat_map(|(peak, truth)| {
            [(peak.position - truth.0) / peak.position_se, (peak.height - truth.1) / peak.height_se]
        }));
    }
    let spread = (scores.iter().map(|z| z * z).sum::<f64>() / scores.len() as f64).sqrt();
    assert!(scores.len() == 240 && (0.8..1.25).contains(&spread), "{spread}");
}

#[test]
fn counts_are_recognised() {
    let mut rng = ChaCha8Rng::seed_from_u64(7);
    let truth = FIVE.map(|(at, height)| (at, 20.0 * height));
    let clean = Made::new(1000).gaussians(10.0, &truth).plus(|x| 400.0 * (-x / 300.0).exp() + 5.0);
    let fit = clean.map(|mean| rng.sample(rand_distr::Poisson::new(mean).unwrap())).fit();
    assert_finds(&fit, &truth);
    assert_eq!(fit.found.noise, Noise::Poisson);
}

#[test]
fn an_exponential_baseline_and_free_widths_reach_the_least_squares_optimum() {
    let made = Made::new(250)
        .gaussians(39.0, &[(111.6, 100.0)])
        .gaussians(33.0, &[(147.8, 74.0)])
        .plus(|x| 99.0 * (-0.011 * x).exp())
        .noise(8);
    let fit = made.fit_with(Settings {
        shape: Some(Shape::Gaussian),
        width: Some(Width::Free),
        baseline: Some(Baseline::Exponential),
        ..Settings::default()
    });
    assert_finds(&fit, &[(111.6, 100.0), (147.8, 74.0)]);
    // At the optimum the residual is orthogonal to each peak and to its slope.
    for (k, peak) in fit.peaks.iter().enumerate() {
        for power in 0..3 {
            let term = |i: usize| {
                (made.y[i] - fit.curves.model[i]) * fit.peak_at(k, made.x[i]) / peak.height
                    * ((made.x[i] - peak.position) / peak.fwhm).powi(power)
            };
            assert!((0..250).map(term).sum::<f64>().abs() < 1e-3);
        }
    }
}

#[test]
fn every_estimator_finds_plain_peaks() {
    for &method in <Estimator as crate::choice::Choice>::ALL {
        let fit = Made::new(1000)
            .gaussians(12.0, &FIVE)
            .noise(9)
            .fit_with(Settings { method: Some(method), ..Settings::default() });
        assert_finds(&fit, &FIVE);
        // Each of the five sites has nine columns.
        assert!(method != Estimator::Ridge || fit.spikes.len() > 30, "ridge is not sparse");
    }
}

#[test]
fn fused_pairs_do_not_teach_a_thousand_peaks_their_shape() {
    let singles = (0..1040).map(|k| (f64::from(50 + 40 * k), f64::from(40 + k * 37 % 60)));
    let partners = (0..1040).step_by(20).map(|k| (f64::from(58 + 40 * k), 90.0));
    let truth: Vec<(f64, f64)> = singles.chain(partners).collect();
    let fit = Made::new(42_000).gaussians(8.0, &truth).noise(1).fit();
    assert_eq!((fit.peaks.len(), fit.found.shape), (truth.len(), Some(Shape::Gaussian)));
}

#[test]
fn strong_winged_peaks_get_errors_near_their_scatter() {
    let truth = FIVE.map(|(at, height)| (at, 5.0 * height));
    let unit_area = Profile::typical(Shape::PseudoVoigt, 12.0).area();
    let mut squares = Vec::new();
    for seed in 0..6 {
        let fit = Made::new(1000).peaks(Shape::PseudoVoigt, 12.0, &truth).noise(seed).fit();
        assert_finds(&fit, &truth);
        let miss = |(peak, (_, height)): (&Peak, (f64, f64))| {
            (peak.area - height * unit_area) / peak.area_se
        };
        squares.extend(fit.peaks.iter().zip(truth).map(miss).map(|z| z * z));
    }
    let scatter = (squares.iter().sum::<f64>() / squares.len() as f64).sqrt();
    assert!((0.3..1.5).contains(&scatter), "{scatter} standard errors");
}

#[test]
fn fused_pairs_are_parted_however_much_baseline_lies_between_them() {
    let pair = |k: u32| {
        let (at, height) = (f64::from(200 * k), f64::from(100 + k * 370 % 800));
        [(at, height), (at + 7.5 + f64::from(k * 3 % 5), height / f64::from(1 + k % 3))]
    };
    let truth: Vec<_> = (1..=10).flat_map(pair).collect();
    for seed in 0..3 {
        assert_finds(&Made::new(2400).gaussians(10.0, &truth).noise(seed).fit(), &truth);
    }
}
