use super::*;

const BAND: (f64, f64) = (420.0, 30.0);
const BAND_FWHM: f64 = 220.0;

fn with(analysis: &Analysis, edits: Edits) -> Fit {
    analysis.finish(None, &edits, &Control::default()).unwrap()
}

#[test]
fn a_band_goes_into_the_baseline_and_comes_back_as_a_hump() {
    let made = Made::new(1000)
        .gaussians(10.0, &FIVE)
        .gaussians(BAND_FWHM, &[BAND])
        .plus(|x| 0.01 * x)
        .noise(3);
    let analysis =
        Analysis::new(&made.signal(), &Settings::default(), &Control::default()).unwrap();
    let usual = with(&analysis, Edits::default());
    let (bands, lines): (Vec<Peak>, Vec<Peak>) =
        usual.peaks.iter().cloned().partition(|peak| peak.fwhm > 50.0);
    let in_baseline: Vec<_> =
        bands.iter().map(|band| Interval::new(band.position - 1.0, band.position + 1.0)).collect();
    let without = with(&analysis, Edits { in_baseline: in_baseline.clone(), ..Edits::default() });
    assert_eq!((&without.peaks, &without.curves.model), (&lines, &usual.curves.model));
    assert!((without.curves.baseline[420] - 4.2 - BAND.1).abs() < 1.0);

    let humps = vec![hump_around(&without, 450.0).unwrap()];
    let mut back = with(&analysis, Edits { in_baseline, humps, ..Edits::default() });
    let band = back
        .peaks
        .remove(back.peaks.iter().position(|peak| peak.flags.contains(&Flag::Hump)).unwrap());
    let area = 1.0645 * BAND.1 * BAND_FWHM;
    assert!(
        (band.area - area).abs() < 4.0 * band.area_se && band.area_se < 0.05 * area,
        "{band:?}"
    );
    assert!((band.position - BAND.0).abs() < 3.0 && (back.curves.baseline[420] - 4.2).abs() < 1.5);
    assert_eq!(back.peaks, lines);
}

#[test]
fn a_straight_baseline_has_no_hump() {
    let fit = Made::new(1000).gaussians(10.0, &FIVE).plus(|x| 0.05 * x).noise(3).fit();
    assert_eq!(hump_around(&fit, 400.0), None);
}
