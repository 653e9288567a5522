//! `unsmear series`: files in, components by runs out.

mod figures;
mod method;
mod runs;
mod sheet;

use std::io::Write;
use std::path::{Path, PathBuf};

use super::destinations::{Destinations, ForceArg};
use super::figure::LookArgs;
use super::jobs::{self, Job};
use super::read::SelectionArgs;
use super::settings::{Overrides, SettingsArgs};
use super::values::one_of;
use super::{Failure, fit, tell};
use crate::control::Control;
use crate::deconvolve::Polarity;
use crate::export::{
    self, FigureStyle, Image, ImageRow, ListFormat, Look, Section, SeriesReport, plain,
};
use crate::import::Selection;
use crate::project::{Document, SettingsFile};
use crate::series::{self, Listing, Method, SampleRow, Scaling, Single, Table, Variable};
use figures::FigureArgs;
use method::MethodArgs;
use runs::Prepared;
pub(super) use runs::fit_by_method;
use sheet::{Known, Sheet};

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

/// The runs that were fitted, and their table.
struct Series<'a> {
    /// One of each for each run.
    jobs: Vec<&'a Job>,
    prepared: Vec<Prepared>,
    singles: Vec<Result<Single, String>>,
    are_standards: Vec<bool>,
    table: Table,
}

pub(super) fn run(args: Args) -> Result<(), Failure> {
    let (overrides, selection) = (args.settings.load()?, args.selection.selection());
    let jobs = args.jobs(&overrides, &selection)?;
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
    let mut method = args.method.over(overrides.method(&shared.calibration))?;

    let names: Vec<&str> = jobs.iter().map(Job::name).collect();
    let sheet = args.amounts.as_deref().map(|path| Sheet::read(path, &names)).transpose()?;
    let saved =
        |saved: &Document| Known { amounts: saved.amounts.clone(), sample: saved.sample.clone() };
    let mut known: Vec<Known> =
        jobs.iter().map(|job| job.document().map(saved).unwrap_or_default()).collect();
    let has_internal_standard = method.internal_standard.is_some();
    let are_standards = match &sheet {
        Some(sheet) => sheet.standards(jobs.len(), has_internal_standard),
        None => series::leading(
            known.iter().map(|one| (&one.sample, one.amounts.len())),
            has_internal_standard,
        ),
    };

    let mut fitted = runs::fit_all(
        &jobs,
        &are_standards,
        &method,
        &overrides,
        &selection,
        args.report.is_some(),
    );
    method.trace = fitted.trace.take();
    let errors: Vec<(&Job, String)> = jobs
        .iter()
        .zip(&fitted.runs)
        .filter_map(|(job, run)| Some((job, run.as_ref().err()?.clone())))
        .collect();
    errors.iter().for_each(|(_, error)| tell(&format!("error: {}", plain(error))));
    let mut series = Series::new(&jobs, fitted, &are_standards, &method, sheet.as_ref())?;
    let runs: Vec<usize> = series.jobs.iter().map(|job| job.index).collect();
    let warning = sheet
        .map(|sheet| sheet.apply(&mut series.table, &runs, &mut known, &mut method))
        .transpose()?;
    args.method.resolve(&series.table, &mut method)?;
    series.table.restrict(&method);
    series.table.derive(&series.singles);

    let row = |&job: &usize| SampleRow {
        source: names[job],
        amounts: &known[job].amounts,
        sample: &known[job].sample,
    };
    let rows: Vec<SampleRow> = runs.iter().map(row).collect();
    let mut report = SeriesReport::new(
        &series.table,
        rows.clone(),
        &series.prepared[0].document.signal.about,
        &method,
    );
    report.unread = errors.iter().map(|(job, error)| [job.name(), job.cause(error)]).collect();
    (report.fit_warnings, report.remarks) =
        (series.fit_warnings(), warning.flatten().into_iter().collect());

    report.variable = series.variable(&shared.variable);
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
        let file = SettingsFile {
            settings: series.settings(),
            method: Some(method.completed(&series.table, &rows)),
        };
        destinations.write(path, &file.encoded()?)?;
    }
    if let Some(path) = &args.report {
        let Look { x_title, y_title, .. } = shared.figure.look.clone();
        let style = FigureStyle { look: Look { x_title, y_title, ..look }, ..shared.figure };
        let sections =
            [report.section(&style.look)?].into_iter().chain(series.sections(&method, &style));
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

impl<'a> Series<'a> {
    fn new(
        all: &'a [Job],
        fitted: runs::Fitted,
        are_standards: &[bool],
        method: &Method,
        sheet: Option<&Sheet>,
    ) -> Result<Self, Failure> {
        let runs = all.iter().zip(fitted.runs).filter_map(|(job, run)| Some((job, run.ok()?)));
        let (jobs, (prepared, mut singles)): (Vec<&Job>, (Vec<_>, Vec<_>)) =
            runs.map(|(job, (prepared, single))| (job, (prepared, Ok(single)))).unzip();
        if jobs.is_empty() {
            return Err(Failure::File("no signal could be fitted, so there is no series".into()));
        }
        let are_standards: Vec<bool> = jobs.iter().map(|job| are_standards[job.index]).collect();
        let mut combine = |method: &Method| {
            series::combine(
                &mut singles,
                &are_standards,
                fitted.basis.clone(),
                method,
                &Control::default(),
            )
        };
        let mut table = combine(method);
        // A deep dip can turn every run. Only the amounts then show that peaks are missing.
        if method.polarity.is_none()
            && table.holds_only_dips()
            && sheet.is_some_and(|sheet| !sheet.suits(&table))
        {
            table = combine(&Method { polarity: Some(Polarity::Both), ..method.clone() });
        }
        Ok(Self { jobs, prepared, singles, are_standards, table })
    }

    fn runs(&self) -> impl Iterator<Item = (&Job, &Prepared, &Result<Single, String>)> {
        (0..self.jobs.len()).map(|run| (self.jobs[run], &self.prepared[run], &self.singles[run]))
    }

    /// The readers' and the fits'.
    fn fit_warnings(&self) -> Vec<String> {
        let of_run = self.runs().flat_map(|(job, prepared, single)| {
            let of_fit = single.iter().flat_map(|single| single.fit.warnings());
            prepared.document.warnings.iter().chain(of_fit).map(|warning| job.blame(warning))
        });
        of_run.collect()
    }

    fn tell_notes(&self) {
        for (job, prepared, single) in self.runs() {
            if !prepared.picked.is_empty() {
                tell(&format!("note: {}", plain(&job.blame(&prepared.picked))));
            }
            if let Err(error) = single {
                tell(&format!("error: {}", plain(&job.blame(error))));
            }
        }
    }

    fn variable(&self, name: &str) -> Variable {
        let clues = self.runs().map(|(job, prepared, _)| prepared.document.clues(job.name()));
        Variable::of(name, &clues.collect::<Vec<_>>())
    }

    fn heat_map(&self, variable: &Variable) -> Image {
        let rows = self.singles.iter().enumerate().filter_map(|(run, single)| {
            Some(ImageRow {
                run,
                signal: &single.as_ref().ok()?.run.signal,
                scaling: Scaling::SAME,
            })
        });
        Image::heat_map(&rows.collect::<Vec<_>>(), variable, None, None)
    }

    /// Those of the first standard, in the units of the series.
    fn settings(&self) -> crate::Settings {
        series::leaders(&self.singles, &self.are_standards)
            .next()
            .map(Single::own_settings)
            .unwrap_or_default()
    }

    fn sections(&self, method: &Method, style: &FigureStyle) -> Vec<Section> {
        let listing = Listing::of_table(&self.table, method);
        let section =
            |(job, prepared, single): (&Job, &Prepared, &Result<Single, String>)| match single {
                Ok(single) => {
                    let (document, fit) = prepared.listed(single, &listing);
                    Section::of(
                        &Document { checksum: job.checksum(), ..document }
                            .report(&job.source, &fit),
                        style,
                    )
                }
                Err(error) => Section::failed(&job.source, error),
            };
        self.runs().map(section).collect()
    }
}

impl Args {
    /// The sample list and the method often lie in the folder of the runs.
    fn jobs(&self, overrides: &Overrides, selection: &Selection) -> Result<Vec<Job>, Failure> {
        let others: Vec<PathBuf> =
            self.amounts.iter().chain(self.settings.settings_file()).cloned().collect();
        let is_other = |job: &Job| {
            job.path.is_file()
                && others
                    .iter()
                    .any(|path| same_file::is_same_file(path, &job.path).unwrap_or(false))
        };
        let mut jobs = jobs::plan(&self.files, overrides, selection)?;
        jobs.retain(|job| !is_other(job));
        jobs.iter_mut().enumerate().for_each(|(index, job)| job.index = index);
        Ok(jobs)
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
