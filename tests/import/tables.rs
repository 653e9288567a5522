//! Text tables.

use std::fmt::Write;

use rand::{RngExt, SeedableRng};

use crate::{gzip, open, read, refuses, run};

const X: [f64; 6] = [998.5, 999.25, 1000.0, 1000.75, 1001.5, 1002.25];
const Y: [f64; 6] = [-1.5, 12.25, 1500.5, 30.0, -0.125, 4.0];

fn rows(row: impl Fn(f64, f64) -> String) -> String {
    X.iter().zip(Y).map(|(&x, y)| row(x, y) + "\n").collect()
}

fn plain() -> String {
    rows(|x, y| format!("{x},{y}"))
}

#[test]
fn separators_and_spellings_give_the_same_samples() {
    let commas = |text: String| text.replace('.', ",");
    let tables = [
        plain(),
        plain().replace('\n', "\r"),
        plain().replace('\n', "\r\r\n"),
        plain().trim_end().to_owned() + "\x1a",
        plain().replace('-', "−"),
        rows(|x, y| format!("{x};{y};")),
        rows(|x, y| format!("| {x} | {y} |")),
        rows(|x, y| format!("{x:12} {y:12}")),
        rows(|x, y| format!("{x}\t{}{y}", if x == 1000.0 { "\t" } else { "" })),
        rows(|x, y| format!("\"{x}\", \"{y}\"")),
        rows(|x, y| format!("\"{x},{y}\"")),
        rows(|x, y| {
            format!("{x:.6e}{y:13.6e}").replace('e', "D+0").replace("+0-", "-0").replace(" -", "-")
        }),
        rows(|x, y| format!("{y},{x}")),
        format!("Run\n17\n{}", rows(|x, y| format!("a, {x}, {y}"))),
        rows(|x, y| format!("sample a,{x},{y},\"checked, twice\"")),
        rows(|x, y| format!("\"{x}\",\"{y}\"")).replace("\"10", "\"1,0").replace("\"15", "\"1,5"),
        commas(rows(|x, y| format!("{x};{y}"))),
        commas(rows(|x, y| format!("{x} {y}"))),
        commas(rows(|x, y| format!("\"{x}\",\"{y}\""))),
        commas(rows(|x, y| format!("{x}\t{y}"))).replace("\n10", "\n1.0"),
    ];
    for table in tables {
        println!("{table}");
        read(table, &[]).is(&X, &Y).has_no_warning();
    }
    read("1,5 990,25\n2,5 988,5\n", &[]).is(&[1.5, 2.5], &[990.25, 988.5]);
}

#[test]
fn encodings_give_the_same_names() {
    let table = format!("Angle (°),Current (µA)\r\n{}", plain());
    let marked = format!("\u{feff}{table}");
    let encoded: [Vec<u8>; 5] = [
        marked.clone().into_bytes(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        table.chars().map(|c| c as u8).collect(),
        gzip(table.as_bytes()),
    ];
    for bytes in encoded {
        read(bytes, &[]).is(&X, &Y).headed("Angle (°),Current (µA)").has_no_warning();
    }
    let unmarked: Vec<u8> = table.encode_utf16().flat_map(u16::to_le_bytes).collect();
    refuses(&unmarked, &[], "--encoding utf-16le");
    read(&unmarked, &["--encoding", "utf-16le"]).is(&X, &Y).headed("Angle (°),Current (µA)");
    let wide: Vec<u8> = marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect();
    refuses(wide, &[], "UTF-32");
}

#[test]
fn code_pages_are_detected_or_given() {
    let encoded = |heading: &str, encoding: &'static encoding_rs::Encoding| {
        encoding.encode(&format!("{heading}\n{}", plain())).0.into_owned()
    };
    for heading in ["Wavelength (µm),Signal (µV)", "d (Å),j (mA/cm²)", "T (°C),DSC (µV/mg)"] {
        let western = encoded(heading, encoding_rs::WINDOWS_1252);
        read(western, &[]).is(&X, &Y).headed(heading).has_no_warning();
    }
    read(encoded("時間,強度", encoding_rs::SHIFT_JIS), &[]).is(&X, &Y).headed("時間,強度");
    let russian = encoded("Время,Сигнал", encoding_rs::WINDOWS_1251);
    read(&russian, &[]).is(&X, &Y).says("--encoding");
    read(&russian, &["--encoding", "windows-1251"]).headed("Время,Сигнал").has_no_warning();
}

#[test]
fn titles_settings_units_and_footers_are_told_from_data() {
    let tops = [
        "Time (min),Signal [mV]\n",
        "Run 7\n\nGain,2\nOffset,0.5\n\nTime,Signal\nmin,mV\n",
        "# exported 2024-01-02\n# Time_min Signal_mV\n",
        "Values,\nTime / min,\"Signal\n(mV)\"\n-,-\n",
        "6\n1,2,3\nTime,Signal\n(min),(mV)\n>>>>>Begin Data<<<<<\n",
    ];
    for top in tops {
        println!("{top}");
        let table = format!("{top}{}\nTotal,1545.125\nEnd of run\n", plain());
        read(table, &[]).is(&X, &Y).headed("Time (min),Signal (mV)").has_no_warning();
    }
}

#[test]
fn a_short_table_is_found_between_long_notes() {
    let notes =
        "The lamp had warmed up, and the cell was rinsed twice with the solvent.\n".repeat(40);
    read(format!("{notes}\n{}\n{notes}", plain()), &[]).is(&X, &Y);
}

#[test]
fn holes_and_junk_are_skipped_and_counted() {
    let table = "x,y\n1,5\n2,\n3,n.a.\n4,NaN\n5,7\n6,#DIV/0!\n7,1e999\nnan,nan\n9,OVER\n10,6\n";
    read(table, &[]).is(&[1.0, 5.0, 10.0], &[5.0, 7.0, 6.0]).says("7 samples").says("line 3");
    let paged = plain().replace("1001.5,", "Page 2\nx,y\n1001.5,");
    read(paged, &[]).is(&X, &Y).says("2 lines").says("line 5");
    let dirty = format!("x,y\nabout {}", plain());
    read(dirty, &[]).is(&X[1..], &Y[1..]).headed("x,y").says("line 2");
    read(plain().replacen("-1.5", "about -1.5", 1), &[]).is(&X[1..], &Y[1..]).says("line 1");
    refuses(
        format!("t,Pressure,Signal\n{}", rows(|x, y| format!("{x},{y},"))),
        &[],
        "\"Signal\" holds no",
    );
}

#[test]
fn x_and_y_are_picked_sensibly_and_can_be_overruled() {
    let stepped = format!(
        "Time (min)\tStep (s)\tValue (nC)\n{}",
        rows(|x, y| format!("{x}\t{}\t{y}", y.abs()))
    );
    read(&stepped, &[]).is(&X, &Y).says("y from column 3 \"Value (nC)\"");
    read(&stepped, &["--y", "step"]).is(&X, &Y.map(f64::abs));
    read(&stepped, &["--x", "3", "--y", "1"]).is(&Y, &X);
    read(&stepped, &["--x", "0", "--y", "3"]).is(&[0.0, 1.0, 2.0, 3.0, 4.0, 5.0], &Y);
    refuses(&stepped, &["--y", "pressure"], "3 \"Value (nC)\"");
    refuses(&stepped, &["--y", "e"], "more than one");

    let indexed = rows(|x, y| format!("{},{x},{y}", (x - X[0]) / 0.75));
    read(format!(",a,b\n{indexed}"), &[]).is(&X, &Y);
    let wavelengths = format!(",220.0,254.0\n{}", rows(|x, y| format!("{x},{},{y}", -y)));
    read(wavelengths, &["--y", "254"]).is(&X, &Y).has_no_warning();
    let pairs = rows(|x, y| format!("{},{},{x},{y},", x - 500.0, -y));
    let pairs = format!("Blank,,Dye,,\nWavelength (nm),Abs,Wavelength (nm),Abs,\n{pairs}");
    read(&pairs, &["--y", "Abs: Dye"]).is(&X, &Y);
    read(pairs.replacen("Abs", "Dark", 1), &[]).is(&X, &Y);
    let notes = ["Length,6", "Source,CH1", "Scale,0.5", ",", ",", ","];
    let beside = notes
        .iter()
        .zip(plain().lines())
        .map(|(note, row)| format!("{note},,{row}\n"))
        .collect::<String>();
    read(beside, &["--y", "5", "--x", "4"]).is(&X, &Y).has_no_warning();
    refuses(
        format!("x,y\n{}", rows(|x, _| format!("{x},"))),
        &[],
        "column 2 \"y\" holds no numbers",
    );
}

#[test]
fn y_alone_is_numbered_or_placed_by_its_header() {
    let numbers = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0];
    let alone = rows(|_, y| y.to_string());
    read(&alone, &[]).is(&numbers, &Y).says("sample number");
    read(format!("Signal\n{}", alone.replace('.', ",")), &[]).is(&numbers, &Y);
    let values = [5.0, 9.0, 4.0, 8.0, 3.0, 7.0, 2.0];
    let x = [10.0, 10.5, 11.0, 11.5, 12.0, 12.5, 13.0];
    read("*START = 10\n*STOP = 13\n*STEP = 0.5\n5, 9, 4\n8, 3, 7\n2\n*END\n", &[]).is(&x, &values);
    read("10.0 0.5 13.0 quartz\n5 9\n4 8\n3 7\n2\n", &[]).is(&x, &values);
}

#[test]
fn traces_may_run_in_rows() {
    let line = |values: [f64; 6]| values.map(|value| value.to_string()).join(",");
    read(format!("{}\n{}\n", line(X), line(Y)), &[]).is(&X, &Y);
    let named = format!("Shift,{}\nblank,{}\ndye,{}\n", line(X), line([0.5; 6]), line(Y));
    read(named, &["--y", "dye"]).is(&X, &Y).headed("Shift,dye");
    let map = format!(",,{}\n0.5,7,{}\n1.5,7,{}\n", line(X), line(Y), line([0.5; 6]));
    read(map, &[]).is(&X, &Y).has_no_warning();
    read(format!("id,class,{}\n1,a,{}\n", line(X), line(Y)), &[]).is(&X, &Y);
    read("1,2\n5,3\n", &["--layout", "rows"]).is(&[1.0, 2.0], &[5.0, 3.0]);
}

#[test]
fn dates_and_clock_times_become_seconds() {
    let stamps = [
        ["23:59:30", "00:00:00", "00:01:30"],
        ["11:59:30 PM", "12:00:00 AM", "12:01:30 AM"],
        ["00:00.0", "00:30.0", "02:00.0"],
        ["2024-02-29T23:59:30Z", "2024-03-01T01:00:00+01:00", "2024-03-01T00:01:30Z"],
        ["29.02.2024 23:59:30", "01.03.2024 00:00:00", "01.03.2024 00:01:30"],
        ["2/29/2024,23:59:30", "3/1/2024,00:00:00", "3/1/2024,00:01:30"],
        ["29-Feb-24 23:59:30", "01-Mar-24 00:00:00", "01-Mar-24 00:01:30"],
    ];
    for [a, b, c] in stamps {
        println!("{a}");
        read(format!("{a},5.5\n{b},9\n{c},4\n"), &[]).is(&[0.0, 30.0, 120.0], &[5.5, 9.0, 4.0]);
    }
    let unclear = "01/02/2024,5\n01/03/2024,9\n";
    refuses(unclear, &[], "--dates");
    read(unclear, &["--dates", "mdy"]).is(&[0.0, 86_400.0], &[5.0, 9.0]);
    read(unclear, &["--dates", "dmy"]).is(&[0.0, 29.0 * 86_400.0], &[5.0, 9.0]);
}

#[test]
fn true_ambiguities_name_the_option_that_settles_them() {
    let grouped = "1\t987\n2\t1,234\n3\t650\n";
    refuses(grouped, &[], "--decimal");
    read(grouped, &["--decimal", "point"]).is(&[1.0, 2.0, 3.0], &[987.0, 1234.0, 650.0]);
    read(grouped, &["--decimal", "comma"]).is(&[1.0, 2.0, 3.0], &[987.0, 1.234, 650.0]);
    let pairs = "12,5\n3,75\n14,25\n";
    refuses(pairs, &[], "two columns or one");
    read(pairs, &["--decimal", "comma"]).is(&[0.0, 1.0, 2.0], &[12.5, 3.75, 14.25]);
    read(pairs, &["--decimal", "point", "--x", "1"]).is(&[12.0, 3.0, 14.0], &[5.0, 75.0, 25.0]);
    refuses("x,y\n400,5,12,25\n401,5,13,75\n", &[], "both separators and decimal marks");
}

#[test]
fn sections_are_picked_by_name_or_number_with_their_multipliers() {
    let section = |name: &str, factor: f64| {
        let data = rows(|x, y| format!("{x}\t{}", y / factor));
        format!(
            "[{name}]\nIntensity Units\tmV\nIntensity Multiplier\t{factor}\nR.Time (min)\tIntensity\n{data}\n"
        )
    };
    let peaks = "[Peak Table]\nPeak#\tR.Time\tArea\n1\t1000.0\t55\n2\t1001.0\t66\n\n";
    let file = format!(
        "[Header]\nVersion\t5\n\n{peaks}{}{}",
        section("Detector A", 0.5),
        section("Detector B", 4.0)
    );
    read(&file, &[])
        .is(&X, &Y)
        .headed("R.Time (min),Intensity (mV)")
        .says("section 1 \"Detector A\" of 2");
    read(&file, &["--y", "detector b"]).is(&X, &Y).says("multiplied by 4");
    read(&file, &["--y", "2"]).says("Detector B");
    let listed = String::from_utf8(run(file.as_bytes(), &["--list"]).stdout).unwrap();
    assert!(
        listed.lines().any(|line| line.contains("--section 2") && line.ends_with("Detector B")),
        "{listed}"
    );
    let sets = format!("{}\n{}", plain(), rows(|x, y| format!("{x},{}", -y)));
    read(sets, &["--section", "2"]).is(&X, &Y.map(|y| -y));
}

#[test]
fn errors_are_known_by_name_or_by_the_scatter_of_y() {
    let named = open(format!("x,y,sigma\n{}", rows(|x, y| format!("{x},{y},0.5")))).unwrap();
    assert_eq!(named.errors(), Some(&[0.5; 6][..]));
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let counts: Vec<f64> = (0..200).map(|_| random.random_range(83.0..117.0)).collect();
    let with_third = |third: fn(f64) -> f64| {
        let table = counts.iter().enumerate().map(|(x, &y)| format!("{x} {y} {}\n", third(y)));
        open(table.collect::<String>()).unwrap()
    };
    assert_eq!(with_third(f64::sqrt).errors().map(|errors| errors[0]), Some(counts[0].sqrt()));
    assert_eq!(with_third(|y| 0.8 * y).errors(), None);
}

#[test]
fn a_long_table_keeps_every_row_and_its_line_numbers() {
    let mut table = String::from("x,y\r\n");
    let value = |row: u32| f64::from(row * 7919 % 1000) / 8.0;
    for row in 0..100_000 {
        let y = if row == 77_777 { "n/a".into() } else { value(row).to_string() };
        write!(table, "{row},{y}\r\n").unwrap();
    }
    let (x, y): (Vec<_>, Vec<_>) =
        (0..100_000).filter(|&row| row != 77_777).map(|row| (f64::from(row), value(row))).unzip();
    read(table, &[]).is(&x, &y).says("1 sample").says("line 77779");
}

#[test]
fn a_line_of_numbers_may_head_the_table() {
    let x: Vec<f64> = (0..150).map(|row| 400.0 + f64::from(row) / 2.0).collect();
    let y: Vec<f64> = (0..150).map(|row| f64::from(row * 37 % 11)).collect();
    let table = |copies: usize| -> String {
        x.iter().zip(&y).map(|(x, y)| format!("{x}{}\n", format!(",{y}").repeat(copies))).collect()
    };
    read(format!("150,2\n{}", table(1)), &[]).is(&x, &y).says("line 1");
    let wavelengths: String = (200..320).map(|nm| format!(",{nm}")).collect();
    read(format!("Time{wavelengths}\n{}", table(120)), &["--y", "254"])
        .is(&x, &y)
        .headed("Time,254");
}

#[test]
fn a_heading_is_not_taken_for_another_format() {
    for heading in ["PAR1,PAR2", "MATLAB export", "BMI,Count", "[s],[mV]"] {
        read(format!("{heading}\n{}", plain()), &[]).is(&X, &Y);
    }
}

#[test]
fn names_stay_text() {
    let read = read(format!("=cmd(),\x1b[2Jred\n{}", plain().repeat(3)), &[]);
    assert!(read.header.starts_with('\'') && !read.header.contains('\x1b'), "{}", read.header);
}
