//! Colours, type and spacing. The hues are Okabe and Ito's, which colour-blind readers tell apart.

use std::sync::Arc;

use egui::{
    Color32, CornerRadius, FontFamily, FontId, Margin, Shadow, Stroke, TextStyle, Theme, vec2,
};

pub(super) const ICON: &[u8] = include_bytes!("../../assets/icon.png");
/// Tick labels, legends and other text inside plots.
pub(super) const PLOT_FONT: FontId = FontId::new(11.0, FontFamily::Proportional);

pub(super) struct Palette {
    /// Behind plots and the table.
    pub paper: Color32,
    /// Behind bars and side panels.
    pub panel: Color32,
    pub control: Color32,
    pub rule: Color32,
    pub grid: Color32,
    pub text: Color32,
    pub weak: Color32,
    pub accent: Color32,
    pub data: Color32,
    pub fit: Color32,
    pub baseline: Color32,
    /// The peaks take these in turn.
    pub peaks: [Color32; 5],
    pub marked: Color32,
    pub truth: Color32,
    pub good: Color32,
    pub caution: Color32,
    pub error: Color32,
    pub overlays: [Color32; 5],
}

const fn rgb(hex: u32) -> Color32 {
    let [_, red, green, blue] = hex.to_be_bytes();
    Color32::from_rgb(red, green, blue)
}

const LIGHT: Palette = Palette {
    paper: rgb(0xffffff),
    panel: rgb(0xf4f5f7),
    control: rgb(0xe5e8ec),
    rule: rgb(0xd5d9df),
    grid: rgb(0xeef0f3),
    text: rgb(0x1d232b),
    weak: rgb(0x5f6975),
    accent: rgb(0x0072b2),
    data: rgb(0x434c58),
    fit: rgb(0xd55e00),
    baseline: rgb(0x7a8491),
    peaks: [rgb(0x0072b2), rgb(0x009e73), rgb(0xcc79a7), rgb(0x3fa3de), rgb(0x6a51a3)],
    marked: rgb(0xe69f00),
    truth: rgb(0x009e73),
    good: rgb(0x007a59),
    caution: rgb(0x9a6200),
    error: rgb(0xb53d00),
    overlays: [rgb(0x009e73), rgb(0xcc79a7), rgb(0xe69f00), rgb(0x56b4e9), rgb(0x6a51a3)],
};

const DARK: Palette = Palette {
    paper: rgb(0x15181d),
    panel: rgb(0x1e2229),
    control: rgb(0x2e343d),
    rule: rgb(0x373e48),
    grid: rgb(0x22272e),
    text: rgb(0xe3e7ec),
    weak: rgb(0x99a3b0),
    accent: rgb(0x56b4e9),
    data: rgb(0xb9c2cd),
    fit: rgb(0xf58434),
    baseline: rgb(0x828d9b),
    peaks: [rgb(0x56b4e9), rgb(0x2cc79b), rgb(0xdd8fbb), rgb(0x2f87c9), rgb(0xa794e0)],
    marked: rgb(0xf0e442),
    truth: rgb(0x2cc79b),
    good: rgb(0x3fcfa5),
    caution: rgb(0xf0b440),
    error: rgb(0xff9463),
    overlays: [rgb(0x2cc79b), rgb(0xdd8fbb), rgb(0xe6b030), rgb(0x8fd0f5), rgb(0xa794e0)],
};

impl Palette {
    pub fn of(ui: &egui::Ui) -> &'static Self {
        if ui.visuals().dark_mode { &DARK } else { &LIGHT }
    }

    pub fn peak(&self, index: usize, is_marked: bool) -> Color32 {
        if is_marked { self.marked } else { self.peaks[index % self.peaks.len()] }
    }

    /// The colour of the signal at this place in the list, when it is overlaid.
    pub fn overlay(&self, index: usize) -> Color32 {
        self.overlays[index % self.overlays.len()]
    }

    /// A background with a hint of this colour.
    pub fn tint(&self, colour: Color32) -> Color32 {
        self.paper.lerp_to_gamma(colour, 0.13)
    }
}

/// A panel's background, with its margins in points.
pub(super) fn framed(fill: Color32, x: i8, y: i8) -> egui::Frame {
    egui::Frame::new().fill(fill).inner_margin(Margin::symmetric(x, y))
}

pub(super) fn install(context: &egui::Context) {
    let mut fonts = egui::FontDefinitions::default();
    let font = Arc::new(egui::FontData::from_static(crate::export::FONT));
    fonts.font_data.insert("unsmear".into(), font);
    fonts.families.entry(FontFamily::Proportional).or_default().insert(0, "unsmear".into());
    context.set_fonts(fonts);
    context.all_styles_mut(set_spacing);
    context.style_mut_of(Theme::Light, |style| set_colours(&mut style.visuals, &LIGHT));
    context.style_mut_of(Theme::Dark, |style| set_colours(&mut style.visuals, &DARK));
}

fn set_spacing(style: &mut egui::Style) {
    for (text, size) in [
        (TextStyle::Small, 11.0),
        (TextStyle::Body, 12.5),
        (TextStyle::Button, 12.5),
        (TextStyle::Heading, 17.0),
    ] {
        style.text_styles.insert(text, FontId::proportional(size));
    }
    let spacing = &mut style.spacing;
    spacing.item_spacing = vec2(8.0, 6.0);
    spacing.button_padding = vec2(9.0, 4.0);
    spacing.interact_size = vec2(24.0, 24.0);
    spacing.extra_text_line_spacing = 2.0;
    spacing.window_margin = Margin::same(16);
    spacing.menu_margin = Margin::same(8);
    spacing.tooltip_width = 340.0;
    spacing.combo_height = 340.0;
    spacing.scroll = egui::style::ScrollStyle {
        foreground_color: true,
        floating_width: 4.0,
        dormant_background_opacity: 0.0,
        active_background_opacity: 0.0,
        dormant_handle_opacity: 0.25,
        active_handle_opacity: 0.35,
        interact_handle_opacity: 0.55,
        ..egui::style::ScrollStyle::floating()
    };
    style.interaction.selectable_labels = false;
    style.interaction.tooltip_delay = 0.35;
    // A blinking cursor would redraw an idle window.
    style.visuals.text_cursor.blink = false;
}

fn set_colours(visuals: &mut egui::Visuals, palette: &Palette) {
    visuals.panel_fill = palette.panel;
    visuals.window_fill = palette.panel;
    visuals.window_stroke = Stroke::new(1.0, palette.rule);
    visuals.window_corner_radius = CornerRadius::same(10);
    let shadow = Color32::from_black_alpha(if visuals.dark_mode { 110 } else { 36 });
    visuals.window_shadow = Shadow { offset: [0, 6], blur: 24, spread: 0, color: shadow };
    visuals.popup_shadow = Shadow { offset: [0, 3], blur: 12, spread: 0, color: shadow };
    visuals.menu_corner_radius = CornerRadius::same(8);
    visuals.extreme_bg_color = palette.paper;
    visuals.faint_bg_color = palette.paper.lerp_to_gamma(palette.panel, 0.7);
    visuals.weak_text_color = Some(palette.weak);
    visuals.hyperlink_color = palette.accent;
    visuals.warn_fg_color = palette.caution;
    visuals.error_fg_color = palette.error;
    visuals.selection.bg_fill = palette.paper.lerp_to_gamma(palette.accent, 0.22);
    visuals.selection.stroke = Stroke::new(1.0, palette.accent.lerp_to_gamma(palette.text, 0.3));
    visuals.slider_trailing_fill = true;
    visuals.indent_has_left_vline = false;
    let widgets = &mut visuals.widgets;
    let hovered = palette.control.lerp_to_gamma(palette.accent, 0.12);
    for (widget, fill, edge) in [
        (&mut widgets.noninteractive, palette.panel, palette.rule),
        (&mut widgets.inactive, palette.control, palette.rule),
        (&mut widgets.hovered, hovered, palette.weak),
        (&mut widgets.active, hovered, palette.accent),
        (&mut widgets.open, hovered, palette.rule),
    ] {
        (widget.bg_fill, widget.weak_bg_fill) = (fill, fill);
        widget.bg_stroke = Stroke::new(1.0, edge);
        widget.fg_stroke = Stroke::new(1.2, palette.text);
        widget.corner_radius = CornerRadius::same(5);
        widget.expansion = 0.0;
    }
}
