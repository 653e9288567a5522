use std::f64::consts::TAU;

use super::*;
use crate::signal::Signal;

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

fn knocks() -> Made {
    recording(|_, t, noise| 0.2 * noise * (-t / 0.03).exp())
}

fn envelope(samples: &[f64]) -> Signal {
    let mut envelope = EnvelopeBuilder::new(RATE);
    samples.chunks(777).for_each(|part| envelope.push(part));
    envelope.finish().unwrap()
}

fn listen(made: &Made) -> Fit {
    fit(&envelope(&made.y), &Settings::default()).unwrap()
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
    let fit = listen(&knocks());
    assert_onsets(&fit);
    for peak in &fit.peaks {
        assert!(
            (peak.height / 0.2 - 1.0).abs() < 0.2 && (peak.fwhm / 0.0208 - 1.0).abs() < 0.25,
            "{peak:?}"
        );
    }
}

#[test]
fn the_jitter_of_a_hiss_is_noise_but_a_wobbling_decay_is_not() {
    let poor = |fit: &Fit| fit.peaks.iter().filter(|p| p.flags.contains(&Flag::PoorShape)).count();
    let hisses = listen(&recording(|_, t, noise| 0.2 * noise * (-t / 0.015).exp()));
    assert_eq!((hisses.peaks.len(), poor(&hisses)), (5, 0));
    assert!(hisses.warnings.is_empty(), "{:?}", hisses.warnings);
    let wobble = |t: f64| (1.0 + 0.3 * (TAU * 70.0 * t).cos()) * (TAU * 3000.0 * t).sin();
    let tones = listen(&recording(|_, t, _| 0.2 * wobble(t) * (-t / 0.04).exp()));
    assert!(poor(&tones) >= 4, "{:?}", tones.peaks);
}

#[test]
fn a_sound_that_swells_has_its_start_its_top_and_its_decay_within_their_errors() {
    let attacks = [0.005, 0.02, 0.04, 0.08, 0.01];
    let made = recording(|k, t, _| {
        let level = (t / attacks[k]).min((-(t - attacks[k]) / 0.04).exp());
        0.2 * level * 2.0_f64.sqrt() * (TAU * 2000.0 * t).sin()
    });
    let (signal, control) = (envelope(&made.y), Control::default());
    let analysis = Analysis::new(&signal, &Settings::default(), &control).unwrap();
    let fit = analysis.finish(None, &Edits::default(), &control).unwrap();
    assert_onsets(&fit);
    for ((peak, onset), attack) in fit.peaks.iter().zip(ONSETS).zip(attacks) {
        assert!((peak.position - onset).abs() < 3.0 * peak.position_se, "{peak:?}");
        assert!((peak.height - 0.2).abs() < (3.0 * peak.height_se).min(0.02), "{peak:?}");
        assert!((peak.decay_time().unwrap() / 0.04 - 1.0).abs() < 0.1, "{peak:?}");
        assert!((0.04 * peak.parameters[0].value / attack - 1.0).abs() < 0.25, "{peak:?}");
    }
    let start = fit.peaks[3].position;
    let removed = vec![Interval::new(start - 0.005, start + 0.005)];
    let fit = analysis.finish(None, &Edits { removed, ..Edits::default() }, &control).unwrap();
    assert_eq!(fit.peaks.len(), 4);
}

#[test]
fn each_note_is_one_row_whatever_its_pitch_and_decay() {
    let (pitches, decays) = ([80.0, 440.0, 1300.0, 150.0, 700.0], [0.1, 0.04, 0.2, 0.06, 0.1]);
    let made = recording(|k, t, _| {
        0.2 * (-t / decays[k]).exp()
            * ((TAU * pitches[k] * t).sin() + 0.4 * (2.0 * TAU * pitches[k] * t).cos())
    });
    let fit = listen(&made);
    assert_onsets(&fit);
    for (peak, pitch) in fit.peaks.iter().zip(pitches) {
        // The octave has 16% of the fundamental's power.
        assert!((peak.centroid.unwrap() / (pitch * 1.32 / 1.16) - 1.0).abs() < 0.15, "{peak:?}");
    }
}

#[test]
fn a_waveform_in_a_table_has_an_envelope_on_request() {
    assert_onsets(&knocks().fit_with(Settings { envelope: Some(true), ..Settings::default() }));
}

#[test]
fn an_envelope_without_its_bands_still_gives_the_knocks() {
    let mut envelope = envelope(&knocks().y);
    envelope.acoustics = None;
    assert_onsets(&fit(&envelope, &Settings::default()).unwrap());
}

#[test]
fn a_legato_note_has_an_onset() {
    let (mut made, mut phase) = (recording(|_, _, _| 0.0), 0.0);
    for (y, x) in made.y.iter_mut().zip(&made.x) {
        let note = ONSETS.partition_point(|onset| onset <= x);
        phase += TAU * [0.0, 440.0, 494.0, 523.0, 466.0, 415.0][note] / RATE;
        *y += (1..=4).map(f64::from).map(|k| 0.2 * (k * phase).sin() / k).sum::<f64>();
    }
    let fit = listen(&made);
    assert_eq!(fit.peaks.len(), 5, "{:?}", positions(&fit));
    for (peak, onset) in fit.peaks.iter().zip(ONSETS) {
        assert!((peak.position - onset).abs() < 0.02, "{peak:?}");
    }
}

#[test]
fn a_quiet_sound_under_a_loud_tail_has_its_own_size() {
    let fit = listen(&recording(|k, t, noise| match k {
        0 => 0.5 * (-t / 1.5).exp() * ((TAU * 90.0 * t).sin() + 0.5 * (TAU * 143.0 * t).sin()),
        _ => 0.03 * noise * (-t / 0.03).exp(),
    }));
    assert_onsets(&fit);
    for peak in &fit.peaks[1..] {
        assert!((peak.height / 0.03 - 1.0).abs() < 0.2, "{peak:?}");
        assert!((peak.decay_time().unwrap() / 0.03 - 1.0).abs() < 0.3, "{peak:?}");
        assert!((3500.0..4800.0).contains(&peak.centroid.unwrap()), "{peak:?}");
    }
}

#[test]
fn steady_noise_and_hum_have_no_sounds() {
    for (seed, hiss, mains) in [(1, 0.1, 0.0), (2, 0.001, 50.0), (3, 0.01, 60.0)] {
        let mut made = Made::new(4 * RATE as usize).noise(seed);
        for (y, x) in made.y.iter_mut().zip(&made.x) {
            let hum = (1..30).map(f64::from).map(|k| (TAU * k * mains * x / RATE).sin() / k);
            *y = hiss * *y + 0.2 * hum.sum::<f64>();
        }
        assert_eq!(positions(&listen(&made)), [0.0; 0], "{mains} Hz");
    }
}

#[test]
fn a_note_that_is_cut_off_starts_nothing() {
    assert_onsets(&listen(&recording(
        |_, t, _| if t < 0.15 { 0.3 * (TAU * 620.0 * t).sin() } else { 0.0 },
    )));
}

#[test]
fn the_estimator_decides_the_sounds() {
    let envelope = envelope(&knocks().y[..8000]);
    let gain = |method| {
        let settings = Settings { method: Some(method), ..Settings::default() };
        fit(&envelope, &settings).unwrap().peaks.iter().map(|peak| peak.significance).sum::<f64>()
    };
    assert!((gain(Estimator::Ridge) / gain(Estimator::Nnls) - 1.0).abs() > 0.05);
}
