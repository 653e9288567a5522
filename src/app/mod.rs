//! The window. Each panel draws a [`Scene`] and asks for [`Action`]s; `work` carries them out.

mod action;
mod concerns;
mod dialogs;
mod folds;
mod icons;
mod inspector;
mod layout;
mod manual;
mod menu;
mod peak_menu;
mod plots;
mod preferences;
mod scene;
mod series;
mod shortcuts;
mod signal_list;
mod status;
mod table;
#[cfg(test)]
mod tests;
mod theme;
mod welcome;
mod widgets;
mod work;

use std::path::PathBuf;
use std::sync::Arc;

use action::Action;
use dialogs::Dialogs;
use preferences::Preferences;
use scene::{Focus, Scene};
use status::Notices;
use work::Tasks;

use crate::deconvolve::Estimator;
use crate::project::session::{Fitter, Recovery, Waker, Workbook};

const APP_ID: &str = "unsmear";
const FIRST_SIZE: [f32; 2] = [1360.0, 860.0];
const LEAST_SIZE: [f32; 2] = [900.0, 560.0];
const WITHOUT_WINDOW: &str = "to get the peaks without a window, run `unsmear fit FILE`";

/// Opens the window on these files, and returns when it is closed.
pub(crate) fn run(files: Vec<PathBuf>) -> Result<(), String> {
    let is_set = |name: &&str| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    if cfg!(all(unix, not(target_os = "macos")))
        && !["DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET"].iter().any(is_set)
    {
        return Err(format!("there is no display to open a window on; {WITHOUT_WINDOW}"));
    }
    let icon = eframe::icon_data::from_png_bytes(theme::ICON).unwrap_or_default();
    let viewport = egui::ViewportBuilder::default()
        .with_app_id(APP_ID)
        .with_title("Unsmear")
        .with_icon(icon)
        .with_inner_size(FIRST_SIZE)
        .with_min_inner_size(LEAST_SIZE)
        .with_drag_and_drop(true);
    let options = eframe::NativeOptions {
        viewport,
        // The Quit of macOS's own menu would take ⌘Q, and end the program without asking.
        #[cfg(target_os = "macos")]
        event_loop_builder: Some(Box::new(|builder| {
            winit::platform::macos::EventLoopBuilderExtMacOS::with_default_menu(builder, false);
        })),
        ..Default::default()
    };
    let create: eframe::AppCreator = Box::new(|creation| {
        let stored = creation.storage.and_then(|s| eframe::get_value(s, eframe::APP_KEY));
        let recovery = eframe::storage_dir(APP_ID).map(|folder| folder.join("recovery"));
        let mut app = App::new(&creation.egui_ctx, stored.unwrap_or_default(), recovery);
        app.open(files);
        Ok(Box::new(app))
    });
    eframe::run_native(APP_ID, options, create).map_err(|error| {
        let message = format!("cannot open a window ({error}); {WITHOUT_WINDOW}");
        // After a double click there is no console in which to say so.
        if cfg!(windows) {
            rfd::MessageDialog::new()
                .set_title("Unsmear")
                .set_level(rfd::MessageLevel::Error)
                .set_description(widgets::sentence(&message))
                .show();
        }
        message
    })
}

pub(crate) struct App {
    context: egui::Context,
    waker: Waker,
    book: Workbook,
    fitter: Fitter,
    /// `None` on a system that has no folder for a program's data.
    recovery: Option<Recovery>,
    tasks: Tasks,
    /// The estimator shown beside the signal's own.
    rival: Option<Estimator>,
    preferences: Preferences,
    focus: Focus,
    plots: plots::Plots,
    table: table::PeakTable,
    series: series::SeriesView,
    dialogs: Dialogs,
    manual: manual::Manual,
    folds: folds::Folds,
    notices: Notices,
    title: String,
}

impl App {
    fn new(context: &egui::Context, preferences: Preferences, recovery: Option<PathBuf>) -> Self {
        theme::install(context);
        context.set_theme(preferences.theme);
        let to_wake = context.clone();
        let waker: Waker = Arc::new(move || to_wake.request_repaint());
        let recovery = recovery.map(|folder| Recovery::new(folder, waker.clone()));
        let orphan = recovery.as_ref().and_then(Recovery::find_orphan);
        Self {
            context: context.clone(),
            book: Workbook::default(),
            fitter: Fitter::new(waker.clone()),
            waker,
            recovery,
            tasks: Tasks::default(),
            rival: None,
            preferences,
            focus: Focus::default(),
            plots: plots::Plots::default(),
            table: table::PeakTable::default(),
            series: series::SeriesView::default(),
            dialogs: Dialogs { orphan, ..Dialogs::default() },
            manual: manual::Manual::default(),
            folds: folds::Folds::default(),
            notices: Notices::default(),
            title: String::new(),
        }
    }

    /// A window on one signal whose fit is given.
    #[cfg(feature = "unstable-internals")]
    pub(crate) fn showing(
        context: &egui::Context,
        document: crate::project::Document,
        fitted: crate::project::session::Fitted,
    ) -> Self {
        use crate::project::session::{Command, Entry, FitKey, Origin, Request};

        let mut app = Self::new(context, Preferences::default(), None);
        let entry = Entry::new(document, Origin::Project);
        app.fitter.adopt(FitKey::Own(entry.id), Request::of(&entry.document), fitted);
        app.book.apply(Command::Add(vec![entry]), false);
        app
    }

    #[cfg(feature = "unstable-internals")]
    pub(crate) fn x_in_view(&self) -> crate::project::session::Span {
        self.plots.view.x()
    }

    pub(crate) fn frame(&mut self, ui: &mut egui::Ui) {
        self.collect_work();
        let actions = self.draw(ui);
        if !actions.is_empty() {
            ui.request_repaint();
        }
        actions.into_iter().for_each(|action| self.perform(action));
        if ui.dragged_id().is_none() {
            self.book.end_drag();
        }
        self.update_title();
    }

    fn update_title(&mut self) {
        let project = self.book.path().map(widgets::file_name);
        let name = project.or_else(|| Some(self.book.shown()?.document.name.clone()));
        let mark = if self.book.has_unsaved_work() { "• " } else { "" };
        let name = name.map(|name| format!("{mark}{name}"));
        let parts = [self.dialogs.ready_title(), name.as_deref(), Some("Unsmear")];
        let title = parts.into_iter().flatten().collect::<Vec<_>>().join(" – ");
        if title != self.title {
            let plain = crate::export::plain(&title).into_owned();
            self.context.send_viewport_cmd(egui::ViewportCommand::Title(plain));
            self.title = title;
        }
    }
}

impl eframe::App for App {
    /// Runs even while the window is hidden, when a request to close must still be held back.
    fn logic(&mut self, context: &egui::Context, _: &mut eframe::Frame) {
        if context.input(|input| input.viewport().close_requested()) {
            self.hold_back_close();
        }
        self.collect_work();
    }

    fn ui(&mut self, ui: &mut egui::Ui, _: &mut eframe::Frame) {
        self.frame(ui);
    }

    fn save(&mut self, storage: &mut dyn eframe::Storage) {
        eframe::set_value(storage, eframe::APP_KEY, &self.preferences);
    }
}
