//! Fewer points and records, for plots.

use model_core::Record;

/// Keeps the extremes of H and B in each stretch, so that spikes and tips survive.
pub fn thinned(record: &Record, points: usize) -> Record {
    let stretch = record.h.len().div_ceil(points / 4 + 1);
    if stretch <= 4 {
        return Record::new(record.number, record.h.clone(), record.b.clone());
    }
    let mut kept = vec![0, record.h.len() - 1];
    for start in (0..record.h.len()).step_by(stretch) {
        for values in [&record.h, &record.b] {
            let (samples, order) = (
                start..(start + stretch).min(values.len()),
                |a: &usize, b: &usize| values[*a].total_cmp(&values[*b]),
            );
            kept.extend(
                samples
                    .clone()
                    .min_by(order)
                    .into_iter()
                    .chain(samples.max_by(order)),
            );
        }
    }
    kept.sort_unstable();
    kept.dedup();
    let (h, b) = kept.iter().map(|&k| (record.h[k], record.b[k])).unzip();
    Record::new(record.number, h, b)
}

pub fn selection(records: &[Record], most: usize) -> impl Iterator<Item = &Record> {
    records.iter().step_by(records.len().div_ceil(most).max(1))
}
