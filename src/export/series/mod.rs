//! A series: components by runs, with calibrations and amounts.

mod figure;
mod json;
mod printed;
mod sheets;
mod text;

use super::chart::svg::Drawing;
use super::{Dialect, ExportError, ListFormat, Look, significant};
use crate::choice::Choice;
use crate::import::RunType;
use crate::series::{
    Amount, Calibration, Caution, Check, Component, Measurement, Method, Quantities, SampleRow,
    Table, Trend, Variable, quantify,
};
use crate::signal::Description;

pub(crate) struct SeriesReport<'a> {
    table: &'a Table,
    /// One for each run.
    runs: Vec<SampleRow<'a>>,
    /// Of x and of y.
    axis_units: [&'a str; 2],
    method: &'a Method,
    /// One for each component.
    quantities: Vec<Quantities>,
    /// Signals that could not even be read, each with the reason.
    pub unread: Vec<[&'a str; 2]>,
    /// What the readers and the fits said of single runs. A printed report has these with each run.
    pub fit_warnings: Vec<String>,
    /// What was done to the runs and the amounts before the table was made.
    pub remarks: Vec<String>,
    pub variable: Variable,
    /// What the figure is to show.
    pub shown: Option<Trend>,
}

/// One component in one run.
struct Row<'a> {
    run: SampleRow<'a>,
    variable: &'a [f64],
    run_type: RunType,
    /// What was typed, and in per cent of that what was found.
    expected: Option<f64>,
    recovery: Option<f64>,
    measured: Option<&'a Measurement>,
    /// What was typed for a standard, with no error; else what the curve gives.
    amount: Option<[f64; 2]>,
    is_standard: bool,
    found: Option<&'a Amount>,
    cautions: &'a [Caution],
}

impl<'a> SeriesReport<'a> {
    /// `runs` has an entry for each run of the table.
    pub fn new(
        table: &'a Table,
        runs: Vec<SampleRow<'a>>,
        about: &'a Description,
        method: &'a Method,
    ) -> Self {
        let quantities = table
            .components
            .iter()
            .map(|component| quantify(table, component, &runs, method))
            .collect();
        let own = [&about.x_axis.unit, &about.y_axis.unit];
        let axis_units = table.units.as_ref().map_or(own, |units| units.each_ref());
        Self {
            table,
            runs,
            axis_units: axis_units.map(String::as_str),
            method,
            quantities,

            unread: Vec::new(),
            fit_warnings: Vec::new(),
            remarks: Vec::new(),
            variable: Variable::default(),
            shown: None,
        }
    }

    pub fn write(&self, format: ListFormat) -> Result<Vec<u8>, ExportError> {
        match format {
            ListFormat::Table => Ok(text::write(self).into_bytes()),
            ListFormat::Csv => Ok(sheets::delimited(self, Dialect::Comma).into_bytes()),
            ListFormat::CsvSemicolon => {
                Ok(sheets::delimited(self, Dialect::Semicolon).into_bytes())
            }
            ListFormat::Json => Ok(format!("{}\n", json::object(self)).into_bytes()),
            ListFormat::Audacity => {
                Err(ExportError::encoding("labels", "a series has none; use unsmear fit"))
            }
            ListFormat::Xlsx => {
                sheets::workbook(self).map_err(|error| ExportError::encoding("workbook", error))
            }
        }
    }

    /// What is [`Self::shown`], or else the calibrations, or else the derived results or the areas.
    pub fn figure(&self, look: &Look) -> Result<Drawing, ExportError> {
        figure::draw(self, look)
    }

    /// All that there is to know before trusting the amounts.
    pub fn warnings(&self) -> Vec<String> {
        let failed = self.checks().filter(|(_, check)| !check.has_passed());
        let failed = failed.map(|(component, check)| format!("{}: {check}", component.label));
        self.fit_warnings.iter().cloned().chain(self.series_warnings()).chain(failed).collect()
    }

    fn series_warnings(&self) -> Vec<String> {
        let mut warnings = self.remarks.clone();
        warnings.extend(self.table.warnings(&self.sources()));
        for (component, quantities) in self.components() {
            let label = &component.label;
            let problem = quantities.problem.iter();
            warnings
                .extend(problem.map(|problem| format!("{label} has no calibration: {problem}")));
            warnings
                .extend(quantities.warnings.iter().map(|warning| format!("{label}: {warning}")));
        }
        warnings.extend(self.table.derived.iter().filter_map(|trend| trend.warning.clone()));
        warnings.extend(self.method.limits.unused(self.checks().map(|(_, check)| check)));
        warnings
    }

    fn sources(&self) -> Vec<&'a str> {
        self.runs.iter().map(|run| run.source).collect()
    }

    fn checks(&self) -> impl Iterator<Item = (&'a Component, &Check)> + Clone {
        self.components().flat_map(|(component, quantities)| {
            quantities.checks.iter().map(move |check| (component, check))
        })
    }

    /// Whether all limits are met; `None` if there are none. One that has checked nothing is not met.
    fn has_passed(&self) -> Option<bool> {
        let (limits, checks) = (&self.method.limits, || self.checks().map(|(_, check)| check));
        (!limits.is_empty())
            .then(|| checks().all(Check::has_passed) && limits.unused(checks()).is_empty())
    }

    fn components(&self) -> impl Iterator<Item = (&'a Component, &Quantities)> + Clone {
        self.table.components.iter().zip(&self.quantities)
    }

    /// The indices of those that have a fit.
    fn fitted_runs(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.runs.len()).filter(|&run| self.table.failures[run].is_none())
    }

    /// The title of each axis of the variable.
    fn variable_titles(&self) -> Vec<String> {
        self.variable.axes.iter().map(|axis| super::axis_label(axis, "Variable")).collect()
    }

    /// One for each run that has a fit.
    fn rows<'b>(
        &'b self,
        component: &'b Component,
        quantities: &'b Quantities,
    ) -> impl Iterator<Item = Row<'b>> {
        let row = move |run: usize| {
            let (is_standard, found) =
                (quantities.is_standard(run), quantities.found[run].as_ref());
            let known = quantities.known[run].filter(|_| {
                is_standard || self.method.internal_standard.as_ref() == Some(&component.label)
            });
            let amount =
                known.map(|known| [known, 0.0]).or(found.map(|found| [found.value, found.se]));
            Row {
                run: self.runs[run],
                variable: self.variable.at(run),
                run_type: quantities.run_types[run],
                expected: quantities.known[run],
                recovery: quantities.recovery(run),
                measured: component.runs[run].as_ref(),
                amount,
                is_standard,
                found,
                cautions: &quantities.cautions[run],
            }
        };
        self.fitted_runs().map(row)
    }

    /// Each signal that has no fit, with the reason.
    pub fn failures(&self) -> impl Iterator<Item = [&str; 2]> {
        let unfitted = self
            .runs
            .iter()
            .zip(&self.table.failures)
            .filter_map(|(run, error)| Some([run.source, error.as_deref()?]));
        self.unread.iter().copied().chain(unfitted)
    }

    fn unit(&self, component: &Component) -> &str {
        self.method.unit(component)
    }
}

impl Row<'_> {
    /// Those of the peak and those of its amount.
    fn flags(&self) -> Vec<&'static str> {
        let own = self.measured.into_iter().flat_map(|one| &one.peak.flags).map(|flag| flag.name());
        own.chain(self.cautions.iter().map(|caution| caution.name())).collect()
    }

    const NUMBERS: [&'static str; 14] = [
        "position",
        "position_se",
        "area",
        "area_se",
        "amount",
        "amount_se",
        "amount_low",
        "amount_high",
        "predicted_amount",
        "height",
        "height_se",
        "fwhm",
        "fwhm_se",
        "significance",
    ];

    /// What the sample list says of it.
    const LISTED: [&'static str; 3] = ["dilution", "expected_amount", "recovery"];

    fn listed(&self) -> [Option<f64>; 3] {
        [Some(self.run.dilution()), self.expected, self.recovery]
    }

    /// In the order of [`Self::NUMBERS`].
    fn numbers(&self) -> [Option<f64>; 14] {
        let of = |value: fn(&crate::Peak) -> f64| self.measured.map(|one| value(&one.peak));
        let end = |side: f64| {
            self.found.filter(|_| !self.is_standard).map(|found| found.value + side * found.margin)
        };
        [
            of(|peak| peak.position),
            of(|peak| peak.position_se),
            of(|peak| peak.area),
            of(|peak| peak.area_se),
            self.amount.map(|amount| amount[0]),
            self.amount.map(|amount| amount[1]),
            end(-1.0),
            end(1.0),
            self.found.map(|found| found.value),
            of(|peak| peak.height),
            of(|peak| peak.height_se),
            of(|peak| peak.fwhm),
            of(|peak| peak.fwhm_se),
            of(|peak| peak.significance),
        ]
    }
}

/// The numbers of a calibration, by their names in exports.
fn calibration_numbers(calibration: &Calibration) -> [(&'static str, Option<f64>); 12] {
    let ([intercept, slope, curvature], [lod, loq]) =
        (calibration.coefficients(), calibration.limits());
    let [low, high] = calibration.range();
    [
        ("intercept", Some(intercept[0])),
        ("intercept_se", Some(intercept[1])),
        ("slope", Some(slope[0])),
        ("slope_se", Some(slope[1])),
        ("curvature", Some(curvature[0])),
        ("curvature_se", Some(curvature[1])),
        ("r_squared", calibration.r_squared()),
        ("residual_sd", Some(calibration.least_sd())),
        ("lod", Some(lod)),
        ("loq", Some(loq)),
        ("least_amount", Some(low)),
        ("largest_amount", Some(high)),
    ]
}

impl Check {
    fn verdict(&self) -> &'static str {
        if self.has_passed() { "pass" } else { "FAIL" }
    }

    fn value_text(&self) -> String {
        self.value.map_or("not measured".into(), |value| significant(value, 4))
    }

    fn limit_text(&self) -> String {
        match self.limit.ends() {
            [Some(low), Some(high)] => format!("{low} to {high}"),
            [Some(low), None] => format!("at least {low}"),
            [_, high] => format!("at most {}", high.unwrap_or(f64::INFINITY)),
        }
    }
}

impl std::fmt::Display for Check {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { test, subject, .. } = self;
        write!(
            f,
            "{}: {} of {subject} is {}, and must be {}",
            self.verdict(),
            test.heading(),
            self.value_text(),
            self.limit_text()
        )
    }
}
