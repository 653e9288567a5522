//! What `unsmear solve` prints.

use std::io::{self, Write};
use std::path::Path;

use serde::Serialize;

use crate::diagnose::Diagnostics;
use crate::export::{plain, significant, spreadsheet_text};
use crate::solve::{Knot, Method};

const DIGITS: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(super) enum Format {
    /// The coefficients that are not zero, rounded
    Table,
    /// All coefficients, in full precision
    Csv,
    /// One object, with the settings and the quality of the fit
    Json,
}

impl Format {
    pub fn of_path(path: &Path) -> Option<Self> {
        clap::ValueEnum::from_str(path.extension()?.to_str()?, true).ok()
    }
}

pub(super) trait Report: Serialize {
    fn table(&self, out: &mut dyn Write) -> io::Result<()>;

    /// The header, then the rows.
    fn csv(&self) -> Vec<Vec<String>>;

    fn bytes(&self, format: Format) -> io::Result<Vec<u8>> {
        let mut out = Vec::new();
        match format {
            Format::Table => self.table(&mut out)?,
            Format::Csv => {
                let mut writer = csv::Writer::from_writer(&mut out);
                self.csv().iter().try_for_each(|row| writer.write_record(row))?;
                writer.flush()?;
            }
            Format::Json => {
                serde_json::to_writer(&mut out, self)?;
                out.push(b'\n');
            }
        }
        Ok(out)
    }
}

#[derive(Serialize)]
pub(super) struct Estimate<'a> {
    pub method: Method,
    pub rows: usize,
    pub names: &'a [String],
    pub coefficients: &'a [f64],
    pub residual_norm: f64,
    pub lambda: Option<f64>,
    pub sigma: Option<f64>,
    pub converged: bool,
    pub kkt_residual: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub diagnostics: Option<Diagnostics>,
    pub warnings: &'a [String],
    pub version: &'static str,
}

impl Report for Estimate<'_> {
    fn table(&self, out: &mut dyn Write) -> io::Result<()> {
        let pairs = self.names.iter().map(|name| plain(name)).zip(self.coefficients);
        let used: Vec<_> = pairs.filter(|(_, value)| **value != 0.0).collect();
        let width = used.iter().map(|(name, _)| name.chars().count()).fold(6, usize::max);
        writeln!(out, "{:<width$}  coefficient", "column")?;
        for (name, value) in &used {
            writeln!(out, "{name:<width$}  {:>11}", significant(**value, DIGITS))?;
        }
        write!(out, "\n{}: {} of {} columns used", self.method, used.len(), self.names.len())?;
        let figures =
            [("residual norm", Some(self.residual_norm)), ("λ", self.lambda), ("σ", self.sigma)];
        for (name, value) in figures {
            if let Some(value) = value {
                write!(out, " · {name} {}", significant(value, DIGITS))?;
            }
        }
        writeln!(out)?;
        self.diagnostics.iter().try_for_each(|diagnostics| write!(out, "\n{diagnostics}"))
    }

    fn csv(&self) -> Vec<Vec<String>> {
        let row =
            |(name, value): (&String, &f64)| vec![spreadsheet_text(name).into(), exact(*value)];
        let header = vec!["column".into(), "coefficient".into()];
        [header].into_iter().chain(self.names.iter().zip(self.coefficients).map(row)).collect()
    }
}

#[derive(Serialize)]
pub(super) struct LassoPath<'a> {
    pub method: Method,
    pub rows: usize,
    pub names: &'a [String],
    pub path: &'a [Knot],
    pub warnings: &'a [String],
    pub version: &'static str,
}

impl Report for LassoPath<'_> {
    fn table(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "{:>12}  below it, these columns enter (+) or leave (−)", "λ")?;
        let mut used = vec![false; self.names.len()];
        for (knot, next) in self.path.iter().zip(self.path.iter().skip(1)) {
            write!(out, "{:>12} ", significant(knot.lambda, DIGITS))?;
            for (j, name) in self.names.iter().enumerate() {
                let is_used = knot.coefficients[j] + next.coefficients[j] > 0.0;
                if std::mem::replace(&mut used[j], is_used) != is_used {
                    write!(out, " {}{}", if is_used { '+' } else { '−' }, plain(name))?;
                }
            }
            writeln!(out)?;
        }
        Ok(())
    }

    fn csv(&self) -> Vec<Vec<String>> {
        let names = self.names.iter().map(|name| spreadsheet_text(name).into());
        let header = ["lambda".into()].into_iter().chain(names).collect();
        let row = |knot: &Knot| {
            [&knot.lambda].into_iter().chain(&knot.coefficients).copied().map(exact).collect()
        };
        [header].into_iter().chain(self.path.iter().map(row)).collect()
    }
}

/// The shortest digits that read back as the same number.
fn exact(value: f64) -> String {
    if value == 0.0 { "0".into() } else { format!("{value:?}") }
}
