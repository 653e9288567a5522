//! The fonts of figures: the bundled one, and then those of the system.

use std::sync::{Arc, LazyLock};

use resvg::usvg::fontdb::{Database, Source};

use crate::export::FONT;

pub(super) static FONTS: LazyLock<Arc<Database>> = LazyLock::new(|| {
    let mut fonts = Database::new();
    fonts.load_font_source(Source::Binary(Arc::new(FONT)));
    fonts.load_system_fonts();
    Arc::new(fonts)
});

/// The names of their families, sorted.
pub(crate) fn installed() -> &'static [String] {
    static NAMES: LazyLock<Vec<String>> = LazyLock::new(|| {
        let mut names: Vec<String> =
            FONTS.faces().filter_map(|face| Some(face.families.first()?.0.clone())).collect();
        // These would end the name's quotes in a style sheet.
        names.retain(|name| !name.contains(['\'', '"', '\\']));
        names.sort();
        names.dedup();
        names
    });
    &NAMES
}

/// The family's name as the system spells it.
pub(super) fn find(name: &str) -> Result<&'static str, String> {
    let found = installed().iter().find(|known| known.eq_ignore_ascii_case(name.trim()));
    found
        .map(String::as_str)
        .ok_or_else(|| format!("the typeface “{name}” is not installed here; choose another"))
}
