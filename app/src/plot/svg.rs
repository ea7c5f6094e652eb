//! A figure as SVG text. Colours come from classes, so that the page's theme applies.

use formats::number::compact;

use super::axis::Scale;
use super::colour::{LEVELS, colour};
use super::{Axis, Figure, HeatMap, Mark, Series};

const LEFT: f64 = 62.0;
const BOTTOM: f64 = 42.0;
const LEGEND_ROW: f64 = 18.0;
/// The width that a legend is left with beside a narrow plot.
const LEGEND_WIDTH: f64 = 330.0;
/// A point nearer than this to the one before adds nothing, in pixels.
const RESOLUTION: f64 = 0.4;
/// Nor does one that strays less than this from a straight line.
const STRAY: f64 = 0.15;

/// Where the data area lies, and what it spans.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Frame {
    /// How far the whole figure is moved to the right, to stand in the middle of its box.
    indent: f64,
    top: f64,
    width: f64,
    height: f64,
    x: Scale,
    y: Scale,
}

impl Frame {
    /// The data at a pixel of the whole figure, held within the axes.
    pub fn data_at(&self, x: f64, y: f64) -> (f64, f64) {
        (
            self.x
                .value(((x - self.indent - LEFT) / self.width).clamp(0.0, 1.0)),
            self.y
                .value((1.0 - (y - self.top) / self.height).clamp(0.0, 1.0)),
        )
    }

    /// Relative to the data area.
    fn pixel(&self, (x, y): (f64, f64)) -> (f64, f64) {
        (
            self.x.fraction(x) * self.width,
            (1.0 - self.y.fraction(y)) * self.height,
        )
    }
}

fn escaped(text: &str) -> String {
    text.replace(char::is_control, " ")
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

fn text(x: f64, y: f64, anchor: &str, contents: &str) -> String {
    format!(
        "<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\">{}</text>",
        escaped(contents)
    )
}

fn title(x: f64, y: f64, angle: i32, contents: &str) -> String {
    format!(
        "<text class=\"title\" transform=\"translate({x:.1} {y:.1}) rotate({angle})\" text-anchor=\"middle\">{}</text>",
        escaped(contents)
    )
}

fn path(series: &Series, data: &str) -> String {
    let class = format!("curve {:?} colour-{:?}", series.mark, series.colour).to_lowercase();
    format!("<path class=\"{class}\" d=\"{data}\"/>")
}

/// Leaves out the points that go straight on (Reumann and Witkam 1974). Breaks stay.
fn simplified(points: impl Iterator<Item = (f64, f64)>) -> Vec<(f64, f64)> {
    // The direction of the last line, and how far along it the last point is.
    let (mut kept, mut heading): (Vec<(f64, f64)>, _) = (Vec::new(), None::<((f64, f64), f64)>);
    for (x, y) in points {
        if let ([.., start, end], Some(((along, across), reached))) = (&mut kept[..], &mut heading)
        {
            let (dx, dy) = (x - start.0, y - start.1);
            let distance = dx * *along + dy * *across;
            if (dx * *across - dy * *along).abs() < STRAY && distance >= *reached {
                (*end, *reached) = ((x, y), distance);
                continue;
            }
        }
        let (dx, dy) = kept
            .last()
            .map_or((f64::NAN, 0.0), |last| (x - last.0, y - last.1));
        let length = (dx * dx + dy * dy).sqrt();
        if length >= RESOLUTION || length.is_nan() {
            heading = Some(((dx / length, dy / length), length));
            kept.push((x, y));
        }
    }
    kept
}

fn curve(series: &Series, frame: &Frame) -> String {
    let (pixels, is_dotted) = (
        series.points.iter().map(|&point| frame.pixel(point)),
        series.mark == Mark::Dots,
    );
    let (mut data, mut is_down) = (String::new(), false);
    for (x, y) in if is_dotted {
        pixels.collect()
    } else {
        simplified(pixels)
    } {
        let is_point = !x.is_nan() && !y.is_nan();
        if is_point {
            let (command, end) = match (is_dotted, is_down) {
                (true, _) => ('M', "h0"),
                (false, true) => ('L', ""),
                (false, false) => ('M', ""),
            };
            // Whole tenths print several times faster than floats.
            let tenths = |value: f64| (10.0 * value).round() as i64;
            data += &format!("{command}{}e-1 {}e-1{end}", tenths(x), tenths(y));
        }
        is_down = is_point;
    }
    path(series, &data)
}

/// The legend, wrapped to the width, and its height.
fn legend(series: &[Series], width: f64) -> (String, f64) {
    let (mut svg, mut seen, mut x, mut y) = (String::new(), Vec::new(), LEFT, 0.0);
    for series in series.iter().filter(|series| !series.name.is_empty()) {
        if seen.contains(&&series.name) {
            continue;
        }
        seen.push(&series.name);
        let name: String = series.name.chars().take(44).collect();
        let length = 36.0 + 7.0 * name.chars().count() as f64;
        if y == 0.0 || x + length > width {
            (x, y) = (LEFT, y + LEGEND_ROW);
        }
        let sample = match series.mark {
            Mark::Dots => format!("M{} {}h0", x + 9.0, y - 9.0),
            Mark::Solid | Mark::Filled | Mark::Band => format!("M{x} {}h18v8h-18z", y - 13.0),
            _ => format!("M{x} {}h18", y - 9.0),
        };
        svg += &(path(series, &sample) + &text(x + 24.0, y - 5.0, "start", &name));
        x += length;
    }
    (svg, y)
}

fn axes(figure: &Figure, frame: &Frame) -> String {
    let (bottom, mut svg) = (frame.top + frame.height, String::new());
    let line = |tick: f64, data: String| {
        format!(
            "<path class=\"{}\" d=\"{data}\"/>",
            if tick == 0.0 { "zero" } else { "grid" }
        )
    };
    for tick in frame.x.ticks(frame.width / 80.0) {
        let x = (LEFT + frame.x.fraction(tick) * frame.width).round() + 0.5;
        svg += &(line(tick, format!("M{x} {}V{bottom}", frame.top))
            + &text(x, bottom + 16.0, "middle", &compact(tick, 6)));
    }
    for tick in frame.y.ticks(frame.height / 50.0) {
        let y = (bottom - frame.y.fraction(tick) * frame.height).round() + 0.5;
        svg += &(line(tick, format!("M{LEFT} {y}h{}", frame.width))
            + &text(LEFT - 7.0, y + 4.0, "end", &compact(tick, 6)));
    }
    svg + &title(LEFT + frame.width / 2.0, bottom + 36.0, 0, &figure.x.title)
        + &title(12.0, frame.top + frame.height / 2.0, -90, &figure.y.title)
}

/// The cells, with one path for each colour, and the colour bar.
fn heat_map(heat: &HeatMap, frame: &Frame) -> (String, String) {
    let mut values: Vec<f64> = heat
        .values
        .iter()
        .flatten()
        .flatten()
        .copied()
        .chain(heat.boxes.iter().map(|entry| entry.1))
        .filter(|value| value.is_finite() && (!heat.logarithmic || *value > 0.0))
        .collect();
    values.sort_by(f64::total_cmp);
    // The extreme cells would use up the colours.
    let ends = values
        .get(values.len() / 100)
        .copied()
        .zip(values.get((values.len() * 999) / 1000).copied());
    let scale = Axis {
        logarithmic: heat.logarithmic,
        range: ends,
        ..Axis::default()
    }
    .scale(values.iter().copied());
    let mut paths = vec![String::new(); LEVELS + 1];
    let level = |value: f64| ((scale.fraction(value) * LEVELS as f64) as usize).min(LEVELS - 1);
    for (corners, value) in &heat.boxes {
        let [(left, bottom), (right, top)] = corners.map(|corner| frame.pixel(corner));
        paths[level(*value)] += &format!("M{left:.0} {top:.0}H{right:.0}V{bottom:.0}H{left:.0}z");
    }
    for (row, cells) in heat.values.iter().enumerate() {
        let edge = |k: usize, count: usize, length: f64| (k as f64 * length / count as f64).round();
        let (top, bottom) = (
            frame.height - edge(row + 1, heat.values.len(), frame.height),
            frame.height - edge(row, heat.values.len(), frame.height),
        );
        for (column, value) in cells
            .iter()
            .enumerate()
            .filter_map(|(column, value)| Some((column, (*value)?)))
        {
            let (left, right) = (
                edge(column, cells.len(), frame.width),
                edge(column + 1, cells.len(), frame.width),
            );
            let cell = format!("M{left} {top}H{right}V{bottom}H{left}z");
            paths[level(value)] += &cell;
            if heat.veiled.get(row).is_some_and(|row| row[column]) {
                paths[LEVELS] += &cell;
            }
        }
    }
    let cells: String = (0..LEVELS)
        .map(|level| format!("<path fill=\"{}\" d=\"{}\"/>", colour(level), paths[level]))
        .collect();
    let (x, step) = (LEFT + frame.width + 10.0, frame.height / LEVELS as f64);
    let patch = |level: usize| {
        format!(
            "<path fill=\"{}\" d=\"M{x} {:.1}h12v{:.1}h-12z\"/>",
            colour(level),
            frame.top + frame.height - (level + 1) as f64 * step,
            step + 0.6
        )
    };
    let labels = scale.ticks(frame.height / 55.0).into_iter().map(|tick| {
        text(
            x + 16.0,
            frame.top + (1.0 - scale.fraction(tick)) * frame.height + 4.0,
            "start",
            &compact(tick, 4),
        )
    });
    let bar = (0..LEVELS).map(patch).chain(labels).collect::<String>()
        + &title(x + 78.0, frame.top + frame.height / 2.0, -90, &heat.title);
    (
        format!("{cells}<path class=\"veil\" d=\"{}\"/>", paths[LEVELS]),
        bar,
    )
}

/// The figure at a size in pixels. `prelude` goes first inside it, as a saved file's style does.
pub fn render(figure: &Figure, (width, height): (f64, f64), prelude: &str) -> (String, Frame) {
    let (legend, legend_height) = legend(&figure.series, width);
    let (top, right) = (
        legend_height + 8.0,
        if figure.heat.is_some() { 96.0 } else { 16.0 },
    );
    let points = || figure.series.iter().flat_map(|series| &series.points);
    let (x, y) = (
        figure.x.scale(points().map(|point| point.0)),
        figure.y.scale(points().map(|point| point.1)),
    );
    let mut frame = Frame {
        indent: 0.0,
        top,
        width: (width - LEFT - right).max(20.0),
        height: (height - top - BOTTOM).max(20.0),
        x,
        y,
    };
    if figure.equal_scales {
        let unit = (frame.width / (x.high - x.low)).min(frame.height / (y.high - y.low));
        (frame.width, frame.height) = (
            (unit * (x.high - x.low)).round(),
            (unit * (y.high - y.low)).round(),
        );
        // A legend that nearly fills the width must not be pushed out.
        frame.indent = ((width - LEFT - right - frame.width.max(LEGEND_WIDTH)) / 2.0)
            .max(0.0)
            .round();
    }
    let (cells, bar) = figure
        .heat
        .as_ref()
        .map(|heat| heat_map(heat, &frame))
        .unwrap_or_default();
    let curves: String = figure
        .series
        .iter()
        .map(|series| curve(series, &frame))
        .collect();
    let svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"{} 0 {width} {height}\" role=\"img\" aria-label=\"{}\">{prelude}{legend}{}{bar}\
         <svg x=\"{LEFT}\" y=\"{top}\" width=\"{}\" height=\"{}\">{cells}{curves}</svg></svg>",
        -frame.indent,
        escaped(&figure.description),
        axes(figure, &frame),
        frame.width,
        frame.height
    );
    (svg, frame)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plot::Colour;

    #[test]
    fn text_stays_text_and_no_value_prints_as_nan() {
        let mut figure = Figure::new(Axis::log("<x>"), "\"y\"", "a & b");
        figure.add(
            "<script>",
            Colour::Model,
            Mark::Line,
            [
                (1.0, 1.0),
                (0.0, 2.0),
                (f64::NAN, 0.0),
                (10.0, f64::INFINITY),
                (5.0, 1.0),
            ],
        );
        figure.heat = Some(HeatMap {
            values: vec![vec![Some(f64::NAN), Some(0.0), None]],
            logarithmic: true,
            ..HeatMap::default()
        });
        for figure in [figure, Figure::default()] {
            let (svg, _) = render(&figure, (400.0, 300.0), "");
            assert!(
                ["<script", "<x>", "NaN", "inf"]
                    .iter()
                    .all(|bad| !svg.contains(bad)),
                "{svg}"
            );
        }
    }

    #[test]
    fn simplifying_keeps_corners_returns_and_breaks() {
        let out_and_back = (0..=20).chain((5..20).rev()).map(|x| (f64::from(x), 0.0));
        let rest = [
            (5.0, 9.0),
            (f64::NAN, f64::NAN),
            (5.0, 11.0),
            (5.0, 12.0),
            (5.0, 13.0),
        ];
        assert_eq!(
            format!("{:?}", simplified(out_and_back.chain(rest))),
            "[(0.0, 0.0), (20.0, 0.0), (5.0, 0.0), (5.0, 9.0), (NaN, NaN), (5.0, 11.0), (5.0, 13.0)]"
        );
    }

    #[test]
    fn a_pixel_maps_back_to_its_data() {
        let figure = Figure::new(
            Axis::from("").between((-10.0, 30.0)),
            Axis::log("").between((1.0, 100.0)),
            "",
        );
        let (_, frame) = render(&figure, (500.0, 300.0), "");
        let (x, y) = frame.pixel((5.0, 10.0));
        let (x, y) = frame.data_at(x + LEFT, y + frame.top);
        assert!((x - 5.0).abs() < 1e-9 && (y - 10.0).abs() < 1e-9);
    }
}
