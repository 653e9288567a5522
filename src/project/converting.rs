//! Changes the axes of a document. Its settings and corrections stay on their peaks.

use std::sync::Arc;

use super::Document;
use crate::axes::Axes;
use crate::deconvolve::Move;
use crate::import::Conversion;
use crate::signal::Signal;

impl Document {
    /// The samples as they were read.
    pub fn as_read(&self) -> &Arc<Signal> {
        self.original.as_ref().unwrap_or(&self.signal)
    }

    /// If the axes cannot be had, they are kept as a wish, the samples are as they were read, and
    /// the reason is returned.
    pub fn set_axes(&mut self, axes: &Axes) -> Result<(), String> {
        if self.settings.axes == *axes {
            return Ok(());
        }
        let read = self.as_read().clone();
        let converted = |axes: &Axes| {
            let conversion = Conversion::new(&read.about, axes)?;
            let (signal, warnings) = conversion.apply(&read)?;
            Ok::<_, String>((conversion, signal, warnings))
        };
        let old = converted(&self.settings.axes).ok().filter(|_| self.original.is_some());
        let new = (!axes.is_unset()).then(|| converted(axes)).transpose();
        let (from, to) = (
            old.as_ref().map(|old| &old.0),
            new.as_ref().ok().and_then(Option::as_ref).map(|new| &new.0),
        );
        let to = |x: f64| {
            let x = from.map_or(x, |from| from.original(x));
            to.map_or(x, |to| to.x(x))
        };
        let kept = || self.signal.x().iter().copied().filter(|&x| to(x).is_finite());
        let way =
            Move { to: &to, ends: [f64::min, f64::max].map(|pick| kept().fold(f64::NAN, pick)) };
        let is_moved =
            way.ends.iter().any(|&x| (to(x) - x).abs() > 1e-12 * (way.ends[1] - way.ends[0]));
        if way.ends[0] < way.ends[1] && is_moved {
            way.settings(&mut self.settings);
            way.edits(&mut self.edits);
            self.truth.iter_mut().for_each(|peak| peak.position = to(peak.position));
            self.truth.retain(|peak| peak.position.is_finite());
        }
        self.warnings.retain(|warning| old.as_ref().is_none_or(|old| !old.2.contains(warning)));
        (self.settings.axes, self.result) = (axes.clone(), None);
        (self.signal, self.original) = (read.clone(), None);
        if let Some((_, signal, warnings)) = new? {
            (self.signal, self.original) = (Arc::new(signal), Some(read));
            self.warnings.extend(warnings);
        }
        Ok(())
    }
}
