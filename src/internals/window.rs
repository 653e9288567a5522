//! The window's frames, without a display.

use std::time::Duration;

use egui::{Event, Modifiers, MouseWheelUnit, Pos2, RawInput, Rect, TouchPhase, pos2, vec2};

use crate::app::App;
use crate::project::Document;
use crate::project::session::Fitted;
use crate::{FitError, Settings, Signal};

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
    /// Fits the signal and shows it.
    ///
    /// # Errors
    /// If it cannot be fitted.
    pub fn new(signal: Signal, settings: &Settings) -> Result<Self, FitError> {
        let fit = crate::fit(&signal, settings)?;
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

    /// The width of the stretch of x that is in view.
    pub fn width_in_view(&self) -> f64 {
        self.app.x_in_view().width()
    }

    /// One frame in which the wheel turns by so many points: sideways pans, and upwards zooms.
    /// Gives the number of triangles that are ready for the graphics card.
    pub fn scroll(&mut self, sideways: f32, upwards: f32) -> usize {
        self.frame(Event::MouseWheel {
            unit: MouseWheelUnit::Point,
            delta: vec2(sideways, upwards),
            phase: TouchPhase::Move,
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
