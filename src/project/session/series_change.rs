//! What a user can say of a series: names, matches, amounts and the method.

use std::collections::HashMap;

use super::{Entry, EntryId, Matched};
use crate::deconvolve::{Derived, Peak, PeakName};
use crate::import::{AmountRow, AmountSheet, Sample};
use crate::project::SeriesPlan;
use crate::series::{self, Component};

/// One step of undo.
#[derive(Default)]
pub(crate) struct SeriesChange {
    namings: Vec<Naming>,
    amounts: Vec<TypedAmount>,
    variables: Vec<(EntryId, Option<f64>)>,
    samples: Vec<(EntryId, Sample)>,
    /// Of the amounts, by the labels of their components.
    units: Vec<(String, String)>,
    /// For every run.
    derived: Option<Vec<Derived>>,
    plan: Option<SeriesPlan>,
}

/// Peaks of one name are one component, so a name both keeps a match and corrects it.
struct Naming {
    /// The label under which amounts were typed.
    old: Option<String>,
    new: String,
    /// That of the component.
    position: f64,
    members: HashMap<EntryId, Member>,
}

#[derive(Clone, Copy)]
struct Member {
    position: f64,
    fwhm: f64,
}

struct TypedAmount {
    run: EntryId,
    label: String,
    amount: Option<f64>,
}

impl Naming {
    fn of(matched: &Matched, component: &Component, new: &str) -> Self {
        let member = |(run, one): (usize, &series::Measurement)| {
            Some((
                matched.runs[run],
                Member {
                    position: one.own_position?,
                    fwhm: one.peak.fwhm / matched.table.scaling(run).x,
                },
            ))
        };
        Self {
            old: Some(component.label.clone()),
            new: new.into(),
            position: component.position,
            members: component.measured().filter_map(member).collect(),
        }
    }

    fn apply(&self, entries: &mut [Entry], plan: &mut SeriesPlan) {
        /// In FWHM: a name this near is the peak's own.
        const SAME_PEAK_FWHM: f64 = 0.25;
        if let Some(old) = &self.old {
            plan.calibration.rename(self.position, old, &self.new);
        }
        for Entry { id, document, .. } in entries {
            let amount = self.old.as_ref().and_then(|old| document.amounts.remove(old));
            document.amounts.extend(amount.map(|amount| (self.new.clone(), amount)));
            let (member, before) = (self.members.get(id), document.edits.names.clone());
            let Some(&Member { position, fwhm }) = member else { continue };
            let is_other = |name: &PeakName| {
                name.name != self.new
                    && Some(&name.name) != self.old.as_ref()
                    && (name.position - position).abs() > SAME_PEAK_FWHM * fwhm
            };
            document.edits.names.retain(is_other);
            document.edits.names.push(PeakName { position, name: self.new.clone() });
            document.result.take_if(|_| document.edits.names != before);
        }
    }
}

impl SeriesChange {
    pub fn rename(matched: &Matched, component: &Component, name: &str) -> Result<Self, String> {
        let name = name.trim();
        if name != component.label && matched.table.labelled(name).is_some() {
            return Err(format!("Another component is named “{name}”. Choose another name."));
        }
        // Amounts need a name to stay with their component.
        let position = crate::export::significant(component.position, 5);
        Ok(Self {
            namings: vec![Naming::of(
                matched,
                component,
                if name.is_empty() { &position } else { name },
            )],
            ..Self::default()
        })
    }

    /// Makes `peak` the component's peak in this run. With `None`, its peak there becomes a
    /// component of its own.
    pub fn rematch(
        matched: &Matched,
        component: &Component,
        run: usize,
        peak: Option<&Peak>,
    ) -> Self {
        let (mut naming, id) =
            (Naming::of(matched, component, &component.label), matched.runs[run]);
        let before = naming.members.remove_entry(&id).into_iter().collect();
        naming
            .members
            .extend(peak.map(|peak| (id, Member { position: peak.position, fwhm: peak.fwhm })));
        let mut free = (2..)
            .map(|copy| format!("{} #{copy}", component.label))
            .filter(|name| matched.table.labelled(name).is_none());
        let parted = free.next().filter(|_| peak.is_none()).map(|new| Naming {
            old: None,
            new,
            position: component.position,
            members: before,
        });
        Self { namings: [naming].into_iter().chain(parted).collect(), ..Self::default() }
    }

    /// Amounts for the runs from `first` on. An unnamed component takes its label for a name, so
    /// that they stay with it when its position changes.
    pub fn amounts(
        matched: &Matched,
        component: &Component,
        first: usize,
        amounts: &[Option<f64>],
    ) -> Self {
        let typed = |(&run, &amount): (&EntryId, &Option<f64>)| TypedAmount {
            run,
            label: component.label.clone(),
            amount,
        };
        Self {
            amounts: matched.runs[first..].iter().zip(amounts).map(typed).collect(),
            ..Self::keeping(matched, Some(component))
        }
    }

    pub fn variables(matched: &Matched, first: usize, values: &[Option<f64>]) -> Self {
        Self {
            variables: matched.runs[first..].iter().copied().zip(values.iter().copied()).collect(),
            ..Self::default()
        }
    }

    /// What the sample list says of the runs from `first` on.
    pub fn samples(
        matched: &Matched,
        first: usize,
        samples: impl IntoIterator<Item = Sample>,
    ) -> Self {
        Self {
            samples: matched.runs[first..].iter().copied().zip(samples).collect(),
            ..Self::default()
        }
    }

    pub fn unit(matched: &Matched, component: &Component, unit: &str) -> Self {
        let units = vec![(component.label.clone(), unit.trim().to_owned())];
        Self { units, ..Self::keeping(matched, Some(component)) }
    }

    pub fn derived(derived: Vec<Derived>) -> Self {
        Self { derived: Some(derived), ..Self::default() }
    }

    pub fn plan(matched: &Matched, plan: SeriesPlan) -> Self {
        let internal = plan
            .calibration
            .internal_standard
            .as_ref()
            .and_then(|label| matched.table.labelled(label));
        Self { plan: Some(plan), ..Self::keeping(matched, internal) }
    }

    fn keeping(matched: &Matched, component: Option<&Component>) -> Self {
        let unnamed = component.filter(|component| component.name.is_none());
        Self {
            namings: unnamed
                .map(|component| Naming::of(matched, component, &component.label))
                .into_iter()
                .collect(),
            ..Self::default()
        }
    }

    /// The names and the amounts of a whole table, and any warning. `entries` are the runs.
    pub fn sheet(
        matched: &Matched,
        entries: &[Entry],
        mut sheet: AmountSheet,
    ) -> Result<(Self, Option<String>), String> {
        let names: Vec<&str> = entries.iter().map(|entry| &entry.document.name[..]).collect();
        let (runs, columns) =
            (series::rows_for(&sheet, &names)?, series::assign(&sheet, &matched.table)?);
        let rows: Vec<_> = runs.iter().copied().map(Some).collect();
        let warning = series::settle_thousands(&mut sheet, &matched.table, &rows, &columns);
        let described =
            sheet.rows.iter().zip(&runs).filter(|(row, _)| row.sample != Sample::default());
        let samples = described.map(|(row, &run)| (matched.runs[run], row.sample.clone()));
        let mut change = Self { samples: samples.collect(), ..Self::default() };
        for (column, (heading, index)) in sheet.headings.iter().zip(columns).enumerate() {
            let component = &matched.table.components[index];
            let label = matched.table.new_name(heading).unwrap_or(&component.label);
            change.namings.extend(
                (component.name.as_ref() != Some(label))
                    .then(|| Naming::of(matched, component, label)),
            );
            let typed = |(row, &run): (&AmountRow, &usize)| TypedAmount {
                run: matched.runs[run],
                label: label.clone(),
                amount: row.amounts[column],
            };
            change.amounts.extend(sheet.rows.iter().zip(&runs).map(typed));
            let unit = heading.unit.clone().filter(|_| heading.text != *label);
            change.units.extend(unit.map(|unit| (label.clone(), unit)));
        }
        Ok((change, warning))
    }

    pub(super) fn label(&self) -> &'static str {
        match self {
            Self { plan: Some(_), .. } => "change of calibration",
            Self { derived: Some(_), .. } => "change of derived results",
            _ if !self.amounts.is_empty() => "change of amounts",
            _ if !self.samples.is_empty() => "change of the sample list",
            _ if !self.units.is_empty() => "change of unit",
            _ if !self.variables.is_empty() => "change of the variable",
            _ => "change of component",
        }
    }

    /// Whether the components stay what they are.
    pub(super) fn keeps_components(&self) -> bool {
        self.namings.is_empty() && self.derived.is_none()
    }

    pub(super) fn apply(self, entries: &mut [Entry], plan: &mut SeriesPlan) {
        *plan = self.plan.unwrap_or_else(|| plan.clone());
        self.namings.iter().for_each(|naming| naming.apply(entries, plan));
        plan.settings
            .iter_mut()
            .zip(&self.derived)
            .for_each(|(settings, derived)| settings.derived.clone_from(derived));
        plan.calibration.amount_units.extend(self.units);
        plan.calibration.amount_units.retain(|_, unit| !unit.is_empty());
        for Entry { id, document, .. } in entries {
            if let Some(derived) =
                self.derived.clone().filter(|derived| *derived != document.settings.derived)
            {
                (document.settings.derived, document.result) = (derived, None);
            }
            if let Some((_, sample)) = self.samples.iter().find(|typed| typed.0 == *id) {
                document.sample = sample.clone();
            }
            for typed in self.amounts.iter().filter(|typed| typed.run == *id) {
                document.amounts.remove(&typed.label);
                document.amounts.extend(typed.amount.map(|amount| (typed.label.clone(), amount)));
            }
            document.variable = self
                .variables
                .iter()
                .find(|typed| typed.0 == *id)
                .map_or(document.variable, |typed| typed.1);
        }
    }
}
