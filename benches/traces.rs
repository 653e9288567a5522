//! `unsmear series --y all` on one file of many traces, each of 1,000 samples and four bands.
//! The time is that of the whole process, with reading and writing.
#![allow(missing_docs, clippy::unwrap_used, clippy::print_stdout)]

use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

const METHODS: [(&str, &str); 2] = [
    (
        "peaks and shape given",
        "--peak 200 --peak 430 --peak 640 --peak 668 --only-peaks --shape gaussian",
    ),
    ("automatic", ""),
];

/// One band decays, and another grows.
fn write_traces(path: &Path, count: u32) {
    let (mut rng, mut file) = (
        rand_chacha::ChaCha8Rng::seed_from_u64(1),
        BufWriter::new(std::fs::File::create(path).unwrap()),
    );
    writeln!(
        file,
        "Wavelength (nm){}",
        (0..count).map(|trace| format!(",{trace} s")).collect::<String>()
    )
    .unwrap();
    for x in (0..1000).map(f64::from) {
        let bell = |at: f64| (-4.0 * ((x - at) / 18.0).powi(2)).exp2();
        write!(file, "{x}").unwrap();
        for left in (0..count).map(|trace| (-3.0 * f64::from(trace) / f64::from(count)).exp()) {
            let bands = 100.0 * left * bell(200.0)
                + 75.0 * (1.0 - left) * bell(430.0)
                + 40.0 * bell(640.0)
                + 20.0 * bell(668.0);
            write!(file, ",{:.3}", 10.0 + 0.005 * x + bands + rng.sample::<f64, _>(StandardNormal))
                .unwrap();
        }
        writeln!(file).unwrap();
    }
}

/// The seconds that it took and, on Linux, the most megabytes that it held.
fn run(folder: &Path, arguments: &str) -> (f64, f64) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_unsmear"));
    command.current_dir(folder).args(
        "series traces.csv --y all -o out.csv".split(' ').chain(arguments.split_whitespace()),
    );
    let (start, mut child, mut kilobytes) =
        (Instant::now(), command.stderr(Stdio::null()).spawn().unwrap(), f64::NAN);
    while child.try_wait().unwrap().is_none() {
        let status =
            std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        let most = status
            .lines()
            .find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next()?.parse().ok());
        kilobytes = most.unwrap_or(kilobytes);
        std::thread::sleep(Duration::from_millis(50));
    }
    assert!(child.wait().unwrap().success());
    (start.elapsed().as_secs_f64(), kilobytes / 1024.0)
}

fn main() {
    let folder = tempfile::tempdir().unwrap();
    let traces = folder.path().join("traces.csv");
    for (name, settings) in METHODS {
        write_traces(&traces, 20);
        run(folder.path(), &format!("{settings} --save-settings method.toml"));
        for count in [1000, 10_000] {
            write_traces(&traces, count);
            let (seconds, megabytes) = run(folder.path(), "--settings method.toml");
            println!("{name}, {count} traces: {seconds:.1} s, {megabytes:.0} MB");
        }
    }
}
