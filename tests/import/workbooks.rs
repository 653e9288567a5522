//! Excel workbooks.

use rust_xlsxwriter::{ExcelDateTime, Format, Workbook, Worksheet};

use crate::{read, refuses};

const X: [f64; 4] = [1.234, 2.5, 3.0, 4.125];
const Y: [f64; 4] = [1234.5, -0.1, 7.0, 1e-21];

fn sheet(
    name: &str,
    fill: impl FnOnce(&mut Worksheet) -> Result<&mut Worksheet, rust_xlsxwriter::XlsxError>,
) -> Worksheet {
    let mut sheet = Worksheet::new();
    fill(sheet.set_name(name).unwrap()).unwrap();
    sheet
}

fn workbook(sheets: impl IntoIterator<Item = Worksheet>) -> Vec<u8> {
    let mut workbook = Workbook::new();
    sheets.into_iter().for_each(|sheet| workbook.push_worksheet(sheet));
    workbook.save_to_buffer().unwrap()
}

#[test]
fn the_table_is_found_among_notes_and_titles() {
    let notes = sheet("Notes", |sheet| {
        sheet.write(0, 0, "Measured by")?.write(1, 0, "Batch")?.write(1, 1, 7)
    });
    let first = sheet("Run 1", |sheet| {
        sheet.write(0, 0, "Lactose")?.write_row(2, 1, ["Time (min)", "Signal (mV)"])?;
        sheet.write_column(3, 1, X)?.write_column(3, 2, Y)
    });
    let second = sheet("Run 2", |sheet| {
        sheet.write_row(0, 0, [1, 2, 3, 4, 5])?.write_row(1, 0, [4, 9, 2, 8, 1])
    });
    let file = workbook([notes, first, second]);
    read(&file, &[]).is(&X, &Y).headed("Time (min),Signal (mV)").says("\"Run 1\" of 2");
    read(&file, &["--y", "run 2"]).is(&[1.0, 2.0, 3.0, 4.0, 5.0], &[4.0, 9.0, 2.0, 8.0, 1.0]);
}

#[test]
fn numbers_stored_as_text_are_read_beside_real_ones() {
    let german = sheet("a", |sheet| {
        sheet.write_column(0, 0, X)?.write_column(0, 1, ["1.234,5", "-0,1", "7", "1E-21"])
    });
    read(workbook([german]), &[]).is(&X, &Y);
    let lines = X.iter().zip(Y).map(|(x, y)| format!("{x};{y:e}"));
    read(workbook([sheet("a", |sheet| sheet.write_column(0, 0, lines))]), &[]).is(&X, &Y);
}

#[test]
fn dates_become_seconds() {
    let dated = sheet("a", |sheet| {
        let format = Format::new().set_num_format("yyyy-mm-dd hh:mm");
        for (row, text) in (0..).zip([
            "2024-02-28T23:30:00",
            "2024-02-29T00:00:00",
            "2024-03-01T00:00:00",
            "2024-03-01T00:01:00",
        ]) {
            sheet.write_with_format(row, 0, &ExcelDateTime::parse_from_str(text)?, &format)?;
        }
        sheet.write_column(0, 1, Y)
    });
    read(workbook([dated]), &[]).is(&[0.0, 1800.0, 88_200.0, 88_260.0], &Y);
}

#[test]
fn empty_cut_and_vast_workbooks_do_no_harm() {
    let empty = workbook([sheet("a", |sheet| sheet.write(0, 0, "nothing yet"))]);
    refuses(&empty, &[], "no sheet holds");
    refuses(&empty[..empty.len() / 2], &[], "damaged");
    let far = sheet("a", |sheet| {
        sheet.write_column(0, 0, X)?.write_column(0, 1, Y)?.write(1_048_575, 16_383, 1)
    });
    read(workbook([far]), &[]).is(&X, &Y);
}

#[test]
fn times_go_on_past_midnight() {
    let times = sheet("Run", |sheet| {
        let clock = Format::new().set_num_format("h:mm:ss");
        for (row, y) in (0..).zip(Y) {
            sheet
                .write_number_with_format(row, 0, f64::from(86_398 + row) / 86_400.0, &clock)?
                .write(row, 1, y)?;
        }
        Ok(sheet)
    });
    read(workbook([times]), &[]).is(&[0.0, 1.0, 2.0, 3.0], &Y);
}

#[test]
fn old_excel_and_open_document_files_are_read_alike() {
    for content in
        [&include_bytes!("../fixtures/table.xls")[..], include_bytes!("../fixtures/table.ods")]
    {
        read(content, &[])
            .is(&[1.0, 2.0, 3.0], &[0.5, 20_000.25, -1.5])
            .headed("Time (min),Signal (mV)");
        assert!(crate::open(&content[..content.len() / 2]).is_err());
    }
}
