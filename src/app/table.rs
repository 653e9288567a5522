//! The peak table. Only the rows in view are laid out.

use std::sync::Arc;

use egui::{Align, Label, Layout, RichText, Sense, Ui};
use egui_extras::{Column, TableBuilder, TableRow};

use super::theme::Palette;
use super::widgets::{self, counted, quiet};
use super::{Action, Focus, Scene, peak_menu, shortcuts};
use crate::choice::Choice;
use crate::deconvolve::{Flag, Peak};
use crate::export::{Rounded, area_percents, significant};
use crate::project::session::{Correction, FitState, Fitted};

const ROW_HEIGHT: f32 = 22.0;
/// So many rows, spread over the list, decide the widths of the columns.
const ROWS_MEASURED: usize = 200;
const CELL_PADDING: f32 = 12.0;
const LEAST_TEXT_WIDTH: f32 = 96.0;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Field {
    #[default]
    Number,
    Position,
    Height,
    Area,
    Share,
    Fwhm,
    Significance,
    Name,
    Flags,
}

const FIELDS: [(Field, &str, &str); 9] = [
    (Field::Number, "#", "The peak's number, in order of position."),
    (
        Field::Position,
        "Position",
        "The apex, or the onset of an instant rise, ± its standard error.",
    ),
    (Field::Height, "Height", "Above the baseline, ± its standard error."),
    (Field::Area, "Area", "In x units times y units, ± its standard error."),
    (Field::Share, "Area %", "The peak's share of the area of all peaks."),
    (Field::Fwhm, "FWHM", "Full width at half maximum, ± its standard error. None if it is fixed."),
    (Field::Significance, "Signif.", "How much the fit needs this peak, in σ of the noise."),
    (Field::Name, "Name", "Double-click a row to name its peak."),
    (Field::Flags, "Flags", "Cautions. Point at one for its meaning."),
];

/// A cell's text: a value and what follows it, each aligned down its column.
struct Cell {
    value: String,
    error: String,
}

/// What is worked out once for each fit and sort order.
struct Listing {
    fitted: Arc<Fitted>,
    /// The peak in each row.
    order: Vec<usize>,
    shares: Vec<f64>,
    /// Of the value and of the error in each column.
    widths: [[f32; 2]; FIELDS.len()],
}

#[derive(Default)]
pub(super) struct PeakTable {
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

impl Listing {
    fn new(ui: &Ui, fitted: &Arc<Fitted>, by: Field, is_descending: bool) -> Self {
        let (peaks, shares) = (fitted.peaks(), area_percents(fitted.peaks()));
        let mut order: Vec<_> = (0..peaks.len()).collect();
        order.sort_by(|&a, &b| compare(by, &peaks[a], &peaks[b]));
        if is_descending {
            order.reverse();
        }
        let mut listing =
            Self { fitted: fitted.clone(), order, shares, widths: Default::default() };
        let font = egui::TextStyle::Body.resolve(ui.style());
        let width =
            |text| ui.painter().layout_no_wrap(text, font.clone(), Default::default()).size().x;
        let spread = (0..peaks.len()).rev().step_by(peaks.len().div_ceil(ROWS_MEASURED).max(1));
        for index in spread {
            for (column, &(field, ..)) in FIELDS.iter().enumerate() {
                let Cell { value, error } = listing.cell(field, index);
                let [widest_value, widest_error] = &mut listing.widths[column];
                *widest_value = widest_value.max(width(value));
                *widest_error = widest_error.max(width(error));
            }
        }
        listing
    }

    fn cell(&self, field: Field, index: usize) -> Cell {
        let peak = &self.fitted.peaks()[index];
        let plain = |value: String| Cell { value, error: String::new() };
        let rounded = |value, error| {
            let Rounded { value, error } = Rounded::new(value, error);
            Cell { value, error: if error.is_empty() { error } else { format!(" ± {error}") } }
        };
        match field {
            Field::Number => plain((index + 1).to_string()),
            Field::Position => rounded(peak.position, peak.position_se),
            Field::Height => rounded(peak.height, peak.height_se),
            Field::Area => rounded(peak.area, peak.area_se),
            Field::Share => plain(format!("{:.2}", self.shares[index])),
            Field::Fwhm => rounded(peak.fwhm, peak.fwhm_se),
            Field::Significance => plain(significant(peak.significance, 3)),
            Field::Name => plain(peak.name.clone().unwrap_or_default()),
            Field::Flags => {
                plain(peak.flags.iter().map(|flag| flag.name()).collect::<Vec<_>>().join(", "))
            }
        }
    }
}

fn compare(by: Field, a: &Peak, b: &Peak) -> std::cmp::Ordering {
    match by {
        Field::Number | Field::Position => a.position.total_cmp(&b.position),
        Field::Height => a.height.total_cmp(&b.height),
        Field::Area => a.area.total_cmp(&b.area),
        Field::Share => a.area.abs().total_cmp(&b.area.abs()),
        Field::Fwhm => a.fwhm.total_cmp(&b.fwhm),
        Field::Significance => a.significance.total_cmp(&b.significance),
        Field::Name => (a.name.is_none(), &a.name).cmp(&(b.name.is_none(), &b.name)),
        Field::Flags => (a.flags.is_empty(), &a.flags).cmp(&(b.flags.is_empty(), &b.flags)),
    }
}

impl PeakTable {
    /// The peak in each row.
    pub fn order(&self) -> &[usize] {
        self.listing.as_ref().map_or(&[], |listing| &listing.order)
    }

    pub fn rename(&mut self, peak: &Peak) {
        self.renaming = Some(Renaming { position: peak.position, has_begun: false });
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        scene: Scene,
        focus: &mut Focus,
        actions: &mut Vec<Action>,
    ) {
        ui.take_available_space();
        toolbar(ui, scene, focus, actions);
        let kept = self.listing.take();
        let Some(fitted) = scene.fitted else { return };
        let kept = kept.filter(|listing| Arc::ptr_eq(&listing.fitted, fitted));
        let listing =
            kept.unwrap_or_else(|| Listing::new(ui, fitted, self.sorted_by, self.is_descending));
        let sort = (self.sorted_by, self.is_descending);
        if fitted.peaks().is_empty() {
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
        let titles = FIELDS.map(|(field, title, _)| self.title(scene, field, title));
        let widths = self.column_widths(ui, listing, &titles);
        let mut table = TableBuilder::new(ui)
            .striped(true)
            .sense(Sense::click())
            .auto_shrink(false)
            .min_scrolled_height(0.0)
            .cell_layout(Layout::left_to_right(Align::Center));
        for width in widths {
            table = table.column(Column::exact(width).clip(true));
        }
        let to_reveal = focus.to_reveal.take();
        if let Some(row) = to_reveal.and_then(|peak| listing.order.iter().position(|&p| p == peak))
        {
            table = table.scroll_to_row(row, None);
        }
        let table = table.header(ROW_HEIGHT + 2.0, |mut row| {
            for ((field, _, help), title) in FIELDS.into_iter().zip(titles) {
                let (_, cell) =
                    row.col(|ui| drop(ui.with_layout(field.layout(), |ui| ui.weak(&title))));
                cell.widget_info(|| {
                    egui::WidgetInfo::labeled(egui::Role::Button, true, format!("Sort by {title}"))
                });
                if cell.on_hover_text(help).clicked() {
                    self.is_descending = self.sorted_by == field && !self.is_descending;
                    self.sorted_by = field;
                }
            }
        });
        table.body(|body| {
            body.rows(ROW_HEIGHT, listing.order.len(), |row| {
                self.row(row, scene, listing, focus, actions);
            });
        });
    }

    fn title(&self, scene: Scene, field: Field, title: &str) -> String {
        let unit = match field {
            Field::Position | Field::Fwhm => &scene.about().x_axis.unit,
            Field::Height => &scene.about().y_axis.unit,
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

    /// Each column gets what it needs; the room left over is shared out.
    fn column_widths(&self, ui: &Ui, listing: &Listing, titles: &[String]) -> Vec<f32> {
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
                }) + 2.0
            };
        let mut widths: Vec<_> =
            FIELDS.iter().zip(listing.widths.iter().zip(titles)).map(needed).collect();
        let taken: f32 = widths.iter().map(|width| width + CELL_PADDING).sum();
        let spare = (ui.available_width() - taken).max(0.0) / (FIELDS.len() - 1) as f32;
        widths.iter_mut().skip(1).for_each(|width| *width += spare);
        widths
    }

    fn row(
        &mut self,
        mut row: TableRow,
        scene: Scene,
        listing: &Listing,
        focus: &mut Focus,
        actions: &mut Vec<Action>,
    ) {
        let (fitted, index) = (&listing.fitted, listing.order[row.index()]);
        let peak = &fitted.peaks()[index];
        row.set_selected(focus.is_selected(index));
        row.set_hovered(focus.hovered() == Some(index));
        let is_renaming = self.renaming.is_some_and(|r| fitted.peak_for(r.position) == Some(index));
        for (&(field, ..), [_, error_width]) in FIELDS.iter().zip(listing.widths) {
            row.col(|ui| match field {
                Field::Name if is_renaming => self.name_field(ui, peak, index, actions),
                Field::Flags => flags(ui, &peak.flags, listing.cell(field, index).value),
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
                field.scroll_to_me(None);
                widgets::select_all(ui, field.id, name);
            }
            _ if !field.has_focus() => self.renaming = None,
            _ => {}
        }
    }
}

impl Field {
    fn layout(self) -> Layout {
        match self {
            Self::Name | Self::Flags => Layout::left_to_right(Align::Center),
            _ => Layout::right_to_left(Align::Center),
        }
    }
}

fn cell(ui: &mut Ui, field: Field, Cell { value, error }: Cell, error_width: f32) {
    ui.with_layout(field.layout(), |ui| {
        ui.spacing_mut().item_spacing.x = 0.0;
        if error_width > 0.0 {
            let font = egui::TextStyle::Body.resolve(ui.style());
            let error = ui.painter().layout_no_wrap(error, font, Palette::of(ui).weak);
            ui.add_space((error_width - error.size().x).max(0.0));
            ui.label(error);
        }
        ui.label(if field == Field::Number { RichText::new(value).weak() } else { value.into() });
    });
}

fn flags(ui: &mut Ui, flags: &[Flag], text: String) {
    let palette = Palette::of(ui);
    let colour = if flags == [Flag::Edited] { palette.accent } else { palette.caution };
    ui.add(Label::new(RichText::new(text).color(colour))).on_hover_ui(|ui| {
        for flag in flags {
            ui.label(format!("{}: {}", flag.name(), flag.help()));
        }
    });
}

fn toolbar(ui: &mut Ui, scene: Scene, focus: &Focus, actions: &mut Vec<Action>) {
    ui.horizontal(|ui| {
        let count = focus.selected().len();
        ui.label(match (scene.fitted, scene.state) {
            (Some(fitted), _) => counted(fitted.peaks().len(), "peak"),
            (None, FitState::Busy(_)) => "Looking for peaks…".into(),
            (None, _) => "No peak list".into(),
        });
        let Some(fitted) = scene.fitted else { return };
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            let copy = "Copy the selected rows, or else all, for a spreadsheet";
            if ui.add(quiet("Copy")).on_hover_text(copy).clicked() {
                actions.push(Action::CopyPeaks);
            }
            ui.separator();
            for (shortcut, is_enabled, help) in [
                (shortcuts::DELETE, count > 0, "Delete the selected peaks; the rest refits"),
                (shortcuts::MERGE, count > 1, "Make one peak of several; Ctrl-click selects them"),
                (shortcuts::SPLIT, count == 1, "Make two peaks of the selected one"),
                (shortcuts::RENAME, count == 1, "Name the selected peak"),
            ] {
                let button = ui.add_enabled(is_enabled, quiet(shortcut.label));
                if button.on_hover_text(help).on_disabled_hover_text(help).clicked() {
                    actions.push((shortcut.action)());
                }
            }
            let help = "Hold the selected peak's position or width at a value";
            let lock = ui.add_enabled(count == 1, quiet("Lock…")).on_disabled_hover_text(help);
            if let &[index] = focus.selected() {
                egui::Popup::from_toggle_button_response(&lock.on_hover_text(help))
                    .close_behavior(egui::PopupCloseBehavior::CloseOnClickOutside)
                    .show(|ui| peak_menu::locks(ui, scene, fitted, index, true, actions));
            }
        });
    });
}
