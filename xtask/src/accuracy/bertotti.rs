//! The usual formula for a steel's loss table, as a baseline (Bertotti 1988):
//!
//! ```text
//! P = kh f B^α + ke (f B)² + kx (f B)^1.5
//! ```
//!
//! Its four constants minimise the squared relative errors.

/// Frequency, peak flux density and loss.
pub(super) type Row = [f64; 3];

/// The three terms of a row over its loss.
fn terms([f, b, loss]: Row, alpha: f64) -> [f64; 3] {
    [f * b.powf(alpha), (f * b).powi(2), (f * b).powf(1.5)].map(|term| term / loss)
}

fn determinant(m: [[f64; 3]; 3]) -> f64 {
    let minor =
        |k: usize| m[1][(k + 1) % 3] * m[2][(k + 2) % 3] - m[1][(k + 2) % 3] * m[2][(k + 1) % 3];
    (0..3).map(|k| m[0][k] * minor(k)).sum()
}

/// The normal equations, by Cramer's rule.
fn coefficients(rows: &[Row], alpha: f64) -> [f64; 3] {
    let sum =
        |of: &dyn Fn([f64; 3]) -> f64| rows.iter().map(|&row| of(terms(row, alpha))).sum::<f64>();
    let matrix = [0, 1, 2].map(|i| [0, 1, 2].map(|j| sum(&|terms| terms[i] * terms[j])));
    [0, 1, 2].map(|k| {
        let mut replaced = matrix;
        replaced[k] = [0, 1, 2].map(|j| sum(&|terms| terms[j]));
        determinant(replaced) / determinant(matrix)
    })
}

/// The magnitudes of the relative errors on `scored`, in ascending order.
pub(super) fn errors(fitted: &[Row], scored: &[Row]) -> Vec<f64> {
    let errors = |alpha: f64, rows: &[Row]| -> Vec<f64> {
        let k = coefficients(fitted, alpha);
        let error = |&row: &Row| {
            (terms(row, alpha)
                .iter()
                .zip(k)
                .map(|(term, k)| term * k)
                .sum::<f64>()
                - 1.0)
                .abs()
        };
        rows.iter().map(error).collect()
    };
    let cost = |alpha: &f64| {
        errors(*alpha, fitted)
            .iter()
            .map(|error| error * error)
            .sum::<f64>()
    };
    let exponents = (1000..=3000).map(|k| f64::from(k) / 1000.0);
    let alpha = exponents
        .min_by(|a, b| cost(a).total_cmp(&cost(b)))
        .unwrap_or(2.0);
    let mut errors = errors(alpha, scored);
    errors.sort_by(f64::total_cmp);
    errors
}
