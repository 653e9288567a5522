//! Shapes a figure, beside a preview of it.

use egui::{TextureHandle, Ui, vec2};

use super::{buttons, cancel_button, modal};
use crate::app::action::{Action, Purpose};
use crate::app::theme::Palette;
use crate::app::widgets::{
    drop_down, note, number, optional_number, primary, sentence, text_field,
};
use crate::choice::Choice;
use crate::deconvolve::Interval;
use crate::export::{Columns, FigureFormat, FigureStyle, Look, Part, installed_typefaces};
use crate::project::session::{Command, Job, Product};

const BUILT_IN: &str = "DejaVu Sans (built in)";
const WIDTH: f32 = 1120.0;
const MOST_HEIGHT: f32 = 560.0;
/// Of the window's height, for the dialog's title and buttons and the room around it.
const SURROUNDINGS: f32 = 150.0;
const CONTROLS_WIDTH: f32 = 300.0;
const FIELD: f32 = 204.0;
const HALF_FIELD: f32 = 98.0;
/// Around the preview.
const MAT: f32 = 12.0;

/// What a preview shows, and in how many pixels.
#[derive(Clone, PartialEq)]
struct Order {
    style: FigureStyle,
    room: [f32; 2],
}

pub(crate) struct FigureDialog {
    order: Order,
    is_of_series: bool,
    can_stack: bool,
    /// What the newest preview is, or will be, of.
    drawn: Option<Order>,
    drawing: Option<Job<egui::ColorImage>>,
    preview: Option<Result<TextureHandle, String>>,
}

impl FigureDialog {
    pub fn new(style: FigureStyle, is_of_series: bool, signals: usize) -> Self {
        let (order, can_stack) = (Order { style, room: [0.0; 2] }, signals > 1);
        Self { order, is_of_series, can_stack, drawn: None, drawing: None, preview: None }
    }

    /// The style and the room of the preview that should be drawn now, if any.
    pub fn wanted(&self) -> Option<(&FigureStyle, [f32; 2])> {
        let is_due = self.drawing.is_none() && self.drawn.as_ref() != Some(&self.order);
        (is_due && self.order.room[0] > 0.0).then_some((&self.order.style, self.order.room))
    }

    pub fn await_preview(&mut self, job: Job<egui::ColorImage>) {
        (self.drawing, self.drawn) = (Some(job), Some(self.order.clone()));
    }

    #[cfg(test)]
    pub fn preview_size(&self) -> Option<[usize; 2]> {
        let is_fresh = self.drawing.is_none() && self.wanted().is_none();
        Some(self.preview.as_ref().filter(|_| is_fresh)?.as_ref().ok()?.size())
    }

    /// Returns whether it is over.
    pub(super) fn show(&mut self, ui: &Ui, actions: &mut Vec<Action>) -> bool {
        if let Some(outcome) = Job::take_outcome(&mut self.drawing) {
            let texture = |image| ui.load_texture("figure", image, Default::default());
            self.preview = Some(outcome.map(texture));
        }
        let (before, had_work) = (self.order.clone(), self.wanted().is_some());
        let height = (ui.content_rect().height() - SURROUNDINGS).min(MOST_HEIGHT);
        let is_over = modal(ui, "Figure", WIDTH, |ui| {
            ui.horizontal_top(|ui| {
                let preview = vec2(ui.available_width() - CONTROLS_WIDTH - MAT, height);
                self.preview(ui, preview);
                let area =
                    egui::ScrollArea::vertical().max_height(height).min_scrolled_height(height);
                area.auto_shrink([false, true]).show(ui, |ui| {
                    egui::Grid::new("figure").spacing([8.0, 6.0]).show(ui, |ui| self.controls(ui));
                });
            });
            buttons(ui, |ui| self.decide(ui, actions));
        });
        if self.order != before || had_work {
            ui.request_repaint();
        }
        is_over
    }

    fn preview(&mut self, ui: &mut Ui, size: egui::Vec2) {
        let (frame, _) = ui.allocate_exact_size(size, egui::Sense::hover());
        ui.painter().rect_filled(frame, 6, Palette::of(ui).control);
        let (inner, scale) = (frame.shrink(MAT), ui.pixels_per_point());
        self.order.room = (inner.size() * scale).floor().into();
        let centred = egui::Layout::centered_and_justified(egui::Direction::TopDown);
        let mut ui = ui.new_child(egui::UiBuilder::new().max_rect(inner).layout(centred));
        match &self.preview {
            None => ui.weak("Drawing…"),
            Some(Err(error)) => ui.colored_label(Palette::of(&ui).caution, sentence(error)),
            Some(Ok(texture)) => {
                let image = egui::Image::new((texture.id(), texture.size_vec2() / scale));
                ui.add(image.alt_text("Preview of the figure"))
            }
        };
    }

    fn controls(&mut self, ui: &mut Ui) {
        let style = &mut self.order.style;
        size(ui, &mut style.look);
        row(ui, "Colours", |ui| choice(ui, "Colours", &mut style.look.colours));
        if self.is_of_series {
            return;
        }
        stretch(ui, "x", &mut style.x_range);
        stretch(ui, "y", &mut style.y_range);
        row(ui, "", |ui| _ = ui.checkbox(&mut style.log_y, "Logarithmic y"));
        for (name, title) in
            [("x title", &mut style.look.x_title), ("y title", &mut style.look.y_title)]
        {
            row(ui, name, |ui| {
                let shown = title.as_deref().unwrap_or_default();
                if let (_, Some(typed)) = text_field(ui, name, shown, "as in the file", FIELD) {
                    *title = Some(typed).filter(|typed| !typed.is_empty());
                }
            });
        }
        row(ui, "Data", |ui| choice(ui, "Data as", &mut style.data_marks));
        row(ui, "Labels", |ui| choice(ui, "Labels", &mut style.labels));
        row(ui, "", |ui| {
            ui.checkbox(&mut style.upright_labels, "Upright labels")
                .on_hover_text("More of them find room");
        });
        for (line, parts) in Part::ALL.chunks(2).enumerate() {
            row(ui, if line == 0 { "Show" } else { "" }, |ui| {
                for &part in parts {
                    let mut is_shown = style.shows(part);
                    let check = |ui: &mut Ui| {
                        ui.set_min_width(HALF_FIELD);
                        ui.checkbox(&mut is_shown, part.title()).on_hover_text(part.help())
                    };
                    if ui.horizontal(check).inner.changed() && !style.hidden.remove(&part) {
                        style.hidden.insert(part);
                    }
                }
            });
        }
        if self.can_stack {
            row(ui, "", |ui| _ = ui.checkbox(&mut style.stacked, "Stack all signals"));
        }
    }

    fn decide(&self, ui: &mut Ui, actions: &mut Vec<Action>) {
        let kind = if self.is_of_series { Product::SeriesFigure } else { Product::Figure };
        let (can_draw, mut next) = (!matches!(self.preview, Some(Err(_))), None);
        for format in [FigureFormat::Pdf, FigureFormat::Svg, FigureFormat::Png] {
            let label = format!("Save {}…", format.name().to_uppercase());
            let button = match format {
                FigureFormat::Pdf => primary(ui, &label),
                _ => egui::Button::new(label),
            };
            if ui.add_enabled(can_draw, button).on_hover_text(format.help()).clicked() {
                next = Some(Some(Action::AskFor(Purpose::Export(kind(format)))));
            }
        }
        if ui.add_enabled(can_draw, egui::Button::new("Copy figure")).clicked() {
            next = Some(Some(Action::CopyFigure));
        }
        ui.add_space(16.0);
        if ui
            .add_enabled(can_draw, egui::Button::new("Keep"))
            .on_hover_text("Keep these options, and close")
            .clicked()
        {
            next = Some(None);
        }
        cancel_button(ui, "Cancel");
        note(ui, "The project keeps these options. They do not change the fit.");
        if let Some(next) = next {
            actions.push(Action::Apply(Command::SetFigure(Box::new(self.order.style.clone()))));
            actions.extend(next);
            ui.close();
        }
    }
}

fn row(ui: &mut Ui, label: &str, add: impl FnOnce(&mut Ui)) {
    ui.label(label);
    ui.horizontal(add);
    ui.end_row();
}

fn choice<T: Choice + PartialEq>(ui: &mut Ui, name: &str, value: &mut T) {
    drop_down(ui, name, value.title(), FIELD, |ui| {
        for &item in T::ALL {
            ui.selectable_value(value, item, item.title()).on_hover_text(item.help());
        }
    });
}

fn size(ui: &mut Ui, look: &mut Look) {
    row(ui, "Columns", |ui| {
        for &columns in Columns::ALL {
            let choice =
                ui.selectable_value(&mut look.width_mm, columns.millimetres(), columns.title());
            choice.on_hover_text(columns.help());
        }
    });
    row(ui, "Size, mm", |ui| {
        number(ui, "Width", &mut look.width_mm, HALF_FIELD);
        optional_number(ui, "Height", &mut look.height_mm, "height: auto", HALF_FIELD);
    });
    row(ui, "Font", |ui| {
        drop_down(ui, "Typeface", look.typeface.clone().unwrap_or(BUILT_IN.into()), FIELD, |ui| {
            ui.selectable_value(&mut look.typeface, None, BUILT_IN);
            for name in installed_typefaces() {
                ui.selectable_value(&mut look.typeface, Some(name.clone()), name);
            }
        });
    });
    row(ui, "Font, pt", |ui| _ = number(ui, "Font size", &mut look.font_size, HALF_FIELD));
}

fn stretch(ui: &mut Ui, axis: &str, range: &mut Option<Interval>) {
    let [mut low, mut high] = range.as_ref().map_or([None; 2], Interval::ends);
    row(ui, &format!("{axis} shown"), |ui| {
        let from = optional_number(ui, &format!("{axis} from"), &mut low, "from", HALF_FIELD);
        if optional_number(ui, &format!("{axis} to"), &mut high, "to", HALF_FIELD) || from {
            let closed = Interval::new(low.unwrap_or(f64::MIN), high.unwrap_or(f64::MAX));
            *range = low.or(high).map(|_| closed);
        }
    });
}
