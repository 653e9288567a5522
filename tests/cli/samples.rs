//! With no settings, each sample gives its true peaks.

use crate::common::{Desk, each_peak, numbers, sample};

/// A true value lies within this many standard errors of the one found.
const MOST_ERRORS: f64 = 4.0;

fn truth(name: &str, field: &str) -> Vec<f64> {
    numbers(&std::fs::read_to_string(sample(&format!("truth/{name}.csv"))).expect("truth"), field)
}

#[test]
fn tables_give_their_true_peaks_within_tight_error_bars() {
    for name in ["raman", "chromatogram", "five_spikes"] {
        let fit = Desk::new().fit(&format!("{name}.csv"));
        for field in ["position", "height", "area", "fwhm"] {
            let (found, errors) = (each_peak(&fit, field), each_peak(&fit, &format!("{field}_se")));
            let expected = truth(name, field);
            assert_eq!(found.len(), expected.len(), "{name}: {found:?}");
            let scale = truth(name, if field == "position" { "fwhm" } else { field });
            for (index, expected) in expected.iter().enumerate() {
                let (found, error) = (found[index], errors[index]);
                let place = format!("{name} {field}: {found} ± {error} for {expected}");
                assert!((found - expected).abs() < MOST_ERRORS * error, "{place}");
                assert!(error < 0.15 * scale[index], "{place}");
            }
        }
    }
}

#[test]
fn the_recording_gives_each_knock_at_its_onset() {
    let found = each_peak(&Desk::new().fit("knocks.wav"), "position");
    let expected = truth("knocks", "position");
    assert_eq!(found.len(), expected.len(), "{found:?}");
    assert!(
        found.iter().zip(expected).all(|(found, onset)| (found - onset).abs() < 0.003),
        "{found:?}"
    );
}
