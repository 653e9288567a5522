//! The point-spread function in use, and its width along x.

use egui::{Stroke, Ui};

use crate::app::action::Purpose;
use crate::app::plots::canvas::{Axes, Mark, Scale};
use crate::app::plots::spans::padded;
use crate::app::widgets::note;
use crate::app::{Action, Focus, Scene};
use crate::export::axis_label;
use crate::project::session::{Column, Fitted, Span};
use crate::signal::{Axis, Description};

const HEIGHT: f32 = 76.0;
/// The shape is drawn out to this share of its height.
const LEVEL: f64 = 0.01;
const POINTS: u32 = 240;
const MOST_DOTS: usize = 400;

pub(super) fn show(ui: &mut Ui, scene: Scene, focus: &Focus, actions: &mut Vec<Action>) {
    if let Some(fitted) = scene.fitted {
        shape(ui, fitted, scene.about(), focus);
        widths(ui, fitted, scene.about(), focus);
        note(ui, "The line is the PSF's width; the dots are the peaks' own.");
    }
    ui.horizontal(|ui| {
        let button =
            ui.add_enabled(focus.selected().len() == 1, egui::Button::new("From selected peak"));
        let help =
            "Select one clean peak that stands alone. Its measured shape is then used for all.";
        if button.on_hover_text(help).on_disabled_hover_text(help).clicked() {
            actions.extend(focus.selected().first().map(|&index| Action::TakePsfFromPeak(index)));
        }
        let help = "Read a measured PSF: one clean peak, in the x units of this signal.";
        if ui.button("From a file…").on_hover_text(help).clicked() {
            actions.push(Action::AskFor(Purpose::LoadPsf));
        }
    });
    let help = "Read a signal of single lines from the same instrument. Its PSF and its width along x are then taken as known, so peaks that are all doubled can be split.";
    if ui.button("From a standard…").on_hover_text(help).clicked() {
        actions.push(Action::AskFor(Purpose::LoadStandard));
    }
    if scene.settings().standard.is_some() {
        let help = "Whether each peak has its own width on top of the standard's. If not, what is wider is split.";
        super::row(ui, "Own widths", help, |ui, _| {
            for (choice, label) in [(None, "auto"), (Some(true), "yes"), (Some(false), "no")] {
                if ui.selectable_label(scene.settings().broadening == choice, label).clicked() {
                    actions.push(scene.changed(|settings| settings.broadening = choice));
                }
            }
        });
    }
}

/// The PSF at the selected peak, or else in the middle.
fn shape(ui: &mut Ui, fitted: &Fitted, about: &Description, focus: &Focus) {
    let psf = &fitted.fit.psf;
    let selected = focus.selected().first().map(|&index| fitted.peaks()[index].position);
    let place = selected.map_or(psf.len() / 2, |x| psf.partition_point(|(at, _)| *at < x));
    let Some((_, profile)) = psf.get(place).or(psf.last()) else { return };
    let extent = profile.extent(LEVEL);
    let offsets = padded(Span::between(extent.start, extent.end), 0.08, 0.08);
    let label = axis_label(&Axis::new("Offset from the apex", &about.x_axis.unit), "");
    let x = Scale { is_reversed: about.reversed_x, ..Scale::linear(offsets, label) };
    let y = Scale::linear(Span::between(-0.06, 1.1), "Height");
    let canvas = Axes::lone("Plot of the PSF", x, y, HEIGHT).show(ui, HEIGHT);
    let offsets = (0..=POINTS).map(|point| offsets.at(f64::from(point) / f64::from(POINTS)));
    let columns: Vec<_> =
        offsets.map(|x| Column { x, y: Span::between(0.0, profile.at(x)) }).collect();
    canvas.fill(&columns, canvas.palette.accent.gamma_multiply(0.18), None);
    canvas.line(
        columns.iter().map(|c| [c.x, profile.at(c.x)]),
        Stroke::new(1.4, canvas.palette.accent),
    );
}

fn widths(ui: &mut Ui, fitted: &Fitted, about: &Description, focus: &Focus) {
    let (psf, peaks) = (&fitted.fit.psf, fitted.peaks());
    let all = psf.iter().map(|(_, profile)| profile.fwhm).chain(peaks.iter().map(|peak| peak.fwhm));
    let along = fitted.data().x_span();
    let x = Scale::linear(padded(along, 0.02, 0.02), axis_label(&about.x_axis, "x"));
    let x = Scale { is_reversed: about.reversed_x, ..x };
    let y = Scale::linear(padded(Span::of(all).with(0.0), 0.0, 0.25), "FWHM");
    let canvas = Axes::lone("Plot of the width along x", x, y, HEIGHT).show(ui, HEIGHT);
    let line = match &psf[..] {
        [(_, only)] => vec![[along.low, only.fwhm], [along.high, only.fwhm]],
        _ => psf.iter().map(|(x, profile)| [*x, profile.fwhm]).collect(),
    };
    canvas.line(line, Stroke::new(1.4, canvas.palette.fit));
    for (index, peak) in peaks.iter().enumerate().step_by(peaks.len().div_ceil(MOST_DOTS).max(1)) {
        let colour = canvas.palette.peak(0, focus.is_marked(index));
        canvas.marks([[peak.position, peak.fwhm]], Mark::Dot, 2.4, colour);
    }
}
