//! Marks what is in doubt on the plot of the signal.

use egui::{Align2, Rect, Sense, Ui, vec2};

use super::canvas::Canvas;
use crate::app::concerns::Concern;
use crate::app::theme::PLOT_FONT;
use crate::app::{Action, Scene};
use crate::deconvolve::Flag;

/// In points.
const SIGN: f32 = 16.0;
const LEAST_WIDTH: f32 = 6.0;
const BAR: f32 = 3.0;

/// Tints the stretch of each warning, and of the concern that is `open`. Its sign can be clicked.
pub(super) fn show(
    ui: &Ui,
    canvas: &Canvas,
    scene: Scene,
    all: &[Concern],
    open: Option<usize>,
    actions: &mut Vec<Action>,
) {
    let (colour, top) = (canvas.palette.caution, canvas.rect.top());
    let poor = scene
        .fitted
        .into_iter()
        .flat_map(|fitted| &fitted.peaks()[fitted.apexes.series().inside(canvas.x)]);
    for peak in poor.filter(|peak| peak.flags.contains(&Flag::PoorShape)) {
        let over = canvas.stretch(peak.position - peak.fwhm, peak.position + peak.fwhm);
        canvas.painter.rect_filled(
            over.with_max_y(top + 1.0 + BAR).expand2(vec2(0.5, 0.0)),
            0,
            colour.gamma_multiply(0.6),
        );
    }
    for (index, concern) in all.iter().enumerate() {
        let is_open = open == Some(index);
        let Some(stretch) = concern.stretch.filter(|_| is_open || concern.cause.is_some()) else {
            continue;
        };
        let area = canvas.stretch(stretch.low, stretch.high);
        let area = area
            .expand2(vec2(0.5 * (LEAST_WIDTH - area.width()).max(0.0), 0.0))
            .intersect(canvas.rect);
        if !area.is_positive() {
            continue;
        }
        canvas.painter.rect_filled(
            area,
            0,
            colour.gamma_multiply(if is_open { 0.16 } else { 0.1 }),
        );
        let sign =
            Rect::from_center_size(area.center_bottom() - vec2(0.0, 0.5 * SIGN), vec2(SIGN, SIGN));
        canvas.painter.text(sign.center(), Align2::CENTER_CENTER, "⚠", PLOT_FONT, colour);
        let response =
            ui.interact(sign, canvas.response.id.with(("concern", index)), Sense::click());
        response.widget_info(|| {
            egui::WidgetInfo::labeled(
                egui::Role::Button,
                true,
                format!("Doubtful stretch {}", index + 1),
            )
        });
        if response
            .on_hover_text(&concern.text)
            .on_hover_cursor(egui::CursorIcon::PointingHand)
            .clicked()
        {
            actions.push(Action::Inspect(Some(index)));
        }
    }
}
