//! What a user should know before trusting a list, and what to try.

use super::estimate::Task;
use super::prepare::Status;
use super::{Fit, Flag};
use crate::psf::Shape;

/// In samples: below this a peak's width and height rest on too few of them.
const UNDERSAMPLED: f64 = 2.0;
/// Below this reduced χ², the noise that the user gave is too large.
const OVERSTATED: f64 = 0.25;
/// Shape error below this share of a peak's height is not worth a word.
const NOTABLE_SHAPE_ERROR: f64 = 0.002;

pub(super) fn warnings(task: &Task, fit: &Fit) -> Vec<String> {
    let (data, quality) = (&task.data, &fit.quality);
    let masked = |status: Status| data.status.iter().filter(|&&other| other == status).count();
    let mut warnings = Vec::new();
    let mut count_of = |count: usize, one: &str, many: &str| match count {
        0 => {}
        1 => warnings.push(format!("1 {one}")),
        _ => warnings.push(format!("{count} {many}")),
    };
    count_of(
        data.repeats,
        "sample repeats an x and was averaged with its twin.",
        "samples repeat an x and were averaged with their twins.",
    );
    count_of(
        data.padding,
        "sample at an end looks like padding and was ignored.",
        "samples at the ends look like padding and were ignored.",
    );
    count_of(
        masked(Status::Spike),
        "one-sample spike was ignored. If it is a real peak, give its width with --fwhm.",
        "one-sample spikes were ignored. If they are real peaks, give their width with --fwhm.",
    );
    count_of(
        masked(Status::Saturated),
        "sample is clipped and was ignored.",
        "samples are clipped and were ignored; the peaks there were fitted from their flanks.",
    );
    count_of(
        masked(Status::Dip),
        "sample dips away from the peaks and was ignored.",
        "samples lie in dips that point away from the peaks, and were ignored. To list the dips, use --polarity both.",
    );
    if data.y.iter().all(|&y| y == data.y[0]) {
        warnings.push(
            "The signal is constant. If that is unexpected, choose another column with --y.".into(),
        );
    }
    if !quality.residual_is_noise && fit.found.envelope && fit.found.shape == Some(Shape::Decay) {
        warnings.push("Some sounds do not decay evenly, so their onsets are surer than their heights and widths. The errors allow for that.".into());
    } else if !quality.residual_is_noise {
        let poor = fit.peaks.iter().filter(|peak| peak.flags.contains(&Flag::PoorShape)).count();
        warnings.push(if quality.shape_error > NOTABLE_SHAPE_ERROR || poor > 0 {
            let miss = if quality.shape_error > NOTABLE_SHAPE_ERROR { format!("the peaks by about {:.1}% of their height", 100.0 * quality.shape_error) } else { format!("{poor} of the peaks") };
            format!("The residual is more than noise: the shape misses {miss}. The errors allow for that, but a small shoulder could hide in it. Try a measured --psf, or a narrower --range.")
        } else {
            format!("The residual is more than noise (reduced χ² {:.1}). Try another --baseline or --noise, --polarity both, or --exclude the stretch that fits worst.", quality.reduced_chi_squared)
        });
    }
    if super::noise::is_absolute(task.settings.noise) && quality.reduced_chi_squared < OVERSTATED {
        warnings.push(format!("The residual is far smaller than the noise that was given (reduced χ² {:.2}), so weak peaks may be missed. Try --noise auto.", quality.reduced_chi_squared));
    }
    let (first, last) = (data.signal_x[0], data.signal_x[data.len() - 1]);
    if task.settings.exclude.len() > data.exclusions_used {
        warnings.push(format!("A stretch given to --exclude holds no samples; those fitted run from {first} to {last}."));
    }
    if !fit.peaks.is_empty() && fit.found.fwhm < UNDERSAMPLED * data.frame.x_unit {
        warnings.push("The peaks are under two samples wide, so areas are surer than heights and widths. Sample more finely if you can.".into());
    }
    if !quality.converged {
        warnings.push("The fit stopped short of its optimum and shows its best point. Fixing --shape or --width usually helps.".into());
    }
    warnings
}
