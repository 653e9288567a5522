//! From the jobs of a series to its table and its amounts.

use super::method::MethodArgs;
use super::runs::{self, Prepared};
use super::sheet::{Known, Sheet};
use crate::cli::jobs::Job;
use crate::cli::settings::Overrides;
use crate::cli::{Failure, tell};
use crate::deconvolve::Polarity;
use crate::export::{ExportError, FigureStyle, Image, ImageRow, Section, SeriesReport, plain};
use crate::import::Selection;
use crate::project::{Document, SettingsFile};
use crate::series::{self, Listing, Method, SampleRow, Scaling, Single, Table, Variable};

/// What a series is made with, beside its runs.
pub(in crate::cli) struct Order<'a> {
    pub method: &'a MethodArgs,
    pub overrides: &'a Overrides,
    pub selection: &'a Selection,
    pub sheet: Option<Sheet>,
    /// A printed report needs them.
    pub keeps_curves: bool,
}

/// The runs that were fitted, and their table.
pub(in crate::cli) struct Series<'a> {
    /// One of each for each run.
    jobs: Vec<&'a Job>,
    prepared: Vec<Prepared>,
    singles: Vec<Result<Single, String>>,
    are_standards: Vec<bool>,
    /// One for each job, fitted or not.
    known: Vec<Known>,
    unread: Vec<(&'a Job, String)>,
    remarks: Vec<String>,
    method: Method,
    pub table: Table,
}

impl<'a> Series<'a> {
    /// `on_error` hears of each job that fails, even if the series then does too.
    pub fn new(
        all: &'a [Job],
        order: Order,
        mut on_error: impl FnMut(&str),
    ) -> Result<Self, Failure> {
        let Order { overrides, selection, sheet, keeps_curves, .. } = order;
        let shared = all.first().map(|job| job.shared.clone()).unwrap_or_default();
        let mut method = order.method.over(overrides.method(&shared.calibration))?;
        let saved = |saved: &Document| Known {
            amounts: saved.amounts.clone(),
            sample: saved.sample.clone(),
        };
        let mut known: Vec<Known> =
            all.iter().map(|job| job.document().map(saved).unwrap_or_default()).collect();
        let has_internal_standard = method.internal_standard.is_some();
        let are_standards = match &sheet {
            Some(sheet) => sheet.standards(all.len(), has_internal_standard),
            None => series::leading(
                known.iter().map(|one| (&one.sample, one.amounts.len())),
                has_internal_standard,
            ),
        };

        let fitted =
            runs::fit_all(all, &are_standards, &method, overrides, selection, keeps_curves);
        method.trace = fitted.trace;
        let failed = all
            .iter()
            .zip(&fitted.runs)
            .filter_map(|(job, run)| Some((job, run.as_ref().err()?.clone())));
        let unread: Vec<(&Job, String)> = failed.inspect(|(_, error)| on_error(error)).collect();
        let runs = all.iter().zip(fitted.runs).filter_map(|(job, run)| Some((job, run.ok()?)));
        let (jobs, (prepared, mut singles)): (Vec<&Job>, (Vec<_>, Vec<_>)) =
            runs.map(|(job, (prepared, single))| (job, (prepared, Ok(single)))).unzip();
        let first = jobs.first().ok_or_else(|| {
            Failure::File("no signal could be fitted, so there is no series".into())
        })?;
        let are_standards: Vec<bool> = jobs.iter().map(|job| are_standards[job.index]).collect();

        let mut combine = |method: &Method| {
            series::combine(
                &mut singles,
                &are_standards,
                fitted.basis.clone(),
                method,
                &first.control,
            )
        };
        let mut table = combine(&method);
        // A deep dip can turn every run. Only the amounts then show that peaks are missing.
        if method.polarity.is_none()
            && table.holds_only_dips()
            && sheet.as_ref().is_some_and(|sheet| !sheet.suits(&table))
        {
            table = combine(&Method { polarity: Some(Polarity::Both), ..method.clone() });
        }
        let runs: Vec<usize> = jobs.iter().map(|job| job.index).collect();
        let remark = sheet
            .map(|sheet| sheet.apply(&mut table, &runs, &mut known, &mut method))
            .transpose()?;
        order.method.resolve(&table, &mut method)?;
        table.restrict(&method);
        table.derive(&singles);
        let remarks = remark.flatten().into_iter().collect();
        Ok(Self { jobs, prepared, singles, are_standards, known, unread, remarks, method, table })
    }

    fn rows(&self) -> Vec<SampleRow<'_>> {
        let row = |job: &&'a Job| {
            let Known { amounts, sample } = &self.known[job.index];
            SampleRow { source: job.name(), amounts, sample }
        };
        self.jobs.iter().map(row).collect()
    }

    pub fn report(&self) -> SeriesReport<'_> {
        let mut report = SeriesReport::new(
            &self.table,
            self.rows(),
            &self.prepared[0].document.signal.about,
            &self.method,
        );
        report.unread =
            self.unread.iter().map(|(job, error)| [job.name(), job.cause(error)]).collect();
        (report.fit_warnings, report.remarks) = (self.fit_warnings(), self.remarks.clone());
        report.variable = self.variable(&self.jobs[0].shared.variable);
        report
    }

    /// The settings of the first standard, in the units of the series, with the calibrations.
    pub fn method_file(&self) -> Result<Vec<u8>, ExportError> {
        let first = series::leaders(&self.singles, &self.are_standards).next();
        let settings = first.map(Single::own_settings).unwrap_or_default();
        SettingsFile { settings, method: Some(self.method.completed(&self.table, &self.rows())) }
            .encoded()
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

    pub fn tell_notes(&self) {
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

    pub fn heat_map(&self, variable: &Variable) -> Image {
        let rows = self.singles.iter().enumerate().filter_map(|(run, single)| {
            Some(ImageRow {
                run,
                signal: &single.as_ref().ok()?.run.signal,
                scaling: Scaling::SAME,
            })
        });
        Image::heat_map(&rows.collect::<Vec<_>>(), variable, None, None)
    }

    pub fn sections(&self, style: &FigureStyle) -> Vec<Section> {
        let listing = Listing::of_table(&self.table, &self.method);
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
