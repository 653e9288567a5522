//! Small controls and wordings that several panels share.

use std::path::Path;

use egui::{Atom, Button, Key, Response, RichText, Stroke, TextEdit, Ui, vec2};

use super::theme::Palette;
use crate::choice::Choice;
use crate::export::significant;
pub(super) use crate::words::reworded;

/// Enough that a number which is shown and typed back barely changes.
const FIELD_DIGITS: usize = 12;

/// What follows a ±.
pub(super) const ERROR_HELP: &str = "The ± is one standard error. It holds the noise, and the doubt about the baseline, the shape and overlapping peaks. That doubt is much the same in every run, so repeats often agree better than this. It does not hold the preparation of the sample or the calibration of x.";

const ICON_SIZE: egui::Vec2 = vec2(24.0, 24.0);

/// Spaces a menu's items as the rest of the window is spaced.
pub(super) fn roomy(ui: &mut Ui) -> &mut Ui {
    ui.spacing_mut().button_padding.x = 8.0;
    ui.spacing_mut().item_spacing.y = 2.0;
    ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
    ui
}

pub(super) fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).display().to_string()
}

/// Rings whatever has the keyboard's focus. A filled button would not show it otherwise.
pub(super) fn focus_ring(ui: &Ui) {
    let focused = ui.memory(|memory| memory.focused()).filter(|_| !ui.text_edit_focused());
    if let Some(response) = focused.and_then(|id| ui.read_response(id)) {
        let (ring, stroke) = (response.interact_rect.expand(1.0), (2.0, Palette::of(ui).text));
        let painter = ui.layer_painter(response.layer_id);
        painter.rect_stroke(ring, 6, stroke, egui::StrokeKind::Outside);
    }
}

/// The names of runs, without what all of them share if any is too long to be read at a glance.
pub(super) fn short_names<'a>(names: &[&'a str]) -> Vec<&'a str> {
    const MOST_LETTERS: usize = 18;
    match names.iter().any(|name| name.chars().count() > MOST_LETTERS) {
        true => crate::words::distinguishing(names),
        false => names.to_vec(),
    }
}

/// Cut in the middle to fit: the names of runs and channels differ at their ends.
pub(super) fn elided(ui: &Ui, text: &str, width: f32) -> String {
    let font = egui::TextStyle::Body.resolve(ui.style());
    let widths: Vec<_> =
        ui.fonts_mut(|fonts| text.chars().map(|c| (c, fonts.glyph_width(&font, c))).collect());
    if widths.iter().map(|(_, width)| width).sum::<f32>() <= width {
        return text.to_owned();
    }
    let half = (width - font.size) / 2.0;
    let fitting = |side: &mut dyn Iterator<Item = &(char, f32)>| -> Vec<char> {
        let mut taken = 0.0;
        side.take_while(|(_, width)| {
            taken += width;
            taken <= half
        })
        .map(|(c, _)| *c)
        .collect()
    };
    let (start, end) = (fitting(&mut widths.iter()), fitting(&mut widths.iter().rev()));
    start.into_iter().chain(['…']).chain(end.into_iter().rev()).collect()
}

/// A message of the library, as a sentence.
pub(super) fn sentence(text: &str) -> String {
    let text = reworded(text);
    let mut characters = text.chars();
    let first = characters.next().map(|first| first.to_ascii_uppercase());
    first.into_iter().chain(characters).chain((!text.ends_with('.')).then_some('.')).collect()
}

/// The one button of a view that most users want.
pub(super) fn primary<'a>(ui: &Ui, text: &str) -> Button<'a> {
    let palette = Palette::of(ui);
    Button::new(RichText::new(text).color(palette.paper)).fill(palette.accent).stroke(Stroke::NONE)
}

/// A button that shows its frame only under the pointer.
pub(super) fn quiet<'a>(text: impl egui::IntoAtoms<'a>) -> Button<'a> {
    Button::new(text).frame_when_inactive(false)
}

pub(super) fn close_button(ui: &mut Ui, name: &str) -> Response {
    icon_button(ui, "×").accessible_name(name).on_hover_text(name)
}

fn icon_button(ui: &mut Ui, glyph: &str) -> Response {
    let padding = std::mem::take(&mut ui.spacing_mut().button_padding);
    let response = ui.add(quiet((Atom::grow(), glyph, Atom::grow())).gap(0.0).min_size(ICON_SIZE));
    ui.spacing_mut().button_padding = padding;
    response
}

/// Small, weak text that wraps.
pub(super) fn note(ui: &mut Ui, text: impl Into<String>) -> Response {
    ui.add(egui::Label::new(RichText::new(text).small().weak()).wrap())
}

/// A text field that gives its text once, when the user has changed it and leaves.
pub(super) fn text_field(
    ui: &mut Ui,
    name: &str,
    shown: &str,
    hint: &str,
    width: f32,
) -> (Response, Option<String>) {
    let id = ui.make_persistent_id(name);
    let draft_id = id.with("draft");
    let draft = ui.data_mut(|data| data.remove_temp::<String>(draft_id));
    let mut text = draft.unwrap_or_else(|| shown.to_owned());
    let field = TextEdit::singleline(&mut text).id(id).hint_text(hint).margin(vec2(8.0, 3.0));
    let field = field.align(egui::Align2::LEFT_CENTER);
    let response = ui.add_sized([width, ui.spacing().interact_size.y], field).accessible_name(name);
    if response.gained_focus() {
        select_all(ui, id, text.chars().count());
    }
    let is_abandoned = ui.input(|input| input.key_pressed(Key::Escape));
    if response.lost_focus() {
        return (response, (text != shown && !is_abandoned).then_some(text));
    }
    if response.has_focus() {
        ui.data_mut(|data| data.insert_temp(draft_id, text));
    }
    (response, None)
}

/// Selects a field's text, so that typing replaces it.
pub(super) fn select_all(ui: &Ui, id: egui::Id, letters: usize) {
    use egui::text::{CCursor, CCursorRange};
    let mut state = TextEdit::load_state(ui, id).unwrap_or_default();
    let all = CCursorRange::two(CCursor::new(0), CCursor::new(letters));
    state.cursor.set_char_range(Some(all));
    state.store(ui, id);
}

/// Takes a point or a comma for the decimal mark.
pub(super) fn parse_number(text: &str) -> Option<f64> {
    let text = text.trim().replace(',', ".").replace('−', "-");
    text.parse().ok().filter(|number: &f64| number.is_finite())
}

/// A number of any size, which may be left empty. Returns whether it changed.
pub(super) fn optional_number(
    ui: &mut Ui,
    name: &str,
    value: &mut Option<f64>,
    hint: &str,
    width: f32,
) -> bool {
    let before = *value;
    number_field(ui, name, value, hint, width);
    *value != before
}

pub(super) fn number_field(
    ui: &mut Ui,
    name: &str,
    value: &mut Option<f64>,
    hint: &str,
    width: f32,
) -> Response {
    let shown = value.map(|value| significant(value, FIELD_DIGITS)).unwrap_or_default();
    let (response, typed) = text_field(ui, name, &shown, hint, width);
    let refusal_id = response.id.with("refused");
    match typed.as_deref().map(str::trim) {
        None => {}
        Some("" | "auto") => *value = None,
        Some(text) => match parse_number(text) {
            Some(number) => *value = Some(number),
            None => drop(ui.data_mut(|data| data.insert_temp(refusal_id, text.to_owned()))),
        },
    }
    if let Some(text) = ui.data(|data| data.get_temp::<String>(refusal_id)) {
        response.show_tooltip_text(format!("“{text}” is not a number. Type one such as 1.5e-3."));
        if response.has_focus() || ui.input(|input| input.pointer.any_pressed()) {
            ui.data_mut(|data| data.remove::<String>(refusal_id));
        }
    }
    response
}

pub(super) fn number(ui: &mut Ui, name: &str, value: &mut f64, width: f32) -> bool {
    let mut typed = Some(*value);
    let has_changed = optional_number(ui, name, &mut typed, "", width);
    *value = typed.unwrap_or(*value);
    has_changed && typed.is_some()
}

/// A drop-down list with an accessible name.
pub(super) fn drop_down(
    ui: &mut Ui,
    name: &str,
    shown: impl Into<RichText>,
    width: f32,
    items: impl FnOnce(&mut Ui),
) -> Response {
    let combo = egui::ComboBox::from_id_salt(name).selected_text(shown.into()).truncate();
    let size = vec2(width, ui.spacing().interact_size.y);
    let response = ui.allocate_ui(size, |ui| combo.width(width).show_ui(ui, items).response);
    response.inner.accessible_name(name)
}

/// The values of a choice as items of a list, each with its help.
pub(super) fn choice_items<T: Choice + PartialEq>(ui: &mut Ui, value: &mut Option<T>) {
    for &item in T::ALL {
        ui.selectable_value(value, Some(item), item.title()).on_hover_text(item.help());
    }
}

/// A drop-down list of a choice's values, led by `unset`. `shown_unset` stands for it when closed.
pub(super) fn optional_choice<T: Choice + PartialEq>(
    ui: &mut Ui,
    name: &str,
    value: &mut Option<T>,
    [unset, shown_unset]: [&str; 2],
    width: f32,
) {
    let shown = value.map_or(RichText::new(shown_unset).weak(), |value| value.title().into());
    drop_down(ui, name, shown, width, |ui| {
        ui.selectable_value(value, None, unset);
        choice_items(ui, value);
    });
}

/// A drawing pin: upright and filled when pinned, tilted and hollow when not.
pub(super) fn pin(ui: &mut Ui, name: &str, is_pinned: bool) -> Response {
    let response = icon_button(ui, "").accessible_name(format!("Pin {name}"));
    response.widget_info(|| {
        let label = format!("Pin {name}");
        egui::WidgetInfo::selected(egui::Role::CheckBox, ui.is_enabled(), is_pinned, label)
    });
    let palette = Palette::of(ui);
    let (colour, angle) = if is_pinned { (palette.accent, 0.0) } else { (palette.baseline, 0.7) };
    let turn = egui::emath::Rot2::from_angle(angle);
    let at = |(x, y): (f32, f32)| response.rect.center() + turn * vec2(x, y);
    let stroke = Stroke::new(1.2, colour);
    let fill = if is_pinned { colour } else { egui::Color32::TRANSPARENT };
    let head = [(-2.0, -6.0), (2.0, -6.0), (3.0, 1.0), (-3.0, 1.0)].map(at);
    ui.painter().add(egui::Shape::convex_polygon(head.to_vec(), fill, stroke));
    for line in [[(-3.5, -6.0), (3.5, -6.0)], [(-5.0, 1.0), (5.0, 1.0)], [(0.0, 1.0), (0.0, 7.0)]] {
        ui.painter().line_segment(line.map(at), stroke);
    }
    response.on_hover_text(if is_pinned {
        "Pinned. Click to take it from the data again."
    } else {
        "Pin the value that was found, so that it stays."
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn messages_name_the_controls_of_the_window() {
        let message = sentence("a--x.csv is flat; change --range or --exclude, not --other");
        assert_eq!(message, "A--x.csv is flat; change “Range” or “Exclude”, not --other.");
    }

    #[test]
    fn every_option_that_the_library_names_has_a_control() {
        let root = Path::new(env!("CARGO_MANIFEST_DIR"));
        let mut paths: Vec<_> = ["import", "series", "export", "project", "diagnose"]
            .map(|folder| root.join("src").join(folder))
            .into();
        paths.push(root.join("engine/src/deconvolve"));
        let mut named = 0;
        while let Some(path) = paths.pop() {
            if path.is_dir() {
                paths.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
                continue;
            }
            if path.extension() != Some("rs".as_ref()) {
                continue;
            }
            let text = std::fs::read_to_string(&path).unwrap();
            let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
            let words =
                code.flat_map(|line| line.split(|c: char| !c.is_ascii_lowercase() && c != '-'));
            for option in words.filter(|word| word.starts_with("--") && !word.ends_with('-')) {
                assert!(!reworded(option).contains("--"), "{option} in {}", path.display());
                named += 1;
            }
        }
        assert!(named > 50, "{named}");
    }

    #[test]
    fn typed_numbers_may_have_a_decimal_comma_but_must_be_finite() {
        let parsed = [" 0,25 ", "−1e-12", "inf", "NaN", "1,234.5", "wide"].map(parse_number);
        assert_eq!(parsed, [Some(0.25), Some(-1e-12), None, None, None, None]);
    }
}
