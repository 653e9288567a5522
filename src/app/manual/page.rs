//! Draws a page of Markdown. The cells of its tables wrap, which ready-made viewers lack.

use egui::{Align, Label, RichText, Ui, vec2};
use pulldown_cmark::{Event, HeadingLevel, Options, Parser, Tag, TagEnd};

use crate::app::theme::Palette;

/// A run of text in one style.
#[derive(Clone, Default)]
struct Run {
    text: String,
    is_strong: bool,
    is_code: bool,
    link: Option<String>,
}

type Text = Vec<Run>;

enum Block {
    Heading(HeadingLevel, String),
    /// With the bullet or the number of an item in a list.
    Paragraph(Option<String>, Text),
    Code(String),
    /// The headings come first.
    Table(Vec<Vec<Text>>),
}

pub(super) struct Page(Vec<Block>);

/// What the reader is looking for.
pub(super) struct Target<'a> {
    pub heading: Option<String>,
    /// Text that holds this is marked.
    pub marked: &'a str,
}

/// A heading as a link names it.
fn slug(heading: &str) -> String {
    heading.to_lowercase().replace(' ', "-").replace(|c: char| !c.is_alphanumeric() && c != '-', "")
}

impl Page {
    /// Links that do not pass `is_followed` become plain text, and images are left out.
    pub fn parse(markdown: &str, is_followed: fn(&str) -> bool) -> Self {
        let (mut blocks, mut text, mut style) = (Vec::new(), Text::new(), Run::default());
        let (mut rows, mut cells, mut next_number, mut mark) = (Vec::new(), Vec::new(), None, None);
        let plain = |text: &mut Text| text.drain(..).map(|run| run.text).collect::<String>();
        for event in Parser::new_ext(markdown, Options::ENABLE_TABLES) {
            match event {
                Event::Text(words) => text.push(Run { text: words.into_string(), ..style.clone() }),
                Event::Code(words) => {
                    text.push(Run { text: words.into_string(), is_code: true, ..style.clone() })
                }
                Event::SoftBreak | Event::HardBreak => {
                    text.push(Run { text: " ".into(), ..Run::default() })
                }
                Event::Start(Tag::Strong) | Event::End(TagEnd::Strong) => style.is_strong ^= true,
                Event::Start(Tag::Link { dest_url, .. }) => {
                    style.link = Some(dest_url.into_string()).filter(|link| is_followed(link))
                }
                Event::End(TagEnd::Link) => style.link = None,
                Event::End(TagEnd::Image) => text.clear(),
                Event::Start(Tag::List(first)) => next_number = first,
                Event::Start(Tag::Item) => {
                    blocks.extend(
                        (!text.is_empty())
                            .then(|| Block::Paragraph(mark.take(), std::mem::take(&mut text))),
                    );
                    mark = Some(next_number.map_or("•".into(), |number: u64| format!("{number}.")));
                    next_number = next_number.map(|number| number + 1);
                }
                Event::End(TagEnd::Paragraph | TagEnd::Item) if !text.is_empty() => {
                    blocks.push(Block::Paragraph(mark.take(), std::mem::take(&mut text)))
                }
                Event::End(TagEnd::Heading(level)) => {
                    blocks.push(Block::Heading(level, plain(&mut text)))
                }
                Event::End(TagEnd::CodeBlock) => {
                    blocks.push(Block::Code(plain(&mut text).trim_end().into()))
                }
                Event::End(TagEnd::TableCell) => cells.push(std::mem::take(&mut text)),
                Event::End(TagEnd::TableHead | TagEnd::TableRow) => {
                    rows.push(std::mem::take(&mut cells))
                }
                Event::End(TagEnd::Table) => blocks.push(Block::Table(std::mem::take(&mut rows))),
                _ => {}
            }
        }
        Self(blocks)
    }

    /// Gives the link that was clicked.
    pub fn show(&self, ui: &mut Ui, target: &Target) -> Option<String> {
        let mut clicked = None;
        ui.spacing_mut().item_spacing.y = 8.0;
        for (index, block) in self.0.iter().enumerate() {
            match block {
                Block::Heading(level, title) => {
                    ui.add_space(6.0);
                    let heading =
                        ui.label(RichText::new(title).size(if *level == HeadingLevel::H1 {
                            20.0
                        } else {
                            15.5
                        }));
                    if target.heading.as_ref().is_some_and(|wanted| {
                        *wanted == slug(title) || wanted.is_empty() && index == 0
                    }) {
                        heading.scroll_to_me(Some(Align::Min));
                    }
                }
                Block::Paragraph(mark, text) => {
                    ui.horizontal_top(|ui| {
                        mark.iter().for_each(|mark| _ = ui.label(mark));
                        flow(ui, text, ui.available_width(), target, &mut clicked);
                    });
                }
                Block::Code(code) => {
                    egui::Frame::new()
                        .fill(Palette::of(ui).paper)
                        .inner_margin(8)
                        .corner_radius(4)
                        .show(ui, |ui| {
                            ui.add(
                                Label::new(RichText::new(code).monospace()).wrap().selectable(true),
                            );
                        });
                }
                Block::Table(rows) => table(ui, rows, target, &mut clicked),
            }
        }
        clicked
    }

    #[cfg(test)]
    pub fn links(&self) -> Vec<&str> {
        let texts = self.0.iter().flat_map(|block| match block {
            Block::Paragraph(_, text) => vec![text],
            Block::Table(rows) => rows.iter().flatten().collect(),
            _ => Vec::new(),
        });
        texts.flatten().filter_map(|run| run.link.as_deref()).collect()
    }

    #[cfg(test)]
    pub fn has_heading(&self, wanted: &str) -> bool {
        self.0
            .iter()
            .any(|block| matches!(block, Block::Heading(_, title) if slug(title) == wanted))
    }
}

fn flow(ui: &mut Ui, text: &Text, width: f32, target: &Target, clicked: &mut Option<String>) {
    let (palette, marked) = (Palette::of(ui), target.marked.to_lowercase());
    let line = ui.text_style_height(&egui::TextStyle::Body);
    ui.allocate_ui_with_layout(
        vec2(width, line),
        egui::Layout::left_to_right(Align::Max).with_main_wrap(true),
        |ui| {
            ui.set_width(width);
            ui.spacing_mut().item_spacing = vec2(0.0, 0.0);
            for run in text {
                let mut words = RichText::new(&run.text);
                if run.is_code || run.is_strong {
                    words = words.background_color(palette.control);
                }
                if !marked.is_empty() && run.text.to_lowercase().contains(&marked) {
                    words = words.background_color(palette.tint(palette.marked));
                }
                match &run.link {
                    Some(link) if ui.link(words.clone()).clicked() => *clicked = Some(link.clone()),
                    Some(_) => {}
                    None => _ = ui.add(Label::new(words).selectable(true)),
                }
            }
        },
    );
}

/// A column's width grows with the square root of its longest cell.
fn table(ui: &mut Ui, rows: &[Vec<Text>], target: &Target, clicked: &mut Option<String>) {
    let letters = |cell: &Text| cell.iter().map(|run| run.text.chars().count()).sum::<usize>();
    let need = |column: usize| {
        (rows.iter().filter_map(|row| row.get(column)).map(letters).max().unwrap_or(1) as f32)
            .sqrt()
    };
    let needs: Vec<f32> = (0..rows.first().map_or(0, Vec::len)).map(need).collect();
    let unit = (ui.available_width() - ui.spacing().item_spacing.x * needs.len() as f32)
        / needs.iter().sum::<f32>();
    ui.scope(|ui| {
        ui.spacing_mut().item_spacing.y = 3.0;
        ui.spacing_mut().interact_size.y = 0.0;
        for row in rows {
            ui.horizontal_top(|ui| {
                row.iter()
                    .zip(&needs)
                    .for_each(|(cell, need)| flow(ui, cell, unit * need, target, clicked))
            });
            ui.add(egui::Separator::default().spacing(1.0));
        }
    });
}
