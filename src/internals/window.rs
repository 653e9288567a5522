//! The window's frames, without a display.

use std::error::Error;
use std::time::Duration;

use egui::{Event, Modifiers, MouseWheelUnit, Pos2, RawInput, Rect, TouchPhase, pos2, vec2};

use crate::app::App;
use crate::project::Document;
use crate::project::session::Fitted;
use crate::{Fit, Settings, Signal};

const SCREEN: Rect = Rect { min: Pos2::ZERO, max: pos2(1920.0, 1080.0) };
/// A point on the main plot.
const POINTER: Pos2 = pos2(800.0, 200.0);
const FRAME_SECONDS: f64 = 1.0 / 60.0;

/// A full-HD window on one fitted signal.
pub struct Window {
    context: egui::Context,
    app: App,
    frames: u32,
    peak_count: usize,
}

impl Window {
    /// Fits an evenly spaced signal, and shows so many copies of it and its fit, end to end.
    ///
    /// # Errors
    /// If it cannot be fitted.
    pub fn repeating(
        signal: &Signal,
        settings: &Settings,
        copies: usize,
    ) -> Result<Self, Box<dyn Error>> {
        let fit = repeated(crate::fit(signal, settings)?, copies);
        let signal = Signal::new(fit.curves.x.clone(), fit.curves.data.clone())?;
        let peak_count = fit.peaks().len();
        let document =
            Document { settings: settings.clone(), ..Document::new("signal".into(), signal) };
        let context = egui::Context::default();
        let app =
            App::showing(&context, document, Fitted::new(fit, settings.clone(), Duration::ZERO));
        let mut window = Self { context, app, frames: 0, peak_count };
        window.frame(Event::PointerMoved(POINTER));
        Ok(window)
    }

    /// The number of peaks on show.
    pub fn peak_count(&self) -> usize {
        self.peak_count
    }

    /// The stretch of x that is in view.
    pub fn in_view(&self) -> std::ops::Range<f64> {
        self.app.x_in_view().low..self.app.x_in_view().high
    }

    /// One frame in which the wheel turns by so many points: sideways pans, and upwards zooms.
    /// Gives the number of triangles that are ready for the graphics card.
    pub fn scroll(&mut self, sideways: f32, upwards: f32) -> usize {
        self.frame(Event::MouseWheel {
            unit: MouseWheelUnit::Point,
            delta: vec2(sideways, upwards),
            phase: TouchPhase::Move,
            source: egui::MouseWheelSource::Trackpad,
            modifiers: Modifiers::NONE,
        })
    }

    fn frame(&mut self, event: Event) -> usize {
        self.frames += 1;
        let time = Some(f64::from(self.frames) * FRAME_SECONDS);
        let input =
            RawInput { screen_rect: Some(SCREEN), time, events: vec![event], ..Default::default() };
        let mut output = self.context.run_ui(input, |ui| self.app.frame(ui));
        let meshes =
            self.context.tessellate(std::mem::take(&mut output.shapes), output.pixels_per_point);
        output.drop_without_applying_deltas();
        let triangles = |clipped: &egui::ClippedPrimitive| match &clipped.primitive {
            egui::epaint::Primitive::Mesh(mesh) => mesh.indices.len() / 3,
            egui::epaint::Primitive::Callback(_) => 0,
        };
        meshes.iter().map(triangles).sum()
    }
}

fn repeated(mut fit: Fit, copies: usize) -> Fit {
    fn repeat<T: Clone>(items: &mut Vec<T>, shifts: &[f64], shift: impl Fn(&mut T, f64)) {
        let once = std::mem::take(items);
        for &by in shifts {
            items.extend(once.iter().cloned().map(|mut item| {
                shift(&mut item, by);
                item
            }));
        }
    }

    let curves = &mut fit.curves;
    let period = (curves.x[1] - curves.x[0]) * curves.x.len() as f64;
    let shifts: Vec<_> = (0..copies).map(|copy| copy as f64 * period).collect();
    repeat(&mut curves.x, &shifts, |x, by| *x += by);
    for values in [&mut curves.data, &mut curves.model, &mut curves.baseline, &mut curves.noise_sd]
    {
        *values = values.repeat(copies);
    }
    repeat(&mut fit.peaks, &shifts, |peak, by| peak.position += by);
    repeat(&mut fit.profiles, &shifts, |_, _| {});
    repeat(&mut fit.spikes, &shifts, |spike, by| spike.position += by);
    repeat(&mut fit.candidates, &shifts, |candidate, by| candidate.position += by);
    fit.candidates.sort_by(|a, b| b.significance.total_cmp(&a.significance));
    fit
}
