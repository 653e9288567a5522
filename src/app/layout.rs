//! Where each panel goes.

use egui::{CentralPanel, Panel, Ui};

use super::action::{Action, Purpose};
use super::preferences::Layers;
use super::theme::{Palette, framed};
use super::{App, Scene, inspector, menu, plots, series, shortcuts, signal_list, status, welcome};

/// The table starts at this share of the height.
const TABLE_SHARE: f32 = 0.215;
/// In points. In a low window the table gives way to the plots.
const LEAST_TABLE_HEIGHT: f32 = 138.0;
const LEAST_PLOTS_HEIGHT: f32 = 410.0;

/// The height that the user gave the table. A panel forgets that once a low window has squeezed it.
#[derive(Clone, Copy)]
struct TableHeight {
    wanted: f32,
    most: f32,
    /// Whether the user may be dragging its edge.
    is_loose: bool,
}

impl TableHeight {
    fn id() -> egui::Id {
        egui::Id::unique("table height")
    }

    fn load(ui: &Ui, usual: f32, most: f32) -> Self {
        let wanted = ui.data_mut(|data| data.get_persisted(Self::id())).unwrap_or(usual);
        let is_loose = ui.dragged_id().is_some() || ui.drag_stopped_id().is_some();
        Self { wanted, most, is_loose }
    }

    fn shown(self) -> f32 {
        self.wanted.clamp(LEAST_TABLE_HEIGHT, self.most).round()
    }

    fn range(self) -> std::ops::RangeInclusive<f32> {
        if self.is_loose { LEAST_TABLE_HEIGHT..=self.most } else { self.shown()..=self.shown() }
    }

    fn store(self, ui: &Ui, height: f32) {
        if self.is_loose && (height - self.shown()).abs() > 1.0 {
            ui.data_mut(|data| data.insert_persisted(Self::id(), height));
        }
    }
}

impl App {
    /// Draws the window, and gives what the user asked for.
    pub(super) fn draw(&mut self, ui: &mut Ui) -> Vec<Action> {
        let mut actions = Vec::new();
        let scene = self.book.shown().map(|entry| Scene::own(entry, &self.fitter));
        self.focus.begin_frame(scene);
        self.plots.begin_frame(scene);
        if !self.dialogs.is_open() {
            if self.shows_series() {
                actions.extend(series::take_paste(ui, self.dialogs.was_typing));
            }
            shortcuts::read(ui, self.dialogs.was_typing, &mut actions);
            // No key may change a peak that is out of sight.
            actions.retain(|action| {
                !self.shows_series()
                    || !matches!(
                        action,
                        Action::StepPeak(_) | Action::SelectAll | Action::PlacePeak
                    )
            });
        }
        let dropped: Vec<_> =
            ui.input(|input| input.raw.dropped_files.iter().map(|f| f.path().to_owned()).collect());
        if !dropped.is_empty() {
            actions.push(Action::UseFiles(Purpose::Open, dropped));
        }

        let (palette, shows_series) = (Palette::of(ui), self.shows_series());
        let layers = self.folds.shown(self.preferences.layers, ui.content_rect().height());
        Panel::top("menu").frame(framed(palette.panel, 8, 6)).show(ui, |ui| {
            let bar = menu::Bar {
                book: &self.book,
                shows_series,
                scene,
                focus: &self.focus,
                view: &self.plots.view,
                preferences: &mut self.preferences,
                shown: layers,
                actions: &mut actions,
            };
            bar.show(ui);
        });
        let activity = self.tasks.activity(&self.fitter, scene);
        Panel::bottom("status").frame(framed(palette.panel, 12, 2)).show(ui, |ui| {
            status::bar(ui, scene.filter(|_| !shows_series), activity, &self.notices, &mut actions);
        });
        if shows_series {
            self.series.show(
                ui,
                &self.book,
                &self.fitter,
                &mut self.plots,
                &mut self.notices,
                &mut actions,
            );
        } else {
            self.draw_signal(ui, layers, &mut actions);
        }
        self.manual.show(ui);
        self.dialogs.show(ui, &mut actions);
        self.dialogs.was_typing = ui.text_edit_focused() || ui.any_popup_open();
        super::widgets::focus_ring(ui);
        welcome::drop_hint(ui);
        if self.focus.hover_has_changed() {
            ui.request_repaint();
        }
        actions
    }

    /// The panels of the signal on show.
    fn draw_signal(&mut self, ui: &mut Ui, layers: Layers, actions: &mut Vec<Action>) {
        let (palette, scene) =
            (Palette::of(ui), self.book.shown().map(|entry| Scene::own(entry, &self.fitter)));
        if let Some(scene) = scene.filter(|_| layers.settings) {
            let side = Panel::right("inspector").default_size(316.0).size_range(288.0..=460.0);
            side.frame(framed(palette.panel, 0, 0)).show(ui, |ui| {
                let diagnosis = self.tasks.diagnosis(scene);
                // In a child, so that a row which overflows cannot widen the panel frame after frame.
                let mut inner = ui.new_child(egui::UiBuilder::new());
                ui.take_available_space();
                inspector::show(&mut inner, scene, self.rival, diagnosis, &self.focus, actions);
            });
        }
        self.table.has_figures = layers.suitability;
        if let Some(scene) = scene.filter(|_| !layers.table) {
            Panel::bottom("folded peaks").frame(framed(palette.paper, 12, 6)).show(ui, |ui| {
                self.table.show(ui, scene, false, &mut self.focus, actions);
            });
        } else if let Some(scene) = scene {
            let (first, most) =
                (TABLE_SHARE * ui.available_height(), ui.available_height() - LEAST_PLOTS_HEIGHT);
            let height = TableHeight::load(ui, first, most.max(LEAST_TABLE_HEIGHT));
            let table = Panel::bottom("peaks").resizable(true).default_size(first);
            let shown = table.size_range(height.range()).frame(framed(palette.paper, 12, 6)).show(
                ui,
                |ui| {
                    self.table.show(ui, scene, true, &mut self.focus, actions);
                },
            );
            height.store(ui, shown.response.rect.height());
        }
        if self.book.is_series() {
            let list = Panel::left("signals").default_size(190.0).size_range(150.0..=360.0);
            list.frame(framed(palette.panel, 8, 8)).show(ui, |ui| {
                let overlay = &mut self.preferences.layers.overlay;
                signal_list::show(ui, &self.book, &self.fitter, overlay, actions);
            });
        }
        CentralPanel::no_frame().frame(framed(palette.paper, 12, 8)).show(ui, |ui| {
            self.notices.banners(ui);
            let Some(scene) = scene else {
                return welcome::show(ui, &self.preferences.recent, actions);
            };
            let stage = plots::Stage {
                own: scene,
                rival: self.rival.map(|method| Scene::rival(scene.entry, &self.fitter, method)),
                entries: self.book.entries(),
                layers,
                working: self.tasks.working(),
            };
            self.plots.show(ui, &stage, &mut self.focus, actions);
        });
    }
}
