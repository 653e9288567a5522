//! Where the results go. Every destination is checked before the first fit.

use std::collections::HashSet;
use std::io::{IsTerminal, Write};
use std::path::{Path, PathBuf};

use crate::cli::destinations::{Destinations, ForceArg};
use crate::cli::figure::FigureArgs;
use crate::cli::jobs::Job;
use crate::cli::{Failure, values};
use crate::deconvolve::Fit;
use crate::export::{
    self, Dialect, Entry, ExportError, FigureFormat, ListFormat, Plot, Report, Section,
};
use crate::import::Selection;

/// Stands for each signal's name in the path of its curves, figure or report.
const NAME: &str = "{name}";

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub(super) struct OutputArgs {
    /// Form of the peak list [default: from the extension of PATH, else table]
    #[arg(long, value_parser = values::one_of::<ListFormat>(), ignore_case = true)]
    format: Option<ListFormat>,
    /// Write the peak list to a file
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    /// Also write x, data, fit, baseline, residual and each peak as CSV; {name} stands for each
    /// signal's name
    #[arg(long, value_name = "PATH")]
    curves: Option<PathBuf>,
    /// Also draw the fit as .svg, .pdf or .png; {name} stands for each signal's name; may be
    /// repeated
    #[arg(long, value_name = "PATH")]
    figure: Vec<PathBuf>,
    /// Also write a PDF with the figure, the table, the settings and the method; {name} gives each
    /// signal its own
    #[arg(long, value_name = "PATH")]
    report: Option<PathBuf>,
    /// Also say how far NNLS can be trusted on each signal
    #[arg(long)]
    diagnostics: bool,
    /// Print the main choices of each fit, with the margins by which they won, on stderr
    #[arg(long)]
    explain: bool,

    /// Add tailing, plates, resolution, signal to noise, drop-line areas and net counts to the
    /// table; the other forms always have them
    #[arg(long)]
    suitability: bool,

    #[command(flatten)]
    force: ForceArg,
    #[command(flatten)]
    style: FigureArgs,
}

/// A file that is written for each signal.
struct Extra {
    kind: ExtraKind,
    /// One for each job.
    paths: Vec<PathBuf>,
}

#[derive(Clone, Copy, PartialEq)]
enum ExtraKind {
    Curves,
    Figure(FigureFormat),
    Report,
}

/// What one signal gives to the files that hold all of them.
pub(super) struct Share {
    plot: Option<Plot>,
    section: Option<Section>,
}

impl Share {
    pub fn failed(source: &str, error: &str) -> Self {
        Self { plot: None, section: Some(Section::failed(source, error)) }
    }
}

pub(super) struct Outputs {
    format: ListFormat,
    /// `None` is stdout.
    list: Option<PathBuf>,
    extras: Vec<Extra>,
    /// The figures that stack all signals, and the report on all.
    stacks: Vec<(FigureFormat, PathBuf)>,
    report: Option<PathBuf>,
    style: FigureArgs,
    destinations: Destinations,
    pub diagnostics: bool,
    pub explain: bool,
    pub suitability: bool,
}

impl OutputArgs {
    pub fn plan(
        self,
        jobs: &[Job],
        inputs: impl Iterator<Item = PathBuf>,
        selection: &Selection,
    ) -> Result<Outputs, Failure> {
        let list = self.output.filter(|path| path.as_os_str() != "-");
        let format = list_format(self.format, list.as_deref())?;
        self.style.check()?;
        let (mut extras, mut stacks) = (Vec::new(), Vec::new());
        let is_for_all = |path: &Path| !path.to_string_lossy().contains(NAME);
        let is_stacked =
            jobs.first().is_some_and(|job| self.style.over(&job.shared.figure).stacked);
        if let Some(pattern) = &self.curves {
            extras
                .push(Extra { kind: ExtraKind::Curves, paths: paths("--curves", pattern, jobs)? });
        }
        for pattern in &self.figure {
            let format = FigureFormat::of_path(pattern).ok_or_else(|| {
                let path = pattern.display();
                Failure::Usage(format!("--figure {path}: end the name in .svg, .pdf or .png"))
            })?;
            if is_stacked && is_for_all(pattern) {
                stacks.push((format, pattern.clone()));
            } else {
                let paths = paths("--figure", pattern, jobs)?;
                extras.push(Extra { kind: ExtraKind::Figure(format), paths });
            }
        }
        self.report.as_deref().map(check_report_name).transpose()?;
        if let Some(pattern) = self.report.as_deref().filter(|path| !is_for_all(path)) {
            extras
                .push(Extra { kind: ExtraKind::Report, paths: paths("--report", pattern, jobs)? });
        }
        let outputs = Outputs {
            format,
            list,
            extras,
            stacks,
            report: self.report.filter(|path| is_for_all(path)),
            style: self.style,
            destinations: Destinations::new(inputs, self.force, selection),
            diagnostics: self.diagnostics,
            explain: self.explain,
            suitability: self.suitability,
        };
        outputs.check()?;
        Ok(outputs)
    }
}

pub(in crate::cli) fn check_report_name(path: &Path) -> Result<(), Failure> {
    match FigureFormat::of_path(path) {
        Some(FigureFormat::Pdf) => Ok(()),
        _ => Err(Failure::Usage(format!("--report {}: end the name in .pdf", path.display()))),
    }
}

pub(in crate::cli) fn list_format(
    given: Option<ListFormat>,
    path: Option<&Path>,
) -> Result<ListFormat, Failure> {
    let usage = |text: &str| Err(Failure::Usage(text.into()));
    match (given.or_else(|| ListFormat::of_path(path?)), path) {
        (Some(ListFormat::Xlsx), None) if std::io::stdout().is_terminal() => {
            usage("a workbook cannot be shown here; add `-o peaks.xlsx`")
        }
        (Some(format), _) => Ok(format),
        (None, Some(path)) if FigureFormat::of_path(path).is_some() => {
            usage("-o takes the peak list; for a picture, use --figure or --report")
        }
        (None, Some(path)) if path.extension().is_some() => usage(&format!(
            "-o {}: end the name in .csv, .json, .xlsx or .txt, or give --format",
            path.display()
        )),
        (None, _) => Ok(ListFormat::Table),
    }
}

/// The pattern filled in for each job. A name that repeats gets `-2`, `-3` and so on.
fn paths(flag: &str, pattern: &Path, jobs: &[Job]) -> Result<Vec<PathBuf>, Failure> {
    let Some(text) = pattern.to_str().filter(|text| text.contains(NAME)) else {
        let example = match pattern.extension() {
            Some(extension) => pattern.with_file_name(NAME).with_extension(extension),
            None => pattern.join(NAME).with_extension("csv"),
        };
        return match jobs.len() {
            _ if pattern.as_os_str() == "-" => {
                Err(Failure::Usage(format!("{flag} needs a file's name")))
            }
            1 => Ok(vec![pattern.into()]),
            count => Err(Failure::Usage(format!(
                "{count} signals cannot share one file; try {flag} '{}'{}",
                example.display(),
                if flag == "--figure" { ", or --figure-stack" } else { "" }
            ))),
        };
    };
    // Compared without case, as macOS and Windows compare file names.
    let mut used = HashSet::new();
    let fill = |job: &Job| {
        let (stem, mut copy) = (job.stem(), 1);
        let mut name = stem.clone();
        while !used.insert(name.to_lowercase()) {
            copy += 1;
            name = format!("{stem}-{copy}");
        }
        text.replace(NAME, &name).into()
    };
    Ok(jobs.iter().map(fill).collect())
}

impl Outputs {
    fn check(&self) -> Result<(), Failure> {
        let of_all =
            self.list.iter().chain(&self.report).chain(self.stacks.iter().map(|one| &one.1));
        let all = of_all.chain(self.extras.iter().flat_map(|extra| &extra.paths));
        self.destinations.check(all.map(PathBuf::as_path), self.list.is_none())
    }

    fn write(&self, path: &Path, bytes: &[u8]) -> Result<(), ExportError> {
        self.destinations.write(path, bytes)
    }

    /// Whether the list has a place for diagnostics; a CSV has none.
    pub fn holds_diagnostics(&self) -> bool {
        !matches!(self.format, ListFormat::Csv | ListFormat::CsvSemicolon)
    }

    /// What the files of this fit will lack.
    pub fn caveat(&self, fit: &Fit) -> Option<String> {
        self.extras.iter().find(|extra| extra.kind == ExtraKind::Curves)?;
        export::curves_caveat(fit)
    }

    pub fn has_report(&self) -> bool {
        self.report.is_some() || self.extras.iter().any(|extra| extra.kind == ExtraKind::Report)
    }

    /// Writes one signal's own files. Adds the errors to `errors`.
    pub fn write_extras(&self, job: &Job, report: &Report, errors: &mut Vec<String>) -> Share {
        let semicolons = self.format == ListFormat::CsvSemicolon;
        let dialect = if semicolons { Dialect::Semicolon } else { Dialect::Comma };
        let style = &self.style.over(&job.shared.figure);
        let write = |extra: &Extra| {
            let bytes = match extra.kind {
                ExtraKind::Curves => export::curves(report, dialect)?,
                ExtraKind::Figure(format) => {
                    export::figure(&[&Plot::new(report, style)?], &style.look)?.encode(format)?
                }
                ExtraKind::Report => export::printed_report(&[&Section::of(report, style)])?,
            };
            self.write(&extra.paths[job.index], &bytes)
        };
        errors.extend(self.extras.iter().filter_map(|extra| Some(write(extra).err()?.to_string())));
        let plot = (!self.stacks.is_empty()).then(|| Plot::new(report, style));
        Share {
            plot: plot.and_then(|plot| plot.map_err(|error| errors.push(error.to_string())).ok()),
            section: self.report.is_some().then(|| Section::of(report, style)),
        }
    }

    /// Writes the figures and the report that hold all signals, in the style of the `first`.
    pub fn write_shared(&self, first: &Job, shares: &[Share]) -> Result<(), ExportError> {
        let plots: Vec<&Plot> = shares.iter().filter_map(|share| share.plot.as_ref()).collect();
        for (format, path) in &self.stacks {
            let look = self.style.over(&first.shared.figure).look;
            self.write(path, &export::figure(&plots, &look)?.encode(*format)?)?;
        }
        let sections: Vec<_> = shares.iter().filter_map(|share| share.section.as_ref()).collect();
        self.report
            .iter()
            .try_for_each(|path| self.write(path, &export::printed_report(&sections)?))
    }

    /// If nothing was fitted an earlier list stays as it was, and only JSON goes to stdout.
    pub fn write_list(&self, entries: &[Entry]) -> Result<(), Failure> {
        let any_fitted = entries.iter().any(|entry| matches!(entry, Entry::Fitted(_)));
        match &self.list {
            Some(path) if any_fitted => {
                self.write(path, &export::peak_list(entries, self.format)?)?
            }
            None if any_fitted || self.format == ListFormat::Json => {
                let mut stdout = std::io::stdout().lock();
                stdout.write_all(&export::peak_list(entries, self.format)?)?;
                stdout.flush()?;
            }
            _ => {}
        }
        Ok(())
    }
}
