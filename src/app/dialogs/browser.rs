//! The built-in file dialog, for systems that have none.
//! The crate egui-file-dialog lags a version of egui behind.

use std::path::{Path, PathBuf};

use egui::{Button, Key, RichText, TextEdit, Ui, vec2};

use super::{FileRequest, buttons, cancel_button, modal};
use crate::app::action::{Action, Purpose};
use crate::app::theme::Palette;
use crate::app::widgets::{file_name, primary, select_all};
use crate::import::Listing;

const WIDTH: f32 = 620.0;
const LIST_HEIGHT: f32 = 290.0;

struct Item {
    is_file: bool,
    path: PathBuf,
}

pub(crate) struct Browser {
    request: FileRequest,
    items: Vec<Item>,
    /// A name in the folder, or a whole path.
    typed: String,
    /// Clicked files, which `typed` overrules once it is changed.
    picked: Vec<PathBuf>,
    problem: Option<String>,
    /// An existing file that the user has been warned about.
    to_replace: Option<PathBuf>,
    wants_focus: bool,
}

impl Browser {
    pub(super) fn new(request: FileRequest) -> Self {
        let (folder, typed) =
            (request.folder.clone(), request.new_name.clone().unwrap_or_default());
        let mut browser = Self {
            request,
            items: Vec::new(),
            typed,
            picked: Vec::new(),
            problem: None,
            to_replace: None,
            wants_focus: true,
        };
        browser.enter(folder);
        browser
    }

    pub(super) fn ready_title(&self) -> Option<&'static str> {
        (!self.wants_focus).then_some(self.request.title)
    }

    fn enter(&mut self, folder: PathBuf) {
        let Listing { folders, files } = match Listing::of(&folder) {
            Ok(listing) => listing,
            Err(error) => {
                return self.problem = Some(format!("Cannot open {}: {error}", folder.display()));
            }
        };
        let items = |paths: Vec<PathBuf>, is_file| {
            paths.into_iter().map(move |path| Item { is_file, path })
        };
        self.items = items(folders, false).chain(items(files, true)).collect();
        self.request.folder = folder;
        self.picked.clear();
        (self.problem, self.to_replace, self.wants_focus) = (None, None, true);
        if self.request.new_name.is_none() {
            self.typed.clear();
        }
    }

    /// Returns whether it is over.
    pub(super) fn show(&mut self, ui: &Ui, actions: &mut Vec<Action>) -> bool {
        modal(ui, self.request.title, WIDTH, |ui| {
            self.place(ui);
            let mut is_submitted = self.list(ui);
            is_submitted |= self.name_field(ui);
            buttons(ui, |ui| {
                let verb = match (&self.to_replace, &self.request.new_name) {
                    (Some(_), _) => "Replace",
                    (None, Some(_)) => "Save",
                    (None, None) => "Open",
                };
                is_submitted |= ui.add(primary(ui, verb)).clicked();
                cancel_button(ui, "Cancel");
                if self.request.purpose == Purpose::Open
                    && ui.button("Open the whole folder").clicked()
                {
                    actions
                        .push(Action::UseFiles(Purpose::Open, vec![self.request.folder.clone()]));
                    ui.close();
                }
                let warning = self
                    .to_replace
                    .as_ref()
                    .map(|path| format!("{} exists. Replace it?", file_name(path)));
                if let Some(text) = warning.or(self.problem.clone()) {
                    ui.add(
                        egui::Label::new(RichText::new(text).color(Palette::of(ui).caution))
                            .truncate(),
                    );
                }
            });
            if is_submitted {
                ui.request_repaint();
                if let Some(paths) = self.submit() {
                    actions.push(Action::UseFiles(self.request.purpose, paths));
                    ui.close();
                }
            }
        })
    }

    fn place(&mut self, ui: &mut Ui) {
        ui.horizontal(|ui| {
            let parent = self.request.folder.parent().map(Path::to_owned);
            for (label, target) in [("↑ Up", parent), ("Home", std::env::home_dir())] {
                if let (true, Some(target)) =
                    (ui.add_enabled(target.is_some(), Button::new(label)).clicked(), target)
                {
                    self.enter(target);
                }
            }
            ui.add(
                egui::Label::new(RichText::new(self.request.folder.display().to_string()).weak())
                    .truncate(),
            );
        });
    }

    /// Returns whether a file was double-clicked.
    fn list(&mut self, ui: &mut Ui) -> bool {
        let (palette, mut clicked) = (Palette::of(ui), None);
        let frame = egui::Frame::new().fill(palette.paper).stroke((1.0, palette.rule));
        frame.corner_radius(6).inner_margin(4).show(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            let area =
                egui::ScrollArea::vertical().id_salt(&self.request.folder).auto_shrink(false);
            let (area, height) = (
                area.max_height(LIST_HEIGHT).min_scrolled_height(LIST_HEIGHT),
                ui.spacing().interact_size.y,
            );
            area.show_rows(ui, height, self.items.len(), |ui, rows| {
                for index in rows {
                    let Item { is_file, path, .. } = &self.items[index];
                    let name = file_name(path);
                    let text = if *is_file {
                        RichText::new(name)
                    } else {
                        RichText::new(name + "/").color(palette.accent)
                    };
                    let row =
                        Button::selectable(self.picked.contains(path), (text, egui::Atom::grow()));
                    let row = ui.add(row.truncate().min_size(vec2(ui.available_width(), height)));
                    if row.clicked() {
                        clicked = Some((index, row.double_clicked()));
                    }
                }
            });
        });
        let Some((index, is_double)) = clicked else { return false };
        let path = self.items[index].path.clone();
        if !self.items[index].is_file {
            // The second half of a double click would land in the folder that the first opened.
            if !is_double {
                self.enter(path);
            }
            return false;
        }
        let is_second_click = is_double && self.picked.contains(&path);
        if !(self.request.purpose == Purpose::Open && ui.input(|input| input.modifiers.any())) {
            self.picked.clear();
        }
        self.picked.retain(|picked| *picked != path);
        self.picked.push(path);
        self.typed = self.picked.iter().map(|path| file_name(path)).collect::<Vec<_>>().join(", ");
        (self.problem, self.to_replace, self.wants_focus) = (None, None, true);
        is_second_click
    }

    /// Returns whether Enter was pressed.
    fn name_field(&mut self, ui: &mut Ui) -> bool {
        let field = TextEdit::singleline(&mut self.typed).hint_text("Name, or a whole path");
        let field = ui
            .add(field.desired_width(f32::INFINITY).margin(vec2(8.0, 5.0)))
            .accessible_name("File name");
        if field.changed() {
            self.picked.clear();
            (self.problem, self.to_replace) = (None, None);
        }
        let is_entered = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
        if !ui.is_sizing_pass() && std::mem::take(&mut self.wants_focus) {
            field.request_focus();
            select_all(ui, field.id, self.typed.chars().count());
        }
        is_entered
    }

    /// The chosen files, unless something must be settled first.
    fn submit(&mut self) -> Option<Vec<PathBuf>> {
        self.wants_focus = true;
        if self.picked.len() > 1 {
            return Some(self.picked.clone());
        }
        let typed = Path::new(self.typed.trim());
        let at_home = typed
            .strip_prefix("~")
            .ok()
            .zip(std::env::home_dir())
            .map(|(rest, home)| home.join(rest));
        let path = self
            .picked
            .first()
            .cloned()
            .or(at_home)
            .unwrap_or_else(|| self.request.folder.join(typed));
        if path.is_dir() {
            self.typed = self.request.new_name.clone().unwrap_or_default();
            self.enter(path);
            return None;
        }
        let path = self.request.completed(path);
        match (self.request.new_name.is_some(), path.exists()) {
            (false, false) => self.problem = Some("There is no such file.".into()),
            (true, false) if !path.parent().is_some_and(Path::is_dir) => {
                self.problem = Some("There is no such folder.".into());
            }
            (true, true) if self.to_replace.as_ref() != Some(&path) => self.to_replace = Some(path),
            _ => return Some(vec![path]),
        }
        None
    }
}
