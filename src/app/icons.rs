//! The pictures on buttons, as strokes in a square of 16 by 16.

use egui::{Atom, Button, Response, Shape, Stroke, Ui, Vec2, vec2};

const SIZE: f32 = 16.0;

/// Lines through points, which run right and down.
#[derive(Clone, Copy)]
pub(super) struct Icon(&'static [&'static [(f32, f32)]]);

const PEAK: &[(f32, f32)] = &[
    (0.5, 14.0),
    (3.0, 13.0),
    (4.5, 9.0),
    (5.7, 4.5),
    (6.5, 3.5),
    (7.3, 4.5),
    (8.5, 9.0),
    (10.0, 13.0),
    (12.5, 14.0),
];
const PAIR: &[(f32, f32)] =
    &[(0.5, 14.0), (2.5, 11.0), (4.5, 3.0), (8.0, 10.0), (11.5, 5.0), (13.5, 11.5), (15.5, 14.0)];
const FRAME: &[(f32, f32)] = &[(1.5, 2.5), (14.5, 2.5), (14.5, 13.5), (1.5, 13.5), (1.5, 2.5)];

pub(super) const MOVE: Icon = Icon(&[&[
    (4.0, 1.5),
    (4.0, 13.0),
    (7.0, 10.5),
    (9.0, 15.0),
    (11.0, 14.0),
    (9.0, 9.7),
    (12.8, 9.5),
    (4.0, 1.5),
]]);
pub(super) const ZOOM: Icon = Icon(&[
    &[
        (6.5, 1.5),
        (10.0, 3.0),
        (11.5, 6.5),
        (10.0, 10.0),
        (6.5, 11.5),
        (3.0, 10.0),
        (1.5, 6.5),
        (3.0, 3.0),
        (6.5, 1.5),
    ],
    &[(10.0, 10.0), (14.5, 14.5)],
]);
pub(super) const ADD: Icon =
    Icon(&[PEAK, &[(10.0, 4.0), (16.0, 4.0)], &[(13.0, 1.0), (13.0, 7.0)]]);
pub(super) const HUMP: Icon = Icon(&[
    &[(0.5, 14.0), (3.0, 13.2), (5.5, 10.8), (8.0, 10.0), (10.5, 10.8), (13.0, 13.2), (15.5, 14.0)],
    &[(8.0, 7.5), (8.0, 1.5)],
    &[(5.0, 4.5), (8.0, 1.5), (11.0, 4.5)],
]);
pub(super) const ANCHOR: Icon = Icon(&[
    &[(0.5, 11.0), (5.5, 9.0)],
    &[(5.5, 5.5), (10.5, 5.5), (10.5, 10.5), (5.5, 10.5), (5.5, 5.5)],
    &[(10.5, 7.0), (15.5, 5.0)],
]);
pub(super) const RANGE: Icon = Icon(&[
    &[(4.0, 2.5), (1.5, 2.5), (1.5, 13.5), (4.0, 13.5)],
    &[(12.0, 2.5), (14.5, 2.5), (14.5, 13.5), (12.0, 13.5)],
    &[(4.5, 8.0), (11.5, 8.0)],
]);
pub(super) const EXCLUDE: Icon = Icon(&[
    &[(3.5, 1.5), (3.5, 14.5)],
    &[(12.5, 1.5), (12.5, 14.5)],
    &[(3.5, 8.0), (12.5, 2.5)],
    &[(3.5, 13.5), (12.5, 8.0)],
]);
pub(super) const INTEGRATE: Icon = Icon(&[
    &[
        (1.0, 14.0),
        (4.0, 11.5),
        (6.5, 3.5),
        (8.0, 2.0),
        (9.5, 3.5),
        (12.0, 10.5),
        (15.0, 12.5),
        (1.0, 14.0),
    ],
    &[(6.5, 8.0), (6.5, 13.3)],
    &[(9.5, 8.0), (9.5, 13.0)],
]);
pub(super) const DROP: Icon = Icon(&[PAIR, &[(8.0, 10.0), (8.0, 15.5)]]);
pub(super) const SKIM: Icon = Icon(&[
    &[(1.0, 1.0), (4.0, 8.0), (6.5, 9.0), (9.0, 5.0), (12.0, 12.0), (15.5, 14.0)],
    &[(4.0, 8.0), (12.0, 12.0)],
]);
pub(super) const STEPS: Icon =
    Icon(&[&[(1.0, 14.0), (5.5, 14.0), (5.5, 9.0), (10.0, 9.0), (10.0, 4.0), (15.0, 4.0)]]);
pub(super) const LOG: Icon = Icon(&[
    &[(2.0, 1.0), (2.0, 14.0), (15.0, 14.0)],
    &[(4.0, 12.0), (5.0, 8.0), (7.0, 5.5), (10.0, 4.0), (15.0, 3.0)],
]);
pub(super) const SHOW_ALL: Icon = Icon(&[
    &[(1.5, 6.0), (1.5, 2.5), (5.5, 2.5)],
    &[(10.5, 2.5), (14.5, 2.5), (14.5, 6.0)],
    &[(14.5, 10.0), (14.5, 13.5), (10.5, 13.5)],
    &[(5.5, 13.5), (1.5, 13.5), (1.5, 10.0)],
]);
pub(super) const SIDE_PANEL: Icon = Icon(&[FRAME, &[(10.0, 2.5), (10.0, 13.5)]]);
pub(super) const FOLD: Icon = Icon(&[&[(4.0, 6.0), (8.0, 10.0), (12.0, 6.0)]]);
pub(super) const UNFOLD: Icon = Icon(&[&[(4.0, 10.0), (8.0, 6.0), (12.0, 10.0)]]);
pub(super) const NAME: Icon =
    Icon(&[&[(2.0, 14.0), (3.0, 10.0), (11.0, 2.0), (14.0, 5.0), (6.0, 13.0), (2.0, 14.0)]]);
pub(super) const SPLIT: Icon = Icon(&[PAIR]);
pub(super) const MERGE: Icon = Icon(&[
    &[(2.0, 14.5), (8.0, 8.5), (14.0, 14.5)],
    &[(8.0, 8.5), (8.0, 1.5)],
    &[(5.0, 4.5), (8.0, 1.5), (11.0, 4.5)],
]);
pub(super) const DELETE: Icon = Icon(&[
    &[(2.0, 4.0), (14.0, 4.0)],
    &[(6.0, 4.0), (6.0, 1.5), (10.0, 1.5), (10.0, 4.0)],
    &[(3.5, 4.0), (4.5, 14.5), (11.5, 14.5), (12.5, 4.0)],
]);
pub(super) const LOCK: Icon = Icon(&[
    &[(3.0, 7.5), (13.0, 7.5), (13.0, 14.5), (3.0, 14.5), (3.0, 7.5)],
    &[(5.0, 7.5), (5.0, 3.8), (6.5, 1.8), (9.5, 1.8), (11.0, 3.8), (11.0, 7.5)],
]);
pub(super) const COPY: Icon = Icon(&[
    &[(5.5, 5.5), (14.0, 5.5), (14.0, 14.5), (5.5, 14.5), (5.5, 5.5)],
    &[(2.0, 11.0), (2.0, 1.5), (10.5, 1.5)],
]);

/// A button with an icon, and with its name if there is room.
#[derive(Clone, Copy)]
pub(super) struct IconButton<'a> {
    pub icon: Icon,
    pub name: &'a str,
    pub help: &'a str,
}

impl IconButton<'_> {
    const PADDING: f32 = 6.0;
    const GAP: f32 = 4.0;

    /// `is_on` is `None` for an action, which has no state.
    pub fn show(self, ui: &mut Ui, is_named: bool, is_on: Option<bool>) -> Response {
        let Icon(lines) = self.icon;
        let picture = Atom::paint(Vec2::splat(SIZE), move |ui, place| {
            for line in lines {
                let points = line.iter().map(|&(x, y)| place.rect.min + vec2(x, y)).collect();
                ui.painter().add(Shape::line(points, Stroke::new(1.3, place.fallback_text_color)));
            }
        });
        let button =
            if is_named { Button::new((picture, self.name)) } else { Button::new(picture) };
        let button = is_on.into_iter().fold(button.gap(Self::GAP), Button::selected);
        let padding =
            std::mem::replace(&mut ui.spacing_mut().button_padding, vec2(Self::PADDING, 3.0));
        let response = ui.add(button).accessible_name(self.name);
        ui.spacing_mut().button_padding = padding;
        let help =
            if is_named { self.help.to_owned() } else { format!("{}\n{}", self.name, self.help) };
        response.on_hover_text(&help).on_disabled_hover_text(help)
    }

    pub fn enabled(self, ui: &mut Ui, is_named: bool, is_enabled: bool) -> Response {
        ui.add_enabled(is_enabled, |ui: &mut Ui| self.show(ui, is_named, None))
    }

    /// With the space that follows it.
    pub fn width(self, ui: &Ui, is_named: bool) -> f32 {
        let font = egui::TextStyle::Button.resolve(ui.style());
        let name = || {
            ui.painter().layout_no_wrap(self.name.into(), font, Default::default()).size().x
                + Self::GAP
        };
        SIZE + 2.0 * Self::PADDING
            + ui.spacing().item_spacing.x
            + if is_named { name() } else { 0.0 }
    }
}
