//! A figure as an SVG file, in the light theme.

use plotters::prelude::SVGBackend;

use crate::draw::{Device, FINE, printable};
use crate::heat::Raster;
use crate::path::Rectangle;
use crate::shapes::{Shape, Shapes, curves, over_image};
use crate::{Figure, Frame, Theme, View};

/// Of a saved figure, in pixels.
pub const SAVED_SIZE: (f64, f64) = (800.0, 560.0);

/// plotters' SVG backend divides a font's size by 1.24.
const DEVICE: Device = Device {
    ratio: 1.0,
    font_size: 12.0 * 1.24,
    theme: Theme::Light,
};

/// As text in XML or HTML.
pub(crate) fn escaped(text: &str) -> String {
    printable(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

fn cells(raster: &Raster, frame: &Frame) -> Shapes {
    let mut shapes = Shapes::new();
    for (row, colours) in raster.rows.iter().rev().enumerate() {
        for (column, colour) in colours.iter().enumerate() {
            let (left, bottom) = raster.pixel((column as f64, row as f64));
            let (right, top) = raster.pixel((column as f64 + 1.0, row as f64 + 1.0));
            let visible = frame.area.overlap(Rectangle {
                left,
                top,
                right,
                bottom,
            });
            shapes.extend(visible.map(Shape::Box).zip(*colour));
        }
    }
    shapes
}

pub fn svg(figure: &Figure, view: &View, size: (f64, f64)) -> String {
    let frame = Frame::new(figure, view, size);
    let mut shapes = Shapes::new();
    if let Some(heat) = &figure.heat {
        let scale = heat.scale();
        let raster = Raster::new(heat, scale, &frame);
        shapes = cells(&raster, &frame);
        shapes.extend(over_image(heat, scale, &raster, &frame));
    }
    shapes.extend(curves(figure, &frame, Theme::Light));
    let times = |factor: f64| ((factor * size.0) as u32, (factor * size.1) as u32);
    let mut axes = String::new();
    let mut fine = String::new();
    // Writing to a string cannot fail.
    DEVICE.axes(
        SVGBackend::with_string(&mut axes, times(1.0)),
        figure,
        &frame,
    );
    DEVICE.shapes(&mut SVGBackend::with_string(&mut fine, times(FINE)), shapes);
    let (width, height) = size;
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" role=\"img\">\n\
         <title>{}</title>\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n<g shape-rendering=\"crispEdges\">{axes}</g>\n\
         <g transform=\"scale({})\" stroke-linejoin=\"round\" stroke-linecap=\"round\">{}</g>\n</svg>\n",
        escaped(&figure.description),
        1.0 / FINE,
        fine.replace("<rect ", "<rect shape-rendering=\"crispEdges\" ")
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Axis, Colour, HeatMap, Mark, Units};

    #[test]
    fn text_stays_text_and_no_value_prints_as_nan() {
        let mut figure = Figure::new(Axis::log("<x>"), "\"y\"\u{1}", "a & b");
        let points = [
            (1.0, 1.0),
            (0.0, 2.0),
            (f64::NAN, 0.0),
            (10.0, f64::INFINITY),
            (5.0, 1.0),
        ];
        figure.add("<script>", Colour::Model, Mark::Line, points);
        figure.heat = Some(HeatMap {
            values: vec![vec![Some(f64::NAN), Some(0.0), None]],
            logarithmic: true,
            ..HeatMap::default()
        });
        let far = Axis::from("").between((-1e9 - 10.0, -1e9));
        let far_from_zero = [
            Figure::new(far.clone(), far, ""),
            Figure::new("", Axis::from("").between((1e9, 1e9 + 10.0)), ""),
        ];
        for figure in [figure, Figure::default()].into_iter().chain(far_from_zero) {
            let svg = svg(&figure, &View::default(), (400.0, 300.0));
            assert!(
                ["<script", "<x>", "NaN", "inf", "\u{1}"]
                    .iter()
                    .all(|bad| !svg.contains(bad)),
                "{svg}"
            );
        }
    }

    #[test]
    fn a_curve_ends_on_the_grid_line_of_its_value_in_the_readers_unit() {
        let mut figure = Figure::new(
            Axis::from("H [A/m]").between((0.0, 100.0)),
            Axis::from("B [T]").between((0.0, 1.0)),
            "",
        );
        figure.add("", Colour::Model, Mark::Line, [(0.0, 0.0), (50.0, 0.4)]);
        let view = View {
            units: Units::parse("mt"),
            ..View::default()
        };
        let svg = svg(&figure, &view, (500.0, 320.0));
        assert!(svg.contains("\nB [mT]\n") && svg.contains("\n400\n"));
        // The data area is 420 by 250 pixels, with its origin at (62, 278).
        assert!(svg.contains("points=\"496,2224 2176,1424 \""), "{svg}");
        assert!(
            svg.contains("x1=\"62\" y1=\"178\" x2=\"482\" y2=\"178\""),
            "{svg}"
        );
    }
}
