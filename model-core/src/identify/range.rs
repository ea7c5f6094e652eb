//! What the measurements behind a model covered.

use serde::{Deserialize, Serialize};

use super::preparation::problem::Problem;
use crate::error::short;
use crate::numeric::{extremes, mean, peak, span};
use crate::{Loss, Waveform};

/// A drive within this fraction beyond the range is not worth a warning.
const SLACK: f64 = 0.02;

/// The measured range, in SI units and °C. A pair is the least and the greatest value.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct ValidRange {
    /// The strongest field.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub h_max: Option<f64>,
    /// The greatest flux density.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub b_max: Option<f64>,
    /// Half swings of B.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub b_amplitude: Option<(f64, f64)>,
    /// Frequencies.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub frequency: Option<(f64, f64)>,
    /// Temperatures.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub temperature: Option<(f64, f64)>,
    /// Mechanical stresses.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stress: Option<(f64, f64)>,
    /// DC fields.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub h_bias: Option<(f64, f64)>,
}

fn range(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    Some(extremes(&values.collect::<Vec<_>>())).filter(|(low, high)| low <= high)
}

impl ValidRange {
    pub(crate) fn of(problem: &Problem) -> Self {
        let (records, rows) = (&problem.measured.records, &problem.measured.losses);
        let losses = problem.losses();
        let timed = losses
            .iter()
            .filter(|point| point.time.is_some() || !rows.is_empty());
        let amplitudes = records
            .iter()
            .map(|r| span(&r.b) / 2.0)
            .chain(rows.iter().map(|p| p.b_peak));
        let temperatures = records
            .iter()
            .filter_map(|record| record.temperature.as_deref().map(mean));
        Self {
            h_max: records
                .iter()
                .map(|record| peak(&record.h).max(record.hy.as_deref().map_or(0.0, peak)))
                .reduce(f64::max),
            b_max: records
                .iter()
                .map(|record| peak(&record.b))
                .reduce(f64::max),
            b_amplitude: range(amplitudes),
            frequency: range(timed.map(|point| point.frequency)),
            temperature: range(
                temperatures.chain(rows.iter().filter_map(|point| point.temperature)),
            ),
            stress: range(
                records
                    .iter()
                    .filter_map(|record| record.stress.as_deref().map(mean)),
            ),
            h_bias: range(rows.iter().filter_map(|point| point.h_bias)),
        }
    }

    /// Whether a period, with the loss that a model gave for it, stays within the range.
    pub fn covers(&self, period: &Waveform, loss: &Loss) -> bool {
        self.breaches(period, loss).next().is_none()
    }

    /// Says in what ways it does not.
    pub fn range_violations(&self, period: &Waveform, loss: &Loss) -> Vec<String> {
        let describe = |(name, value, limit, unit): (&str, f64, f64, &str)| {
            let side = if value > limit {
                "above the greatest"
            } else {
                "below the least"
            };
            let [value, limit] =
                [value, limit].map(|x| short(format!("{x:.2e}").parse().unwrap_or(x)));
            format!("{name}, {value} {unit}, is {side} measured, {limit} {unit}.")
        };
        self.breaches(period, loss).map(describe).collect()
    }

    /// The earlier name of [`Self::range_violations`].
    pub fn departures(&self, period: &Waveform, loss: &Loss) -> Vec<String> {
        self.range_violations(period, loss)
    }

    /// Each quantity outside the range: its name, its value, the limit and the unit.
    fn breaches(
        &self,
        period: &Waveform,
        loss: &Loss,
    ) -> impl Iterator<Item = (&'static str, f64, f64, &'static str)> {
        let (low, high) = loss.b_range;
        let up_to = |max: Option<f64>| max.map(|max| (0.0, max));
        let field = (period.drive == crate::Drive::H).then(|| peak(&period.values));
        let checks = [
            ("The peak field", field, up_to(self.h_max), "A/m"),
            (
                "The peak flux density",
                Some(high.max(-low)).filter(|_| field.is_none()),
                up_to(self.b_max),
                "T",
            ),
            (
                "The amplitude of B",
                Some((high - low) / 2.0),
                self.b_amplitude.map(|r| {
                    (
                        r.0,
                        if self.b_max.is_some() {
                            f64::INFINITY
                        } else {
                            r.1
                        },
                    )
                }),
                "T",
            ),
            ("The stress", period.conditions.stress, self.stress, "Pa"),
            ("The frequency", period.frequency(), self.frequency, "Hz"),
            (
                "The temperature",
                period.conditions.temperature,
                self.temperature,
                "°C",
            ),
            (
                "The DC field",
                period.conditions.h_bias.map(f64::abs),
                self.h_bias,
                "A/m",
            ),
        ];
        checks.into_iter().filter_map(|(name, value, range, unit)| {
            let (value, (least, most)) = (value?, range?);
            let limit = value.max(least).min(most);
            ((value - limit).abs() > SLACK * limit.abs()).then_some((name, value, limit, unit))
        })
    }
}
