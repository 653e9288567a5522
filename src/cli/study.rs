//! `unsmear study`.

use std::io::Write;
use std::path::PathBuf;

use clap::builder::RangedU64ValueParser;
use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;

use super::{Failure, values};
use crate::deconvolve::{Interval, Settings, Spike};
use crate::export::{FigureFormat, check_destination, write_atomically};
use crate::psf::Shape;
use crate::study::{self, Design, Outcome, PAPER_ROWS, Plan, Simulation};

const EXAMPLES: &str = "\
Examples:
  unsmear study accuracy
  unsmear study spike-train --figure errors.pdf
  unsmear study design-1 --replications 20 --format json
  unsmear study resolution --spike 50:1 --spike 53:0.4 --fwhm 5 --noise 0.02";

/// Reruns one of the paper's experiments, measures the accuracy, or tries peaks of your own
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, subcommand_value_name = "NAME", subcommand_help_heading = "Studies")]
#[command(disable_help_subcommand = true)]
pub(super) struct Args {
    #[command(subcommand)]
    study: Study,
    /// The same seed gives the same result, on any number of threads
    #[arg(long, global = true, default_value_t = 1, value_name = "N")]
    seed: u64,
    /// Random trials of each configuration
    #[arg(long, global = true, default_value_t = 100, value_name = "N")]
    #[arg(value_parser = RangedU64ValueParser::<usize>::from(2..=10_000))]
    replications: usize,
    /// The form of the tables
    #[arg(long, global = true, value_enum, default_value = "table")]
    format: Format,
    /// Also draws the result, as .svg, .pdf or .png
    #[arg(long, global = true, value_name = "PATH")]
    figure: Option<PathBuf>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Table,
    Json,
}

#[derive(clap::Subcommand)]
enum Study {
    /// How right the lists and their errors are, on random signals of seven kinds
    Accuracy,
    /// Prediction error on five blurred spikes: NNLS against the lassos, ridge and the oracle
    SpikeTrain,
    /// Recovery of the support, and errors, on a matrix of uniform random numbers
    #[command(name = "design-1")]
    Design1(Size),
    /// Recovery of the support, and errors, on two-sided exponentials at random places
    #[command(name = "design-2")]
    Design2(Size),
    /// The number of columns that NNLS uses, beside the distribution that the paper derives
    ActiveSet(Size),
    /// τ²(S) against the size of the support, for the random ensembles E1 to E4
    Separation(Size),
    /// How often chosen spikes are resolved at a chosen noise level
    Resolution(Peaks),
}

#[derive(clap::Args)]
struct Size {
    /// The number of rows, n
    #[arg(long, default_value_t = PAPER_ROWS, value_name = "N")]
    #[arg(value_parser = RangedU64ValueParser::<usize>::from(50..=2_000))]
    rows: usize,
}

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
struct Peaks {
    /// A true peak; give it once for each [default: a lone peak and a doublet]
    #[arg(long, value_name = "POSITION:HEIGHT", value_parser = spike, allow_hyphen_values = true)]
    spike: Vec<Spike>,
    /// The form of the peaks
    #[arg(long, default_value_t = Simulation::default().shape, value_parser = values::one_of::<Shape>())]
    shape: Shape,
    /// The full width at half maximum
    #[arg(long, default_value_t = Simulation::default().fwhm, value_name = "W")]
    fwhm: f64,
    /// The standard deviation of the noise
    #[arg(long, default_value_t = Simulation::default().noise_sd, value_name = "SD")]
    noise: f64,
    /// The first and last x [default: 0:100]
    #[arg(long, value_name = "A:B", value_parser = values::interval, allow_hyphen_values = true)]
    range: Option<Interval>,
    /// The number of samples
    #[arg(long, default_value_t = Simulation::default().samples, value_name = "N")]
    samples: usize,
    /// Tells the fit the shape and the width, which it otherwise takes from each signal
    #[arg(long)]
    known_psf: bool,
}

fn spike(text: &str) -> Result<Spike, String> {
    let (position, height) =
        text.split_once(':').ok_or("give a position and a height, as in 50:1")?;
    Ok(Spike { position: values::number(position)?, height: values::number(height)? })
}

#[derive(Serialize)]
struct Record<'a> {
    seed: u64,
    replications: usize,
    #[serde(flatten)]
    outcome: &'a Outcome,
    version: &'static str,
}

pub(super) fn run(args: Args) -> Result<(), Failure> {
    let Args { seed, replications, .. } = args;
    let figure = args.figure.as_deref().map(|path| {
        let unknown =
            || Failure::Usage("--figure needs a name that ends in .svg, .pdf or .png".into());
        let format = FigureFormat::of_path(path).ok_or_else(unknown)?;
        check_destination(path, &[])?;
        Ok::<_, Failure>((path, format))
    });
    let figure = figure.transpose()?;

    let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} trials, {eta} left");
    let bar =
        ProgressBar::no_length().with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    let progress = &|done, total| {
        bar.set_length(total as u64);
        bar.set_position(done as u64);
    };
    let outcome = args.study.run(&Plan { seed, replications, progress });
    bar.finish_and_clear();
    let outcome = &outcome?;

    let text = match args.format {
        Format::Table => format!("{outcome}Seed {seed}, {replications} replications."),
        Format::Json => {
            let record = Record { seed, replications, outcome, version: env!("CARGO_PKG_VERSION") };
            serde_json::to_string(&record).map_err(std::io::Error::from)?
        }
    };
    // Neither output is lost to a failure of the other.
    let printed = writeln!(std::io::stdout(), "{text}");
    if let Some((path, format)) = figure {
        write_atomically(path, &outcome.chart.render(format)?, &[])?;
    }
    Ok(printed?)
}

impl Study {
    fn run(self, plan: &Plan) -> Result<Outcome, Failure> {
        Ok(match self {
            Self::Accuracy => study::accuracy(plan),
            Self::SpikeTrain => study::spike_train(plan),
            Self::Design1(size) => study::recovery(Design::Uniform, size.rows, plan),
            Self::Design2(size) => study::recovery(Design::Localised, size.rows, plan),
            Self::ActiveSet(size) => study::active_set(size.rows, plan),
            Self::Separation(size) => study::separation(size.rows, plan),
            Self::Resolution(peaks) => peaks.run(plan)?,
        })
    }
}

impl Peaks {
    fn run(self, plan: &Plan) -> Result<Outcome, Failure> {
        let Self { shape, fwhm, samples, noise: noise_sd, .. } = self;
        let default = Simulation::default();
        let spikes = if self.spike.is_empty() { default.spikes } else { self.spike };
        let range = self.range.unwrap_or(default.range);
        let simulation =
            Simulation { spikes, shape, fwhm, noise_sd, range, samples, seed: plan.seed };
        let settings = Settings {
            shape: self.known_psf.then_some(shape),
            fwhm: self.known_psf.then_some(fwhm),
            ..Settings::default()
        };
        study::resolution(&simulation, &settings, plan)
            .map_err(|error| Failure::Usage(error.to_string()))
    }
}
