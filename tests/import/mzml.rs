//! mzML.

use std::io::Write;

use base64::Engine;

use crate::{gzip, read, refuses};

const X: [f64; 3] = [100.0, 100.5, 101.25];
const Y: [f64; 3] = [0.0, 23.0, 4096.0];

// Accessions of the PSI-MS vocabulary.
const MZ: u32 = 1_000_514;
const INTENSITY: u32 = 1_000_515;
const TIME: u32 = 1_000_595;
const F32: u32 = 1_000_521;
const F64: u32 = 1_000_523;
const ZLIB: u32 = 1_000_574;
const CENTROID: u32 = 1_000_127;

fn terms(accessions: &[u32]) -> String {
    accessions.iter().map(|number| format!("<cvParam accession=\"MS:{number}\"/>")).collect()
}

fn array(terms: &str, bytes: &[u8]) -> String {
    let letters = base64::engine::general_purpose::STANDARD.encode(bytes);
    format!("<binaryDataArray>{terms}<binary>{letters}</binary></binaryDataArray>")
}

fn doubles(kind: u32, values: [f64; 3]) -> String {
    array(&terms(&[kind, F64]), &values.map(f64::to_le_bytes).concat())
}

fn entry(kind: &str, id: &str, content: &[String]) -> String {
    format!("<{kind} id=\"{id}\" defaultArrayLength=\"3\">{}</{kind}>\n", content.concat())
}

fn file(entries: &[String]) -> String {
    let group = format!(
        "<referenceableParamGroup id=\"mz\">{}</referenceableParamGroup>",
        terms(&[MZ, F64])
    );
    format!("<?xml version=\"1.0\"?>\n<mzML>{group}<run>\n{}</run></mzML>\n", entries.concat())
}

fn zlib(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn spectrum(x: String, y: String) -> String {
    file(&[entry("spectrum", "scan=1", &[x, y])])
}

pub fn example() -> Vec<u8> {
    spectrum(doubles(MZ, X), doubles(INTENSITY, Y)).into_bytes()
}

#[test]
fn array_encodings_give_the_same_samples() {
    let singles = Y.map(|y| (y as f32).to_le_bytes()).concat();
    let by_group =
        array("<referenceableParamGroupRef ref=\"mz\"/>", &X.map(f64::to_le_bytes).concat());
    // Times 4: 400 and 402, then a miss of +1, which is seven zero half-bytes and a 1.
    let linear =
        [&4f64.to_be_bytes()[..], &400u32.to_le_bytes(), &402u32.to_le_bytes(), &[0x71]].concat();
    // 8 | 6 7 1 | 4 0 0 0 1 | padding
    let integers = [0x86, 0x71, 0x40, 0x00, 0x10];
    let files = [
        example(),
        gzip(&example()),
        [&example()[..22], b"<!-- 5 \xb5l -->", &example()[22..]].concat(),
        spectrum(by_group, array(&terms(&[INTENSITY, F32, ZLIB]), &zlib(&singles))).into(),
        spectrum(
            array(&terms(&[MZ, 1_002_312]), &linear),
            array(&terms(&[INTENSITY, 1_002_747]), &zlib(&integers)),
        )
        .into(),
    ];
    for file in files {
        read(file, &[]).is(&X, &Y).has_no_warning();
    }
    let logarithms = [&2f64.to_be_bytes()[..], &[0, 0, 2, 0, 4, 0]].concat();
    let file = spectrum(doubles(MZ, X), array(&terms(&[INTENSITY, 1_002_314]), &logarithms));
    read(file, &[]).is(&X, &[0.0, 1f64.exp() - 1.0, 2f64.exp() - 1.0]);
}

#[test]
fn profiles_come_before_chromatograms_and_those_before_centroids() {
    let sticks =
        entry("spectrum", "scan=19", &[terms(&[CENTROID]), doubles(MZ, X), doubles(INTENSITY, X)]);
    let profile = entry("spectrum", "scan=190", &[doubles(MZ, X), doubles(INTENSITY, Y)]);
    let total =
        entry("chromatogram", "TIC", &[doubles(TIME, [1.0, 2.0, 3.0]), doubles(INTENSITY, Y)]);
    let all = file(&[sticks.clone(), profile, total.clone()]);
    read(&all, &[]).is(&X, &Y).says("scan=190");
    read(&all, &["--y", "scan=19"]).is(&X, &X).says("centroids");
    read(&all, &["--y", "3"]).is(&[1.0, 2.0, 3.0], &Y);
    refuses(&all, &["--y", "4"], "matches no");
    read(file(&[sticks, total]), &[]).says("TIC");
}

#[test]
fn damaged_and_bottomless_files_are_refused() {
    refuses(&example()[..300], &[], "damaged");
    refuses(
        spectrum(doubles(MZ, X), array(&terms(&[INTENSITY, F64]), &[0; 16])),
        &[],
        "3 x and 2 y",
    );
    let bomb = array(&terms(&[INTENSITY, F64, ZLIB]), &zlib(&vec![0; 100 << 20]));
    refuses(spectrum(doubles(MZ, X), bomb), &[], "expand");
}

#[test]
fn a_scan_is_not_picked_by_the_start_of_its_number() {
    let file = file(&[entry("spectrum", "scan=190", &[doubles(MZ, X), doubles(INTENSITY, Y)])]);
    refuses(file, &["--y", "scan=19"], "\"scan=19\" matches no trace");
}

#[test]
fn a_chromatogram_may_be_of_another_quantity() {
    const NON_STANDARD: u32 = 1_000_786;
    read(file(&[entry("chromatogram", "UV", &[doubles(TIME, X), doubles(NON_STANDARD, Y)])]), &[])
        .is(&X, &Y);
}
