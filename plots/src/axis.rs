//! An axis: its range and its ticks.

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Axis {
    pub title: String,
    pub logarithmic: bool,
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
            ..title.into()
        }
    }

    pub fn between(self, range: (f64, f64)) -> Self {
        Self {
            range: Some(range),
            ..self
        }
    }

    pub(super) fn scale(&self, values: impl Iterator<Item = f64>) -> Scale {
        let mut scale = Scale {
            low: 0.0,
            high: 1.0,
            logarithmic: self.logarithmic,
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
pub(super) struct Scale {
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
            ((forward - self.low) / (self.high - self.low)).clamp(-50.0, 50.0)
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

    /// About `count` round values.
    pub fn ticks(self, count: f64) -> Vec<f64> {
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
                .step_by((decades / count).ceil().max(1.0) as usize);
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
            Axis::from("").scale([-140.0, 140.0].into_iter()).ticks(6.0),
            [-150.0, -100.0, -50.0, 0.0, 50.0, 100.0, 150.0]
        );
        assert_eq!(
            Axis::log("")
                .between((0.9, 120.0))
                .scale([].into_iter())
                .ticks(6.0),
            [1.0, 2.0, 5.0, 10.0, 20.0, 50.0, 100.0]
        );
    }
}
