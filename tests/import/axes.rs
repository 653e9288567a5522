//! Axes in the user's terms.

use crate::{read, refuses};

const Y: [f64; 2] = [10.0, 50.0];

fn table(heading: &str, x: [f64; 2]) -> String {
    format!("{heading},T (%)\n{},10\n{},50\n", x[0], x[1])
}

#[test]
fn scales_convert_by_their_physics() {
    let convert = |heading: &str, from: [f64; 2], options: &str, to: [f64; 2]| {
        let options: Vec<&str> = ["--x-as"].into_iter().chain(options.split(' ')).collect();
        read(table(heading, from), &options).is_near(&to, &Y).has_no_warning();
    };
    convert("Time (ms)", [30_000.0, 90_000.0], "min", [0.5, 1.5]);
    convert("Time (min)", [0.5, 1.5], "s", [30.0, 90.0]);
    convert("Wavelength (nm)", [500.0, 1000.0], "cm-1", [20_000.0, 10_000.0]);
    convert("Wavelength (µm)", [0.5, 1.0], "ev", [2.479_684, 1.239_842]);
    convert("Wavelength (nm)", [500.0, 625.0], "raman --excitation 500", [0.0, 4000.0]);
    convert("Raman shift (cm-1)", [0.0, 4000.0], "nm --excitation 500", [500.0, 625.0]);
    convert("2Theta (deg)", [60.0, 180.0], "d --excitation 1.5", [1.5, 0.75]);
    convert("d (Å)", [1.5, 3.0], "q", [4.188_790_2, 2.094_395_1]);
    convert("Shift (ppm)", [1.0, 2.0], "hz --excitation 400", [400.0, 800.0]);
}

#[test]
fn the_unit_of_x_counts_as_well_as_its_name() {
    let convert = |headings: &[&str], from: [f64; 2], scale: &str, to: [f64; 2]| {
        for heading in headings {
            println!("{heading}");
            read(table(heading, from), &["--x-as", scale]).is_near(&to, &Y);
        }
    };
    convert(&["2theta (rad)", "2θ / rad"], [0.5, 1.0], "2theta", [28.647_89, 57.295_78]);
    convert(&["tth_mrad"], [500.0, 1000.0], "2theta", [28.647_89, 57.295_78]);
    convert(&["Pos. [°2Th.]", "2Theta", "Angle (deg)"], [5.0, 9.0], "2theta", [5.0, 9.0]);
    convert(&["Raman shift (meV)"], [1.0, 10.0], "raman", [8.065_544, 80.655_44]);
    convert(&["Raman shift / THz"], [3.0, 6.0], "raman", [100.069_23, 200.138_46]);
    convert(&["Raman shift (rel. 1/cm)", "RamanShift"], [3.0, 6.0], "raman", [3.0, 6.0]);
    convert(&["Binding energy (meV)", "BE in meV"], [50.0, 250.0], "binding", [0.05, 0.25]);
    convert(&["Kinetic energy (keV)"], [1.0, 2.0], "kinetic", [1000.0, 2000.0]);
    convert(&["Energy (MeV)"], [1.0, 2.0], "ev", [1e6, 2e6]);
    convert(&["q (nm-1)", "Q [nm^-1]", "q (nm⁻¹)", "q/nm-1"], [1.0, 20.0], "q", [0.1, 2.0]);
    convert(&["q (A^-1)", "Q (1/Å)"], [1.0, 2.0], "q", [1.0, 2.0]);
    convert(&["1/d (1/nm)"], [1.0, 2.0], "d", [10.0, 5.0]);
    convert(&["d (pm)"], [100.0, 250.0], "d", [1.0, 2.5]);
    for heading in ["2theta (mm)", "2theta (pixel)", "Omega/2-Theta (deg)", "Phi angle (deg)", "q"]
    {
        refuses(table(heading, [1.0, 2.0]), &["--x-as", "d", "--excitation", "1.5"], "--x-label");
    }
}

#[test]
fn labels_say_what_a_bare_table_holds() {
    let options = ["--x-label", "Time (s)", "--x-as", "min", "--y-label", "Signal (mV)"];
    read("30 10\n90 50\n", &options).is(&[0.5, 1.5], &Y).headed("Time (min),Signal (mV)");
}

#[test]
fn known_lines_shift_stretch_or_bend_x() {
    let file = "0 1\n10 5\n20 2\n30 3\n";
    let x = |lines: &[&str]| {
        read(file, &lines.iter().flat_map(|line| ["--x-line", line]).collect::<Vec<_>>())
    };
    let y = [1.0, 5.0, 2.0, 3.0];
    x(&["10=-2"]).is_near(&[-12.0, -2.0, 8.0, 18.0], &y);
    x(&["10=100", "20=300"]).is_near(&[-100.0, 100.0, 300.0, 500.0], &y);
    x(&["0=1", "10=111", "20=421", "30=931"])
        .is_near(&[1.0, 111.0, 421.0, 931.0], &y)
        .has_no_warning();
    x(&["0=0", "10=90", "30=30"]).says("misses the line at 90");
    refuses(file, &["--x-line", "5=1", "--x-line", "5=2"], "position of its own");
}

#[test]
fn transmittance_becomes_absorbance() {
    read("nm,T (%)\n1,100\n2,1\n3,0\n", &["--absorbance"])
        .is_near(&[1.0, 2.0], &[0.0, 2.0])
        .says("skipped 1 sample");
    read("1 0.1\n2 0.01\n", &["--absorbance"])
        .is_near(&[1.0, 2.0], &[1.0, 2.0])
        .headed("x,Absorbance");
    refuses("nm,Absorbance\n1,0.1\n2,0.5\n", &["--absorbance"], "already");
}

#[test]
fn what_a_conversion_lacks_is_named() {
    refuses(table("Time (s)", [1.0, 2.0]), &["--x-as", "nm"], "--x-label");
    refuses(table("Wavelength (nm)", [1.0, 2.0]), &["--x-as", "raman"], "laser's wavelength");
    refuses(table("Wavelength (nm)", [-1.0, 0.0]), &["--x-as", "ev"], "no sample has a value");
}
