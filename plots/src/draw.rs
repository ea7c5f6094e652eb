//! Drawing with plotters, on any of its backends.
//!
//! plotters has only whole coordinates. So a figure is two layers: the axes and texts in device
//! pixels, where they are crisp, and the shapes in [`FINE`] parts of those, where they are smooth.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, ValueFormatter};
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::axis::Scale;
use crate::frame::{BOTTOM, legend_name};
use crate::path::Point;
use crate::shapes::{Shape, Shapes, colour_bar, levels};
use crate::{Colour, Figure, Frame, Theme};

pub(crate) const FINE: f64 = 8.0;
/// Between an axis's title and the edge of the figure.
const EDGE: f64 = 3.0;
const FONT: &str = "Inter, system-ui, sans-serif";

/// The nearest device pixel.
fn whole(length: f64, ratio: f64) -> i32 {
    (length * ratio).round() as i32
}

/// A scale with its labelled ticks, as plotters' coordinate.
struct Ticks(Scale, Vec<(f64, String)>);

impl Ranged for Ticks {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (start, end): (i32, i32)) -> i32 {
        start
            + whole(
                self.0.fraction(*value).clamp(0.0, 1.0),
                f64::from(end - start),
            )
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let is_wanted = !hint.weight().allow_light_points();
        self.1
            .iter()
            .filter(|_| is_wanted)
            .map(|tick| tick.0)
            .collect()
    }

    fn range(&self) -> Range<f64> {
        self.0.value(0.0)..self.0.value(1.0)
    }
}

impl ValueFormatter<f64> for Ticks {
    fn format_ext(&self, value: &f64) -> String {
        let tick = self.1.iter().find(|tick| tick.0 == *value);
        tick.map(|tick| tick.1.clone()).unwrap_or_default()
    }
}

/// XML allows no control characters.
pub(crate) fn printable(text: &str) -> String {
    text.replace(
        |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'),
        " ",
    )
}

/// What one backend's pixels are like.
#[derive(Clone, Copy)]
pub(crate) struct Device {
    /// Its pixels in a CSS pixel.
    pub ratio: f64,
    /// The size to ask for, for letters of 12 CSS pixels.
    pub font_size: f64,
    pub theme: Theme,
}

impl Device {
    fn pixel(self, (x, y): Point) -> (i32, i32) {
        (whole(x, self.ratio), whole(y, self.ratio))
    }

    fn font(self, colour: RGBColor) -> TextStyle<'static> {
        FontDesc::new(FontFamily::Name(FONT), self.font_size, FontStyle::Normal).color(&colour)
    }

    pub fn line_width(self) -> u32 {
        (self.ratio as u32).max(1)
    }

    /// The grid, the axes and every text. `None` if the backend fails.
    pub fn axes<B: DrawingBackend>(self, backend: B, figure: &Figure, frame: &Frame) -> Option<()> {
        let backend = Rc::new(RefCell::new(backend));
        let area = frame.area;
        let (x_title, x_factor) = frame.units.title(&figure.x.title);
        let (y_title, y_factor) = frame.units.title(&figure.y.title);
        let corner = self.pixel((area.left - frame.margin + EDGE, area.top));
        let origin = self.pixel((area.left, area.bottom));
        let end = self.pixel((area.right, area.bottom + BOTTOM - EDGE));
        let root: DrawingArea<B, plotters::coord::Shift> = (&backend).into();
        let place = root
            .clone()
            .shrink(corner, (end.0 + 1 - corner.0, end.1 + 1 - corner.1));
        let mut chart = ChartBuilder::on(&place)
            .x_label_area_size(end.1 - origin.1)
            .y_label_area_size(origin.0 - corner.0)
            .build_cartesian_2d(
                Ticks(frame.x, frame.x.labelled(area.width() / 80.0, x_factor)),
                Ticks(frame.y, frame.y.labelled(area.height() / 50.0, y_factor)),
            )
            .ok()?;
        let label = self.font(self.theme.label());
        let title = self.font(self.theme.colour(Colour::Measured));
        chart
            .configure_mesh()
            .bold_line_style(self.theme.grid().stroke_width(self.line_width()))
            .axis_style(TRANSPARENT)
            .set_all_tick_mark_size(whole(3.5, self.ratio))
            .label_style(label.clone())
            .axis_desc_style(title.clone())
            .x_desc(printable(&x_title))
            .y_desc(printable(&y_title))
            .draw()
            .ok()?;
        let mut backend = backend.borrow_mut();
        let zero = self
            .theme
            .colour(Colour::Faint)
            .stroke_width(self.line_width());
        let (x, y) = chart.backend_coord(&(0.0, 0.0));
        if (0.0..=1.0).contains(&frame.x.fraction(0.0)) {
            backend
                .draw_line((x, corner.1), (x, origin.1), &zero)
                .ok()?;
        }
        if (0.0..=1.0).contains(&frame.y.fraction(0.0)) {
            backend.draw_line((origin.0, y), (end.0, y), &zero).ok()?;
        }
        let label = label.pos(Pos::new(HPos::Left, VPos::Center));
        for (series, &(x, y)) in figure.named().into_iter().zip(&frame.legend) {
            backend
                .draw_text(
                    &printable(&legend_name(series)),
                    &label,
                    self.pixel((x + 24.0, y)),
                )
                .ok()?;
        }
        if let Some(heat) = &figure.heat {
            let bar = colour_bar(frame);
            let scale = heat.scale();
            for (level, text) in levels(heat, scale, frame) {
                let place = (
                    bar.right + 4.0,
                    bar.bottom - scale.fraction(level) * bar.height(),
                );
                backend.draw_text(&text, &label, self.pixel(place)).ok()?;
            }
            let upright = title
                .transform(FontTransform::Rotate270)
                .pos(Pos::new(HPos::Center, VPos::Center));
            let place = self.pixel((bar.right + 58.0, frame.middle().1));
            backend
                .draw_text(
                    &printable(&frame.units.title(&heat.title).0),
                    &upright,
                    place,
                )
                .ok()?;
        }
        Some(())
    }

    /// The backend has to shrink what it is given by [`FINE`].
    pub fn shapes(self, backend: &mut impl DrawingBackend, shapes: Shapes) -> Option<()> {
        let scale = FINE * self.ratio;
        let fine = |(x, y): Point| (whole(x, scale), whole(y, scale));
        for (shape, colour) in shapes {
            match shape {
                Shape::Line(points, width) => backend.draw_path(
                    points.into_iter().map(fine),
                    &colour.stroke_width(whole(width, scale) as u32),
                ),
                Shape::Polygon(points) => {
                    backend.fill_polygon(points.into_iter().map(fine), &colour.filled())
                }
                Shape::Dot(middle, radius) => backend.draw_circle(
                    fine(middle),
                    whole(radius, scale) as u32,
                    &colour.filled(),
                    true,
                ),
                Shape::Box(place) => {
                    // On whole pixels, so that no seam shows between two.
                    let [from, to] = [(place.left, place.top), (place.right, place.bottom)]
                        .map(|corner| self.pixel(corner))
                        .map(|(x, y)| (x * FINE as i32, y * FINE as i32));
                    backend.draw_rect(from, to, &colour.filled(), true)
                }
            }
            .ok()?;
        }
        Some(())
    }
}
