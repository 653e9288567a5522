//! A PSF given as samples.

/// A sampled peak with its offset removed, against t = (x − apex) / rough half width.
#[derive(Debug)]
pub(crate) struct Measured {
    t: Vec<f64>,
    y: Vec<f64>,
    /// x units in one unit of t.
    pub(super) unit: f64,
}

/// Why samples do not make a PSF.
#[derive(Debug, PartialEq, thiserror::Error)]
pub(crate) enum MeasuredError {
    #[error("it needs at least 3 finite samples at different x")]
    TooShort,
    #[error("it shows no peak; give one that falls to its baseline")]
    Flat,
}

/// Share of the samples at each end that stand for the offset.
const END_SHARE: f64 = 0.05;

impl Measured {
    /// The samples may come in any order, and the peak may point down.
    pub fn new(x: &[f64], y: &[f64]) -> Result<Self, MeasuredError> {
        let mut points: Vec<(f64, f64)> = (x.iter().copied().zip(y.iter().copied()))
            .filter(|(x, y)| x.is_finite() && y.is_finite())
            .collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        points.dedup_by(|a, b| a.0 == b.0);
        let (x, mut y): (Vec<f64>, Vec<f64>) = points.into_iter().unzip();
        if x.len() < 3 {
            return Err(MeasuredError::TooShort);
        }
        let mean = |part: &[f64]| part.iter().sum::<f64>() / part.len() as f64;
        let end = ((x.len() as f64 * END_SHARE) as usize).max(1);
        let ends = [mean(&y[..end]), mean(&y[y.len() - end..])];
        let (low_end, high_end) = (ends[0].min(ends[1]), ends[0].max(ends[1]));
        let rise = y.iter().fold(0.0, |most: f64, y| most.max(y - high_end));
        let fall = y.iter().fold(0.0, |most: f64, y| most.max(low_end - y));
        // A decay may start at its top, so only one end need be on the baseline.
        let dips = fall > rise && fall > high_end - low_end;
        y.iter_mut().for_each(|y| *y = if dips { high_end - *y } else { *y - low_end });
        let top = (0..y.len()).max_by(|&a, &b| y[a].total_cmp(&y[b])).unwrap_or(0);
        let height = y[top];
        let left = y[..top].iter().rposition(|&y| y < 0.5 * height).unwrap_or(0);
        let right =
            y[top..].iter().position(|&y| y < 0.5 * height).map_or(y.len() - 1, |k| top + k);
        let unit = 0.5 * (x[right] - x[left]);
        if !(height.is_normal() && height > 0.0 && unit.is_normal()) {
            return Err(MeasuredError::Flat);
        }
        let t = x.iter().map(|value| (value - x[top]) / unit).collect();
        Ok(Self { t, y: y.iter().map(|y| y / height).collect(), unit })
    }

    /// The distance from t = 0 to the nearest samples, between which the apex lies.
    pub(super) fn apex_within(&self) -> f64 {
        let top = self.t.partition_point(|&t| t < 0.0);
        let before = top.checked_sub(1).map_or(0.0, |i| -self.t[i]);
        before.min(self.t.get(top + 1).copied().unwrap_or(0.0))
    }

    /// The cubic through the four nearest samples; zero outside them all.
    pub(super) fn value(&self, t: f64) -> f64 {
        let count = self.t.len();
        if t < self.t[0] || t > self.t[count - 1] {
            return 0.0;
        }
        let end = (self.t.partition_point(|&known| known < t) + 2).max(4).min(count);
        let near = end.saturating_sub(4)..end;
        let basis = |i: usize| -> f64 {
            let others = near.clone().filter(|&j| j != i);
            others.map(|j| (t - self.t[j]) / (self.t[i] - self.t[j])).product()
        };
        near.clone().map(|i| self.y[i] * basis(i)).sum()
    }
}
