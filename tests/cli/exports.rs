//! Lists, curves and figures.

use calamine::{Data, Reader};
use serde_json::{Value, json};

use crate::common::{Desk, cells, each_peak, numbers};

fn keys(object: &Value) -> String {
    object.as_object().expect("an object").keys().cloned().collect::<Vec<_>>().join(" ")
}

#[test]
fn the_fields_that_scripts_rely_on_stay_as_they_are() {
    let desk = Desk::new();
    let fit = desk.fit("chromatogram.csv");
    assert_eq!(
        keys(&fit),
        "source trace version error axes units settings edits quality warnings peaks derived variable \
         variable_axes"
    );
    assert_eq!(
        keys(&fit["peaks"][0]),
        "position position_se height height_se area area_se area_percent fwhm fwhm_se significance \
         flags name shape shape_parameters tailing plates resolution signal_to_noise drop_area \
         net_counts net_counts_se decay_time centroid own_fwhm own_fwhm_se"
    );
    assert_eq!(
        keys(&fit["quality"]),
        "samples reduced_chi_squared r_squared residual_rms residual_is_noise noise_correlation \
         shape_error kkt_residual converged"
    );
    assert_eq!(fit["version"], env!("CARGO_PKG_VERSION"));
    assert_eq!(fit["axes"], json!({ "x": "Time", "y": "Absorbance" }));
    assert_eq!(fit["units"], json!({ "x": "min", "y": "mAU", "area": "mAU·min" }));
    assert_eq!(fit["settings"]["range"], json!({ "value": [0.0, 10.0], "given": false }));
    assert_eq!(
        desk.run("fit five_spikes.csv --format csv").stdout.lines().next().unwrap(),
        "source,trace,peak,name,position,position_se,height,height_se,area,area_se,area_percent,\
         fwhm,fwhm_se,significance,flags,x_unit,y_unit,error,shape,parameter_1,parameter_1_value,\
         parameter_1_se,parameter_2,parameter_2_value,parameter_2_se,tailing,plates,resolution,\
         signal_to_noise,drop_area,net_counts,net_counts_se,decay_time,centroid,own_fwhm,\
         own_fwhm_se,variable,variable_2,value,value_se"
    );
}

#[test]
fn every_form_of_list_holds_the_same_numbers() {
    let desk = Desk::new();
    let fit = desk.fit("raman.csv");
    for options in ["peaks.csv", "euro.csv --format csv-semicolon", "peaks.XLSX", "peaks.txt"] {
        assert_eq!(desk.run(&format!("fit raman.csv -o {options}")).succeeds().stdout, "");
    }
    let mut workbook: calamine::Xlsx<_> = calamine::open_workbook(desk.path("peaks.XLSX")).unwrap();
    let sheet = workbook.worksheet_range("Peaks").unwrap();
    for field in keys(&fit["peaks"][0]).split(' ').take_while(|field| *field != "flags") {
        let expected = each_peak(&fit, field);
        assert_eq!(numbers(&desk.text("peaks.csv"), field), expected);
        let with_commas: Vec<_> = cells(&desk.text("peaks.csv"), b',', field)
            .iter()
            .map(|n| n.replace('.', ","))
            .collect();
        assert_eq!(cells(&desk.text("euro.csv"), b';', field), with_commas);
        let column = sheet.headers().unwrap().iter().position(|name| name == field).unwrap();
        let stored: Vec<_> = sheet.rows().skip(1).map(|row| row[column].clone()).collect();
        assert_eq!(stored, expected.into_iter().map(Data::Float).collect::<Vec<_>>());
    }
    assert!((each_peak(&fit, "area_percent").iter().sum::<f64>() - 100.0).abs() < 1e-9);
    assert!(desk.text("peaks.txt").contains("position (cm⁻¹)"));
    assert_eq!(desk.text("peaks.txt").lines().filter(|line| line.contains('±')).count(), 11);
}

#[test]
fn the_curves_add_up() {
    let desk = Desk::new();
    desk.run("fit chromatogram.csv --curves curves.csv").succeeds();
    let text = desk.text("curves.csv");
    let column = |name: &str| numbers(&text, &format!("{name} (mAU)"));
    assert_eq!(numbers(&text, "x (min)"), numbers(&desk.text("chromatogram.csv"), "Time (min)"));
    let [data, fit, baseline, residual] = ["data", "fit", "baseline", "residual"].map(column);
    let peaks: Vec<_> = (1..=9).map(|number| column(&format!("peak_{number}"))).collect();
    for sample in 0..data.len() {
        assert_eq!(residual[sample], data[sample] - fit[sample]);
        let sum = baseline[sample] + peaks.iter().map(|peak| peak[sample]).sum::<f64>();
        assert!((sum - fit[sample]).abs() < 0.01, "{sum} is not {}", fit[sample]);
    }
}

#[test]
fn figures_carry_units_labels_and_their_font() {
    let desk = Desk::new();
    desk.run("fit raman.csv --figure a.svg --figure a.pdf --figure a.png").succeeds();
    for text in [">Raman shift (cm⁻¹)<", ">1001<", ">−2<", ">Baseline<"] {
        assert!(desk.text("a.svg").contains(text), "{text}");
    }
    let pdf = String::from_utf8_lossy(&desk.bytes("a.pdf")).into_owned();
    assert!(pdf.starts_with("%PDF") && pdf.contains("DejaVuSans"));
    let picture = resvg::tiny_skia::Pixmap::decode_png(&desk.bytes("a.png")).unwrap();
    assert_eq!(picture.width(), 7 * 300);
    let is_fit_colour = |p: &&resvg::tiny_skia::PremultipliedColorU8| {
        p.red() > 140 && p.green() < 60 && p.blue() < 20
    };
    assert!(picture.pixels().iter().filter(is_fit_colour).count() > 2000);
}

#[test]
fn names_from_a_file_stay_text() {
    let desk = Desk::new();
    let text = desk.text("five_spikes.csv");
    desk.write("@sum.csv", text.replace("Position,Amplitude", "<script>&x (=1+1),\x1b[2Jy (+A1)"));
    let csv = desk.run("fit @sum.csv --format csv --figure a.svg --curves c.csv").succeeds().stdout;
    assert_eq!(cells(&csv, b',', "source")[0], "'@sum.csv");
    assert_eq!(cells(&csv, b',', "x_unit")[0], "'=1+1");
    assert!(desk.text("a.svg").contains("&lt;script&gt;&amp;x"));

    let table = desk.run("fit @sum.csv missing\x1b[2J.csv").fails(1, &["missing"]);
    for output in [table.stdout, table.stderr, desk.text("a.svg"), desk.text("c.csv")] {
        assert!(!output.contains('\x1b'), "{output}");
    }
    desk.run("fit @sum.csv -o a.xlsx").succeeds();
    let mut workbook: calamine::Xlsx<_> = calamine::open_workbook(desk.path("a.xlsx")).unwrap();
    assert!(workbook.worksheet_formula("Peaks").unwrap().is_empty());
    assert_eq!(workbook.worksheet_range("Peaks").unwrap()[(1, 15)], "=1+1");
}

#[cfg(unix)]
#[test]
fn replacing_a_file_keeps_its_link_and_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let desk = Desk::new();
    let mode = |name| desk.path(name).metadata().unwrap().permissions().mode();
    desk.write("usual.csv", "");
    desk.write("private.csv", "old");
    std::fs::set_permissions(desk.path("private.csv"), PermissionsExt::from_mode(0o640)).unwrap();
    symlink("private.csv", desk.path("link.csv")).unwrap();
    desk.run("fit five_spikes.csv -o link.csv --curves new.csv").succeeds();
    assert!(desk.path("link.csv").is_symlink() && desk.text("private.csv").starts_with("source,"));
    assert_eq!(mode("private.csv") & 0o777, 0o640);
    assert_eq!(mode("new.csv"), mode("usual.csv"));
}

#[test]
fn completions_and_man_pages_know_the_flags() {
    let desk = Desk::new();
    assert!(desk.run("completions bash").succeeds().stdout.contains("pseudo-voigt"));
    desk.run("man-pages .").succeeds();
    assert!(desk.text("unsmear-fit.1").contains("fwhm"));
}

#[test]
fn a_gaussian_has_the_pharmacopoeias_figures() {
    let desk = Desk::new();
    let counts = |x: f64| {
        1e6 * [(40.0, 1.0), (46.0, 0.5)]
            .iter()
            .map(|(at, height)| height * (-(x - at) * (x - at)).exp2())
            .sum::<f64>()
    };
    desk.write(
        "pair.csv",
        (0..400)
            .map(|k| format!("{},{:.0}\n", f64::from(k) / 4.0, 100.0 + counts(f64::from(k) / 4.0)))
            .collect::<String>(),
    );
    let fit = desk.fit("pair.csv --noise poisson --shape gaussian");
    let area = 1.064_467e6;
    let truths = [
        ("tailing", 1.0),
        ("plates", 5.54 * 23.0 * 23.0),
        ("resolution", 1.18 * 6.0 / 4.0),
        ("drop_area", area),
        ("net_counts", 4.0 * area),
    ];
    for (field, truth) in truths {
        assert!(
            (fit["peaks"][1][field].as_f64().unwrap() / truth - 1.0).abs() < 3e-3,
            "{field}: {}",
            fit["peaks"][1]
        );
    }
    assert!(desk.run("fit pair.csv --suitability").succeeds().stdout.contains("plates"));
}

#[test]
fn a_list_says_how_its_axes_were_changed() {
    let ran = Desk::new().run("fit chromatogram.csv --x-as s --x-line 60=61 --format json");
    let fit = &ran.succeeds().json_lines()[0];
    assert_eq!(fit["units"]["x"], "s");
    assert_eq!(fit["settings"]["x_as"], json!({ "value": "s", "given": true }));
    assert_eq!(fit["settings"]["x_lines"]["value"], json!([[60.0, 61.0]]));
}

#[test]
fn onsets_become_audacity_labels() {
    let desk = Desk::new();
    let labels = desk.run("fit chromatogram.csv --x-as s --format audacity").succeeds().stdout;
    let first = 60.0 * each_peak(&desk.fit("chromatogram.csv"), "position")[0];
    let cells: Vec<&str> = labels.lines().next().unwrap().split('\t').collect();
    assert_eq!([cells[1], cells[2]], [cells[0], "1"]);
    assert!((cells[0].parse::<f64>().unwrap() - first).abs() < 0.01);
    assert!(desk.run("fit chromatogram.csv --format audacity").stderr.contains("--x-as s"));
}

#[test]
fn a_csv_file_with_symbols_tells_excel_its_encoding() {
    let desk = Desk::new();
    desk.run("fit raman.csv -o a.csv --curves b.csv").succeeds();
    assert!(
        desk.text("a.csv").starts_with("\u{feff}source,") && desk.text("a.csv").contains("cm⁻¹")
    );
    assert!(desk.text("b.csv").starts_with("\u{feff}x (cm⁻¹),"));
    assert!(desk.run("fit raman.csv --format csv").stdout.starts_with("source,"));
    desk.run("fit chromatogram.csv -o a.csv").succeeds();
    assert!(desk.text("a.csv").starts_with("source,"));
}

#[cfg(windows)]
#[test]
fn a_file_that_excel_holds_open_is_left_as_it_is() {
    use std::os::windows::fs::OpenOptionsExt;
    const SHARE_READ: u32 = 1;
    let desk = Desk::new();
    desk.run("fit raman.csv -o a.csv").succeeds();
    let (before, files) = (desk.bytes("a.csv"), || desk.path("").read_dir().unwrap().count());
    let count = files();
    let held = std::fs::OpenOptions::new()
        .read(true)
        .write(true)
        .share_mode(SHARE_READ)
        .open(desk.path("a.csv"))
        .unwrap();
    desk.run("fit chromatogram.csv -o a.csv")
        .fails(1, &["open in another program", "close it there"]);
    drop(held);
    assert_eq!((desk.bytes("a.csv"), files()), (before, count));
}

#[cfg(windows)]
#[test]
fn wildcards_are_expanded() {
    assert_eq!(Desk::new().run("fit *a*.csv --format json").succeeds().json_lines().len(), 2);
}
