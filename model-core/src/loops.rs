//! The geometry of a path in the H-B plane.

/// ∮H dB in J/m³ by the trapezoidal rule, closed by a straight line from the last point to the
/// first. It is positive for a counter-clockwise loop.
pub fn loop_area(h: &[f64], b: &[f64]) -> f64 {
    let points = h.iter().zip(b);
    let next = points.clone().skip(1).chain(points.clone().take(1));
    let strip = |((h0, b0), (h1, b1)): ((&f64, &f64), (&f64, &f64))| (h0 + h1) / 2.0 * (b1 - b0);
    points.zip(next).map(strip).sum()
}
