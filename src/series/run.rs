//! One run of a series, and its own fit.

use std::sync::Arc;

use super::basis::Converted;
use super::polarity::Vote;
use super::table::Scaling;
use crate::control::Control;
use crate::deconvolve::{Analysis, Edits, Fit, FitError, Flag, Polarity, Settings};
use crate::signal::Signal;

#[derive(Clone)]
pub(crate) struct Run {
    pub signal: Arc<Signal>,
    pub settings: Settings,
    pub edits: Edits,
    /// Its fit, if that has been made already or was saved with a project.
    pub saved: Option<Box<Fit>>,
}

impl Run {
    pub fn new(signal: Arc<Signal>, settings: Settings, edits: Edits) -> Self {
        Self { signal, settings, edits, saved: None }
    }

    fn fit(&mut self, control: &Control) -> Result<Fit, FitError> {
        let Self { signal, settings, edits, saved } = self;
        if control.is_cancelled() {
            return Err(FitError::Cancelled);
        }
        let Some(mut fit) = saved.take() else {
            return Analysis::new(signal, settings, control)?.into_fit(
                settings.threshold,
                edits,
                control,
            );
        };
        let mut rows = fit.take_rows();
        rows.retain(|(peak, _)| !peak.flags.contains(&Flag::Borrowed));
        fit.set_rows(rows);
        Ok(*fit)
    }
}

/// What a run gives by itself, in the units of the series.
pub(crate) struct Single {
    pub run: Run,
    pub fit: Fit,

    remarks: Vec<String>,
    polarity_remark: Option<String>,
    pub(super) scaling: Scaling,
    pub(super) vote: Vote,
    /// Whether it has the polarity of the series in place of its own.
    pub(super) is_turned: bool,
    /// Its rows, if it has been measured by a saved method.
    pub(super) measured: Option<super::together::Measured>,
}

impl Single {
    pub fn new(converted: Converted, control: &Control) -> Result<Self, String> {
        let Converted { mut run, scaling, remarks } = converted;
        let fit = run.fit(control).map_err(|error| error.to_string())?;
        Ok(Self {
            vote: Vote::of(&fit, &run.settings),
            run,
            fit,
            remarks,
            polarity_remark: None,
            scaling,
            is_turned: false,
            measured: None,
        })
    }

    /// Fits it again if it took another polarity by itself.
    pub fn follow(&mut self, polarity: Polarity, control: &Control) -> Result<(), String> {
        self.polarity_remark = self.vote.remark(polarity);
        if self.run.settings.polarity.is_none_or(|_| self.is_turned)
            && self.fit.found.polarity != polarity
        {
            (self.run.settings.polarity, self.is_turned) = (Some(polarity), true);
            self.fit = self.run.fit(control).map_err(|error| error.to_string())?;
        }
        Ok(())
    }

    /// Without a polarity that only the series gave it.
    pub fn own_settings(&self) -> Settings {
        Settings {
            polarity: self.run.settings.polarity.filter(|_| !self.is_turned),
            ..self.run.settings.clone()
        }
    }

    /// What was done to make it like the other runs.
    pub fn remarks(&self) -> impl Iterator<Item = String> {
        self.remarks.iter().chain(&self.polarity_remark).cloned()
    }
}
