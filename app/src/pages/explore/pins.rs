//! Earlier results, kept for comparison.

use std::sync::Arc;

use leptos::prelude::*;
use plots::results::loss;
use plots::{Colour, Figure, Mark};
use workflows::loss::CoreLoss;
use workflows::scenario::Outcome;

use super::Explore;
use crate::components::show::{group, hint, live};

const MAX_PINS: usize = 4;

struct Pin {
    name: String,
    outcome: Arc<Outcome>,
    density: Option<f64>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Pins(RwSignal<Vec<Pin>>);

/// How the present loss differs from a pinned one.
fn difference(now: &CoreLoss, then: &CoreLoss) -> Option<String> {
    let change =
        |now: f64, then: f64| Some(100.0 * (now / then - 1.0)).filter(|change| change.is_finite());
    let per_cycle = change(now.loss.energy, then.loss.energy)?;
    let power = change(now.loss.power?, then.loss.power?)?;
    let mut text = format!(" Now {power:+.1} %");
    if (power - per_cycle).abs() > 0.05 {
        text += &format!(" in power, and {per_cycle:+.1} % per cycle");
    }
    if now.assessment.hysteresis_only != then.assessment.hysteresis_only {
        text += ", but one of the two is the hysteresis loss only";
    }
    Some(text + ".")
}

impl Pins {
    pub fn is_empty(self) -> bool {
        self.0.with(Vec::is_empty)
    }

    pub fn clear(self) {
        self.0.set(Vec::new());
    }

    pub fn add(self, explore: Explore) {
        let Some((outcome, file)) = untrack(|| explore.result().zip(explore.model())) else {
            return;
        };
        let name = format!(
            "{}, {}",
            explore.scenario.get_untracked().shape_name(),
            file.name
        );
        self.0.update(|pins| {
            pins.drain(..pins.len().saturating_sub(MAX_PINS - 1));
            pins.push(Pin {
                name,
                outcome,
                density: explore.density.get_untracked(),
            });
        });
    }

    pub fn draw(self, figure: &mut Figure) {
        self.0.with(|pins| {
            for (k, Pin { name, outcome, .. }) in pins
                .iter()
                .enumerate()
                .filter(|(_, pin)| !pin.outcome.h.is_empty())
            {
                figure.add_curve(
                    &format!("{}: {name}", k + 1),
                    Colour::nth(k),
                    Mark::Dashed,
                    &outcome.h,
                    &outcome.b,
                );
            }
        });
    }

    /// Each pin's loss, and how far the present one is from it.
    pub fn list(self, explore: Explore) -> AnyView {
        let line = move |(k, pin): (usize, &Pin)| {
            let then = pin.outcome.core_loss.as_ref()?;
            let loss = loss::text(
                then,
                then.loss.power?,
                "W/m³",
                explore.units().of_material(pin.density),
            );
            let change = explore
                .result()
                .and_then(|now| difference(now.core_loss.as_ref()?, then));
            Some(hint(format!(
                "Pin {}, {}: {loss}.{}",
                k + 1,
                pin.name,
                change.unwrap_or_default()
            )))
        };
        live(move || {
            self.0
                .with(|pins| group("pins", pins.iter().enumerate().filter_map(line)))
        })
    }
}
