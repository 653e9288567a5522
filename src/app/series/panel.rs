//! The selected component's name, and how to calibrate.

use egui::{RichText, Ui};

use super::{Quantity, SeriesView, Stage, change, limits};
use crate::app::Action;
use crate::app::action::Purpose;
use crate::app::inspector::{derived, row, section};
use crate::app::theme::Palette;
use crate::app::widgets::{drop_down, note, optional_choice, reworded, sentence, text_field};
use crate::choice::Choice;
use crate::export::trend_title;
use crate::project::SeriesPlan;
use crate::project::session::{Product, SeriesChange};

const INTERNAL: &str = "A component that was added to every run. All areas are divided by its area, which cancels the volume injected.";
const VARIABLE: &str = "What changes along the series, such as a temperature. Type its values in the table, and the trend is drawn against it.";

pub(super) fn show(ui: &mut Ui, view: &mut SeriesView, stage: &Stage, actions: &mut Vec<Action>) {
    let mut plan = stage.plan.clone();
    egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        section(ui, "Component", true, |ui| {
            let Stage { matched, component, .. } = *stage;
            row(ui, "Name", "It holds for all runs.", |ui, width| {
                let typed = ui.push_id(&component.label, |ui| {
                    text_field(ui, "Name of the component", &component.label, "", width).1
                });
                actions.extend(typed.inner.map(|name| {
                    SeriesChange::rename(matched, component, &name)
                        .map_or_else(Action::Refuse, change)
                }));
            });
            row(ui, "Unit", "The unit of its amounts.", |ui, width| {
                let unit = stage.plan.calibration.unit(component);
                let typed = ui.push_id(&component.label, |ui| {
                    text_field(ui, "Unit of the amounts", unit, "such as mg/L", width).1
                });
                actions.extend(
                    typed.inner.map(|unit| change(SeriesChange::unit(matched, component, &unit))),
                );
            });
            row(ui, "Show", "What the table and the trend show.", |ui, width| {
                let derived = view.derived.clone().filter(|name| *name == stage.trend.name);
                drop_down(
                    ui,
                    "Quantity",
                    derived.as_deref().unwrap_or(view.quantity.title()),
                    width,
                    |ui| {
                        let has_own =
                            || component.measured().any(|(_, one)| one.peak.own_width.is_some());
                        for &quantity in Quantity::ALL
                            .iter()
                            .filter(|&&one| one != Quantity::OwnFwhm || has_own())
                        {
                            if ui
                                .selectable_label(
                                    derived.is_none() && view.quantity == quantity,
                                    quantity.title(),
                                )
                                .on_hover_text(quantity.help())
                                .clicked()
                            {
                                (view.quantity, view.derived) = (quantity, None);
                            }
                        }
                        for trend in &matched.table.derived {
                            ui.selectable_value(
                                &mut view.derived,
                                Some(trend.name.clone()),
                                &trend.name,
                            );
                        }
                    },
                );
            });
            row(ui, "Variable", VARIABLE, |ui, width| {
                let typed = text_field(
                    ui,
                    "Name of the variable",
                    &plan.variable,
                    &if stage.variable.is_line() {
                        trend_title(&stage.variable)
                    } else {
                        "such as T (K)".into()
                    },
                    width,
                )
                .1;
                plan.variable = typed.unwrap_or(std::mem::take(&mut plan.variable));
            });
            if ui
                .button("Remove this component")
                .on_hover_text("Take it off the lists of all runs")
                .clicked()
            {
                plan.calibration.remove(&matched.table, component);
            }
            note(ui, "If a run shows the wrong peak, right-click its value in the table.");
        });
        let formulas = stage
            .entries
            .iter()
            .map(|entry| &entry.document.settings.derived[..])
            .find(|own| !own.is_empty())
            .unwrap_or_default();
        section(ui, "Derived results", !formulas.is_empty(), |ui| {
            let warning = |ui: &mut Ui, name: &str| {
                let trends = stage.matched.table.derived.iter().filter(|trend| trend.name == name);
                cautions(ui, trends.filter_map(|trend| trend.warning.clone()));
            };
            if let Some(changed) = derived::edit(ui, formulas, warning) {
                view.derived = changed.last().map(|one| one.name.clone());
                actions.push(change(SeriesChange::derived(changed)));
            }
        });
        section(ui, "Calibration", true, |ui| {
            let method = &mut plan.calibration;
            row(ui, "Response", "What is calibrated of each peak.", |ui, width| {
                optional_choice(ui, "Response", &mut method.response, ["auto", "auto: area"], width)
            });
            row(ui, "Curve", "The form of the curve through the standards.", |ui, width| {
                optional_choice(ui, "Curve", &mut method.curve, ["auto", "auto"], width)
            });
            row(ui, "Weights", "How much each standard counts.", |ui, width| {
                optional_choice(ui, "Weights", &mut method.weights, ["auto", "auto: equal"], width)
            });
            row(ui, "Int. standard", INTERNAL, |ui, width| {
                let shown = method
                    .internal_standard
                    .clone()
                    .map_or(RichText::new("none").weak(), RichText::new);
                drop_down(ui, "Internal standard", shown, width, |ui| {
                    ui.selectable_value(&mut method.internal_standard, None, "none");
                    for component in &stage.matched.table.components {
                        ui.selectable_value(
                            &mut method.internal_standard,
                            Some(component.label.clone()),
                            &component.label,
                        );
                    }
                });
            });
            verdict(ui, stage);
            limits::replicates(ui, stage);
            if ui
                .button("Load amounts…")
                .on_hover_text("A table with a column headed “file”, and one for each component")
                .clicked()
            {
                actions.push(Action::AskFor(Purpose::LoadAmounts));
            }
        });
        section(ui, "Method", true, |ui| method(ui, &mut plan, actions));
        section(ui, "Limits", !plan.calibration.limits.is_empty(), |ui| {
            limits::show(ui, stage, &mut plan.calibration.limits)
        });
        let table = &stage.matched.table;
        if !table.remarks.is_empty() || table.failures.iter().any(Option::is_some) {
            section(ui, "Runs that differ", true, |ui| {
                let failure = |(name, error): (&&str, &Option<String>)| {
                    Some(format!("{name} is left out: {}", error.as_ref()?))
                };
                let failures = stage.names.iter().zip(&table.failures).filter_map(failure);
                cautions(ui, failures.chain(table.warnings(&stage.names)));
            });
        }
    });
    if plan != *stage.plan {
        actions.push(match plan.calibration.limits.check() {
            Ok(()) => change(SeriesChange::plan(stage.matched, plan)),
            Err(error) => Action::Refuse(sentence(&error)),
        });
    }
}

fn method(ui: &mut Ui, plan: &mut SeriesPlan, actions: &mut Vec<Action>) {
    let method = &mut plan.calibration;
    ui.checkbox(&mut method.only_components, "List only named components");
    if !method.removed.is_empty() && ui.button("Bring back removed components").clicked() {
        method.removed.clear();
    }
    ui.horizontal(|ui| {
        let save = ui.button("Save the method…");
        if save.on_hover_text("With it, later runs get amounts without standards").clicked() {
            actions.push(Action::AskFor(Purpose::Export(Product::Method)));
        }
        if ui.button("Load a method…").clicked() {
            actions.push(Action::AskFor(Purpose::LoadSettings));
        }
    });
    if method.is_saved() {
        note(ui, "The components are those of a saved method.");
        if ui
            .button("Find the components anew")
            .on_hover_text("This also drops the saved calibration")
            .clicked()
        {
            method.forget_components();
            plan.settings = None;
        }
    }
}

fn cautions(ui: &mut Ui, mut texts: impl Iterator<Item = String>) {
    /// An export as JSON or as a workbook has them all.
    const MOST_SHOWN: usize = 20;
    for text in texts.by_ref().take(MOST_SHOWN) {
        ui.colored_label(Palette::of(ui).caution, format!("⚠ {}.", reworded(&text)));
    }
    if let more @ 1.. = texts.count() {
        note(ui, format!("And {more} more."));
    }
}

fn verdict(ui: &mut Ui, stage: &Stage) {
    let palette = Palette::of(ui);
    if let Some(calibration) = &stage.quantities.calibration {
        calibration
            .summary()
            .into_iter()
            .for_each(|line| _ = ui.add(egui::Label::new(line).wrap().selectable(true)));
        if stage.quantities.is_from_method {
            note(ui, "These standards are those of the saved method.");
        }
        cautions(ui, stage.quantities.warnings.iter().cloned());
    } else if let Some(problem) = &stage.quantities.problem {
        ui.colored_label(palette.caution, sentence(problem));
    } else if stage.plan.calibration.internal_standard.as_ref() == Some(&stage.component.label) {
        note(
            ui,
            "This is the internal standard. Type its amounts only if they differ from run to run.",
        );
    } else {
        note(
            ui,
            "Type or paste the standards' amounts in the table. The other runs then get theirs.",
        );
    }
}
