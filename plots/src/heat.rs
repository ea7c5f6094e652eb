//! Heat maps: their scale, their cells' colours and their contour lines.

use plotters::style::{Color, RGBAColor};

use crate::axis::Scale;
use crate::path::{Point, Rectangle, between};
use crate::{Axis, BREAK, Frame, HeatMap, theme};

const VEILED_OPACITY: f64 = 0.4;

impl HeatMap {
    pub(crate) fn scale(&self) -> Scale {
        let cells = self.values.iter().flatten().flatten().copied();
        let mut values: Vec<f64> = cells
            .chain(self.boxes.iter().map(|entry| entry.1))
            .filter(|value| value.is_finite() && (!self.logarithmic || *value > 0.0))
            .collect();
        values.sort_unstable_by(f64::total_cmp);
        // The extreme cells would use up the colours.
        let at = |thousandths: usize| values.get(values.len() * thousandths / 1000).copied();
        let axis = Axis {
            logarithmic: self.logarithmic,
            range: self.range.or(at(10).zip(at(999))),
            ..Axis::default()
        };
        axis.scale(values.iter().copied(), false)
    }
}

/// The equal cells of a heat map as an image.
pub(crate) struct Raster {
    /// By rows from the top.
    pub rows: Vec<Vec<Option<RGBAColor>>>,
    /// Where the whole image lies, in view or not.
    pub place: Rectangle,
}

impl Raster {
    pub fn new(heat: &HeatMap, scale: Scale, frame: &Frame) -> Self {
        let row = |(row, values): (usize, &Vec<Option<f64>>)| {
            let cell = |(column, value): (usize, &Option<f64>)| {
                let value = value.filter(|value| value.is_finite())?;
                let is_veiled = heat.veiled.get(row).and_then(|row| row.get(column)) == Some(&true);
                // Zero has no place on a logarithmic scale, and gets its lowest colour.
                let colour = theme::heat(scale.fraction(value).max(0.0));
                Some(colour.mix(if is_veiled { VEILED_OPACITY } else { 1.0 }))
            };
            values.iter().enumerate().map(cell).collect()
        };
        let [(left, bottom), (right, top)] = [0.0, 1.0]
            .map(|end| frame.pixel((frame.whole[0].value(end), frame.whole[1].value(end))));
        Self {
            rows: heat.values.iter().enumerate().rev().map(row).collect(),
            place: Rectangle {
                left,
                top,
                right,
                bottom,
            },
        }
    }

    pub fn columns(&self) -> usize {
        self.rows.first().map_or(0, Vec::len)
    }

    /// The pixel at a column and a row from the bottom, whose cells' corners are whole numbers.
    pub fn pixel(&self, (column, row): Point) -> Point {
        (
            self.place.left + column * self.place.width() / self.columns() as f64,
            self.place.bottom - row * self.place.height() / self.rows.len() as f64,
        )
    }
}

/// The line on which a grid has this value, by marching squares: segments in columns and rows, with a break after each.
pub fn contour(values: &[Vec<Option<f64>>], level: f64) -> Vec<(f64, f64)> {
    let mut line = Vec::new();
    for row in 1..values.len() {
        for column in 1..values[row].len().min(values[row - 1].len()) {
            let corner = |(column, row): (usize, usize)| {
                let value = values[row][column].filter(|value| value.is_finite())?;
                Some(((column as f64, row as f64), value - level))
            };
            let corners = [
                (column - 1, row - 1),
                (column, row - 1),
                (column, row),
                (column - 1, row),
            ]
            .map(corner);
            let [Some(a), Some(b), Some(c), Some(d)] = corners else {
                continue;
            };
            let mut is_end = false;
            for [(from, start), (to, end)] in [[a, b], [b, c], [c, d], [d, a]] {
                if (start < 0.0) != (end < 0.0) {
                    line.push(between(from, to, start / (start - end)));
                    line.extend(is_end.then_some(BREAK));
                    is_end = !is_end;
                }
            }
        }
    }
    line
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::path::{distance, is_break};

    #[test]
    fn the_contour_of_a_cone_is_its_circle() {
        let radius = |point: Point| distance(point, (10.0, 10.0));
        let row = |y: u8| {
            (0..21)
                .map(|x| Some(radius((f64::from(x), f64::from(y)))))
                .collect()
        };
        let line = contour(&(0..21).map(row).collect::<Vec<_>>(), 7.3);
        assert!(
            line.iter()
                .all(|point| is_break(point) || (radius(*point) - 7.3).abs() < 0.03)
        );
        let length: f64 = line
            .chunks(3)
            .map(|segment| distance(segment[0], segment[1]))
            .sum();
        assert!((length / (std::f64::consts::TAU * 7.3) - 1.0).abs() < 0.01);
    }
}
