//! Tells the user what is going on: the status bar, and banners for errors.

use std::time::{Duration, Instant};

use egui::{Align, Button, Color32, Label, Layout, Response, RichText, Ui};

use super::concerns::{self, POOR_FIT};
use super::theme::Palette;
use super::widgets::{close_button, reworded};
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
            if activity.can_cancel && ui.small_button("Cancel").clicked() {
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
    let (document, concerns) = (&scene.entry.document, concerns::of(scene));
    if let Some(fitted) = scene.fitted {
        let time = match fitted.elapsed.as_millis() {
            _ if document.result.is_some() => "as saved".into(),
            milliseconds @ ..1000 => format!("{milliseconds} ms"),
            _ => format!("{:.1} s", fitted.elapsed.as_secs_f64()),
        };
        ui.weak(format!("{}  ·  {time}", counted(fitted.peaks().len(), "peak")));
        let help = "These are the numbers that the project was saved with. A new fit, or any change, replaces them.";
        if document.result.is_some() && ui.link("Fit again").on_hover_text(help).clicked() {
            actions.push(Action::Apply(Command::Refit(scene.entry.id)));
        }
        if quality(ui, fitted).clicked() {
            actions
                .push(Action::Inspect(concerns.iter().position(|concern| concern.cause.is_none())));
        }
    }
    let mut warnings: Vec<&str> =
        concerns.iter().filter(|one| one.cause.is_some()).map(|one| &one.text[..]).collect();
    warnings.dedup();
    let Some(first) = warnings.first() else { return };
    let count =
        if warnings.len() > 1 { format!("{} warnings: ", warnings.len()) } else { String::new() };
    let button = ui.add(chip(ui, format!("⚠ {count}{first}"), Palette::of(ui).caution).truncate());
    if button.on_hover_text("Click to go there, and to see what you can do").clicked() {
        actions.push(Action::Inspect(Some(0)));
    }
}

fn chip<'a>(ui: &Ui, text: String, colour: Color32) -> Button<'a> {
    let fill = Palette::of(ui).tint(colour);
    Button::new(RichText::new(text).color(colour))
        .fill(fill)
        .stroke((1.0, colour.gamma_multiply(0.4)))
        .small()
}

fn quality(ui: &mut Ui, fitted: &Fitted) -> Response {
    let (quality, palette) = (&fitted.fit.quality, Palette::of(ui));
    let chi_squared = quality.reduced_chi_squared;
    let (verdict, colour) = match chi_squared {
        _ if quality.residual_is_noise => ("✓ The residual looks like noise".into(), palette.good),
        ..POOR_FIT => ("The residual is a little more than noise".into(), palette.weak),
        _ => (
            format!("The residual is {} times the noise", significant(chi_squared.sqrt(), 2)),
            palette.error,
        ),
    };
    ui.add(chip(ui, format!("{verdict}  ·  χ²/ν {}", significant(chi_squared, 3)), colour))
        .on_hover_text(format!(
            "The reduced χ² is near 1 when the fit misses the data by no more than the noise.{}\n\n\
         Samples fitted: {}\nR²: {}\nRMS residual: {}",
            if quality.residual_is_noise { "" } else { " Click to see where it misses most." },
            quality.samples,
            significant(quality.r_squared, 6),
            significant(quality.residual_rms, 3),
        ))
}
