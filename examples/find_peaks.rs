//! Lists the peaks of a file, or of a made-up doublet: `cargo run --example find_peaks [FILE]`.

use std::error::Error;
use std::io::Write;

use unsmear::{Settings, Shape, Signal};

fn main() -> Result<(), Box<dyn Error>> {
    // Each setting that is left at `None` is taken from the data.
    let mut settings = Settings::default();
    let signal = match std::env::args_os().nth(1) {
        Some(path) => unsmear::import::open(path)?,
        None => {
            settings.shape = Some(Shape::Gaussian);
            settings.fwhm = Some(10.0);
            doublet()?
        }
    };
    let fit = unsmear::fit(&signal, &settings)?;

    let mut out = std::io::stdout().lock();
    for peak in fit.peaks() {
        writeln!(
            out,
            "at {:.3} ± {:.3}: height {:.3} ± {:.3}",
            peak.position, peak.position_se, peak.height, peak.height_se
        )?;
    }
    for warning in fit.warnings() {
        writeln!(out, "warning: {warning}")?;
    }
    Ok(())
}

/// Gaussians of FWHM 10 at 97 and 103, which look like one bump, with a little noise.
fn doublet() -> Result<Signal, unsmear::SignalError> {
    use rand::{RngExt, SeedableRng};

    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let bell = |offset: f64| 0.5f64.powf((offset / 5.0).powi(2));
    let x: Vec<f64> = (0..200).map(f64::from).collect();
    let clean = x.iter().map(|x| 8.0 * bell(x - 97.0) + 5.0 * bell(x - 103.0));
    let y = clean.map(|y| y + random.random_range(-0.05..0.05)).collect();
    Signal::new(x, y)
}
