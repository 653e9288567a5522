//! Tables of amounts, as people write them.

use super::with_areas;
use crate::import::{AmountSheet, Heading, parse_amounts};
use crate::series::{assign, rows_for, settle_thousands};

fn first_column(sheet: &AmountSheet) -> Vec<f64> {
    sheet.rows.iter().filter_map(|row| row.amounts[0]).collect()
}

#[test]
fn a_name_that_starts_with_a_number_is_no_position() {
    for name in ["7 hydroxycoumarin", "1,2 dichloroethane (mg/L)", "5 FU"] {
        let heading = Heading::parse(name);
        assert!(heading.position.is_none() && name.starts_with(&heading.name.unwrap()));
    }
    for text in ["7", "7 min", "7 min (mg/L)", "7 cm-1", "7 m/z", "4 nitrophenol@7 min"] {
        assert_eq!(Heading::parse(text).position, Some(7.0), "{text}");
    }
}

#[test]
fn titles_notes_and_labels_are_passed_over() {
    for text in [
        "Run 12 of March\nfile,4\na,1\nb,2\nsample,\n",
        "Sample list, March\n\nSample,4\na,1\nb,2\n",
        "Run,12\nOperator,AB\nVolume,10\nSample,drug@4\na,1\nb,2\n",
        "Sample list;;\nFile;4;Notes\na;1;2 days old\nb;2;\n",
        "Run;March\nRun;4\na;1\nb;2\n",
        "file,4,Prepared by\na,1,AB\nb,2,\"2nd try, CD\"\n",
        "Sample,File,Type,4\n1,a,standard,1\n2,b,standard,2\n3,c,sample,\n",
        "Sample\tFile\tdrug@4\nLow\ta\t1\nHigh\tb\t2\n",
    ] {
        let sheet = parse_amounts(text).unwrap_or_else(|error| panic!("{text}: {error}"));
        let positions: Vec<_> = sheet.headings.iter().map(|heading| heading.position).collect();
        assert_eq!((positions, first_column(&sheet)), (vec![Some(4.0)], vec![1.0, 2.0]), "{text}");
        assert_eq!((&sheet.rows[0].file[..], &sheet.rows[1].file[..]), ("a", "b"), "{text}");
    }
}

#[test]
fn no_number_that_may_matter_is_passed_over() {
    let refusal = |text| parse_amounts(text).unwrap_err().to_string();
    assert!(refusal("file,4,notes\na,0,5\n").contains("decimals"));
    assert!(refusal("file,4,b\na,1,5mM\n").contains("no amount"));
    assert!(refusal("file,notes\na,new\n").contains("holds amounts"));
    let diluted = parse_amounts("file,a,dilution\nx,1,10\n").unwrap();
    assert_eq!((diluted.headings.len(), diluted.rows[0].sample.dilution), (1, Some(10.0)));
    let weighed = parse_amounts("file,a,weight\nx,1,10\n").unwrap();
    assert!(assign(&weighed, &with_areas([&[1.0], &[1.0]])).unwrap_err().contains("weight"));
}

#[test]
fn the_areas_say_whether_a_mark_stands_between_thousands() {
    let table = with_areas([&[1.0, 2.0, 5.0]; 2]);
    for (separator, cells, expected, is_told) in [
        (';', ["250", "500", "1.250"], [250.0, 500.0, 1250.0], true),
        (';', ["250", "500", "1,250"], [250.0, 500.0, 1250.0], true),
        (',', ["250", "500", "1.250"], [250.0, 500.0, 1250.0], true),
        (';', ["1", "2", "5.125"], [1.0, 2.0, 5.125], false),
        (';', ["1.000", "2.000", "5.000"], [1.0, 2.0, 5.0], true),
        (',', ["1.000", "2.000", "5.000"], [1.0, 2.0, 5.0], false),
        (';', ["0.5", "1.000", "2.500"], [0.5, 1.0, 2.5], false),
    ] {
        let rows = cells.map(|cell| format!("x{separator}{cell}\n")).concat();
        let mut sheet = parse_amounts(&format!("file{separator}a\n{rows}")).unwrap();
        let warning = settle_thousands(&mut sheet, &table, &[Some(0), Some(1), Some(2)], &[0]);
        assert_eq!((&first_column(&sheet)[..], warning.is_some()), (&expected[..], is_told));
    }
}

#[test]
fn a_file_is_found_behind_the_name_of_its_chosen_trace() {
    let sheet = parse_amounts("file,4\nb.csv,1\na,2\n").unwrap();
    assert_eq!(rows_for(&sheet, &["a.csv · UV (mAU)", "b.csv · UV (mAU)"]), Ok(vec![1, 0]));
}
