//! The file parsers, on bytes.

use std::io::{Cursor, Write};

use zip::write::SimpleFileOptions;

use crate::choice::Choice;
use crate::control::Control;
use crate::import::{self, Alternative, Selection};

/// A ZIP archive's checksums would stop every change at its door. So a bare BRML scan, or a RASX
/// scan's conditions and profile with a zero byte between them, is packed here.
fn packed(bytes: &[u8]) -> Option<(&'static str, Vec<u8>)> {
    let (format, names): (_, &[&str]) = if bytes.starts_with(b"<RawData") {
        ("Bruker BRML", &["Experiment0/RawData0.xml"])
    } else if bytes.starts_with(b"<MeasurementConditions") {
        ("Rigaku RASX", &["Data0/MesurementConditions0.xml", "Data0/Profile0.txt"])
    } else {
        return None;
    };
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let stored = SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    for (name, content) in names.iter().zip(bytes.split(|&byte| byte == 0)) {
        archive.start_file(*name, stored).ok()?;
        archive.write_all(content).ok()?;
    }
    Some((format, archive.finish().ok()?.into_inner()))
}

/// The name of the format that the bytes would be read as.
pub fn format_of(bytes: &[u8]) -> Option<&'static str> {
    if bytes.starts_with(b"##$") {
        Some("Bruker NMR")
    } else {
        packed(bytes).map(|(format, _)| format).or_else(|| import::format_of(bytes))
    }
}

/// Reads with the options that the bits of `options` stand for, then takes another of the traces
/// or x columns that the file offers. For fuzzing: it must return, whatever the bytes.
pub fn exercise(bytes: &[u8], options: u8) {
    fn chosen<T: Choice>(bits: u8) -> Option<T> {
        T::ALL.get(usize::from(bits & 3)).copied()
    }
    let selection = Selection {
        layout: chosen(options),
        decimal: chosen(options >> 2),
        dates: chosen(options >> 4),
        ..Selection::default()
    };
    let _ = std::str::from_utf8(bytes).map(import::parse_amounts);
    // A Bruker NMR spectrum is two files; here a zero byte parts them.
    if let Some(end) =
        bytes.iter().position(|&byte| byte == 0).filter(|_| bytes.starts_with(b"##$"))
    {
        import::try_topspin(&bytes[end + 1..], &String::from_utf8_lossy(&bytes[..end]));
    }
    let packed = packed(bytes);
    let bytes = packed.as_ref().map_or(bytes, |(_, archive)| archive);
    let load =
        |selection: &Selection| import::load_bytes("bytes", bytes, selection, &Control::default());
    let Some(loaded) = load(&selection).ok().and_then(|mut all| all.pop()) else { return };
    let _ = load(&Selection { y: Some("sum".into()), ..selection.clone() });
    let mut others =
        loaded.traces.iter().chain(&loaded.x_columns).filter(|other| !other.is_current);
    if let Some(Alternative { selection, .. }) = others.nth(usize::from(options >> 6)) {
        let _ = load(selection);
    }
}
