use std::f64::consts::TAU;

use super::*;

const RATE: f64 = 16_000.0;
const ONSETS: [f64; 5] = [0.2, 0.55, 0.8, 1.3, 1.62];

/// Two seconds with a sound at each onset, on faint hiss and an offset.
fn recording(sound: impl Fn(usize, f64, f64) -> f64) -> Made {
    let mut made = Made::new(2 * RATE as usize).noise(1);
    made.x.iter_mut().for_each(|x| *x /= RATE);
    for (y, x) in made.y.iter_mut().zip(&made.x) {
        let begun = ONSETS.iter().enumerate().filter(|(_, onset)| x >= onset);
        *y = 0.05 + 0.002 * *y + begun.map(|(k, onset)| sound(k, x - onset, *y)).sum::<f64>();
    }
    made
}

fn assert_onsets(fit: &Fit) {
    assert_eq!(fit.peaks.len(), 5, "{:?}", positions(fit));
    assert!(
        fit.peaks.iter().zip(ONSETS).all(|(peak, onset)| (peak.position - onset).abs() < 0.004),
        "{:?}",
        positions(fit)
    );
    assert!(fit.found.envelope);
}

#[test]
fn each_knock_is_one_row_with_its_amplitude_and_decay() {
    let mut envelope = EnvelopeBuilder::new(RATE);
    recording(|_, t, noise| 0.2 * noise * (-t / 0.03).exp())
        .y
        .chunks(777)
        .for_each(|part| envelope.push(part));
    let fit = fit(&envelope.finish().unwrap(), &Settings::default()).unwrap();
    assert_onsets(&fit);
    for peak in &fit.peaks {
        assert!(
            (peak.height / 0.2 - 1.0).abs() < 0.2 && (peak.fwhm / 0.0208 - 1.0).abs() < 0.25,
            "{peak:?}"
        );
    }
}

#[test]
fn each_note_is_one_row_whatever_its_pitch_and_decay() {
    let (pitches, decays) = ([80.0, 440.0, 1300.0, 150.0, 700.0], [0.1, 0.04, 0.2, 0.06, 0.1]);
    let made = recording(|k, t, _| {
        0.2 * (-t / decays[k]).exp()
            * ((TAU * pitches[k] * t).sin() + 0.4 * (2.0 * TAU * pitches[k] * t).cos())
    });
    let mut envelope = EnvelopeBuilder::new(RATE);
    envelope.push(&made.y);
    assert_onsets(&fit(&envelope.finish().unwrap(), &Settings::default()).unwrap());
}

#[test]
fn a_waveform_in_a_table_has_an_envelope_on_request() {
    let made = recording(|_, t, noise| 0.2 * noise * (-t / 0.03).exp());
    assert_onsets(&made.fit_with(Settings { envelope: Some(true), ..Settings::default() }));
}
