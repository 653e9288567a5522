//! Which peak is under the pointer, and what is said about it.

use egui::{Pos2, Ui};

use super::canvas::Canvas;
use super::labels;
use super::stage::Pane;
use crate::export::{Rounded, significance};
use crate::project::session::Fitted;

/// How near the pointer must come to a dot or a stem, in points.
pub(super) const POINTER_REACH: f32 = 7.0;
/// Wide peaks can lie under narrow ones, so this many neighbours on each side are tried.
const NEIGHBOURS_TRIED: usize = 4;

/// Where a peak can be taken hold of.
fn handle(canvas: &Canvas, pane: Pane, fitted: &Fitted, index: usize) -> Pos2 {
    let [x, significance] = fitted.stems.head(index);
    match pane {
        Pane::Signal => labels::apex(canvas, fitted, index),
        Pane::Spikes | Pane::Residual => canvas.at(x, significance),
    }
}

pub(super) fn grabs(
    canvas: &Canvas,
    pane: Pane,
    fitted: &Fitted,
    index: usize,
    pointer: Pos2,
) -> bool {
    pane != Pane::Residual && handle(canvas, pane, fitted, index).distance(pointer) <= POINTER_REACH
}

/// The peak under the pointer: by its dot, else by its stem or its shaded area.
pub(super) fn pick(canvas: &Canvas, pane: Pane, fitted: &Fitted, pointer: Pos2) -> Option<usize> {
    let x = canvas.along(pointer)[0];
    let nearest = fitted.nearest_peak(x).filter(|_| pane != Pane::Residual)?;
    let mut near = nearest.saturating_sub(NEIGHBOURS_TRIED)
        ..fitted.peaks().len().min(nearest + NEIGHBOURS_TRIED + 1);
    let distance = |&index: &usize| handle(canvas, pane, fitted, index).distance(pointer);
    let by_dot = near
        .clone()
        .min_by(|a, b| distance(a).total_cmp(&distance(b)))
        .filter(|i| distance(i) <= POINTER_REACH);
    let is_on_stem = (handle(canvas, pane, fitted, nearest).x - pointer.x).abs() <= POINTER_REACH;
    if pane == Pane::Spikes {
        return by_dot.or(is_on_stem.then_some(nearest));
    }
    let base = fitted.baseline().at(x);
    let covers = |height: f64| {
        let reach =
            egui::Rangef::new(canvas.screen_y(base), canvas.screen_y(base + height)).as_positive();
        reach.span() > 1.0 && reach.contains(pointer.y)
    };
    let is_inside = |&index: &usize| covers(fitted.fit.peak_at(index, x));
    let by_stem = is_on_stem && covers(fitted.peaks()[nearest].height);
    by_dot.or((by_stem || is_inside(&nearest)).then_some(nearest)).or_else(|| near.find(is_inside))
}

pub(super) fn describe(ui: &mut Ui, fitted: &Fitted, index: usize) {
    let peak = &fitted.peaks()[index];
    ui.spacing_mut().interact_size.y = 0.0;
    ui.label(peak.name.clone().unwrap_or_else(|| format!("Peak {}", index + 1)));
    egui::Grid::new("peak").spacing([12.0, 2.0]).show(ui, |ui| {
        for (name, value, error) in [
            ("Position", peak.position, peak.position_se),
            ("Height", peak.height, peak.height_se),
            ("Area", peak.area, peak.area_se),
            ("FWHM", peak.fwhm, peak.fwhm_se),
        ] {
            ui.weak(name);
            ui.label(Rounded::new(value, error).to_string());
            ui.end_row();
        }
        ui.weak("Significance");
        ui.label(format!("{} σ", significance(peak.significance)));
        ui.end_row();
        for parameter in &peak.parameters {
            ui.weak(parameter.symbol());
            ui.label(Rounded::new(parameter.value, parameter.se).to_string());
            ui.end_row();
        }
    });
}
