//! Formats that are recognised only to say what they are, and what to export instead.

use std::path::Path;

use super::error::{Problem, Result};
use super::source::Source;
use super::{Format, Job, Loaded, Reader, text};

pub(super) const FORMAT: Format = Format {
    name: "",
    recognises: |head| identify(head).is_some(),
    reader: Reader::Streamed(refuse),
};

pub(super) const AS_TEXT: &str = "export it as text (CSV) from the program that wrote it";
const AS_JCAMP: &str = "export it as text or JCAMP-DX from the program that wrote it";
const AS_ANDI: &str = "export it as text or AIA/ANDI (.cdf) from the program that wrote it";
const AS_CH: &str = "open a .ch file beside it, or export the signal as text";
const AS_MZML: &str = "convert it to mzML, for example with ProteoWizard's msconvert";
const AS_SPE: &str = "save it as ASCII .Spe or as text";
const AS_WAV: &str = "convert it to WAV or FLAC";
const AS_COLUMNS: &str = "save x and y as two columns of a CSV file";
pub(super) const AS_SHEET: &str = "save the sheet as .xlsx or CSV";
const UNPACK: &str = "unpack it and open the file inside";
const NO_PICTURES: &str = "open the numbers behind it, exported as text (CSV)";

const LONGEST_WORD: usize = 8;

enum Sign {
    /// These bytes at this offset.
    At(usize, &'static [u8]),
    /// These bytes at the start, and those somewhere after.
    Holding(&'static [u8], &'static [u8]),
    /// XML or HTML with this in it, in lower case.
    Markup(&'static str),
    Json,
}
use Sign::{At, Holding, Json, Markup};

const KNOWN: &[(Sign, &str, &str)] = &[
    (At(0, b"Spectral Exte File"), "a Thermo OMNIC series", AS_JCAMP),
    (At(0, b"PEPE"), "a PerkinElmer binary spectrum", AS_JCAMP),
    (At(0, b"WIT_PR"), "a WITec project", AS_TEXT),
    (At(0, b"NGSNextGen"), "a Horiba LabSpec file", AS_TEXT),
    (At(0, b"Andor Technology Multi-Channel"), "an Andor SIF file", AS_TEXT),
    (At(2996, b"\x67\x45\x23\x01"), "a Princeton Instruments SPE file", AS_TEXT),
    (At(0, b"JEOL.NMR"), "a JEOL Delta file", AS_JCAMP),
    (At(0, b"RAW2"), "a Bruker RAW file of version 2", AS_TEXT),
    (At(0, b"RAW "), "a Bruker RAW file of version 1", AS_TEXT),
    (At(0, b"FI\0\0"), "a Rigaku binary RAW file", "export it as RAS or text"),
    (At(0, b"\x01\xa1F\0i\0n\0n\0"), "a Thermo RAW file", AS_MZML),
    (At(0, b"\x03131\0"), "an Agilent ChemStation file of UV spectra", AS_CH),
    (At(0, b"\x0231\0"), "an Agilent ChemStation file of UV spectra", AS_CH),
    (At(0, b"\x018\0\0"), "an Agilent ChemStation signal of version 8", AS_ANDI),
    (At(0, b"\x012\0\0"), "an Agilent ChemStation MS file", AS_ANDI),
    (At(0, b"\xff\xff\x01\0"), "an Ortec CHN spectrum", AS_SPE),
    (At(0, b"\x01\0\x01\0"), "probably an Ortec binary SPC spectrum", AS_SPE),
    (At(0, b"CPYA"), "an Origin project", AS_TEXT),
    (At(0, b"CPYUA"), "an Origin project", AS_TEXT),
    (At(0, b"TDSm"), "a LabVIEW TDMS file", AS_COLUMNS),
    (At(0, b"ABF2"), "an Axon ABF file", AS_TEXT),
    (At(0, b"MATLAB "), "a MATLAB file", AS_COLUMNS),
    (At(0, b"\x89HDF\r\n"), "an HDF5 file (also NeXus and netCDF-4)", AS_COLUMNS),
    (At(0, b"SIMPLE  ="), "a FITS file", AS_COLUMNS),
    (At(0, b"PAR1"), "a Parquet file", AS_COLUMNS),
    (At(0, b"SQLite format 3"), "an SQLite database", AS_COLUMNS),
    (At(0, b"root\0"), "a ROOT file", AS_COLUMNS),
    (Holding(b"FORM", b"AIF"), "an AIFF recording", AS_WAV),
    (At(0, b"riff\x2e\x91"), "a Wave64 recording", AS_WAV),
    (At(0, b"caff\0"), "a Core Audio recording", AS_WAV),
    (At(0, b".snd\0"), "a Sun audio recording", AS_WAV),
    (At(4, b"ftyp"), "an MP4, M4A or HEIC file", "convert its sound to WAV or FLAC"),
    (At(0, b"\x1a\x45\xdf\xa3"), "a Matroska or WebM file", "convert its sound to WAV or FLAC"),
    (At(0, b"\x89PNG"), "a PNG picture", NO_PICTURES),
    (At(0, b"\xff\xd8\xff"), "a JPEG picture", NO_PICTURES),
    (At(0, b"GIF8"), "a GIF picture", NO_PICTURES),
    (At(0, b"II*\0"), "a TIFF picture", NO_PICTURES),
    (At(0, b"MM\0*"), "a TIFF picture", NO_PICTURES),
    (Holding(b"BM", b"\0\0\0\0"), "a BMP picture", NO_PICTURES),
    (Holding(b"RIFF", b"WEBP"), "a WebP picture", NO_PICTURES),
    (At(0, b"%PDF-"), "a PDF document", NO_PICTURES),
    (At(0, b"\xff\xfe\0\0"), "text in UTF-32", "save it as UTF-8"),
    (At(0, b"\0\0\xfe\xff"), "text in UTF-32", "save it as UTF-8"),
    (At(0, b"{\\rtf"), "an RTF document", "save it as plain text"),
    (At(0, b"\x7fELF"), "a program", "open a data file"),
    (Holding(b"BZh", b"1AY&SY"), "a bzip2 archive", UNPACK),
    (At(0, b"\xfd7zXZ"), "an xz archive", UNPACK),
    (At(0, b"\x28\xb5\x2f\xfd"), "a Zstandard archive", UNPACK),
    (At(0, b"\x1f\x8b\x08"), "an archive in an archive", UNPACK),
    (At(0, b"7z\xbc\xaf"), "a 7-Zip archive", UNPACK),
    (At(0, b"Rar!\x1a"), "a RAR archive", UNPACK),
    (At(257, b"ustar"), "a tar archive", UNPACK),
    (At(0, b"version https://git-lfs"), "a Git LFS pointer", "fetch the data with `git lfs pull`"),
    (Markup("<mzxml"), "an mzXML file", AS_MZML),
    (Markup("<mzdata"), "an mzData file", AS_MZML),
    (Markup("<nmrml"), "an nmrML file", AS_JCAMP),
    (Markup("<workbook"), "an Excel XML workbook", AS_SHEET),
    (Markup("<svg"), "an SVG picture", NO_PICTURES),
    (Markup("<html"), "a web page", "download the data file itself, or paste the table"),
    (Markup("<?xml"), "an XML file", AS_TEXT),
    (Json, "a JSON file", AS_COLUMNS),
];

fn identify(head: &[u8]) -> Option<Problem> {
    let decoded = text::of_head(head);
    let start = decoded.trim_start();
    let markup = if start.starts_with('<') { start.to_lowercase() } else { String::new() };
    let shows = |sign: &Sign| match *sign {
        At(offset, bytes) => {
            // A short word, such as PAR1, may as well be the heading of a table.
            let is_word = bytes.len() <= LONGEST_WORD
                && bytes.trim_ascii().iter().all(u8::is_ascii_alphanumeric);
            head.get(offset..).is_some_and(|rest| rest.starts_with(bytes))
                && !(is_word && text::is_text(head))
        }
        Holding(first, later) => {
            head.starts_with(first) && memchr::memmem::find(head, later).is_some()
        }
        Markup(part) => markup.contains(part),
        Json => start.strip_prefix(['{', '[']).is_some_and(|rest| {
            let first_line = text::line_at(rest, 0).0.trim();
            first_line.is_empty() || first_line.starts_with(['{', '[', '"'])
        }),
    };
    KNOWN.iter().find(|(sign, ..)| shows(sign)).map(|(_, what, advice)| refusal(what, advice))
}

fn refuse(source: Source, _: Job) -> Result<Loaded> {
    Err(identify(source.head()).unwrap_or_else(unknown))
}

pub(super) fn refusal(what: &str, advice: &str) -> Problem {
    Problem::new(format!("this is {what}, which Unsmear does not read; {advice}"))
}

pub(super) fn unknown() -> Problem {
    refusal(
        "a binary file of an unknown format",
        &format!(
            "{AS_TEXT}. If it is a Bruker 1r file, keep its procs file beside it; \
             if it is UTF-16 text without a byte-order mark, give --encoding utf-16le"
        ),
    )
}

pub(super) fn fid() -> Problem {
    refusal(
        "an NMR free induction decay (FID)",
        "transform and phase it in your NMR program, and open the spectrum: \
         Bruker's pdata/1/1r, or an export as JCAMP-DX or text",
    )
}

/// Bruker's and Varian's decays have no signature, but fixed names and their parameters beside them.
pub(super) fn is_fid(path: &Path, head: &[u8]) -> bool {
    let parameters = ["acqus", "procpar"].map(|name| path.with_file_name(name));
    path.file_name().is_some_and(|name| name == "fid" || name == "ser")
        && (parameters.iter().any(|file| file.is_file()) || super::recognise(head).is_none())
}
