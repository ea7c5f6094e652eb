//! An axis: its range and its ticks.

use crate::numbers::prefixed;

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Axis {
    pub title: String,
    pub logarithmic: bool,
    /// Whether the reader may switch between linear and logarithmic.
    pub is_switchable: bool,
    /// Taken from the data if absent.
    pub range: Option<(f64, f64)>,
}

impl From<&str> for Axis {
    fn from(title: &str) -> Self {
        Self {
            title: title.into(),
            ..Self::default()
        }
    }
}

impl Axis {
    pub fn log(title: &str) -> Self {
        Self {
            logarithmic: true,
            is_switchable: true,
            ..title.into()
        }
    }

    pub fn between(self, range: (f64, f64)) -> Self {
        Self {
            range: Some(range),
            ..self
        }
    }

    pub(crate) fn scale(&self, values: impl Iterator<Item = f64>, is_switched: bool) -> Scale {
        let mut scale = Scale {
            low: 0.0,
            high: 1.0,
            logarithmic: self.logarithmic != (is_switched && self.is_switchable),
        };
        let usable = values
            .filter(|value| value.abs() < 1e100)
            .map(|value| scale.forward(value))
            .filter(|value| value.is_finite());
        let (low, high) = usable.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| {
            (low.min(value), high.max(value))
        });
        let stated = self
            .range
            .map(|(low, high)| (scale.forward(low), scale.forward(high)))
            .filter(|(low, high)| (high - low).is_finite() && high > low);
        (scale.low, scale.high) = match stated {
            Some(range) => range,
            None if low > high => (0.0, 1.0),
            None if high - low <= 1e-9 * high.abs() => {
                let margin = if high == 0.0 { 1.0 } else { 0.1 * high.abs() };
                (low - margin, high + margin)
            }
            None => (low - 0.05 * (high - low), high + 0.05 * (high - low)),
        };
        scale
    }
}

/// A range, in decades if logarithmic.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Scale {
    pub low: f64,
    pub high: f64,
    pub logarithmic: bool,
}

impl Scale {
    fn forward(self, value: f64) -> f64 {
        match self.logarithmic {
            true if value == -f64::MAX => value,
            true => value.log10(),
            false => value,
        }
    }

    pub fn fraction(self, value: f64) -> f64 {
        let forward = self.forward(value);
        if forward.is_finite() {
            ((forward - self.low) / (self.high - self.low)).clamp(-1e7, 1e7)
        } else {
            f64::NAN
        }
    }

    pub fn value(self, fraction: f64) -> f64 {
        let forward = self.low + fraction * (self.high - self.low);
        if self.logarithmic {
            10.0_f64.powf(forward)
        } else {
            forward
        }
    }

    /// The same kind of scale over these values, if they make a range on it.
    pub fn over(self, (low, high): (f64, f64)) -> Self {
        let (low, high) = (self.forward(low), self.forward(high));
        if (high - low).is_finite() && high > low {
            Self { low, high, ..self }
        } else {
            self
        }
    }

    pub fn span(self) -> f64 {
        self.high - self.low
    }

    /// About `count` values that are round once multiplied by `factor`, with their labels.
    pub fn labelled(self, count: f64, factor: f64) -> Vec<(f64, String)> {
        let ticks = self
            .over((factor * self.value(0.0), factor * self.value(1.0)))
            .ticks(count);
        let greatest = ticks
            .iter()
            .fold(0.0, |greatest, tick| tick.abs().max(greatest));
        let label = |tick: f64| match self.logarithmic {
            // 1k reads better than 1000 below 10k.
            true if (1e3..1e4).contains(&tick) && greatest >= 1e4 => prefixed(tick, 7, 1e4),
            true => prefixed(tick, 7, tick),
            false => prefixed(tick, 7, greatest),
        };
        ticks
            .into_iter()
            .map(|tick| (tick / factor, label(tick)))
            .collect()
    }

    /// About `count` round values.
    fn ticks(self, count: f64) -> Vec<f64> {
        let (low, high, decades) = (self.value(0.0), self.value(1.0), self.high - self.low);
        if self.logarithmic && decades > 0.8 {
            let leading: &[f64] = if 3.0 * decades <= count + 1.0 {
                &[1.0, 2.0, 5.0]
            } else if 2.0 * decades <= count + 1.0 {
                &[1.0, 3.0]
            } else {
                &[1.0]
            };
            let powers = (self.low.floor() as i32..=self.high.ceil() as i32)
                .step_by((decades / (2.0 * count)).ceil().max(1.0) as usize);
            let ticks = powers.flat_map(|power| {
                leading
                    .iter()
                    .map(move |digit| digit * 10.0_f64.powi(power))
            });
            return ticks.filter(|tick| (low..=high).contains(tick)).collect();
        }
        // Any fewer could leave a single tick, which gives no scale.
        let rough = (high - low) / count.max(4.0);
        let decade = 10.0_f64.powf(rough.log10().floor());
        let step = decade
            * [1.0, 2.0, 5.0]
                .into_iter()
                .find(|factor| factor * decade >= 0.8 * rough)
                .unwrap_or(10.0);
        ((low / step).ceil() as i64..=(high / step + 1e-9).floor() as i64)
            .take(100)
            .map(|k| k as f64 * step)
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_on_both_kinds_of_axis() {
        assert_eq!(
            Axis::from("")
                .scale([-140.0, 140.0].into_iter(), false)
                .ticks(6.0),
            [-150.0, -100.0, -50.0, 0.0, 50.0, 100.0, 150.0]
        );
        assert_eq!(
            Axis::log("")
                .between((0.9, 120.0))
                .scale([].into_iter(), false)
                .ticks(6.0),
            [1.0, 2.0, 5.0, 10.0, 20.0, 50.0, 100.0]
        );
    }

    #[test]
    fn ticks_are_round_in_the_unit_that_is_shown() {
        let scale = Axis::from("")
            .between((0.0, 2.0))
            .scale([].into_iter(), false);
        let labels = ["0", "5k", "10k", "15k", "20k"].map(String::from);
        let expected: Vec<_> = [0.0, 0.5, 1.0, 1.5, 2.0].into_iter().zip(labels).collect();
        assert_eq!(scale.labelled(4.0, 1e4), expected);
    }
}
