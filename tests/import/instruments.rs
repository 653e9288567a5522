//! SPC, ANDI and Spe.

use crate::{read, refuses};

const X: [f64; 3] = [10.0, 20.0, 30.0];
const Y: [f64; 3] = [1.0, -2.0, 0.5];

fn floats(values: [f64; 3]) -> Vec<u8> {
    values.map(|value| (value as f32).to_le_bytes()).concat()
}

/// `Y` as 32-bit fractions of 2³.
fn fractions() -> [i32; 3] {
    Y.map(|y| (y * 2f64.powi(29)) as i32)
}

fn padded(parts: &[&[u8]], length: usize) -> Vec<u8> {
    let mut bytes = parts.concat();
    bytes.resize(length, 0);
    bytes
}

fn spc_header(flags: u8, exponent: i8, points: u32, subfiles: u32) -> Vec<u8> {
    let ends = [X[0], X[2]].map(f64::to_le_bytes).concat();
    let start = [flags, 0x4b, 0, exponent as u8];
    padded(&[&start, &points.to_le_bytes(), &ends, &subfiles.to_le_bytes(), &[3, 2]], 512)
}

fn subheader(exponent: i8, points: u8) -> Vec<u8> {
    padded(&[&[0, exponent as u8], &[0; 14], &[points]], 32)
}

pub fn spc() -> Vec<u8> {
    [spc_header(0, 3, 3, 1), subheader(0, 0), fractions().map(i32::to_le_bytes).concat()].concat()
}

#[test]
fn spc_layouts_give_the_same_samples() {
    let shorts = fractions().map(|value| ((value >> 16) as i16).to_le_bytes()).concat();
    let old_header = padded(&[&[0, 0x4d, 3, 0], &floats([3.0, X[0], X[2]]), &[3, 2]], 256);
    let mut big_endian = spc();
    big_endian[1] = 0x4c;
    for field in [4..8, 8..16, 16..24, 24..28, 544..548, 548..552, 552..556] {
        big_endian[field].reverse();
    }
    let files = [
        spc(),
        big_endian,
        [spc_header(1, 3, 3, 1), subheader(0, 0), shorts].concat(),
        [spc_header(128, -128, 3, 1), floats(X), subheader(0, 0), floats(Y)].concat(),
        [old_header, fractions().map(|value| value.rotate_left(16).to_le_bytes()).concat()]
            .concat(),
    ];
    for file in files {
        read(file, &[]).is(&X, &Y).headed("Wavelength (nm),Absorbance");
    }
}

#[test]
fn spc_subfiles_have_their_own_exponents_and_x() {
    let values = fractions().map(i32::to_le_bytes).concat();
    let shared =
        [spc_header(4, 0, 3, 2), subheader(3, 0), values.clone(), subheader(4, 0), values].concat();
    read(&shared, &[]).is(&X, &Y).says("spectrum 1 of 2");
    read(&shared, &["--y", "2"]).is(&X, &Y.map(|y| 2.0 * y));

    let own = |x| [subheader(-128, 3), floats(x), floats(Y)].concat();
    let directory = [568u32, 56, 0, 512, 56, 0].map(u32::to_le_bytes).concat();
    let moved =
        [spc_header(4 | 64 | 128, 0, 624, 2), own([1.0, 2.0, 4.0]), own(X), directory].concat();
    read(&moved, &[]).is(&X, &Y);
    read(&moved, &["--y", "2"]).is(&[1.0, 2.0, 4.0], &Y);
}

#[test]
fn an_spc_header_that_claims_too_much_is_refused() {
    for (points, subfiles) in [(u32::MAX, 1), (3, u32::MAX)] {
        refuses(
            [spc_header(4, 3, points, subfiles), subheader(0, 0), vec![0; 12]].concat(),
            &[],
            "claims",
        );
    }
}

/// A variable of floats. `dimension` is `None` for a scalar.
struct Variable<'a> {
    name: &'a str,
    dimension: Option<u32>,
    values: &'a [f64],
}

/// Classic netCDF with `records` along dimension 0, which is unlimited, and `fixed` along 1.
fn netcdf(records: u32, fixed: u32, variables: &[Variable]) -> Vec<u8> {
    const DATA_START: usize = 1024;
    let words =
        |words: &[u32]| -> Vec<u8> { words.iter().flat_map(|word| word.to_be_bytes()).collect() };
    let text = |text: &str| {
        [words(&[text.len() as u32]), padded(&[text.as_bytes()], text.len().next_multiple_of(4))]
            .concat()
    };
    let float = |value: &f64| (*value as f32).to_be_bytes();
    let mut header =
        vec![b"CDF\x01".to_vec(), words(&[records, 10, 2]), text("a"), words(&[0]), text("b")];
    header.extend([words(&[fixed, 12, 1]), text("detector_unit"), words(&[2]), text("mV")]);
    header.push(words(&[11, variables.len() as u32]));
    let (in_records, others): (Vec<_>, Vec<_>) =
        variables.iter().partition(|v| v.dimension == Some(0));
    let mut data = Vec::new();
    for variable in others.iter().chain(&in_records) {
        let shape = variable.dimension.map_or(vec![0], |dimension| vec![1, dimension]);
        header.extend([
            text(variable.name),
            words(&shape),
            words(&[0, 0, 5, 4, (DATA_START + data.len()) as u32]),
        ]);
        let first =
            if variable.dimension == Some(0) { &variable.values[..1] } else { variable.values };
        data.extend(first.iter().flat_map(float));
    }
    for record in 1..in_records.first().map_or(0, |variable| variable.values.len()) {
        data.extend(in_records.iter().flat_map(|variable| float(&variable.values[record])));
    }
    [padded(&[&header.concat()], DATA_START), data].concat()
}

pub fn andi(points: u32) -> Vec<u8> {
    let variables = [
        Variable { name: "actual_delay_time", dimension: None, values: &[10.0] },
        Variable { name: "actual_sampling_interval", dimension: None, values: &[10.0] },
        Variable { name: "ordinate_values", dimension: Some(1), values: &Y },
    ];
    netcdf(0, points, &variables)
}

#[test]
fn andi_chromatograms_are_timed_by_delay_and_interval_or_by_a_list() {
    read(andi(3), &[]).is(&X, &Y).headed("Time (s),Signal (mV)");
    let listed = [
        Variable { name: "raw_data_retention", dimension: Some(0), values: &[1.0, 2.0, 4.0] },
        Variable { name: "ordinate_values", dimension: Some(0), values: &Y },
    ];
    read(netcdf(3, 1, &listed), &[]).is(&[1.0, 2.0, 4.0], &Y);
    refuses(andi(u32::MAX), &[], "lacks some");
    refuses(netcdf(3, 1, &listed[..1]), &[], "netCDF");
}

#[test]
fn andi_mass_spectra_give_their_total_or_one_scan() {
    let variables = [
        Variable { name: "scan_acquisition_time", dimension: Some(1), values: &[5.0, 6.0] },
        Variable { name: "total_intensity", dimension: Some(1), values: &[1.0, -1.5] },
        Variable { name: "scan_index", dimension: Some(1), values: &[0.0, 1.0] },
        Variable { name: "point_count", dimension: Some(1), values: &[1.0, 2.0] },
        Variable { name: "mass_values", dimension: Some(0), values: &X },
        Variable { name: "intensity_values", dimension: Some(0), values: &Y },
    ];
    let file = netcdf(3, 2, &variables);
    read(&file, &[]).is(&[5.0, 6.0], &[1.0, -1.5]).says("TIC");
    read(&file, &["--y", "2"]).is(&X[1..], &Y[1..]);
}

pub fn spe(last_channel: u64, calibration: &str) -> String {
    format!(
        "$SPEC_ID:\r\nsoil\r\n$DATA:\r\n0 {last_channel}\r\n   7\r\n  90\r\n   4\r\n$ROI:\r\n0\r\n{calibration}"
    )
}

#[test]
fn spe_uses_its_best_calibration_or_channels() {
    let counts = [7.0, 90.0, 4.0];
    let quadratic = spe(2, "$ENER_FIT:\n1 2\n$MCA_CAL:\n3\n1.0E+000 2.0E+000 5.0E-001 keV\n");
    read(&quadratic, &[]).is(&[1.0, 3.5, 7.0], &counts).headed("Energy (keV),Counts");
    read(&quadratic, &["--x", "channel"]).is(&[0.0, 1.0, 2.0], &counts).has_no_warning();
    read(spe(2, "$ENER_FIT:\n10,0 10,0\n$MCA_CAL:\n3\n0 0 0\n"), &[]).is(&X, &counts);
    read(spe(3, "$ENER_DATA_X:\n2\n0 10\n9 100\n"), &[]).is(&X, &counts);
    read(spe(2, "$ENER_FIT:\n0 0\n"), &[])
        .is(&[0.0, 1.0, 2.0], &counts)
        .says("no energy calibration");
    refuses(spe(9_000_000_000, ""), &[], "holds 3");
}

#[test]
fn andi_totals_that_are_not_given_are_summed_and_units_may_be_plural() {
    let variables = [
        Variable { name: "scan_acquisition_time", dimension: Some(1), values: &[1.0, 2.0] },
        Variable { name: "total_intensity", dimension: Some(1), values: &[-9999.0; 2] },
        Variable { name: "scan_index", dimension: Some(1), values: &[0.0, 2.0] },
        Variable { name: "point_count", dimension: Some(1), values: &[2.0, 1.0] },
        Variable { name: "intensity_values", dimension: Some(0), values: &[3.0, 4.0, 5.0] },
    ];
    read(netcdf(3, 2, &variables), &[]).is(&[1.0, 2.0], &[7.0, 5.0]);
    let mut file = andi(3);
    let at = file.windows(13).position(|name| name == b"detector_unit").unwrap();
    file[at - 1..at + 15].copy_from_slice(b"\x0fretention_units");
    file[at + 23..at + 27].copy_from_slice(b"\x03min");
    read(file, &[]).headed("Time (min),Signal");
}
