use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use rayon::prelude::*;

use super::*;
use crate::{GivenPeak, PeakTie, Settings, Shape, Signal};

type Trial = (Fit, Vec<Outcome>);

/// Gaussians "a" and "Ti(IV) 2p3/2", of FWHM 12, a width apart and of heights 60 and 40.
fn fitted(texts: &[&str], seed: u64, sign: f64, change: fn(&mut Settings)) -> Trial {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let x: Vec<f64> = (0..240).map(f64::from).collect();
    let bell = |x: f64, at: f64| (-4.0 * ((x - at) / 12.0).powi(2)).exp2();
    let y = x.iter().map(|&x| {
        sign * (60.0 * bell(x, 110.0) + 40.0 * bell(x, 122.0))
            + rng.sample::<f64, _>(StandardNormal)
    });
    let named =
        |name: &str, position| GivenPeak { name: Some(name.into()), ..GivenPeak::at(position) };
    let mut settings = Settings {
        shape: Some(Shape::Gaussian),
        peaks: vec![named("a", 110.0), named("Ti(IV) 2p3/2", 122.0)],
        only_peaks: true,
        derived: texts.iter().map(|text| definition(text).unwrap()).collect(),
        ..Settings::default()
    };
    change(&mut settings);
    let fit = crate::fit(&Signal::new(x.clone(), y.collect()).unwrap(), &settings).unwrap();
    let outcomes = of_fit(&settings.derived, &fit);
    (fit, outcomes)
}

#[test]
fn expressions_follow_the_rules_of_arithmetic() {
    let texts = [
        "p=-2^2",
        "q=1.5e-1*p - -1",
        "r=8/2/2-1-1",
        "s=max(2^-1, sin(pi/2)^2)*sqrt(16)",
        "t=fwhm(121)/fwhm('Ti(IV) 2p3/2')",
    ];
    let values = fitted(&texts, 1, 1.0, |_| {}).1.into_iter().map(|one| one.value.unwrap());
    for ([value, se], expected) in values.zip([-4.0, 0.4, 0.0, 4.0, 1.0]) {
        assert!((value - expected).abs() < 1e-12 && se < 1e-6, "{value} ± {se}, not {expected}");
    }
}

#[test]
fn mistakes_are_named() {
    for (text, words) in [
        ("r=aera(D)", "“aera”"),
        ("r=log(2)", "log10"),
        ("r=area(D", "bracket"),
        ("r=2 area(D)", "operator"),
        ("r=", "lacks"),
        ("=1", "name"),
        ("r=5%", "“%”"),
    ] {
        let error = Formulas::new(&[definition(text).unwrap()]).err().unwrap();
        assert!(error.contains(words), "{text}: {error}");
    }
    let outcomes = fitted(&["r=area(b)", "s=r+1", "t=ln(-area(a))", "u=area(a)"], 1, 1.0, |_| {}).1;
    assert!(outcomes[1].warning().unwrap().contains("no peak is “b”"));
    assert_eq!(
        outcomes.iter().map(|one| one.value.is_ok()).collect::<Vec<_>>(),
        [false, false, false, true]
    );
}

#[test]
fn a_ratio_that_is_tied_has_no_error() {
    let tied = |settings: &mut Settings| {
        settings.peaks[1].tie = Some(PeakTie { area_ratio: Some(0.65), ..PeakTie::to("a") })
    };
    let [ratio, se] = fitted(&["r=area(122)/area(a)"], 1, 1.0, tied).1[0].value.clone().unwrap();
    assert!((ratio - 0.65).abs() < 1e-9 && se < 1e-4, "{ratio} ± {se}");
}

#[test]
fn the_errors_cover_where_independent_ones_would_not() {
    const TRIALS: u64 = 100;
    let texts = [
        "ratio=area(a)/area(122)",
        "sum=abs(area(a)+area(122))",
        "gap=position(122)-position(a)",
        "mixed=position(a)-abs(area(a))/50",
    ];
    let truths = [1.5, 100.0 * 12.0 * 1.064_467, 12.0, 110.0 - 60.0 * 12.0 * 1.064_467 / 50.0];
    for sign in [1.0, -1.0] {
        let free = |settings: &mut Settings| settings.width = Some(crate::Width::Free);
        let trials: Vec<_> =
            (0..TRIALS).into_par_iter().map(|seed| fitted(&texts, seed, sign, free)).collect();
        let spread = |z: &dyn Fn(&Trial) -> f64| {
            (trials.iter().map(|trial| z(trial).powi(2)).sum::<f64>() / TRIALS as f64).sqrt()
        };
        for (k, truth) in truths.into_iter().enumerate() {
            let rms = spread(&|trial| {
                trial.1[k].value.clone().map(|[value, se]| (value - truth) / se).unwrap()
            });
            assert!((0.75..1.25).contains(&rms), "{}: misses by {rms} σ", texts[k]);
        }
        let independent = spread(&|(fit, outcomes)| {
            (outcomes[1].value.clone().unwrap()[0] - truths[1])
                / fit.peaks[0].area_se.hypot(fit.peaks[1].area_se)
        });
        assert!(independent < 0.6, "{independent}");
    }
}
