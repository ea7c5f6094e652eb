//! Piecewise-linear periods as their corners `(time in periods, value)`, so that no edge is lost
//! to sampling.

use std::f64::consts::TAU;

use crate::numeric::{Bracket, cumulative, lerp, linspace, midrange};

type Corners = Vec<(f64, f64)>;

/// The corners with samples in between, at most `1 / steps` apart.
pub(super) fn filled(corners: &[(f64, f64)], steps: usize) -> Corners {
    let mut points = vec![corners[0]];
    for pair in corners
        .windows(2)
        .filter(|pair| pair[1].0 - pair[0].0 > 1e-12)
    {
        let ((t0, v0), (t1, v1)) = (pair[0], pair[1]);
        let parts = ((t1 - t0) * steps as f64 - 1e-9).ceil().max(1.0) as usize;
        let along = linspace(0.0, 1.0, parts).skip(1);
        points.extend(along.map(|fraction| (lerp(t0, t1, fraction), lerp(v0, v1, fraction))));
    }
    points
}

pub(super) fn trapezoid(rise: f64, fall: f64) -> Corners {
    let rest = (1.0 - rise - fall) / 2.0;
    vec![
        (0.0, -1.0),
        (rise, 1.0),
        (rise + rest, 1.0),
        (1.0 - rest, -1.0),
        (1.0, -1.0),
    ]
}

/// Visits the values at one speed.
fn at_constant_speed(values: Vec<f64>) -> Corners {
    let distances = cumulative(values.windows(2).map(|pair| (pair[1] - pair[0]).abs()));
    let total = distances[distances.len() - 1];
    distances
        .iter()
        .map(|distance| distance / total)
        .zip(values)
        .collect()
}

pub(super) fn forc_family(count: u32) -> Corners {
    let reversals = linspace(1.0, -1.0, count as usize).skip(1);
    at_constant_speed(
        [1.0]
            .into_iter()
            .chain(reversals.flat_map(|low| [low, 1.0]))
            .collect(),
    )
}

pub(super) fn sub_loops(count: u32, size: f64) -> Corners {
    let levels = linspace(1.0, -1.0, count as usize + 1)
        .skip(1)
        .take(count as usize);
    let descent = levels
        .flat_map(|level| [level, (level + size).min(1.0)])
        .chain([-1.0]);
    let ascent = descent.clone().map(|value| -value);
    at_constant_speed([1.0].into_iter().chain(descent).chain(ascent).collect())
}

/// `ratio` triangles between ±1.
pub(super) fn teeth(ratio: u32, duty: f64) -> Corners {
    let tooth = |k: u32| [(f64::from(k), -1.0), (f64::from(k) + duty, 1.0)];
    let corners = (0..ratio)
        .flat_map(tooth)
        .map(|(t, value)| (t / f64::from(ratio), value));
    corners.chain([(1.0, -1.0)]).collect()
}

/// The flux under naturally sampled sine-triangle modulation, with a fundamental of 1. With three
/// levels a second leg follows the negated reference.
pub(super) fn pwm(ratio: u32, modulation: f64, levels: u32) -> Corners {
    let carrier = |t: f64| 4.0 * ((t * f64::from(ratio)).fract() - 0.5).abs() - 1.0;
    let reference = |t: f64| -modulation * (TAU * t).sin();
    let legs: &[f64] = if levels == 2 { &[1.0] } else { &[1.0, -1.0] };
    let mut times = vec![0.0, 1.0];
    for half in 0..2 * ratio {
        let [start, end] = [half, half + 1].map(|k| f64::from(k) / f64::from(2 * ratio));
        let (below, above) = if half % 2 == 0 {
            (start, end)
        } else {
            (end, start)
        };
        let crossing =
            |leg: &f64| Bracket::solve(below, above, |t| leg * reference(t) - carrier(t));
        times.extend(legs.iter().map(crossing));
    }
    times.sort_by(f64::total_cmp);
    let voltage = |t: f64| {
        let outputs = legs
            .iter()
            .map(|leg| leg * (leg * reference(t) - carrier(t)).signum());
        outputs.sum::<f64>() / legs.len() as f64
    };
    let flux = cumulative(
        times
            .windows(2)
            .map(|t| voltage((t[0] + t[1]) / 2.0) * (t[1] - t[0])),
    );
    // A slow carrier leaves a small DC voltage, which a real winding's resistance takes up.
    let drift = flux[flux.len() - 1];
    let flux: Vec<f64> = flux
        .iter()
        .zip(&times)
        .map(|(flux, t)| flux - drift * t)
        .collect();
    let centre = midrange(&flux);
    times
        .iter()
        .zip(flux)
        .map(|(&t, flux)| (t, (flux - centre) * TAU / modulation))
        .collect()
}
