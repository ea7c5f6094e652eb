//! A figure's curves, cells and legend samples as clipped shapes in pixels.

use plotters::style::{Color, RGBAColor, RGBColor};

use crate::axis::Scale;
use crate::heat::{Raster, contour};
use crate::path::{Point, Rectangle, arrowheads, dashes, is_break, joined, simplified};
use crate::{Colour, Figure, Frame, HeatMap, Mark, Series, Theme, theme};

const DOT: f64 = 3.5;
/// More dots than this are drawn smaller, so that they do not hide each other.
const MANY_DOTS: usize = 300;
/// The opacity of the other records while one is marked.
const UNMARKED: f64 = 0.25;
const BAR_STEPS: u32 = 48;

pub(crate) enum Shape {
    /// With its width.
    Line(Vec<Point>, f64),
    Polygon(Vec<Point>),
    /// With its radius.
    Dot(Point, f64),
    Box(Rectangle),
}

/// In the order of painting.
pub(crate) type Shapes = Vec<(Shape, RGBAColor)>;

/// How one series looks.
#[derive(Clone, Copy)]
struct Pen {
    colour: RGBAColor,
    mark: Mark,
    extra_width: f64,
    is_directed: bool,
}

impl Pen {
    fn new(series: &Series, theme: Theme) -> Self {
        Self {
            colour: theme.colour(series.colour).to_rgba(),
            mark: series.mark,
            extra_width: 0.0,
            is_directed: series.is_directed,
        }
    }

    /// The line's width, and the fill's opacity.
    fn strokes(self) -> (f64, f64) {
        match self.mark {
            Mark::Line | Mark::Dots => (2.0, 0.0),
            Mark::Thin => (1.25, 0.0),
            Mark::Dashed => (1.5, 0.0),
            Mark::Filled => (2.0, 0.1),
            Mark::Solid => (1.0, 0.55),
            Mark::Band => (0.0, 0.16),
        }
    }

    fn draw(self, pixels: &[Point], area: Rectangle, shapes: &mut Shapes) {
        if self.mark == Mark::Dots {
            let radius = if pixels.len() > MANY_DOTS {
                DOT / 2.0
            } else {
                DOT
            };
            let visible = pixels.iter().filter(|pixel| area.contains(**pixel));
            return shapes.extend(
                visible.map(|pixel| (Shape::Dot(*pixel, radius + self.extra_width), self.colour)),
            );
        }
        let (width, fill) = self.strokes();
        let mut pieces = Vec::new();
        for line in simplified(pixels.iter().copied()).split(is_break) {
            if fill > 0.0 && line.len() > 2 {
                shapes.push((
                    Shape::Polygon(area.clip_polygon(line)),
                    self.colour.mix(fill),
                ));
            }
            if width > 0.0 {
                pieces.extend(area.clip_line(line));
            }
        }
        if self.is_directed {
            let heads = arrowheads(&pieces, 7.0 + 2.0 * width);
            shapes.extend(
                heads
                    .into_iter()
                    .map(|head| (Shape::Polygon(head), self.colour)),
            );
        }
        if self.mark == Mark::Dashed {
            pieces = pieces.iter().flat_map(|piece| dashes(piece)).collect();
        } else {
            pieces = joined(pieces);
        }
        let line = |piece| (Shape::Line(piece, width + self.extra_width), self.colour);
        shapes.extend(pieces.into_iter().map(line));
    }
}

pub(crate) fn curves(figure: &Figure, frame: &Frame, theme: Theme) -> Shapes {
    let mut shapes = Shapes::new();
    let marked = frame.marked.filter(|_| {
        figure
            .series
            .iter()
            .any(|series| series.record == frame.marked)
    });
    for series in &figure.series {
        let pixels: Vec<Point> = series
            .points
            .iter()
            .map(|point| frame.pixel(*point))
            .collect();
        let mut pen = Pen::new(series, theme);
        match marked.zip(series.record) {
            Some((marked, own)) if marked == own => pen.extra_width = 1.0,
            Some(_) => pen.colour = pen.colour.mix(UNMARKED),
            None => {}
        }
        if series.colour == Colour::OnColour {
            let shadow = Pen {
                colour: RGBColor(0, 0, 0).mix(0.35),
                extra_width: 1.25,
                ..pen
            };
            shadow.draw(&pixels, frame.area, &mut shapes);
        }
        pen.draw(&pixels, frame.area, &mut shapes);
    }
    let page = Rectangle {
        left: 0.0,
        top: 0.0,
        right: frame.size.0,
        bottom: frame.size.1,
    };
    for (series, &(x, y)) in figure.named().into_iter().zip(&frame.legend) {
        let sample = match series.mark {
            Mark::Dots => vec![(x + 9.0, y)],
            Mark::Solid | Mark::Filled | Mark::Band => [
                (0.0, -4.0),
                (18.0, -4.0),
                (18.0, 4.0),
                (0.0, 4.0),
                (0.0, -4.0),
            ]
            .map(|(dx, dy)| (x + dx, y + dy))
            .to_vec(),
            // In the middle of a row of pixels, where a thin line keeps its colour.
            _ => vec![(x, y - 0.5), (x + 18.0, y - 0.5)],
        };
        Pen::new(series, theme).draw(&sample, page, &mut shapes);
    }
    shapes
}

/// Where the colour bar stands.
pub(crate) fn colour_bar(frame: &Frame) -> Rectangle {
    let left = frame.area.right + 10.0;
    Rectangle {
        left,
        right: left + 12.0,
        ..frame.area
    }
}

/// The colour bar's ticks, which are also the levels of the contour lines.
pub(crate) fn levels(heat: &HeatMap, scale: Scale, frame: &Frame) -> Vec<(f64, String)> {
    scale.labelled(frame.area.height() / 50.0, frame.units.title(&heat.title).1)
}

/// What a heat map has besides its image: boxes, contour lines and the colour bar.
pub(crate) fn over_image(heat: &HeatMap, scale: Scale, raster: &Raster, frame: &Frame) -> Shapes {
    let mut shapes = Shapes::new();
    for (corners, value) in &heat.boxes {
        let [(left, bottom), (right, top)] = corners.map(|corner| frame.pixel(corner));
        let visible = frame.area.overlap(Rectangle {
            left,
            top,
            right,
            bottom,
        });
        shapes.extend(visible.map(|visible| {
            (
                Shape::Box(visible),
                theme::heat(scale.fraction(*value).max(0.0)).to_rgba(),
            )
        }));
    }
    let bar = colour_bar(frame);
    let height = |fraction: f64| bar.bottom - fraction * bar.height();
    for step in 0..BAR_STEPS {
        let [bottom, top] = [step, step + 1].map(|edge| f64::from(edge) / f64::from(BAR_STEPS));
        let patch = Rectangle {
            top: height(top),
            bottom: height(bottom),
            ..bar
        };
        shapes.push((
            Shape::Box(patch),
            theme::heat((bottom + top) / 2.0).to_rgba(),
        ));
    }
    // At zero, the line would follow noise.
    for (level, _) in levels(heat, scale, frame)
        .into_iter()
        .filter(|level| level.0 != 0.0)
    {
        let fraction = scale.fraction(level);
        let colour = if fraction < 0.55 {
            RGBColor(255, 255, 255)
        } else {
            RGBColor(0, 0, 0)
        }
        .mix(0.6);
        shapes.push((
            Shape::Line(
                vec![(bar.left, height(fraction)), (bar.right, height(fraction))],
                1.0,
            ),
            colour,
        ));
        let mut pieces = Vec::new();
        for segment in contour(&heat.values, level).chunks(3) {
            let ends = [0, 1].map(|k| raster.pixel((segment[k].0 + 0.5, segment[k].1 + 0.5)));
            pieces.extend(frame.area.clip_line(&ends));
        }
        let line = |line| (Shape::Line(line, 1.0), colour);
        shapes.extend(joined(pieces).into_iter().map(line));
    }
    shapes
}
