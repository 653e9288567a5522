//! Writes `sample_data/`: four synthetic signals, with their true peaks in `truth/`, and a series.
//!
//! `cargo run --example sample_data [FOLDER]`. The seeds are fixed, so the files do not change.

use std::error::Error;
use std::f64::consts::{LN_2, PI, SQRT_2, TAU};
use std::fs;
use std::path::{Path, PathBuf};

use errorfunctions::RealErrorFunctions;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, StandardNormal};

type Outcome = Result<(), Box<dyn Error>>;

/// A Gaussian's FWHM in standard deviations: 2·√(2·ln 2).
const SIGMAS_PER_FWHM: f64 = 2.354_820_045_030_949;

/// A true peak, as `unsmear fit` defines its values.
struct Truth {
    position: f64,
    height: f64,
    area: f64,
    fwhm: f64,
}

fn main() -> Outcome {
    let folder = std::env::args_os().nth(1).map_or("sample_data".into(), PathBuf::from);
    fs::create_dir_all(folder.join("truth"))?;
    raman(&folder)?;
    chromatogram(&folder)?;
    five_spikes(&folder)?;
    series(&folder)?;
    knocks(&folder)
}

/// Independent standard normal numbers.
fn noise(seed: u64) -> impl FnMut() -> f64 {
    let mut generator = ChaCha8Rng::seed_from_u64(seed);
    move || StandardNormal.sample(&mut generator)
}

fn gaussian(offset: f64, fwhm: f64) -> f64 {
    (-4.0 * LN_2 * (offset / fwhm).powi(2)).exp()
}

fn gaussian_area(fwhm: f64) -> f64 {
    fwhm / SIGMAS_PER_FWHM * TAU.sqrt()
}

/// Pseudo-Voigt bands, each of its own width, on fluorescence.
fn raman(folder: &Path) -> Outcome {
    const LORENTZIAN_SHARE: f64 = 0.7;
    const NOISE_SD: f64 = 6.0;
    let bands = [
        (412.0, 260.0, 16.0),
        (521.0, 1500.0, 9.0),
        (618.0, 340.0, 11.0),
        (796.0, 180.0, 19.0),
        (1001.0, 2400.0, 8.0),
        (1031.0, 720.0, 10.0),
        (1156.0, 290.0, 12.0),
        (1184.0, 380.0, 15.0),
        (1450.0, 210.0, 24.0),
        (1585.0, 430.0, 12.0),
        (1603.0, 1100.0, 13.0),
    ];
    let mix =
        |lorentzian, gaussian| LORENTZIAN_SHARE * lorentzian + (1.0 - LORENTZIAN_SHARE) * gaussian;
    let peaks = bands.map(|(position, height, fwhm)| {
        let area = height * mix(PI / 2.0 * fwhm, gaussian_area(fwhm));
        Truth { position, height, area, fwhm }
    });
    let mut noise = noise(1);
    let rows = (300..=1800).map(f64::from).map(|x| {
        let band = |peak: &Truth| {
            let offset = x - peak.position;
            let lorentzian = 1.0 / (1.0 + (2.0 * offset / peak.fwhm).powi(2));
            peak.height * mix(lorentzian, gaussian(offset, peak.fwhm))
        };
        let fluorescence = 400.0 + 900.0 * gaussian(x - 1350.0, 1700.0);
        let y = fluorescence + peaks.iter().map(band).sum::<f64>() + NOISE_SD * noise();
        format!("{x},{y:.1}\n")
    });
    write_table(&folder.join("raman.csv"), "Raman shift (cm⁻¹),Intensity (a.u.)", rows)?;
    write_truth(&folder.join("truth/raman.csv"), &peaks)
}

/// Tailing peaks on a drift. Two are shoulders with no maximum of their own.
fn chromatogram(folder: &Path) -> Outcome {
    const SIGMA_MINUTES: f64 = 0.04;
    const TAIL_MINUTES: f64 = 0.04;
    const NOISE_SD: f64 = 0.08;
    /// Step of the search for the shape's apex and width, in minutes.
    const FINE: f64 = 1e-6;
    // An exponentially modified Gaussian of unit area.
    let emg = |t: f64| {
        let (z, k) = (t / SIGMA_MINUTES, SIGMA_MINUTES / TAIL_MINUTES);
        (k * k / 2.0 - k * z).exp() * RealErrorFunctions::erfc((k - z) / SQRT_2)
            / (2.0 * TAIL_MINUTES)
    };
    let fine = (-200_000..400_000).map(|step| f64::from(step) * FINE);
    let apex = fine.clone().max_by(|a, b| emg(*a).total_cmp(&emg(*b))).unwrap_or_default();
    let top = emg(apex);
    let fwhm = fine.filter(|&t| emg(t) >= top / 2.0).count() as f64 * FINE;

    let peaks = [
        (1.35, 22.0),
        (2.60, 64.0),
        (3.90, 120.0),
        (4.01, 34.0),
        (5.45, 4.0),
        (6.52, 25.0),
        (6.62, 82.0),
        (7.80, 45.0),
        (8.95, 12.0),
    ]
    .map(|(position, height)| Truth { position, height, area: height / top, fwhm });
    let mut noise = noise(2);
    let rows = (0..=2000).map(|sample| f64::from(sample) / 200.0).map(|t| {
        let eluted: f64 = peaks.iter().map(|peak| peak.area * emg(t - peak.position + apex)).sum();
        let y = 1.5 + 0.25 * t + 0.03 * t * t + eluted + NOISE_SD * noise();
        format!("{t:.3},{y:.3}\n")
    });
    write_table(&folder.join("chromatogram.csv"), "Time (min),Absorbance (mAU)", rows)?;
    write_truth(&folder.join("truth/chromatogram.csv"), &peaks)
}

/// Five standards and two unknowns, with a retention that drifts. Each has caffeine and theobromine
/// in its own amounts, and the same amount of an internal standard.
fn series(folder: &Path) -> Outcome {
    const NOISE_SD: f64 = 0.05;
    /// By which the volume that is injected scatters.
    const INJECTION_SD: f64 = 0.01;
    let runs = [
        ("standard_1", 5.0, 2.0),
        ("standard_2", 10.0, 4.0),
        ("standard_3", 20.0, 8.0),
        ("standard_4", 40.0, 16.0),
        ("standard_5", 80.0, 32.0),
        ("tea", 31.0, 3.1),
        ("cola", 12.5, 0.0),
    ];
    fs::create_dir_all(folder.join("series"))?;
    let mut noise = noise(5);
    for (name, caffeine, theobromine) in runs {
        let (volume, stretch) = (1.0 + INJECTION_SD * noise(), 1.0 + 0.012 * noise());
        let peaks = [(1.9, 1.6 * theobromine), (2.7, 30.0), (3.8, 1.1 * caffeine)];
        let rows = (0..=600).map(|sample| f64::from(sample) / 120.0).map(|t| {
            let eluted: f64 = peaks
                .iter()
                .map(|(at, height)| height * gaussian(t - stretch * at, 0.04 + 0.015 * at))
                .sum();
            format!("{t:.4},{:.3}\n", 0.8 + 0.1 * t + volume * eluted + NOISE_SD * noise())
        });
        write_table(
            &folder.join(format!("series/{name}.csv")),
            "Time (min),Absorbance (mAU)",
            rows,
        )?;
    }
    let rows = |count: usize| {
        runs[..count]
            .iter()
            .map(|(name, caffeine, theobromine)| format!("{name}.csv,{caffeine},{theobromine}\n"))
    };
    let header = "file,caffeine@3.8 (mg/L),theobromine@1.9 (mg/L)";
    write_table(&folder.join("amounts.csv"), header, rows(5))?;
    write_table(&folder.join("truth/amounts.csv"), header, rows(runs.len()))
}

/// The set-up of Slawski and Hein's spike train: 100 samples, σ of two samples, noise of 0.09.
fn five_spikes(folder: &Path) -> Outcome {
    const SAMPLES: u32 = 100;
    const NOISE_SD: f64 = 0.09;
    let step = 1.0 / f64::from(SAMPLES - 1);
    let fwhm = 2.0 * step * SIGMAS_PER_FWHM;
    // Their amplitudes multiply columns whose squares sum to the number of samples.
    let column_height = (f64::from(SAMPLES) / (2.0 * PI.sqrt())).sqrt();
    let spikes = [(0.14, 0.45), (0.33, 0.7), (0.41, 0.3), (0.63, 0.2), (0.85, 0.55)];
    let peaks = spikes.map(|(position, amplitude)| {
        let height = amplitude * column_height;
        Truth { position, height, area: height * gaussian_area(fwhm), fwhm }
    });
    let mut noise = noise(3);
    let rows = (0..SAMPLES).map(|sample| f64::from(sample) * step).map(|x| {
        let y: f64 = peaks.iter().map(|peak| peak.height * gaussian(x - peak.position, fwhm)).sum();
        format!("{x:.6},{:.4}\n", y + NOISE_SD * noise())
    });
    write_table(&folder.join("five_spikes.csv"), "Position,Amplitude", rows)?;
    write_truth(&folder.join("truth/five_spikes.csv"), &peaks)
}

/// Bursts of noise that start at once and die away. The truth describes their RMS envelope.
fn knocks(folder: &Path) -> Outcome {
    const RATE: u32 = 16_000;
    const SECONDS: u32 = 2;
    const DECAY_SECONDS: f64 = 0.015;
    const HISS: f64 = 0.001;
    let knocks = [
        (0.15, 0.2),
        (0.45, 0.12),
        (0.6, 0.1),
        (0.75, 0.16),
        (1.05, 0.2),
        (1.5, 0.08),
        (1.56, 0.18),
    ];
    let peaks = knocks.map(|(position, height)| Truth {
        position,
        height,
        area: height * DECAY_SECONDS,
        fwhm: DECAY_SECONDS * LN_2,
    });
    let format = hound::WavSpec {
        channels: 1,
        sample_rate: RATE,
        bits_per_sample: 16,
        sample_format: hound::SampleFormat::Int,
    };
    let mut wav = hound::WavWriter::create(folder.join("knocks.wav"), format)?;
    let mut noise = noise(4);
    for t in (0..RATE * SECONDS).map(|sample| f64::from(sample) / f64::from(RATE)) {
        let begun = peaks.iter().filter(|peak| t >= peak.position);
        let levels = begun.map(|peak| peak.height * ((peak.position - t) / DECAY_SECONDS).exp());
        let rms = levels.fold(HISS, f64::hypot);
        wav.write_sample((rms * noise() * f64::from(i16::MAX)).round() as i16)?;
    }
    wav.finalize()?;
    write_truth(&folder.join("truth/knocks.csv"), &peaks)
}

fn write_table(path: &Path, header: &str, rows: impl Iterator<Item = String>) -> Outcome {
    Ok(fs::write(path, format!("{header}\n{}", rows.collect::<String>()))?)
}

fn write_truth(path: &Path, peaks: &[Truth]) -> Outcome {
    let rows = peaks.iter().map(|Truth { position, height, area, fwhm }| {
        format!("{position},{height:.4},{area:.5},{fwhm:.5}\n")
    });
    write_table(path, "position,height,area,fwhm", rows)
}
