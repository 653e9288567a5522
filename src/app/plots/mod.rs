//! The signal, its spikes and its residual, on one shared x axis.
//!
//! Each module uses only those in later groups: `gestures`, `steps`, `legend`; `signal`;
//! `strips`, `handles`, `place_menu`; `picking`, `doubts`, `toolbar`; `labels`, `view`; `banners`, `canvas`, `spans`, `stage`.

mod banners;
pub(super) mod canvas;
mod doubts;
mod gestures;
mod handles;
mod labels;
mod legend;
mod picking;
mod place_menu;
mod signal;
pub(super) mod spans;
mod stage;
mod steps;
mod strips;
mod toolbar;
mod view;

use std::sync::{Arc, Weak};

use egui::{Ui, UiBuilder};

use super::action::Tool;
use super::{Action, Focus, Scene, concerns};
use crate::export::axis_label;
use crate::project::session::{Fitted, Span};
use canvas::{Axes, Canvas, Scale};
use gestures::Gestures;
use stage::Pane;
pub(super) use stage::Stage;
use steps::Step;
pub(super) use strips::LEAST_SIGNIFICANCES;
pub(super) use view::View;

/// Each strip takes this share of the height, within these bounds in points.
const STRIP_SHARE: f32 = 0.085;
const STRIP_HEIGHTS: [f32; 2] = [48.0, 120.0];
/// The share of the spikes in the step about the threshold.
const THRESHOLD_SHARE: f32 = 0.6;
/// A doubtful stretch is shown with this many times its length, or the usual width, on each side.
const SURROUNDINGS: f64 = 3.0;

#[derive(Default)]
pub(super) struct Plots {
    pub tool: Tool,
    pub view: View,
    /// If the pointer was on a plot in the last frame.
    pub pointer_x: Option<f64>,
    gestures: Gestures,
    step: Option<Step>,
    /// The index of the concern that is open, and the fit that it is about.
    concern: Option<(usize, Weak<Fitted>)>,
}

fn fit_of(scene: Scene) -> Weak<Fitted> {
    scene.fitted.map(Arc::downgrade).unwrap_or_default()
}

impl Plots {
    pub fn begin_frame(&mut self, scene: Option<Scene>) {
        self.pointer_x = self.gestures.pointer_x.take();
        self.concern.take_if(|(_, of)| scene.is_none_or(|scene| !of.ptr_eq(&fit_of(scene))));
        if let Some(scene) = scene {
            self.view.follow(scene.entry);
        }
    }

    pub fn shows_steps(&self) -> bool {
        self.step.is_some()
    }

    pub fn toggle_steps(&mut self) {
        (self.step, self.concern) = (self.step.xor(Some(Step::Baseline)), None);
    }

    /// Opens a scene's concern with this index, and brings its stretch into view.
    pub fn inspect(&mut self, wanted: Option<(Scene, usize)>) {
        self.concern = wanted.map(|(scene, index)| (index, fit_of(scene)));
        let Some((scene, index)) = wanted else { return };
        self.step = None;
        if let Some(stretch) = concerns::of(scene).get(index).and_then(|concern| concern.stretch) {
            let reach = SURROUNDINGS
                * (stretch.high - stretch.low).max(scene.found().map_or(0.0, |found| found.fwhm));
            self.view.reset();
            self.view.set_x(Span::between(stretch.low - reach, stretch.high + reach));
        }
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        stage: &Stage,
        focus: &mut Focus,
        actions: &mut Vec<Action>,
    ) {
        toolbar::show(ui, self.tool, &self.view, self.shows_steps(), stage.layers, actions);
        banners::trouble(ui, stage.own, actions);
        let all = concerns::of(stage.own);
        if let Some((index, _)) = self.concern.as_ref().filter(|(index, _)| *index < all.len()) {
            banners::concern(ui, stage.own, &all, *index, actions);
        }
        self.view.cover(stage.overlaid().map(|(_, entry)| entry));
        let (before, readout) = (self.view.clone(), self.gestures.readout.take());
        if let Some((step, fitted)) = self.step.as_mut().zip(stage.own.fitted) {
            steps::heading(ui, step, fitted, stage.working);
        } else {
            legend::of_signal(ui, stage, toolbar::hint(self.tool), readout);
        }
        match (self.step, stage.working, stage.rival) {
            (
                Some(step @ (Step::Baseline | Step::Dictionary | Step::Spikes)),
                Some(Ok(working)),
                _,
            ) => {
                let height = (ui.available_height() - canvas::X_AXIS_HEIGHT).max(STRIP_HEIGHTS[0]);
                let canvas =
                    steps::plot(ui, step, stage.own, working, self.x_scale(stage.own), height);
                self.navigate(ui, &canvas);
            }
            (None, _, Some(rival)) => ui.columns_const(|[left, right]| {
                banners::heading(left, stage.own, None);
                self.column(left, stage, stage.own, Some(focus), actions);
                banners::heading(right, rival, Some(actions));
                self.column(right, stage, rival, None, actions);
            }),
            _ => self.column(ui, stage, stage.own, Some(focus), actions),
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

    fn x_scale(&self, scene: Scene) -> Scale {
        Scale {
            is_reversed: self.view.is_reversed_x,
            ..Scale::linear(self.view.x(), axis_label(&scene.about().x_axis, "x"))
        }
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
        let room = ui.available_rect_before_wrap();
        let panes = self.panes(stage, scene, room.height() - canvas::X_AXIS_HEIGHT);
        let gutter =
            panes.iter().map(|(_, scale, height)| scale.gutter(*height)).fold(0.0, f32::max);
        let mut ui = ui.new_child(UiBuilder::new().max_rect(room).id_salt(focus.is_some()));
        ui.spacing_mut().item_spacing.y = 0.0;
        let (no_focus, last, can_fold) = (Focus::default(), panes.len() - 1, self.step.is_none());
        let mut canvases: Vec<(Pane, Canvas)> = Vec::new();
        for (place, (pane, y, height)) in panes.into_iter().enumerate() {
            legend::of_strip(&mut ui, pane, scene, gutter, can_fold.then_some(actions));
            let axes = Axes {
                name: pane.name(),
                x: self.x_scale(scene),
                y,
                gutter,
                has_x_axis: place == last,
            };
            let canvas = axes.show(&mut ui, height);
            let marks = focus.as_deref().unwrap_or(&no_focus);
            signal::unfitted_stretches(&canvas, scene);
            match pane {
                Pane::Signal => {
                    if focus.is_some() {
                        let open = self.concern.as_ref().map(|open| open.0);
                        doubts::show(&ui, &canvas, scene, &concerns::of(scene), open, actions);
                    }
                    signal::draw(&canvas, stage, scene, marks);
                }
                Pane::Spikes => strips::spikes(&canvas, scene, marks),
                Pane::Residual => strips::residual(&canvas, scene, marks),
            }
            canvases.push((pane, canvas));
        }
        if can_fold && focus.is_some() {
            legend::of_folded(&mut ui, room, stage.layers, actions);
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
        let strip = (STRIP_SHARE * height).clamp(STRIP_HEIGHTS[0], STRIP_HEIGHTS[1]);
        let (spikes, residual) = match self.step {
            Some(Step::Threshold) => (Some(THRESHOLD_SHARE * height), None),
            Some(_) => (None, Some(strip)),
            // Estimators differ most in their spikes.
            None if stage.rival.is_some() => {
                (Some(2.0 * strip), stage.layers.residual.then_some(strip))
            }
            None => (stage.layers.spikes.then_some(strip), stage.layers.residual.then_some(strip)),
        };
        let significance = || Scale {
            is_log: true,
            ..Scale::linear(both(&|scene| strips::spikes_span(scene, x)), "")
        };
        let misses = || Scale::linear(both(&|scene| strips::residual_span(scene, x)), "");
        let strips = [
            spikes.map(|height| (Pane::Spikes, significance(), height)),
            residual.map(|height| (Pane::Residual, misses(), height)),
        ];
        let rest = height
            - strips.iter().flatten().map(|(.., height)| height + legend::HEIGHT).sum::<f32>();
        let (rest, is_log) = (rest.max(STRIP_HEIGHTS[0]), self.view.is_log_y);
        let span = self.view.y.unwrap_or_else(|| signal::y_span(stage, x, is_log, rest));
        let scale = Scale { is_log, ..Scale::linear(span, axis_label(&scene.about().y_axis, "y")) };
        [(Pane::Signal, scale, rest)].into_iter().chain(strips.into_iter().flatten()).collect()
    }
}
