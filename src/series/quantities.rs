//! The amounts of one component in every run, or the reason that there are none.

use super::amounts::Amounts;
use super::calibration::{Amount, Calibration, Caution, Method, Point, Response};
use super::screening::{contradicting, response_factor};
use super::table::{Component, Measurement, Table};

/// In σ: a peak that should be this clear cannot have been lost in the noise.
const DUE: f64 = 8.0;
/// In FWHM: another compound this near may be the analyte after all.
const NEARBY: f64 = 8.0;
/// The share by which the curve may miss a standard without a warning, as ICH M10 has it.
const TOLERATED_MISS: f64 = 0.2;
/// A response that grows by less than this share, from no amount to the largest, is constant.
const LEAST_RISE: f64 = 0.05;

/// What a calibration makes of one component.
#[derive(Clone, Debug, Default)]
pub(crate) struct Quantities {
    pub calibration: Option<Calibration>,
    /// Why it has standards but no calibration.
    pub problem: Option<String>,
    /// What to know before trusting the amounts.
    pub warnings: Vec<String>,
    /// For each run, the amount that was typed, and what the curve gives.
    pub known: Vec<Option<f64>>,
    pub found: Vec<Option<Amount>>,
    /// For each run.
    pub cautions: Vec<Vec<Caution>>,
}

/// One component, with all that its calibration rests on.
struct Analyte<'a> {
    table: &'a Table,
    component: &'a Component,
    internal: Option<&'a Component>,
    /// For each run: its name, the amount that was typed, and that of the internal standard.
    names: &'a [&'a str],
    known: &'a [Option<f64>],
    added: Vec<f64>,
}

/// `names` and `amounts` have one entry for each run.
pub(crate) fn quantify(
    table: &Table,
    component: &Component,
    names: &[&str],
    amounts: &[&Amounts],
    method: &Method,
) -> Quantities {
    let known_of =
        |label: &str| amounts.iter().map(|run| run.get(label).copied()).collect::<Vec<_>>();
    let (known, count) = (known_of(&component.label), amounts.len());
    let mut quantities = Quantities {
        known: known.clone(),
        found: vec![None; count],
        cautions: vec![Vec::new(); count],
        ..Quantities::default()
    };
    let label = method.internal_standard.as_deref();
    if known.iter().all(Option::is_none) || label == Some(&component.label) {
        return quantities;
    }
    let internal = label.and_then(|label| table.labelled(label));
    if let (Some(label), None) = (label, internal) {
        let problem = format!("no component is “{label}”; choose another internal standard");
        return Quantities { problem: Some(problem), ..quantities };
    }
    // Where its amount is not stated, the internal standard has its usual one.
    let stated = label.map_or_else(|| vec![None; count], known_of);
    let usual = super::matching::median(stated.iter().flatten().copied());
    let usual = if usual.is_nan() { 1.0 } else { usual };
    let added = stated.iter().map(|amount| amount.unwrap_or(usual)).collect();
    let analyte = Analyte { table, component, internal, names, known: &known, added };
    match analyte.calibrate(method) {
        Err(problem) => quantities.problem = Some(problem),
        Ok(calibration) => {
            quantities.found = (0..count).map(|run| analyte.amount(run, &calibration)).collect();
            quantities.warnings = analyte.warnings(&calibration, &quantities.found);
            quantities.calibration = Some(calibration);
        }
    }
    quantities.cautions = (0..count).map(|run| analyte.cautions(run, &quantities)).collect();
    quantities
}

impl Analyte<'_> {
    fn is_missing(&self, run: usize) -> bool {
        self.component.runs[run].as_ref().is_some_and(|one| !one.is_found())
    }

    fn response(&self, run: usize) -> Option<Response> {
        let own = Response::of(&self.component.runs[run].as_ref()?.peak);
        let Some(internal) = self.internal else { return Some(own) };
        let internal = internal.runs[run].as_ref().filter(|one| one.is_found())?;
        (self.added[run] > 0.0).then(|| own.over(Response::of(&internal.peak)))
    }

    fn listed(&self, runs: impl IntoIterator<Item = usize>) -> String {
        runs.into_iter().map(|run| self.names[run]).collect::<Vec<_>>().join(", ")
    }

    /// The standards, without those that lack a peak which they should plainly show.
    fn standards(&self) -> Result<Vec<Point>, String> {
        let point = |run: usize| {
            let amount = self.known[run]? / self.added[run];
            Some(Point { run, amount, response: self.response(run)? })
        };
        let all: Vec<Point> = (0..self.known.len()).filter_map(point).collect();
        let shown = || all.iter().filter(|point| point.amount > 0.0 && !self.is_missing(point.run));
        let factor = response_factor(shown());
        let (empty, kept): (Vec<Point>, Vec<Point>) = all.iter().partition(|point| {
            let is_due = factor.is_nan() || factor.abs() * point.amount > DUE * point.response.se;
            point.amount > 0.0 && self.is_missing(point.run) && is_due
        });
        if !empty.is_empty() && empty.len() >= shown().count() {
            return Err(format!(
                "its peak was not found in half of the standards or more ({}); check the component's position, and those runs",
                self.listed(empty.iter().map(|point| point.run))
            ));
        }
        Ok(kept)
    }

    fn calibrate(&self, method: &Method) -> Result<Calibration, String> {
        let calibration = Calibration::new(self.standards()?, method)?;
        let (points, [low, high]) = (&calibration.points, calibration.range());
        let most = |of: fn(&Point) -> f64| points.iter().max_by(|a, b| of(a).total_cmp(&of(b)));
        let (Some(fullest), Some(tallest)) =
            (most(|point| point.amount), most(|point| point.response.value.abs()))
        else {
            return Err("no standard has been measured".into());
        };
        // The areas of dips are negative, and grow downwards.
        let top = tallest.response.value;
        let mean_slope = if low < high {
            (calibration.at(high) - calibration.at(low)) / (high - low)
        } else {
            calibration.slope(high)
        };
        let rises = mean_slope * high / top > LEAST_RISE;
        let blamed = contradicting(points, calibration.curve);
        if !blamed.is_empty() && (rises || 2 * blamed.len() + 1 < points.len()) {
            let ([plural, verb], subject) =
                if blamed.len() == 1 { (["", "s"], "it") } else { (["s", ""], "them") };
            return Err(format!(
                "the standard{plural} {} contradict{verb} the others; correct the amount{plural}, take {subject} off the standards, or choose another --curve",
                self.listed(blamed)
            ));
        }
        if !rises {
            let example = if fullest.run == tallest.run {
                let least = most(|point| -point.amount).unwrap_or(fullest);
                format!("has about the area of {}", self.names[least.run])
            } else {
                format!("has less area than {}", self.names[tallest.run])
            };
            return Err(format!(
                "the areas do not grow with the amounts: {} should hold the most, but {example}; check the amounts and the component's position",
                self.names[fullest.run]
            ));
        }
        if calibration.slope(low) * calibration.slope(high) <= 0.0 {
            return Err("the curve does not rise steadily over the standards; check their amounts, or choose another curve".into());
        }
        Ok(calibration)
    }

    fn amount(&self, run: usize, calibration: &Calibration) -> Option<Amount> {
        let (amount, added) = (calibration.amount(self.response(run)?)?, self.added[run]);
        // A curve with a negative intercept would make an amount out of nothing.
        let is_invented = self.is_missing(run) && amount.value > calibration.limits()[0];
        (!is_invented).then_some(Amount {
            value: amount.value * added,
            se: amount.se * added,
            margin: amount.margin * added,
            ..amount
        })
    }

    fn cautions(&self, run: usize, quantities: &Quantities) -> Vec<Caution> {
        let mut cautions = Vec::from_iter(self.is_missing(run).then_some(Caution::NotFound));
        match (&quantities.calibration, self.known[run], &quantities.found[run]) {
            (Some(calibration), Some(_), _) if !calibration.uses(run) => {
                cautions.push(Caution::LeftOut)
            }
            (Some(calibration), None, Some(found)) => {
                cautions.extend(calibration.cautions(found.ratio))
            }
            _ => {}
        }
        cautions
    }

    fn warnings(&self, calibration: &Calibration, found: &[Option<Amount>]) -> Vec<String> {
        let mut warnings = Vec::new();
        if calibration.freedom() == 0 {
            warnings.push("the curve passes through every standard, so the errors hold only those of the areas; add a standard".into());
        }
        warnings.extend(self.worst_miss(calibration, found));
        for run in (0..self.known.len()).filter(|&run| self.table.failures[run].is_none()) {
            let (name, is_standard) = (self.names[run], self.known[run].is_some());
            let cause = match self.response(run) {
                None if self.component.runs[run].is_some() => "it lacks the internal standard",
                Some(_) if !self.is_missing(run) => "it lies beyond the curve's top",
                _ => "the peak was not found in it",
            };
            if is_standard && !calibration.uses(run) {
                warnings.push(format!("{name} is left out of the curve, since {cause}"));
            } else if !is_standard && found[run].is_none() {
                warnings.push(format!("{name} gets no amount, since {cause}"));
            }
            warnings.extend(self.stranger(run).map(|(expected, seen)| {
                format!(
                    "{name} has no peak at {}; its peak at {} is too far away, and was taken for another compound",
                    self.component.written(expected),
                    self.component.written(seen)
                )
            }));
        }
        warnings
    }

    /// Equal weights over a wide range fit the largest standards at the cost of the least.
    fn worst_miss(&self, calibration: &Calibration, found: &[Option<Amount>]) -> Option<String> {
        let miss = |point: &Point| {
            let found = found[point.run].as_ref().filter(|_| point.amount > 0.0)?;
            let is_sure = calibration.residual(point).abs() > 3.0 * point.response.se;
            is_sure.then_some(((found.ratio / point.amount - 1.0).abs(), point.run))
        };
        let worst = calibration.points.iter().filter_map(miss).max_by(|a, b| a.0.total_cmp(&b.0));
        let (share, run) = worst.filter(|worst| worst.0 > TOLERATED_MISS)?;
        Some(format!(
            "the curve misses the amount of {} by {:.0}%, so amounts near it are unsure; try other --weights or another --curve",
            self.names[run],
            100.0 * share
        ))
    }

    /// In a run that lacks the analyte: where that was expected, and a peak near there that no
    /// other standard has.
    fn stranger(&self, run: usize) -> Option<(f64, f64)> {
        let expected =
            self.component.runs[run].as_ref().filter(|one| !one.is_found())?.peak.position;
        let has_own = |one: &&Measurement| one.own_position.is_some();
        let position = |other: &Component| {
            let position = other.runs[run].as_ref().filter(has_own)?.peak.position;
            let is_in_standard = |(k, one): (usize, &Measurement)| {
                k != run && self.known[k].is_some() && has_own(&one)
            };
            let is_near = (position - expected).abs() < NEARBY * self.component.fwhm;
            let is_other = other.label != self.component.label;
            (is_near && is_other && !other.measured().any(is_in_standard)).then_some(position)
        };
        let near = self.table.components.iter().filter_map(position);
        Some((expected, near.min_by(|a, b| (a - expected).abs().total_cmp(&(b - expected).abs()))?))
    }
}
