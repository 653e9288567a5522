//! The table that `--amounts` names.

use std::path::Path;

use crate::cli::Failure;
use crate::cli::jobs::Job;
use crate::import::{self, AmountSheet, Sample};
use crate::series::{self, Amounts, Method, Table};

/// A table of amounts, with the job that each of its rows names.
pub(in crate::cli) struct Sheet {
    /// What messages call it.
    name: String,
    sheet: AmountSheet,
    jobs: Vec<usize>,
}

/// What is known of one job's run.
#[derive(Clone, Default)]
pub(super) struct Known {
    pub amounts: Amounts,
    pub sample: Sample,
}

fn refusal(name: &str, error: &str) -> Failure {
    Failure::File(format!("--amounts {name}: {error}"))
}

impl Sheet {
    pub fn read(path: &Path, jobs: &[Job]) -> Result<Self, Failure> {
        let sheet = import::load_amounts(path)
            .map_err(|error| Failure::File(format!("--amounts {error}")))?;
        Self::new(path.display().to_string(), sheet, jobs)
    }

    pub fn new(name: String, sheet: AmountSheet, jobs: &[Job]) -> Result<Self, Failure> {
        let names: Vec<&str> = jobs.iter().map(Job::name).collect();
        let jobs = series::rows_for(&sheet, &names).map_err(|error| refusal(&name, &error))?;
        Ok(Self { name, sheet, jobs })
    }

    /// Whether each of so many jobs is a standard.
    pub fn standards(&self, count: usize, has_internal_standard: bool) -> Vec<bool> {
        let rows =
            self.sheet.rows.iter().map(|row| (&row.sample, row.amounts.iter().flatten().count()));
        let mut are_standards = vec![false; count];
        for (&job, is_standard) in
            self.jobs.iter().zip(series::leading(rows, has_internal_standard))
        {
            are_standards[job] = is_standard;
        }
        are_standards
    }

    /// Whether each of its columns has a component.
    pub fn suits(&self, table: &Table) -> bool {
        series::assign(&self.sheet, table).is_ok()
    }

    /// Takes the place of what was `known`, which has an entry for each job, and may name components
    /// and their units. `runs` has the job of each run of the table, in rising order. Gives any warning.
    pub(super) fn apply(
        self,
        table: &mut Table,
        runs: &[usize],
        known: &mut [Known],
        method: &mut Method,
    ) -> Result<Option<String>, Failure> {
        let Self { name, mut sheet, jobs } = self;
        let columns = series::assign(&sheet, table).map_err(|error| refusal(&name, &error))?;
        let rows: Vec<_> = jobs.iter().map(|job| runs.binary_search(job).ok()).collect();
        let warning = series::settle_thousands(&mut sheet, table, &rows, &columns);
        known.fill(Known::default());
        for (row, &job) in sheet.rows.iter().zip(&jobs) {
            known[job].sample = row.sample.clone();
        }
        for (column, (heading, &index)) in sheet.headings.iter().zip(&columns).enumerate() {
            let name = table.new_name(heading).cloned();
            let component = &mut table.components[index];
            if let Some(name) = name {
                method.rename(component.position, &component.label, &name);
                (component.label, component.name) = (name.clone(), Some(name));
            }
            for (row, &job) in sheet.rows.iter().zip(&jobs) {
                known[job]
                    .amounts
                    .extend(row.amounts[column].map(|amount| (component.label.clone(), amount)));
            }
            let unit = heading.unit.clone().filter(|_| heading.text != component.label);
            method.amount_units.extend(unit.map(|unit| (component.label.clone(), unit)));
        }
        Ok(warning.map(|text| format!("{name}: {text}")))
    }
}
