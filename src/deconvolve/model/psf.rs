//! What the peaks of a signal have in common.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::{Component, Tie};
use crate::psf::{Family, Form, Profile};

/// Tables along x for a shape that drifts.
const DRIFT_TABLES: usize = 64;
/// The spread of ln(width) that is expected of a peak with its own width.
const OWN_SCATTER: f64 = 1.0;
/// Above this spread of ln(width), widths count as free.
const FREE_SCATTER: f64 = 0.15;

/// A width along x. Its square is a polynomial, which covers a constant, √(a + bx) for counting
/// detectors and a + bx for columns.
#[derive(Clone, Debug)]
pub(in crate::deconvolve) struct Trend {
    /// Half the logarithms of its Bernstein coefficients, so that it stays positive.
    pub logs: Vec<f64>,
    /// Beyond this stretch it stays level.
    pub span: Range<f64>,
}

impl Trend {
    pub const MOST_TERMS: usize = 4;

    pub fn level(fwhm: f64, span: Range<f64>) -> Self {
        Self { logs: vec![fwhm.ln()], span }
    }

    /// From 0 to 1 over the span.
    pub fn along(&self, x: f64) -> f64 {
        ((x - self.span.start) / (self.span.end - self.span.start)).clamp(0.0, 1.0)
    }

    fn terms(&self, x: f64) -> [f64; Self::MOST_TERMS] {
        let (t, mut terms) = (self.along(x), [1.0, 0.0, 0.0, 0.0]);
        for degree in 1..self.logs.len() {
            for k in (0..=degree).rev() {
                terms[k] = (1.0 - t) * terms[k] + if k > 0 { t * terms[k - 1] } else { 0.0 };
            }
        }
        terms.iter_mut().zip(&self.logs).for_each(|(term, log)| *term *= (2.0 * log).exp());
        terms
    }

    pub fn fwhm(&self, x: f64) -> f64 {
        self.terms(x).iter().sum::<f64>().sqrt()
    }

    /// The derivatives of ln(width) by each of `logs`.
    pub fn shares(&self, x: f64) -> [f64; Self::MOST_TERMS] {
        let terms = self.terms(x);
        let total: f64 = terms.iter().sum();
        terms.map(|term| term / total)
    }
}

/// What is both lower and wider than this is a swell of the baseline, not a peak.
#[derive(Clone, Copy, Default)]
pub(in crate::deconvolve) struct Swell {
    pub height: f64,
    pub fwhm: f64,
}

#[derive(Clone)]
pub(in crate::deconvolve) struct Psf {
    family: Family,
    parameters: Vec<f64>,
    /// The change of the first parameter over the trend's span, if it changes.
    drift: Option<f64>,
    forms: Arc<[OnceLock<Arc<Form>>]>,
    pub trend: Trend,
    /// The spread of ln(width) about the trend; zero binds the peaks to it.
    pub scatter: f64,
    /// The spread of the peaks' own skews; zero gives them none.
    pub skew_scatter: f64,
    /// The widths that a peak may have.
    pub widths: Range<f64>,
    pub swell: Swell,
    /// Where an apex may lie, give or take a width.
    pub field: Range<f64>,
    /// A level far below the noise, under which wings are left out.
    pub negligible: f64,
}

impl Psf {
    pub fn new(family: Family, fwhm: f64, widths: Range<f64>, span: f64, negligible: f64) -> Self {
        Self {
            parameters: family.typical_parameters(),
            family,
            drift: None,
            forms: Arc::new([OnceLock::new()]),
            trend: Trend::level(fwhm, 0.0..span),
            scatter: 0.0,
            skew_scatter: 0.0,
            widths,
            swell: Swell::default(),
            field: 0.0..span,
            negligible,
        }
    }

    pub fn has_free_widths(&self) -> bool {
        self.scatter > FREE_SCATTER
    }

    /// The most that this peak's width may be.
    pub fn widest(&self, peak: &Component) -> f64 {
        let by_rule = if self.has_free_widths() { 0.0 } else { 3.0 * self.trend.fwhm(peak.anchor) };
        if peak.height.abs() < self.swell.height {
            self.swell.fwhm.max(by_rule).min(self.widths.end)
        } else {
            self.widths.end
        }
    }

    pub fn family(&self) -> &Family {
        &self.family
    }

    pub fn parameters(&self) -> &[f64] {
        &self.parameters
    }

    pub fn drift(&self) -> Option<f64> {
        self.drift
    }

    pub fn set_family(&mut self, family: Family) {
        self.family = family;
        self.set_shape(self.family.typical_parameters(), None);
    }

    pub fn set_shape(&mut self, parameters: Vec<f64>, drift: Option<f64>) {
        (self.parameters, self.drift) = (parameters, drift);
        let tables = if drift.is_some() { DRIFT_TABLES } else { 1 };
        self.forms = (0..tables).map(|_| OnceLock::new()).collect();
    }

    /// Which of the shape's tables serves at `x`.
    pub fn table_at(&self, x: f64) -> usize {
        (self.trend.along(x) * (self.forms.len() - 1) as f64).round() as usize
    }

    /// The share of the drift that applies at `x`, from −1/2 to 1/2.
    pub fn drift_share(&self, x: f64) -> f64 {
        self.table_at(x) as f64 / (DRIFT_TABLES - 1) as f64 - 0.5
    }

    pub fn profile_at(&self, x: f64, fwhm: f64, skew: f64) -> Profile {
        let form = self.forms[self.table_at(x)].get_or_init(|| {
            let mut parameters = self.parameters.clone();
            if let (Some(drift), [bounds, ..]) = (self.drift, self.family.parameters()) {
                parameters[0] =
                    (parameters[0] + drift * self.drift_share(x)).clamp(bounds.least, bounds.most);
            }
            Arc::new(Form::new(&self.family, &parameters))
        });
        Profile::new(form.clone(), fwhm, skew, 1.0)
    }

    pub fn fwhm(&self, peak: &Component) -> f64 {
        match peak.tie {
            Tie::Locked(fwhm) => fwhm,
            Tie::Tied | Tie::Own => self.trend.fwhm(peak.anchor) * peak.stretch.exp(),
        }
    }

    /// The stretch that gives a peak anchored at `x` this width.
    pub fn stretch_for(&self, x: f64, fwhm: f64) -> f64 {
        (fwhm / self.trend.fwhm(x)).ln()
    }

    pub fn profile(&self, peak: &Component) -> Profile {
        self.profile_at(peak.anchor, self.fwhm(peak), peak.skew)
    }

    /// The spread that is expected of this peak's stretch, if it may have one.
    pub fn stretch_scatter(&self, peak: &Component) -> Option<f64> {
        match peak.tie {
            Tie::Tied => (self.scatter > 0.0).then_some(self.scatter),
            Tie::Own => Some(self.scatter.max(OWN_SCATTER)),
            Tie::Locked(_) => None,
        }
    }

    /// The offsets over which a peak is drawn. Light wings are drawn to their very end.
    pub fn extent(&self, peak: &Component, profile: &Profile) -> Range<f64> {
        let always = within(profile.extent(1e-8), 2.6 * profile.fwhm);
        let visible =
            within(profile.extent(self.negligible / peak.height.abs()), 300.0 * profile.fwhm);
        always.start.min(visible.start)..always.end.max(visible.end)
    }

    /// The offsets that tell where a peak is and how tall and wide.
    pub fn telling_extent(&self, peak: &Component, profile: &Profile) -> Range<f64> {
        let level = (50.0 * self.negligible / peak.height.abs()).min(3e-3);
        let light = within(profile.extent(1e-8), 2.0 * profile.fwhm);
        let heavy = within(profile.extent(level), 16.0 * profile.fwhm);
        light.start.min(heavy.start)..light.end.max(heavy.end)
    }
}

fn within(offsets: Range<f64>, limit: f64) -> Range<f64> {
    offsets.start.max(-limit)..offsets.end.min(limit)
}
