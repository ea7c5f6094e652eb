//! A loss as text: with its interval, and with no more digits than that supports.

use formats::number::significant;
use workflows::loss::CoreLoss;

/// For a figure that has no interval.
const UNCHECKED_DIGITS: usize = 3;

/// The energy, or a multiple of it such as the power, down to the first digit that is uncertain.
pub fn supported(answer: &CoreLoss, value: impl Into<Option<f64>>) -> String {
    let value = value.into().unwrap_or(f64::NAN);
    let interval = answer.assessment.interval;
    let relative = |bound: f64| (bound / answer.loss.energy - 1.0).abs();
    let narrowest = interval
        .low
        .into_iter()
        .chain(interval.high)
        .map(relative)
        .reduce(f64::min);
    let digits = narrowest.map_or(UNCHECKED_DIGITS, |relative| {
        let decade = |x: f64| x.log10().floor();
        (1.0 + decade(value) - decade(relative * value)).clamp(2.0, 4.0) as usize
    });
    significant(value, digits.max(2))
}

/// The interval of the loss per cycle. `unit` follows its last number.
pub fn bounds(answer: &CoreLoss, unit: &str) -> Option<String> {
    let interval = answer.assessment.interval;
    match [interval.low, interval.high].map(|bound| bound.map(|bound| supported(answer, bound))) {
        [Some(low), Some(high)] => Some(format!("{low} to {high}{unit}")),
        [Some(low), None] => Some(format!("{low}{unit} or more")),
        [None, Some(high)] => Some(format!("{high}{unit} or less")),
        [None, None] => None,
    }
}

pub fn title(is_hysteresis_only: bool) -> &'static str {
    if is_hysteresis_only {
        "Hysteresis loss"
    } else {
        "Core loss"
    }
}
