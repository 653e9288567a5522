//! The commands as functions, for the Python package. Options come as the flags of the command
//! line, so they have the same meaning and give the same numbers. An error is a message.

use std::path::PathBuf;
use std::sync::Arc;

use clap::Parser;

use super::fit::Fitted;
use super::jobs::{self, Job};
use super::read::SelectionArgs;
use super::series::{MethodArgs, Order, Series, Sheet};
use super::settings::{Overrides, SettingsArgs};
use super::{Failure, batch};
pub use crate::control::Control;
use crate::deconvolve::Curves;
use crate::export::{self, Entry, ListFormat, axis_label};
use crate::import::{self, Selection};
use crate::project::Document;
use crate::signal::Signal;
use crate::solve::kernels::norm;
use crate::solve::{Matrix, cancellable_nnls};

/// A peak's own curve is given down to this share of its height.
const LEAST_SHARE: f64 = 1e-3;

#[derive(Parser)]
#[command(no_binary_name = true, disable_help_flag = true)]
struct Flags {
    #[command(flatten)]
    settings: SettingsArgs,
    #[command(flatten)]
    selection: SelectionArgs,
}

#[derive(Parser)]
#[command(no_binary_name = true, disable_help_flag = true)]
struct SeriesFlags {
    #[command(flatten)]
    method: MethodArgs,
    #[command(flatten)]
    common: Flags,
}

fn parse<T: Parser>(flags: &[String]) -> Result<T, String> {
    T::try_parse_from(flags).map_err(|error| {
        let text = error.render().to_string();
        let cause = text.split("\nUsage:").next().unwrap_or_default().trim_start_matches("error: ");
        cause.replace("\n\n  tip:", ";").split_whitespace().collect::<Vec<_>>().join(" ")
    })
}

impl From<Failure> for String {
    fn from(failure: Failure) -> Self {
        failure.to_string()
    }
}

/// A signal that has been read, with all that its file has told.
#[derive(Clone)]
pub struct Read(Arc<Document>);

impl Read {
    /// Its samples.
    pub fn signal(&self) -> &Signal {
        &self.0.signal
    }

    /// Its name, and the labels of x and y.
    pub fn labels(&self) -> [String; 3] {
        let about = &self.0.signal.about;
        [self.0.name.clone(), axis_label(&about.x_axis, "x"), axis_label(&about.y_axis, "y")]
    }

    /// The reader's.
    pub fn warnings(&self) -> &[String] {
        &self.0.warnings
    }

    /// As a project holds it.
    pub fn to_json(&self) -> Result<String, String> {
        serde_json::to_string(&*self.0).map_err(|error| error.to_string())
    }

    /// The reverse of [`Self::to_json`].
    pub fn from_json(text: &str) -> Result<Self, String> {
        serde_json::from_str(text).map(Self).map_err(|error| error.to_string())
    }
}

/// Where signals come from.
pub enum Input {
    /// A file, a project or a folder.
    Path(PathBuf),
    /// One that was read before.
    Read(Read),
    /// A name, x and y, and perhaps the standard deviations of y.
    Columns(String, [Vec<f64>; 2], Option<Vec<f64>>),
}

fn plan(
    inputs: Vec<Input>,
    overrides: &Overrides,
    selection: &Selection,
    control: &Control,
) -> Result<Vec<Job>, String> {
    let mut all = Vec::new();
    for input in inputs {
        let (name, document) = match input {
            Input::Path(path) => {
                all.extend(jobs::plan(&[path], overrides, selection, control)?);
                continue;
            }
            Input::Read(Read(document)) => (
                document.name.clone(),
                Document { name: document.signal.about.name.clone(), ..Document::clone(&document) },
            ),
            Input::Columns(name, columns, errors) => {
                let loaded = import::load_columns(&name, columns, errors, selection)
                    .map_err(|error| error.to_string())?;
                (name, jobs::document_of(loaded.signal, loaded.warnings))
            }
        };
        all.push(Job::of_document(0, name, document, control));
    }
    all.iter_mut().enumerate().for_each(|(index, job)| job.index = index);
    Ok(all)
}

/// The result of `work` for each signal, or else the first error.
fn for_each<T: Send>(
    inputs: Vec<Input>,
    flags: &[String],
    control: &Control,
    work: impl Fn(&Job, &Overrides, &Selection) -> Result<T, String> + Sync,
) -> Result<Vec<T>, String> {
    let flags: Flags = parse(flags)?;
    let (overrides, selection) = (flags.settings.load()?, flags.selection.selection());
    let jobs = plan(inputs, &overrides, &selection, control)?;
    batch::map(&jobs, |job| work(job, &overrides, &selection), |job| Err(job.fault()))
        .into_iter()
        .collect()
}

/// The signals that `unsmear fit` would fit.
pub fn read(path: PathBuf, flags: &[String], control: &Control) -> Result<Vec<Read>, String> {
    for_each(vec![Input::Path(path)], flags, control, |job, overrides, selection| {
        Ok(Read(Arc::new(Document {
            name: job.name().into(),
            ..job.load(overrides, selection)?.document
        })))
    })
}

/// One signal's fit.
pub struct Outcome {
    /// What `--format json` prints.
    pub json: Vec<u8>,
    /// Its curves.
    pub curves: Curves,
    /// For each peak, its first sample and its height above the baseline from there on.
    pub peak_curves: Vec<(usize, Vec<f64>)>,
}

/// `unsmear fit`.
pub fn fit(
    inputs: Vec<Input>,
    flags: &[String],
    control: &Control,
) -> Result<Vec<Outcome>, String> {
    for_each(inputs, flags, control, |job, overrides, selection| {
        let fitted = Fitted::of(job, overrides, selection, false)?;
        let entry = Entry::Fitted(Box::new(fitted.report(&job.source, None).list()));
        let json =
            export::peak_list(&[entry], ListFormat::Json).map_err(|error| error.to_string())?;
        let fit = fitted.fit;
        let own = |index: usize| {
            let extent = fit.extent(index, LEAST_SHARE);
            let samples = fit.curves.within(crate::Interval::new(extent.start, extent.end));
            (samples.start, fit.curves.x[samples].iter().map(|&x| fit.peak_at(index, x)).collect())
        };
        Ok(Outcome {
            json,
            peak_curves: (0..fit.peaks.len()).map(own).collect(),
            curves: fit.curves,
        })
    })
}

/// The sample list of a series.
pub enum Amounts {
    /// Its file.
    Path(PathBuf),
    /// Its text.
    Table(String),
}

/// `unsmear series`: what `--format json` prints, and what `--save-settings` writes.
pub fn series(
    inputs: Vec<Input>,
    amounts: Option<Amounts>,
    flags: &[String],
    control: &Control,
) -> Result<[Vec<u8>; 2], String> {
    let SeriesFlags { method, common } = parse(flags)?;
    let (overrides, selection) = (common.settings.load()?, common.selection.selection());
    let mut jobs = plan(inputs, &overrides, &selection, control)?;
    let list = if let Some(Amounts::Path(path)) = &amounts { Some(path) } else { None };
    jobs::leave_out(&mut jobs, list.into_iter().chain(common.settings.settings_file()));
    let sheet = match amounts {
        None => None,
        Some(Amounts::Path(path)) => Some(Sheet::read(&path, &jobs)?),
        Some(Amounts::Table(text)) => Some(Sheet::new(
            "as given".into(),
            import::parse_amounts(&text).map_err(|error| error.to_string())?,
            &jobs,
        )?),
    };
    let (order, mut errors) = (
        Order {
            method: &method,
            overrides: &overrides,
            selection: &selection,
            sheet,
            keeps_curves: false,
        },
        Vec::new(),
    );
    let series = Series::new(&jobs, order, |error| errors.push(error.to_owned()));
    errors.into_iter().next().map_or(Ok(()), Err)?;
    let series = series?;
    let report = series.report();
    report.failures().next().map_or(Ok(()), |[source, error]| Err(format!("{source}: {error}")))?;
    Ok([
        report.write(ListFormat::Json).map_err(Failure::from)?,
        series.method_file().map_err(Failure::from)?,
    ])
}

/// The coefficients, the length of the residual, and whether they are optimal.
pub fn nnls(
    columns: Vec<Vec<f64>>,
    y: &[f64],
    max_iterations: Option<usize>,
    control: &Control,
) -> Result<(Vec<f64>, f64, bool), String> {
    let matrix = Matrix::from_columns(columns).map_err(|error| error.to_string())?;
    let solution =
        cancellable_nnls(&matrix, y, max_iterations, control).map_err(|error| error.to_string())?;
    let length = norm(&matrix.residual(y, &solution.coefficients));
    Ok((solution.coefficients, length, solution.converged))
}

/// Writes a method whole or not at all, and never over a signal or a project.
pub fn save_method(path: &std::path::Path, bytes: &[u8]) -> Result<(), String> {
    let destinations =
        super::destinations::Destinations::new([], Default::default(), &Selection::default());
    destinations.check([path], false)?;
    destinations.write(path, bytes).map_err(|error| error.to_string())
}
