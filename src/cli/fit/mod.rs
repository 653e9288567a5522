//! `unsmear fit`: files in, one peak list out.

mod batch;
mod jobs;
mod outputs;
mod settings;

use std::path::PathBuf;

use super::read::SelectionArgs;
use super::{Failure, tell};
use crate::control::Control;
use crate::deconvolve::{Analysis, Edits, Settings};
use crate::export::{self, Entry, Report};
use crate::import::{self, AudioForm, Selection};
use crate::project::Record;
use crate::signal::{Description, Signal};
use jobs::{Input, Job};
use outputs::{OutputArgs, Outputs};
use settings::{Overrides, SettingsArgs};

const EXAMPLES: &str = "\
Examples:
  unsmear fit spectrum.csv
  unsmear fit run.cdf --range 2: --shape emg --figure run.pdf
  unsmear fit runs/ -o peaks.xlsx --figure 'plots/{name}.png'
  unsmear fit *.spc --settings raman.toml --format json

Exit code 0 is success, even with no peaks; 1 is a file that failed; 2 is wrong usage.";

/// Lists the peaks of each file, with error bars
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// Signals, .unsmear projects, or folders of them; `-` is the standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Give the results that a project was saved with, and do not fit again
    #[arg(long)]
    saved: bool,

    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    settings: SettingsArgs,
    #[command(flatten)]
    selection: SelectionArgs,
}

pub(super) fn run(args: Args) -> Result<(), Failure> {
    let overrides = args.settings.load()?;
    if args.saved && !overrides.is_empty() {
        return Err(Failure::Usage(
            "--saved fits nothing, so no setting applies; leave out one or the other".into(),
        ));
    }
    let jobs = jobs::plan(&args.files)?;
    let inputs = jobs.iter().flat_map(Job::files).chain(args.settings.files());
    let outputs = args.output.plan(&jobs, inputs)?;
    let fitter = Fitter {
        overrides,
        selection: args.selection.selection(),
        outputs,
        gives_saved: args.saved,
    };

    let done = batch::map(
        &jobs,
        |job| fitter.outcome(job),
        |job| Outcome::failed(job, &format!("{}: a fault in Unsmear stopped the fit", job.source)),
    );
    let failures = done.iter().filter(|outcome| outcome.failed).count();
    let (entries, messages): (Vec<_>, Vec<_>) =
        done.into_iter().map(|outcome| (outcome.entry, outcome.messages)).unzip();
    let written = fitter.outputs.write_list(&entries);
    // After the list, so that a long one does not scroll them away.
    messages.iter().flatten().for_each(|message| tell(message));

    match written {
        Err(failure) if failures == 0 || !failure.is_closed_pipe() => Err(failure),
        _ if failures == 0 => Ok(()),
        _ if jobs.len() == 1 => Err(Failure::Told),
        _ => Err(Failure::File(format!("{failures} of {} signals failed", jobs.len()))),
    }
}

/// What became of one signal.
struct Outcome {
    entry: Entry,
    /// Lines for stderr.
    messages: Vec<String>,
    /// Whether anything asked for is missing.
    failed: bool,
}

impl Outcome {
    fn failed(job: &Job, error: &str) -> Self {
        let messages = vec![format!("error: {}", export::plain(error))];
        let cause = error.strip_prefix(&format!("{}: ", job.source)).unwrap_or(error);
        Self { entry: Entry::failed(&job.source, cause), messages, failed: true }
    }
}

/// A signal that is ready to be fitted.
struct Task<'a> {
    signal: &'a Signal,
    about: &'a Description,
    settings: Settings,
    edits: &'a Edits,
    warnings: &'a [String],
    /// What the reader picked from the file.
    picked: &'a str,
    /// Stands in for a fit.
    saved: Option<&'a Record>,
}

struct Fitter {
    overrides: Overrides,
    selection: Selection,
    outputs: Outputs,
    gives_saved: bool,
}

impl Fitter {
    fn outcome(&self, job: &Job) -> Outcome {
        self.read_and_fit(job).unwrap_or_else(|error| Outcome::failed(job, &error))
    }

    fn read_and_fit(&self, job: &Job) -> Result<Outcome, String> {
        match &job.input {
            Input::Unreadable(error) => Err(error.clone()),
            Input::File if self.gives_saved => {
                Err(format!("{}: only a project has saved results; leave out --saved", job.source))
            }
            Input::Saved(document) if self.gives_saved && document.result.is_none() => {
                Err(format!(
                    "{}: it was saved without a result; leave out --saved to fit it",
                    job.title()
                ))
            }
            Input::File => {
                let settings = self.overrides.over(&Settings::default());
                let audio = match settings.envelope {
                    Some(false) => AudioForm::Waveform,
                    _ => AudioForm::Envelope,
                };
                let selection = Selection { audio, ..self.selection.clone() };
                let loaded = import::load(&job.path, &selection, &Control::default())
                    .map_err(|error| error.to_string())?;
                let task = Task {
                    signal: &loaded.signal,
                    about: &loaded.signal.about,
                    settings,
                    edits: &Edits::default(),
                    warnings: &loaded.warnings,
                    picked: &loaded.picked,
                    saved: None,
                };
                self.fit(job, &task)
            }
            Input::Saved(document) => {
                let mut warnings = document.warnings.clone();
                if self.selection != Selection::default() {
                    warnings.push(
                        "a project holds its samples, so --x, --y and the other \
                                   reading options do not apply to it"
                            .into(),
                    );
                }
                let task = Task {
                    signal: &document.signal,
                    about: &Description {
                        name: document.name.clone(),
                        ..document.signal.about.clone()
                    },
                    settings: self.overrides.over(&document.settings),
                    edits: &document.edits,
                    warnings: &warnings,
                    picked: "",
                    saved: document.result.as_deref().filter(|_| self.gives_saved),
                };
                self.fit(job, &task)
            }
        }
    }

    fn fit(&self, job: &Job, task: &Task) -> Result<Outcome, String> {
        let Task { signal, about, ref settings, edits, warnings, picked, saved } = *task;
        let (control, title) = (Control::default(), job.title());
        let fit = match saved {
            Some(record) => record.restore(signal, settings),
            None => Analysis::new(signal, settings, &control)
                .and_then(|analysis| analysis.finish(settings.threshold, edits, &control))
                .map_err(|error| format!("{title}: {error}"))?,
        };
        let report = Report { source: &job.source, about, settings, edits, fit: &fit, warnings };
        let mut list = report.list();

        let line =
            |kind: &str, text: &str| export::plain(&format!("{kind}: {title}: {text}")).into();
        let mut messages: Vec<String> = Vec::new();
        messages.extend((!picked.is_empty()).then(|| line("note", picked)));
        messages.extend(list.warnings.iter().map(|warning| line("warning", warning)));
        messages.extend(self.outputs.caveat(&fit).map(|caveat| line("warning", &caveat)));
        let choices = fit.explanation.iter().filter(|_| self.outputs.explain);
        messages.extend(choices.map(|choice| line("choice", choice)));

        let mut errors = self.outputs.write_extras(job, &report);
        if self.outputs.diagnostics {
            match crate::diagnose::of_fit(&fit, &control) {
                Ok(found) if self.outputs.holds_diagnostics() => list.diagnostics = Some(found),
                Ok(found) => messages.push(format!("diagnostics: {title}: {found}")),
                Err(error) => errors.push(format!("no diagnostics: {error}")),
            }
        }
        messages.extend(errors.iter().map(|error| line("error", error)));
        Ok(Outcome { entry: Entry::Fitted(Box::new(list)), messages, failed: !errors.is_empty() })
    }
}
