//! Where the fit of a changed list starts from.

use crate::deconvolve::fitting::Rows;
use crate::deconvolve::model::{CLASSES, Component, Model};
use crate::deconvolve::tuning::PAIRED;
use crate::psf::slot;

/// In the FWHM of the whole: the line and the band.
const NESTED: [f64; 2] = [0.55, 2.2];
/// The wings with which a Lorentzian starts, short of their bound.
const WINGED: f64 = 0.9;
/// A peak with this share of its heir's height has shaped it.
const MERGER: f64 = 0.15;
/// In FWHM: where the heir's top is sought.
const TOP: f64 = 0.7;
/// The lean for a unit of (right − left) / FWHM, and the most with which a fit starts.
const LEAN_PER_SKEW: f64 = 1.3;
const MOST_LEAN: f64 = 0.95;

/// Puts a line and a band in the place of the first peak.
pub(super) fn nest_first(model: &mut Model) {
    let whole = model.peaks.remove(0);
    let part = |widening: f64| {
        Component::new(
            &model.population,
            whole.position,
            0.5 * whole.height,
            widening * whole.fwhm(),
        )
    };
    model.peaks.extend(NESTED.map(part));
}

/// Makes the first peak a Lorentzian, whatever the others are.
pub(super) fn wing_first(model: &mut Model) {
    let peak = &mut model.peaks[0];
    peak.contour[slot::PARAMETER..].fill(0.0);
    (peak.contour[slot::WINGS], peak.classes[slot::WINGS], peak.classes[slot::BENDS]) =
        (WINGED, CLASSES - 1, 0);
}

/// Takes out the first peak. If it was close to the second, that starts afresh from the data.
pub(super) fn absorb_first(rows: &Rows, model: &mut Model) {
    let gone = model.peaks.remove(0);
    let Some(heir) = model.peaks.first().filter(|heir| !heir.hold.is_by_hand()).cloned() else {
        return;
    };
    let is_merger = gone.distance(&heir) < PAIRED && gone.height / heir.height > MERGER;
    let mut others = model.clone();
    others.peaks.remove(0);
    let taller = if gone.height / heir.height > 1.0 { &gone } else { &heir };
    let fresh = is_merger.then(|| traced(rows, &others, taller)).flatten();
    model.peaks[0] = fresh.unwrap_or_else(|| loosened(model, heir));
}

/// The peak that the rows show around `near`, once the `others` are taken off: its top, its
/// width and its lean.
fn traced(rows: &Rows, others: &Model, near: &Component) -> Option<Component> {
    let (sign, level) = (near.height.signum(), others.sampled(&rows.x));
    let rise = |row: usize| sign * (rows.y[row] - level[row]);
    let top = near
        .rows(&rows.x, -TOP * near.fwhm()..TOP * near.fwhm())
        .max_by(|&a, &b| rise(a).total_cmp(&rise(b)))?;
    let half_width = |side: &mut dyn Iterator<Item = usize>| {
        let (outer, inner) = side
            .scan(top, |inner, row| Some((row, std::mem::replace(inner, row))))
            .find(|pair| rise(pair.0) < 0.5 * rise(top))?;
        let share = (rise(inner) - 0.5 * rise(top)) / (rise(inner) - rise(outer));
        Some((rows.x[inner] + share * (rows.x[outer] - rows.x[inner]) - rows.x[top]).abs())
    };
    let (left, right) = (half_width(&mut (0..top).rev())?, half_width(&mut (top + 1..rows.len()))?);
    let mut peak = Component::new(&others.population, rows.x[top], sign * rise(top), left + right);
    if others.population.family.is_learned() {
        peak.contour[slot::PARAMETER] =
            (LEAN_PER_SKEW * (right - left) / (left + right)).clamp(-MOST_LEAN, MOST_LEAN);
        peak.contour[slot::WINGS] = peak.contour[slot::WINGS]
            .min(1.0 - peak.contour[slot::PARAMETER].abs())
            .min(near.contour[slot::WINGS]);
        peak.contour[slot::BENDS..].fill(0.0);
    }
    (rise(top) > 0.0).then(|| loosened(others, peak))
}

/// With every trait free to change.
fn loosened(model: &Model, mut peak: Component) -> Component {
    for (class, group) in peak.classes.iter_mut().zip(model.population.own_priors.iter()) {
        *class = group.as_ref().map_or(0, |group| group.nearest_class((*class).max(CLASSES - 2)));
    }
    peak
}
