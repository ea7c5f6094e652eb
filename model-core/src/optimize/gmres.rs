//! The generalised minimal residual method (Saad and Schultz 1986), without restarts.

use crate::numeric::dot;

/// The `x` with `|apply(x) − target| ≤ fraction · |target|`, if this many products find one.
pub(crate) fn gmres(
    apply: impl Fn(&[f64]) -> Vec<f64>,
    target: &[f64],
    fraction: f64,
    products: usize,
) -> Option<Vec<f64>> {
    let size = dot(target, target).sqrt();
    let mut basis = vec![
        target
            .iter()
            .map(|value| value / size)
            .collect::<Vec<f64>>(),
    ];
    // The Hessenberg matrix's columns and the right side, both turned by the rotations.
    let (mut columns, mut rotations, mut right) =
        (Vec::<Vec<f64>>::new(), Vec::<(f64, f64)>::new(), vec![size]);
    for step in 0..products {
        let mut next = apply(&basis[step]);
        let project = |earlier: &Vec<f64>| {
            let part = dot(&next, earlier);
            next.iter_mut()
                .zip(earlier)
                .for_each(|(value, unit)| *value -= part * unit);
            part
        };
        let mut column: Vec<f64> = basis.iter().map(project).collect();
        for (k, (cos, sin)) in rotations.iter().enumerate() {
            (column[k], column[k + 1]) = (
                cos * column[k] + sin * column[k + 1],
                cos * column[k + 1] - sin * column[k],
            );
        }
        let rest = dot(&next, &next).sqrt();
        let diagonal = column[step].hypot(rest);
        let (cos, sin) = (column[step] / diagonal, rest / diagonal);
        column[step] = diagonal;
        right.push(-sin * right[step]);
        right[step] *= cos;
        rotations.push((cos, sin));
        columns.push(column);
        if right[step + 1].abs() <= fraction * size {
            let mut solution = vec![0.0; target.len()];
            for k in (0..=step).rev() {
                let amount = right[k] / columns[k][k];
                (0..k).for_each(|row| right[row] -= amount * columns[k][row]);
                solution
                    .iter_mut()
                    .zip(&basis[k])
                    .for_each(|(value, unit)| *value += amount * unit);
            }
            return Some(solution);
        }
        basis.push(next.iter().map(|value| value / rest).collect());
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn solves_three_equations_in_three_products_and_not_in_two() {
        let apply = |x: &[f64]| vec![2.0 * x[0] + x[1], x[1] - 3.0 * x[2], x[0] + 4.0 * x[2]];
        let found = gmres(apply, &[4.0, -7.0, 13.0], 1e-12, 3).unwrap();
        assert!(
            found
                .iter()
                .zip([1.0, 2.0, 3.0])
                .all(|(x, exact)| (x - exact).abs() < 1e-10)
        );
        assert_eq!(gmres(apply, &[4.0, -7.0, 13.0], 1e-12, 2), None);
    }
}
