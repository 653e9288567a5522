//! The signal, its spikes and its residual, on one shared x axis.

pub(super) mod canvas;
mod gestures;
mod handles;
mod labels;
mod legend;
mod picking;
mod signal;
mod strips;
mod view;

use egui::{Align, Button, Layout, RichText, Ui, UiBuilder};

use super::action::Tool;
use super::preferences::Layers;
use super::theme::Palette;
use super::widgets::{close_button, quiet, sentence};
use super::{Action, Focus, Scene};
use crate::export::{axis_label, significant};
use crate::project::session::{Entry, FitState, Span};
use crate::words::counted;
use canvas::{Axes, Canvas, Scale};
use gestures::{Gestures, Pane};
pub(super) use view::View;

/// The strips take these shares of the height, within these bounds in points.
const SPIKES_SHARE: f32 = 0.2;
const RESIDUAL_SHARE: f32 = 0.16;
const STRIP_HEIGHTS: [f32; 2] = [52.0, 150.0];
const GAP: f32 = 8.0;
const HEADING_HEIGHT: f32 = 26.0;

const TOOLS: [(Tool, &str, &str); 9] = [
    (Tool::Move, "Move", "Drag to pan, scroll to zoom. Drag a peak's dot to move it."),
    (Tool::Zoom, "Zoom", "Drag a box to zoom in. Double-click to show everything."),
    (Tool::Add, "Add peak", "Click where a peak is missing."),
    (
        Tool::Anchor,
        "Anchor",
        "Click where the baseline must meet the data. Drag an anchor to move it, or right-click it.",
    ),
    (Tool::Range, "Range", "Drag over the stretch to fit."),
    (Tool::Exclude, "Exclude", "Drag over a stretch that the fit should ignore."),
    (
        Tool::Integrate,
        "Integrate",
        "Drag from a peak's start to its end, to integrate it above a straight baseline.",
    ),
    (Tool::Drop, "Drop line", "Click in a valley, to part the area there."),
    (Tool::Skim, "Skim", "Drag over a small peak on a flank, to cut it off by a tangent."),
];

/// All that the plots draw.
pub(super) struct Stage<'a> {
    pub own: Scene<'a>,
    pub rival: Option<Scene<'a>>,
    pub entries: &'a [Entry],
    pub layers: Layers,
}

impl<'a> Stage<'a> {
    /// The other signals that are overlaid, each with its place in the list.
    fn overlaid(&self) -> impl Iterator<Item = (usize, &'a Entry)> {
        let (is_on, own) = (self.layers.overlay, self.own.entry.id);
        self.entries.iter().enumerate().filter(move |(_, entry)| is_on && entry.id != own)
    }
}

#[derive(Default)]
pub(super) struct Plots {
    pub tool: Tool,
    pub view: View,
    /// If the pointer was on a plot in the last frame.
    pub pointer_x: Option<f64>,
    gestures: Gestures,
}

impl Plots {
    pub fn begin_frame(&mut self, scene: Option<Scene>) {
        self.pointer_x = self.gestures.pointer_x.take();
        if let Some(scene) = scene {
            self.view.follow(scene.entry);
        }
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        stage: &Stage,
        focus: &mut Focus,
        actions: &mut Vec<Action>,
    ) {
        self.toolbar(ui, actions);
        trouble(ui, stage.own, actions);
        self.view.cover(stage.overlaid().map(|(_, entry)| entry));
        let hint = TOOLS.iter().find(|(tool, ..)| *tool == self.tool && *tool != Tool::Move);
        let readout = self.gestures.readout.take();
        legend::show(ui, stage, hint.map(|(.., help)| *help), readout);
        let before = self.view.clone();
        match stage.rival {
            None => self.column(ui, stage, stage.own, Some(focus), actions),
            Some(rival) => ui.columns_const(|[left, right]| {
                heading(left, stage.own, None);
                self.column(left, stage, stage.own, Some(focus), actions);
                heading(right, rival, Some(actions));
                self.column(right, stage, rival, None, actions);
            }),
        }
        if self.view != before {
            ui.request_repaint();
        }
    }

    /// Lets the pointer pan and zoom x on a plot of another panel.
    pub fn navigate(&mut self, ui: &Ui, canvas: &Canvas) {
        let before = self.view.clone();
        self.gestures.navigate(canvas, Pane::Spikes, Tool::Move, &mut self.view);
        self.gestures.preview(canvas, Pane::Spikes);
        self.gestures.end_if_released(ui, [canvas].into_iter());
        if self.view != before {
            ui.request_repaint();
        }
    }

    fn toolbar(&mut self, ui: &mut Ui, actions: &mut Vec<Action>) {
        ui.with_layout(Layout::right_to_left(Align::Min), |ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            if ui.add_enabled(self.view.is_zoomed(), quiet("Show all")).clicked() {
                actions.push(Action::ResetView);
            }
            let log = ui.add(Button::selectable(self.view.is_log_y, "Log y"));
            if log.on_hover_text("Shows small peaks beside large ones").clicked() {
                actions.push(Action::ToggleLogY);
            }
            ui.with_layout(Layout::left_to_right(Align::Min).with_main_wrap(true), |ui| {
                for (tool, label, help) in TOOLS {
                    if !matches!(tool, Tool::Drop | Tool::Skim) || self.tool.integrates() {
                        ui.selectable_value(&mut self.tool, tool, label).on_hover_text(help);
                    }
                }
            });
        });
    }

    /// The stacked plots of one fit. Only a fit that has the `focus` can be corrected.
    fn column(
        &mut self,
        ui: &mut Ui,
        stage: &Stage,
        scene: Scene,
        mut focus: Option<&mut Focus>,
        actions: &mut Vec<Action>,
    ) {
        let (x, room) = (self.view.x(), ui.available_rect_before_wrap());
        let panes = self.panes(stage, scene, room.height() - canvas::X_AXIS_HEIGHT);
        let gutter =
            panes.iter().map(|(_, scale, height)| scale.gutter(*height)).fold(0.0, f32::max);
        let x_scale = Scale {
            is_reversed: self.view.is_reversed_x,
            ..Scale::linear(x, axis_label(&scene.about().x_axis, "x"))
        };
        let salt = focus.is_some();
        let mut ui = ui.new_child(UiBuilder::new().max_rect(room).id_salt(salt));
        ui.spacing_mut().item_spacing.y = GAP;
        let no_focus = Focus::default();
        let last = panes.len() - 1;
        let mut canvases: Vec<(Pane, Canvas)> = Vec::new();
        for (place, (pane, y, height)) in panes.into_iter().enumerate() {
            let axes = Axes {
                name: pane.name(),
                x: x_scale.clone(),
                y,
                gutter,
                has_x_axis: place == last,
            };
            let canvas = axes.show(&mut ui, height);
            let marks = focus.as_deref().unwrap_or(&no_focus);
            signal::unfitted_stretches(&canvas, scene);
            match pane {
                Pane::Signal => signal::draw(&canvas, stage, scene, marks),
                Pane::Spikes => strips::spikes(&canvas, scene, marks),
                Pane::Residual => strips::residual(&canvas, scene, marks),
            }
            canvases.push((pane, canvas));
        }
        for (pane, canvas) in &canvases {
            self.gestures.navigate(canvas, *pane, self.tool, &mut self.view);
            if let Some(focus) = focus.as_deref_mut() {
                self.gestures.correct(canvas, *pane, self.tool, scene, focus, actions);
            }
        }
        canvases.iter().for_each(|(pane, canvas)| self.gestures.preview(canvas, *pane));
        self.gestures.end_if_released(&ui, canvases.iter().map(|(_, canvas)| canvas));
    }

    /// Each plot on show, with its y scale and its height. Two fits side by side share scales.
    fn panes(&self, stage: &Stage, scene: Scene, height: f32) -> Vec<(Pane, Scale, f32)> {
        let x = self.view.x();
        let both = |span: &dyn Fn(Scene) -> Span| {
            std::iter::once(stage.own).chain(stage.rival).map(span).fold(Span::EMPTY, Span::union)
        };
        let strip = |share: f32| (share * height).clamp(STRIP_HEIGHTS[0], STRIP_HEIGHTS[1]);
        let mut panes = Vec::new();
        if stage.layers.spikes {
            let span = canvas::padded(both(&|scene| strips::spikes_span(scene, x)), 0.1, 0.14);
            panes.push((Pane::Spikes, Scale::linear(span, "Spikes"), strip(SPIKES_SHARE)));
        }
        if stage.layers.residual {
            let span = both(&|scene| strips::residual_span(scene, x));
            panes.push((Pane::Residual, Scale::linear(span, "Resid./σ"), strip(RESIDUAL_SHARE)));
        }
        let rest = height - panes.iter().map(|(.., height)| height + GAP).sum::<f32>();
        let rest = rest.max(STRIP_HEIGHTS[0]);
        let is_log = self.view.is_log_y;
        let span = self.view.y.unwrap_or_else(|| signal::y_span(stage, x, is_log, rest));
        let scale = Scale { is_log, ..Scale::linear(span, axis_label(&scene.about().y_axis, "y")) };
        panes.insert(0, (Pane::Signal, scale, rest));
        panes
    }
}

/// Says why there is no fit.
fn trouble(ui: &mut Ui, scene: Scene, actions: &mut Vec<Action>) {
    let palette = Palette::of(ui);
    let automatic = scene.settings().made_automatic();
    let is_set = *scene.settings() != automatic;
    let (text, remedy) = match scene.state {
        FitState::Failed(error) => (
            format!("No fit. {}", sentence(error)),
            is_set.then(|| ("Make all automatic", Action::SetSettings(Box::new(automatic)))),
        ),
        FitState::Cancelled => {
            ("The fit was cancelled.".into(), Some(("Fit again", Action::Resume)))
        }
        FitState::Busy(_) | FitState::Done => return,
    };
    let frame = egui::Frame::new().fill(palette.tint(palette.caution)).corner_radius(6);
    frame.inner_margin(egui::Margin::symmetric(12, 6)).show(ui, |ui| {
        ui.with_layout(Layout::right_to_left(Align::Min), |ui| {
            if let Some((label, action)) = remedy
                && ui.button(label).clicked()
            {
                actions.push(action);
            }
            ui.vertical(|ui| {
                ui.set_width(ui.available_width());
                ui.add_space(4.0);
                ui.add(egui::Label::new(text).wrap());
                ui.add_space(2.0);
            });
        });
    });
}

/// Names the estimator of one of two columns. The one that takes `actions` can be closed.
fn heading(ui: &mut Ui, scene: Scene, actions: Option<&mut Vec<Action>>) {
    let outcome = match (scene.state, scene.fitted) {
        (FitState::Failed(error), _) => sentence(error),
        (FitState::Cancelled, _) => "cancelled".into(),
        (FitState::Busy(_), _) | (_, None) => "fitting…".into(),
        (FitState::Done, Some(fitted)) => format!(
            "{}, {}, χ²/ν {}",
            counted(fitted.peaks().len(), "peak"),
            counted(fitted.fit.spikes.len(), "spike"),
            significant(fitted.fit.quality.reduced_chi_squared, 3),
        ),
    };
    ui.horizontal(|ui| {
        ui.set_height(HEADING_HEIGHT);
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if let Some(actions) = actions
                && close_button(ui, "Stop comparing").clicked()
            {
                actions.push(Action::Compare(None));
            }
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                ui.colored_label(Palette::of(ui).accent, scene.method.to_string());
                ui.add(egui::Label::new(RichText::new(outcome).small().weak()).truncate());
            });
        });
    });
}
