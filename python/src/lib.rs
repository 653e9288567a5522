//! The compiled part of the Python package. `python/unsmear/` gives it its form and its documentation.

mod worker;

use std::path::PathBuf;

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1, PyReadonlyArray2, ToPyArray};
use pyo3::prelude::*;
use unsmear::cli::embedded::{self, Amounts, Control, Input, Outcome, Read};

type Vector<'py> = Bound<'py, PyArray1<f64>>;

/// The package makes the exception, with its own names for the options.
fn refusal(py: Python<'_>, message: String) -> PyErr {
    let error = py
        .import("unsmear._errors")
        .and_then(|errors| errors.call_method1("of_message", (message,)));
    error.map_or_else(|fault| fault, PyErr::from_value)
}

fn run<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce(&Control) -> Result<T, String> + Send + 'static,
) -> PyResult<T> {
    worker::run(py, work)?.map_err(|message| refusal(py, message))
}

/// A signal with all that its file has told.
#[pyclass(frozen, module = "unsmear._native")]
struct Handle(Read);

#[pymethods]
impl Handle {
    #[new]
    fn new(py: Python<'_>, json: &str) -> PyResult<Self> {
        Read::from_json(json).map(Self).map_err(|message| refusal(py, message))
    }

    /// For pickle.
    fn __getnewargs__(&self, py: Python<'_>) -> PyResult<(String,)> {
        Ok((self.0.to_json().map_err(|message| refusal(py, message))?,))
    }

    fn columns<'py>(&self, py: Python<'py>) -> (Vector<'py>, Vector<'py>, Option<Vector<'py>>) {
        let signal = self.0.signal();
        (
            signal.x().to_pyarray(py),
            signal.y().to_pyarray(py),
            signal.errors().map(|errors| errors.to_pyarray(py)),
        )
    }

    fn labels(&self) -> [String; 3] {
        self.0.labels()
    }

    fn warnings(&self) -> &[String] {
        self.0.warnings()
    }
}

#[derive(FromPyObject)]
enum Source<'py> {
    Columns(
        String,
        PyReadonlyArray1<'py, f64>,
        PyReadonlyArray1<'py, f64>,
        Option<PyReadonlyArray1<'py, f64>>,
    ),
    Read(PyRef<'py, Handle>),
    Path(PathBuf),
}

fn inputs(sources: Vec<Source>) -> Vec<Input> {
    let copy = |column: PyReadonlyArray1<f64>| column.as_array().to_vec();
    let input = |source| match source {
        Source::Columns(name, x, y, errors) => {
            Input::Columns(name, [x, y].map(copy), errors.map(copy))
        }
        Source::Read(handle) => Input::Read(handle.0.clone()),
        Source::Path(path) => Input::Path(path),
    };
    sources.into_iter().map(input).collect()
}

#[pyfunction]
fn read(py: Python<'_>, path: PathBuf, flags: Vec<String>) -> PyResult<Vec<Handle>> {
    Ok(run(py, move |control| embedded::read(path, &flags, control))?
        .into_iter()
        .map(Handle)
        .collect())
}

type Fitted<'py> = (Vec<u8>, [Vector<'py>; 5], Vec<(usize, Vector<'py>)>);

#[pyfunction]
fn fit<'py>(
    py: Python<'py>,
    sources: Vec<Source<'py>>,
    flags: Vec<String>,
) -> PyResult<Vec<Fitted<'py>>> {
    let inputs = inputs(sources);
    let fitted = |Outcome { json, curves, peak_curves }| {
        let curves = [curves.x, curves.data, curves.model, curves.baseline, curves.noise_sd];
        let own = peak_curves.into_iter().map(|(first, values)| (first, values.into_pyarray(py)));
        (json, curves.map(|curve| curve.into_pyarray(py)), own.collect())
    };
    Ok(run(py, move |control| embedded::fit(inputs, &flags, control))?
        .into_iter()
        .map(fitted)
        .collect())
}

#[pyfunction]
fn series(
    py: Python<'_>,
    sources: Vec<Source>,
    list: Option<PathBuf>,
    table: Option<String>,
    flags: Vec<String>,
) -> PyResult<[Vec<u8>; 2]> {
    let (inputs, amounts) =
        (inputs(sources), list.map(Amounts::Path).or(table.map(Amounts::Table)));
    run(py, move |control| embedded::series(inputs, amounts, &flags, control))
}

#[pyfunction]
fn save_method(py: Python<'_>, path: PathBuf, method: Vec<u8>) -> PyResult<()> {
    run(py, move |_| embedded::save_method(&path, &method))
}

#[pyfunction]
fn nnls<'py>(
    py: Python<'py>,
    matrix: PyReadonlyArray2<'py, f64>,
    y: PyReadonlyArray1<'py, f64>,
    max_iterations: Option<usize>,
) -> PyResult<(Vector<'py>, f64, bool)> {
    let columns = matrix.as_array().columns().into_iter().map(|column| column.to_vec()).collect();
    let y = y.as_array().to_vec();
    let (coefficients, length, converged) =
        run(py, move |control| embedded::nnls(columns, &y, max_iterations, control))?;
    Ok((coefficients.into_pyarray(py), length, converged))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{Handle, fit, nnls, read, save_method, series};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
