//! From areas to amounts: a curve through the standards, by weighted least squares.

use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};

use super::method::Method;
use super::table::Measurement;
use crate::choice;

choice! {
    /// The form of a calibration curve.
    pub(crate) enum Curve {
        /// A straight line.
        Line = "line",
        /// A straight line through zero.
        Origin = "origin" as "line through zero",
        /// A parabola, for a response that flattens.
        Quadratic = "quadratic",
    }
}

choice! {
    /// How much each standard counts.
    pub(crate) enum Weights {
        /// All standards count alike.
        Equal = "equal",
        /// For a variance that grows with the amount.
        Inverse = "1/x",
        /// For a scatter that is a fixed share of the amount.
        InverseSquare = "1/x2" as "1/x²",
        /// By the standard errors of the areas.
        Errors = "errors" as "by the errors",
    }
}

choice! {
    /// Something to know before trusting an amount.
    pub(crate) enum Caution {
        /// It lies outside the amounts of the standards.
        Outside = "outside-standards",
        /// It is under the limit of detection.
        Undetected = "below-lod",
        /// It is under the limit of quantification.
        Unquantified = "below-loq",
        /// The run has no peak where this component is expected.
        NotFound = "not-found",
        /// This standard is not part of the curve.
        LeftOut = "left-out",
    }
}

choice! {
    /// What a calibration takes of a peak.
    pub(crate) enum Measure {
        /// The area of its row: fitted, or integrated by hand.
        Area = "area",
        /// The signal above the baseline, between perpendiculars at the valleys.
        DropArea = "drop-area" as "drop-line area",
        /// Its height above the baseline.
        Height = "height",
    }
}

impl Measure {
    /// As the title of an axis or a column.
    pub fn heading(self) -> &'static str {
        match self {
            Self::Area => "Area",
            Self::DropArea => "Drop-line area",
            Self::Height => "Height",
        }
    }
}

/// A standard. With an internal standard, its amount and its response are ratios to that.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Point {
    /// The index of its run or, in a saved calibration, of its standard.
    pub run: usize,
    pub amount: f64,
    pub response: Response,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Response {
    pub value: f64,
    pub se: f64,
    /// The part of that which is noise. The rest is much the same in all runs, and calibrates away.
    noise: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Calibration {
    pub curve: Curve,
    pub weights: Weights,
    pub points: Vec<Point>,
    /// Of the powers of amount / `largest` that the curve has.
    coefficients: DVector<f64>,
    /// At unit variance.
    covariance: DMatrix<f64>,
    /// The standard deviation at weight 1 that errors rest on, and that of the residuals alone.
    sd: f64,
    scatter: f64,
    largest: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Amount {
    pub value: f64,
    pub se: f64,
    /// Half the length of its 95% interval.
    pub margin: f64,
    /// Its place on the curve: the value over the amount of the internal standard.
    pub ratio: f64,
}

impl Response {
    pub(super) fn of(measured: &Measurement, measure: Measure) -> Option<Self> {
        let peak = &measured.peak;
        let (value, se) = match measure {
            Measure::Area => (peak.area, peak.area_se),
            Measure::DropArea => (measured.suitability.drop_area?, peak.area_se),
            Measure::Height => (peak.height, peak.height_se),
        };
        // A project's JSON has no infinity.
        let se = se.min(f64::MAX.sqrt());
        // The significance is that of a height at a known width; an open width costs about 1.5.
        let is_clear = measured.is_found() && peak.significance > 0.0;
        let noise = if is_clear { se.min(1.5 * value.abs() / peak.significance) } else { se };
        Some(Self { value, se, noise })
    }

    pub(super) fn over(self, other: Self) -> Self {
        let value = self.value / other.value;
        let error = |own: f64, others: f64| own.hypot(value * others) / other.value.abs();
        Self { value, se: error(self.se, other.se), noise: error(self.noise, other.noise) }
    }
}

impl Curve {
    pub(super) fn powers(self) -> std::ops::Range<i32> {
        match self {
            Self::Origin => 1..2,
            Self::Line => 0..2,
            Self::Quadratic => 0..3,
        }
    }
}

impl Calibration {
    /// `points` are in the order of their runs.
    pub(super) fn new(points: Vec<Point>, method: &Method) -> Result<Self, String> {
        let mut levels: Vec<f64> = points.iter().map(|point| point.amount).collect();
        levels.sort_by(f64::total_cmp);
        levels.dedup();
        let curve =
            method.curve.unwrap_or(if levels.len() > 1 { Curve::Line } else { Curve::Origin });
        let (size, largest) = (curve.powers().len(), levels.last().copied().unwrap_or(0.0));
        if levels.len() < size || largest <= 0.0 {
            return Err(format!(
                "the curve “{curve}” needs standards of {size} or more amounts, not all zero; add some, or choose another curve"
            ));
        }
        let (coefficients, covariance) = (DVector::zeros(size), DMatrix::zeros(size, size));
        let weights = method.weights.unwrap_or(Weights::Equal);
        let mut new = Self {
            curve,
            weights,
            points,
            coefficients,
            covariance,
            sd: 0.0,
            scatter: 0.0,
            largest,
        };
        let (mut normal, mut pull) = (DMatrix::zeros(size, size), DVector::zeros(size));
        for point in &new.points {
            let (terms, weight) =
                (new.terms(point.amount), new.variance(point.amount, point.response).recip());
            normal += weight * &terms * terms.transpose();
            pull += weight * point.response.value * terms;
        }
        let factor = normal
            .cholesky()
            .ok_or("the standards' amounts are too alike for this curve; choose a simpler one")?;
        (new.coefficients, new.covariance) = (factor.solve(&pull), factor.inverse());
        let sum = |of: &dyn Fn(&Point) -> f64| {
            new.points
                .iter()
                .map(|point| of(point).powi(2) / new.variance(point.amount, point.response))
                .sum::<f64>()
        };
        // A few residuals may be small by chance, but the noise of the areas is still there.
        let floor =
            sum(&|point| if new.freedom() > 0 { point.response.noise } else { point.response.se })
                / new.points.len() as f64;
        let scatter = (sum(&|point| new.residual(point)) / new.freedom().max(1) as f64).sqrt();
        (new.scatter, new.sd) = (scatter, scatter.max(floor.sqrt()));
        if !(new.slope(largest).is_finite() && new.sd.is_finite()) {
            return Err("the standards' amounts are too far apart for a curve; check them".into());
        }
        Ok(new)
    }

    fn terms(&self, amount: f64) -> DVector<f64> {
        DVector::from_iterator(
            self.coefficients.len(),
            self.curve.powers().map(|power| (amount / self.largest).powi(power)),
        )
    }

    /// Relative to that of the other standards.
    fn variance(&self, amount: f64, response: Response) -> f64 {
        // A blank counts like the least amount that is not one.
        let least = || {
            self.points
                .iter()
                .map(|point| point.amount)
                .filter(|&amount| amount > 0.0)
                .fold(self.largest, f64::min)
        };
        match self.weights {
            Weights::Equal => 1.0,
            Weights::Inverse => amount.max(least()) / self.largest,
            Weights::InverseSquare => (amount.max(least()) / self.largest).powi(2),
            Weights::Errors => response.se.powi(2).max(f64::MIN_POSITIVE.sqrt()),
        }
    }

    pub fn freedom(&self) -> usize {
        self.points.len() - self.coefficients.len()
    }

    /// The intercept, the slope and the curvature, each with its standard error.
    pub fn coefficients(&self) -> [[f64; 2]; 3] {
        let mut all = [[0.0; 2]; 3];
        for (k, power) in self.curve.powers().enumerate() {
            all[power as usize] = [self.coefficients[k], self.sd * self.covariance[(k, k)].sqrt()]
                .map(|value| value / self.largest.powi(power));
        }
        all
    }

    pub fn at(&self, amount: f64) -> f64 {
        self.coefficients.dot(&self.terms(amount))
    }

    pub(super) fn slope(&self, amount: f64) -> f64 {
        let [_, [slope, _], [curvature, _]] = self.coefficients();
        slope + 2.0 * curvature * amount
    }

    pub fn residual(&self, point: &Point) -> f64 {
        point.response.value - self.at(point.amount)
    }

    /// The least and the largest amount of a standard.
    pub fn range(&self) -> [f64; 2] {
        [self.points.iter().map(|point| point.amount).fold(self.largest, f64::min), self.largest]
    }

    /// Weighted, and about the mean; `None` if the responses are all one.
    pub fn r_squared(&self) -> Option<f64> {
        let sum = |of: &dyn Fn(&Point) -> f64| {
            self.points
                .iter()
                .map(|point| of(point) / self.variance(point.amount, point.response))
                .sum::<f64>()
        };
        let mean = sum(&|point| point.response.value) / sum(&|_| 1.0);
        let share = sum(&|point| self.residual(point).powi(2))
            / sum(&|point| (point.response.value - mean).powi(2));
        (self.points.len() > 1 && share.is_finite()).then_some(1.0 - share)
    }

    /// The standard deviation of a response at the least standard.
    pub fn least_sd(&self) -> f64 {
        let variances = self.points.iter().map(|point| self.variance(point.amount, point.response));
        self.sd * variances.fold(f64::INFINITY, f64::min).sqrt()
    }

    /// The limits of detection and of quantification: 3.3 and 10 σ over the slope, as ICH Q2 has them.
    pub fn limits(&self) -> [f64; 2] {
        [3.3, 10.0].map(|sigmas| sigmas * self.least_sd() / self.slope(self.range()[0]).abs())
    }

    /// `None` if a parabola never reaches this response.
    pub(super) fn amount(&self, response: Response) -> Option<Amount> {
        let low = self.range()[0];
        // The root on the branch that the standards are on, in a form that holds for a line too.
        let (rise, slope, curvature) =
            (response.value - self.at(low), self.slope(low), self.coefficients()[2][0]);
        let value = low
            + 2.0 * rise
                / (slope + slope.signum() * (slope * slope + 4.0 * curvature * rise).sqrt());
        let (terms, own) = (self.terms(value), self.variance(value, response));
        let of_curve = terms.dot(&(&self.covariance * &terms));
        let error = |sd: f64, noise: f64| {
            ((sd * sd * own).max(noise * noise) + sd * sd * of_curve).sqrt()
                / self.slope(value).abs()
        };
        let se = error(self.sd, if self.freedom() > 0 { response.noise } else { response.se });
        let margin = (student(self.freedom()) * error(self.scatter, 0.0)).max(student(0) * se);
        (value.is_finite() && se.is_finite()).then_some(Amount { value, se, margin, ratio: value })
    }

    /// Of an unknown at this place on the curve.
    pub(super) fn cautions(&self, amount: f64) -> impl Iterator<Item = Caution> {
        let ([low, high], [lod, loq]) = (self.range(), self.limits());
        let cautions = [
            (Caution::Outside, amount < low || amount > high),
            (Caution::Undetected, amount < lod),
            (Caution::Unquantified, (lod..loq).contains(&amount)),
        ];
        cautions.into_iter().filter(|caution| caution.1).map(|caution| caution.0)
    }
}

/// Student's t for a 95% interval; with no degrees of freedom, the Gaussian's.
fn student(freedom: usize) -> f64 {
    const Z: f64 = 1.959_964;
    const FEW: [f64; 5] = [Z, 12.706, 4.303, 3.182, 2.776];
    // Fisher's series in 1/ν.
    let series = |n: f64| Z + (2.372_27 + (2.822_50 + (2.555_85 + 1.589_53 / n) / n) / n) / n;
    FEW.get(freedom).copied().unwrap_or_else(|| series(freedom as f64))
}
