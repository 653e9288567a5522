//! The steps of a deconvolution, ready to draw.

use super::Fitted;
use super::series::Trace;
use crate::control::Control;
use crate::deconvolve::Steps;
use crate::signal::Signal;

pub(crate) struct Working {
    pub steps: Steps,
    pub data: Trace,
    pub baseline: Trace,
    pub noise_sd: Trace,
    pub target: Trace,
    /// The coefficients that are not zero.
    pub spikes: Trace,
}

impl Working {
    pub fn new(signal: &Signal, fitted: &Fitted, control: &Control) -> Result<Self, String> {
        let steps = if fitted.fit.found.envelope {
            Steps::of_sounds(&fitted.fit)
        } else {
            Steps::of_signal(signal, &fitted.settings, control)
                .map_err(|error| error.to_string())?
        };
        let trace = |y: &[f64]| Trace::of_points(steps.x.iter().copied().zip(y.iter().copied()));
        let spikes = steps.atoms.iter().filter(|atom| atom.height != 0.0);
        Ok(Self {
            data: trace(&steps.data),
            baseline: trace(&steps.baseline),
            noise_sd: trace(&steps.noise_sd),
            target: trace(&steps.target),
            spikes: Trace::of_points(spikes.map(|atom| (atom.position, atom.height))),
            steps,
        })
    }
}
