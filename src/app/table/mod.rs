//! The peak table. Only the rows in view are laid out.

mod given;
mod listing;
mod toolbar;

use std::sync::Arc;

use egui::{Align, Label, Layout, RichText, Sense, Ui, UiBuilder};
use egui_extras::{Column, TableBuilder, TableRow};

use super::theme::Palette;
use super::widgets::{self, ERROR_HELP};
use super::{Action, Focus, Scene, peak_menu};
use crate::choice::Choice;
use crate::deconvolve::{Flag, Peak};
use crate::project::session::Correction;
use listing::{Cell, FIELDS, Field, Listing};

const ROW_HEIGHT: f32 = 22.0;
const CELL_PADDING: f32 = 12.0;
const LEAST_TEXT_WIDTH: f32 = 96.0;
/// In a narrow window these give way, in this order, to the flags.
const DISPENSABLE: [Field; 3] = [Field::Significance, Field::Share, Field::Shape];

#[derive(Default)]
pub(super) struct PeakTable {
    /// Whether the columns of a chromatographer are shown.
    pub has_figures: bool,
    /// Whether the grid of given peaks has taken the place of the list.
    shows_given: bool,
    sorted_by: Field,
    is_descending: bool,
    listing: Option<Listing>,
    /// The peak whose name is being typed.
    renaming: Option<Renaming>,
}

#[derive(Clone, Copy)]
struct Renaming {
    position: f64,
    has_begun: bool,
}

impl PeakTable {
    /// The peak in each row.
    pub fn order(&self) -> &[usize] {
        self.listing.as_ref().map_or(&[], |listing| &listing.order)
    }

    pub fn rename(&mut self, peak: &Peak) {
        self.renaming = Some(Renaming { position: peak.position, has_begun: false });
        self.shows_given = false;
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        scene: Scene,
        is_open: bool,
        focus: &mut Focus,
        actions: &mut Vec<Action>,
    ) {
        if is_open {
            ui.take_available_space();
        }
        ui.spacing_mut().item_spacing.y = 2.0;
        toolbar::show(ui, scene, focus, is_open, &mut self.shows_given, actions);
        if is_open && self.shows_given {
            given::show(ui, scene, focus, actions);
        }
        let kept = self.listing.take();
        let Some(fitted) = scene.fitted else { return };
        let kept = kept.filter(|listing| {
            Arc::ptr_eq(&listing.fitted, fitted) && (listing.figures.is_empty() != self.has_figures)
        });
        let listing = kept.unwrap_or_else(|| {
            Listing::new(ui, fitted, self.sorted_by, self.is_descending, self.has_figures)
        });
        let sort = (self.sorted_by, self.is_descending);
        if !is_open || self.shows_given {
            // Keys and copies still follow the order of the list.
        } else if fitted.peaks().is_empty() {
            ui.weak("Nothing stands out from the noise. To look closer, lower the threshold or add a peak.");
        } else {
            let area = egui::ScrollArea::horizontal().auto_shrink(false);
            area.show(ui, |ui| self.grid(ui, scene, &listing, focus, actions));
        }
        if sort == (self.sorted_by, self.is_descending) {
            self.listing = Some(listing);
        } else {
            ui.request_repaint();
        }
    }

    fn grid(
        &mut self,
        ui: &mut Ui,
        scene: Scene,
        listing: &Listing,
        focus: &mut Focus,
        actions: &mut Vec<Action>,
    ) {
        ui.spacing_mut().item_spacing = egui::vec2(CELL_PADDING, 0.0);
        ui.spacing_mut().interact_size.y = ROW_HEIGHT;
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
        let mut titles = FIELDS.map(|(field, title, _)| self.title(scene, listing, field, title));
        let widths = self.column_widths(ui, listing, &mut titles);
        let mut table = TableBuilder::new(ui)
            .striped(true)
            .sense(Sense::click())
            .auto_shrink(false)
            .min_scrolled_height(0.0)
            .cell_layout(Layout::left_to_right(Align::Center));
        let is_shown = titles.each_ref().map(|title| !title.is_empty());
        for (width, _) in widths.into_iter().zip(is_shown).filter(|column| column.1) {
            table = table.column(Column::exact(width).clip(true));
        }
        let to_reveal = focus.to_reveal.take();
        if let Some(row) = to_reveal.and_then(|peak| listing.order.iter().position(|&p| p == peak))
        {
            table = table.scroll_to_row(row, None);
        }
        let table = table.header(ROW_HEIGHT + 2.0, |mut row| {
            for ((field, _, help), title) in
                FIELDS.into_iter().zip(titles).filter(|column| !column.1.is_empty())
            {
                let (_, cell) = row.col(|ui| field.aligned(ui, |ui| _ = ui.weak(&title)));

                cell.widget_info(|| {
                    egui::WidgetInfo::labeled(egui::Role::Button, true, format!("Sort by {title}"))
                });
                let help = if field.has_errors() {
                    format!("{help}\n\n{ERROR_HELP}")
                } else {
                    help.into()
                };
                if cell.on_hover_text(help).clicked() {
                    self.is_descending = self.sorted_by == field && !self.is_descending;
                    self.sorted_by = field;
                }
            }
        });
        table.body(|body| {
            body.rows(ROW_HEIGHT, listing.order.len(), |row| {
                self.row(row, scene, listing, &is_shown, focus, actions);
            });
        });
    }

    /// Empty for a column that takes no room, because it has nothing to show.
    fn title(&self, scene: Scene, listing: &Listing, field: Field, title: &str) -> String {
        let is_empty = match field {
            Field::Name => !listing.has_names && self.renaming.is_none(),
            Field::Shape => !listing.has_shapes,
            Field::DecayTime => {
                listing.fitted.peaks().iter().all(|peak| peak.decay_time().is_none())
            }
            Field::Centroid => listing.fitted.peaks().iter().all(|peak| peak.centroid.is_none()),
            Field::Figure(which) => {
                listing.figures.iter().all(|figures| figures.values()[which].is_none())
            }
            _ => false,
        };
        if is_empty {
            return String::new();
        }
        let unit = match field {
            Field::Position | Field::Fwhm => &scene.about().x_axis.unit,
            Field::Height => &scene.about().y_axis.unit,
            Field::Significance => "σ",
            _ => "",
        };
        let unit = if unit.is_empty() { String::new() } else { format!(" ({unit})") };
        let arrow = match (self.sorted_by == field, self.is_descending) {
            (false, _) => "",
            (true, false) => " ▴",
            (true, true) => " ▾",
        };
        format!("{title}{unit}{arrow}")
    }

    /// Each column gets what it needs; the room left over is shared out. Empties the titles of
    /// those that must give way.
    fn column_widths(&self, ui: &Ui, listing: &Listing, titles: &mut [String]) -> Vec<f32> {
        let font = egui::TextStyle::Body.resolve(ui.style());
        let needed =
            |((field, ..), ([value, error], title)): (&(Field, _, _), (&[f32; 2], &String))| {
                let title =
                    ui.painter().layout_no_wrap(title.clone(), font.clone(), Default::default());
                let is_typed_in = *field == Field::Name && self.renaming.is_some();
                (value + error).max(title.size().x).max(if is_typed_in {
                    LEAST_TEXT_WIDTH
                } else {
                    0.0
                }) + field.indent()
                    + 2.0
            };
        let mut widths: Vec<f32> =
            FIELDS.iter().zip(listing.widths.iter().zip(&*titles)).map(needed).collect();
        let taken = |titles: &[String]| -> f32 {
            let shown = widths.iter().zip(titles).filter(|column| !column.1.is_empty());
            shown.map(|(width, _)| width + CELL_PADDING).sum()
        };
        // Columns that the user has asked for scroll instead.
        for field in DISPENSABLE.into_iter().filter(|_| !self.has_figures) {
            if taken(titles) > ui.available_width() {
                let own = titles.iter_mut().zip(FIELDS).filter(|column| column.1.0 == field);
                own.for_each(|(title, _)| title.clear());
            }
        }
        let taken = taken(titles);
        let growing: Vec<_> =
            (1..titles.len()).filter(|&column| !titles[column].is_empty()).collect();
        let spare = (ui.available_width() - taken).max(0.0) / growing.len() as f32;
        growing.into_iter().for_each(|column| widths[column] += spare);
        widths
    }

    fn row(
        &mut self,
        mut row: TableRow,
        scene: Scene,
        listing: &Listing,
        is_shown: &[bool],
        focus: &mut Focus,
        actions: &mut Vec<Action>,
    ) {
        let (fitted, index) = (&listing.fitted, listing.order[row.index()]);
        let peak = &fitted.peaks()[index];
        row.set_selected(focus.is_selected(index));
        row.set_hovered(focus.hovered() == Some(index));
        let is_renaming = self.renaming.is_some_and(|r| fitted.peak_for(r.position) == Some(index));
        for ((&(field, ..), [_, error_width]), _) in
            FIELDS.iter().zip(listing.widths).zip(is_shown).filter(|column| *column.1)
        {
            row.col(|ui| match field {
                Field::Name if is_renaming => self.name_field(ui, peak, index, actions),
                Field::Flags => {
                    field.aligned(ui, |ui| flags(ui, &peak.flags, listing.cell(field, index).value))
                }
                _ => cell(ui, field, listing.cell(field, index), error_width),
            });
        }
        let response = row.response();
        if response.contains_pointer() {
            focus.hover(index);
        }
        let modifiers = response.ctx.input(|input| input.modifiers);
        if response.clicked() && modifiers.shift {
            let is_end = |&peak: &usize| peak == index || focus.is_selected(peak);
            let (first, last) =
                (listing.order.iter().position(is_end), listing.order.iter().rposition(is_end));
            let rows = first.unwrap_or(row.index())..=last.unwrap_or(row.index());
            focus.select(fitted, listing.order[rows].iter().copied());
        } else if response.clicked() || (response.secondary_clicked() && !focus.is_selected(index))
        {
            focus.click(fitted, index, modifiers);
        }
        if response.double_clicked() {
            self.rename(peak);
        }
        response.context_menu(|ui| peak_menu::context(ui, scene, focus, actions));
    }

    fn name_field(&mut self, ui: &mut Ui, peak: &Peak, index: usize, actions: &mut Vec<Action>) {
        let name = peak.name.as_deref().unwrap_or_default();
        let (field, typed) =
            widgets::text_field(ui, "Peak name", name, "name", ui.available_width());
        actions.extend(typed.map(|name| Action::Correct(Correction::Name(index, name))));
        match &mut self.renaming {
            Some(Renaming { has_begun: has_begun @ false, .. }) => {
                *has_begun = true;
                field.request_focus();

                widgets::select_all(ui, field.id, name.chars().count());
            }
            _ if !field.has_focus() => self.renaming = None,
            _ => {}
        }
    }
}

impl Field {
    fn has_errors(self) -> bool {
        self.quantity().is_some() || self == Self::Shape
    }
    /// Words stand to the left and numbers to the right, so where they meet they need a gap.
    fn indent(self) -> f32 {
        if self == Self::Flags { CELL_PADDING } else { 0.0 }
    }

    fn aligned(self, ui: &mut Ui, add: impl FnOnce(&mut Ui)) {
        if matches!(self, Self::Name | Self::Flags) {
            ui.add_space(self.indent());
            add(ui);
        } else {
            // A child takes no room, so the cell does not grow beyond its column.
            add(&mut ui.new_child(UiBuilder::new().layout(Layout::right_to_left(Align::Center))));
        }
    }
}

fn cell(ui: &mut Ui, field: Field, Cell { value, error }: Cell, error_width: f32) {
    field.aligned(ui, |ui| {
        ui.spacing_mut().item_spacing.x = 0.0;
        if error_width > 0.0 {
            let font = egui::TextStyle::Body.resolve(ui.style());
            let error = ui.painter().layout_no_wrap(error, font, Palette::of(ui).weak);
            ui.add_space((error_width - error.size().x).max(0.0));
            ui.label(error).on_hover_text(ERROR_HELP);
        }
        ui.label(if field == Field::Number { RichText::new(value).weak() } else { value.into() });
    });
}

fn flags(ui: &mut Ui, flags: &[Flag], text: String) {
    let palette = Palette::of(ui);
    let colour = if flags
        .iter()
        .all(|flag| matches!(flag, Flag::Edited | Flag::Merged | Flag::Given | Flag::Hump))
    {
        palette.accent
    } else {
        palette.caution
    };
    if flags.is_empty() {
        return;
    }
    ui.add(Label::new(RichText::new(text).color(colour))).on_hover_ui(|ui| {
        for flag in flags {
            ui.label(format!("{}: {}", flag.title(), flag.help()));
        }
    });
}
