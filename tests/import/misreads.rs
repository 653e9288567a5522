//! Tables that are not what they seem.

use crate::{read, refuses};

/// A peak with a ripple, so that no column of it is in order.
fn signal(count: usize) -> Vec<f64> {
    let bell = |k: f64| (900.0 / (1.0 + ((k - count as f64 / 2.0) / 9.0).powi(2))).round();
    (0..count).map(|k| 40.0 + bell(k as f64) + (k * k % 7) as f64).collect()
}

fn steps(first: f64, step: f64, count: usize) -> Vec<f64> {
    (0..count).map(|k| first + step * k as f64).collect()
}

fn lines(values: &[f64], width: usize) -> String {
    let line = |row: &[f64]| row.iter().map(f64::to_string).collect::<Vec<_>>().join(" ") + "\n";
    values.chunks(width).map(line).collect()
}

fn pairs(x: &[f64], y: &[f64]) -> Vec<f64> {
    x.iter().zip(y).flat_map(|(&x, &y)| [x, y]).collect()
}

#[test]
fn x_and_y_in_turn_are_paired() {
    let (x, y) = (steps(300.0, 1.0, 60), signal(60));
    for width in [1, 4, 6] {
        read(lines(&pairs(&x, &y), width), &[]).is(&x, &y).says("x and y in turn");
    }
    assert_eq!(read(lines(&pairs(&x, &y), 1), &["--layout", "columns"]).y.len(), 120);
}

#[test]
fn numbers_of_a_header_are_no_samples() {
    let y: Vec<f64> = signal(100).iter().map(|y| y / 1024.0).collect();
    read(format!("100\n1990\n1000\n1\n2\n4\n{}", lines(&y, 1)), &[])
        .is(&steps(1990.0, -10.0, 100), &y);
    read(format!("100\n{}", lines(&y, 1)), &[])
        .is(&steps(0.0, 1.0, 100), &y)
        .says("counts the samples");
    // Here 94 is a sample like its neighbours.
    let counts = [&[94.0][..], &signal(99)].concat();
    read(lines(&counts, 1), &[]).is(&steps(0.0, 1.0, 100), &counts).has_no_warning();
}

#[test]
fn values_that_run_on_are_one_signal() {
    let y = signal(200);
    read(lines(&y, 10), &[]).is(&steps(0.0, 1.0, 200), &y).says("run on");
    let keyed: String = (0..)
        .step_by(8)
        .zip(y.chunks(8))
        .map(|(k, row)| format!("{k} {}", lines(row, 8)))
        .collect();
    read(keyed, &[]).is(&steps(0.0, 1.0, 200), &y).says("run on");
    read(lines(&y, 2), &["--layout", "wrapped"]).is(&steps(0.0, 1.0, 200), &y);
}

#[test]
fn traces_side_by_side_are_left_so() {
    let (x, y) = (steps(0.0, 5.0, 80), signal(80));
    let table: Vec<f64> =
        x.iter().zip(&y).flat_map(|(&x, &y)| [x, y, y + 1.0, y + 2.0, y, y + 1.0]).collect();
    read(lines(&table, 6), &[]).is(&x, &y).has_no_warning();
}

#[test]
fn errors_may_follow_values_that_run_on() {
    for count in [200, 203] {
        let (y, last) = (signal(count), 5.0 + 0.5 * (count - 1) as f64);
        let errors: Vec<f64> = y.iter().map(|y| y.sqrt().round()).collect();
        let file = format!("run\n5 0.5 {last} 1000\n{}{}", lines(&y, 10), lines(&errors, 10));
        read(&file, &[]).is(&steps(5.0, 0.5, count), &y).has_no_warning();
        assert_eq!(crate::open(file).unwrap().errors(), Some(&errors[..]));
    }
}

#[test]
fn an_error_in_brackets_leaves_a_number() {
    read("x y z\n1 5540(160) 7\n2 5.5(1) 8\n3 12(3) 6\n", &[])
        .is(&[1.0, 2.0, 3.0], &[5540.0, 5.5, 12.0]);
}

#[test]
fn what_cannot_be_the_signal_gets_a_warning() {
    let (x, y) = (steps(0.0, 1.0, 60), signal(60));
    let table = |y: &[f64]| lines(&pairs(&x, y), 2);
    read(table(&y), &[]).has_no_warning();
    read(table(&steps(5.0, 0.25, 60)), &[]).says("straight ramp");
    let mixed = pairs(&y[..30], &y[..30].iter().map(|y| y + 5000.0).collect::<Vec<_>>());
    read(table(&mixed), &[]).says("alternates between two series");
    read(format!("Number of points: 600\n{}", table(&y)), &[]).says("claims 600 points");
    let scraps: String =
        signal(300).chunks(3).map(|row| format!("[Part]\n{}", lines(row, 3))).collect();
    read(table(&y) + &scraps, &[]).says("most of its numbers");
}

#[test]
fn each_sweep_is_a_trace() {
    let (up, y) = (steps(0.0, 0.125, 41), signal(81));
    let x: Vec<f64> = up.iter().chain(up.iter().rev().skip(1)).copied().collect();
    let file = lines(&pairs(&x, &y), 2);
    read(&file, &[]).is(&up, &y[..41]).says("only sweep 1 \"up\" of 2");
    read(&file, &["--sweep", "down"]).is(&x[40..], &y[40..]).has_no_warning();
    read(&file, &["--sweep", "all"]).is(&x, &y);
    refuses(&file, &["--sweep", "3"], "matches no sweep");
    // Repeated scans are no sweeps.
    let again = [&up[..40], &up[..40]].concat();
    read(lines(&pairs(&again, &y), 2), &[]).is(&again, &y[..80]).says("x goes back");
}
