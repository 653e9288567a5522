//! The buttons above the plots: the tools, and the ways to look.

use egui::{Align, Layout, Ui};

use super::view::View;
use crate::app::action::Tool;
use crate::app::folds::Fold;
use crate::app::icons::{self, Icon, IconButton};
use crate::app::preferences::Layers;
use crate::app::{Action, shortcuts};

const fn button(icon: Icon, name: &'static str, help: &'static str) -> IconButton<'static> {
    IconButton { icon, name, help }
}

const TOOLS: [(Tool, IconButton); 10] = [
    (
        Tool::Move,
        button(icons::MOVE, "Move", "Drag to pan, scroll to zoom. Drag a peak's dot to move it."),
    ),
    (
        Tool::Zoom,
        button(icons::ZOOM, "Zoom", "Drag a box to zoom in. Double-click to show everything."),
    ),
    (Tool::Add, button(icons::ADD, "Add peak", "Click where a peak is missing.")),
    (
        Tool::Hump,
        button(
            icons::HUMP,
            "Hump",
            "Click a hump of the baseline to make it a peak, or a peak to make it baseline.",
        ),
    ),
    (
        Tool::Anchor,
        button(
            icons::ANCHOR,
            "Anchor",
            "Click where the baseline must meet the data. Drag an anchor to move it, or right-click it.",
        ),
    ),
    (Tool::Range, button(icons::RANGE, "Range", "Drag over the stretch to fit.")),
    (
        Tool::Exclude,
        button(icons::EXCLUDE, "Exclude", "Drag over a stretch that the fit should ignore."),
    ),
    (
        Tool::Integrate,
        button(
            icons::INTEGRATE,
            "Integrate",
            "Drag from a peak's start to its end, to integrate it above a straight baseline.",
        ),
    ),
    (Tool::Drop, button(icons::DROP, "Drop line", "Click in a valley, to part the area there.")),
    (
        Tool::Skim,
        button(
            icons::SKIM,
            "Skim",
            "Drag over a small peak on a flank, to cut it off by a tangent.",
        ),
    ),
];
const STEPS: IconButton = button(
    icons::STEPS,
    shortcuts::STEPS.label,
    "Step through this signal's deconvolution: the baseline, the dictionary, NNLS and the threshold.",
);
const LOG: IconButton = button(icons::LOG, "Log y", "Shows small peaks beside large ones.");
const SHOW_ALL: IconButton = button(icons::SHOW_ALL, "Show all", "Zooms out to the whole signal.");
const SIDE_PANEL: IconButton =
    button(icons::SIDE_PANEL, "Side panel", "Shows or hides the settings.");

/// What the pointer does with this tool, unless that is plain.
pub(super) fn hint(tool: Tool) -> Option<&'static str> {
    TOOLS.iter().find(|one| one.0 == tool && tool != Tool::Move).map(|one| one.1.help)
}

pub(super) fn show(
    ui: &mut Ui,
    tool: Tool,
    view: &View,
    shows_steps: bool,
    layers: Layers,
    actions: &mut Vec<Action>,
) {
    let tools = || {
        TOOLS
            .into_iter()
            .filter(|one| !matches!(one.0, Tool::Drop | Tool::Skim) || tool.integrates())
    };
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 3.0;
        // As the window narrows, these lose their names in turn: the ways to look, the tools, the steps.
        let needed = |named: usize| {
            let others = [(STEPS, 1), (LOG, 3), (SHOW_ALL, 3), (SIDE_PANEL, 4)];
            let all = tools().map(|one| (one.1, 2)).chain(others);
            all.map(|(button, rank)| button.width(ui, named >= rank)).sum::<f32>()
        };
        let named =
            (1..=3).rev().find(|&named| needed(named) + 12.0 <= ui.available_width()).unwrap_or(0);
        for (one, button) in tools() {
            actions.extend(
                button
                    .show(ui, named >= 2, Some(one == tool))
                    .clicked()
                    .then_some(Action::UseTool(one)),
            );
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let clicks = [
                (
                    SIDE_PANEL.show(ui, false, None),
                    Action::Unfold(Fold::Settings, !layers.settings),
                ),
                (SHOW_ALL.enabled(ui, named >= 3, view.is_zoomed()), Action::ResetView),
                (LOG.show(ui, named >= 3, Some(view.is_log_y)), Action::ToggleLogY),
                (STEPS.show(ui, named >= 1, Some(shows_steps)), Action::ToggleSteps),
            ];
            actions
                .extend(clicks.into_iter().filter(|click| click.0.clicked()).map(|click| click.1));
        });
    });
}
