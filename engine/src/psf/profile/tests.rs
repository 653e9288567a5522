use std::f64::consts::{LN_2, PI};

use super::*;
use crate::choice::Choice;
use crate::psf::Measured;

const CORRECTED: Contour =
    [0.7, 0.21, 0.3, 0.2, -0.1, 0.4, 0.3, 0.0, 0.5, -0.2, 0.1, -0.6, -1.1, -1.5, -2.0];

fn learned(contour: &Contour) -> Profile {
    Profile::new(&Family::Formula(Shape::Learned), contour, 0.0)
}

#[test]
fn every_shape_is_normalised_and_finite_at_its_limits() {
    for &shape in Shape::ALL {
        let family = Family::Formula(shape);
        for value in family.parameter().map_or([0.0; 3], |p| [p.least, p.typical, p.most]) {
            let mut contour = Contour::default();
            (contour[slot::WIDTH], contour[slot::PARAMETER]) = (3.0_f64.ln(), value);
            let profile = Profile::new(&family, &contour, 0.0);
            let values: Vec<f64> = (-9000..9000).map(|k| profile.at(k as f64 / 1000.0)).collect();
            assert!(values.iter().all(|v| (-1e-3..1.001).contains(v)), "{shape} {value}");
            assert!((profile.at(0.0) - 1.0).abs() < 1e-9, "{shape}");
            let above_half = values.iter().filter(|&&v| v > 0.5).count();
            assert!(above_half.abs_diff(3000) <= 3, "{shape} {value}: {above_half}");
            assert!(profile.area().is_finite() && profile.at(1e12).abs() < 1e-9);
        }
    }
}

#[test]
fn tables_match_the_closed_forms() {
    let gaussian = Profile::typical(Shape::Gaussian, 2.0);
    for t in (-500..500).map(|k| f64::from(k) / 77.0) {
        assert!((gaussian.at(t) - (-t * t).exp2()).abs() < 1e-6);
    }
    let area = |shape| Profile::typical(shape, 2.0).area();
    assert!((area(Shape::Gaussian) - (PI / LN_2).sqrt()).abs() < 1e-6);
    assert!((area(Shape::Learned) - (PI / LN_2).sqrt()).abs() < 1e-6);
    assert!((area(Shape::Lorentzian) - PI).abs() < 1e-4);
    assert!((area(Shape::Decay) - 2.0 / LN_2).abs() < 1e-5);
}

#[test]
fn a_corrected_profile_has_one_top_and_its_own_width_and_area() {
    let profile = learned(&CORRECTED);
    let values: Vec<f64> = (-400_000..400_000).map(|k| profile.at(f64::from(k) / 200.0)).collect();
    assert!(values[..400_000].is_sorted() && values[400_000..].is_sorted_by(|a, b| a >= b));
    let above_half = values.iter().filter(|&&value| value > 0.5).count() as f64 / 200.0;
    assert!((profile.width().value - above_half).abs() < 0.01);
    assert!((profile.area() - values.iter().sum::<f64>() / 200.0).abs() < 1e-3);
}

#[test]
fn where_wings_cancel_a_long_tail_it_has_neither_area_nor_slopes() {
    let mut contour = CORRECTED;
    contour[slot::LORENTZIAN_FRACTION] = 1.1;
    contour[slot::COUNT - NODES_PER_SIDE..].fill(-3.0);
    let profile = learned(&contour);
    assert_eq!((profile.at(8.0), profile.slopes(8.0).by_position), (0.0, 0.0));
    let sum: f64 = (-400_000..400_000).map(|k| profile.at(f64::from(k) / 50.0)).sum();
    assert!((profile.area() - sum / 50.0).abs() < 0.01);
}

#[test]
fn a_run_has_the_values_of_its_offsets_one_by_one() {
    let x: Vec<f64> = (-700..900).map(|k| f64::from(k) / 8.0).collect();
    let line = Line { offset: 3.0, share: 0.5, profile: learned(&CORRECTED) };
    let odd = [learned(&CORRECTED).with_lines(vec![line]), learned(&CORRECTED).transmitted(2.0)];
    let plain = Shape::ALL.iter().map(|&shape| Profile::typical(shape, 2.0));
    for profile in plain.chain(odd).chain([learned(&CORRECTED)]) {
        for apex in [-200.0, 0.0, 0.3, 200.0] {
            let singly: Vec<f64> = x.iter().map(|x| profile.at(x - apex)).collect();
            assert_eq!(profile.sampled(&x, apex), singly);
        }
    }
}

#[test]
fn slopes_match_finite_differences() {
    let (profile, step) = (learned(&CORRECTED), 1e-5);
    for slot in 0..slot::COUNT {
        let mut contour = CORRECTED;
        contour[slot] += step;
        let moved = learned(&contour);
        let check = |slopes: Slopes, after: f64| {
            assert!(
                (slopes.by_contour[slot] - (after - slopes.value) / step).abs() < 1e-3,
                "{slot}"
            );
        };
        for offset in [-2.3, -0.2, 0.7, 2.9, 6.0, 11.0] {
            check(profile.slopes(offset), moved.at(offset));
            let by_position = (profile.at(offset - step) - profile.at(offset)) / step;
            assert!((profile.slopes(offset).by_position - by_position).abs() < 1e-4);
        }
        check(profile.area_slopes(), moved.area());
        assert!((profile.area_slopes().value / profile.area() - 1.0).abs() < 1e-12);
        check(profile.width(), moved.width().value);
    }
}

#[test]
fn a_measured_dip_on_an_offset_gives_its_width() {
    let x: Vec<f64> = (0..80).map(|k| 500.0 - 0.25 * f64::from(k)).collect();
    let y: Vec<f64> = x.iter().map(|x| 9.0 - 4.0 * (-(x - 490.1_f64).powi(2)).exp2()).collect();
    let family = Family::measured(&Measured::new(&x, &y).unwrap()).remove(0).family;
    assert!(matches!(family, Family::Measured { fwhm, .. } if (fwhm - 2.0).abs() < 0.01));
    assert!(Measured::new(&x, &[1.0; 80]).is_err());
}
