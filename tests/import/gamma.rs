//! The energies of channels.

use crate::{read, refuses};

const COUNTS: [f64; 4] = [5.0, 0.0, 0.0, 7.0];

pub fn amptek(calibration: &str) -> String {
    format!(
        "<<PMCA SPECTRUM>>\nLIVE_TIME - 60.0\n{calibration}<<ROI>>\n1 2\n<<DATA>>\n5\n0\n0\n7\n<<END>>\n\
         <<DP5 CONFIGURATION>>\nGAIN=7.5;\n"
    )
}

#[test]
fn an_amptek_spectrum_takes_the_line_through_its_known_channels() {
    let calibrated =
        |lines: &str| read(amptek(&format!("<<CALIBRATION>>\nLABEL - {lines}\n")), &[]);
    let x = [10.0, 12.0, 14.0, 16.0];
    calibrated("keV\n20 50\n100 210")
        .is(&x, &COUNTS)
        .headed("Energy (keV),Counts")
        .has_no_warning();
    calibrated("Energy (eV)\n0,5 11\n1 12").is(&x, &COUNTS).headed("Energy (eV),Counts");
    calibrated("Channel\n0 11\n10 28\n20 51").is_near(&x, &COUNTS).headed("Energy,Counts");
    read(amptek(""), &[]).is(&[0.0, 1.0, 2.0, 3.0], &COUNTS).says("no energy calibration");
    refuses(amptek("").split("7\n").next().unwrap(), &[], "ends before <<END>>");
}

fn n42(calibration: &str) -> String {
    format!(
        "<RadInstrumentData><EnergyCalibration>{calibration}</EnergyCalibration>\
         <RadMeasurement><Spectrum><ChannelData>5 0 0 7</ChannelData></Spectrum></RadMeasurement></RadInstrumentData>"
    )
}

pub fn deviating(energies: &str, deviations: &str) -> String {
    n42(&format!(
        "<CoefficientValues>0 100</CoefficientValues><EnergyValues>{energies}</EnergyValues>\
         <EnergyDeviationValues>{deviations}</EnergyDeviationValues>"
    ))
}

#[test]
fn an_n42_channel_stands_at_its_middle() {
    for calibration in [
        "<CoefficientValues>0 100 0</CoefficientValues>",
        "<EnergyBoundaryValues>0 100 200 300 400</EnergyBoundaryValues>",
        "<EnergyBoundaryValues>0 100 200 300</EnergyBoundaryValues>",
    ] {
        read(n42(calibration), &[]).is(&[50.0, 150.0, 250.0, 350.0], &COUNTS);
    }
}

#[test]
fn n42_deviation_pairs_are_applied() {
    // From no deviation at 50 to 16 at 250, the spline is 8 (3t − t³), which is 11 halfway.
    let x = [50.0, 161.0, 266.0, 366.0];
    read(deviating("50 266", "0 16"), &[]).is_near(&x, &COUNTS).has_no_warning();
    // A further pair on that curve leaves it as it is.
    read(deviating("50 105.875 266", "0 5.875 16"), &[]).is_near(&x, &COUNTS);
    refuses(deviating("50 266", "0"), &[], "one deviation for each energy");

    let of_2006 = "<N42InstrumentData><Measurement><InstrumentInformation>\
        <d:NonlinearityCorrection Detector='A'><d:Deviation>50 9</d:Deviation></d:NonlinearityCorrection>\
        <d:NonlinearityCorrection Detector='B'><d:Deviation>50 0</d:Deviation><d:Deviation>266 16</d:Deviation></d:NonlinearityCorrection>\
        </InstrumentInformation><Spectrum Detector='B'><Calibration><Equation Model='Polynomial'><Coefficients>0 100</Coefficients></Equation></Calibration>\
        <ChannelData>5 0 0 7</ChannelData></Spectrum></Measurement></N42InstrumentData>";
    read(of_2006, &[]).is_near(&x, &COUNTS);
}
