//! The menu bar.

use egui::{Align, Button, Key, Layout, Modifiers, Popup, ThemePreference, Ui};

use super::action::{Action, Purpose};
use super::folds::Fold;
use super::plots::View;
use super::preferences::{Layers, Preferences};
use super::widgets::{file_name, primary, reworded, roomy};
use super::{Focus, Scene, shortcuts, welcome};
use crate::choice::Choice;
use crate::export::{Dialect, FigureFormat, ListFormat};
use crate::project::session::{Command, Correction, Product, Workbook};
use crate::study::Simulation;

const LIST_FORMATS: [(ListFormat, &str); 6] = [
    (ListFormat::Csv, "CSV"),
    (ListFormat::CsvSemicolon, "CSV with decimal commas"),
    (ListFormat::Xlsx, "Excel workbook"),
    (ListFormat::Json, "JSON"),
    (ListFormat::Table, "text"),
    (ListFormat::Audacity, "Audacity labels"),
];

pub(super) struct Bar<'a> {
    pub book: &'a Workbook,
    pub shows_series: bool,
    pub scene: Option<Scene<'a>>,
    pub focus: &'a Focus,
    pub view: &'a View,
    pub preferences: &'a mut Preferences,
    /// The preferences, less what the window is too low for.
    pub shown: Layers,
    pub actions: &'a mut Vec<Action>,
}

impl Bar<'_> {
    pub fn show(mut self, ui: &mut Ui) {
        egui::MenuBar::new().ui(ui, |ui| {
            ui.spacing_mut().button_padding.x = 9.0;
            ui.spacing_mut().item_spacing.x = 2.0;
            menu(ui, "File", Key::F, |ui| self.file(ui));
            menu(ui, "Edit", Key::E, |ui| self.edit(ui));
            menu(ui, "View", Key::V, |ui| self.view(ui));
            menu(ui, "Help", Key::H, |ui| self.help(ui));
            let Some(scene) = self.scene else { return };
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                let more = egui::containers::menu::MenuButton::from_button(primary(ui, "▾"));
                let (more, _) = more.ui(ui, |ui| self.exports(roomy(ui)));
                more.accessible_name("More exports")
                    .on_hover_text("Other formats, curves, figures and the report");
                if self.shows_series {
                    if ui.add(primary(ui, "Export the series…")).clicked() {
                        self.actions.push(Action::AskFor(Purpose::Export(Product::Series(
                            ListFormat::Csv,
                        ))));
                    }
                    return;
                }
                let export = ui.add(primary(ui, shortcuts::EXPORT.label));
                if export.on_hover_text("Save the peak list as CSV").clicked() {
                    self.actions.push((shortcuts::EXPORT.action)());
                }
                ui.add_space(12.0);
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| self.heading(ui, scene));
            });
        });
    }

    /// The signal's name, and what was taken from its file.
    fn heading(&mut self, ui: &mut Ui, scene: Scene) {
        ui.add_space(16.0);
        ui.spacing_mut().item_spacing.x = 10.0;
        let name = ui.add(egui::Label::new(&scene.entry.document.name).truncate());
        let Some(reading) = scene.entry.reading() else { return };
        let samples = scene.entry.document.signal.x().len();
        name.on_hover_text(format!("{}, {samples} samples", reading.format));
        if reading.traces.len() > 1 {
            let offer = format!("1 of {} traces: choose…", reading.traces.len());
            if ui.link(offer).clicked() {
                self.actions.push(Action::ChooseTrace);
            }
        }
        ui.add(
            egui::Label::new(egui::RichText::new(reworded(&reading.picked)).small().weak())
                .truncate(),
        );
    }

    fn item(&mut self, ui: &mut Ui, is_enabled: bool, label: &str, action: Action) {
        if ui.add_enabled(is_enabled, Button::new(label)).clicked() {
            self.actions.push(action);
        }
    }

    fn file(&mut self, ui: &mut Ui) {
        let is_open = self.scene.is_some();
        shortcuts::OPEN.item(ui, true, self.actions);
        ui.add_enabled_ui(!self.preferences.recent.is_empty(), |ui| {
            ui.menu_button("Open recent", |ui| {
                for path in &self.preferences.recent {
                    let item = roomy(ui).button(file_name(path));
                    if item.on_hover_text(path.display().to_string()).clicked() {
                        self.actions.push(Action::UseFiles(Purpose::Open, vec![path.clone()]));
                    }
                }
            });
        });
        ui.menu_button("Open example", |ui| {
            for sample in &crate::samples::ALL {
                self.item(roomy(ui), true, sample.title, welcome::open_example(sample));
            }
            self.item(ui, true, welcome::SERIES_TITLE, welcome::open_series());
        });
        let has_source = self.scene.is_some_and(|scene| scene.entry.source().is_some());
        self.item(ui, has_source, "Choose trace or columns…", Action::ChooseTrace);
        ui.separator();
        self.item(ui, true, "New simulation", Action::NewSimulation(Simulation::default()));
        let fitted = self.scene.and_then(|scene| scene.fitted);
        let like_this = ui.add_enabled(fitted.is_some(), Button::new("Simulate what is in view"));
        let help = "Start from the peaks, the shape and the noise that were found here";
        if let (true, Some(fitted)) = (like_this.on_hover_text(help).clicked(), fitted) {
            self.actions.push(Action::NewSimulation(fitted.simulation(self.view.x())));
        }
        ui.separator();
        shortcuts::SAVE.item(ui, is_open, self.actions);
        shortcuts::SAVE_AS.item(ui, is_open, self.actions);
        ui.add_enabled_ui(is_open, |ui| ui.menu_button("Export", |ui| self.exports(roomy(ui))));
        ui.separator();
        self.item(ui, true, "Load settings…", Action::AskFor(Purpose::LoadSettings));
        self.item(ui, is_open, "Save settings…", Action::AskFor(Purpose::SaveSettings));
        self.item(
            ui,
            self.book.is_series(),
            "Save the method…",
            Action::AskFor(Purpose::Export(Product::Method)),
        );
        ui.separator();
        shortcuts::CLOSE_ALL.item(ui, is_open, self.actions);
        shortcuts::QUIT.item(ui, true, self.actions);
    }

    fn exports(&mut self, ui: &mut Ui) {
        if self.shows_series {
            for (format, name) in
                LIST_FORMATS.into_iter().filter(|one| one.0 != ListFormat::Audacity)
            {
                export_item(
                    ui,
                    &format!("Series as {name}…"),
                    Product::Series(format),
                    self.actions,
                );
            }
            ui.separator();
            shortcuts::FIGURE.item(ui, true, self.actions);
            export_item(ui, "Heat map…", Product::HeatMap(FigureFormat::Png), self.actions);
            export_item(ui, "Report as PDF…", Product::SeriesReport, self.actions);
            return;
        }
        for (format, name) in LIST_FORMATS {
            export_item(ui, &format!("Peaks as {name}…"), Product::Peaks(format), self.actions);
        }
        if self.book.entries().len() > 1 {
            ui.menu_button("All signals in one table", |ui| all_signals(ui, self.actions));
        }
        ui.separator();
        for (dialect, label) in [
            (Dialect::Comma, "Curves as CSV…"),
            (Dialect::Semicolon, "Curves as CSV with decimal commas…"),
        ] {
            export_item(ui, label, Product::Curves(dialect), self.actions);
        }
        ui.separator();
        shortcuts::FIGURE.item(ui, true, self.actions);
        export_item(ui, "Report as PDF…", Product::Report, self.actions);
    }

    fn edit(&mut self, ui: &mut Ui) {
        for (shortcut, step) in
            [(shortcuts::UNDO, self.book.undo_label()), (shortcuts::REDO, self.book.redo_label())]
        {
            let label = format!("{} {}", shortcut.label, step.unwrap_or_default());
            if ui.add_enabled(step.is_some(), shortcut.button(ui, &label)).clicked() {
                self.actions.push((shortcut.action)());
            }
        }
        ui.separator();
        let has_fit = self.scene.is_some_and(|scene| scene.fitted.is_some());
        shortcuts::COPY.item(ui, has_fit, self.actions);
        shortcuts::COPY_FIGURE.item(ui, has_fit, self.actions);
        if ui.button("Paste a table as a signal").clicked() {
            ui.send_viewport_cmd(egui::ViewportCommand::RequestPaste);
        }
        shortcuts::SELECT_ALL.item(ui, has_fit, self.actions);
        ui.separator();
        super::peak_menu::items(ui, self.focus, self.actions);
        let Some(scene) = self.scene else { return };
        ui.separator();
        let document = &scene.entry.document;
        self.item(
            ui,
            document.result.is_some(),
            "Fit again",
            Action::Apply(Command::Refit(scene.entry.id)),
        );
        let is_edited = document.edits != Default::default();
        self.item(ui, is_edited, "Revert all corrections", Action::Correct(Correction::RevertAll));
        let automatic = Box::new(document.settings.made_automatic());
        let is_set = document.settings != *automatic;
        self.item(ui, is_set, "Make all settings automatic", Action::SetSettings(automatic));
        let share = Action::Apply(Command::ShareSettings(scene.entry.id));
        self.item(ui, self.book.entries().len() > 1, "Apply these settings to all", share);
    }

    fn help(&mut self, ui: &mut Ui) {
        shortcuts::MANUAL.item(ui, true, self.actions);
        for (label, page) in [
            ("Tour", "tour.md"),
            ("When a fit looks wrong", "troubleshooting.md"),
            ("The method", "method.md"),
        ] {
            self.item(ui, true, label, Action::ShowManual(page));
        }
        ui.separator();
        shortcuts::HELP.item(ui, true, self.actions);
    }

    fn view(&mut self, ui: &mut Ui) {
        let is_open = self.scene.is_some();
        let mut shows_series = self.shows_series;
        if ui
            .add_enabled(self.book.is_series(), egui::Checkbox::new(&mut shows_series, "Series"))
            .changed()
        {
            self.actions.push(Action::ShowSeries(shows_series));
        }
        shortcuts::STEPS.item(ui, is_open && !self.shows_series, self.actions);
        ui.separator();
        shortcuts::RESET_VIEW.item(ui, is_open, self.actions);
        shortcuts::ZOOM_TO_PEAK.item(ui, !self.focus.selected().is_empty(), self.actions);
        ui.separator();
        for (mut is_on, label, action) in [
            (self.view.is_log_y, shortcuts::LOG_Y.label, Action::ToggleLogY),
            (self.view.is_reversed_x, "Reversed x", Action::ToggleReversedX),
        ] {
            if ui.add_enabled(is_open, egui::Checkbox::new(&mut is_on, label)).changed() {
                self.actions.push(action);
            }
        }
        let layers = &mut self.preferences.layers;
        ui.checkbox(&mut layers.labels, "Peak labels");
        ui.checkbox(&mut layers.waveform, "Waveform of a recording");

        ui.checkbox(&mut layers.suitability, "Tailing, plates and S/N in the table");
        ui.checkbox(&mut layers.overlay, "Overlay the other signals");
        ui.separator();
        for (fold, label) in Fold::ALL {
            let mut is_open = fold.is_open(self.shown);
            if ui.checkbox(&mut is_open, label).changed() {
                self.actions.push(Action::Unfold(fold, is_open));
            }
        }
        ui.separator();
        for (theme, label) in [
            (ThemePreference::System, "Theme of the system"),
            (ThemePreference::Light, "Light theme"),
            (ThemePreference::Dark, "Dark theme"),
        ] {
            if ui.radio_value(&mut self.preferences.theme, theme, label).changed() {
                ui.set_theme(theme);
            }
        }
        ui.separator();
        ui.checkbox(&mut self.preferences.uses_built_in_dialog, "Built-in file dialog");
    }
}

/// A menu that Alt and `key` open too, with the focus on its first item.
fn menu(ui: &mut Ui, title: &str, key: Key, items: impl FnOnce(&mut Ui)) {
    let wants_focus = ui.make_persistent_id((title, "opened by key"));
    let shown = ui.menu_button(title, |ui| {
        // A menu is first laid out unseen, to learn its size.
        if ui.is_visible() && ui.data_mut(|data| data.remove_temp::<bool>(wants_focus)).is_some() {
            ui.memory_mut(|memory| memory.request_focus(ui.next_auto_id()));
        }
        items(roomy(ui));
    });
    let is_free = ui.memory(|memory| memory.top_modal_layer().is_none());
    if is_free && ui.input_mut(|input| input.consume_key(Modifiers::ALT, key)) {
        Popup::open_id(ui, Popup::default_response_id(&shown.response));
        ui.data_mut(|data| data.insert_temp(wants_focus, true));
        ui.request_repaint();
    }
}

/// The items that export one table for all signals.
pub(super) fn all_signals(ui: &mut Ui, actions: &mut Vec<Action>) {
    for (format, name) in LIST_FORMATS {
        export_item(roomy(ui), &format!("All as {name}…"), Product::AllPeaks(format), actions);
    }
}

fn export_item(ui: &mut Ui, label: &str, product: Product, actions: &mut Vec<Action>) {
    let help = match product {
        Product::Peaks(format) | Product::AllPeaks(format) => format.help(),
        Product::Curves(_) => "Columns x, data, fit, baseline, residual, and each peak.",
        Product::Report => "The figure, the table, the settings, the corrections and the method.",
        Product::SeriesReport => "The calibrations and the amounts, and then a report on each run.",
        Product::HeatMap(_) => "All traces as colours. End the name in .png, .pdf or .svg.",
        Product::Method => "The settings, the components and their calibrations.",
        Product::Series(_) => "Each component in each run, with the amounts.",
        Product::Figure(format) | Product::SeriesFigure(format) => format.help(),
    };
    if ui.button(label).on_hover_text(help).clicked() {
        actions.push(Action::AskFor(Purpose::Export(product)));
    }
}
