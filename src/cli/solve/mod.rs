//! `unsmear solve`.

mod problem;
mod report;

use std::io::Write;
use std::path::PathBuf;

use super::destinations::{Destinations, ForceArg};
use super::{Failure, tell, values};
use crate::diagnose;
use crate::import::{DecimalMark, Selection};
use crate::solve::kernels::norm;
use crate::solve::{self, Lambda, Method, Options, SolveError};
use problem::Problem;
use report::{Estimate, Format, LassoPath, Report};

const EXAMPLES: &str = "\
Examples:
  unsmear solve references.csv mixture.csv
  unsmear solve X.csv y.csv --method thresholded --diagnostics
  unsmear solve X.csv y.csv --method nn-lasso --lambda 0.05 --format json
  unsmear solve X.csv y.csv --method nn-lasso --path -o path.csv";

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// Solves any linear model y = Xβ + noise
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub(super) struct Args {
    /// X: a row for each observation and a column for each unknown, with or without names
    #[arg(value_name = "X.csv")]
    matrix: PathBuf,
    /// y: one column or one row
    #[arg(value_name = "y.csv")]
    observations: PathBuf,
    /// The estimator
    #[arg(long, default_value = "nnls", value_parser = values::one_of::<Method>())]
    method: Method,
    /// The penalty beside ‖y − Xβ‖²/n: a number, `cv` for tenfold cross-validation, or `lambda0`
    /// for 2σ·√(2 log p / n) [default: cv]
    #[arg(long, value_name = "L", value_parser = lambda)]
    lambda: Option<Lambda>,
    /// Replaces the data-driven rule: the least coefficient that `thresholded` keeps, or the least
    /// correlation with the residual that `omp` takes
    #[arg(long, value_name = "T")]
    threshold: Option<f64>,
    /// The number of columns that `omp` takes
    #[arg(long, value_name = "N")]
    steps: Option<usize>,
    /// The standard deviation of the noise [default: from the residual]
    #[arg(long, value_name = "SD")]
    sigma: Option<f64>,
    /// M in the data-driven rule's level (1 + M)·σ·√(2 log p) [default: 1]
    #[arg(long, value_name = "M")]
    margin: Option<f64>,
    /// Stops early, at the best point so far
    #[arg(long, value_name = "N")]
    max_iterations: Option<usize>,
    /// Gives the solution of `nn-lasso` for every λ
    #[arg(long, conflicts_with_all = ["lambda", "threshold", "steps", "sigma", "margin", "max_iterations", "diagnostics"])]
    path: bool,
    /// Adds the quantities that say whether NNLS can be trusted on this matrix
    #[arg(long)]
    diagnostics: bool,
    /// Takes the first line of X as names, even if they are numbers
    #[arg(long)]
    header: bool,
    /// Decimal mark, where 1,234 could mean two things
    #[arg(long, value_parser = values::one_of::<DecimalMark>(), hide_possible_values = true, value_name = "point|comma")]
    decimal: Option<DecimalMark>,
    /// [default: by the extension of --output, else table]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Writes to this file instead of stdout
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    #[command(flatten)]
    force: ForceArg,
}

fn lambda(text: &str) -> Result<Lambda, &'static str> {
    match text {
        "cv" => Ok(Lambda::CrossValidated),
        "lambda0" => Ok(Lambda::Universal),
        _ => text.parse().map(Lambda::Given).map_err(|_| "give a number, `cv` or `lambda0`"),
    }
}

pub(super) fn run(args: Args) -> Result<(), Failure> {
    let Args { method, lambda, threshold, steps, sigma, margin, max_iterations, .. } = args;
    let options = Options { method, lambda, threshold, steps, sigma, margin, max_iterations };
    options.validate().map_err(|error| args.failure(error))?;
    if args.path && method != Method::NnLasso {
        return Err(Failure::Usage("--path needs --method nn-lasso".into()));
    }
    let inputs = [args.matrix.clone(), args.observations.clone()];
    if inputs.iter().all(|path| path.as_os_str() == "-") {
        return Err(Failure::Usage("only one of X and y can come from stdin".into()));
    }
    let output = args.output.as_deref().filter(|path| path.as_os_str() != "-");
    let destinations = Destinations::new(inputs, args.force, &Selection::default());
    destinations.check(output, false)?;
    let format = args.format.or_else(|| Format::of_path(output?)).unwrap_or(Format::Table);
    let mut problem = problem::load(&args.matrix, &args.observations, args.header, args.decimal)
        .map_err(Failure::File)?;
    let bytes = if args.path {
        lasso_path(&args, &problem, format)?
    } else {
        estimate(&args, &options, &mut problem, format)?
    };
    problem.warnings.iter().for_each(|warning| tell(&format!("warning: {warning}")));
    match output {
        Some(path) => Ok(destinations.write(path, &bytes)?),
        None => Ok(std::io::stdout().write_all(&bytes)?),
    }
}

fn estimate(
    args: &Args,
    options: &Options,
    problem: &mut Problem,
    format: Format,
) -> Result<Vec<u8>, Failure> {
    let Problem { matrix, y, names, warnings } = problem;
    let solution = solve::solve(matrix, y, options).map_err(|error| args.failure(error))?;
    if !solution.converged {
        warnings.push(format!(
            "the solver stopped before the optimum (KKT residual {:.1e}); these are its best \
             coefficients",
            solution.kkt_residual
        ));
    }
    if solution.coefficients.iter().filter(|&&value| value != 0.0).count() == y.len()
        && matrix.column_count() > y.len()
    {
        warnings.push(
            "as many columns are used as there are rows, so others may fit as well; see \
             --diagnostics"
                .into(),
        );
    }
    let diagnostics =
        args.diagnostics.then(|| diagnose::of_solution(matrix, y, &solution, options));
    if let (Some(diagnostics), Format::Csv) = (&diagnostics, format) {
        tell(&diagnostics.to_string());
    }
    let report = Estimate {
        method: options.method,
        rows: y.len(),
        names,
        coefficients: &solution.coefficients,
        residual_norm: norm(&matrix.residual(y, &solution.coefficients)),
        lambda: solution.lambda,
        sigma: solution.sigma,
        converged: solution.converged,
        kkt_residual: solution.kkt_residual,
        diagnostics,
        warnings,
        version: VERSION,
    };
    Ok(report.bytes(format)?)
}

fn lasso_path(args: &Args, problem: &Problem, format: Format) -> Result<Vec<u8>, Failure> {
    let Problem { matrix, y, names, warnings } = problem;
    let path = &solve::nn_lasso_path(matrix, y).map_err(|error| args.failure(error))?;
    let (method, rows) = (args.method, y.len());
    Ok(LassoPath { method, rows, names, path, warnings, version: VERSION }.bytes(format)?)
}

impl Args {
    fn failure(&self, error: SolveError) -> Failure {
        match error {
            SolveError::Setting(reason) => Failure::Usage(reason),
            SolveError::Data(reason) => {
                Failure::File(format!("{}: {reason}", self.matrix.display()))
            }
        }
    }
}
