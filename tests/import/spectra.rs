//! Instruments' text and XML formats.

use crate::instruments::spe;
use crate::{read, refuses};

const X: [f64; 4] = [10.0, 12.0, 14.0, 16.0];
const Y: [f64; 4] = [5.0, 0.0, 0.0, 7.0];

const EMSA: &str = "#FORMAT : EMSA/MAS Spectral Data File\n#NPOINTS : 4\n#XUNITS : eV\n#DATATYPE : XY\n#SPECTRUM :\n10, 5, 12, 0\n14, 0, 16, 7\n#ENDOFDATA :\n";
const SCIENTA: &str = "[Info]\nNumber of Regions=1\n[Region 1]\nDimension 1 name=Kinetic Energy [eV]\nDimension 1 size=4\nDimension 1 scale=10 12 14 16\n[Info 1]\nExcitation Energy=21\n[Data 1]\n10 2 3\n12 0 0\n14 0 0\n16 6 1\n";
const SPEC: &str = "#F own\n#S 1 ascan\n#L Two Theta  Monitor  Detector\n10 99 5\n@A 1 2 3\\\n4 5\n12 98 0\n14 97 0\n16 99 7\n#S 2 aborted\n#L a  b\n";
const EZCHROM: &str = "Sampling Rate:\t2\t4\tHz\nTotal Data Points:\t3\t2\tPts.\nX Axis Title:\tSeconds\tSeconds\nY Axis Title:\tmV\tAU\nX Axis Multiplier:\t1\t1\nY Axis Multiplier:\t0,5\t2\n2\n8\n4\n5\n7\n";
const N42_2012: &str = "<n42:RadInstrumentData><EnergyCalibration id='a'><CoefficientValues>0 1</CoefficientValues></EnergyCalibration><EnergyCalibration id='b'><EnergyBoundaryValues>9 11 13 15 17</EnergyBoundaryValues></EnergyCalibration>\
    <RadMeasurement><MeasurementClassCode>Background</MeasurementClassCode><Spectrum energyCalibrationReference='a'><ChannelData>1 1 1 2</ChannelData></Spectrum></RadMeasurement>\
    <RadMeasurement><Spectrum energyCalibrationReference='b'><ChannelData>5 0 0 7</ChannelData></Spectrum></RadMeasurement></n42:RadInstrumentData>";

pub fn n42_2006(counts: &str) -> String {
    format!(
        "<N42InstrumentData><Measurement><Spectrum><Calibration Type='FWHM'><Equation><Coefficients>1 9</Coefficients></Equation></Calibration>\
         <Calibration Type='Energy'><Equation Model='FullRangeFraction'><Coefficients>9 8</Coefficients></Equation></Calibration>\
         <ChannelData Compression='CountedZeroes'>{counts}</ChannelData></Spectrum></Measurement></N42InstrumentData>"
    )
}

fn iec() -> String {
    let header = ["own", "100 101 4", "date", " 1.00000000E+01 2.00000000E+00-0.00000000E-08"];
    let lines = header.into_iter().chain([""; 54]).chain(["     0   5   0   0   7   0"]);
    lines.map(|line| format!("A004{line}\r\n")).collect()
}

/// `more` holds the items that a depth profile adds: the ions, and the sputtering source.
fn vamas(mode: &str, more: [&str; 2]) -> String {
    let [ions, source] = more;
    let header =
        format!("VAMAS Surface Chemical Analysis|a|b|c|d|1|remark|{mode}|REGULAR|1|0|0|0|0|0|1");
    let block = format!(
        "C 1s|sample|2020|1|1|0|0|0|0|0|XPS|Al|{ions}21|1|1|1|0|0|FAT|20|1|4|0|1|1|0|0|C|1s|-1|Kinetic Energy|eV|10|2"
    );
    format!("{header}|{block}|2|Intensity|d|Transmission|d|pulse|1|1|0|{source}0|0|0|0|8|0|7|1|1|5|1|0|1|0|1|7|1|end of experiment|").replace('|', "\r\n")
}

pub fn examples() -> Vec<Vec<u8>> {
    let profile = vamas("SDP", ["18|1|1|", "500|1|1|1|45|0|continuous|"]);
    [
        EMSA,
        SCIENTA,
        SPEC,
        N42_2012,
        &n42_2006("5 0 2 7"),
        &iec(),
        &vamas("NORM", ["", ""]),
        &profile,
        EZCHROM,
    ]
    .map(Vec::from)
    .into()
}

#[test]
fn each_format_gives_the_same_spectrum() {
    for file in &examples()[..8] {
        read(file, &[]).is(&X, &Y).has_no_warning();
    }
    read(
        EMSA.replace("XY", "Y\n#XPERCHAN -eV: 2\n#OFFSET : 10")
            .replace("10, 5, 12, 0\n14, 0, 16,", "5, 0, 0,"),
        &[],
    )
    .is(&X, &Y);
}

#[test]
fn further_traces_can_be_picked() {
    read(SCIENTA, &["--y", "slice 2"]).is(&X, &[3.0, 0.0, 0.0, 1.0]);
    read(SPEC, &["--y", "monitor"]).is(&X, &[99.0, 98.0, 97.0, 99.0]).headed("Two Theta,Monitor");
    read(N42_2012, &["--y", "background"]).is(&[0.5, 1.5, 2.5, 3.5], &[1.0, 1.0, 1.0, 2.0]);
    read(iec(), &["--x", "channel"]).is(&[0.0, 1.0, 2.0, 3.0], &Y);
}

#[test]
fn each_ezchrom_channel_has_its_own_rate_and_factor() {
    read(EZCHROM, &[]).is(&[0.0, 0.5, 1.0], &[1.0, 4.0, 2.0]).headed("Time (s),Signal (mV)");
    read(EZCHROM, &["--y", "2"]).is(&[0.0, 0.25], &[10.0, 14.0]).headed("Time (s),Signal (AU)");
}

#[test]
fn photoelectron_files_know_their_binding_energies() {
    for file in [SCIENTA.into(), vamas("NORM", ["", ""])] {
        read(file, &["--x-as", "binding"]).is(&[11.0, 9.0, 7.0, 5.0], &Y);
    }
}

#[test]
fn a_garbled_count_of_coefficients_keeps_the_calibration() {
    assert_eq!(read(spe(2, "$MCA_CAL:\n%2\n10 2 keV\n"), &[]).x, X[..3]);
}

#[test]
fn missing_rows_and_other_modes_are_refused() {
    refuses(SCIENTA.replace("16 6 1\n", ""), &[], "3 of its 4 rows");
    refuses(iec() + "A004    10   1   1\n", &[], "line 60: channel 10 stands where 5 is due");
    refuses(vamas("SEM", ["", ""]), &[], "mode SEM");
}
