//! Small numerical helpers that know no magnetics.

mod backward;
mod band;
mod buckets;
pub(crate) mod bulk;
mod monotone;
pub(crate) mod plane;
mod root;
mod signal;

pub(crate) use backward::Backward;
pub(crate) use band::Band;
pub(crate) use buckets::Buckets;
pub(crate) use monotone::{isotonic, pchip};
pub(crate) use root::{Bracket, Tolerance, crossing};
pub(crate) use signal::{Signal, Tick, ticks};

/// The least and the greatest value. A NaN is passed over.
pub(crate) fn extremes(values: &[f64]) -> (f64, f64) {
    const LANES: usize = 8;
    // Unlike `min` and `max`, these are single vector instructions.
    let lower = |least: f64, value: f64| if value < least { value } else { least };
    let higher = |most: f64, value: f64| if value > most { value } else { most };
    let (rows, rest) = values.as_chunks::<LANES>();
    let mut least = [f64::INFINITY; LANES];
    let mut most = [f64::NEG_INFINITY; LANES];
    for row in rows {
        least = std::array::from_fn(|lane| lower(least[lane], row[lane]));
        most = std::array::from_fn(|lane| higher(most[lane], row[lane]));
    }
    (
        least.iter().chain(rest).copied().fold(least[0], lower),
        most.iter().chain(rest).copied().fold(most[0], higher),
    )
}

/// For `sort_by_cached_key`, in the order of `total_cmp`. All such sorts share one copy of the code,
/// where each `sort_by` brings its own: about 7 kB to compile and to download.
pub(crate) fn sort_key(value: f64) -> i64 {
    let bits = value.to_bits().cast_signed();
    if bits < 0 { bits ^ i64::MAX } else { bits }
}

/// Peak to peak.
pub(crate) fn span(values: &[f64]) -> f64 {
    let (min, max) = extremes(values);
    max - min
}

/// Halfway between the extremes.
pub(crate) fn midrange(values: &[f64]) -> f64 {
    let (min, max) = extremes(values);
    (max + min) / 2.0
}

/// The greatest magnitude.
pub(crate) fn peak(values: &[f64]) -> f64 {
    let (least, most) = extremes(values);
    if least > most {
        0.0
    } else {
        least.abs().max(most.abs())
    }
}

/// Whether the values rest or turn back at `k`. The ends count too.
pub(crate) fn is_turn(values: &[f64], k: usize) -> bool {
    k == 0
        || k + 1 == values.len()
        || (values[k] - values[k - 1]) * (values[k + 1] - values[k]) <= 0.0
}

/// Each index that [`is_turn`].
pub(crate) fn turns(values: &[f64]) -> impl Iterator<Item = usize> {
    (0..values.len()).filter(|&k| is_turn(values, k))
}

pub(crate) fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The value below which this fraction of ascending `sorted` lies, linear between neighbours.
pub(crate) fn quantile(sorted: &[f64], fraction: f64) -> f64 {
    let position = fraction * (sorted.len() - 1) as f64;
    lerp(
        sorted[position as usize],
        sorted[position.ceil() as usize],
        position.fract(),
    )
}

pub(crate) fn lerp(from: f64, to: f64, fraction: f64) -> f64 {
    from + (to - from) * fraction
}

/// `steps + 1` equally spaced values, both ends included.
pub(crate) fn linspace(from: f64, to: f64, steps: usize) -> impl Iterator<Item = f64> + Clone {
    (0..=steps).map(move |k| {
        if k == steps {
            to
        } else {
            lerp(from, to, k as f64 / steps as f64)
        }
    })
}

/// `steps + 1` values from 0 to `extent`: evenly spaced below `knee`, geometrically above it.
pub(crate) fn asinh_space(knee: f64, extent: f64, steps: usize) -> Vec<f64> {
    let mut nodes: Vec<f64> = linspace(0.0, (extent / knee).asinh(), steps)
        .map(|t| knee * t.sinh())
        .collect();
    nodes[steps] = extent;
    nodes
}

/// The interval of non-decreasing `xs` that holds `x`, and how far along it `x` lies. Clamps.
pub(crate) fn locate(xs: &[f64], x: f64) -> (usize, f64) {
    let cell = xs.partition_point(|&node| node <= x).clamp(1, xs.len() - 1) - 1;
    let width = xs[cell + 1] - xs[cell];
    let fraction = if width > 0.0 {
        (x - xs[cell]) / width
    } else {
        f64::from(x >= xs[cell])
    };
    (cell, fraction.clamp(0.0, 1.0))
}

/// Linear interpolation over non-decreasing `xs`, constant outside them.
pub(crate) fn interpolate(xs: &[f64], ys: &[f64], x: f64) -> f64 {
    if xs.len() == 1 {
        return ys[0];
    }
    let (cell, fraction) = locate(xs, x);
    lerp(ys[cell], ys[cell + 1], fraction)
}

/// Like [`locate`] for strictly ascending `xs`, but walks from the cell of the previous call,
/// which takes constant time along a waveform.
#[inline(always)]
pub(crate) fn walk(xs: &[f64], mut cell: usize, x: f64) -> usize {
    while cell + 2 < xs.len() && x >= xs[cell + 1] {
        cell += 1;
    }
    while cell > 0 && x < xs[cell] {
        cell -= 1;
    }
    cell
}

/// A dot product in four running sums, so that it vectorises and still rounds the same everywhere.
#[inline]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a4, a_rest), (b4, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in a4.iter().zip(b4) {
        for lane in 0..4 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    let rest: f64 = a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum();
    (sums[0] + sums[2]) + (sums[1] + sums[3]) + rest
}

/// A sum that is taken as [`dot`] is.
pub(crate) fn sum(values: &[f64]) -> f64 {
    let (rows, rest) = values.as_chunks::<4>();
    let mut sums = [0.0; 4];
    for row in rows {
        sums = std::array::from_fn(|lane| sums[lane] + row[lane]);
    }
    (sums[0] + sums[2]) + (sums[1] + sums[3]) + rest.iter().sum::<f64>()
}

/// At most `count` of the items, evenly spread, the first and the last among them.
pub(crate) fn spread_out<T>(items: &[T], count: usize) -> impl Iterator<Item = &T> {
    let kept = count.min(items.len());
    (0..kept).map(move |k| &items[k * (items.len() - 1) / (kept - 1).max(1)])
}

/// Running sums, starting with 0.
pub(crate) fn cumulative(values: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let mut sums = vec![0.0];
    for value in values {
        sums.push(sums[sums.len() - 1] + value);
    }
    sums
}

/// Works through brief items on all cores. The caller takes part, so it never waits for a thread to wake.
pub(crate) fn parallel_for_each<T>(items: impl Iterator<Item = T> + Send, work: impl Fn(T) + Sync) {
    #[cfg(feature = "parallel")]
    {
        let items = std::sync::Mutex::new(items);
        let drain = || std::iter::from_fn(|| items.lock().ok()?.next()).for_each(&work);
        rayon::in_place_scope(|scope| {
            (1..rayon::current_num_threads()).for_each(|_| scope.spawn(|_| drain()));
            drain();
        });
    }
    #[cfg(not(feature = "parallel"))]
    items.for_each(work);
}

/// Maps in order, on all cores where the `parallel` feature is on.
#[doc(hidden)]
pub fn parallel_map<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    map: impl Fn(T) -> R + Send + Sync,
) -> Vec<R> {
    #[cfg(feature = "parallel")]
    {
        use rayon::prelude::*;
        let items: Vec<T> = items.into_iter().collect();
        items.into_par_iter().map(map).collect()
    }
    #[cfg(not(feature = "parallel"))]
    items.into_iter().map(map).collect()
}

#[cfg(test)]
mod tests {
    use super::sort_key;

    #[test]
    fn sort_keys_are_in_the_total_order_of_their_numbers() {
        let sizes = [0.0, 5e-324, 0.5, 1.0, 1e300, f64::INFINITY, f64::NAN];
        let values = [sizes, sizes.map(|size| -size)].concat();
        for a in &values {
            for b in &values {
                assert_eq!(sort_key(*a).cmp(&sort_key(*b)), a.total_cmp(b));
            }
        }
    }
}
