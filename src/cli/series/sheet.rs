//! The table that `--amounts` names.

use std::collections::BTreeMap;
use std::path::Path;

use crate::cli::Failure;
use crate::import::{self, AmountSheet};
use crate::series::{self, Amounts, Table};

/// A table of amounts, with the job that each of its rows names.
pub(super) struct Sheet<'a> {
    path: &'a Path,
    sheet: AmountSheet,
    jobs: Vec<usize>,
}

#[derive(Default)]
pub(super) struct Applied {
    /// Of the amounts, by the components' labels.
    pub units: BTreeMap<String, String>,
    pub warning: Option<String>,
}

fn refusal(path: &Path, error: &str) -> Failure {
    Failure::File(format!("--amounts {}: {error}", path.display()))
}

impl<'a> Sheet<'a> {
    /// `names` are those of the jobs.
    pub fn read(path: &'a Path, names: &[&str]) -> Result<Self, Failure> {
        let sheet = import::load_amounts(path)
            .map_err(|error| Failure::File(format!("--amounts {error}")))?;
        let jobs = series::rows_for(&sheet, names).map_err(|error| refusal(path, &error))?;
        Ok(Self { path, sheet, jobs })
    }

    /// Whether each of so many jobs is given an amount of every component. A sample may be given
    /// that of the internal standard alone.
    pub fn standards(&self, count: usize) -> Vec<bool> {
        let given = |row: &import::AmountRow| row.amounts.iter().flatten().count();
        let most = self.sheet.rows.iter().map(given).max().unwrap_or(0).max(1);
        let mut are_standards = vec![false; count];
        for (row, &job) in self.sheet.rows.iter().zip(&self.jobs) {
            are_standards[job] = given(row) == most;
        }
        are_standards
    }

    /// Whether each of its columns has a component.
    pub fn suits(&self, table: &Table) -> bool {
        series::assign(&self.sheet, table).is_ok()
    }

    /// Takes the place of any saved `amounts`, which has an entry for each job, and may name
    /// components. `runs` has the job of each run of the table, in rising order.
    pub fn apply(
        self,
        table: &mut Table,
        runs: &[usize],
        amounts: &mut [Amounts],
    ) -> Result<Applied, Failure> {
        let Self { path, mut sheet, jobs } = self;
        let columns = series::assign(&sheet, table).map_err(|error| refusal(path, &error))?;
        let rows: Vec<_> = jobs.iter().map(|job| runs.binary_search(job).ok()).collect();
        let warning = series::settle_thousands(&mut sheet, table, &rows, &columns);
        amounts.fill(Amounts::new());
        let mut units = BTreeMap::new();
        for (column, (heading, &index)) in sheet.headings.iter().zip(&columns).enumerate() {
            let name = table.new_name(heading).cloned();
            let component = &mut table.components[index];
            if let Some(name) = name {
                (component.label, component.name) = (name.clone(), Some(name));
            }
            for (row, &job) in sheet.rows.iter().zip(&jobs) {
                amounts[job]
                    .extend(row.amounts[column].map(|amount| (component.label.clone(), amount)));
            }
            let unit = heading.unit.clone().filter(|_| heading.text != component.label);
            units.extend(unit.map(|unit| (component.label.clone(), unit)));
        }
        Ok(Applied { units, warning: warning.map(|text| format!("{}: {text}", path.display())) })
    }
}
