//! How this signal's peaks were found, a step at a time.

use egui::{Stroke, Ui};

use super::canvas::{Axes, Canvas, Scale};
use super::spans::padded;
use super::strips;
use crate::app::Scene;
use crate::choice::Choice;
use crate::deconvolve::{Atom, Estimator};
use crate::export::{axis_label, significant};
use crate::project::session::{Column, Fitted, Series, Span, Working};
use crate::words::counted;

/// More PSFs than this in view are thinned out.
const MOST_DRAWN: usize = 400;
/// Points on each flank of a PSF, which is drawn down to this share of its height.
const FLANK_POINTS: i32 = 24;
const LEVEL: f64 = 0.01;
/// Share of the plot's height that a column of the dictionary has at least.
const LEAST_HEIGHT: f64 = 0.05;
/// The text keeps this height, so that the plot does not jump from step to step.
const TEXT_HEIGHT: f32 = 52.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Step {
    Baseline,
    Dictionary,
    Spikes,
    Threshold,
    Peaks,
}

const STEPS: [(Step, &str); 5] = [
    (Step::Baseline, "1 Baseline and noise"),
    (Step::Dictionary, "2 Dictionary"),
    (Step::Spikes, "3 Spikes"),
    (Step::Threshold, "4 Threshold"),
    (Step::Peaks, "5 Peaks"),
];

/// The row of steps, and what the present one does to this signal.
pub(super) fn heading(
    ui: &mut Ui,
    step: &mut Step,
    fitted: &Fitted,
    working: Option<&Result<Working, String>>,
) {
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing.x = 3.0;
        for (one, name) in STEPS {
            if ui.add(egui::Button::new(name).selected(one == *step)).clicked() {
                *step = one;
            }
        }
    });
    let text = match working {
        Some(Ok(working)) => explanation(*step, fitted, working),
        Some(Err(error)) => crate::app::widgets::sentence(error),
        None => "Retracing the steps…".into(),
    };
    ui.scope(|ui| {
        ui.set_min_height(TEXT_HEIGHT);
        ui.add(egui::Label::new(text).wrap());
    });
}

fn explanation(step: Step, fitted: &Fitted, working: &Working) -> String {
    let (found, steps) = (&fitted.fit.found, &working.steps);
    let (columns, spikes) = (steps.atoms.len(), working.spikes.series().x.len());
    let estimator = match found.method {
        Estimator::Nnls => "Non-negative least squares (NNLS)".into(),
        other => format!("The estimator, {},", other.title()),
    };
    match step {
        Step::Baseline if found.envelope => "The loudness of the recording is taken frame by frame. The dashed line is its background, and the band is twice the scatter of the frames.".into(),
        Step::Baseline => format!(
            "A first look at the signal gives the dashed baseline and the noise. The band reaches 2 σ of the noise to each side, and σ is about {}. Both are refined in step 5.",
            significant(working.noise_sd.series().at(working.data.series().x_span().at(0.5)), 2)
        ),
        Step::Dictionary if found.envelope => "A recording's dictionary holds a decay for every onset, in each of many frequency bands. A typical one is drawn at each onset that was used.".into(),
        Step::Dictionary => format!(
            "The dictionary holds {columns} shifted copies of the point-spread function (PSF), which is the form of one peak. {} Here each is drawn as tall as the signal.",
            if steps.psfs.len() > 2 || fitted.settings.fwhm.is_none() {
                format!("They stand around {} where the first look saw a possible peak, and have its width there.", counted(steps.psfs.len(), "place"))
            } else {
                "Their width is given, so they stand all along the signal.".into()
            }
        ),
        Step::Spikes if found.envelope => format!("{estimator} explains each band as a sum of decays. Its coefficients, added up over the bands, are these {spikes} spikes."),
        Step::Spikes => format!("{estimator} gives each PSF the height that makes their sum match the signal above the baseline. Of the {columns} heights, {spikes} are not zero. These are the spikes."),
        Step::Threshold => format!(
            "Neighbouring spikes are merged into one candidate. Its significance says how much the fit needs it, in σ of the noise. Those above the threshold of {} σ are peaks. Drag the line to move it.",
            significant(found.threshold, 3)
        ),
        Step::Peaks => format!(
            "A least-squares fit of the peaks and the baseline gives the numbers and their errors, and the residual is searched for peaks that were missed. The list has {}.",
            counted(fitted.peaks().len(), "peak")
        ),
    }
}

/// The plot of one of the first three steps. The others are the usual plots.
pub(super) fn plot(
    ui: &mut Ui,
    step: Step,
    scene: Scene,
    working: &Working,
    x: Scale,
    height: f32,
) -> Canvas {
    let extremes = |series: Series| series.extremes(series.inside(x.span));
    let (span, label) = match step {
        Step::Baseline => (
            extremes(working.data.series()).union(extremes(working.baseline.series())),
            axis_label(&scene.about().y_axis, "y"),
        ),
        _ => (
            extremes(working.target.series()).union(extremes(working.spikes.series())).with(0.0),
            format!(
                "{} above the baseline",
                if working.steps.is_absorbance { "Absorbance" } else { "Height" }
            ),
        ),
    };
    let y = Scale::linear(padded(span, 0.05, 0.08), label);
    let canvas = Axes::lone("Plot of the step", x, y, height).show(ui, height);
    let (palette, curve) = (
        canvas.palette,
        if step == Step::Baseline { &working.data } else { &working.target }.series(),
    );
    let grey =
        palette.paper.lerp_to_gamma(palette.data, if step == Step::Baseline { 1.0 } else { 0.6 });
    canvas.curve(curve, curve.around(canvas.x), Stroke::new(1.0, grey));
    if step == Step::Baseline {
        baseline(&canvas, working);
        return canvas;
    }
    let atoms = &working.steps.atoms;
    let in_view = atoms.partition_point(|atom| atom.position < canvas.x.low)
        ..atoms.partition_point(|atom| atom.position <= canvas.x.high);
    let drawn: Vec<&Atom> = atoms[in_view]
        .iter()
        .filter(|atom| step == Step::Dictionary || atom.height != 0.0)
        .collect();
    for atom in drawn.iter().step_by(drawn.len().div_ceil(MOST_DRAWN).max(1)) {
        let (level, colour) = (curve.at(atom.position), palette.peak(atom.psf, false));
        let least = LEAST_HEIGHT * canvas.y.width();
        let height = if step == Step::Spikes {
            atom.height
        } else if level < -least {
            level
        } else {
            level.max(least)
        };
        psf(&canvas, working, atom, height, Stroke::new(1.0, colour.gamma_multiply(0.6)));
    }
    if step == Step::Spikes {
        strips::stems(
            &canvas,
            &working.spikes,
            0.0,
            Stroke::new(1.6, palette.fit),
            Some(palette.fit),
        );
    }
    canvas
}

fn baseline(canvas: &Canvas, working: &Working) {
    let (baseline, noise) = (working.baseline.series(), working.noise_sd.series());
    let levels = canvas.columns(baseline, baseline.around(canvas.x));
    let band = |column: &Column| {
        let reach = strips::NOISE_BAND * noise.at(column.x);
        Column { y: Span::between(column.y.low - reach, column.y.high + reach), ..*column }
    };
    canvas.fill(
        &levels.iter().map(band).collect::<Vec<_>>(),
        canvas.palette.accent.gamma_multiply(0.25),
        None,
    );
    canvas.dashed(
        levels.iter().map(|column| [column.x, column.y.at(0.5)]),
        Stroke::new(1.4, canvas.palette.fit),
    );
}

fn psf(canvas: &Canvas, working: &Working, atom: &Atom, height: f64, stroke: Stroke) {
    let profile = &working.steps.psfs[atom.psf];
    let (extent, stretch) = (profile.extent(LEVEL), atom.fwhm / profile.fwhm);
    let point = |step: i32| {
        let reach = stretch * if step < 0 { extent.start } else { extent.end };
        let x = atom.position + reach * (f64::from(step) / f64::from(FLANK_POINTS)).powi(2);
        [x, height * working.steps.column_at(atom, x)]
    };
    canvas.line((-FLANK_POINTS..=FLANK_POINTS).map(point), stroke);
}
