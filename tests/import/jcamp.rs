//! JCAMP-DX.

use crate::{read, refuses};

const X: [f64; 8] = [107.0, 106.0, 105.0, 104.0, 103.0, 102.0, 101.0, 100.0];
/// The tables hold twice these.
const Y: [f64; 8] = [5.0, 6.0, 7.0, 8.0, 8.0, 8.0, -25.0, 0.0];
const DIFDUP: &str = "107A0KU\n104A6%To6\n101e0N0\n100@ $$ check\n";

fn block(points: u64, table: &str) -> String {
    format!(
        "##TITLE= film\n##JCAMP-DX= 4.24 $$ a comment\n##DATA TYPE= INFRARED SPECTRUM\n\
         ##XUNITS= 1/CM\n##YUNITS= TRANSMITTANCE\n##XFACTOR= 1\n##Y_FACTOR= 0.5\n##FIRSTX= 107\n\
         ##LASTX= 100\n##NPOINTS= {points}\n##XYDATA= (X++(Y..Y))\n{table}##END=\n"
    )
}

pub fn example() -> Vec<u8> {
    block(8, DIFDUP).into_bytes()
}

#[test]
fn every_compression_gives_the_same_samples() {
    let tables = [
        "107 10 12 14 16\n103 16 16 -50 0\n",
        "1.07E+02 1E1, 1.2e+01, 14.0 16\n103 16 16 -5E1 0\n",
        "107+10+12+14+16\n103+16+16-50+0\n",
        "107A0A2A4A6\n103A6Te0@\n",
        DIFDUP,
        // Without the check values, and with needless ones.
        "107A0KT\n104A6%To6N0\n",
        "107A0A2A4A6\n104A6A6A6e0@\n",
    ];
    for table in tables {
        println!("{table}");
        read(block(8, table), &[])
            .is(&X, &Y)
            .headed("Wavenumber (cm⁻¹),Transmittance")
            .has_no_warning();
    }
}

#[test]
fn unknown_values_and_wrong_checks_are_reported() {
    let holed = read(block(8, "107 ? 12 14 16\n103 16 16 -50 0\n"), &[]);
    holed.is(&X[1..], &Y[1..]).says("1 sample");
    read(block(8, &DIFDUP.replace("100@", "100A")), &[]).is(&X, &Y).says("line 15");
    refuses(block(8, "107 10 12 ~4\n"), &[], "line 12");
}

#[test]
fn a_wrong_count_does_not_move_the_samples() {
    for claimed in [7, 9, 4_000_000_000] {
        read(block(claimed, DIFDUP), &[]).is(&X, &Y).says("holds 8");
    }
    read(block(8, "107 10 12\n105 14 16\n"), &[]).is(&X[..4], &Y[..4]).says("holds 4");
    refuses(block(8, "107 10 12\n").replace("##END=\n", ""), &[], "claims 8 points");
    refuses(block(8, "107A0s99999999\n"), &[], "limit");
}

#[test]
fn blocks_are_picked_and_peak_tables_come_last() {
    let peaks = "##TITLE= peaks\n##PEAK TABLE= (XYW..XYW)\n104, 8, 2; 101, 3, 1\n##END=\n";
    let points =
        "##TITLE= listed\n##YFACTOR= 2\n##XYPOINTS= (XY..XY)\n1.5, 4; 2.5, 6\n4, 5\n##END=\n";
    let file = format!(
        "##TITLE= all\n##JCAMP-DX= 5\n##BLOCKS= 3\n{peaks}{}{points}##END=\n",
        block(8, DIFDUP)
    );
    read(&file, &[]).is(&X, &Y).says("\"film\" of 3");
    read(&file, &["--y", "2"]).is(&[1.5, 2.5, 4.0], &[8.0, 12.0, 10.0]);
    read(&file, &["--y", "peaks"]).is(&[104.0, 101.0], &[8.0, 3.0]).says("peak table");
}

#[test]
fn ntuples_pages_have_their_own_factors() {
    let file = format!(
        "##TITLE= t\n##JCAMP-DX= 5.01\n##DATA TYPE= NMR SPECTRUM\n##NTUPLES= NMR SPECTRUM\n\
         ##VAR_NAME= FREQUENCY, SPECTRUM/REAL, SPECTRUM/IMAG\n##SYMBOL= X, R, I\n##VAR_DIM= 8, 8, 8\n\
         ##UNITS= HZ, ARBITRARY UNITS, ARBITRARY UNITS\n##FIRST= 107, 5, 10\n##LAST= 100, 0, 0\n\
         ##FACTOR= 1, 0.5, 1\n##PAGE= N=1\n##DATA TABLE= (X++(R..R)), XYDATA\n{DIFDUP}\
         ##PAGE= N=2\n##DATA TABLE= (X++(I..I)), XYDATA\n{DIFDUP}##END NTUPLES= NMR SPECTRUM\n##END=\n"
    );
    read(&file, &[]).is(&X, &Y).headed("Frequency (Hz),Intensity");
    read(&file, &["--y", "imag"]).is(&X, &Y.map(|y| 2.0 * y));
}

fn titled(lines: &str) -> String {
    format!("##TITLE= own\n##JCAMP-DX= 5.01\n{lines}\n##END=\n")
}

#[test]
fn a_list_may_continue_on_the_next_line() {
    let header = "##NTUPLES= NMR\n##SYMBOL= X,\n R\n##FIRST= 2, 0\n##LAST= 0, 0\n##FACTOR= 1, $$ of x\n 0.25\n##PAGE= N=1";
    read(titled(&format!("{header}\n##DATA TABLE= (X++(R..R)), XYDATA\n2 4 8 12")), &[])
        .is(&[2.0, 1.0, 0.0], &[1.0, 2.0, 3.0]);
}

#[test]
fn the_count_tells_decimal_commas_from_separators() {
    let points = |table: &str| {
        read(titled(&format!("##FIRSTX= 400,25\n##NPOINTS= 2\n##XYPOINTS= (XY..XY)\n{table}")), &[])
    };
    points("400,25, 40,5\n410,25, 36,5").is(&[400.25, 410.25], &[40.5, 36.5]);
    points("400,25,40,5\n410,25,36,5").is(&[400.25, 410.25], &[40.5, 36.5]);
    points("400,40\n410,36").is(&[400.0, 410.0], &[40.0, 36.0]);
}

#[test]
fn lines_that_count_upwards_do_not_mirror_the_axis() {
    let file = titled(
        "##XFACTOR= 2\n##FIRSTX= 12\n##LASTX= 0\n##NPOINTS= 7\n##XYDATA= (X++(Y..Y))\n0 1 2 3\n3 4 5 6",
    );
    assert_eq!(read(file, &[]).x, [12.0, 10.0, 8.0, 6.0, 4.0, 2.0]);
}

#[test]
fn ppm_follow_the_reference_of_the_file() {
    let nmr = |reference: &str| {
        let axis = "##XUNITS= HZ\n##FIRSTX= 800\n##LASTX= 0\n##NPOINTS= 3";
        titled(&format!(
            "##.OBSERVE FREQUENCY= 400\n{reference}\n{axis}\n##XYDATA= (X++(Y..Y))\n800 1 5 2"
        ))
    };
    let (ppm, y) = (["--x", "ppm"], [1.0, 5.0, 2.0]);
    read(nmr("##$OFFSET= 9"), &[]).is(&[800.0, 400.0, 0.0], &y);
    read(nmr("##$OFFSET= 9"), &ppm).is_near(&[9.0, 8.0, 7.0], &y).has_no_warning();
    read(nmr("##.SHIFT REFERENCE= (INTERNAL, CDCl3, 2, 7.25)"), &ppm)
        .is_near(&[8.25, 7.25, 6.25], &y);
    read(nmr(""), &ppm).is_near(&[2.0, 1.0, 0.0], &y).says("no reference");
}

#[test]
fn without_a_count_the_order_of_x_tells_decimal_commas_from_separators() {
    let points = |header: &str, table: &str| {
        read(titled(&format!("{header}##XYPOINTS= (XY..XY)\n{table}")), &[])
    };
    let (x, y) = ([400.5, 401.5, 402.5], [40.25, 41.5, 39.75]);
    points("", "400,5 40,25\n401,5 41,5\n402,5 39,75").is(&x, &y).has_no_warning();
    points("", "400,5\t40,25; 401,5\t41,5 $$ v1.2\n402,5\t39,75").is(&x, &y);
    points("##NPOINTS= 4\n", "400,5 40,25\n401,5 41,5\n402,5 39,75").is(&x, &y).says("holds 3");
    points("", "400,5 401,25\n402,7 403,9")
        .is(&[400.0, 401.0, 402.0, 403.0], &[5.0, 25.0, 7.0, 9.0]);
    points("", "50,10\n43,100\n60,5\n70,8").is(&[50.0, 43.0, 60.0, 70.0], &[10.0, 100.0, 5.0, 8.0]);
}

#[test]
fn a_free_induction_decay_is_refused_by_name() {
    let of_type = |data_type: &str, unit: &str| {
        titled(&format!(
            "##DATA TYPE= {data_type}\n##XUNITS= {unit}\n##XYPOINTS= (XY..XY)\n0, 4; 1, 6"
        ))
    };
    let fid = of_type("NMR FID", "SECONDS");
    refuses(&fid, &[], "free induction decay");
    refuses(of_type("NMR SPECTRUM", "SECONDS"), &[], "free induction decay");
    read(fid + &block(8, DIFDUP), &[]).is(&X, &Y);
    read(of_type("GC-FID CHROMATOGRAM", "SECONDS"), &[]).is(&[0.0, 1.0], &[4.0, 6.0]);
}
