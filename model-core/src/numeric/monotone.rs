//! Fitting and interpolating without creating reversals.

use super::locate;

/// The non-decreasing sequence nearest to `values` in least squares (pool adjacent violators).
pub(crate) fn isotonic(values: &[f64]) -> Vec<f64> {
    let mut pools: Vec<(f64, usize)> = Vec::new();
    for &value in values {
        let (mut mean, mut count) = (value, 1);
        while let Some((before, size)) = pools.pop_if(|pool| pool.0 > mean) {
            mean = (before * size as f64 + mean * count as f64) / (size + count) as f64;
            count += size;
        }
        pools.push((mean, count));
    }
    let spread = |(mean, count)| std::iter::repeat_n(mean, count);
    pools.into_iter().flat_map(spread).collect()
}

/// The shape-preserving cubic of Fritsch and Butland (1984) through points with ascending `xs`.
pub(crate) fn pchip<'a>(xs: &'a [f64], ys: &'a [f64]) -> impl Fn(f64) -> f64 + 'a {
    let width = |cell: usize| xs[cell + 1] - xs[cell];
    let secant = move |cell: usize| (ys[cell + 1] - ys[cell]) / width(cell);
    let last = xs.len() - 1;
    let tangent = |node: usize| {
        if node == 0 || node == last {
            return secant(node.min(last - 1));
        }
        let (left, right) = (secant(node - 1), secant(node));
        if left * right <= 0.0 {
            return 0.0;
        }
        let left_weight = 2.0 * width(node) + width(node - 1);
        let right_weight = width(node) + 2.0 * width(node - 1);
        (left_weight + right_weight) / (left_weight / left + right_weight / right)
    };
    let tangents: Vec<f64> = (0..=last).map(tangent).collect();
    move |x| {
        let (cell, t) = locate(xs, x);
        let bulge =
            (1.0 - t) * (tangents[cell] - secant(cell)) - t * (tangents[cell + 1] - secant(cell));
        ys[cell] + width(cell) * t * (secant(cell) + (1.0 - t) * bulge)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn isotonic_pools_the_values_that_fall() {
        assert_eq!(
            isotonic(&[1.0, 4.0, 3.0, 2.0, 5.0]),
            [1.0, 3.0, 3.0, 3.0, 5.0]
        );
    }

    #[test]
    fn pchip_passes_through_its_points_and_never_falls_between_rising_ones() {
        let (xs, ys) = ([0.0, 1.0, 1.5, 9.0], [0.0, 0.1, 5.0, 5.1]);
        let curve = pchip(&xs, &ys);
        assert!(
            xs.iter()
                .zip(ys)
                .all(|(&x, y)| (curve(x) - y).abs() < 1e-12)
        );
        let samples: Vec<f64> = (0..=900).map(|k| curve(f64::from(k) / 100.0)).collect();
        assert!(samples.is_sorted());
    }
}
