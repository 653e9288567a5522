use super::*;

fn analysis() -> Analysis {
    let made = Made::new(1000).gaussians(14.0, &FIVE).noise(1);
    Analysis::new(&made.signal(), &Settings::default(), &Control::default()).unwrap()
}

#[test]
fn the_threshold_moves_without_a_new_analysis() {
    let (analysis, none) = (analysis(), Edits::default());
    let finish = |threshold| analysis.finish(threshold, &none, &Control::default()).unwrap();
    let usual = finish(None);
    let between = 0.5 * (usual.peaks[2].significance + usual.peaks[4].significance);
    assert_eq!(finish(Some(between)).peaks.len(), 4);
    assert!(finish(Some(1.5)).peaks.len() > 5);
}

#[test]
fn peaks_can_be_removed_placed_locked_and_named() {
    let edits = Edits {
        removed: vec![Interval::new(505.0, 520.0)],
        placed: vec![
            PlacedPeak { position: 301.0, position_locked: true, fwhm: Some(15.0) },
            PlacedPeak { position: 600.0, position_locked: false, fwhm: None },
        ],
        names: vec![PeakName { position: 698.0, name: "solvent".into() }],
        ..Edits::default()
    };
    let fit = analysis().finish(None, &edits, &Control::default()).unwrap();
    let [_, locked, placed, named, _] = &fit.peaks[..] else { panic!("{:?}", positions(&fit)) };
    assert_eq!(
        (locked.position, locked.position_se, locked.fwhm, locked.fwhm_se),
        (301.0, 0.0, 15.0, 0.0)
    );
    assert!(locked.flags.contains(&Flag::Edited) && placed.flags.contains(&Flag::Edited));
    assert!((placed.position - 600.0).abs() < 8.0 && placed.significance < 4.0);
    assert_eq!(named.name.as_deref(), Some("solvent"));
}

#[test]
fn a_cancelled_fit_says_so() {
    let control = Control::default();
    control.cancel();
    assert_eq!(
        analysis().finish(None, &Edits::default(), &control).err(),
        Some(FitError::Cancelled)
    );
}
