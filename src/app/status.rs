//! Tells the user what is going on: the status bar, and banners for errors.

use std::time::{Duration, Instant};

use egui::{Align, Label, Layout, RichText, Ui};

use super::theme::Palette;
use super::widgets::{close_button, quiet, reworded, sentence};
use super::{Action, Scene};
use crate::export::significant;
use crate::project::session::{Command, Fitted};
use crate::words::counted;

const NEWS_LASTS: Duration = Duration::from_secs(6);
const HINT_LASTS: Duration = Duration::from_secs(15);
/// How often a progress bar moves.
const PROGRESS_TICK: Duration = Duration::from_millis(100);
/// Taller lists of errors scroll.
const BANNER_HEIGHT: f32 = 96.0;

/// Work in the background.
pub(super) struct Activity {
    pub text: String,
    pub progress: f32,
    pub can_cancel: bool,
}

#[derive(Default)]
pub(super) struct Notices {
    /// They stay until dismissed.
    pub errors: Vec<String>,
    news: Option<News>,
}

/// A line in the status bar.
struct News {
    text: String,
    is_success: bool,
    until: Instant,
}

impl Notices {
    pub fn error(&mut self, message: impl ToString) {
        let message = reworded(&message.to_string());
        if !self.errors.contains(&message) {
            self.errors.push(message);
        }
    }

    pub fn news(&mut self, message: String) {
        let text = format!("✓ {message}");
        self.news = Some(News { text, is_success: true, until: Instant::now() + NEWS_LASTS });
    }

    pub fn hint(&mut self, message: &str) {
        let text = message.to_owned();
        self.news = Some(News { text, is_success: false, until: Instant::now() + HINT_LASTS });
    }

    pub fn banners(&mut self, ui: &mut Ui) {
        if self.errors.is_empty() {
            return;
        }
        let palette = Palette::of(ui);
        let frame = egui::Frame::new().fill(palette.tint(palette.error)).corner_radius(6);
        let edge = (1.0, palette.error.gamma_multiply(0.5));
        frame.stroke(edge).inner_margin(egui::Margin::symmetric(12, 6)).show(ui, |ui| {
            ui.with_layout(Layout::right_to_left(Align::Min), |ui| {
                let is_dismissed = close_button(ui, "Dismiss").clicked();
                ui.vertical(|ui| {
                    ui.add_space(4.0);
                    let area = egui::ScrollArea::vertical().auto_shrink([false, true]);
                    area.max_height(BANNER_HEIGHT).show(ui, |ui| {
                        for error in self.errors.iter().rev() {
                            ui.add(Label::new(format!("⚠  {error}")).wrap().selectable(true));
                        }
                    });
                    ui.add_space(2.0);
                });
                if is_dismissed {
                    self.errors.clear();
                }
            });
        });
        ui.add_space(2.0);
    }
}

pub(super) fn bar(
    ui: &mut Ui,
    scene: Option<Scene>,
    activity: Option<Activity>,
    notices: &Notices,
    actions: &mut Vec<Action>,
) {
    let size = egui::vec2(ui.available_width(), ui.spacing().interact_size.y);
    ui.allocate_ui_with_layout(size, Layout::right_to_left(Align::Center), |ui| {
        ui.set_min_size(size);
        ui.style_mut().override_text_style = Some(egui::TextStyle::Small);
        if let Some(activity) = activity {
            if activity.can_cancel && ui.add(quiet("Cancel")).clicked() {
                actions.push(Action::Cancel);
            }
            let bar = egui::ProgressBar::new(activity.progress).fill(Palette::of(ui).accent);
            ui.add(bar.desired_width(110.0).desired_height(6.0)).accessible_name("Progress");
            ui.weak(activity.text);
            ui.request_repaint_after(PROGRESS_TICK);
        } else if let Some(news) = &notices.news
            && let Some(left) = news.until.checked_duration_since(Instant::now())
        {
            let palette = Palette::of(ui);
            ui.colored_label(if news.is_success { palette.good } else { palette.text }, &news.text);
            ui.request_repaint_after(left);
        }
        ui.with_layout(Layout::left_to_right(Align::Center), |ui| match scene {
            Some(scene) => summary(ui, scene, actions),
            None => drop(ui.weak(concat!("Unsmear ", env!("CARGO_PKG_VERSION")))),
        });
    });
}

fn summary(ui: &mut Ui, scene: Scene, actions: &mut Vec<Action>) {
    let document = &scene.entry.document;
    let mut notes: Vec<_> = Vec::new();
    if let Some(fitted) = scene.fitted {
        quality(ui, fitted, document.result.is_some());
        let help = "These are the numbers that the project was saved with. A new fit, or any change, replaces them.";
        if document.result.is_some() && ui.link("Fit again").on_hover_text(help).clicked() {
            actions.push(Action::Apply(Command::Refit(scene.entry.id)));
        }
        notes.extend(
            fitted.fit.is_sketch.then(|| {
                "The project holds only the peak list, so the curves are a sketch.".into()
            }),
        );
        notes.extend(fitted.fit.warnings().iter().map(|warning| sentence(warning)));
    }
    notes.extend(document.warnings.iter().map(|warning| sentence(warning)));
    let Some(first) = notes.first() else { return };
    let count = if notes.len() > 1 { format!("{} notes: ", notes.len()) } else { String::new() };
    let text = RichText::new(format!("⚠ {count}{first}")).color(Palette::of(ui).caution);
    let button = ui.add(quiet(text).truncate());
    egui::Popup::from_toggle_button_response(&button).width(480.0).show(|ui| {
        for note in &notes {
            ui.add(Label::new(format!("•  {note}")).wrap());
        }
    });
}

fn quality(ui: &mut Ui, fitted: &Fitted, is_saved: bool) {
    let quality = &fitted.fit.quality;
    let residual =
        if quality.residual_is_noise { "looks like noise" } else { "is more than noise" };
    let time = match fitted.elapsed.as_millis() {
        _ if is_saved => "as saved".into(),
        milliseconds @ ..1000 => format!("{milliseconds} ms"),
        _ => format!("{:.1} s", fitted.elapsed.as_secs_f64()),
    };
    let (peaks, chi) = (counted(fitted.peaks().len(), "peak"), quality.reduced_chi_squared);
    let text =
        format!("{peaks}  ·  residual {residual}  ·  χ²/ν {}  ·  {time}", significant(chi, 3));
    ui.weak(text).on_hover_text(format!(
        "χ²/ν is near 1 when the fit misses the data by no more than the noise.\n\n\
         Samples fitted: {}\nR²: {}\nRMS residual: {}",
        quality.samples,
        significant(quality.r_squared, 6),
        significant(quality.residual_rms, 3),
    ));
}
