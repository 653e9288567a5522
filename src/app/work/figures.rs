//! Draws figures for their dialog and for the clipboard, in the background.

use crate::app::App;
use crate::app::dialogs::FigureDialog;
use crate::export::{FigureFormat, FigureStyle, Picture};
use crate::project::session::{Command, Job, Material, Product, Span};

fn image(picture: &Picture) -> egui::ColorImage {
    egui::ColorImage::from_rgba_premultiplied(picture.size, &picture.pixels)
}

impl App {
    /// The figure follows the view whenever that has moved. Otherwise it keeps the stretch that it
    /// was given, as long as the signal reaches into that.
    pub(super) fn framed_figure(&mut self) -> FigureStyle {
        let (mut style, mut view) = (self.book.figure().clone(), FigureStyle::default());
        let Some(entry) = self.book.shown().filter(|_| !self.shows_series()) else { return style };
        self.plots.view.frame(&mut view);
        let Span { low, high } = entry.trace.series().x_span();
        let is_outside = style.x_range.is_some_and(|range| range.high <= low || range.low >= high);
        if std::mem::replace(&mut self.tasks.last_framing, view.clone()) != view || is_outside {
            self.plots.view.frame(&mut style);
        }
        style
    }

    pub(super) fn frame_figure(&mut self) {
        let style = self.framed_figure();
        self.book.apply(Command::SetFigure(Box::new(style)), false);
    }

    pub(super) fn design_figure(&mut self) {
        if self.book.shown().is_some() {
            let (style, signals) = (self.framed_figure(), self.book.entries().len());
            self.dialogs.figure = Some(FigureDialog::new(style, self.shows_series(), signals));
        }
    }

    pub(super) fn copy_figure(&mut self) {
        self.frame_figure();
        self.tasks.wants_picture = self.book.shown().is_some();
    }

    /// `None` while a fit is under way.
    fn figure_material(&self, style: &FigureStyle) -> Option<Material> {
        let kind = if self.shows_series() { Product::SeriesFigure } else { Product::Figure };
        let product = kind(FigureFormat::Png);
        self.material(product, &self.entries_for(product, style), style)
    }

    /// `room` is in pixels; without one, the picture is for print.
    fn draw_figure(&self, material: Material, room: Option<[f32; 2]>) -> Job<egui::ColorImage> {
        let is_of_series = self.shows_series();
        Job::spawn(&self.waker, move |_| {
            let picture = material.figure(is_of_series)?.picture(room);
            picture.map(|picture| image(&picture)).map_err(|error| error.to_string())
        })
    }

    pub(super) fn draw_figures(&mut self) {
        let wanted = self.dialogs.figure.as_ref().and_then(FigureDialog::wanted);
        let preview = wanted.and_then(|(style, room)| {
            Some(self.draw_figure(self.figure_material(style)?, Some(room)))
        });
        if let (Some(dialog), Some(job)) = (&mut self.dialogs.figure, preview) {
            dialog.await_preview(job);
        }
        if self.tasks.wants_picture
            && let Some(material) = self.figure_material(self.book.figure())
        {
            (self.tasks.picture, self.tasks.wants_picture) =
                (Some(self.draw_figure(material, None)), false);
        }
        match Job::take_outcome(&mut self.tasks.picture) {
            Some(Ok(image)) => {
                self.context.copy_image(image);
                self.notices.news("Copied the figure".into());
            }
            Some(Err(error)) => self.notices.error(error),
            None => {}
        }
    }
}
