use super::*;

#[test]
fn the_steps_hold_a_dictionary_whose_spikes_rebuild_the_signal() {
    let made = Made::new(1000).gaussians(14.0, &FIVE).plus(|_| 40.0).noise(1).map(|y| -y);
    let known = Settings { shape: Some(Shape::Gaussian), fwhm: Some(14.0), ..Settings::default() };
    for (settings, most_columns) in [(Settings::default(), 200), (known, 1000)] {
        let steps = Steps::of_signal(&made.signal(), &settings, &Control::default()).unwrap();
        assert!((45..most_columns).contains(&steps.atoms.len()), "{}", steps.atoms.len());
        assert!(
            (steps.baseline[420] + 40.0).abs() < 1.0 && (steps.noise_sd[420] - 1.0).abs() < 0.2
        );
        for (position, height) in FIVE {
            let sum: f64 =
                steps.atoms.iter().map(|atom| atom.height * steps.column_at(atom, position)).sum();
            assert!((sum / height - 1.0).abs() < 0.15, "{sum} at {position}");
            assert!((steps.target[position as usize] - height).abs() < 6.0);
        }
    }
}

#[test]
fn a_warning_knows_its_place() {
    let fit = Made::new(1000)
        .gaussians(14.0, &FIVE)
        .plus(|x| if x == 610.0 { 90.0 } else { 0.0 })
        .noise(1)
        .fit();
    let [doubt] = &fit.doubts[..] else { panic!("{:?}", fit.doubts) };
    assert_eq!((doubt.cause, &doubt.warning), (Cause::BadSamples, &fit.warnings[0]));
    assert_eq!(doubt.stretches, [Interval::new(610.0, 610.0)]);
}
