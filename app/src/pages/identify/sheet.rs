//! What a datasheet says of a steel sheet.

use formats::Result;
use leptos::prelude::*;
use model_core::identify::Settings;

use crate::components::form::{self, text_for};
use crate::components::show::{folded, hint};

#[derive(Clone, Copy, Default)]
pub(super) struct Sheet {
    thickness: RwSignal<String>,
    resistivity: RwSignal<String>,
    density: RwSignal<String>,
    frequency: RwSignal<String>,
}

/// The field's number times `unit`; `None` if it is empty.
fn number(name: &str, text: RwSignal<String>, unit: f64) -> Result<Option<f64>> {
    let text = text.get_untracked();
    if text.trim().is_empty() {
        return Ok(None);
    }
    Ok(Some(unit * form::number(name, &text)?))
}

impl Sheet {
    pub fn fill(self, settings: &mut Settings) -> Result<()> {
        settings.thickness = number("The thickness", self.thickness, 1e-3)?;
        settings.resistivity = number("The resistivity", self.resistivity, 1e-6)?;
        settings.density = number("The density", self.density, 1.0)?;
        settings.frequency = number("The frequency", self.frequency, 1.0)?;
        Ok(())
    }

    pub fn form(self) -> AnyView {
        let fields = [
            hint("With a thickness, the model gets the sheet's eddy currents and skin effect."),
            text_for("Thickness in mm", self.thickness),
            text_for("Resistivity in µΩ m", self.resistivity),
            text_for("Mass density, kg/m³", self.density),
            text_for("Frequency of loops without times, in Hz", self.frequency),
        ];
        folded("Steel sheet", Signal::stored(false), fields)
    }
}
