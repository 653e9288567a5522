//! The time of one frame, from input to triangles, while 10 million samples with 10,000 peaks pan.
//!
//! Frames are timed one by one: a user feels the slow ones, which a mean would hide.

use std::error::Error;
use std::io::Write;
use std::time::{Duration, Instant};

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use unsmear::internals::window::Window;
use unsmear::{Baseline, Noise, Settings, Shape, Signal};

const PEAKS: usize = 10_000;
const SAMPLES_A_PEAK: u32 = 1000;
/// So many peaks are fitted; the rest are copies.
const PEAKS_FITTED: usize = 50;
/// In samples.
const FWHM: f64 = 40.0;
/// From nearly everything, through the most peaks that are shaded, to single samples.
const SAMPLES_IN_VIEW: [u32; 6] = [9_000_000, 1_000_000, 240_000, 20_000, 5_000, 300];
const FRAMES: usize = 200;
/// What a trackpad reports in one frame.
const SCROLL_POINTS: f32 = 6.0;
const BUDGET: Duration = Duration::from_millis(16);

fn window() -> Result<Window, Box<dyn Error>> {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let mut y = Vec::new();
    for _ in 0..PEAKS_FITTED {
        let (centre, height) = (rng.random_range(200.0..800.0), rng.random_range(10.0..100.0));
        y.extend((0..SAMPLES_A_PEAK).map(|i| {
            let offset = (f64::from(i) - centre) / FWHM;
            height * (-4.0 * offset * offset).exp2() + rng.sample::<f64, _>(StandardNormal)
        }));
    }
    let signal = Signal::new((0..y.len()).map(|i| i as f64).collect(), y)?;
    let mut settings = Settings::default();
    (settings.shape, settings.fwhm) = (Some(Shape::Gaussian), Some(FWHM));
    (settings.baseline, settings.noise) = (Some(Baseline::None), Some(Noise::Sd(1.0)));
    Window::repeating(&signal, &settings, PEAKS / PEAKS_FITTED)
}

fn main() -> Result<(), Box<dyn Error>> {
    let (mut window, mut out) = (window()?, std::io::stdout());
    assert!(window.peak_count() >= PEAKS, "only {} peaks are on show", window.peak_count());
    writeln!(out, "{} peaks\nsamples in view    median  9 in 10  triangles", window.peak_count())?;
    let mut slowest = Duration::ZERO;
    for in_view in SAMPLES_IN_VIEW {
        let has_arrived = (0..1000).any(|_| {
            window.scroll(0.0, SCROLL_POINTS);
            window.in_view().end - window.in_view().start <= f64::from(in_view)
        });
        assert!(has_arrived, "the wheel does not zoom");
        let (mut times, mut triangles) = (Vec::new(), 0);
        for direction in [1.0, -1.0].into_iter().cycle().take(FRAMES) {
            let (before, started) = (window.in_view(), Instant::now());
            triangles = window.scroll(direction * SCROLL_POINTS, 0.0);
            times.push(started.elapsed());
            assert_ne!(window.in_view(), before, "the wheel does not pan");
        }
        times.sort();
        let (median, slow) = (times[FRAMES / 2], times[FRAMES * 9 / 10]);
        writeln!(out, "{in_view:>15} {median:>9.1?} {slow:>8.1?} {triangles:>10}")?;
        slowest = slowest.max(median);
    }
    assert!(slowest < BUDGET, "a frame takes more than {BUDGET:?}");
    Ok(())
}
