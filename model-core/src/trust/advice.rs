//! The measurement that would help most.

use std::f64::consts::FRAC_PI_2;

use super::Sources;
use super::asked::Asked;
use super::range::ValidRange;
use crate::warning::rounded;

pub(super) const SECOND_FREQUENCY: &str = "one loss at a second frequency";
/// Amplitudes further apart than this ratio leave a gap worth a loop.
const WIDE_GAP: f64 = 2.2;

/// Loops, or else rows of a loss table.
fn record(range: &ValidRange) -> &'static str {
    if range.h_max.is_some() {
        "a loop"
    } else {
        "a loss"
    }
}

fn flux(value: f64, range: &ValidRange) -> String {
    let unit = if range.waveforms().in_own_units {
        "in the output's unit"
    } else {
        "T"
    };
    format!("{} {unit}", rounded(value, 2))
}

/// For the largest of the weighted sources.
pub(super) fn for_question(parts: &Sources, asked: &Asked, range: &ValidRange) -> String {
    let record = record(range);
    let amplitude = || flux(asked.flux.amplitude, range);
    let speed = asked.flux.speed;
    let loss_at = |frequency: f64| format!("a loss at {} Hz", rounded(frequency, 2));
    let remedies: [(f64, &dyn Fn() -> String); 8] = [
        (
            parts
                .smaller
                .max(parts.larger)
                .max(parts.between_amplitudes),
            &|| format!("{record} at {}", amplitude()),
        ),
        (
            parts.slower.max(parts.between_frequencies),
            &|| match speed {
                Some(speed) => loss_at(speed.frequency),
                None => "a quasi-static loop".into(),
            },
        ),
        (parts.faster, &|| {
            // A sine's fast parts are those of a triangle of π/2 times its frequency.
            loss_at(speed.map_or(0.0, |speed| {
                speed.frequency.max(speed.fast_frequency / FRAC_PI_2)
            }))
        }),
        (parts.bias, &|| {
            let bias = flux(asked.flux.bias, range);
            format!("a loop of {} at a DC bias of {bias}", amplitude())
        }),
        (parts.conditions, &|| {
            format!("{record} at this temperature, stress and DC field")
        }),
        (
            parts
                .shape
                .max(parts.minor_loops)
                .max(parts.rival_above)
                .max(parts.rival_below),
            &|| format!("{record} under a waveform like this one"),
        ),
        (parts.by_field.hypot(parts.small_by_field), &|| {
            "a drive by B or by voltage, under which the model was scored".into()
        }),
        (
            parts
                .misfit
                .max(parts.trial)
                .max(parts.floor)
                .max(parts.deviation),
            &|| "more data, or a kind of model that fits it better".into(),
        ),
    ];
    let largest = remedies.into_iter().max_by(|a, b| a.0.total_cmp(&b.0));
    largest.map(|(_, remedy)| remedy()).unwrap_or_default()
}

/// For the model as a whole.
pub(super) fn for_model(range: &ValidRange, knows_frequency: bool) -> String {
    let (measured, record) = (range.waveforms(), record(range));
    let ratio = |pair: &&[f64]| pair[1] / pair[0];
    let widest = measured
        .amplitudes
        .windows(2)
        .max_by(|a, b| ratio(a).total_cmp(&ratio(b)));
    let amplitude = match (&measured.amplitudes[..], widest) {
        ([only], _) => Some(only / 2.0),
        (all, Some(pair)) if all.len() == 2 || ratio(&pair) > WIDE_GAP => {
            Some((pair[0] * pair[1]).sqrt())
        }
        _ => None,
    };
    let largest = range.b_amplitude.map_or(0.0, |(_, most)| most);
    let has_bias =
        measured.bias > 0.1 * largest || range.h_bias.is_some_and(|(_, most)| most > 0.0);
    let has_shapes = measured.minor_loops > 0.05
        || measured
            .peakedness
            .is_some_and(|(low, high)| high - low > 0.3);
    let wishes = [
        amplitude.map(|amplitude| format!("{record} at {}", flux(amplitude, range))),
        (!knows_frequency).then(|| SECOND_FREQUENCY.into()),
        (!has_shapes).then(|| format!("{record} under a distorted waveform")),
        (!has_bias).then(|| format!("{record} under DC bias")),
        range
            .temperature
            .is_none_or(|(low, high)| high - low < 5.0)
            .then(|| format!("{record} at another temperature")),
    ];
    let first: Vec<String> = wishes.into_iter().flatten().take(2).collect();
    if first.is_empty() {
        return "measurements beyond the present range, if you need it".into();
    }
    first.join(", and ")
}
