//! The time of one frame, from input to triangles, while 10 million samples with 10,000 peaks pan.

use criterion::{Criterion, criterion_group, criterion_main};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use unsmear::internals::window::Window;
use unsmear::{Baseline, Noise, Settings, Shape, Signal};

const SAMPLES: usize = 10_000_000;
const PEAKS: usize = 10_000;
/// In samples.
const FWHM: f64 = 40.0;
/// Small enough that egui applies each turn of the wheel at once, without smoothing.
const SCROLL_POINTS: f32 = 6.0;

fn window() -> Window {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let mut y = Vec::with_capacity(SAMPLES);
    for _ in 0..PEAKS {
        let (centre, height) = (rng.random_range(200.0..800.0), rng.random_range(10.0..100.0));
        y.extend((0..SAMPLES / PEAKS).map(|i| {
            let offset = (i as f64 - centre) / FWHM;
            height * (-4.0 * offset * offset).exp2() + rng.sample::<f64, _>(StandardNormal)
        }));
    }
    let signal = Signal::new((0..SAMPLES).map(|i| i as f64).collect(), y).expect("finite samples");
    let mut settings = Settings::default();
    (settings.shape, settings.fwhm) = (Some(Shape::Gaussian), Some(FWHM));
    (settings.baseline, settings.noise) = (Some(Baseline::None), Some(Noise::Sd(1.0)));
    let window = Window::new(signal, &settings).expect("a fit");
    assert!(window.peak_count() >= PEAKS, "only {} peaks are on show", window.peak_count());
    window
}

fn pan(criterion: &mut Criterion) {
    let mut window = window();
    let mut group = criterion.benchmark_group("pan");
    group.sample_size(30);
    // From nearly everything, through the most peaks that are shaded, to single samples.
    for in_view in [9_000_000, 1_000_000, 200_000, 20_000, 2_000, 200] {
        let zooms = (0..1000).map(|_| (window.scroll(0.0, SCROLL_POINTS), window.width_in_view()));
        let has_arrived = zooms.into_iter().any(|(_, width)| width <= f64::from(in_view));
        assert!(has_arrived, "the wheel does not zoom");
        let mut direction = 1.0;
        group.bench_function(format!("{in_view} samples in view"), |bencher| {
            bencher.iter(|| {
                direction = -direction;
                window.scroll(direction * SCROLL_POINTS, 0.0)
            });
        });
    }
}

criterion_group!(benches, pan);
criterion_main!(benches);
