//! The manual, in a window of its own. Its pages are built into the program.

mod page;

use egui::{TextEdit, Ui};

use page::{Page, Target};

macro_rules! pages {
    ($($name:literal),+) => { [$(($name, include_str!(concat!("../../../docs/", $name)))),+] };
}

/// File names and texts.
const PAGES: &[(&str, &str)] = &pages![
    "tour.md",
    "window.md",
    "troubleshooting.md",
    "constraints.md",
    "series.md",
    "traces.md",
    "derived.md",
    "figures.md",
    "axes.md",
    "formats.md",
    "project-files.md",
    "method.md",
    "accuracy.md",
    "speed.md",
    "command-line.md",
    "python.md",
    "solve.md",
    "studies.md",
    "install.md"
];
const LIST_WIDTH: f32 = 170.0;

#[derive(Default)]
pub(super) struct Manual {
    /// `None` while it is closed.
    shown: Option<(usize, Page)>,
    /// The heading to scroll to; empty for the top.
    wanted_heading: Option<String>,
    search: String,
}

impl Manual {
    /// `link` is a page's file name, a `#heading`, or both.
    pub fn open(&mut self, link: &str) {
        let (name, heading) = link.split_once('#').unwrap_or((link, ""));
        if let Some(index) = PAGES.iter().position(|page| page.0 == name) {
            self.shown = Some((index, Page::parse(PAGES[index].1, is_internal)));
        }
        self.wanted_heading = Some(heading.into());
    }

    pub fn show(&mut self, ui: &Ui) {
        let Some((shown, page)) = &self.shown else { return };
        let (mut is_open, mut next, room) = (true, None, ui.content_rect().shrink(32.0));
        let window = egui::Window::new("Manual").open(&mut is_open).collapsible(false);
        let size = egui::vec2(860.0, 640.0).min(room.size() - egui::vec2(32.0, 64.0));
        window
            .default_size(size)
            .default_pos(room.center() - size / 2.0 - egui::vec2(16.0, 32.0))
            .show(ui, |ui| {
                egui::Panel::left("pages")
                    .exact_size(LIST_WIDTH)
                    .resizable(false)
                    .frame(egui::Frame::NONE)
                    .show(ui, |ui| {
                        ui.add(
                            TextEdit::singleline(&mut self.search)
                                .hint_text("Search")
                                .desired_width(LIST_WIDTH - 16.0),
                        );
                        let wanted = self.search.trim().to_lowercase();
                        egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
                            ui.spacing_mut().item_spacing.y = 0.0;
                            let listed = PAGES.iter().enumerate().filter(|(_, page)| {
                                wanted.is_empty() || page.1.to_lowercase().contains(&wanted)
                            });
                            for (index, (name, text)) in listed {
                                let title =
                                    text.lines().next().unwrap_or(name).trim_start_matches("# ");
                                if ui
                                    .add(
                                        egui::Button::selectable(index == *shown, title).truncate(),
                                    )
                                    .clicked()
                                {
                                    next = Some((*name).to_owned());
                                }
                            }
                        });
                    });
                egui::ScrollArea::vertical().id_salt(shown).auto_shrink(false).show(ui, |ui| {
                    let target =
                        Target { heading: self.wanted_heading.take(), marked: self.search.trim() };
                    egui::Frame::NONE
                        .inner_margin(egui::Margin::symmetric(12, 0))
                        .show(ui, |ui| next = page.show(ui, &target).or(next.take()));
                });
            });
        next.iter().for_each(|link| self.open(link));
        self.shown.take_if(|_| !is_open);
    }
}

/// Whether a link leads somewhere within the manual.
fn is_internal(link: &str) -> bool {
    link.starts_with('#') || PAGES.iter().any(|page| link.split('#').next() == Some(page.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_page_is_built_in_and_every_link_finds_its_heading() {
        let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("docs");
        assert_eq!(folder.read_dir().unwrap().count(), PAGES.len());
        let parsed = |name: &str| {
            Page::parse(PAGES.iter().find(|page| page.0 == name).unwrap().1, |link| {
                !link.contains('/')
            })
        };
        for (name, _) in PAGES {
            for link in parsed(name).links() {
                let (page, heading) = link.split_once('#').unwrap_or((link, ""));
                assert!(is_internal(link), "{link} in {name}");
                assert!(
                    heading.is_empty()
                        || parsed(if page.is_empty() { name } else { page }).has_heading(heading),
                    "{link} in {name}"
                );
            }
        }
    }
}
