//! What a user should know before trusting a list, and what to try.

use super::Finished;
use crate::deconvolve::data::{Data, Status};
use crate::deconvolve::given::brief;
use crate::deconvolve::noise::is_absolute;
use crate::deconvolve::result::{Fit, Flag};
use crate::deconvolve::survey::Site;
use crate::deconvolve::tuning::{LIKELY_SITE, OUTSTANDING, TOUCHING};
use crate::psf::Shape;

/// In samples: below this a peak's width and height rest on too few of them.
const UNDERSAMPLED: f64 = 2.0;
/// Below this reduced χ², the noise that the user gave is too large.
const OVERSTATED: f64 = 0.25;
/// Below these odds, the vote on the polarity is little better than chance.
const CLEAR_ODDS: f64 = 2.0;
/// A site is in doubt this near the probability that lists it, and notable from this share of the largest area.
const DOUBT: f64 = 0.08;
const NOTABLE: f64 = 0.4;
/// A miss is worth a word if it is this share of the tallest peak, so that it shows in a plot.
const VISIBLE_MISS: f64 = 0.08;
/// A warning names no more places than this.
const MOST_PLACES: usize = 3;

pub(in crate::deconvolve) fn warnings(finished: &Finished<'_>, fit: &Fit) -> Vec<String> {
    let (task, data, quality) = (finished.task, &finished.task.data, &fit.quality);
    let masked = |status: Status| data.status.iter().filter(|&&other| other == status).count();
    let mut warnings = Vec::new();
    let mut count_of = |count: usize, one: &str, many: &str| match count {
        0 => {}
        1 => warnings.push(format!("1 {one}")),
        _ => warnings.push(format!("{count} {many}")),
    };
    count_of(
        data.left_out.repeats,
        "sample repeats an x and was averaged with its twin.",
        "samples repeat an x and were averaged with their twins.",
    );
    count_of(
        data.left_out.padding,
        "sample at an end looks like padding and was ignored.",
        "samples at the ends look like padding and were ignored.",
    );
    count_of(
        data.left_out.missing,
        "sample lies so far from the rest that it was taken for a missing value, and ignored.",
        "samples hold one value far from the rest, and were ignored as missing values.",
    );
    count_of(
        data.left_out.held,
        "sample only repeats the reading before it, and was ignored.",
        "samples only repeat the reading before them, so each reading counts once.",
    );
    let spikes = spike_places(data);
    count_of(
        masked(Status::Glitch),
        &format!(
            "sample is a spike and was ignored, at {spikes}. If it is a real peak, give its width with --fwhm."
        ),
        &format!(
            "samples are spikes and were ignored, as at {spikes}. If they are real peaks, give their width with --fwhm."
        ),
    );
    count_of(
        masked(Status::Saturated),
        "sample is clipped and was ignored.",
        "samples are clipped and were ignored; the peaks there were fitted from their flanks.",
    );
    if data.y.iter().all(|&y| y == data.y[0]) {
        warnings.push(
            "The signal is constant. If that is unexpected, choose another column with --y.".into(),
        );
    }
    if !quality.residual_is_noise && fit.found.envelope && fit.found.shape == Some(Shape::Decay) {
        warnings.push("Some sounds do not decay evenly, so their onsets are surer than their heights and widths. The errors allow for that.".into());
    } else if let Some(places) = misses(finished, fit) {
        warnings.push(format!("The fit misses the data near {places}. Look at it there; try another --baseline or --shape, --polarity both, or --exclude."));
    } else if task.settings.noise.is_some_and(is_absolute)
        && quality.reduced_chi_squared > OVERSTATED.recip()
    {
        warnings.push(format!("The residual is far larger than the noise that was given (reduced χ² {:.1}), so the errors are too small. Try --noise auto.", quality.reduced_chi_squared));
    }
    if task.polarity_odds.is_some_and(|odds| odds < CLEAR_ODDS) && !fit.peaks.is_empty() {
        warnings.push(format!("The signal curves about as much one way as the other, and its peaks were taken to point {}. If that is wrong, give --polarity.", task.polarity));
    }
    if let Some(places) = doubtful_sites(finished, fit) {
        warnings.push(format!("It is hard to tell whether there is a peak near {places}. Look at it there, and place or remove one by hand."));
    }
    if task.settings.noise.is_none() && fit.peaks.is_empty() && finished.estimate.noise.is_smoothed
    {
        warnings.push("Most of the signal's waves were taken for smoothed noise. If they are peaks, give the true level with --noise.".into());
    }
    if task.settings.noise.is_some_and(is_absolute) && quality.reduced_chi_squared < OVERSTATED {
        warnings.push(format!("The residual is far smaller than the noise that was given (reduced χ² {:.2}), so weak peaks may be missed. Try --noise auto.", quality.reduced_chi_squared));
    }
    let (first, last) = (data.signal_x[0], data.signal_x[data.len() - 1]);
    if task.settings.exclude.len() > data.exclusions_used {
        warnings.push(format!("A stretch given to --exclude holds no samples; those fitted run from {first} to {last}."));
    }
    let settings = &task.settings;
    let is_outside = |x: &f64| data.place_of(*x).is_none();
    let given =
        settings.peaks.iter().filter(|peak| is_outside(&peak.expected_position(&settings.peaks)));
    let anchors =
        settings.anchors.iter().copied().filter(is_outside).map(|x| format!("the anchor at {x}"));
    let outside: Vec<String> = given.map(|peak| peak.title()).chain(anchors).collect();
    if !outside.is_empty() {
        warnings.push(format!(
            "The samples fitted run from {first} to {last}, which leaves out {}.",
            outside.join(", ")
        ));
    }
    let unsupported = fit
        .peaks
        .iter()
        .filter(|peak| peak.flags.contains(&Flag::Unsupported) && peak.slice.is_none());
    let places: Vec<String> = unsupported.map(|peak| brief(peak.position)).collect();
    if !places.is_empty() {
        warnings.push(format!(
            "The data do not call for a peak at {}. It is listed because it was placed or given.",
            places.join(", ")
        ));
    }
    if !fit.peaks.is_empty() && fit.found.fwhm < UNDERSAMPLED * data.frame.x_unit {
        warnings.push("The peaks are under two samples wide, so areas are surer than heights and widths. Sample more finely if you can.".into());
    }
    if !quality.converged {
        warnings.push("The fit stopped short of its optimum and shows its best point. Fixing --shape or --width usually helps.".into());
    }
    warnings
}

/// There the fit no longer matters.
fn is_integrated(fit: &Fit, x: f64) -> bool {
    fit.peaks.iter().flat_map(|peak| &peak.slice).any(|slice| slice.stretch.contains(x))
}

/// Where the first few runs of ignored samples start.
fn spike_places(data: &Data) -> String {
    let is_spike = |sample: usize| data.status.get(sample) == Some(&Status::Glitch);
    let starts =
        (0..data.len()).filter(|&sample| is_spike(sample) && !is_spike(sample.wrapping_sub(1)));
    starts
        .take(MOST_PLACES)
        .map(|sample| brief(data.signal_x[sample]))
        .collect::<Vec<_>>()
        .join(", ")
}

/// The places at which the survey is in doubt about a peak that would be among the largest.
fn doubtful_sites(finished: &Finished<'_>, fit: &Fit) -> Option<String> {
    let (estimate, frame) = (finished.estimate, finished.task.data.frame);
    let all = estimate.model.peaks.iter().chain(&estimate.unlisted);
    let sites: Vec<Site> = all.filter_map(|peak| peak.site).collect();
    let area = |site: &Site| site.height.abs() * site.fwhm();
    let largest = sites.iter().map(area).fold(0.0, f64::max);
    let is_doubtful = |site: &&Site| {
        (site.probability - LIKELY_SITE).abs() < DOUBT
            && area(site) > NOTABLE * largest
            && !is_integrated(fit, frame.signal_x(site.position))
    };
    let mut places: Vec<String> =
        sites.iter().filter(is_doubtful).map(|site| brief(frame.signal_x(site.position))).collect();
    places.dedup();
    places.truncate(MOST_PLACES);
    (!places.is_empty()).then(|| places.join(", "))
}

/// The worst few places at which the fit visibly misses the data.
fn misses(finished: &Finished<'_>, fit: &Fit) -> Option<String> {
    let (bins, peaks) = (&finished.polished.bins, &finished.estimate.model.peaks);
    let tallest = peaks.iter().map(|peak| peak.height.abs()).fold(0.0, f64::max);
    let miss = |bin: usize| (bins.y[bin] - bins.level[bin]).abs();
    let least = |bin: usize| (VISIBLE_MISS * tallest).max(OUTSTANDING * bins.variance[bin].sqrt());
    let mut missed: Vec<usize> = (0..bins.len()).filter(|&bin| miss(bin) > least(bin)).collect();
    missed.retain(|&bin| !is_integrated(fit, finished.task.data.frame.signal_x(bins.x[bin])));
    missed.sort_by(|&a, &b| miss(b).total_cmp(&miss(a)));
    let mut places: Vec<f64> = Vec::new();
    for x in missed.into_iter().map(|bin| bins.x[bin]) {
        if places.len() < MOST_PLACES
            && places.iter().all(|place| (place - x).abs() > TOUCHING * finished.estimate.fwhm)
        {
            places.push(x);
        }
    }
    let names: Vec<String> =
        places.into_iter().map(|x| brief(finished.task.data.frame.signal_x(x))).collect();
    (!names.is_empty()).then(|| names.join(", "))
}
