//! The amounts of one component in every run, or the reason that there are none.

use super::calibration::{Amount, Calibration, Caution, Point, Response};
use super::checks::{self, Check, Replicates};
use super::matching::median;
use super::method::{Method, SavedCalibration, SavedStandard};
use super::samples::SampleRow;
use super::screening::{contradicting, response_factor};
use super::table::{Component, Measurement, Table};
use crate::import::RunType;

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
    /// The source of each of its points.
    pub sources: Vec<String>,
    /// Whether its standards are those of a saved method, and no runs of this series.
    pub is_from_method: bool,
    /// The same, as a method keeps it.
    pub(super) saved: Option<SavedCalibration>,
    /// Why it has standards but no calibration.
    pub problem: Option<String>,
    /// What to know before trusting the amounts.
    pub warnings: Vec<String>,
    /// For each run, the amount that was typed, and what the curve gives.
    pub known: Vec<Option<f64>>,
    pub found: Vec<Option<Amount>>,
    /// For each run.
    pub cautions: Vec<Vec<Caution>>,
    pub run_types: Vec<RunType>,
    pub replicates: Vec<Replicates>,
    pub checks: Vec<Check>,
}

impl Quantities {
    pub fn is_standard(&self, run: usize) -> bool {
        self.run_types[run] == RunType::Standard && self.known[run].is_some()
    }

    /// In per cent: what the curve gives for a standard or a control, over what it should hold.
    pub fn recovery(&self, run: usize) -> Option<f64> {
        let is_known = matches!(self.run_types[run], RunType::Standard | RunType::Control);
        Some(
            100.0 * self.found[run].as_ref()?.value
                / self.known[run].filter(|&known| is_known && known > 0.0)?,
        )
    }
}

/// One component, with all that its calibration rests on.
struct Analyte<'a> {
    table: &'a Table,
    component: &'a Component,
    internal: Option<&'a Component>,
    method: &'a Method,
    rows: &'a [SampleRow<'a>],
    /// For each run: its amount if it is a standard, and that of the internal standard.
    known: Vec<Option<f64>>,
    added: Vec<f64>,
}

/// `rows` has one entry for each run.
pub(crate) fn quantify(
    table: &Table,
    component: &Component,
    rows: &[SampleRow],
    method: &Method,
) -> Quantities {
    let mut quantities = Quantities {
        known: rows.iter().map(|row| row.amounts.get(&component.label).copied()).collect(),
        found: vec![None; rows.len()],
        cautions: vec![Vec::new(); rows.len()],
        run_types: rows.iter().map(|row| row.run_type(&component.label)).collect(),
        ..Quantities::default()
    };
    if method.internal_standard.as_ref() != Some(&component.label) {
        quantities.problem = read_amounts(table, component, rows, method, &mut quantities).err();
    }
    quantities.replicates = checks::replicates(table, component, rows, method, &quantities);
    quantities.checks = checks::all(table, component, rows, method, &quantities);
    quantities
}

/// Calibrates on the standards among the runs, or else on those of a saved method.
fn read_amounts(
    table: &Table,
    component: &Component,
    rows: &[SampleRow],
    method: &Method,
    quantities: &mut Quantities,
) -> Result<(), String> {
    let runs = 0..rows.len();
    let known: Vec<_> = runs
        .clone()
        .map(|run| quantities.known[run].filter(|_| quantities.is_standard(run)))
        .collect();
    let has_standards = known.iter().any(Option::is_some);
    let saved = method.calibration_of(&component.label).filter(|_| !has_standards);
    if !has_standards && saved.is_none() {
        return Ok(());
    }
    let label = method.internal_standard.as_deref();
    let internal = label.map(|label| {
        table
            .labelled(label)
            .ok_or_else(|| format!("no component is “{label}”; choose another internal standard"))
    });
    // Where its amount is not stated, the internal standard has that of the standards.
    let stated = |run: usize| rows[run].amounts.get(label?).copied();
    let in_standards = median(runs.clone().filter(|&run| known[run].is_some()).filter_map(stated));
    let usual = [
        saved.map_or(f64::NAN, |saved| saved.internal_amount),
        in_standards,
        median(runs.clone().filter_map(stated)),
    ];
    let usual = usual.into_iter().find(|amount| !amount.is_nan()).unwrap_or(1.0);
    let added = runs.clone().map(|run| stated(run).unwrap_or(usual)).collect();
    let analyte =
        Analyte { table, component, internal: internal.transpose()?, method, rows, known, added };
    let not_found =
        |run: usize| Vec::from_iter(analyte.is_missing(run).then_some(Caution::NotFound));
    quantities.cautions = runs.clone().map(not_found).collect();

    let calibration = saved.map_or_else(|| analyte.calibrate(), |saved| restored(saved, method))?;
    let source = |point: &Point| {
        saved
            .map_or(rows.get(point.run).map_or("", |row| row.source), |saved| {
                &saved.standards[point.run].source
            })
            .to_owned()
    };
    quantities.sources = calibration.points.iter().map(source).collect();
    quantities.found = runs.clone().map(|run| analyte.amount(run, &calibration)).collect();
    quantities.warnings = analyte.warnings(&calibration, quantities);
    for run in runs {
        let found = quantities.found[run].as_ref().filter(|_| analyte.known[run].is_none());
        quantities.cautions[run]
            .extend(found.into_iter().flat_map(|found| calibration.cautions(found.ratio)));
        quantities.cautions[run]
            .extend(analyte.is_left_out(run, &calibration).then_some(Caution::LeftOut));
    }
    let standard = |(point, source): (&Point, &String)| SavedStandard {
        source: source.rsplit(['/', '\\']).next().unwrap_or(source).to_owned(),
        amount: point.amount,
        response: point.response,
    };
    quantities.saved = Some(SavedCalibration {
        response: method.measure(),
        internal_standard: method.internal_standard.clone(),
        internal_amount: usual,
        standards: calibration.points.iter().zip(&quantities.sources).map(standard).collect(),
    });
    (quantities.calibration, quantities.is_from_method) = (Some(calibration), saved.is_some());
    Ok(())
}

fn restored(saved: &SavedCalibration, method: &Method) -> Result<Calibration, String> {
    if (saved.response, &saved.internal_standard) != (method.measure(), &method.internal_standard) {
        let internal =
            saved.internal_standard.as_ref().map_or("no internal standard".into(), |label| {
                format!("the internal standard “{label}”")
            });
        return Err(format!(
            "the saved one is of the {} with {internal}; go back to that, or give standards again",
            saved.response.heading().to_lowercase()
        ));
    }
    let point = |(run, one): (usize, &SavedStandard)| Point {
        run,
        amount: one.amount,
        response: one.response,
    };
    Calibration::new(saved.standards.iter().enumerate().map(point).collect(), method)
}

impl Analyte<'_> {
    fn is_missing(&self, run: usize) -> bool {
        self.component.runs[run].as_ref().is_some_and(|one| !one.is_found())
    }

    fn is_left_out(&self, run: usize, calibration: &Calibration) -> bool {
        self.known[run].is_some()
            && calibration.points.binary_search_by_key(&run, |point| point.run).is_err()
    }

    fn response(&self, run: usize) -> Option<Response> {
        let own = Response::of(self.component.runs[run].as_ref()?, self.method.measure())?;
        let Some(internal) = self.internal else { return Some(own) };
        let internal =
            internal.runs[run].as_ref().filter(|one| one.is_found() && self.added[run] > 0.0)?;
        Some(own.over(Response::of(internal, self.method.measure())?))
    }

    fn listed(&self, runs: impl IntoIterator<Item = usize>) -> String {
        runs.into_iter().map(|run| self.rows[run].source).collect::<Vec<_>>().join(", ")
    }

    /// The standards, without those that lack a peak which they should plainly show.
    fn standards(&self) -> Result<Vec<Point>, String> {
        let point = |run: usize| {
            let amount = self.known[run]? / (self.added[run] * self.rows[run].dilution());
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

    fn calibrate(&self) -> Result<Calibration, String> {
        let calibration = Calibration::new(self.standards()?, self.method)?;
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
                format!("has about the area of {}", self.rows[least.run].source)
            } else {
                format!("has less area than {}", self.rows[tallest.run].source)
            };
            return Err(format!(
                "the areas do not grow with the amounts: {} should hold the most, but {example}; check the amounts and the component's position",
                self.rows[fullest.run].source
            ));
        }
        if calibration.slope(low) * calibration.slope(high) <= 0.0 {
            return Err("the curve does not rise steadily over the standards; check their amounts, or choose another curve".into());
        }
        Ok(calibration)
    }

    fn amount(&self, run: usize, calibration: &Calibration) -> Option<Amount> {
        let amount = calibration.amount(self.response(run)?)?;
        let factor = self.added[run] * self.rows[run].dilution();
        // A curve with a negative intercept would make an amount out of nothing.
        let is_invented = self.is_missing(run) && amount.value > calibration.limits()[0];
        (!is_invented).then_some(Amount {
            value: amount.value * factor,
            se: amount.se * factor,
            margin: amount.margin * factor,
            ..amount
        })
    }

    fn warnings(&self, calibration: &Calibration, quantities: &Quantities) -> Vec<String> {
        let found = &quantities.found;
        let mut warnings = Vec::new();
        if calibration.freedom() == 0 {
            warnings.push("the curve passes through every standard, so the errors hold only those of the areas; add a standard".into());
        }
        warnings.extend(worst_miss(calibration, &quantities.sources));
        for run in (0..self.known.len()).filter(|&run| self.table.failures[run].is_none()) {
            let (name, is_standard) = (self.rows[run].source, self.known[run].is_some());
            let cause = match self.response(run) {
                None if self.component.runs[run].is_some() => "it lacks the internal standard",
                Some(_) if !self.is_missing(run) => "it lies beyond the curve's top",
                _ => "the peak was not found in it",
            };
            if self.is_left_out(run, calibration) {
                warnings.push(format!("{name} is left out of the curve, since {cause}"));
            } else if quantities.run_types[run] == RunType::Blank {
                let shows = !self.is_missing(run)
                    && found[run]
                        .as_ref()
                        .is_some_and(|found| found.ratio > calibration.limits()[0]);
                warnings.extend(
                    shows.then(|| {
                        format!("the blank {name} holds more than the limit of detection")
                    }),
                );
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

/// Equal weights over a wide range fit the largest standards at the cost of the least.
fn worst_miss(calibration: &Calibration, sources: &[String]) -> Option<String> {
    let miss = |(point, source): (&Point, _)| {
        let found = calibration.amount(point.response).filter(|_| point.amount > 0.0)?;
        let is_sure = calibration.residual(point).abs() > 3.0 * point.response.se;
        is_sure.then_some(((found.ratio / point.amount - 1.0).abs(), source))
    };
    let worst =
        calibration.points.iter().zip(sources).filter_map(miss).max_by(|a, b| a.0.total_cmp(&b.0));
    let (share, source) = worst.filter(|worst| worst.0 > TOLERATED_MISS)?;
    Some(format!(
        "the curve misses the amount of {source} by {:.0}%, so amounts near it are unsure; try other --weights or another --curve",
        100.0 * share
    ))
}
