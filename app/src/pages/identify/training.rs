//! The choices for training a network.

use leptos::prelude::*;
use model_core::identify::{NetworkForm, NetworkSettings};
use model_core::{Drive, Kind};

use crate::components::form::{fixed, number, select_for, text_for, whole_number};
use crate::components::show::{folded, hint};
use crate::services::Result;

const LAYERS: &str = "Layers, as 12,12 or 8;10;12 to compare";
const COUNTS: [&str; 3] = ["Restarts", "Epochs", "Play operators"];
const THRESHOLDS: [&str; 3] = [
    "Open-loop threshold [%]",
    "Closed-loop threshold [%]",
    "Area threshold [%]",
];
const FREQUENCIES: &str = "Training frequencies [Hz]";

/// What is left empty has the kind's own default.
#[derive(Clone, Copy, Default)]
pub(super) struct Training {
    layers: RwSignal<String>,
    counts: [RwSignal<String>; 3],
    thresholds: [RwSignal<String>; 3],
    frequencies: RwSignal<String>,
    variant: RwSignal<String>,
}

fn optional<T>(
    label: &str,
    text: RwSignal<String>,
    read: fn(&str, &str) -> Result<T>,
) -> Result<Option<T>> {
    Some(text.get_untracked())
        .filter(|text| !text.trim().is_empty())
        .map(|text| read(label, &text))
        .transpose()
}

impl Training {
    pub fn settings(self) -> Result<NetworkSettings> {
        let mut settings = NetworkSettings::default();
        let count = |k: usize| {
            optional(COUNTS[k], self.counts[k], whole_number)
                .map(|count| count.map(|count| count as usize))
        };
        let threshold = |k: usize| {
            optional(THRESHOLDS[k], self.thresholds[k], number)
                .map(|value| value.map(|percent| percent / 100.0))
        };
        settings.layers = NetworkSettings::parse_layers(&self.layers.get_untracked())?;
        (settings.restarts, settings.epochs, settings.plays) = (count(0)?, count(1)?, count(2)?);
        (settings.open_gate, settings.closed_gate, settings.area_gate) =
            (threshold(0)?, threshold(1)?, threshold(2)?);
        settings.frequencies = self
            .frequencies
            .get_untracked()
            .split([',', ' '])
            .filter(|text| !text.is_empty())
            .map(|text| number(FREQUENCIES, text))
            .collect::<Result<_>>()?;
        match self.variant.get_untracked().as_str() {
            "paper" => settings.form = Some(NetworkForm::Paper),
            "lms" => settings.form = Some(NetworkForm::Lms),
            "corrective" => settings.form = Some(NetworkForm::Corrective),
            "inverse" => settings.input = Some(Drive::B),
            _ => {}
        }
        Ok(settings)
    }

    pub fn form(self, kind: &str) -> AnyView {
        [self.variant, self.layers, self.frequencies, self.counts[2]]
            .iter()
            .for_each(|text| text.set(String::new()));
        let variants = |options: &[(&str, &str)]| {
            select_for("Variant", fixed(options.iter().copied()), self.variant)
        };
        let own = match Kind::named(kind) {
            Ok(kind) if kind == Kind::NEURAL => vec![variants(&[
                ("", "Default"),
                ("paper", "The paper's inputs and 4 × 12 layout"),
            ])],
            Ok(kind) if kind == Kind::PREISACH_RNN => vec![
                variants(&[("", "From H to B"), ("inverse", "From B to H")]),
                text_for(COUNTS[2], self.counts[2]),
            ],
            Ok(kind) if kind == Kind::OPERATOR_NET => vec![variants(&[
                ("", "Levenberg-Marquardt"),
                ("lms", "Least mean squares"),
                ("corrective", "Corrects a Preisach model"),
            ])],
            _ => vec![
                variants(&[
                    ("", "On a Preisach teacher"),
                    ("paper", "Straight on the records"),
                ]),
                text_for(FREQUENCIES, self.frequencies),
            ],
        };
        let boxes = [(LAYERS, self.layers)]
            .into_iter()
            .chain(COUNTS.into_iter().zip(self.counts).take(2))
            .chain(THRESHOLDS.into_iter().zip(self.thresholds));
        let note = hint(
            "An empty box has this kind's default. A network that misses the closed-loop or the area threshold fails.",
        );
        folded(
            "Training",
            Signal::stored(true),
            own.into_iter()
                .chain(boxes.map(|(label, text)| text_for(label, text)))
                .chain([note]),
        )
    }
}
