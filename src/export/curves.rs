//! The fitted curves, sample by sample, for plotting elsewhere.

use super::delimited::{Dialect, Rows};
use super::list::Cell;
use super::text::with_unit;
use super::{ExportError, Report};
use crate::deconvolve::Fit;

/// Most cells spent on the peaks' own columns: a few hundred megabytes at worst.
const MOST_PEAK_CELLS: usize = 20_000_000;
/// Below this share of its height a peak is written as 0, which keeps the file small.
const NEGLIGIBLE_SHARE: f64 = 1e-12;

/// Why [`curves`] leaves out the peaks' own columns, if it does.
pub(crate) fn curves_caveat(fit: &Fit) -> Option<String> {
    let (peaks, samples) = (fit.peaks.len(), fit.curves.x.len());
    (peaks.saturating_mul(samples) > MOST_PEAK_CELLS).then(|| {
        format!(
            "the curves have no column for each peak, as {peaks} peaks by {samples} samples are \
             too many; fit a narrower range to get them"
        )
    })
}

/// Columns x, data, fit, baseline, residual, then each peak above the baseline.
pub(crate) fn curves(report: &Report, dialect: Dialect) -> Result<Vec<u8>, ExportError> {
    report.require_curves("curves")?;
    let (fit, curves) = (report.fit, &report.fit.curves);
    let peak_count = if curves_caveat(fit).is_some() { 0 } else { fit.peaks.len() };
    let mut header = vec![with_unit("x", &report.about.x_axis.unit)];
    let names = ["data", "fit", "baseline", "residual"].map(String::from).into_iter();
    let names = names.chain((1..=peak_count).map(|number| format!("peak_{number}")));
    header.extend(names.map(|name| with_unit(&name, &report.about.y_axis.unit)));

    let mut rows = Rows::new(dialect);
    rows.push(header.iter().map(|name| Cell::Text(name)));
    for (sample, &x) in curves.x.iter().enumerate() {
        let (data, model) = (curves.data[sample], curves.model[sample]);
        let peaks = (0..peak_count).map(|index| {
            let value = fit.peak_at(index, x);
            if value.abs() < NEGLIGIBLE_SHARE * fit.peaks[index].height.abs() { 0.0 } else { value }
        });
        let shared = [x, data, model, curves.baseline[sample], data - model];
        rows.push(shared.into_iter().chain(peaks).map(Cell::Number));
    }
    Ok(rows.finish().into_bytes())
}
