//! Where a figure's parts lie in its box, and what part of the data is in view. Lengths are CSS pixels.

use crate::axis::Scale;
use crate::numbers::prefixed;
use crate::path::{Point, Rectangle, distance_to_segment, is_break};
use crate::{Figure, Series, Units};

const LEFT: f64 = 62.0;
pub(crate) const BOTTOM: f64 = 42.0;
const COLOUR_BAR: f64 = 88.0;
const LEGEND_ROW: f64 = 18.0;
/// The band above the axes, and the part of its width that the page's buttons take.
const TOP: f64 = 28.0;
const BUTTONS: f64 = 140.0;
/// An average letter. plotters would measure each text through the page, which is slow.
const LETTER: f64 = 7.0;
const LONGEST_NAME: usize = 44;
/// The least and the greatest span in view, over the whole figure's.
const ZOOM_LIMITS: (f64, f64) = (1e-4, 20.0);
/// The knee view shows this fraction of the swing of B, and a margin.
const KNEE: f64 = 0.75;
/// How near a pointer has to be to mark a curve.
const REACH: f64 = 14.0;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Window {
    #[default]
    Whole,
    /// The steep part of the loops. It follows them as they change.
    Knee,
    /// The ranges of x and y.
    Chosen([(f64, f64); 2]),
}

/// How the reader looks at a figure.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct View {
    pub window: Window,
    /// Whether its switchable axes are of the other kind.
    pub is_switched: bool,
    /// The record that stands out.
    pub marked: Option<u32>,
    pub units: Units,
}

/// A figure laid out in a box.
#[derive(Debug, Clone, PartialEq)]
pub struct Frame {
    pub(crate) size: (f64, f64),
    /// The data area.
    pub(crate) area: Rectangle,
    /// The room for the labels at its left.
    pub(crate) margin: f64,
    pub(crate) x: Scale,
    pub(crate) y: Scale,
    pub(crate) whole: [Scale; 2],
    /// Where each entry begins.
    pub(crate) legend: Vec<Point>,
    pub(crate) units: Units,
    pub(crate) marked: Option<u32>,
    equal_scales: bool,
}

pub(crate) fn legend_name(series: &Series) -> String {
    series.name.chars().take(LONGEST_NAME).collect()
}

fn legend(figure: &Figure, width: f64) -> Vec<Point> {
    let mut next = (LEFT, TOP / 2.0);
    let place = |series: &Series| {
        let length = 34.0 + LETTER * legend_name(series).chars().count() as f64;
        let is_first_row = next.1 < TOP;
        let end = if is_first_row { width - BUTTONS } else { width };
        if next.0 + length > end && (is_first_row || next.0 > LEFT) {
            next = (
                LEFT.min(width - length).max(0.0),
                next.1 + LEGEND_ROW + if is_first_row { 4.0 } else { 0.0 },
            );
        }
        let place = next;
        next.0 += length;
        place
    };
    figure.named().into_iter().map(place).collect()
}

fn extent(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| {
        (low.min(value), high.max(value))
    })
}

fn widened((low, high): (f64, f64), factor: f64) -> (f64, f64) {
    let margin = (factor - 1.0) * (high - low) / 2.0;
    (low - margin, high + margin)
}

fn knee(figure: &Figure) -> [(f64, f64); 2] {
    let (low, high) = widened(extent(figure.points().map(|point| point.1)), KNEE);
    let steep = figure
        .points()
        .filter(|point| (low..=high).contains(&point.1));
    let h = widened(extent(steep.map(|point| point.0)), 1.3);
    let shown = figure
        .points()
        .filter(|point| (h.0..=h.1).contains(&point.0));
    [h, widened(extent(shown.map(|point| point.1)), 1.1)]
}

impl Frame {
    pub fn new(figure: &Figure, view: &View, size: (f64, f64)) -> Self {
        let whole = [
            figure
                .x
                .scale(figure.points().map(|point| point.0), view.is_switched),
            figure
                .y
                .scale(figure.points().map(|point| point.1), view.is_switched),
        ];
        let over = |ranges: [(f64, f64); 2]| [whole[0].over(ranges[0]), whole[1].over(ranges[1])];
        let [x, y] = match view.window {
            Window::Whole => whole,
            Window::Knee => over(knee(figure)),
            Window::Chosen(ranges) => over(ranges),
        };
        let units = view.units.of_material(figure.density);
        let legend = legend(figure, size.0);
        let top = legend.last().map_or(TOP, |last| TOP.max(last.1 + 12.0));
        let mut height = (size.1 - top - BOTTOM).max(20.0);
        let labels = y.labelled(height / 50.0, units.title(&figure.y.title).1);
        let longest = labels.iter().map(|label| label.1.chars().count()).max();
        let margin = LEFT.max(29.0 + LETTER * longest.unwrap_or(0) as f64);
        let right = if figure.heat.is_some() {
            COLOUR_BAR
        } else {
            18.0
        };
        let room = (size.0 - margin - right).max(20.0);
        let mut width = room;
        if figure.equal_scales {
            let unit = (room / whole[0].span()).min(height / whole[1].span());
            width = (unit * whole[0].span()).round().max(20.0);
            height = (unit * whole[1].span()).round().max(20.0);
        }
        let left = margin + ((room - width) / 2.0).round();
        Self {
            size,
            area: Rectangle {
                left,
                top,
                right: left + width,
                bottom: top + height,
            },
            margin,
            x,
            y,
            whole,
            legend,
            units,
            marked: view.marked,
            equal_scales: figure.equal_scales,
        }
    }

    fn fractions(&self, (x, y): Point) -> [f64; 2] {
        let area = self.area;
        [
            (x - area.left) / area.width(),
            (area.bottom - y) / area.height(),
        ]
    }

    /// The data at a pixel, held within the axes.
    pub fn data_at(&self, pixel: Point) -> (f64, f64) {
        let [x, y] = self
            .fractions(pixel)
            .map(|fraction| fraction.clamp(0.0, 1.0));
        (self.x.value(x), self.y.value(y))
    }

    pub(crate) fn pixel(&self, (x, y): (f64, f64)) -> Point {
        let area = self.area;
        (
            area.left + self.x.fraction(x) * area.width(),
            area.bottom - self.y.fraction(y) * area.height(),
        )
    }

    pub fn middle(&self) -> Point {
        (
            self.area.left + self.area.width() / 2.0,
            self.area.top + self.area.height() / 2.0,
        )
    }

    pub fn size(&self) -> (f64, f64) {
        self.size
    }

    /// The window once the data at pixel `from` has moved to `to`, and grown around it by `zoom`.
    /// On the labels of one axis, only that axis moves.
    pub fn moved(&self, from: Point, to: Point, zoom: f64) -> Window {
        let held = self.fractions(from);
        let goal = self.fractions(to);
        let range = |k: usize, scale: Scale| {
            if held[k] < 0.0 && held[1 - k] >= 0.0 && !self.equal_scales {
                return (scale.value(0.0), scale.value(1.0));
            }
            let in_view = scale.span() / self.whole[k].span();
            let span = (in_view / zoom).clamp(ZOOM_LIMITS.0, ZOOM_LIMITS.1) / in_view;
            let low = held[k] - goal[k] * span;
            (scale.value(low), scale.value(low + span))
        };
        Window::Chosen([range(0, self.x), range(1, self.y)])
    }

    /// The record whose curve passes nearest to a pixel, if one is near.
    pub fn record_at(&self, figure: &Figure, pixel: Point) -> Option<u32> {
        let mut nearest = (REACH, None);
        for series in figure
            .series
            .iter()
            .filter(|series| series.record.is_some())
        {
            let mut last = crate::BREAK;
            for point in series.points.iter().map(|point| self.pixel(*point)) {
                let distance = distance_to_segment(pixel, last, point);
                if !is_break(&last) && distance < nearest.0 {
                    nearest = (distance, series.record);
                }
                last = point;
            }
        }
        nearest.1.filter(|_| self.area.contains(pixel))
    }

    /// The axes in view and the curves' names, for those who cannot see them.
    pub fn summary(&self, figure: &Figure) -> String {
        let axis = |title: &str, scale: Scale| {
            let (title, factor) = self.units.title(title);
            let [low, high] = [0.0, 1.0]
                .map(|end| factor * scale.value(end))
                .map(|end| prefixed(end, 3, end));
            format!("{title} from {low} to {high}")
        };
        let mut parts = vec![axis(&figure.x.title, self.x), axis(&figure.y.title, self.y)];
        parts.extend(figure.named().into_iter().map(|series| series.name.clone()));
        parts.join("; ")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Axis, Colour, Mark};

    fn framed(figure: &Figure, window: Window) -> Frame {
        Frame::new(
            figure,
            &View {
                window,
                ..View::default()
            },
            (500.0, 300.0),
        )
    }

    #[test]
    fn zooming_keeps_the_data_under_the_pointer_on_both_kinds_of_axis() {
        let figure = Figure::new(
            Axis::from("").between((-10.0, 30.0)),
            Axis::log("").between((1.0, 100.0)),
            "",
        );
        let whole = framed(&figure, Window::Whole);
        let pixel = whole.pixel((5.0, 20.0));
        let zoomed = framed(&figure, whole.moved(pixel, pixel, 4.0));
        let (x, y) = zoomed.data_at(pixel);
        assert!((x - 5.0).abs() < 1e-9 && (y - 20.0).abs() < 1e-9);
        assert!((zoomed.x.span() - 10.0).abs() < 1e-9 && (zoomed.y.span() - 0.5).abs() < 1e-9);
        let on_x_labels = (pixel.0, whole.area.bottom + 9.0);
        assert_eq!(
            framed(&figure, whole.moved(on_x_labels, on_x_labels, 4.0)).y,
            whole.y
        );
    }

    #[test]
    fn the_knee_view_opens_a_saturated_loop_and_a_pointer_finds_its_record() {
        let mut figure = Figure::of_loops(None, "");
        let h: Vec<f64> = (-1000..=1000).map(|k| 5.0 * f64::from(k)).collect();
        let b = h.iter().map(|h| 1.6 * (h / 100.0).tanh()).collect();
        figure.add_records(
            "",
            Colour::Measured,
            Mark::Thin,
            [&model_core::Record::new(7, h, b)],
        );
        let knee = framed(&figure, Window::Knee);
        // B is at three quarters of its peak where H is 97 A/m.
        assert!((knee.x.high - 1.3 * 95.0).abs() < 1.0, "{:?}", knee.x);
        assert_eq!(knee.record_at(&figure, knee.pixel((2.0, 0.0))), Some(7));
        assert_eq!(knee.record_at(&figure, knee.pixel((100.0, -1.0))), None);
    }
}
