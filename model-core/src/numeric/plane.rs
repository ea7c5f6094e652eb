//! Vectors and matrices in a plane.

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
