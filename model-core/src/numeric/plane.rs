//! Vectors and matrices in a plane.

use super::crossing;

pub(crate) type Vector = [f64; 2];
/// By rows.
pub(crate) type Matrix = [Vector; 2];

#[inline]
pub(crate) fn inner(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

#[inline]
pub(crate) fn length(a: Vector) -> f64 {
    inner(a, a).sqrt()
}

/// `a + factor · b`.
#[inline]
pub(crate) fn along(a: Vector, factor: f64, b: Vector) -> Vector {
    [a[0] + factor * b[0], a[1] + factor * b[1]]
}

#[inline]
pub(crate) fn minus(a: Vector, b: Vector) -> Vector {
    [a[0] - b[0], a[1] - b[1]]
}

#[inline]
pub(crate) fn scaled(factor: f64, a: Vector) -> Vector {
    [factor * a[0], factor * a[1]]
}

pub(crate) fn unit(angle: f64) -> Vector {
    [angle.cos(), angle.sin()]
}

pub(crate) fn times(matrix: Matrix, a: Vector) -> Vector {
    matrix.map(|row| inner(row, a))
}

/// `None` unless the determinant is positive.
pub(crate) fn inverse([[a, b], [c, d]]: Matrix) -> Option<Matrix> {
    let determinant = a * d - b * c;
    (determinant > 0.0).then(|| [[d, -b], [-c, a]].map(|row| scaled(determinant.recip(), row)))
}

/// Turned anticlockwise by the angle of the unit vector `by`.
pub(crate) fn turned(a: Vector, by: Vector) -> Vector {
    along(scaled(by[0], a), by[1], [-a[1], a[0]])
}

/// The derivative of `map` at `x`, where it is `value`, from a step along each axis.
pub(crate) fn slopes(
    map: impl Fn(Vector) -> Vector,
    x: Vector,
    value: Vector,
    steps: Vector,
) -> Matrix {
    let [by_x, by_y] = [0, 1].map(|axis| {
        let mut moved = x;
        moved[axis] += steps[axis];
        scaled(steps[axis].recip(), minus(map(moved), value))
    });
    [[by_x[0], by_y[0]], [by_x[1], by_y[1]]]
}

/// The root of a monotone map: balances y for each x, and then x. It is slow, but sure.
pub(crate) fn nested_root(map: impl Fn(Vector) -> Vector, [x, y]: Vector, stride: f64) -> Vector {
    let balanced = |x: f64| [x, y + crossing(stride, 0.0, |dy| map([x, y + dy])[1])];
    balanced(x + crossing(stride, 0.0, |dx| map(balanced(x + dx))[0]))
}

/// Where a monotone map is within `enough` of `target`. `size` is that of a large argument.
pub(crate) fn invert(
    map: impl Fn(Vector) -> Vector,
    target: Vector,
    start: Vector,
    size: f64,
    enough: f64,
) -> Option<Vector> {
    let miss = |x: Vector| minus(map(x), target);
    let mut x = start;
    for _ in 0..30 {
        let here = miss(x);
        if length(here) <= enough {
            return Some(x);
        }
        let onward = minus(x, start).map(|change| (1e-9 * (size + length(x))).copysign(change));
        let Some(compliance) = inverse(slopes(miss, x, here, onward)) else {
            break;
        };
        let step = scaled(-1.0, times(compliance, here));
        let mut fraction = 1.0;
        if length(miss(along(x, 1.0, step))) > length(here) / 2.0 {
            fraction = crossing(1.0, 1e-2, |part| inner(miss(along(x, part, step)), step));
        }
        x = along(x, fraction, step);
    }
    let x = nested_root(miss, start, 1e-3 * size);
    (length(miss(x)) <= 1e4 * enough).then_some(x)
}
