//! SVG to PDF and PNG.

use std::collections::HashMap;

use pdf_writer::{Content, Name, Pdf, Rect, Ref, TextStr};
use resvg::{tiny_skia, usvg};

use super::svg::Drawing;
use super::typefaces::FONTS;
use crate::export::ExportError;

/// What journals ask of a picture.
const DOTS_PER_INCH: f32 = 300.0;
const POINTS_PER_INCH: f32 = 72.0;
const INCHES_PER_METRE: f32 = 1000.0 / 25.4;
/// A PNG's signature and its IHDR chunk, which must come first.
const PNG_HEADER_BYTES: usize = 33;

fn parse(svg: &str) -> Result<usvg::Tree, ExportError> {
    let options =
        usvg::Options { dpi: POINTS_PER_INCH, fontdb: FONTS.clone(), ..usvg::Options::default() };
    usvg::Tree::from_str(svg, &options).map_err(|error| ExportError::encoding("figure", error))
}

pub(super) fn pdf(svg: &str) -> Result<Vec<u8>, ExportError> {
    svg2pdf::to_pdf(&parse(svg)?, Default::default(), svg2pdf::PageOptions { dpi: POINTS_PER_INCH })
        .map_err(|error| ExportError::encoding("PDF", error))
}

/// One PDF with each drawing as a page.
pub(in crate::export) fn pages(title: &str, pages: &[Drawing]) -> Result<Vec<u8>, ExportError> {
    let (mut pdf, mut next, mut ids) = (Pdf::new(), Ref::new(1), Vec::new());
    let [catalogue, tree, about] = [(); 3].map(|()| next.bump());
    for drawing in pages {
        let (chunk, root) = svg2pdf::to_chunk(&parse(&drawing.document())?, Default::default())
            .map_err(|error| ExportError::encoding("PDF", error))?;
        let mut numbers = HashMap::new();
        pdf.extend(&chunk.renumber(|old| *numbers.entry(old).or_insert_with(|| next.bump())));
        let ([id, contents], [width, height]) =
            ([(); 2].map(|()| next.bump()), drawing.size().map(|side| side as f32));
        let (mut content, name) = (Content::new(), Name(b"Page"));
        content.transform([width, 0.0, 0.0, height, 0.0, 0.0]).x_object(name);
        pdf.stream(contents, &content.finish());
        let mut page = pdf.page(id);
        page.parent(tree).media_box(Rect::new(0.0, 0.0, width, height)).contents(contents);
        page.resources().x_objects().pair(name, numbers[&root]);
        ids.push(id);
    }
    pdf.catalog(catalogue).pages(tree);
    pdf.pages(tree).count(ids.len() as i32).kids(ids);
    pdf.document_info(about).title(TextStr(title)).producer(TextStr(crate::export::PROGRAM));
    Ok(pdf.finish())
}

fn pixels(svg: &str, dots_per_inch: f32) -> Result<tiny_skia::Pixmap, ExportError> {
    let tree = parse(svg)?;
    let zoom = dots_per_inch / POINTS_PER_INCH;
    let [width, height] = [tree.size().width(), tree.size().height()].map(|side| side * zoom);
    let mut picture = tiny_skia::Pixmap::new(width.round() as u32, height.round() as u32)
        .ok_or_else(|| ExportError::encoding("PNG", "it has no area"))?;
    picture.fill(tiny_skia::Color::WHITE);
    resvg::render(&tree, tiny_skia::Transform::from_scale(zoom, zoom), &mut picture.as_mut());
    Ok(picture)
}

/// Opaque pixels, as red, green, blue and alpha, row by row.
#[cfg(feature = "gui")]
pub(crate) struct Picture {
    pub size: [usize; 2],
    pub pixels: Vec<u8>,
}

#[cfg(feature = "gui")]
impl Drawing {
    /// As large as fits into `room`, in pixels; without one, as in a PNG.
    pub fn picture(&self, room: Option<[f32; 2]>) -> Result<Picture, ExportError> {
        let [width, height] = self.size().map(|side| side as f32 / POINTS_PER_INCH);
        let dots_per_inch =
            room.map_or(DOTS_PER_INCH, |room| (room[0] / width).min(room[1] / height));
        let picture = pixels(&self.document(), dots_per_inch)?;
        let size = [picture.width(), picture.height()].map(|side| side as usize);
        Ok(Picture { size, pixels: picture.take() })
    }
}

pub(super) fn png(svg: &str) -> Result<Vec<u8>, ExportError> {
    let picture = pixels(svg, DOTS_PER_INCH)?;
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
