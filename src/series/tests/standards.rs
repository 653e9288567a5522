//! Standards that cannot be right.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::{calibrated, with_areas};
use crate::deconvolve::Flag;
use crate::series::{Caution, Method, Quantities, Table};

const AMOUNTS: [f64; 5] = [1.0, 2.0, 5.0, 10.0, 20.0];

/// An area of 0 is a peak that was not found.
fn with_gaps(areas: &[f64]) -> Table {
    let mut table = with_areas([areas, areas]);
    for one in table.components[0].runs.iter_mut().flatten().filter(|one| one.peak.area == 0.0) {
        one.peak.flags.push(Flag::Unsupported);
    }
    table
}

fn quantities(areas: &[f64], amounts: &[f64]) -> Quantities {
    calibrated(&with_gaps(areas), amounts, &Method::default())
}

#[test]
fn an_empty_standard_is_left_out_and_named() {
    for empty in 0..AMOUNTS.len() {
        let mut areas = [3.0, 6.0, 15.0, 30.0, 60.0, 18.0];
        areas[empty] = 0.0;
        let found = quantities(&areas, &AMOUNTS);
        assert!((found.found[5].as_ref().unwrap().value - 6.0).abs() < 1e-9);
        assert_eq!(found.cautions[empty], [Caution::NotFound, Caution::LeftOut]);
        assert!(found.warnings[0].starts_with(&format!("run {empty} is left out")));
    }
    let blank = quantities(&[0.0, 3.0, 6.0], &[0.0, 1.0, 2.0]);
    assert_eq!(blank.calibration.unwrap().points.len(), 3);
    let problem = quantities(&[0.0, 0.0, 0.0, 30.0, 60.0, 18.0], &AMOUNTS).problem.unwrap();
    assert!(problem.contains("run 0, run 1, run 2"), "{problem}");
}

#[test]
fn a_contradicted_curve_gives_no_amounts_and_names_the_standard() {
    let sound = [3.02, 5.97, 15.1, 29.8, 60.2, 18.0];
    for (wrong, factor) in
        [(1, 2.0), (2, 0.5), (3, 0.75), (3, 0.01), (4, 0.02), (4, 0.6), (0, 10.0)]
    {
        let mut areas = sound;
        areas[wrong] *= factor;
        let found = quantities(&areas, &AMOUNTS);
        assert!(found.found.iter().all(Option::is_none), "{areas:?}");
        let problem = found.problem.unwrap();
        assert!(problem.contains(&format!("standard run {wrong} contradicts")), "{problem}");
    }
    let swapped = quantities(&sound, &[1.0, 2.0, 10.0, 5.0, 20.0]).problem.unwrap();
    assert!(swapped.contains("run 2") && swapped.contains("run 3"), "{swapped}");
    let of_three = quantities(&[3.0, 6.0, 30.0], &[1.0, 5.0, 10.0]).problem.unwrap();
    assert!(of_three.contains("standard run 1 contradicts"), "{of_three}");
}

#[test]
fn areas_must_grow_with_the_amounts_whichever_way_they_point() {
    for (areas, amounts) in [
        (&[3.0, 6.0, 15.0, 30.0, 60.0][..], &[250.0, 500.0, 1.25, 2.5, 5.0][..]),
        (&[60.0, 57.0, 48.0, 33.0, 3.0], &AMOUNTS),
        (&[30.0, 30.1, 29.9, 30.2, 30.3], &AMOUNTS),
        (&[6.0, 3.0], &[1.0, 2.0]),
    ] {
        let problem = quantities(areas, amounts).problem.unwrap();
        assert!(problem.contains("do not grow") && problem.contains("run "), "{problem}");
    }
    let dips = quantities(&[-3.0, -6.0, -15.0, -30.0, -60.0, -18.0], &AMOUNTS);
    assert!((dips.found[5].as_ref().unwrap().value - 6.0).abs() < 1e-9);
}

#[test]
fn scatter_an_intercept_and_a_gentle_bend_are_no_contradiction() {
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    let mut table = with_areas([&AMOUNTS, &AMOUNTS]);
    let laws: [fn(f64) -> f64; 3] = [|x| x, |x| 4.0 + x, |x| x * (1.0 - 0.005 * x)];
    for (amounts, law) in
        [AMOUNTS, [1.0, 10.0, 100.0, 1e3, 1e4]].iter().zip([&laws[..], &laws[..2]])
    {
        for law in law.iter().cycle().take(300) {
            for (one, &amount) in table.components[0].runs.iter_mut().flatten().zip(amounts) {
                one.peak.area = law(amount) * (1.0 + 0.03 * rng.sample::<f64, _>(StandardNormal));
            }
            assert_eq!(calibrated(&table, amounts, &Method::default()).problem, None);
        }
    }
}

#[test]
fn a_curve_that_misses_its_least_standard_says_so_and_invents_no_amount() {
    let found = quantities(&[1.0, 10.0, 103.0, 980.0], &[1.0, 10.0, 100.0, 1000.0]);
    assert!(found.warnings[0].contains("misses the amount of run 0"), "{:?}", found.warnings);
    let offset = quantities(&[2.0, 5.0, 14.0, 29.0, 59.0, 0.0], &AMOUNTS);
    assert_eq!((&offset.found[5], &offset.cautions[5][..]), (&None, &[Caution::NotFound][..]));
}
