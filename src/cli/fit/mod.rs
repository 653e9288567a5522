//! `unsmear fit`: files in, one peak list out.

mod outputs;
mod single;

use std::path::PathBuf;

use super::jobs::{self, Job};
use super::read::SelectionArgs;

use super::settings::{Overrides, SettingsArgs};
use super::{Failure, batch, tell};
use crate::control::Control;

use crate::export::{self, Entry};
use crate::import::Selection;

use outputs::{OutputArgs, Outputs, Share};
pub(super) use outputs::{check_report_name, list_format};
pub(super) use single::Fitted;

const EXAMPLES: &str = "\
Examples:
  unsmear fit spectrum.csv
  unsmear fit run.cdf --range 2: --shape emg --figure run.pdf
  unsmear fit raman.csv --figure zoom.pdf --figure-range 380:660 --figure-width single
  unsmear fit runs/ -o peaks.xlsx --figure '{name}.png'
  unsmear fit graphene.wdf --peak D@1350 --peak G@1585 --derive 'ratio=area(D)/area(G)'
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
    let selection = args.selection.selection();
    let jobs = jobs::plan(&args.files, &overrides, &selection, &Control::default())?;
    let inputs = jobs.iter().flat_map(Job::files).chain(args.settings.files());
    let outputs = args.output.plan(&jobs, inputs, &selection)?;
    let fitter = Fitter { overrides, selection, outputs, gives_saved: args.saved };

    let done =
        batch::map(&jobs, |job| fitter.outcome(job), |job| Outcome::failed(job, &job.fault()));
    let failures = done.iter().filter(|outcome| outcome.failed).count();
    let (entries, messages, shares): (Vec<_>, Vec<_>, Vec<_>) =
        done.into_iter().map(|outcome| (outcome.entry, outcome.messages, outcome.share)).collect();
    let any_fitted = entries.iter().any(|entry| matches!(entry, Entry::Fitted(_)));
    let shared = any_fitted.then(|| fitter.outputs.write_shared(&jobs[0], &shares));
    let written = fitter.outputs.write_list(&entries);
    // After the list, so that a long one does not scroll them away.
    messages.iter().flatten().for_each(|message| tell(message));

    shared.transpose()?;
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
    share: Share,
    /// Lines for stderr.
    messages: Vec<String>,
    /// Whether anything asked for is missing.
    failed: bool,
}

impl Outcome {
    fn failed(job: &Job, error: &str) -> Self {
        let messages = vec![format!("error: {}", export::plain(error))];
        let cause = job.cause(error);
        let share = Share::failed(&job.source, cause);
        Self { entry: Entry::failed(&job.source, cause), share, messages, failed: true }
    }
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
        let (fitted, title) =
            (Fitted::of(job, &self.overrides, &self.selection, self.gives_saved)?, job.title());
        let checksum = self.outputs.has_report().then(|| job.checksum()).flatten();
        let (report, Fitted { fit, picked, .. }) =
            (fitted.report(&job.source, checksum.as_deref()), &fitted);
        let mut list = report.list();
        list.shows_suitability = self.outputs.suitability;
        list.warnings.extend(self.outputs.caveat(fit));

        let line =
            |kind: &str, text: &str| export::plain(&format!("{kind}: {title}: {text}")).into();
        let mut messages: Vec<String> = Vec::new();
        messages.extend((!picked.is_empty()).then(|| line("note", picked)));
        messages.extend(list.warnings.iter().map(|warning| line("warning", warning)));
        let choices = fit.explanation.iter().filter(|_| self.outputs.explain);
        messages.extend(choices.map(|choice| line("choice", choice)));

        let mut errors = Vec::new();
        let share = self.outputs.write_extras(job, &report, &mut errors);
        if self.outputs.diagnostics {
            match crate::diagnose::of_fit(fit, &job.control) {
                Ok(found) if self.outputs.holds_diagnostics() => list.diagnostics = Some(found),
                Ok(found) => messages.push(format!("diagnostics: {title}: {found}")),
                Err(error) => errors.push(format!("no diagnostics: {error}")),
            }
        }
        messages.extend(errors.iter().map(|error| line("error", error)));
        Ok(Outcome {
            entry: Entry::Fitted(Box::new(list)),
            share,
            messages,
            failed: !errors.is_empty(),
        })
    }
}
