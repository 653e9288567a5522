//! Carries settings and corrections over to another scale of x.

use super::edits::Edits;
use super::settings::{Group, Interval, Multiplet, Settings};

/// The way from one scale to another.
pub struct Move<'a> {
    /// NaN for a position that the new scale lacks.
    pub to: &'a dyn Fn(f64) -> f64,
    /// The outermost samples, on the old scale.
    pub ends: [f64; 2],
}

impl Move<'_> {
    /// What lies beyond the samples, and has no place on the new scale, comes to their end.
    fn place(&self, x: &mut f64) {
        let [low, high] = self.ends;
        *x = Some((self.to)(*x))
            .filter(|new| new.is_finite() && x.abs() < f64::MAX)
            .unwrap_or_else(|| (self.to)(x.max(low).min(high)));
    }

    fn stretch(&self, stretch: &mut Interval) {
        [&mut stretch.low, &mut stretch.high].into_iter().for_each(|end| self.place(end));
        *stretch = Interval::new(stretch.low, stretch.high);
    }

    /// The factor on a short distance at `x`; negative if the scale turns round.
    fn slope(&self, x: f64) -> f64 {
        let step = 1e-6 * (self.ends[1] - self.ends[0]);
        let x = x.max(self.ends[0] + step).min(self.ends[1] - step);
        ((self.to)(x + step) - (self.to)(x - step)) / (2.0 * step)
    }

    /// Widths that hold all along the signal are converted as in its middle.
    pub fn settings(&self, settings: &mut Settings) {
        let middle = self.slope(self.ends[0].midpoint(self.ends[1]));
        settings
            .range
            .iter_mut()
            .chain(&mut settings.exclude)
            .chain(&mut settings.integrate)
            .chain(&mut settings.skims)
            .for_each(|stretch| self.stretch(stretch));
        settings.anchors.iter_mut().chain(&mut settings.drops).for_each(|x| self.place(x));
        settings
            .fwhm
            .iter_mut()
            .chain(&mut settings.stiffness)
            .for_each(|length| *length *= middle.abs());
        settings.psf.iter_mut().flat_map(|psf| &mut psf.x).for_each(|x| *x *= middle);
        if let Some(Multiplet(Group::Lines(lines))) = &mut settings.multiplet {
            lines.iter_mut().for_each(|line| line.offset *= middle);
        }
        for peak in &mut settings.peaks {
            let slope = self.slope(peak.position);
            self.place(&mut peak.position);
            peak.within.iter_mut().for_each(|bounds| self.stretch(bounds));
            peak.fwhm = peak
                .fwhm
                .map(|bounds| Interval::new(slope.abs() * bounds.low, slope.abs() * bounds.high));
            peak.tie
                .iter_mut()
                .flat_map(|tie| &mut tie.distance)
                .for_each(|distance| *distance *= slope);
        }
        if let Some(standard) = &mut settings.standard {
            for (x, fwhm) in standard.x.iter_mut().zip(&mut standard.fwhm) {
                *fwhm *= self.slope(*x).abs();
                self.place(x);
            }
            if middle < 0.0 {
                standard.offset.iter_mut().for_each(|offset| *offset = -*offset);
                [&mut standard.x, &mut standard.fwhm, &mut standard.offset, &mut standard.height]
                    .into_iter()
                    .for_each(|values| values.reverse());
            }
        }
    }

    pub fn edits(&self, edits: &mut Edits) {
        for placed in &mut edits.placed {
            placed.fwhm = placed.fwhm.map(|fwhm| fwhm * self.slope(placed.position).abs());
            self.place(&mut placed.position);
        }
        edits.names.iter_mut().for_each(|name| self.place(&mut name.position));
        let stretches = edits
            .removed
            .iter_mut()
            .chain(&mut edits.hidden)
            .chain(&mut edits.humps)
            .chain(&mut edits.in_baseline)
            .chain(edits.merged.iter_mut().flatten());
        stretches.for_each(|stretch| self.stretch(stretch));
    }
}
