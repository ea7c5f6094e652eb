//! What a link means where it is silent. Released links rest on these values, so they never change.

use formats::ModelFile;
use formats::number::significant;
use formats::wave::Quantity;
use model_core::excitation::{Harmonic, Shape};
use model_core::{Core, Drive};

use super::{OWN_SHAPE, Scenario, drive_key};
use crate::Result;
use crate::materials::{Material, stated_density};

const MAINS_FREQUENCY: f64 = 50.0;
/// In mm.
const RING: [(&str, f64); 3] = [
    ("core.outer", 40.0),
    ("core.inner", 24.0),
    ("core.height", 12.5),
];
/// In mm² and mm.
const AREA_AND_PATH: [(&str, f64); 2] = [("core.area", 100.0), ("core.path", 100.0)];
/// The gap is in mm.
const EVERY_CORE: [(&str, f64); 2] = [("core.turns", 100.0), ("core.gap", 0.0)];
/// In kg/m³, for a material of which nothing else is known.
const STEEL_DENSITY: f64 = 7650.0;

/// To two digits.
pub fn rounded(value: f64) -> f64 {
    significant(value, 2).parse().unwrap_or(value)
}

pub(super) fn usual_frequency(file: &ModelFile) -> f64 {
    match (file.model.time_step(), file.valid_range.frequency) {
        (Some(step), _) => rounded(4e-3 / step),
        (_, Some((low, high))) if !(low..=high).contains(&MAINS_FREQUENCY) => {
            rounded((low * high).sqrt()).clamp(low, high)
        }
        _ => MAINS_FREQUENCY,
    }
}

/// The conditions that the model's measurements varied, with their ranges in °C, MPa and A/m.
pub fn varied_conditions(file: &ModelFile) -> impl Iterator<Item = (&'static str, (f64, f64))> {
    let range = &file.valid_range;
    let megapascals = range.stress.map(|(low, high)| (1e-6 * low, 1e-6 * high));
    let knows_them = file.model.kind().knows_conditions;
    [
        ("temperature", range.temperature),
        ("stress", megapascals),
        ("hdc", range.h_bias),
    ]
    .into_iter()
    .filter_map(move |(key, range)| {
        Some((key, range.filter(|(low, high)| knows_them && high > low)?))
    })
}

impl Scenario {
    /// A model that gives only losses cannot be driven by H or a current.
    pub fn quantity(&self, file: &ModelFile) -> Quantity {
        let chosen =
            Quantity::all().find(|&quantity| Some(drive_key(quantity)) == self.word("drive"));
        // Losses of a fitted material are stated at a flux density.
        let is_fitted_by_b = file
            .scores
            .as_ref()
            .is_some_and(|report| report.fitted.drive == Drive::B);
        match chosen {
            Some(Quantity::H | Quantity::Current) | None if !file.model.kind().draws_loops => {
                Quantity::B
            }
            None if is_fitted_by_b => Quantity::B,
            _ => chosen.unwrap_or(Quantity::H),
        }
    }

    pub fn has_core(&self, file: &ModelFile) -> bool {
        self.word("core").is_some()
            || matches!(self.quantity(file), Quantity::Voltage | Quantity::Current)
    }

    /// The built-in shape, with the user's values.
    pub fn shape(&self) -> Result<Shape> {
        let mut shape = Shape::named(self.shape_name())?;
        if let (Shape::Harmonics(list), Some(text)) = (&mut shape, self.word("harmonics")) {
            *list = Harmonic::parse_list(text)?;
        }
        for control in shape.controls() {
            shape.set(
                control.key,
                self.number(control.key).unwrap_or(control.value),
            )?;
        }
        Ok(shape)
    }

    fn is_ring(&self) -> bool {
        self.word("core") == Some("ring")
    }

    fn usual_density(&self, file: &ModelFile) -> f64 {
        let typical = || Material::of(self.model().strip_prefix("preset:")?)?.typical_density();
        (stated_density(self.model(), file).or_else(typical)).unwrap_or(STEEL_DENSITY)
    }

    pub(super) fn core(&self) -> Result<Core> {
        let value = |(key, default): (&str, f64)| self.number(key).unwrap_or(default);
        let [turns, gap] = EVERY_CORE.map(value);
        let density = value(("core.density", STEEL_DENSITY));
        let mut core = if self.is_ring() {
            let [outer, inner, height] = RING.map(|size| 1e-3 * value(size));
            Core::ring(outer, inner, height, turns)?
        } else {
            let [area, path] = AREA_AND_PATH.map(value);
            Core::new(1e-6 * area, 1e-3 * path, turns)
        };
        core.gap = 1e-3 * gap;
        core.mass = Some(density * core.area * core.path);
        Ok(core)
    }

    /// The amplitude of a full loop, in the unit of the drive.
    pub fn full_scale(&self, file: &ModelFile) -> f64 {
        let range = &file.valid_range;
        let field = range.h_max.unwrap_or(file.model.typical_field());
        let b = || {
            let measured = range.b_max.or(range.b_amplitude.map(|range| range.1));
            let reached = || file.model.demagnetised().ok()?.step_h(field).ok();
            measured.or_else(reached).unwrap_or(1.0)
        };
        let core = self.core().unwrap_or(Core::new(1e-4, 0.1, 100.0));
        let full = match self.quantity(file) {
            Quantity::B => b(),
            Quantity::Voltage => {
                std::f64::consts::TAU * usual_frequency(file) * core.turns * core.area * b()
            }
            Quantity::Current => field * core.path / core.turns,
            _ => field,
        };
        full.max(1e-12)
    }

    /// The keys of the numbers that apply to this model, with their defaults. Those of the model's
    /// own parameters are not among them.
    pub fn defaults(&self, file: &ModelFile) -> Vec<(&'static str, f64)> {
        let quantity = self.quantity(file);
        let is_own = self.shape_name() == OWN_SHAPE;
        let mut defaults = Vec::new();
        if !is_own {
            let fraction = if quantity.drive() == Drive::H {
                1.0 / 1.4
            } else {
                0.65
            };
            defaults.push(("amplitude", rounded(fraction * self.full_scale(file))));
            if let Ok(shape) = Shape::named(self.shape_name()) {
                defaults.extend(
                    shape
                        .controls()
                        .iter()
                        .map(|control| (control.key, control.value)),
                );
            }
            if quantity != Quantity::Voltage && file.model.kind().draws_loops {
                defaults.push(("bias", 0.0));
            }
        }
        if !is_own || self.own.as_ref().is_none_or(|own| own.times.is_none()) {
            defaults.push(("frequency", usual_frequency(file)));
        }
        for (key, (low, high)) in varied_conditions(file) {
            let usual = if key == "temperature" {
                model_core::model::ROOM_TEMPERATURE
            } else {
                0.0
            };
            defaults.push((key, usual.clamp(low, high)));
        }
        if file.model.is_anisotropic() {
            defaults.push(("angle", 0.0));
        }
        if self.has_core(file) {
            defaults.extend(if self.is_ring() {
                &RING[..]
            } else {
                &AREA_AND_PATH
            });
            defaults.extend(EVERY_CORE);
            defaults.push(("core.density", self.usual_density(file)));
        }
        defaults
    }

    /// The same scenario with nothing left to a default, so that it is the same for any material.
    pub(crate) fn settled(&self, file: &ModelFile) -> Self {
        let mut settled = self.clone();
        settled.choose("drive", drive_key(self.quantity(file)));
        for (key, value) in self.defaults(file) {
            settled.numbers.entry(key.into()).or_insert(value);
        }
        settled
    }
}
