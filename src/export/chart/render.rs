//! SVG to PDF and PNG. Only the bundled font is loaded, so a figure is the same on any machine.

use std::sync::Arc;

use resvg::{tiny_skia, usvg};

use crate::export::{ExportError, FONT};

/// What journals ask of a picture.
const DOTS_PER_INCH: f32 = 300.0;
const POINTS_PER_INCH: f32 = 72.0;
const INCHES_PER_METRE: f32 = 1000.0 / 25.4;
/// A PNG's signature and its IHDR chunk, which must come first.
const PNG_HEADER_BYTES: usize = 33;

fn parse(svg: &str) -> Result<usvg::Tree, ExportError> {
    let mut options = usvg::Options { dpi: POINTS_PER_INCH, ..usvg::Options::default() };
    options.fontdb_mut().load_font_source(usvg::fontdb::Source::Binary(Arc::new(FONT)));
    usvg::Tree::from_str(svg, &options).map_err(|error| ExportError::encoding("figure", error))
}

pub(super) fn pdf(svg: &str) -> Result<Vec<u8>, ExportError> {
    svg2pdf::to_pdf(&parse(svg)?, Default::default(), svg2pdf::PageOptions { dpi: POINTS_PER_INCH })
        .map_err(|error| ExportError::encoding("PDF", error))
}

pub(super) fn png(svg: &str) -> Result<Vec<u8>, ExportError> {
    let tree = parse(svg)?;
    let zoom = DOTS_PER_INCH / POINTS_PER_INCH;
    let [width, height] = [tree.size().width(), tree.size().height()].map(|side| side * zoom);
    let mut picture = tiny_skia::Pixmap::new(width.round() as u32, height.round() as u32)
        .ok_or_else(|| ExportError::encoding("PNG", "it has no area"))?;
    picture.fill(tiny_skia::Color::WHITE);
    resvg::render(&tree, tiny_skia::Transform::from_scale(zoom, zoom), &mut picture.as_mut());
    let mut bytes = picture.encode_png().map_err(|error| ExportError::encoding("PNG", error))?;
    bytes.splice(PNG_HEADER_BYTES..PNG_HEADER_BYTES, resolution_chunk());
    Ok(bytes)
}

/// The pHYs chunk, which tells a word processor the picture's printed size.
fn resolution_chunk() -> Vec<u8> {
    let per_metre = ((DOTS_PER_INCH * INCHES_PER_METRE).round() as u32).to_be_bytes();
    let data = [&per_metre[..], &per_metre, &[1]].concat();
    let mut checksum = flate2::Crc::new();
    checksum.update(b"pHYs");
    checksum.update(&data);
    [&(data.len() as u32).to_be_bytes(), b"pHYs", &data[..], &checksum.sum().to_be_bytes()].concat()
}
