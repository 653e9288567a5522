//! Workbooks: xlsx, xls and ods. Each sheet is written out as text, so that it is understood as any table is.

use std::fmt::Write;
use std::io::Cursor;

use calamine::{Data, ExcelDateTime, Ods, Reader as _, SheetType, SheetVisible, Sheets, Xls, Xlsx};

use super::archive::Archive;
use super::error::{Problem, Result, guarded, printable};
use super::source::check_cancelled;
use super::table::{self, Sheet};
use super::{Format, Job, Loaded, Reader, foreign, limits};

pub(super) const NAME: &str = "Excel workbook";

/// Many instruments use the same container as Excel 97 to 2003.
pub(super) const OLD_FORMAT: Format = Format {
    name: NAME,
    recognises: |head| head.starts_with(b"\xd0\xcf\x11\xe0"),
    reader: Reader::Whole(read),
};

/// Excel's own limits.
const MOST_ROWS: u32 = 1 << 20;
const MOST_COLUMNS: u32 = 1 << 14;
/// Longer text is cut: one shared string can be used by every cell.
const LONGEST_CELL: usize = 256;

type Workbook<'a> = Sheets<Cursor<&'a [u8]>>;

pub(super) fn read(bytes: &[u8], job: Job) -> Result<Loaded> {
    table::read_sheets(&guarded(|| sheets(bytes, job))?, job)
}

/// The visible ones first.
pub(super) fn sheets(bytes: &[u8], job: Job) -> Result<Vec<Sheet>> {
    let mut workbook = open(bytes, job)?;
    let mut listed = workbook.sheets_metadata().to_vec();
    listed.retain(|sheet| sheet.typ == SheetType::WorkSheet);
    listed.sort_by_key(|sheet| sheet.visible != SheetVisible::Visible);
    let mut sheets = Vec::new();
    let mut written = 0;
    for sheet in listed {
        let check_size = |size: usize| {
            check_cancelled(job.control)?;
            limits::check_bytes((written + size) as u64)?;
            limits::check_expansion(bytes.len() as u64, (written + size) as u64)
        };
        let text = sheet_text(&mut workbook, &sheet.name, check_size)?;
        written += text.len();
        sheets.push(Sheet { name: sheet.name, text });
    }
    Ok(sheets)
}

fn damaged(error: impl std::fmt::Display) -> Problem {
    Problem::damaged(format!("the workbook cannot be read ({error})"))
}

pub(super) fn is_open_document(archive: &Archive) -> bool {
    !archive.names(|name| name == "content.xml").is_empty()
}

/// Refuses other containers. An archive is unpacked into nothing first, since its sizes may lie.
fn open<'a>(bytes: &'a [u8], job: Job) -> Result<Workbook<'a>> {
    if (OLD_FORMAT.recognises)(bytes) {
        return Xls::new(Cursor::new(bytes)).map(Sheets::Xls).map_err(|_| {
            foreign::refusal(
                "an encrypted or damaged Excel workbook, or an instrument's compound file (Shimadzu, JASCO, Sciex)",
                "save it as .xlsx without a password, or export it as text",
            )
        });
    }
    let mut archive = Archive::open(bytes, job)?;
    if is_open_document(&archive) {
        archive.check_size()?;
        let refusal = |_| {
            foreign::refusal("an OpenDocument file that is no plain spreadsheet", foreign::AS_SHEET)
        };
        return Ods::new(Cursor::new(bytes)).map(Sheets::Ods).map_err(refusal);
    }
    let has = |end: &str| !archive.names(|name| name.to_lowercase().ends_with(end)).is_empty();
    if !has("workbook.xml") {
        return Err(if has("workbook.bin") {
            foreign::refusal("a binary Excel workbook", foreign::AS_SHEET)
        } else if has("word/document.xml") {
            foreign::refusal("a Word document", "paste its table, or save it as text")
        } else {
            let what = "a ZIP archive or an instrument's zipped project";
            foreign::refusal(what, "unpack it, or export the signal as text")
        });
    }
    archive.check_size()?;
    Xlsx::new(Cursor::new(bytes)).map(Sheets::Xlsx).map_err(damaged)
}

/// One line for each row, with tabs between cells.
fn sheet_text(
    workbook: &mut Workbook,
    name: &str,
    check_size: impl Fn(usize) -> Result<()>,
) -> Result<String> {
    let (mut text, mut last) = (String::new(), None);
    let mut add = |(row, column): (u32, u32), value: &Data| {
        if *value == Data::Empty {
            return Ok(());
        }
        if row >= MOST_ROWS || column >= MOST_COLUMNS || last >= Some((row, column)) {
            return Err(Problem::damaged(format!(
                "sheet {name} has a cell out of place in row {row}"
            )));
        }
        let (last_row, last_column) = last.replace((row, column)).unwrap_or((0, 0));
        let tabs = if row == last_row { column - last_column } else { column };
        text.extend(std::iter::repeat_n('\n', (row - last_row) as usize));
        text.extend(std::iter::repeat_n('\t', tabs as usize));
        // Writing to a string cannot fail.
        let _ = write_cell(&mut text, value);
        check_size(text.len())
    };
    if let Sheets::Xlsx(workbook) = workbook {
        // Cell by cell, since two far corners would make a range too large to hold.
        let mut cells = workbook.worksheet_cells_reader(name).map_err(damaged)?;
        while let Some(cell) = cells.next_cell().map_err(damaged)? {
            add(cell.get_position(), &cell.get_value().clone().into())?;
        }
    } else {
        let range = workbook.worksheet_range(name).map_err(damaged)?;
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, value) in range.used_cells() {
            add((top + row as u32, left + column as u32), value)?;
        }
    }
    Ok(text)
}

fn write_cell(text: &mut String, value: &Data) -> std::fmt::Result {
    let mut words = |words: &str| {
        text.write_str(
            &printable(&words[..words.floor_char_boundary(LONGEST_CELL)]).replace('"', ""),
        )
    };
    match value {
        Data::String(string) | Data::DateTimeIso(string) | Data::DurationIso(string) => {
            words(string)
        }
        // With an exponent, a point cannot be taken for a thousands separator.
        Data::Float(number) => write!(text, "{number:e}"),
        Data::Int(number) => write!(text, "{number}"),
        Data::DateTime(moment) => write_moment(text, moment),
        Data::Bool(flag) => write!(text, "{flag}"),
        Data::Error(_) | Data::Empty => text.write_str("#N/A"),
    }
}

fn write_moment(text: &mut String, moment: &ExcelDateTime) -> std::fmt::Result {
    /// 1 January 10000, which Excel cannot show.
    const END_OF_DAYS: f64 = 2_958_466.0;
    /// Nothing was measured in 1900: such a date is a time that has passed midnight.
    const FIRST_DATE: f64 = 366.0;
    let days = moment.as_f64();
    if !(0.0..END_OF_DAYS).contains(&days) {
        return write!(text, "{days:e}");
    }
    if moment.is_duration() || days < FIRST_DATE {
        let millis = (days * 86_400_000.0).round() as u64;
        let (hours, minutes, seconds) =
            (millis / 3_600_000, millis / 60_000 % 60, millis / 1000 % 60);
        return write!(text, "{hours}:{minutes:02}:{seconds:02}.{:03}", millis % 1000);
    }
    let (year, month, day, hour, minute, second, milli) = moment.to_ymd_hms_milli();
    write!(text, "{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}.{milli:03}")
}
