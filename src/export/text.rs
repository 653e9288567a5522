//! Keeps names from users' files as text: never a terminal escape, a formula or markup.

use std::borrow::Cow;

use crate::import::is_unsafe;
use crate::signal::Axis;

/// The text on one line, safe for a terminal.
pub(crate) fn plain(text: &str) -> Cow<'_, str> {
    if !text.contains(is_unsafe) {
        return text.into();
    }
    let visible = |character: char| match character {
        _ if !is_unsafe(character) => character,
        _ if character.is_whitespace() => ' ',
        _ => char::REPLACEMENT_CHARACTER,
    };
    text.chars().map(visible).collect()
}

/// The text behind an apostrophe if a spreadsheet would run it as a formula.
pub(crate) fn spreadsheet_text(text: &str) -> Cow<'_, str> {
    let text = plain(text);
    let start = text.trim_start();
    if start.len() > 1 && start.starts_with(['=', '+', '-', '@']) {
        format!("'{text}").into()
    } else {
        text
    }
}

pub(super) fn xml_text(text: &str) -> String {
    quick_xml::escape::escape(plain(text)).into_owned()
}

/// The text, cut to at most `most` characters with an ellipsis.
pub(super) fn shortened(text: &str, most: usize) -> String {
    if text.chars().count() <= most {
        return text.to_owned();
    }
    text.chars().take(most.saturating_sub(1)).chain(['…']).collect()
}

/// "Name (unit)", or the name alone.
pub(super) fn with_unit(name: &str, unit: &str) -> String {
    if unit.is_empty() { name.to_owned() } else { format!("{name} ({unit})") }
}

/// "Name (unit)", with `fallback` for a missing name.
pub(crate) fn axis_label(axis: &Axis, fallback: &str) -> String {
    with_unit(if axis.name.is_empty() { fallback } else { &axis.name }, &axis.unit)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escapes_formulas_and_markup_become_text() {
        assert_eq!(plain("a\x1b[2J\u{9b}\tb\n"), "a\u{fffd}[2J\u{fffd} b ");
        assert_eq!(spreadsheet_text("\t=1+1"), "' =1+1");
        assert_eq!(spreadsheet_text("-log T"), "'-log T");
        assert_eq!(spreadsheet_text("-"), "-");
        assert_eq!(xml_text("<b>&\0"), "&lt;b&gt;&amp;\u{fffd}");
    }
}
