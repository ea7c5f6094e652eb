//! Exact weighted k-means in one dimension, by dynamic programming.

use std::ops::Range;

use crate::numeric::cumulative;

/// Cuts ascending `values` with positive `weights` into at most `count` runs with the least
/// weighted variance.
pub(crate) fn cluster(values: &[f64], weights: &[f64], count: usize) -> Vec<Range<usize>> {
    let moment =
        |power: i32| cumulative(values.iter().zip(weights).map(|(x, w)| w * x.powi(power)));
    let (mass, first, second) = (moment(0), moment(1), moment(2));
    let spread = |from: usize, to: usize| {
        let sum = first[to] - first[from];
        second[to] - second[from] - sum * sum / (mass[to] - mass[from]).max(f64::MIN_POSITIVE)
    };
    let length = values.len();
    let mut costs: Vec<f64> = (0..=length).map(|to| spread(0, to)).collect();
    // For each further run: where it starts if it ends at a given place.
    let mut starts: Vec<Vec<usize>> = Vec::new();
    for runs in 1..count.min(length) {
        let best = |to: usize| {
            let options = (runs..to).map(|from| (costs[from] + spread(from, to), from));
            options
                .min_by(|a, b| a.0.total_cmp(&b.0))
                .unwrap_or((f64::INFINITY, 0))
        };
        let (next, from): (Vec<f64>, Vec<usize>) = (0..=length).map(best).unzip();
        costs = next;
        starts.push(from);
    }
    let mut edges = vec![length];
    for from in starts.iter().rev() {
        edges.push(from[edges[edges.len() - 1]]);
    }
    edges.push(0);
    edges
        .windows(2)
        .rev()
        .map(|pair| pair[1]..pair[0])
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn weights_move_the_cut() {
        let values = [0.0, 1.0, 2.1, 10.0];
        assert_eq!(cluster(&values, &[1.0; 4], 3), [0..2, 2..3, 3..4]);
        assert_eq!(
            cluster(&values, &[9.0, 9.0, 0.1, 1.0], 3),
            [0..1, 1..3, 3..4]
        );
        assert_eq!(cluster(&values, &[1.0; 4], 9).len(), 4);
    }
}
