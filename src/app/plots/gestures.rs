//! What the pointer does on the plots.

use egui::{CursorIcon, PointerButton, Pos2, Rect, Stroke, StrokeKind, Ui};

use super::canvas::Canvas;
use super::handles::{self, Handle};
use super::picking::{POINTER_REACH, describe, grabs, pick};
use super::place_menu;
use super::spans::{shifted, tidy, zoomed};
use super::stage::Pane;
use super::view::View;
use crate::app::action::Tool;
use crate::app::widgets::roomy;
use crate::app::{Action, Focus, Scene, peak_menu};
use crate::deconvolve::Interval;
use crate::export::significant;
use crate::project::session::{Correction, Span};

/// A shorter drag is a slip of the hand; a flatter zoom box means x alone.
const LEAST_DRAG: f32 = 4.0;
const LEAST_BOX_HEIGHT: f32 = 16.0;
/// Scrolling by this many points zooms by a factor of e.
const POINTS_A_ZOOM: f32 = 200.0;
/// The y axis, over which the wheel zooms y, in points left of the plot.
const Y_AXIS_REACH: f32 = 60.0;

/// A drag under way. Places are along the axes, so that they hold while the view changes.
#[derive(Clone, Copy)]
enum Drag {
    Box {
        pane: Pane,
        from: [f64; 2],
        to: [f64; 2],
    },
    Stretch {
        from: f64,
        to: f64,
    },
    Peak {
        from: f64,
        to: f64,
    },
    Handle {
        handle: Handle,
        from: f64,
        to: f64,
    },
    /// To this significance.
    Threshold(f64),
}

#[derive(Default)]
pub(super) struct Gestures {
    drag: Option<Drag>,
    /// Where the context menu was opened, and whether that was on a peak.
    menu: (f64, bool),
    /// The values under the pointer.
    pub readout: Option<String>,
    pub pointer_x: Option<f64>,
}

impl Gestures {
    /// Pans and zooms.
    pub fn navigate(&mut self, canvas: &Canvas, pane: Pane, tool: Tool, view: &mut View) {
        let response = &canvas.response;
        wheel(canvas, pane, view);
        if let Some(pointer) = response.hover_pos() {
            let [x, y] = canvas.value(pointer);
            let digits = (x.abs() / canvas.x_per_point()).log10().ceil().clamp(1.0, 15.0) as usize;
            self.pointer_x = Some(x);
            self.readout = Some(format!("x {}   y {}", significant(x, digits), significant(y, 4)));
        }
        if response.double_clicked()
            && !matches!(tool, Tool::Add | Tool::Hump | Tool::Anchor | Tool::Drop)
        {
            view.reset();
        }
        let is_primary = |button| button == PointerButton::Primary;
        let zooms = |button| {
            button == PointerButton::Secondary || (is_primary(button) && tool == Tool::Zoom)
        };
        let pans =
            |button| button == PointerButton::Middle || (is_primary(button) && tool == Tool::Move);
        let buttons = [PointerButton::Primary, PointerButton::Secondary, PointerButton::Middle];
        if buttons.into_iter().any(|button| zooms(button) && response.drag_started_by(button))
            && let Some(from) = press_origin(canvas).map(|at| canvas.along(at))
        {
            self.drag = Some(Drag::Box { pane, from, to: from });
        }
        let Some(pointer) = response.interact_pointer_pos() else { return };
        match &mut self.drag {
            Some(Drag::Box { from, to, .. }) => {
                *to = canvas.along(canvas.rect.clamp(pointer));
                if response.drag_stopped() {
                    zoom_to_box(canvas, pane, *from, *to, view);
                }
            }
            // The first frame of a drag may yet turn out to take hold of a peak.
            None if !response.drag_started()
                && buttons.into_iter().any(|b| pans(b) && response.dragged_by(b)) =>
            {
                response.ctx.set_cursor_icon(CursorIcon::Grabbing);
                let ([x0, y0], [x1, y1]) =
                    (canvas.along(pointer - response.drag_delta()), canvas.along(pointer));
                view.set_x(shifted(view.x(), x0 - x1));
                if let (Pane::Signal, Some(y)) = (pane, view.y) {
                    view.set_y(shifted(y, y0 - y1));
                }
            }
            _ => {}
        }
    }

    /// Selects, adds and moves peaks, and marks stretches.
    pub fn correct(
        &mut self,
        canvas: &Canvas,
        pane: Pane,
        tool: Tool,
        scene: Scene,
        focus: &mut Focus,
        actions: &mut Vec<Action>,
    ) {
        let response = &canvas.response;
        let pointer = response.hover_pos().filter(|_| !response.dragged());
        let handle = pointer.and_then(|at| handle_at(canvas, pane, tool, scene, at));
        let pointed = pointer
            .filter(|_| handle.is_none())
            .zip(scene.fitted)
            .and_then(|(at, fitted)| pick(canvas, pane, fitted, at));
        if handle.is_some() {
            response.ctx.set_cursor_icon(CursorIcon::ResizeHorizontal);
        } else if pointer
            .is_some_and(|at| pointed.is_none() && is_on_threshold(canvas, pane, scene, at))
        {
            response.ctx.set_cursor_icon(CursorIcon::ResizeVertical);
        } else if let Some(pointer) = pointer.filter(|_| tool != Tool::Move) {
            response.ctx.set_cursor_icon(CursorIcon::Crosshair);
            match pointed {
                _ if tool != Tool::Hump => {}
                Some(index) => focus.hover(index),
                None => outline_hump(canvas, pane, scene, canvas.along(pointer)[0]),
            }
        } else if let (Some(index), Some(fitted), Some(pointer)) = (pointed, scene.fitted, pointer)
        {
            focus.hover(index);
            if grabs(canvas, pane, fitted, index, pointer) {
                response.ctx.set_cursor_icon(CursorIcon::ResizeHorizontal);
            }
            response.clone().on_hover_ui_at_pointer(|ui| describe(ui, fitted, index));
        }
        if let Some(pointer) =
            pointer.filter(|_| response.clicked() || response.secondary_clicked())
        {
            let x = canvas.along(pointer)[0];
            self.menu = (x, pointed.is_some());
            match (pointed, scene.fitted) {
                _ if tool == Tool::Add && response.clicked() => {
                    actions.push(Action::Correct(Correction::Add(x)))
                }
                (Some(index), _) if tool == Tool::Hump && response.clicked() => {
                    actions.push(Action::Correct(Correction::PeaksToBaseline(vec![index])))
                }
                (None, _) if tool == Tool::Hump && response.clicked() => actions.push(match place_menu::hump_at(scene, x) {
                    Some(hump) => Action::Correct(Correction::HumpToPeak(hump)),
                    None => Action::Refuse("The baseline has no hump there. To place a peak anyway, use “Add peak”.".into()),
                }),
                _ if matches!(tool, Tool::Anchor | Tool::Drop) && response.clicked()
                    && handle.is_none() =>
                {
                    let x = tidy(x, canvas.x_per_point());
                    actions.push(scene.changed(|settings| handles::add(tool, x, x, settings)))
                }
                (Some(index), _) if response.secondary_clicked() && focus.is_selected(index) => {}
                (Some(index), Some(fitted)) => {
                    focus.click(fitted, index, response.ctx.input(|input| input.modifiers));
                    focus.to_reveal = Some(index);
                }
                _ => focus.select_at(None),
            }
        }
        response.context_menu(|ui| {
            let (x, is_on_peak) = self.menu;
            if let Some(handle) = handles::around(
                scene.settings(),
                x,
                f64::from(POINTER_REACH) * canvas.x_per_point(),
            ) && roomy(ui).button(handle.removal()).clicked()
            {
                actions.push(scene.changed(|settings| handle.remove(settings)));
            }
            match is_on_peak {
                true => peak_menu::context(ui, scene, focus, actions),
                false => place_menu::show(roomy(ui), scene, x, canvas.x_per_point(), actions),
            }
        });
        if response.drag_started_by(PointerButton::Primary) {
            self.begin_correction(canvas, pane, tool, scene, focus);
        }
        self.continue_correction(canvas, tool, scene, actions);
    }

    fn begin_correction(
        &mut self,
        canvas: &Canvas,
        pane: Pane,
        tool: Tool,
        scene: Scene,
        focus: &mut Focus,
    ) {
        let Some(origin) = press_origin(canvas) else { return };
        if let Some(handle) = handle_at(canvas, pane, tool, scene, origin) {
            self.drag = Some(Drag::Handle { handle, from: handle.x, to: handle.x });
        } else if matches!(tool, Tool::Range | Tool::Exclude | Tool::Integrate | Tool::Skim) {
            let from = canvas.along(origin)[0];
            self.drag = Some(Drag::Stretch { from, to: from });
        } else if let (Tool::Move, Some(fitted)) = (tool, scene.fitted)
            && let Some(index) = pick(canvas, pane, fitted, origin)
            && grabs(canvas, pane, fitted, index, origin)
        {
            let from = fitted.peaks()[index].position;
            focus.select(fitted, [index]);
            self.drag = Some(Drag::Peak { from, to: from });
        } else if is_on_threshold(canvas, pane, scene, origin) {
            self.drag = Some(Drag::Threshold(canvas.value(origin)[1]));
        }
    }

    fn continue_correction(
        &mut self,
        canvas: &Canvas,
        tool: Tool,
        scene: Scene,
        actions: &mut Vec<Action>,
    ) {
        let Some(pointer) = canvas.response.interact_pointer_pos() else { return };
        if let Some(Drag::Threshold(to)) = &mut self.drag {
            *to = canvas.value(canvas.rect.clamp(pointer))[1];
            let threshold = significant(*to, 3).parse().ok();
            return actions.extend(
                canvas
                    .response
                    .drag_stopped()
                    .then(|| scene.changed(|settings| settings.threshold = threshold)),
            );
        }
        let Some(
            Drag::Stretch { from, to } | Drag::Peak { from, to } | Drag::Handle { from, to, .. },
        ) = &mut self.drag
        else {
            return;
        };
        *to = canvas.along(canvas.rect.clamp(pointer))[0];
        let (from, to) = (*from, *to);
        if !canvas.response.drag_stopped() || canvas.stretch(from, to).width() < LEAST_DRAG {
            return;
        }
        let tidy = |x| tidy(x, canvas.x_per_point());
        if let Some(Drag::Handle { handle, .. }) = self.drag {
            return actions.push(scene.changed(|settings| handle.move_to(tidy(to), settings)));
        }
        let stretch = Interval::new(tidy(from), tidy(to));
        match tool {
            Tool::Range => {
                actions.push(scene.changed(|settings| settings.range = Some(stretch)));
                actions.push(Action::UseTool(Tool::Move));
            }
            Tool::Integrate | Tool::Skim => actions.push(
                scene.changed(|settings| handles::add(tool, stretch.low, stretch.high, settings)),
            ),
            Tool::Exclude => actions.push(scene.changed(|settings| settings.exclude.push(stretch))),
            _ => {
                let index = scene.fitted.and_then(|fitted| fitted.peak_for(from));
                actions
                    .extend(index.map(|index| Action::Correct(Correction::Move(index, tidy(to)))));
            }
        }
    }

    /// Shows what letting go would do.
    pub fn preview(&self, canvas: &Canvas, pane: Pane) {
        let accent = canvas.palette.accent;
        let rect = match self.drag {
            None => return,
            Some(Drag::Threshold(_)) if pane != Pane::Spikes => return,
            Some(Drag::Threshold(to)) => {
                return canvas.level(to, Stroke::new(1.5, canvas.palette.marked));
            }
            Some(Drag::Peak { to, .. } | Drag::Handle { to, .. }) => {
                let line = [canvas.rect.min, canvas.rect.max].map(|end| [to, canvas.value(end)[1]]);
                return canvas.dashed(line, Stroke::new(1.5, canvas.palette.marked));
            }
            Some(Drag::Stretch { from, to }) => canvas.stretch(from, to),
            Some(Drag::Box { pane: own, from, to }) => {
                let across = canvas.stretch(from[0], to[0]);
                match box_heights(canvas, from, to)
                    .filter(|_| (own, pane) == (Pane::Signal, Pane::Signal))
                {
                    Some(heights) => Rect::from_x_y_ranges(across.x_range(), heights),
                    None => across,
                }
            }
        };
        canvas.painter.rect(
            rect,
            0,
            accent.gamma_multiply(0.12),
            (1.0, accent),
            StrokeKind::Inside,
        );
    }

    pub fn end_if_released<'a>(&mut self, ui: &Ui, mut canvases: impl Iterator<Item = &'a Canvas>) {
        let is_over = canvases.any(|canvas| canvas.response.drag_stopped())
            || ui.dragged_id().is_none() && ui.drag_stopped_id().is_none();
        if is_over && self.drag.take().is_some() {
            ui.request_repaint();
        }
    }
}

fn handle_at(canvas: &Canvas, pane: Pane, tool: Tool, scene: Scene, at: Pos2) -> Option<Handle> {
    handles::pick(canvas, scene, at, tool).filter(|_| pane == Pane::Signal)
}

fn is_on_threshold(canvas: &Canvas, pane: Pane, scene: Scene, at: Pos2) -> bool {
    pane == Pane::Spikes
        && scene
            .found()
            .is_some_and(|found| (canvas.screen_y(found.threshold) - at.y).abs() <= LEAST_DRAG)
}

/// Shows what a click of the Hump tool would make a peak.
fn outline_hump(canvas: &Canvas, pane: Pane, scene: Scene, x: f64) {
    if let (Pane::Signal, Some(hump), Some(fitted)) =
        (pane, place_menu::hump_at(scene, x), scene.fitted)
    {
        let baseline = fitted.baseline();
        canvas.curve(
            baseline,
            baseline.inside(Span::between(hump.low, hump.high)),
            Stroke::new(3.0, canvas.palette.marked),
        );
    }
}

fn press_origin(canvas: &Canvas) -> Option<Pos2> {
    canvas.response.ctx.input(|input| input.pointer.press_origin())
}

fn wheel(canvas: &Canvas, pane: Pane, view: &mut View) {
    let (context, layer) = (&canvas.response.ctx, canvas.response.layer_id);
    let (scroll, pinch) = context.input(|input| (input.smooth_scroll_delta, input.zoom_delta()));
    let factor = f64::from(pinch * (scroll.y / POINTS_A_ZOOM).exp());
    let Some(pointer) = context.pointer_hover_pos().filter(|_| factor != 1.0 || scroll.x != 0.0)
    else {
        return;
    };
    let [x, y] = canvas.along(pointer);
    let y_axis = Rect::from_x_y_ranges(
        canvas.rect.left() - Y_AXIS_REACH..=canvas.rect.left(),
        canvas.rect.y_range(),
    );
    if canvas.response.contains_pointer() {
        let pan = x - canvas.along(pointer + egui::vec2(scroll.x, 0.0))[0];
        view.set_x(shifted(zoomed(view.x(), x, factor), pan));
    } else if pane == Pane::Signal && context.rect_contains_pointer(layer, y_axis) {
        view.set_y(zoomed(canvas.y, y, factor));
    }
}

/// The top and bottom of a zoom box on the screen, unless it is too flat to mean y.
fn box_heights(canvas: &Canvas, from: [f64; 2], to: [f64; 2]) -> Option<egui::Rangef> {
    let share = |y: f64| ((canvas.y.high - y) / canvas.y.width()) as f32;
    let [a, b] = [from[1], to[1]].map(|y| egui::lerp(canvas.rect.y_range(), share(y)));
    ((a - b).abs() >= LEAST_BOX_HEIGHT).then(|| egui::Rangef::new(a, b).as_positive())
}

fn zoom_to_box(canvas: &Canvas, pane: Pane, from: [f64; 2], to: [f64; 2], view: &mut View) {
    if canvas.stretch(from[0], to[0]).width() >= LEAST_DRAG {
        view.set_x(Span::between(from[0], to[0]));
    }
    if pane == Pane::Signal && box_heights(canvas, from, to).is_some() {
        view.set_y(Span::between(from[1], to[1]));
    }
}
