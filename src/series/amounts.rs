//! Gives a table of amounts to the runs and the components that it names.

use std::path::Path;

use super::table::Table;
use crate::import::{AmountRow, AmountSheet, Heading};

/// In FWHM: how far from a component a position may lie that stands for it.
const NEAR: f64 = 3.0;

/// For each row of the sheet, the index of its run. `sources` are the runs' paths or names.
pub(crate) fn rows_for(sheet: &AmountSheet, sources: &[&str]) -> Result<Vec<usize>, String> {
    let folded = |text: &str| text.replace('\\', "/").to_lowercase();
    // The window writes the trace that was chosen after the file's name.
    let file = |source: &&str| folded(source.split_once(" · ").map_or(*source, |(file, _)| file));
    let spellings: Vec<String> = sources.iter().map(file).collect();
    let mut runs: Vec<usize> = Vec::new();
    for row in &sheet.rows {
        let (name, line) = (folded(&row.file), row.line);
        let name = name.trim_start_matches("./");
        // From the strictest reading to the loosest.
        let readings: [&dyn Fn(usize) -> bool; 6] = [
            &|run| sources[run] == row.file,
            &|run| sources[run].contains(" · ") && Path::new(&folded(sources[run])).ends_with(name),
            &|run| {
                Path::new(&spellings[run]).ends_with(name)
                    || Path::new(name).ends_with(&spellings[run])
            },
            &|run| Path::new(&spellings[run]).with_extension("").ends_with(name),
            &|run| Path::new(&spellings[run]).with_extension("").with_extension("").ends_with(name),
            &|run| {
                let folder = Path::new(&spellings[run])
                    .parent()
                    .filter(|folder| folder.extension().is_some_and(|own| own == "d"));
                folder.is_some_and(|folder| {
                    folder.ends_with(name) || folder.with_extension("").ends_with(name)
                })
            },
        ];
        let found = readings
            .iter()
            .map(|is_it| (0..sources.len()).filter(|&run| is_it(run)).collect::<Vec<_>>())
            .find(|found| !found.is_empty());
        match found.as_deref() {
            Some(&[run]) if !runs.contains(&run) => runs.push(run),
            Some(&[_]) => {
                return Err(format!(
                    "line {line}: “{}” has a row already; leave one out",
                    row.file
                ));
            }
            Some(_) => {
                return Err(format!(
                    "line {line}: several signals are named “{}”; add the folder to the name",
                    row.file
                ));
            }
            None => {
                return Err(format!(
                    "line {line}: no signal is named “{}”; correct the name, or add that file",
                    row.file
                ));
            }
        }
    }
    Ok(runs)
}

impl Table {
    /// The name that a heading gives to its component, as NAME@POSITION does.
    pub fn new_name<'a>(&self, heading: &'a Heading) -> Option<&'a String> {
        heading
            .name
            .as_ref()
            .filter(|name| heading.position.is_some() && self.labelled(name).is_none())
    }

    /// The index of the component that a heading stands for.
    pub fn find(&self, heading: &Heading) -> Result<usize, String> {
        let all = &self.components;
        let by_label = |text: &str| {
            let exact = all.iter().position(|component| component.label == text);
            exact.or_else(|| {
                all.iter()
                    .position(|component| component.label.to_lowercase() == text.to_lowercase())
            })
        };
        let by_position = |position: f64| {
            let distance = |k: &usize| (all[*k].position - position).abs();
            let is_near = |k: &usize| {
                let own = all[*k]
                    .measured()
                    .filter_map(|(run, one)| Some(one.own_position? * self.scaling(run).x));
                own.chain([all[*k].position]).any(|x| (x - position).abs() < NEAR * all[*k].fwhm)
            };
            (0..all.len()).filter(is_near).min_by(|a, b| distance(a).total_cmp(&distance(b)))
        };
        let found = by_label(&heading.text)
            .or_else(|| by_label(heading.name.as_deref()?))
            .or_else(|| by_position(heading.position?));
        found.ok_or_else(|| {
            const MOST_LISTED: usize = 20;
            let labels: Vec<&str> = all.iter().take(MOST_LISTED).map(|component| &component.label[..]).collect();
            let more = if all.len() > MOST_LISTED { ", …" } else { "" };
            let hint = if self.holds_only_dips() { ". All are dips; for peaks that point up, give --polarity up" } else { "" };
            match labels[..] {
                [] => format!("“{}” matches no component, since the signals have no peaks", heading.text),
                _ => format!("“{}” matches no component; write its position, or NAME@POSITION. They are {}{more}{hint}", heading.text, labels.join(", ")),
            }
        })
    }
}

/// For each column of the sheet, the index of its component.
pub(crate) fn assign(sheet: &AmountSheet, table: &Table) -> Result<Vec<usize>, String> {
    let mut found: Vec<usize> = Vec::new();
    for heading in &sheet.headings {
        let component = table.find(heading).map_err(|error| format!("the column {error}"))?;
        if let Some(other) = found.iter().position(|&other| other == component) {
            return Err(format!(
                "the columns “{}” and “{}” are one component; leave one out",
                sheet.headings[other].text, heading.text
            ));
        }
        found.push(component);
    }
    Ok(found)
}

/// Where an amount such as 1.250 may mean 1250, takes the reading that is in proportion to the
/// areas. Returns a warning, unless the sheet leaves no doubt or the areas confirm it.
///
/// `runs` has the run of each row, if the table has it, and `columns` the component of each column.
pub(crate) fn settle_thousands(
    sheet: &mut AmountSheet,
    table: &Table,
    runs: &[Option<usize>],
    columns: &[usize],
) -> Option<String> {
    /// A wrong reading puts some standards out of proportion by a factor of 1000; this is about
    /// half of that, as a logarithm.
    const DECISIVE: f64 = 3.5;
    let doubt = sheet.doubt.take()?;
    let disproportion = |rows: &[AmountRow]| -> f64 {
        let of_column = |(column, &component): (usize, &usize)| {
            let factor = |(row, run): (&AmountRow, &Option<usize>)| {
                let one = table.components[component].runs[(*run)?].as_ref()?;
                let factor = (one.peak.area.abs() / row.amounts[column]?).ln();
                (one.is_found() && factor.is_finite()).then_some(factor)
            };
            let factors = || rows.iter().zip(runs).filter_map(factor);
            Some(factors().reduce(f64::max)? - factors().reduce(f64::min)?)
        };
        columns.iter().enumerate().filter_map(of_column).sum()
    };
    let (written, [usual, other]) = (&doubt.written, doubt.values);
    let gain = disproportion(&sheet.rows) - disproportion(&doubt.rows);
    if gain > DECISIVE {
        sheet.rows = doubt.rows;
        return Some(format!(
            "the amount {written} was read as {other}, and others like it in the same way, since only then are the standards in proportion to their areas"
        ));
    }
    (gain > -DECISIVE && !doubt.is_customary).then(|| {
        format!(
            "the amount {written} was read as {usual}; if it means {other}, write the amounts without a mark between thousands"
        )
    })
}
