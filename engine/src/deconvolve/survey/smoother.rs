//! The first baseline: Whittaker's smoother through the signal less its peaks, with the weights
//! and the stiffness that the network gives (Eilers, "A perfect smoother", 2003).

use super::View;
use super::network::Output;

/// At each cell of one octave, in grains. `training/losses.py` does the same.
pub(super) fn baseline(view: &View, octave: usize) -> Vec<f64> {
    let (y, outputs) = (&view.pyramid.octaves[octave].y, &view.outputs[octave]);
    let most =
        (y.iter().copied().fold(0.0, f64::max) - y.iter().copied().fold(0.0, f64::min)).asinh();
    let observation = |cell: usize| {
        let said = |output: Output| outputs.at(cell, output);
        let peaks = (4.0 * said(Output::PeakSum)).clamp(-most, most);
        let error = peaks.cosh().ln() + said(Output::PeakSumError).clamp(-4.0, 3.0);
        Observation {
            y: y[cell] - peaks.sinh(),
            sd: (error + 2.0 * said(Output::Trust)).clamp(-6.0, 20.0).exp(),
            curvature_sd: (4.0 * said(Output::Curvature) - 4.0).clamp(-16.0, 16.0).exp(),
        }
    };
    whittaker(&(0..y.len()).map(observation).collect::<Vec<_>>())
}

struct Observation {
    y: f64,
    sd: f64,
    /// Of the curve's second difference here.
    curvature_sd: f64,
}

/// Minimises Σ((y − b) / sd)² + Σ(Δ²b / curvature_sd)². The normal equations of a stiff curve are
/// too ill-conditioned, so each equation is rotated into a banded triangle instead.
fn whittaker(observations: &[Observation]) -> Vec<f64> {
    // Three entries from the diagonal on, and the right-hand side.
    let mut triangle = vec![[0.0_f64; 4]; observations.len()];
    let mut rotate_in = |first: usize, mut equation: [f64; 4]| {
        for row in triangle[first..].iter_mut().take(3) {
            let length = (row[0] * row[0] + equation[0] * equation[0]).sqrt();
            let (cos, sin) =
                if length > 0.0 { (row[0] / length, equation[0] / length) } else { (1.0, 0.0) };
            let left = |k: usize| cos * equation[k] - sin * row[k];
            let rest = [left(1), left(2), 0.0, left(3)];
            row.iter_mut().zip(equation).for_each(|(own, new)| *own = cos * *own + sin * new);
            equation = rest;
        }
    };
    for (i, Observation { y, sd, .. }) in observations.iter().enumerate() {
        rotate_in(i, [1.0, 0.0, 0.0, *y].map(|value| value / sd));
        if let Some([_, middle, _]) = observations[i..].first_chunk() {
            rotate_in(i, [1.0, -2.0, 1.0, 0.0].map(|value| value / middle.curvature_sd));
        }
    }
    let mut curve = vec![0.0; observations.len() + 2];
    for (i, [diagonal, next, after, side]) in triangle.into_iter().enumerate().rev() {
        curve[i] = (side - next * curve[i + 1] - after * curve[i + 2]) / diagonal;
    }
    curve.truncate(observations.len());
    curve
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_very_stiff_curve_is_the_line_through_the_trusted_points() {
        let observation = |i: u32| {
            let is_peak = (4000..6000).contains(&i);
            let y = 3.0 + 0.01 * f64::from(i) + if is_peak { 1e3 } else { f64::from(i % 2) - 0.5 };
            Observation { y, sd: if is_peak { 1e8 } else { 1.0 }, curvature_sd: 1e-9 }
        };
        let curve = whittaker(&(0..10_000).map(observation).collect::<Vec<_>>());
        assert!((curve[5000] - 53.0).abs() < 1e-3 && (curve[0] - 3.0).abs() < 1e-3);
    }
}
