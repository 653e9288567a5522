use super::*;

fn five() -> Made {
    Made::new(1000).gaussians(14.0, &FIVE).plus(|_| 10.0).noise(11)
}

#[test]
fn heights_may_span_ten_thousand_to_one() {
    let truth = [(150.0, 1e5), (230.0, 10.0), (500.0, 3e3), (700.0, 4e4), (850.0, 12.0)];
    assert_finds(&Made::new(1000).gaussians(12.0, &truth).noise(1).fit(), &truth);
}

#[test]
fn peaks_may_be_two_or_five_hundred_samples_wide() {
    assert_finds(&Made::new(1000).gaussians(2.0, &FIVE).noise(2).fit(), &FIVE);
    let wide = FIVE.map(|(at, height)| (12.0 * at, height));
    assert_finds(&Made::new(12_000).gaussians(500.0, &wide).noise(2).fit(), &wide);
}

#[test]
fn one_peak_may_fill_the_window() {
    assert_finds(
        &Made::new(200).gaussians(75.0, &[(104.0, 90.0)]).noise(3).fit(),
        &[(104.0, 90.0)],
    );
}

#[test]
fn a_broad_band_may_lie_under_sharp_peaks() {
    let fit =
        Made::new(1500).gaussians(9.0, &FIVE).gaussians(150.0, &[(680.0, 25.0)]).noise(4).fit();
    assert_finds(&fit, &[FIVE[0], FIVE[1], FIVE[2], (680.0, 25.0), FIVE[3], FIVE[4]]);
}

#[test]
fn twenty_peaks_may_fill_eighty_samples() {
    let truth: Vec<(f64, f64)> =
        (0..20).map(|k| (3.3 + 3.85 * f64::from(k), f64::from(50 + k * 37 % 90))).collect();
    assert_finds(&Made::new(80).gaussians(2.4, &truth).noise(5).fit(), &truth);
}

#[test]
fn sixty_peaks_of_a_known_psf_may_overlap_in_one_stretch() {
    let truth: Vec<(f64, f64)> = (0..60)
        .map(|k| (f64::from(200 + 13 * k + k * 7 % 5), f64::from(60 + k * 53 % 200)))
        .collect();
    let settings =
        Settings { shape: Some(Shape::Gaussian), fwhm: Some(12.0), ..Settings::default() };
    assert_finds(&Made::new(1200).gaussians(12.0, &truth).noise(6).fit_with(settings), &truth);
}

#[test]
fn the_valleys_of_a_chain_are_no_dips() {
    let truth: Vec<(f64, f64)> = (0..60)
        .map(|k| (f64::from(200 + 13 * k + k * k * 7 % 5), f64::from(60 + k * k * 20 % 197)))
        .collect();
    assert_finds(&Made::new(1200).gaussians(12.0, &truth).noise(1).fit(), &truth);
}

#[test]
fn a_clipped_top_is_fitted_from_its_flanks() {
    let fit = five().map(|y| y.min(150.0)).fit();
    assert_finds(&fit, &FIVE);
    let flagged: Vec<bool> =
        fit.peaks.iter().map(|peak| peak.flags.contains(&Flag::Saturated)).collect();
    assert_eq!(flagged, [false, true, false, false, false]);
}

#[test]
fn one_sample_spikes_are_ignored_on_the_baseline_and_on_a_peak() {
    let mut made = five();
    made.y[400] += 500.0;
    made.y[304] += 300.0;
    let fit = made.fit();
    assert_finds(&fit, &FIVE);
    assert!(warns(&fit, "2 samples"));
}

#[test]
fn a_peak_cut_by_the_edge_or_a_gap_is_flagged() {
    let exclude = vec![Interval::new(305.0, 420.0)];
    let fit = five().fit_with(Settings {
        range: Some(Interval::new(0.0, 886.0)),
        exclude,
        ..Settings::default()
    });
    assert_finds(&fit, &FIVE);
    let flagged: Vec<bool> =
        fit.peaks.iter().map(|peak| peak.flags.contains(&Flag::Edge)).collect();
    assert_eq!(flagged, [false, true, false, false, true]);
    assert!(!warns(&fit, "spike"));
}

#[test]
fn x_may_be_uneven_or_repeat() {
    let mut made = Made::new(1200);
    let mut rng = ChaCha8Rng::seed_from_u64(7);
    made.x.iter_mut().for_each(|x| *x = (rng.random_range(0.0..4000.0_f64)).round() / 4.0);
    let fit = made.gaussians(14.0, &FIVE).noise(7).fit();
    assert_finds(&fit, &FIVE);
    assert!(warns(&fit, "repeat an x"));
}

#[test]
fn dips_have_negative_heights_and_peaks_may_point_both_ways() {
    let fit = five().map(|y| 1000.0 - y).fit();
    assert_finds(&fit, &FIVE.map(|(at, height)| (at, -height)));
    assert!(fit.found.polarity == Polarity::Down && fit.peaks.iter().all(|peak| peak.area < 0.0));
    let both = [
        (100.0, 90.0),
        (250.0, -70.0),
        (400.0, -100.0),
        (550.0, 60.0),
        (700.0, 80.0),
        (850.0, -85.0),
    ];
    assert_finds(&Made::new(1000).gaussians(10.0, &both).noise(8).fit(), &both);
}

#[test]
fn steep_fluorescence_does_not_turn_the_polarity() {
    let made = Made::new(1000)
        .peaks(Shape::PseudoVoigt, 12.0, &FIVE)
        .plus(|x| 3000.0 * (1.0 - (x / 600.0 - 1.0).powi(2)))
        .noise(9);
    assert_finds(&made.fit(), &FIVE);
}

#[test]
fn an_injection_dip_gets_a_negative_row_unless_the_polarity_is_given() {
    for depth in [-60.0, -700.0] {
        let made = five().gaussians(10.0, &[(50.0, depth)]);
        assert_finds(&made.fit(), &[&[(50.0, depth)], &FIVE[..]].concat());
        assert_finds(
            &made.fit_with(Settings { polarity: Some(Polarity::Up), ..Settings::default() }),
            &FIVE,
        );
    }
}

#[test]
fn samples_that_read_zero_leave_the_polarity_alone() {
    let mut made = five().plus(|_| 400.0);
    made.y[600..604].fill(0.0);
    assert_finds(&made.fit(), &FIVE);
}

#[test]
fn zeros_that_are_left_out_come_back() {
    let made = Made::new(1000).gaussians(6.0, &FIVE).map(|y| if y < 0.3 { 0.0 } else { y });
    let is_kept =
        |&i: &usize| made.y[i.saturating_sub(1)..1000.min(i + 2)].iter().any(|&y| y > 0.0);
    let (x, y) = (0..1000).filter(is_kept).map(|i| (made.x[i], made.y[i])).unzip();
    let fit = Made { x, y }.fit();
    assert_eq!(fit.peaks.len(), 5, "{:?}", positions(&fit));
    assert!((fit.peaks[1].area / (1.0645 * 6.0 * 200.0) - 1.0).abs() < 0.01, "{:?}", fit.peaks[1]);
}

#[test]
fn zero_padding_is_no_peak() {
    let mut padded = five().plus(|_| 400.0);
    padded.y[..30].fill(0.0);
    let fit = padded.fit();
    assert_finds(&fit, &FIVE);
    assert!(warns(&fit, "padding"));
}

#[test]
fn a_step_in_the_continuum_is_no_peak() {
    assert_finds(&five().plus(|x| 20.0 * (1.0 - ((x - 610.0) / 25.0).tanh())).fit(), &FIVE);
}

#[test]
fn noise_may_be_clipped_quantised_or_absent() {
    let area = 200.0 * Profile::typical(Shape::Gaussian, 14.0).area();
    let clean = Made::new(1000).gaussians(14.0, &FIVE);
    let clipped = clean.clone().noise(10).map(|y| y.max(0.0));
    for (made, within) in [(clipped, 0.006), (clean.clone().map(f64::round), 0.003), (clean, 1e-5)]
    {
        let fit = made.fit();
        assert_eq!(fit.peaks.len(), 5, "{:?}", positions(&fit));
        assert!((fit.peaks[1].area / area - 1.0).abs() < within, "{}", fit.peaks[1].area / area);
    }
}

#[test]
fn an_error_column_weights_the_samples() {
    let errors: Vec<f64> = (0..1000).map(|i| if i % 2 == 0 { 0.2 } else { 20.0 }).collect();
    let mut made = Made::new(1000).noise(12);
    made.y.iter_mut().zip(&errors).for_each(|(y, error)| *y *= error);
    let signal = made.gaussians(14.0, &FIVE).signal().with_errors(errors).unwrap();
    let fit =
        fit(&signal, &Settings { noise: Some(Noise::Column), ..Settings::default() }).unwrap();
    assert_finds(&fit, &FIVE);
    assert!(fit.peaks[0].height_se < 0.3);
}

#[test]
fn short_and_strange_signals_give_finite_numbers_and_are_seldom_refused() {
    let (mut rng, mut refusals) = (ChaCha8Rng::seed_from_u64(13), Vec::new());
    for case in 0..400 {
        let mut made = Made::new(rng.random_range(8..90));
        let kind = case % 8;
        made = made.map(|_| match kind {
            0 => f64::from(rng.random_range(0..2)),
            1 => rng.random::<f64>().powi(30),
            2 => rng.random_range(-300.0..300.0_f64).exp(),
            3 => f64::from(rng.random_bool(0.03)),
            _ => rng.random::<f64>() * 1e-3,
        });
        made = match kind {
            4 => made.plus(|x| x * x),
            5 => made.plus(|x| f64::from(x > 20.0)),
            6 => made.plus(f64::sin),
            7 => made.gaussians(6.0, &[(0.0, 1.0), (30.0, 2.0)]),
            _ => made,
        };
        if case % 3 == 0 {
            made.x.iter_mut().for_each(|x| *x = rng.random::<f64>().powi(5));
        }
        let settings = Settings {
            threshold: (case % 7 == 0).then_some(0.5),
            envelope: Some(case % 11 == 0),
            ..Settings::default()
        };
        let outcome =
            fit(&made.signal(), &settings).map_err(|error| refusals.push(error.to_string()));
        let Ok(fit) = outcome else { continue };
        let numbers = fit.peaks.iter().flat_map(|p| {
            [
                p.position,
                p.position_se,
                p.height,
                p.height_se,
                p.area,
                p.area_se,
                p.fwhm,
                p.fwhm_se,
                p.significance,
            ]
        });
        let summary = [
            fit.found.fwhm,
            fit.found.noise_sd,
            fit.quality.reduced_chi_squared,
            fit.quality.r_squared,
        ];
        assert!(
            numbers.chain(summary).chain(fit.curves.model.iter().copied()).all(f64::is_finite),
            "case {case}: {:?}",
            fit.peaks
        );
    }
    assert!(refusals.len() <= 60, "{} of 400: {refusals:#?}", refusals.len());
}

#[test]
fn a_value_far_beyond_any_count_does_not_break_the_noise_of_counts() {
    let made = Made::new(4000).plus(|x| if x == 1500.0 { -1e250 } else { 0.0 });
    let fit = made.fit_with(Settings { noise: Some(Noise::Poisson), ..Settings::default() });
    assert!(fit.peaks.is_empty() && warns(&fit, "spike"), "{:?}", fit.warnings);
    assert!(fit.curves.model.iter().all(|level| level.abs() < 1e243));
}
