//! Integration by hand.

use super::*;

const AREA: f64 = 1.064_467 * 10.0;

fn by_hand(integrate: &[[f64; 2]], drops: &[f64], skims: &[[f64; 2]]) -> Settings {
    let stretches =
        |all: &[[f64; 2]]| all.iter().map(|&[low, high]| Interval::new(low, high)).collect();
    Settings {
        integrate: stretches(integrate),
        drops: drops.to_vec(),
        skims: stretches(skims),
        ..Settings::default()
    }
}

fn with_pair() -> Made {
    Made::new(1000)
        .gaussians(10.0, &[(200.0, 300.0), (500.0, 400.0), (514.0, 400.0), (800.0, 90.0)])
        .plus(|x| 0.2 * x)
        .noise(1)
}

#[test]
fn a_stretch_replaces_its_rows_and_leaves_the_others() {
    let (free, fit) =
        (with_pair().fit(), with_pair().fit_with(by_hand(&[[470.3, 545.0]], &[], &[])));
    let [first, pair, last] = &fit.peaks[..] else { panic!("{:?}", positions(&fit)) };
    assert_eq!([first, last], [&free.peaks[0], &free.peaks[3]]);
    assert_eq!(pair.flags, [Flag::Integrated]);
    assert!(
        (pair.area - 800.0 * AREA).abs() < 3.0 * pair.area_se && pair.area_se < 60.0,
        "{pair:?}"
    );
    let summed: f64 = fit.peak_curve(1).unwrap().iter().sum();
    assert!((summed / pair.area - 1.0).abs() < 1e-3);
}

#[test]
fn a_drop_line_parts_a_pair_with_or_without_a_stretch() {
    for stretches in [&[[470.0, 545.0]][..], &[]] {
        let fit = with_pair().fit_with(by_hand(stretches, &[507.0], &[]));
        assert_eq!(fit.peaks.len(), 4, "{:?}", positions(&fit));
        for (peak, position) in fit.peaks[1..3].iter().zip([500.0, 514.0]) {
            assert!((peak.area / (400.0 * AREA) - 1.0).abs() < 0.02, "{peak:?}");
            assert!(
                (peak.position - position).abs() < 0.5 && (peak.height - 402.0).abs() < 6.0,
                "{peak:?}"
            );
            assert_eq!(peak.flags, [Flag::Integrated]);
        }
    }
}

#[test]
fn a_skim_gives_the_rider_its_area_and_the_host_the_rest() {
    let host = |x: f64| {
        5000.0
            * (-((x - 300.0) / 20.0).max(0.0) / 5.0).exp()
            * (-((x - 300.0) / 15.0).min(0.0).powi(2)).exp()
    };
    let made = Made::new(1400).plus(host).gaussians(10.0, &[(500.0, 400.0)]).noise(2);
    let whole = made.fit_with(by_hand(&[[220.0, 1300.0]], &[], &[])).peaks[0].area;
    let fit = made.fit_with(by_hand(&[[220.0, 1300.0]], &[], &[[440.0, 600.0]]));
    let [host, rider] = &fit.peaks[..] else { panic!("{:?}", positions(&fit)) };
    // A tangent under a convex tail takes a little of the rider.
    assert!((0.9..1.0).contains(&(rider.area / (400.0 * AREA))), "{rider:?}");
    assert!(((host.area + rider.area) / whole - 1.0).abs() < 1e-4);
}

#[test]
fn the_errors_of_integrated_areas_hold() {
    let settings = Settings {
        shape: Some(Shape::Gaussian),
        fwhm: Some(10.0),
        ..by_hand(&[[60.0, 140.0]], &[], &[])
    };
    for memory in [0.0, 0.6] {
        let miss = |seed: u64| {
            let fit = Made::new(400)
                .gaussians(10.0, &[(100.0, 50.0)])
                .filtered_noise(memory, seed)
                .fit_with(settings.clone());
            let peak = fit.peaks.iter().find(|peak| peak.slice.is_some()).unwrap();
            (peak.area - 50.0 * AREA) / peak.area_se
        };
        let size = stats::rms(&(0..40).map(miss).collect::<Vec<_>>());
        assert!((0.65..1.3).contains(&size), "{memory}: {size}");
    }
}

#[test]
fn what_cannot_be_integrated_is_named() {
    let fit = with_pair().fit_with(by_hand(&[[2000.0, 2100.0]], &[350.0], &[[10.0, 10.5]]));
    assert_eq!(fit.peaks, with_pair().fit().peaks);
    assert!(
        warns(&fit, "from 2000 to 2100")
            && warns(&fit, "drop line at 350")
            && warns(&fit, "--skim")
    );
    let refusal = by_hand(&[[1.0, 5.0], [4.0, 9.0]], &[], &[]).validate().unwrap_err();
    assert!(refusal.to_string().contains("overlap from 4 to 5"));
}
