//! `unsmear series`: files in, components by runs out.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};

use super::figure::LookArgs;
use super::jobs::{self, Job};
use super::read::SelectionArgs;
use super::settings::{Overrides, SettingsArgs};
use super::values::one_of;
use super::{Failure, batch, fit, tell};
use crate::control::Control;
use crate::deconvolve::Analysis;
use crate::export::{
    self, FigureFormat, FigureStyle, ListFormat, Look, Section, SeriesReport, plain,
};
use crate::import::{self, AmountSheet, Heading, Selection};
use crate::project::Document;
use crate::series::{self, Amounts, Curve, Method, Run, Table, Weights};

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

    #[command(flatten)]
    look: LookArgs,

    #[command(flatten)]
    settings: SettingsArgs,

    #[command(flatten)]
    selection: SelectionArgs,
}

/// A table of amounts, with the job that each of its rows names.
struct Sheet<'a> {
    path: &'a Path,
    sheet: AmountSheet,
    jobs: Vec<usize>,
}

impl Sheet<'_> {
    fn refusal(path: &Path, error: &str) -> Failure {
        Failure::File(format!("--amounts {}: {error}", path.display()))
    }
}

/// A signal that has been read and analysed.
struct Ready {
    document: Document,
    analysis: Analysis,
    /// Lines for stderr.
    messages: Vec<String>,
}

impl Ready {
    fn section(&self, job: &Job, style: &FigureStyle) -> Section {
        let document = Document { checksum: job.checksum(), ..self.document.clone() };
        let Document { settings, edits, .. } = &document;
        match self.analysis.finish(settings.threshold, edits, &Control::default()) {
            Ok(fit) => Section::of(&document.report(&job.source, &fit), style),
            Err(error) => Section::failed(&job.source, &error.to_string()),
        }
    }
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
    let inputs: Vec<PathBuf> = jobs
        .iter()
        .flat_map(Job::files)
        .chain(args.settings.files())
        .chain(args.amounts.clone())
        .collect();
    let list = args.output.as_deref().filter(|path| path.as_os_str() != "-");
    let (format, figures) =
        (fit::list_format(args.format, list)?, args.figure_formats(&inputs, list)?);
    let names: Vec<&str> = jobs
        .iter()
        .map(|job| job.document().map_or(&job.source[..], |document| &document.name))
        .collect();
    let sheet = args.amounts.as_deref().map(|path| read_amounts(path, &names)).transpose()?;

    let done = batch::map(
        &jobs,
        |job| prepare(job, &overrides, &selection),
        |job| Err(format!("{}: a fault in Unsmear stopped the fit", job.source)),
    );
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
    let Some(&(first, Ready { document: model, .. })) = ready.first() else {
        return Err(Failure::File("no signal could be fitted, so there is no series".into()));
    };
    let run = |(_, Ready { document, analysis, .. }): &(usize, &Ready)| Run {
        signal: document.signal.clone(),
        settings: document.settings.clone(),
        edits: document.edits.clone(),
        analysis: Some(analysis.clone()),
    };
    let mut table =
        series::measure(&ready.iter().map(run).collect::<Vec<_>>(), &Control::default())
            .map_err(|error| Failure::File(error.to_string()))?;

    let mut amounts: Vec<Amounts> = jobs
        .iter()
        .map(|job| job.document().map(|saved| saved.amounts.clone()).unwrap_or_default())
        .collect();
    let units =
        sheet.map(|sheet| apply(&sheet, &mut table, &mut amounts)).transpose()?.unwrap_or_default();
    let method = args.method(&jobs[first].shared.calibration, &table)?;
    let amounts: Vec<&Amounts> = ready.iter().map(|(job, _)| &amounts[*job]).collect();
    let mut report = SeriesReport::new(
        &table,
        ready.iter().map(|(job, _)| names[*job]).collect(),
        &model.signal.about,
        &amounts,
        &method,
    );
    (report.units, report.unread) = (units, unread);

    let written = write(&report, format, list, &inputs);
    ready.iter().flat_map(|(_, ready)| &ready.messages).for_each(|message| tell(message));
    for (job, other) in &ready {
        let [own, usual] =
            [&other.document, model].map(|document| &document.signal.about.x_axis.unit);
        if own != usual {
            tell(&format!(
                "warning: {}: x is in “{own}”, and in “{usual}” in the first signal; nothing was converted",
                plain(names[*job])
            ));
        }
    }
    report.warnings().iter().for_each(|warning| tell(&format!("warning: {}", plain(warning))));
    // A project's titles are those of its signals' axes.
    let saved = &jobs[first].shared.figure;
    let look = args.look.over(&saved.look.untitled());
    for (path, format) in args.figure.iter().zip(figures) {
        export::write_atomically(path, &report.figure(&look)?.encode(format)?, &inputs)?;
    }
    if let Some(path) = &args.report {
        let (x_title, y_title) = (saved.look.x_title.clone(), saved.look.y_title.clone());
        let style = FigureStyle { look: Look { x_title, y_title, ..look }, ..saved.clone() };
        let runs = ready.iter().map(|(job, ready)| ready.section(&jobs[*job], &style));
        let sections: Vec<Section> =
            [report.section(&style.look)?].into_iter().chain(runs).collect();
        let bytes = export::printed_report(&sections.iter().collect::<Vec<_>>())?;
        export::write_atomically(path, &bytes, &inputs)?;
    }
    match report.failures().count() {
        0 => written,
        failures => Err(Failure::File(format!("{failures} of {} signals failed", jobs.len()))),
    }
}

impl Args {
    /// Also checks every destination, before the first fit.
    fn figure_formats(
        &self,
        inputs: &[PathBuf],
        list: Option<&Path>,
    ) -> Result<Vec<FigureFormat>, Failure> {
        self.look.check()?;
        self.report.as_deref().map(fit::check_report_name).transpose()?;
        for path in self.figure.iter().chain(&self.report).map(PathBuf::as_path).chain(list) {
            export::check_destination(path, inputs)?;
        }
        let format = |path: &PathBuf| match FigureFormat::of_path(path) {
            _ if list == Some(path) || self.report.as_ref() == Some(path) => {
                Err(Failure::Usage(format!("two outputs share {}; rename one", path.display())))
            }
            Some(format) => Ok(format),
            None => Err(Failure::Usage(format!(
                "--figure {}: end the name in .svg, .pdf or .png",
                path.display()
            ))),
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

fn read_amounts<'a>(path: &'a Path, names: &[&str]) -> Result<Sheet<'a>, Failure> {
    let sheet =
        import::load_amounts(path).map_err(|error| Failure::File(format!("--amounts {error}")))?;
    let jobs = series::rows_for(&sheet, names).map_err(|error| Sheet::refusal(path, &error))?;
    Ok(Sheet { path, sheet, jobs })
}

/// The sheet takes the place of any saved amounts, and may name components. Returns their units.
fn apply(
    sheet: &Sheet,
    table: &mut Table,
    amounts: &mut [Amounts],
) -> Result<BTreeMap<String, String>, Failure> {
    let Sheet { path, sheet, jobs } = sheet;
    let columns = series::assign(sheet, table).map_err(|error| Sheet::refusal(path, &error))?;
    amounts.fill(Amounts::new());
    let mut units = BTreeMap::new();
    for (column, (heading, &index)) in sheet.headings.iter().zip(&columns).enumerate() {
        let name = table.new_name(heading).cloned();
        let component = &mut table.components[index];
        if let Some(name) = name {
            (component.label, component.name) = (name.clone(), Some(name));
        }
        for (row, &job) in sheet.rows.iter().zip(jobs) {
            amounts[job]
                .extend(row.amounts[column].map(|amount| (component.label.clone(), amount)));
        }
        units.extend(
            heading
                .unit
                .clone()
                .filter(|_| heading.text != component.label)
                .map(|unit| (component.label.clone(), unit)),
        );
    }
    Ok(units)
}

fn prepare(job: &Job, overrides: &Overrides, selection: &Selection) -> Result<Ready, String> {
    let ((document, picked), control, title) =
        (job.load(overrides, selection)?, Control::default(), job.title());
    let Document { signal, settings, edits, warnings, .. } = &document;
    let analysis =
        Analysis::new(signal, settings, &control).map_err(|error| format!("{title}: {error}"))?;
    let fit = analysis
        .finish(settings.threshold, edits, &control)
        .map_err(|error| format!("{title}: {error}"))?;
    let line = |kind: &str, text: &str| plain(&format!("{kind}: {title}: {text}")).into_owned();
    let notes = (!picked.is_empty()).then(|| line("note", &picked)).into_iter();
    let messages = notes
        .chain(warnings.iter().chain(fit.warnings()).map(|warning| line("warning", warning)))
        .collect();
    Ok(Ready { document, analysis, messages })
}

fn write(
    report: &SeriesReport,
    format: ListFormat,
    path: Option<&Path>,
    inputs: &[PathBuf],
) -> Result<(), Failure> {
    let bytes = report.write(format)?;
    match path {
        Some(path) => Ok(export::write_atomically(path, &bytes, inputs)?),
        None => Ok(std::io::stdout().lock().write_all(&bytes)?),
    }
}
