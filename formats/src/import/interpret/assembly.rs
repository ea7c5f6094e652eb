//! Makes proper records of digitised branches, of half loops, and of reversal curves that run into
//! each other.

use model_core::{Dataset, Record};

/// A branch has at least this many points, and a set of reversal curves this many curves.
const LEAST_POINTS: usize = 4;
const LEAST_CURVES: usize = 5;
/// Ends meet, or mirror each other, within these fractions of the swing.
const MEETING: f64 = 0.1;
const MIRRORED: f64 = 0.015;

fn extremes(values: &[f64]) -> (f64, f64) {
    values
        .iter()
        .fold((f64::MAX, f64::MIN), |(low, high), value| {
            (low.min(*value), high.max(*value))
        })
}

fn span(values: &[f64]) -> f64 {
    let (low, high) = extremes(values);
    high - low
}

fn travel(values: impl Iterator<Item = f64> + Clone) -> f64 {
    values
        .clone()
        .zip(values.skip(1))
        .map(|(a, b)| (b - a).abs())
        .sum()
}

fn columns(record: &mut Record) -> impl Iterator<Item = &mut Vec<f64>> {
    let others = [
        &mut record.hy,
        &mut record.by,
        &mut record.time,
        &mut record.temperature,
        &mut record.stress,
        &mut record.strain,
    ];
    [&mut record.h, &mut record.b]
        .into_iter()
        .chain(others.into_iter().flatten())
}

/// A record of these samples, in this order.
fn picked(record: &Record, samples: &[usize]) -> Record {
    let pick = |values: &Vec<f64>| samples.iter().map(|&k| values[k]).collect();
    let mut part = Record::new(record.number, pick(&record.h), pick(&record.b));
    part.time = record
        .time
        .as_ref()
        .filter(|_| samples.is_sorted())
        .map(pick);
    part.temperature = record.temperature.as_ref().map(pick);
    part.stress = record.stress.as_ref().map(pick);
    part.strain = record.strain.as_ref().map(pick);
    part.angle = record.angle;
    part
}

/// Each point's place along the loop's diagonal, and across it: the rising branch lies further across.
fn diagonal_coordinates(record: &Record) -> (Vec<f64>, Vec<f64>) {
    let (h_swing, b_swing) = (span(&record.h), span(&record.b));
    record
        .h
        .iter()
        .zip(&record.b)
        .map(|(h, b)| (h / h_swing + b / b_swing, h / h_swing - b / b_swing))
        .unzip()
}

/// `across` on the line through a branch's sorted points, at `position`; without the point `skipped`.
fn across_at(
    branch: &[usize],
    (along, across): (&[f64], &[f64]),
    position: f64,
    skipped: Option<usize>,
) -> f64 {
    let place = branch.partition_point(|&k| along[k] < position);
    let is_kept = |k: &&usize| Some(**k) != skipped;
    match (
        branch[..place].iter().rfind(is_kept),
        branch[place..].iter().find(is_kept),
    ) {
        (Some(&a), Some(&b)) => {
            across[a] + (across[b] - across[a]) * (position - along[a]) / (along[b] - along[a])
        }
        (Some(&k), None) | (None, Some(&k)) => across[k],
        (None, None) => f64::NAN,
    }
}

/// The loop through two sets of samples, if they are its falling and its rising branch.
fn joined(record: &Record, mut branches: [Vec<usize>; 2]) -> Option<Record> {
    let (along, across) = diagonal_coordinates(record);
    let (low, high) = extremes(&along);
    for branch in &mut branches {
        branch.sort_by(|&a, &b| along[a].total_cmp(&along[b]));
        let reaches = |k: usize, end: f64| (along[k] - end).abs() <= 2.0 * MEETING * (high - low);
        if branch.len() < LEAST_POINTS
            || !reaches(branch[0], low)
            || !reaches(branch[branch.len() - 1], high)
        {
            return None;
        }
    }
    // The branches of a loop lie on either side of its middle, and do not cross there.
    let gaps = [0.4, 0.5, 0.6].map(|fraction| {
        let [first, second] = [0, 1].map(|k| {
            across_at(
                &branches[k],
                (&along, &across),
                low + fraction * (high - low),
                None,
            )
        });
        second - first
    });
    let (h_low, h_high) = extremes(&record.h);
    let is_bipolar = (-h_low).min(h_high) > 0.25 * (h_high - h_low);
    let sides =
        [0, 1].map(|k| across_at(&branches[k], (&along, &across), (low + high) / 2.0, None));
    let is_wide = gaps[1].abs() > 1e-3 && gaps[1].abs() > 0.25 * (sides[0] + sides[1]).abs();
    if !is_bipolar || !is_wide || gaps.iter().any(|gap| gap * gaps[1] < 0.0) {
        return None;
    }
    if gaps[1] < 0.0 {
        branches.swap(0, 1);
    }
    // A branch that stops short of a tip goes on to the other's.
    for (side, other) in [(0, 1), (1, 0)] {
        let (bottom, top) = (
            branches[other][0],
            branches[other][branches[other].len() - 1],
        );
        let branch = &mut branches[side];
        if along[top] - along[branch[branch.len() - 1]] > 0.01 * (high - low) {
            branch.push(top);
        }
        if along[branch[0]] - along[bottom] > 0.01 * (high - low) {
            branch.insert(0, bottom);
        }
    }
    let [falling, rising] = branches;
    Some(picked(
        record,
        &falling.into_iter().rev().chain(rising).collect::<Vec<_>>(),
    ))
}

/// Whether the points run one way, but for a digitiser's unsteady hand; or lie on one curve in any order.
fn is_branch(record: &Record) -> bool {
    let (along, across) = diagonal_coordinates(record);
    if travel(along.iter().copied()) < 1.2 * span(&along) {
        return true;
    }
    along.len() >= 2 * LEAST_POINTS
        && is_scattered(record)
        && travel(in_order(&along).iter().map(|&k| across[k])) < 3.0 * span(&across)
}

/// The samples from the bottom of the diagonal to its top.
fn in_order(along: &[f64]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..along.len()).collect();
    order.sort_by(|&a, &b| along[a].total_cmp(&along[b]));
    order
}

/// Whether many steps jump back and forth, as no measured path does.
fn is_scattered(record: &Record) -> bool {
    let hops = |values: &[f64]| {
        let least = 0.02 * span(values);
        let turns_sharply = |three: &&[f64]| {
            (three[1] - three[0]) * (three[2] - three[1]) < 0.0
                && (three[1] - three[0]).abs().max((three[2] - three[1]).abs()) > least
        };
        values.windows(3).filter(turns_sharply).count()
    };
    let is_sorted = |values: &[f64]| values.is_sorted() || values.iter().rev().is_sorted();
    let count = record.h.len();
    let is_shuffled = 2 * hops(&record.h) > count
        && travel(record.h.iter().copied()) > 0.15 * count as f64 * span(&record.h);
    is_shuffled
        || (is_sorted(&record.h) && hops(&record.b) > 5)
        || (is_sorted(&record.b) && hops(&record.h) > 5)
}

/// Two branches one after the other, with a jump back between them.
fn from_two_runs(record: &Record) -> Option<Record> {
    let (h, least) = (&record.h, 0.6 * span(&record.h));
    let jumps: Vec<usize> = (1..h.len())
        .filter(|&k| (h[k] - h[k - 1]).abs() > least)
        .collect();
    let [jump] = jumps[..] else {
        return None;
    };
    let runs: [Vec<usize>; 2] = [(0..jump).collect(), (jump..h.len()).collect()];
    runs.iter()
        .all(|run| is_branch(&picked(record, run)))
        .then(|| joined(record, runs))?
}

/// The points of both branches in any order. Each goes to the branch whose line passes nearer.
fn from_scattered_points(record: &Record) -> Option<Record> {
    if record.h.len() < 4 * LEAST_POINTS || !is_scattered(record) {
        return None;
    }
    let (along, across) = diagonal_coordinates(record);
    let order = in_order(&along);
    let part = |is_rising: &dyn Fn(usize, usize) -> bool| {
        let mut branches = [Vec::new(), Vec::new()];
        order
            .iter()
            .enumerate()
            .for_each(|(place, &k)| branches[usize::from(is_rising(place, k))].push(k));
        branches
    };
    let mut branches = part(&|place, k| {
        let near: Vec<f64> = order[place.saturating_sub(3)..(place + 4).min(order.len())]
            .iter()
            .map(|&k| across[k])
            .collect();
        let (low, high) = extremes(&near);
        across[k] > (low + high) / 2.0
    });
    for _ in 0..8 {
        let distance = |side: usize, k: usize| {
            (across_at(&branches[side], (&along, &across), along[k], Some(k)) - across[k]).abs()
        };
        branches = part(&|_, k| distance(1, k) < distance(0, k));
    }
    // Noise about one curve does not fall into two smooth ones.
    let roughness = |samples: &[usize]| {
        samples
            .windows(3)
            .map(|three| {
                (across_at(three, (&along, &across), along[three[1]], Some(three[1]))
                    - across[three[1]])
                    .abs()
            })
            .sum::<f64>()
    };
    if 4.0 * (roughness(&branches[0]) + roughness(&branches[1])) >= roughness(&order) {
        return None;
    }
    let goes_round_once = |values: &[f64]| travel(values.iter().copied()) < 2.2 * span(values);
    joined(record, branches).filter(|whole| goes_round_once(&whole.h) && goes_round_once(&whole.b))
}

/// Two records that are the branches of one loop.
fn from_two_records(first: &Record, second: &Record) -> Option<Record> {
    let alike = |a: &Option<Vec<f64>>, b: &Option<Vec<f64>>| {
        a.as_ref().map(|values| values[0].round()) == b.as_ref().map(|values| values[0].round())
    };
    let is_pair = alike(&first.temperature, &second.temperature)
        && alike(&first.stress, &second.stress)
        && first.angle == second.angle
        && first.strain.is_some() == second.strain.is_some();
    if !is_pair
        || ![first, second]
            .iter()
            .all(|record| is_plain(record) && is_branch(record))
    {
        return None;
    }
    let [mut both, mut second] = [first, second].map(|record| {
        let mut record = picked(record, &(0..record.h.len()).collect::<Vec<_>>());
        record.time = None;
        record
    });
    columns(&mut both)
        .zip(columns(&mut second))
        .for_each(|(all, more)| all.append(more));
    joined(
        &both,
        [
            (0..first.h.len()).collect(),
            (first.h.len()..both.h.len()).collect(),
        ],
    )
}

/// A half loop goes over one tip to the mirror image of its first point; the other half is its mirror image.
fn from_half(record: &Record) -> Option<Record> {
    let last = record.h.len() - 1;
    let peak = |values: &[f64]| {
        values
            .iter()
            .fold(0.0, |peak: f64, value| peak.max(value.abs()))
    };
    let mirrors =
        |values: &[f64]| (values[0] + values[last]).abs() <= 2.0 * MIRRORED * peak(values);
    let is_zero = |values: &[f64]| values[0].abs() <= 2.0 * MIRRORED * peak(values);
    let (along, _) = diagonal_coordinates(record);
    let (low, high) = extremes(&along);
    let over_one_tip = (high - along[0].max(along[last])).max(along[0].min(along[last]) - low)
        > 0.25 * (high - low)
        && travel(along.iter().copied()) < 2.1 * (high - low);
    // A path from rest and back also ends near the mirror image of its start.
    let distance = |sign: f64| {
        let [h, b] =
            [&record.h, &record.b].map(|values| (values[0] + sign * values[last]) / peak(values));
        h.hypot(b)
    };
    let leaves_origin = distance(-1.0) > (1.3 * distance(1.0)).max(1e-3);
    if !(mirrors(&record.h)
        && mirrors(&record.b)
        && (is_zero(&record.h) || is_zero(&record.b))
        && leaves_origin
        && over_one_tip)
    {
        return None;
    }
    let (b_low, b_high) = extremes(&record.b);
    if (-b_low).min(b_high) > 1.05 * record.b[0].abs() + MIRRORED * (b_high - b_low) {
        return None;
    }
    let mut whole = picked(record, &(0..=last).chain(1..=last).collect::<Vec<_>>());
    for values in [&mut whole.h, &mut whole.b] {
        values[last + 1..]
            .iter_mut()
            .for_each(|value| *value = 0.0 - *value);
    }
    Some(whole)
}

/// Reversal curves that follow each other: H rises in small steps, and falls in single jumps to
/// one reversal field after another. Gives the curves and the number of drift points between them.
fn reversal_curves(record: &Record) -> Option<(Vec<Record>, usize)> {
    let h = &record.h;
    let mut rises: Vec<f64> = h
        .windows(2)
        .map(|pair| pair[1] - pair[0])
        .filter(|step| *step > 0.0)
        .collect();
    if 4 * rises.len() < 3 * h.len() {
        return None;
    }
    let middle = rises.len() / 2;
    let step = *rises.select_nth_unstable_by(middle, f64::total_cmp).1;
    let samples: Vec<usize> = (0..h.len()).collect();
    let mut runs: Vec<&[usize]> = samples
        .chunk_by(|&a, &b| h[b] - h[a] > -0.5 * step)
        .collect();
    let top = extremes(h).1;
    let ends_in_drift_point = |run: &&[usize]| matches!(**run, [.., a, b] if h[b] - h[a] > 5.0 * step && top - h[b] < step);
    if 2 * runs.iter().copied().filter(ends_in_drift_point).count() > runs.len() {
        for run in runs
            .iter_mut()
            .filter(|run| top - h[run[run.len() - 1]] < step)
        {
            *run = &run[..run.len() - 1];
        }
    }
    runs.retain(|run| run.len() > 1 || run.first().is_some_and(|&k| top - h[k] > step));
    let starts: Vec<f64> = runs.iter().map(|run| h[run[0]]).collect();
    let are_symmetric = runs
        .iter()
        .all(|run| (h[run[0]] + h[run[run.len() - 1]]).abs() < 2.0 * step);
    let singles = runs.iter().filter(|run| run.len() == 1).count();
    let is_in_order = travel(starts.iter().copied()) < 1.1 * span(&starts);
    if runs.len() < LEAST_CURVES
        || span(&starts) < 0.1 * span(h)
        || !is_in_order
        || are_symmetric
        || 4 * singles > runs.len()
    {
        return None;
    }
    let curve = |run: &&[usize]| {
        let mut curve = picked(record, run);
        curve.saturating_field = Some(top);
        curve
    };
    Some((
        runs.iter().map(curve).collect(),
        h.len() - runs.iter().map(|run| run.len()).sum::<usize>(),
    ))
}

fn is_plain(record: &Record) -> bool {
    record.saturating_field.is_none()
        && !record.is_vector()
        && record.h.len() >= LEAST_POINTS
        && span(&record.h) > 0.0
        && span(&record.b) > 0.0
}

/// Mends the records of a dataset, and says how.
pub(super) fn assemble(data: &mut Dataset) -> Vec<String> {
    let (mut records, mut changes): (Vec<Record>, _) = (Vec::new(), Vec::new());
    let numbers: Vec<u32> = data.numbers().collect();
    let mut open = std::mem::take(&mut data.records).into_iter().peekable();
    while let Some(record) = open.next() {
        let number = records.len() + 1;
        let mut mended = |how: &str, whole: Record| {
            changes.push(format!(
                "Loop {}: {how}.",
                if numbers.get(number - 1) == Some(&record.number) {
                    record.number
                } else {
                    number as u32
                }
            ));
            whole
        };
        let is_untimed = record.time.is_none();
        if !is_plain(&record) {
            records.push(record);
        } else if let Some(whole) = open.peek().and_then(|next| from_two_records(&record, next)) {
            open.next();
            records.push(mended(
                "two records that are its falling and its rising branch were joined",
                whole,
            ));
        } else if let Some((curves, drift_points)) = reversal_curves(&record) {
            changes.push(format!("Loop {}: it was parted into {} reversal curves, without {drift_points} of its points that only saturate the specimen or track drift.", record.number, curves.len()));
            records.extend(curves);
        } else if is_untimed
            && let Some(whole) = from_two_runs(&record).or_else(|| from_scattered_points(&record))
        {
            records.push(mended(
                "its points were put in the order of a falling and a rising branch",
                whole,
            ));
        } else if is_untimed && let Some(whole) = from_half(&record) {
            records.push(mended(
                "it is half a loop, and was completed by its mirror image",
                whole,
            ));
        } else {
            records.push(record);
        }
    }
    data.records = records;
    if data.numbers().count() != numbers.len() {
        let numbers = data
            .records
            .iter_mut()
            .map(|record| &mut record.number)
            .chain(data.losses.iter_mut().map(|point| &mut point.number));
        numbers.zip(1..).for_each(|(number, next)| *number = next);
    }
    changes
}
