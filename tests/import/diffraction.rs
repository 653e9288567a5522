//! Diffraction patterns.

use crate::{laid_out, read, refuses, singles, zipped};

const X: [f64; 3] = [20.0, 20.5, 21.0];
const Y: [f64; 3] = [4.0, 900.0, 16.0];
/// For a wavelength of 1.5 Å.
const SPACINGS: [f64; 3] = [4.319_077_86, 4.214_820_12, 4.115_553_20];

const GSAS: &str = "title\nBANK 1 3 1 CONST 2000 50 0 0\n 2     4 2   90012    16       0\nBANK 2 3 3 CONS 2000 50 0 0 FXYE\n2000 1 1\n2050 2 1\n2100 3 1\n";
const RAS: &str = "*RAS_DATA_START\n*MEAS_SCAN_AXIS_X \"TwoThetaTheta\"\n*MEAS_SCAN_UNIT_Y \"counts\"\n*HW_XG_WAVE_LENGTH_ALPHA1 \"1.5\"\n*RAS_INT_START\n20 4 1\n20.5 9 100\n21 16 1\n*RAS_INT_END\n";
const XRDML: &str = "<xrdMeasurements><kAlpha1>1.5</kAlpha1><scan><positions axis='Omega'><commonPosition>4</commonPosition></positions><positions axis='2Theta' unit='deg'><startPosition>20</startPosition><endPosition>21</endPosition></positions><beamAttenuationFactors>1 100 1</beamAttenuationFactors><counts unit='counts'>4 9 16</counts></scan></xrdMeasurements>";
const CIF: &str = "data_own\n_title\n;\nloop_ in a text\n;\n_diffrn_radiation_wavelength 1.5\n_pd_meas_2theta_range_min 20\n_pd_meas_2theta_range_inc 0.5\nloop_\n_pd_proc_ls_weight\n_pd_meas_intensity_total\n0.1 4(2) 0.3 900(30)\n0.2 16(4)\n";

fn raw_3() -> Vec<u8> {
    let header = [304u32, 3].map(u32::to_le_bytes).concat();
    let [start, step, wavelength] = [20.0, 0.5, 1.5].map(f64::to_le_bytes);
    laid_out(
        1028,
        &[
            (0, b"RAW1.01"),
            (12, &[1]),
            (624, &wavelength),
            (712, &header),
            (728, &start),
            (888, &step),
            (964, &[4]),
            (1016, &singles(&Y)),
        ],
    )
}

fn raw_4() -> Vec<u8> {
    let [start, step, wavelength] = [20.0, 0.5, 1.5].map(f64::to_le_bytes);
    let hardware = laid_out(136, &[(0, &[30]), (4, &[136]), (80, &wavelength)]);
    let range = laid_out(
        160,
        &[(32, b"Locked Coupled"), (72, &start), (80, &step), (88, &[3]), (136, &[4])],
    );
    [laid_out(61, &[(0, b"RAW4.00")]), hardware, range, singles(&Y)].concat()
}

fn brml(counter_length: u32) -> Vec<u8> {
    let scan = format!(
        "<RawData><DataRoute><Datum>1,10,20,4</Datum><Datum>100,10.25,20.5,900</Datum><Datum>1,10.5,21,16</Datum>\
         <RawDataView xsi:type='FixedRawDataView' Start='0' LogicName='AbsorptionFactor'/>\
         <RawDataView xsi:type='VaryingRawDataView' Start='1'><FieldDefinitions AxisId='Theta'/><FieldDefinitions AxisId='TwoTheta'/></RawDataView>\
         <RawDataView xsi:type='RecordedRawDataView' Start='3' Length='{counter_length}'/></DataRoute><WaveLengthAlpha1 Value='1.5'/></RawData>"
    );
    zipped(&[("Experiment0/RawData0.xml", &scan)])
}

fn rasx() -> Vec<u8> {
    let conditions = "<a><WavelengthKalpha1>1.5</WavelengthKalpha1><ScanInformation><AxisName>TwoTheta</AxisName></ScanInformation></a>";
    zipped(&[
        ("Data0/Profile0.txt", "\u{feff}20\t4\t1\n20.5\t9\t100\n21\t16\t1\n"),
        ("Data0/MesurementConditions0.xml", conditions),
    ])
}

pub fn examples() -> Vec<Vec<u8>> {
    vec![RAS.into(), XRDML.into(), CIF.into(), raw_3(), raw_4(), brml(1), rasx(), GSAS.into()]
}

#[test]
fn each_format_gives_the_angles_the_counts_and_the_wavelength() {
    for file in &examples()[..7] {
        assert!(read(file, &[]).is(&X, &Y).has_no_warning().header.starts_with("2θ (°)"));
        read(file, &["--x-as", "d"]).is_near(&SPACINGS, &Y);
    }
}

#[test]
fn attenuated_and_bracketed_counts_keep_their_errors() {
    let version_1 =
        XRDML.replace("<counts", "<intensities").replace("9 16</counts", "900 16</intensities");
    for file in [RAS.into(), XRDML.into(), version_1.into_bytes(), brml(1)] {
        let signal = crate::open(file).unwrap();
        assert_eq!((signal.y(), signal.errors()), (&Y[..], Some(&[2.0, 300.0, 4.0][..])));
    }
    assert_eq!(crate::open(CIF).unwrap().errors(), Some(&[2.0, 30.0, 4.0][..]));
}

#[test]
fn steps_of_unequal_time_give_counts_per_second() {
    let timed = |times: &str| {
        XRDML.replace("<counts", &format!("<countingTimes>{times}</countingTimes><counts"))
    };
    read(timed("2 0.5 4"), &[]).is(&X, &[2.0, 1800.0, 4.0]).headed("2θ (°),Intensity (cps)");
    assert_eq!(crate::open(timed("2 0.5 4")).unwrap().errors(), Some(&[1.0, 600.0, 1.0][..]));
    read(timed("2 2 2"), &[]).is(&X, &Y).headed("2θ (°),Intensity (counts)");
    refuses(timed("2 2"), &[], "countingTimes");
}

#[test]
fn scans_of_a_position_sensitive_detector_are_in_two_theta() {
    for kind in [129, 130] {
        let mut file = raw_3();
        file[712 + 196] = kind;
        read(file, &[]).is(&X, &Y).headed("2θ (°),Intensity (counts)");
    }
}

#[test]
fn a_coupled_scan_holds_the_drive_that_is_named_first() {
    let of_axis = |name: &str| RAS.replace("TwoThetaTheta", name);
    read(of_axis("Omega/2-Theta"), &[]).is(&X, &Y).headed("ω (°),Intensity (counts)");
    refuses(of_axis("Omega/2-Theta"), &["--x-as", "d"], "does not convert");
    for name in ["2-Theta/Omega", "Theta/2-Theta"] {
        read(of_axis(name), &["--x-as", "d"]).is_near(&SPACINGS, &Y);
    }
}

#[test]
fn gsas_banks_are_in_hundredths_of_a_degree_and_run_on() {
    read(GSAS, &[]).is(&X, &Y).headed("2θ (°),Intensity").has_no_warning();
    read(GSAS, &["--y", "2"]).is(&X, &[1.0, 2.0, 3.0]);
    read(
        "t\nBANK 1 3 1 CONST 2000 50 0 0 ESD\n     4.0     2.0900.0000    30.0    16.0     4.0\n",
        &[],
    )
    .is(&X, &Y);
    read("t\nBANK 1 2 2 SLOG 500 600 0.1 0 FXY\n500 4\n550 9\n", &[])
        .is(&[500.0, 550.0], &[4.0, 9.0]);
    read(GSAS.replace("1 3 1", "1 30 3"), &[]).says("claims 30 points");
}

#[test]
fn other_versions_and_cut_files_are_refused() {
    refuses("t\nBANK 1 3 1 RALF 1 2 3 4 ALT\n1 2 3\n", &[], "form ALT");
    refuses(brml(192), &[], "detector frames");
    refuses("data_cell\n_cell_length_a 4.1\n", &[], "no powder pattern");
    refuses(RAS.replace("*RAS_INT_END\n", ""), &[], "damaged");
    refuses(&XRDML[..XRDML.len() - 40], &[], "damaged");
    refuses(&raw_3()[..1024], &[], "damaged");
}
