//! The fields of magnetised rectangles and of one that carries a current, in closed form.
//!
//! A cell's M is uniform, plus a bend `q (x, −y)/L` about its centre, where L is the RMS distance
//! from there. Neither has a divergence, so all magnetic charge lies on the edges, evenly on each.

use std::f64::consts::{FRAC_PI_2, TAU};

use super::Rectangle;
use crate::numeric::plane::Vector;

/// Mx, My and the bend, in A/m.
pub(super) type Modes = [f64; 3];
pub(super) const UNITS: [Modes; 3] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
/// As indices of the edges in x and y.
pub(super) const CORNERS: [(usize, usize); 4] = [(0, 0), (0, 1), (1, 0), (1, 1)];
const SIDES: [f64; 2] = [-1.0, 1.0];

/// The M of a unit bend at the upper right corner, with y negated.
pub(super) fn bend(rectangle: &Rectangle) -> Vector {
    let sides = [rectangle.x, rectangle.y].map(|edges| edges[1] - edges[0]);
    sides.map(|side| side * 3.0_f64.sqrt() / sides[0].hypot(sides[1]))
}

/// The charge on the left and the right edge, then on the lower and the upper one.
pub(super) fn charges(rectangle: &Rectangle, [mx, my, q]: Modes) -> [[f64; 2]; 2] {
    let [x, y] = bend(rectangle);
    [
        SIDES.map(|side| side * mx + q * x),
        SIDES.map(|side| side * my - q * y),
    ]
}

/// At each corner: the charges of its level and its upright edge, negated where that edge begins.
pub(super) fn corner_weights(rectangle: &Rectangle, modes: Modes) -> [[f64; 2]; 4] {
    let [upright, level] = charges(rectangle, modes);
    CORNERS.map(|(i, j)| [SIDES[i] * level[j], SIDES[j] * upright[i]])
}

/// ln r, atan(x/y) and atan(y/x). On the line of an edge an angle is the mean of its two sides.
fn polar(x: f64, y: f64) -> [f64; 3] {
    let log = (x * x + y * y).max(1e-40).ln() / 2.0;
    if x == 0.0 || y == 0.0 {
        let across = |over: f64, under: f64| {
            if under == 0.0 {
                0.0
            } else {
                (over / under).atan()
            }
        };
        return [log, across(x, y), across(y, x)];
    }
    let angle = (x / y).atan();
    [log, angle, FRAC_PI_2.copysign(angle) - angle]
}

/// H at a point.
pub(super) fn magnet(rectangle: &Rectangle, modes: Modes, point: Vector) -> Vector {
    CORNERS.iter().zip(corner_weights(rectangle, modes)).fold(
        [0.0; 2],
        |[hx, hy], (&(i, j), [level, upright])| {
            let [log, from_y, from_x] = polar(point[0] - rectangle.x[i], point[1] - rectangle.y[j]);
            [
                hx - (level * log + upright * from_x) / TAU,
                hy - (level * from_y + upright * log) / TAU,
            ]
        },
    )
}

/// Double integrals of ln r between two corners: for two level edges, two upright ones, and one of
/// each. With both cells' corner weights, they add up to the integral of M·H over one of them.
pub(super) fn edge_integrals([x, y]: Vector) -> [f64; 3] {
    let [log, from_y, from_x] = polar(x, y);
    let half = (x * x - y * y) / 2.0 * log;
    [
        half + x * y * from_y,
        x * y * from_x - half,
        x * y * log + (x * x * from_x + y * y * from_y) / 2.0,
    ]
    .map(|value| -value / TAU)
}

/// H at the point when 1 A flows out of the plane, evenly over the rectangle.
pub(super) fn conductor(rectangle: &Rectangle, point: Vector) -> Vector {
    CORNERS.iter().fold([0.0; 2], |[hx, hy], &(i, j)| {
        let x = point[0] - rectangle.x[i];
        let y = point[1] - rectangle.y[j];
        let weight = SIDES[i] * SIDES[j] / (TAU * rectangle.area());
        let [log, from_y, from_x] = polar(x, y);
        [
            hx - weight * (x * log + y * from_y),
            hy + weight * (y * log + x * from_x),
        ]
    })
}

/// The vector potential over µ0 of that current. That of a thin wire is zero at 1 m.
pub(super) fn potential(rectangle: &Rectangle, point: Vector) -> f64 {
    let corner = |&(i, j): &(usize, usize)| {
        let offset = [point[0] - rectangle.x[i], point[1] - rectangle.y[j]];
        SIDES[i] * SIDES[j] * edge_integrals(offset)[2]
    };
    CORNERS.iter().map(corner).sum::<f64>() / rectangle.area() + 1.5 / TAU
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_couplings_are_the_reference_ones() {
        let square = Rectangle::new([-0.5, 0.5], [-0.5, 0.5]);
        let wide = Rectangle::new([-1.0, 1.0], [-0.5, 0.5]);
        let cases = [
            (square, [0.0, 0.0], [-0.5, 0.0, 0.0, -0.5]),
            (wide, [0.0, 0.0], [-0.295167, 0.0, 0.0, -0.704833]),
            (square, [1.0, 0.0], [0.147584, 0.0, 0.0, -0.147584]),
            (square, [1.0, 1.0], [0.0, 0.0813, 0.0813, 0.0]),
        ];
        for (rectangle, point, expected) in cases {
            let found = [0, 1].map(|axis| magnet(&rectangle, UNITS[axis], point));
            assert!(
                found
                    .as_flattened()
                    .iter()
                    .zip(expected)
                    .all(|(found, expected)| (found - expected).abs() < 1e-6),
                "{point:?}"
            );
        }
    }
}
