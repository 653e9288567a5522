//! `unsmear series`: files in, components by runs out.

mod figures;
mod method;
mod outcome;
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
use crate::export::{self, FigureStyle, ListFormat, Look, SeriesReport, plain};

use figures::FigureArgs;
pub(super) use method::MethodArgs;
pub(super) use outcome::{Order, Series};
pub(super) use runs::fit_by_method;
pub(super) use sheet::Sheet;

const EXAMPLES: &str = "\
Examples:
  unsmear series runs/ -o areas.xlsx
  unsmear series runs/ --amounts amounts.csv --weights 1/x --save-settings method.toml
  unsmear series map.wdf --y all --peak G@1585 --show 'position(G)' --figure map.png
  unsmear series tomorrow/ --settings method.toml --report amounts.pdf

amounts.csv has a column `file`, and a column for each component, headed by its name, its
position, or NAME@POSITION. A blank cell or a missing row is an unknown. It may also have the
columns `sample`, `type` (standard, unknown, blank or control) and `dilution`.

Exit code 0 is success; 1 is a file that failed; 2 is wrong usage.";

/// Follows the peaks from run to run, and turns their areas into amounts
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// Signals, .unsmear projects, or folders of them, in the order of the series
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,

    /// The sample list: what the standards hold, and each run's type and dilution
    #[arg(long, value_name = "FILE", help_heading = "Calibration")]
    amounts: Option<PathBuf>,

    #[command(flatten)]
    method: MethodArgs,

    /// table, csv, csv-semicolon, json or xlsx [default: from the extension of PATH, else table]
    #[arg(long, value_parser = one_of::<ListFormat>(), ignore_case = true, hide_possible_values = true, help_heading = "Output")]
    format: Option<ListFormat>,

    /// Write the result to a file
    #[arg(short, long, value_name = "PATH", help_heading = "Output")]
    output: Option<PathBuf>,

    #[command(flatten)]
    figures: FigureArgs,

    /// Also write the settings with the components and their calibrations, for use with --settings
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    save_settings: Option<PathBuf>,

    /// Also write a PDF with the amounts, the curves and the checks, and then each run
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
    let mut jobs = jobs::plan(&args.files, &overrides, &selection, &Control::default())?;
    jobs::leave_out(&mut jobs, args.amounts.iter().chain(args.settings.settings_file()));
    let inputs =
        jobs.iter().flat_map(Job::files).chain(args.settings.files()).chain(args.amounts.clone());
    let destinations = Destinations::new(inputs, args.force, &selection);
    let list = args.output.as_deref().filter(|path| path.as_os_str() != "-");
    let (format, figures) = (fit::list_format(args.format, list)?, args.figures.formats()?);
    args.look.check()?;
    args.report.as_deref().map(fit::check_report_name).transpose()?;
    let outputs = args.figures.paths().chain(&args.report).chain(&args.save_settings);
    destinations.check(outputs.map(PathBuf::as_path).chain(list), list.is_none())?;
    let shared = jobs.first().map(|job| job.shared.clone()).unwrap_or_default();
    let sheet = args.amounts.as_deref().map(|path| Sheet::read(path, &jobs)).transpose()?;
    let order = Order {
        method: &args.method,
        overrides: &overrides,
        selection: &selection,
        sheet,
        keeps_curves: args.report.is_some(),
    };
    let series = Series::new(&jobs, order, |error| tell(&format!("error: {}", plain(error))))?;
    let mut report = series.report();
    report.shown = args.figures.shown(&series.table)?;

    let written = write(&report, format, list, &destinations);
    series.tell_notes();
    tell_warnings(&report.warnings());
    // A project's titles are those of its signals' axes.
    let look = args.look.over(&shared.figure.look.untitled());
    for (path, format, is_heat_map) in figures {
        let drawing = if is_heat_map {
            series.heat_map(&report.variable).draw(&look)
        } else {
            report.figure(&look)
        };
        destinations.write(path, &drawing?.encode(format)?)?;
    }
    if let Some(path) = &args.save_settings {
        destinations.write(path, &series.method_file()?)?;
    }
    if let Some(path) = &args.report {
        let Look { x_title, y_title, .. } = shared.figure.look.clone();
        let style = FigureStyle { look: Look { x_title, y_title, ..look }, ..shared.figure };
        let sections = [report.section(&style.look)?].into_iter().chain(series.sections(&style));
        destinations.write(
            path,
            &export::printed_report(&sections.collect::<Vec<_>>().iter().collect::<Vec<_>>())?,
        )?;
    }
    match report.failures().count() {
        0 => written,
        failures => Err(Failure::File(format!("{failures} of {} signals failed", jobs.len()))),
    }
}

/// Thousands of runs may each have one.
fn tell_warnings(warnings: &[String]) {
    const MOST_TOLD: usize = 100;
    // The last ones are about the series as a whole.
    let untold = warnings.len().saturating_sub(MOST_TOLD);
    if untold > 0 {
        tell(&format!("note: {untold} earlier warnings are only in the JSON and the workbook"));
    }
    warnings[untold..].iter().for_each(|warning| tell(&format!("warning: {}", plain(warning))));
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
