//! A PSF given as samples.

/// A sampled peak with its offset removed, against t = (x − apex) / rough half width.
#[derive(Debug)]
pub struct Measured {
    t: Vec<f64>,
    y: Vec<f64>,
    /// x units in one unit of t.
    pub(super) unit: f64,
}

/// Why samples do not make a PSF.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum MeasuredError {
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

    /// The distance from the sample at `top` to the nearest others, between which the apex lies.
    pub(super) fn apex_within(&self, top: f64) -> f64 {
        let index = self.t.partition_point(|&t| t < top);
        let before = index.checked_sub(1).map_or(0.0, |i| top - self.t[i]);
        before.min(self.t.get(index + 1).map_or(0.0, |t| t - top))
    }

    /// The t of the main line and of each further one, in order.
    pub(super) fn tops(&self) -> Vec<f64> {
        /// In t: a nearer line is part of its neighbour's table.
        const APART: f64 = 4.0;
        const MOST_ON_A_SIDE: usize = 16;
        let mut curvatures: Vec<f64> =
            self.y.windows(3).map(|y| (y[0] - 2.0 * y[1] + y[2]).abs()).collect();
        curvatures.sort_by(f64::total_cmp);
        // About 8 σ of the noise.
        let least = (5.0 * curvatures[curvatures.len() / 2]).max(0.002);
        let main = self.t.partition_point(|&t| t < 0.0);
        let side = |outwards: &mut dyn Iterator<Item = usize>| {
            let (mut tops, mut valley, mut top) = (Vec::<f64>::new(), f64::INFINITY, None::<usize>);
            for i in outwards {
                valley = valley.min(self.y[i]);
                match top {
                    Some(k) if self.y[i] < self.y[k] - least => {
                        let is_apart = (self.t[k] - tops.last().unwrap_or(&0.0)).abs() > APART;
                        tops.extend(is_apart.then_some(self.t[k]));
                        (valley, top) = (self.y[i], None);
                    }
                    _ if self.y[i] > top.map_or(valley.max(0.0) + least, |k| self.y[k]) => {
                        top = Some(i)
                    }
                    _ => {}
                }
            }
            tops.truncate(MOST_ON_A_SIDE);
            tops
        };
        let mut tops =
            [side(&mut (0..main).rev()), vec![0.0], side(&mut (main..self.t.len()))].concat();
        tops.sort_by(f64::total_cmp);
        tops
    }

    /// The share of the PSF at `t` that belongs to the line at `top`. The shares add up to 1.
    pub(super) fn share(tops: &[f64], top: f64, t: f64) -> f64 {
        let next = if t < top {
            tops.iter().rfind(|&&other| other < top)
        } else {
            tops.iter().find(|&&other| other > top)
        };
        let past = next.map_or(0.0, |next| (2.0 * (t - top) / (next - top) - 0.5).clamp(0.0, 1.0));
        1.0 - past * past * (3.0 - 2.0 * past)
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
