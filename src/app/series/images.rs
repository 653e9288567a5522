//! The heat map of the traces, and the image of one number over a map.

use std::sync::Arc;

use egui::{Color32, ColorImage, Rect, TextureHandle, TextureOptions, Ui, UiBuilder, pos2, vec2};

use super::Stage;
use crate::app::Action;
use crate::app::plots::Plots;
use crate::app::plots::canvas::{Axes, Canvas, Scale, X_AXIS_HEIGHT};
use crate::export::{Image, significant};
use crate::project::session::{Revision, Span, heat_map};
use crate::series::Trend;

/// In points, with its axis.
const BAR_WIDTH: f32 = 88.0;
const BAR_GAP: f32 = 12.0;
const BAR_STEPS: u32 = 64;

/// An image, ready to draw, and what it was made for.
struct Painted<Key> {
    key: Key,
    image: Image,
    texture: TextureHandle,
}

/// Making an image takes longer than a frame should.
#[derive(Default)]
pub(super) struct Cache {
    /// The table is known by its address.
    heat_map: Option<Painted<(Revision, usize, [f64; 2])>>,
    map: Option<Painted<(Revision, Trend)>>,
}

fn colour(share: f64) -> Color32 {
    let [red, green, blue] = Image::colour(share);
    Color32::from_rgb(red, green, blue)
}

fn painted<'a, Key: PartialEq>(
    ui: &Ui,
    slot: &'a mut Option<Painted<Key>>,
    key: Key,
    make: impl FnOnce() -> Image,
) -> &'a Painted<Key> {
    slot.take_if(|painted| painted.key != key);
    slot.get_or_insert_with(|| {
        let image = make();
        let pixels = image
            .values
            .iter()
            .map(|&value| image.share(value).map_or(Color32::TRANSPARENT, colour));
        let pixels = ColorImage::new([image.x.cells, image.y.cells], pixels.collect());
        Painted {
            key,
            texture: ui.load_texture(&image.title, pixels, TextureOptions::NEAREST),
            image,
        }
    })
}

fn span([low, high]: [f64; 2]) -> Span {
    Span { low, high }
}

pub(super) fn traces(
    ui: &mut Ui,
    cache: &mut Cache,
    stage: &Stage,
    plots: &mut Plots,
    height: f32,
    actions: &mut Vec<Action>,
) {
    let (table, within) = (&stage.matched.table, [plots.view.x().low, plots.view.x().high]);
    let make = || {
        heat_map(
            stage.entries.iter().map(|entry| &entry.document),
            table,
            &stage.variable,
            Some(within),
        )
    };
    let painted =
        painted(ui, &mut cache.heat_map, (stage.revision, Arc::as_ptr(table).addr(), within), make);
    let canvas = show(
        ui,
        "Heat map of the traces",
        painted,
        plots.view.is_reversed_x,
        height,
        stage,
        actions,
    );
    let top = canvas.at(stage.component.position, canvas.y.high);
    let mark = vec![top + vec2(-5.0, 0.0), top + vec2(5.0, 0.0), top + vec2(0.0, 9.0)];
    canvas.painter.add(egui::Shape::convex_polygon(mark, Color32::WHITE, (1.0, Color32::BLACK)));
    plots.navigate(ui, &canvas);
}

pub(super) fn map(
    ui: &mut Ui,
    cache: &mut Cache,
    stage: &Stage,
    height: f32,
    actions: &mut Vec<Action>,
) {
    let painted = painted(ui, &mut cache.map, (stage.revision, stage.trend.clone()), || {
        Image::map(&stage.variable, &stage.trend)
    });
    show(ui, "Image of the map", painted, false, height, stage, actions);
}

/// With its colour bar. A click opens the run under the pointer.
fn show<Key>(
    ui: &mut Ui,
    name: &str,
    painted: &Painted<Key>,
    is_reversed: bool,
    height: f32,
    stage: &Stage,
    actions: &mut Vec<Action>,
) -> Canvas {
    let image = &painted.image;
    let x = Scale { is_reversed, ..Scale::linear(span(image.x.ends), &image.x.title) };
    let axes = Axes::lone(name, x, Scale::linear(span(image.y.ends), &image.y.title), height);
    let (room, _) = ui.allocate_exact_size(
        vec2(ui.available_width(), height + X_AXIS_HEIGHT),
        egui::Sense::hover(),
    );
    let (mut width, mut height) = (room.width() - BAR_WIDTH - BAR_GAP, height);
    if image.is_map {
        let shape = (axes.x.span.width() / axes.y.span.width()) as f32;
        height = height.min(((width - axes.gutter) / shape).max(axes.gutter));
        width = width.min(axes.gutter + (height * shape).max(axes.gutter));
    }
    let (main, side) = room.split_left_right_at_x(room.left() + width);
    let canvas = axes.show(&mut ui.new_child(UiBuilder::new().max_rect(main)), height);
    // The texture's first row and column are those of low y and low x.
    let [from, to] = if is_reversed { [1.0, 0.0] } else { [0.0, 1.0] };
    canvas.painter.image(
        painted.texture.id(),
        canvas.rect,
        Rect { min: pos2(from, 1.0), max: pos2(to, 0.0) },
        Color32::WHITE,
    );
    colour_bar(
        &mut ui.new_child(
            UiBuilder::new()
                .max_rect(side.with_max_x(side.left() + BAR_WIDTH).translate(vec2(BAR_GAP, 0.0))),
        ),
        name,
        image,
        height,
    );
    if let Some((run, value)) =
        canvas.response.hover_pos().and_then(|pointer| image.at(canvas.value(pointer)))
    {
        let value = if value.is_finite() { significant(value, 5) } else { "no value".into() };
        canvas.response.clone().on_hover_text_at_pointer(format!("{}\n{value}", stage.names[run]));
        if canvas.response.clicked() {
            actions.extend([Action::Show(stage.entries[run].id), Action::ShowSeries(false)]);
        }
    }
    canvas
}

fn colour_bar(ui: &mut Ui, of: &str, image: &Image, height: f32) {
    let (name, y) = (format!("Colour bar: {of}"), Scale::linear(span(image.bar), &image.title));
    let axes = Axes {
        has_x_axis: false,
        gutter: BAR_WIDTH - 18.0,
        ..Axes::lone(&name, Scale::linear(span([0.0, 1.0]), ""), y, height)
    };
    let canvas = axes.show(ui, height);
    for step in 0..BAR_STEPS {
        let [low, high] = [step, step + 1].map(|step| f64::from(step) / f64::from(BAR_STEPS));
        let corners = [canvas.at(0.0, canvas.y.at(low)), canvas.at(1.0, canvas.y.at(high))];
        canvas.painter.rect_filled(
            Rect::from_two_pos(corners[0], corners[1]).expand(0.5),
            0,
            colour(low.midpoint(high)),
        );
    }
}
