//! `unsmear series`: files in, components by runs out.

mod runs;
mod sheet;

use std::io::Write;
use std::path::{Path, PathBuf};

use super::destinations::{Destinations, ForceArg};
use super::figure::LookArgs;
use super::jobs::{self, Job};
use super::read::SelectionArgs;
use super::settings::SettingsArgs;
use super::values::one_of;
use super::{Failure, fit, tell};
use crate::control::Control;
use crate::deconvolve::Polarity;
use crate::export::{
    self, FigureFormat, FigureStyle, ListFormat, Look, Section, SeriesReport, plain,
};
use crate::import::Heading;
use crate::series::{self, Amounts, Curve, Method, Table, Weights};
use runs::Ready;
use sheet::Sheet;

const EXAMPLES: &str = "\
Examples:
  unsmear series runs/ -o areas.xlsx
  unsmear series runs/ --amounts amounts.csv --weights 1/x --figure calibration.pdf

amounts.csv has a column `file`, and a column for each component, headed by its name, its
position, or NAME@POSITION. A blank cell or a missing row is an unknown.

Exit code 0 is success; 1 is a file that failed; 2 is wrong usage.";

/// Follows the peaks from run to run, and turns their areas into amounts
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// Signals, .unsmear projects, or folders of them, in the order of the series
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,

    /// Table of what the standards hold
    #[arg(long, value_name = "FILE", help_heading = "Calibration")]
    amounts: Option<PathBuf>,

    /// Form of the curve [default: line, or origin if all standards have one amount]
    #[arg(long, value_parser = one_of::<Curve>(), ignore_case = true, help_heading = "Calibration")]
    curve: Option<Curve>,

    /// How much each standard counts [default: equal]
    #[arg(long, value_parser = one_of::<Weights>(), ignore_case = true, help_heading = "Calibration")]
    weights: Option<Weights>,

    /// Divide all areas by that of this component, given by its name or its position
    #[arg(
        long,
        value_name = "COMPONENT",
        allow_hyphen_values = true,
        help_heading = "Calibration"
    )]
    internal_standard: Option<String>,

    /// table, csv, csv-semicolon, json or xlsx [default: from the extension of PATH, else table]
    #[arg(long, value_parser = one_of::<ListFormat>(), ignore_case = true, hide_possible_values = true, help_heading = "Output")]
    format: Option<ListFormat>,

    /// Write the result to a file
    #[arg(short, long, value_name = "PATH", help_heading = "Output")]
    output: Option<PathBuf>,

    /// Also draw the calibrations, or else the areas by run, as .svg, .pdf or .png; may be repeated
    #[arg(long, value_name = "PATH", help_heading = "Output")]
    figure: Vec<PathBuf>,

    /// Also write a PDF with the calibrations and the amounts, and then each run
    #[arg(long, value_name = "PATH", help_heading = "Output")]
    report: Option<PathBuf>,

    #[command(flatten, next_help_heading = "Output")]
    force: ForceArg,

    #[command(flatten)]
    look: LookArgs,

    #[command(flatten)]
    settings: SettingsArgs,

    #[command(flatten)]
    selection: SelectionArgs,
}

pub(super) fn run(args: Args) -> Result<(), Failure> {
    let (overrides, selection) = (args.settings.load()?, args.selection.selection());
    let mut jobs = jobs::plan(&args.files)?;
    // The amounts often lie in the folder of the runs.
    jobs.retain(|job| {
        args.amounts.as_ref().is_none_or(|path| {
            !job.path.is_file() || !same_file::is_same_file(path, &job.path).unwrap_or(false)
        })
    });
    jobs.iter_mut().enumerate().for_each(|(index, job)| job.index = index);
    let inputs =
        jobs.iter().flat_map(Job::files).chain(args.settings.files()).chain(args.amounts.clone());
    let destinations = Destinations::new(inputs, args.force, &selection);
    let list = args.output.as_deref().filter(|path| path.as_os_str() != "-");
    let (format, figures) = (fit::list_format(args.format, list)?, args.figure_formats()?);
    let outputs = args.figure.iter().chain(&args.report).map(PathBuf::as_path).chain(list);
    destinations.check(outputs, list.is_none())?;
    let names: Vec<&str> = jobs
        .iter()
        .map(|job| job.document().map_or(&job.source[..], |document| &document.name))
        .collect();
    let sheet = args.amounts.as_deref().map(|path| Sheet::read(path, &names)).transpose()?;
    let mut amounts: Vec<Amounts> = jobs
        .iter()
        .map(|job| job.document().map(|saved| saved.amounts.clone()).unwrap_or_default())
        .collect();
    let are_standards = match &sheet {
        Some(sheet) => sheet.standards(jobs.len()),
        None => amounts.iter().map(|known| !known.is_empty()).collect(),
    };

    let mut done = runs::prepare(&jobs, &are_standards, &overrides, &selection);
    let mut table = measure(&done)?;
    // A deep dip can turn every run. Only the amounts then show that peaks are missing.
    if table.holds_only_dips() && sheet.as_ref().is_some_and(|sheet| !sheet.suits(&table)) {
        runs::impose_polarity(&jobs, &mut done, Polarity::Both);
        table = measure(&done)?;
    }
    let ready: Vec<(usize, &Ready)> = done
        .iter()
        .enumerate()
        .filter_map(|(job, outcome)| Some((job, outcome.as_ref().ok()?)))
        .collect();
    let unread: Vec<[&str; 2]> = done
        .iter()
        .enumerate()
        .filter_map(|(k, outcome)| Some([names[k], jobs[k].cause(outcome.as_ref().err()?)]))
        .collect();
    done.iter()
        .filter_map(|outcome| outcome.as_ref().err())
        .for_each(|error| tell(&format!("error: {}", plain(error))));
    let Some(&(first, model)) = ready.first() else {
        return Err(Failure::File("no signal could be fitted, so there is no series".into()));
    };
    let fitted: Vec<usize> = ready.iter().map(|(job, _)| *job).collect();

    let applied = sheet.map(|sheet| sheet.apply(&mut table, &fitted, &mut amounts)).transpose()?;
    let applied = applied.unwrap_or_default();
    let method = args.method(&jobs[first].shared.calibration, &table)?;
    let mut report = SeriesReport::new(
        &table,
        fitted.iter().map(|&job| names[job]).collect(),
        &model.document().signal.about,
        &fitted.iter().map(|&job| &amounts[job]).collect::<Vec<_>>(),
        &method,
    );
    (report.units, report.unread) = (applied.units, unread);
    for &(job, ready) in &ready {
        report.fit_warnings.extend(ready.warnings().map(|warning| jobs[job].blame(warning)));
        report.remarks.extend(ready.remarks().iter().map(|remark| jobs[job].blame(remark)));
    }
    report.remarks.extend(applied.warning);

    let written = write(&report, format, list, &destinations);
    for &(job, ready) in ready.iter().filter(|(_, ready)| !ready.picked().is_empty()) {
        tell(&format!("note: {}", plain(&jobs[job].blame(ready.picked()))));
    }
    for (&job, error) in fitted.iter().zip(&table.failures) {
        error.iter().for_each(|error| tell(&format!("error: {}", plain(&jobs[job].blame(error)))));
    }
    report.warnings().iter().for_each(|warning| tell(&format!("warning: {}", plain(warning))));
    // A project's titles are those of its signals' axes.
    let saved = &jobs[first].shared.figure;
    let look = args.look.over(&saved.look.untitled());
    for (path, format) in args.figure.iter().zip(figures) {
        destinations.write(path, &report.figure(&look)?.encode(format)?)?;
    }
    if let Some(path) = &args.report {
        let (x_title, y_title) = (saved.look.x_title.clone(), saved.look.y_title.clone());
        let style = FigureStyle { look: Look { x_title, y_title, ..look }, ..saved.clone() };
        let runs = ready.iter().map(|(job, ready)| ready.section(&jobs[*job], &style));
        let sections: Vec<Section> =
            [report.section(&style.look)?].into_iter().chain(runs).collect();
        let bytes = export::printed_report(&sections.iter().collect::<Vec<_>>())?;
        destinations.write(path, &bytes)?;
    }
    match report.failures().count() {
        0 => written,
        failures => Err(Failure::File(format!("{failures} of {} signals failed", jobs.len()))),
    }
}

fn measure(done: &[Result<Ready, String>]) -> Result<Table, Failure> {
    let runs: Vec<_> = done.iter().flatten().map(Ready::run).collect();
    series::measure(&runs, &Control::default()).map_err(|error| Failure::File(error.to_string()))
}

impl Args {
    /// Also checks the figures' look and the report's name, before the first fit.
    fn figure_formats(&self) -> Result<Vec<FigureFormat>, Failure> {
        self.look.check()?;
        self.report.as_deref().map(fit::check_report_name).transpose()?;
        let format = |path: &PathBuf| {
            FigureFormat::of_path(path).ok_or_else(|| {
                let path = path.display();
                Failure::Usage(format!("--figure {path}: end the name in .svg, .pdf or .png"))
            })
        };
        self.figure.iter().map(format).collect()
    }

    /// The flags overrule a project's method.
    fn method(&self, saved: &Method, table: &Table) -> Result<Method, Failure> {
        let internal = self
            .internal_standard
            .as_deref()
            .map(|text| table.find(&Heading::parse(text)))
            .transpose();
        let internal =
            internal.map_err(|error| Failure::File(format!("--internal-standard {error}")))?;
        Ok(Method {
            curve: self.curve.or(saved.curve),
            weights: self.weights.or(saved.weights),
            internal_standard: internal
                .map(|index| table.components[index].label.clone())
                .or(saved.internal_standard.clone()),
        })
    }
}

fn write(
    report: &SeriesReport,
    format: ListFormat,
    path: Option<&Path>,
    destinations: &Destinations,
) -> Result<(), Failure> {
    let bytes = report.write(format)?;
    match path {
        Some(path) => Ok(destinations.write(path, &bytes)?),
        None => Ok(std::io::stdout().lock().write_all(&bytes)?),
    }
}
