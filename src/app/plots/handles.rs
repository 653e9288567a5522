//! What the user has drawn on the signal and can drag: anchors, drop lines, and the ends of the
//! stretches that are integrated by hand.

use egui::{Pos2, Rect, Stroke, StrokeKind, Vec2};

use super::canvas::Canvas;
use super::picking::POINTER_REACH;
use crate::app::Scene;
use crate::app::action::Tool;
use crate::deconvolve::{Interval, Settings};

const SIZE: f32 = 8.0;

/// One position in the settings.
#[derive(Clone, Copy)]
pub(super) struct Handle {
    /// The one that makes such things.
    tool: Tool,
    index: usize,
    pub x: f64,
}

impl Handle {
    pub fn move_to(self, x: f64, settings: &mut Settings) {
        let stretches = match self.tool {
            Tool::Integrate => &settings.integrate[..],
            Tool::Skim => &settings.skims,
            _ => &[],
        };
        let other_end =
            stretches.get(self.index).map(|one| if one.low == self.x { one.high } else { one.low });
        self.remove(settings);
        add(self.tool, other_end.unwrap_or(x), x, settings);
    }

    pub fn remove(self, settings: &mut Settings) {
        fn take<T>(list: &mut Vec<T>, index: usize) {
            (index < list.len()).then(|| list.remove(index));
        }
        match self.tool {
            Tool::Integrate => take(&mut settings.integrate, self.index),
            Tool::Skim => take(&mut settings.skims, self.index),
            Tool::Drop => take(&mut settings.drops, self.index),
            _ => take(&mut settings.anchors, self.index),
        }
    }

    pub fn removal(self) -> &'static str {
        match self.tool {
            Tool::Integrate => "Remove this integration",
            Tool::Skim => "Remove this skim",
            Tool::Drop => "Remove this drop line",
            _ => "Remove this anchor",
        }
    }
}

/// Adds what the tool draws. An anchor or a drop line stands at `to`.
pub(super) fn add(tool: Tool, from: f64, to: f64, settings: &mut Settings) {
    match tool {
        Tool::Integrate => place(&mut settings.integrate, Interval::new(from, to)),
        Tool::Skim => place(&mut settings.skims, Interval::new(from, to)),
        Tool::Drop => settings.drops.push(to),
        _ => settings.anchors.push(to),
    }
}

/// It takes the place of a stretch that it largely covers, and ends where any other begins.
fn place(stretches: &mut Vec<Interval>, mut new: Interval) {
    let length = |one: &Interval| one.high - one.low;
    stretches.retain(|old| {
        old.high.min(new.high) - old.low.max(new.low) <= 0.5 * length(old).min(length(&new))
    });
    for old in &*stretches {
        if old.contains(new.low) {
            new.low = old.high;
        } else if old.contains(new.high) {
            new.high = old.low;
        }
    }
    stretches.extend((new.low < new.high).then_some(new));
}

fn all(settings: &Settings) -> impl Iterator<Item = Handle> {
    let points = [(Tool::Anchor, &settings.anchors), (Tool::Drop, &settings.drops)];
    let points = points.into_iter().flat_map(|(tool, list)| {
        list.iter().enumerate().map(move |(index, &x)| Handle { tool, index, x })
    });
    let stretches = [(Tool::Integrate, &settings.integrate), (Tool::Skim, &settings.skims)];
    points.chain(stretches.into_iter().flat_map(|(tool, list)| {
        list.iter()
            .enumerate()
            .flat_map(move |(index, one)| [one.low, one.high].map(|x| Handle { tool, index, x }))
    }))
}

fn on_signal(canvas: &Canvas, scene: Scene, x: f64) -> Pos2 {
    let level =
        scene.fitted.map_or_else(|| scene.entry.trace.series().at(x), |fitted| fitted.data().at(x));
    canvas.at(x, level)
}

pub(super) fn draw(canvas: &Canvas, scene: Scene) {
    let palette = canvas.palette;
    if let Some(fitted) = scene.fitted {
        for slice in fitted.peaks().iter().filter_map(|peak| peak.slice.as_ref()) {
            let base = |x: f64| {
                [x, slice.base.map_or_else(|| fitted.baseline().at(x), |chord| chord.at(x))]
            };
            let (ends, stroke) =
                ([slice.stretch.low, slice.stretch.high], Stroke::new(1.2, palette.truth));
            ends.into_iter().for_each(|x| canvas.line([base(x), [x, fitted.data().at(x)]], stroke));
            slice.base.iter().for_each(|_| canvas.line(ends.map(base), stroke));
        }
    }
    for Handle { tool, x, .. } in all(scene.settings()) {
        let square = Rect::from_center_size(on_signal(canvas, scene, x), Vec2::splat(SIZE));
        let rounding = if tool == Tool::Anchor { 1 } else { 4 };
        canvas.painter.rect(
            square,
            rounding,
            palette.truth,
            (1.0, palette.paper),
            StrokeKind::Outside,
        );
    }
}

/// The one that `tool` takes hold of. Its own kind it finds at any height.
pub(super) fn pick(canvas: &Canvas, scene: Scene, pointer: Pos2, tool: Tool) -> Option<Handle> {
    let distance = |handle: &Handle| {
        let offset = on_signal(canvas, scene, handle.x) - pointer;
        if handle.tool == tool { offset.x.abs() } else { offset.length() }
    };
    all(scene.settings())
        .filter(|handle| tool == Tool::Move || tool == handle.tool)
        .min_by(|a, b| distance(a).total_cmp(&distance(b)))
        .filter(|handle| distance(handle) <= POINTER_REACH)
}

/// The one that a right click at `x` means: the nearest within `reach`, or a stretch around it.
pub(super) fn around(settings: &Settings, x: f64, reach: f64) -> Option<Handle> {
    let distance = |handle: &Handle| (handle.x - x).abs();
    let nearest = all(settings).min_by(|a, b| distance(a).total_cmp(&distance(b)));
    let within = |tool, list: &[Interval]| {
        Some(Handle { tool, index: list.iter().position(|one| one.contains(x))?, x })
    };
    (nearest.filter(|handle| distance(handle) <= reach))
        .or_else(|| within(Tool::Skim, &settings.skims))
        .or_else(|| within(Tool::Integrate, &settings.integrate))
}
