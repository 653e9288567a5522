//! What a user should know before trusting a list, and what to try.

use super::Finished;
use crate::deconvolve::data::{Data, Status};
use crate::deconvolve::edits::Edits;
use crate::deconvolve::given::brief;
use crate::deconvolve::noise::is_absolute;
use crate::deconvolve::result::{Cause, Doubt, Fit, Flag};
use crate::deconvolve::settings::Interval;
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

pub(in crate::deconvolve) fn doubts(
    finished: &Finished<'_>,
    fit: &Fit,
    edits: &Edits,
) -> Vec<Doubt> {
    [
        about_samples(&finished.task.data),
        about_fit(finished, fit, edits),
        about_settings(finished, fit),
    ]
    .concat()
}

fn general(cause: Cause, warning: impl Into<String>) -> Doubt {
    Doubt { warning: warning.into(), cause, stretches: Vec::new() }
}

/// `None` without a stretch. `text` gets their middles in words.
fn local(
    cause: Cause,
    stretches: Vec<Interval>,
    text: impl FnOnce(String) -> String,
) -> Option<Doubt> {
    let places: Vec<String> =
        stretches.iter().map(|one| brief(one.low.midpoint(one.high))).collect();
    (!places.is_empty()).then(|| Doubt { warning: text(places.join(", ")), cause, stretches })
}

fn around(x: f64, reach: f64) -> Interval {
    Interval::new(x - reach, x + reach)
}

fn about_samples(data: &Data) -> Vec<Doubt> {
    let counted = |count: usize, one: &str, many: &str| {
        format!("{count} {}", if count == 1 { one } else { many })
    };
    let left_out = [
        (
            data.left_out.repeats,
            "sample repeats an x and was averaged with its twin.",
            "samples repeat an x and were averaged with their twins.",
        ),
        (
            data.left_out.padding,
            "sample at an end looks like padding and was ignored.",
            "samples at the ends look like padding and were ignored.",
        ),
        (
            data.left_out.missing,
            "sample lies so far from the rest that it was taken for a missing value, and ignored.",
            "samples hold one value far from the rest, and were ignored as missing values.",
        ),
        (
            data.left_out.held,
            "sample only repeats the reading before it, and was ignored.",
            "samples only repeat the reading before them, so each reading counts once.",
        ),
    ];
    let told = left_out.into_iter().filter(|kind| kind.0 > 0);
    let mut doubts: Vec<Doubt> =
        told.map(|(count, one, many)| general(Cause::Other, counted(count, one, many))).collect();
    let count = |status: Status| data.status.iter().filter(|&&other| other == status).count();
    doubts.extend(local(Cause::BadSamples, runs_of(data, Status::Glitch), |places| {
        counted(
            count(Status::Glitch),
            &format!("sample is a spike and was ignored, at {places}. If it is a real peak, give its width with --fwhm."),
            &format!("samples are spikes and were ignored, as at {places}. If they are real peaks, give their width with --fwhm."),
        )
    }));
    doubts.extend(local(Cause::BadSamples, runs_of(data, Status::Saturated), |_| {
        counted(
            count(Status::Saturated),
            "sample is clipped and was ignored.",
            "samples are clipped and were ignored; the peaks there were fitted from their flanks.",
        )
    }));
    if data.y.iter().all(|&y| y == data.y[0]) {
        doubts.push(general(
            Cause::Blank,
            "The signal is constant. If that is unexpected, choose another column with --y.",
        ));
    }
    doubts
}

fn about_fit(finished: &Finished<'_>, fit: &Fit, edits: &Edits) -> Vec<Doubt> {
    let (task, quality, mut doubts) = (finished.task, &fit.quality, Vec::new());
    let (chi_squared, is_noise_given) =
        (quality.reduced_chi_squared, task.settings.noise.is_some_and(is_absolute));
    let miss = local(Cause::Miss, misses(finished, fit), |places| {
        format!(
            "The fit misses the data near {places}. Look at it there; try another --baseline or --shape, --polarity both, or --exclude."
        )
    });
    if !quality.residual_is_noise && fit.found.envelope && fit.found.shape == Some(Shape::Decay) {
        doubts.push(general(Cause::Other, "Some sounds do not decay evenly, so their onsets are surer than their heights and widths. The errors allow for that."));
    } else if miss.is_some() {
        doubts.extend(miss);
    } else if is_noise_given && chi_squared > OVERSTATED.recip() {
        doubts.push(general(Cause::GivenNoise, format!("The residual is far larger than the noise that was given (reduced χ² {chi_squared:.1}), so the errors are too small. Try --noise auto.")));
    }
    if task.polarity_odds.is_some_and(|odds| odds < CLEAR_ODDS) && !fit.peaks.is_empty() {
        doubts.push(general(Cause::Polarity, format!("The signal curves about as much one way as the other, and its peaks were taken to point {}. If that is wrong, give --polarity.", task.polarity)));
    }
    doubts.extend(local(Cause::Site, doubtful_sites(finished, fit, edits), |places| {
        format!("It is hard to tell whether there is a peak near {places}. Look at it there, and place or remove one by hand.")
    }));
    if task.settings.noise.is_none() && fit.peaks.is_empty() && finished.estimate.noise.is_smoothed
    {
        doubts.push(general(Cause::Other, "Most of the signal's waves were taken for smoothed noise. If they are peaks, give the true level with --noise."));
    }
    if is_noise_given && chi_squared < OVERSTATED {
        doubts.push(general(Cause::GivenNoise, format!("The residual is far smaller than the noise that was given (reduced χ² {chi_squared:.2}), so weak peaks may be missed. Try --noise auto.")));
    }
    if !fit.peaks.is_empty() && fit.found.fwhm < UNDERSAMPLED * task.data.frame.x_unit {
        doubts.push(general(Cause::Other, "The peaks are under two samples wide, so areas are surer than heights and widths. Sample more finely if you can."));
    }
    if !quality.converged {
        doubts.push(general(Cause::Other, "The fit stopped short of its optimum and shows its best point. Fixing --shape or --width usually helps."));
    }
    doubts
}

fn about_settings(finished: &Finished<'_>, fit: &Fit) -> Vec<Doubt> {
    let (settings, data, mut doubts) = (&finished.task.settings, &finished.task.data, Vec::new());
    let (first, last) = (data.signal_x[0], data.signal_x[data.len() - 1]);
    if settings.exclude.len() > data.exclusions_used {
        doubts.push(general(Cause::Other, format!("A stretch given to --exclude holds no samples; those fitted run from {first} to {last}.")));
    }
    let is_outside = |x: &f64| data.place_of(*x).is_none();
    let given =
        settings.peaks.iter().filter(|peak| is_outside(&peak.expected_position(&settings.peaks)));
    let anchors =
        settings.anchors.iter().copied().filter(is_outside).map(|x| format!("the anchor at {x}"));
    let outside: Vec<String> = given.map(|peak| peak.title()).chain(anchors).collect();
    if !outside.is_empty() {
        doubts.push(general(
            Cause::Other,
            format!(
                "The samples fitted run from {first} to {last}, which leaves out {}.",
                outside.join(", ")
            ),
        ));
    }
    let unsupported = fit
        .peaks
        .iter()
        .filter(|peak| peak.flags.contains(&Flag::Unsupported) && peak.slice.is_none());
    let stretches = unsupported.map(|peak| around(peak.position, peak.fwhm)).collect();
    doubts.extend(local(Cause::Unsupported, stretches, |places| {
        format!("The data do not call for a peak at {places}. It is listed because it was placed or given.")
    }));
    doubts
}

/// There the fit no longer matters.
fn is_integrated(fit: &Fit, x: f64) -> bool {
    fit.peaks.iter().flat_map(|peak| &peak.slice).any(|slice| slice.stretch.contains(x))
}

/// The first few runs of samples that have this status.
fn runs_of(data: &Data, status: Status) -> Vec<Interval> {
    let has = |sample: usize| data.status.get(sample) == Some(&status);
    let starts = (0..data.len()).filter(|&sample| has(sample) && !has(sample.wrapping_sub(1)));
    let run = |start: usize| {
        let last = (start..).take_while(|&sample| has(sample)).last().unwrap_or(start);
        Interval::new(data.signal_x[start], data.signal_x[last])
    };
    starts.take(MOST_PLACES).map(run).collect()
}

/// The places at which the survey is in doubt about a peak that would be among the largest.
fn doubtful_sites(finished: &Finished<'_>, fit: &Fit, edits: &Edits) -> Vec<Interval> {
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
    let stretch = |site: &Site| around(frame.signal_x(site.position), site.fwhm() * frame.x_unit);
    let mut stretches: Vec<Interval> = sites.iter().filter(is_doubtful).map(stretch).collect();
    stretches.retain(|&stretch| !edits.settle(stretch));
    stretches.dedup();
    stretches.truncate(MOST_PLACES);
    stretches
}

/// The worst few places at which the fit visibly misses the data.
fn misses(finished: &Finished<'_>, fit: &Fit) -> Vec<Interval> {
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
    let (frame, fwhm) = (finished.task.data.frame, finished.estimate.fwhm);
    places.into_iter().map(|x| around(frame.signal_x(x), fwhm * frame.x_unit)).collect()
}
