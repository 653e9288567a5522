//! Which column is the signal, in tables laid out as instruments export them.

use crate::{read, refuses};

const ROWS: usize = 200;

fn column(value: impl Fn(f64) -> f64) -> Vec<f64> {
    (0..ROWS).map(|row| (value(row as f64) * 1e4).round() / 1e4).collect()
}

/// From −1 to 1, without order.
fn jitter(row: f64) -> f64 {
    (row * row * 0.37).sin()
}

fn time() -> Vec<f64> {
    column(|row| row / 4.0)
}

/// A ramp, then a hold.
fn temperature() -> Vec<f64> {
    column(|row| 30.0 + 2.0 * row.min(160.0) + 0.05 * jitter(row))
}

fn ramp() -> Vec<f64> {
    column(|row| 30.0 + row)
}

fn peak() -> Vec<f64> {
    column(|row| (-((row - 60.0) / 8.0).powi(2)).exp() + 0.01 * jitter(row))
}

fn mass() -> Vec<f64> {
    column(|row| 60.0 - 0.01 * row - 30.0 * ((row - 90.0) / 20.0).tanh())
}

/// Up and down again.
fn potential() -> Vec<f64> {
    column(|row| 1.0 - (row - 100.0).abs() / 100.0)
}

fn steady(level: f64) -> Vec<f64> {
    column(|row| level * (1.0 + 0.004 * jitter(row + 1.0)))
}

fn lamp() -> Vec<f64> {
    column(|row| 500.0 + 300.0 * (row / 50.0).sin() + jitter(row))
}

fn table(top: &str, separator: &str, columns: &[Vec<f64>]) -> String {
    let line = |row: usize| {
        let cells: Vec<_> = columns.iter().map(|column| format!("{:.4}", column[row])).collect();
        cells.join(separator) + "\n"
    };
    format!("{top}\n{}", (0..ROWS).map(line).collect::<String>())
}

/// Asserts which of the columns, counted from 0, are read as x and y.
#[track_caller]
fn picks(heading: &str, columns: &[Vec<f64>], x: usize, y: usize) {
    read(table(heading, ";", columns), &[]).is(&columns[x], &columns[y]).has_no_warning();
}

#[test]
fn heat_flow_and_mass_come_before_time_and_temperature() {
    for heading in [
        "Time (min);Sample temperature (°C);Heat flow (W/g)",
        "Time;Temp;DSC\nsec;C;mW",
        "Zeit [min];Temperatur [°C];Leistung [mW]",
        "t;Ts;HF",
        "Time;DSC temperature (°C);Channel 2",
        "Time;Temperature value;Sample 1",
        "",
    ] {
        picks(heading, &[time(), temperature(), peak()], 0, 2);
    }
    picks(
        "##Temp./°C;Time/min;Mass/%;Gas Flow(purge)/(ml/min)",
        &[ramp(), time(), mass(), steady(50.0)],
        0,
        2,
    );
    let uneven = column(|row| 300.0 + row + 0.45 * jitter(row));
    picks("Temperature (K);Mass (mg)", &[uneven, mass()], 0, 1);
    picks("Time;Purge flow;Temp.;TG", &[time(), steady(50.0), temperature(), mass()], 0, 3);
    picks("Time;Temperature;Weight;Heat Flow", &[time(), temperature(), mass(), peak()], 0, 3);
    picks("Index;Ts;t;HF", &[ramp(), temperature(), time(), peak()], 2, 3);
    picks("Temperature;Time;Heat flow", &[temperature(), time(), peak()], 1, 2);
    picks("Time;Set temperature;Temperature", &[time(), temperature(), peak()], 0, 2);
}

#[test]
fn a_damaged_first_row_does_not_hide_the_names() {
    let file = table("Wavelength;Counts;Absorbance", ";", &[ramp(), lamp(), peak()]);
    read(file.replacen('\n', "\nabout ", 1), &[]).is(&ramp()[1..], &peak()[1..]).says("line 2");
}

#[test]
fn a_drifting_signal_is_no_programme() {
    let drifting = column(|row| row / 20.0 + (-((row - 61.0) / 1.5).powi(2)).exp());
    picks("", &[time(), drifting, lamp()], 0, 1);
}

#[test]
fn names_may_be_listed_staggered_or_on_two_lines() {
    let columns = [time(), temperature(), peak()];
    let listed = "Nsig\t3\nSig1\tTime (min)\nSig2\tTemperature (°C)\nSig3\tHeat Flow (mW)\n\
        OrgMethod\t1: Ramp 8.00 °C/min to 350.00 °C\nStartOfData";
    read(table(listed, "\t", &columns), &[])
        .is(&time(), &peak())
        .headed("Time (min),Heat Flow (mW)");

    let staggered = "Curve:\n  Index      t      Ts     Value\n           [s]    [°C]      [mg]";
    let columns = [column(|row| row), time(), temperature(), mass()];
    read(table(staggered, "   ", &columns), &[]).is(&time(), &mass()).headed("t (s),Value (mg)");

    let stacked = "Time\tBaseline\tUnsubtracted\tSample\n\tWeight\tWeight\tTemperature";
    let file = table(stacked, "\t", &[time(), column(|_| 0.0), mass(), temperature()]);
    read(file, &[]).is(&time(), &mass()).headed("Time,Weight: Unsubtracted");
}

#[test]
fn current_comes_before_the_potential_that_drives_it() {
    let measured = column(|row| 1.0 - (row - 100.0).abs() / 100.0 + 0.001 * jitter(row));
    let columns = [time(), potential(), measured, peak()];
    for heading in [
        "time/s;control/V;Ewe/V;<I>/mA",
        "Time (s);Potential applied (V);WE(1).Potential (V);WE(1).Current (A)",
        "T;Sig;Vf;Im\ns;V;V vs. Ref.;A",
        "t/s;U/V;E/V;j (mA/cm²)",
    ] {
        picks(heading, &columns, 0, 3);
    }
    picks(
        "E (V);Forward current;Reverse current;Net current",
        &[time(), lamp(), lamp(), peak()],
        0,
        3,
    );
    // A galvanostat holds the current, and measures the potential.
    picks("time/s;I/mA;Ewe/V", &[time(), steady(2.0), peak()], 0, 2);
    let numbered = table("Index;Potential/V;Current/A", ";", &[ramp(), potential(), peak()]);
    read(numbered, &[]).is(&potential()[..=100], &peak()[..=100]).says("sweep 1");
}

#[test]
fn a_result_comes_before_the_counts_that_it_is_made_from() {
    for heading in [
        "Nanometers;Reference_Corrected;Sample_Corrected;Absorbance",
        "Wavelength;Intensity;Counts;T (%)",
        "Wavelength;Dark counts;Reference counts;Sample counts",
        "Wavelength;Raw intensity;Baseline;Corrected intensity",
    ] {
        picks(heading, &[ramp(), lamp(), lamp(), peak()], 0, 3);
    }
    picks("Binding energy;Counts;Transmission", &[ramp(), peak(), lamp()], 0, 1);
    let unreferenced = [ramp(), column(|_| 65_535.0), peak(), lamp()];
    picks("Raman shift;Reference;Dark subtracted;Absorbance", &unreferenced, 0, 2);
}

#[test]
fn mass_and_current_are_results_only_in_their_own_techniques() {
    picks("Index;Mass;Ions", &[ramp(), time(), peak()], 1, 2);
    picks("Time;UV1;Current (µA)", &[time(), peak(), lamp()], 0, 1);
    picks("Time;Detector (mV);Pressure (bar)", &[time(), peak(), lamp()], 0, 1);
    picks("Time;Fe;Mg;K;Na", &[time(), peak(), lamp(), lamp(), lamp()], 0, 1);
}

fn lines(line: impl Fn(f64, f64) -> String) -> String {
    ramp().into_iter().zip(peak()).map(|(x, y)| line(x, y) + "\n").collect()
}

#[test]
fn numbers_may_carry_their_units() {
    let settings = "Model\tmeter\nPPFD\t8.295\nLux\t50.021\nExposure\t100 ms\n";
    for file in [
        format!("{settings}{}", lines(|x, y| format!("{x}nm\t{y}"))),
        lines(|x, y| format!("{x} nm,{y}")),
        lines(|x, y| format!("{x}nm {y}")),
        lines(|x, y| format!("{x:.1} nm;{y}")).replace('.', ","),
    ] {
        let read = read(file, &[]);
        assert!(read.is(&ramp(), &peak()).has_no_warning().header.starts_with("Wavelength (nm),"));
    }
    let cells = |values: Vec<f64>, unit: &str| -> String {
        values.iter().map(|value| format!(",{value}{unit}")).collect()
    };
    read(format!("Sample{}\nlamp{}\n", cells(ramp(), "nm"), cells(peak(), "")), &[])
        .is(&ramp(), &peak());
    // Before a row or over a column, it is a name.
    let traces: String = (1..6)
        .map(|k| format!("{k} min{}\n", cells(if k == 3 { peak() } else { lamp() }, "")))
        .collect();
    read(format!("Wavelength{}\n{traces}", cells(ramp(), "")), &["--y", "3 (min)"])
        .is(&ramp(), &peak());
    read(format!("Time,254 nm,280 nm\n{}", lines(|x, y| format!("{x},0.5,{y}"))), &["--y", "280"])
        .is(&ramp(), &peak());
}

#[test]
fn units_that_change_down_a_column_are_converted_or_skipped() {
    read("t,U\n500ms,900 mV\n1s,1.5 V\n1.5s,2 kHz\n2s,40 mV\n3s,7 mV\n", &[])
        .is_near(&[500.0, 1000.0, 2000.0, 3000.0], &[900.0, 1500.0, 40.0, 7.0])
        .headed("t (ms),U (mV)")
        .says("skipped 1 sample");
    refuses("1furlong,2furlong\n".repeat(5), &[], "no rows of numbers");
}
