//! What the peaks of a signal have in common.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::{Component, Tie};
use crate::psf::{Family, Form, Profile};

/// Tables along x for a shape that drifts.
const DRIFT_TABLES: usize = 513;
/// The spread of ln(width) that is expected of a peak with its own width.
const OWN_SCATTER: f64 = 1.0;
/// Above this spread of ln(width), widths count as free.
const FREE_SCATTER: f64 = 0.15;

/// A width along x, of which some power is a polynomial.
#[derive(Clone, Debug)]
pub(in crate::deconvolve) struct Trend {
    /// The logarithms of the widths whose powers are its Bernstein coefficients; so it stays positive.
    pub logs: Vec<f64>,
    pub power: f64,
    /// Beyond this stretch it stays level.
    pub span: Range<f64>,
}

impl Trend {
    pub const MOST_TERMS: usize = 4;

    pub fn level(fwhm: f64, span: Range<f64>) -> Self {
        Self { logs: vec![fwhm.ln()], power: 1.0, span }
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
        terms.iter_mut().zip(&self.logs).for_each(|(term, log)| *term *= (self.power * log).exp());
        terms
    }

    pub fn fwhm(&self, x: f64) -> f64 {
        if let [log] = self.logs[..] {
            return log.exp();
        }
        self.terms(x).iter().sum::<f64>().powf(self.power.recip())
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
    /// The slope and the bend of the first parameter along the trend's span, as far as it has them.
    drift: Vec<f64>,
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
            drift: Vec::new(),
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

    pub fn drift(&self) -> &[f64] {
        &self.drift
    }

    pub fn set_family(&mut self, family: Family) {
        self.family = family;
        self.set_shape(self.family.typical_parameters(), Vec::new());
    }

    pub fn set_shape(&mut self, parameters: Vec<f64>, drift: Vec<f64>) {
        let tables = if drift.is_empty() { 1 } else { DRIFT_TABLES };
        (self.parameters, self.drift) = (parameters, drift);
        self.forms = (0..tables).map(|_| OnceLock::new()).collect();
    }

    /// Which of the shape's tables serves at `x`.
    fn table_at(&self, x: f64) -> usize {
        (self.trend.along(x) * (self.forms.len() - 1) as f64).round() as usize
    }

    /// The share of one term of the drift that applies at `x`.
    pub fn drift_share(&self, x: f64, term: usize) -> f64 {
        let t = self.table_at(x) as f64 / (DRIFT_TABLES - 1) as f64 - 0.5;
        if term == 0 { t } else { 4.0 * t * t - 1.0 / 3.0 }
    }

    pub fn profile_at(&self, x: f64, fwhm: f64, skew: f64) -> Profile {
        let form = self.forms[self.table_at(x)].get_or_init(|| {
            let mut parameters = self.parameters.clone();
            if let [bounds, ..] = self.family.parameters() {
                let shift: f64 = self
                    .drift
                    .iter()
                    .enumerate()
                    .map(|(term, drift)| drift * self.drift_share(x, term))
                    .sum();
                parameters[0] = (parameters[0] + shift).clamp(bounds.least, bounds.most);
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

    /// The offsets over which a peak is drawn.
    pub fn extent(&self, peak: &Component, profile: &Profile) -> Range<f64> {
        within(
            profile.extent((self.negligible / peak.height.abs()).min(1e-3)),
            300.0 * profile.fwhm,
        )
    }

    /// The offsets that tell where a peak is and how tall and wide.
    pub fn telling_extent(&self, peak: &Component, profile: &Profile) -> Range<f64> {
        within(
            profile.extent((20.0 * self.negligible / peak.height.abs()).min(3e-3)),
            16.0 * profile.fwhm,
        )
    }
}

fn within(offsets: Range<f64>, limit: f64) -> Range<f64> {
    offsets.start.max(-limit)..offsets.end.min(limit)
}
