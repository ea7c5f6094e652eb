//! The units that a reader chooses. Everything is computed and labelled in SI, and converted as it is shown.

use model_core::MU0;

use crate::numbers::{prefix, readable, typed};

const PER_MASS: &str = "W/kg";
/// SI units whose figures get a prefix when they are very large or small.
const PREFIXABLE: [&str; 8] = ["W/m³", "J/m³", "A/m", "Hz", "T", "W", "A", "V"];

/// A unit to choose.
#[derive(Debug, PartialEq)]
pub struct Choice {
    /// Its word in links, which never changes.
    pub key: &'static str,
    pub symbol: &'static str,
    /// How many of it make the SI unit.
    per_si: f64,
}

pub struct Quantity {
    pub name: &'static str,
    pub si: &'static str,
    pub choices: &'static [Choice],
}

const fn choice(key: &'static str, symbol: &'static str, per_si: f64) -> Choice {
    Choice {
        key,
        symbol,
        per_si,
    }
}

pub static QUANTITIES: [Quantity; 4] = [
    Quantity {
        name: "loss",
        si: "W/m³",
        choices: &[
            choice("w-kg", PER_MASS, 1.0),
            choice("kw-m3", "kW/m³", 1e-3),
            choice("mw-cm3", "mW/cm³", 1e-3),
        ],
    },
    Quantity {
        name: "flux density",
        si: "T",
        choices: &[choice("mt", "mT", 1e3), choice("g", "G", 1e4)],
    },
    Quantity {
        name: "field",
        si: "A/m",
        choices: &[choice("oe", "Oe", 1e4 * MU0)],
    },
    Quantity {
        name: "frequency",
        si: "Hz",
        choices: &[choice("khz", "kHz", 1e-3), choice("mhz", "MHz", 1e-6)],
    },
];

/// The unit in which something is shown.
#[derive(Debug, Clone, PartialEq)]
pub struct Unit {
    pub symbol: String,
    /// From SI to this unit.
    pub factor: f64,
}

impl Unit {
    /// The number alone, of a value in SI.
    pub fn number(&self, value: f64, digits: usize) -> String {
        readable(self.factor * value, digits)
    }

    pub fn text(&self, value: f64, digits: usize) -> String {
        format!("{} {}", self.number(value, digits), self.symbol)
            .trim_end()
            .into()
    }

    /// The SI value of what was typed. A typed prefix replaces the unit's own: 150k in a box of kHz is 150 kHz.
    pub fn read(&self, text: &str) -> Result<f64, String> {
        let (value, has_prefix) = typed(text)?;
        let is_replaced = has_prefix && ["mT", "kHz", "MHz"].contains(&self.symbol.as_str());
        Ok(if is_replaced {
            value
        } else {
            value / self.factor
        })
    }
}

/// By default, SI.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Units {
    /// For each of [`QUANTITIES`].
    chosen: [Option<&'static Choice>; 4],
    density: Option<f64>,
}

impl Units {
    /// From a link's word, such as `w-kg_mt`. What it does not know stays SI.
    pub fn parse(word: &str) -> Self {
        let mut units = Self::default();
        for (chosen, quantity) in units.chosen.iter_mut().zip(&QUANTITIES) {
            *chosen = quantity
                .choices
                .iter()
                .find(|choice| word.split('_').any(|key| key == choice.key));
        }
        units
    }

    pub fn word(self) -> String {
        self.chosen
            .iter()
            .flatten()
            .map(|choice| choice.key)
            .collect::<Vec<_>>()
            .join("_")
    }

    /// The choice for the quantity of this SI unit.
    pub fn chosen(self, si: &str) -> Option<&'static Choice> {
        self.chosen[QUANTITIES.iter().position(|quantity| quantity.si == si)?]
    }

    /// With the unit of this key in place of `si`; any other key goes back to `si`.
    pub fn choosing(mut self, si: &str, key: &str) -> Self {
        if let Some(k) = QUANTITIES.iter().position(|quantity| quantity.si == si) {
            self.chosen[k] = Self::parse(key).chosen[k];
        }
        self
    }

    /// For a material of this density in kg/m³. Without one, losses stay per volume.
    pub fn of_material(self, density: Option<f64>) -> Self {
        Self {
            density: density.filter(|density| *density > 0.0),
            ..self
        }
    }

    pub fn lacks_density(self) -> bool {
        self.density.is_none()
            && self
                .chosen("W/m³")
                .is_some_and(|choice| choice.symbol == PER_MASS)
    }

    pub fn unit(self, si: &str) -> Unit {
        let (symbol, factor) = match (self.chosen(si), self.density) {
            (
                Some(Choice {
                    symbol: PER_MASS, ..
                }),
                Some(density),
            ) => (PER_MASS, 1.0 / density),
            (
                Some(Choice {
                    symbol: PER_MASS, ..
                }),
                None,
            )
            | (None, _) => (si, 1.0),
            (Some(choice), _) => (choice.symbol, choice.per_si),
        };
        Unit {
            symbol: symbol.into(),
            factor,
        }
    }

    /// The same, but an SI unit gets the prefix that suits this value.
    pub fn unit_for(self, value: f64, si: &str) -> Unit {
        let unit = self.unit(si);
        match prefix(value).filter(|_| unit.symbol == si && PREFIXABLE.contains(&si)) {
            Some((letter, size)) => Unit {
                symbol: format!("{letter}{si}"),
                factor: 1.0 / size,
            },
            None => unit,
        }
    }

    /// A value with its unit.
    pub fn text(self, value: f64, digits: usize, si: &str) -> String {
        self.unit_for(value, si).text(value, digits)
    }

    /// The same for a round value, without zeros after the point.
    pub fn round_text(self, value: f64, si: &str) -> String {
        let unit = self.unit_for(value, si);
        format!(
            "{} {}",
            formats::number::compact(unit.factor * value, 3),
            unit.symbol
        )
        .trim_end()
        .into()
    }

    /// A title such as `B [T]` in these units, and the factor for its numbers.
    pub fn title(self, title: &str) -> (String, f64) {
        match title
            .strip_suffix(']')
            .and_then(|title| title.rsplit_once('['))
        {
            Some((name, si)) => {
                let unit = self.unit(si);
                (format!("{name}[{}]", unit.symbol), unit.factor)
            }
            None => (title.into(), 1.0),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn designers_units_convert_by_their_definitions() {
        let units = Units::parse("w-kg_g_oe_khz").of_material(Some(7650.0));
        assert_eq!(units.word(), "w-kg_g_oe_khz");
        assert_eq!(units.text(15_300.0, 3, "W/m³"), "2.00 W/kg");
        assert_eq!(units.text(79.577, 4, "A/m"), "1.000 Oe");
        assert_eq!(units.title("Peak B [T]"), ("Peak B [G]".into(), 1e4));
        assert_eq!(Units::parse("mw-cm3").text(3e5, 3, "W/m³"), "300 mW/cm³");
        assert_eq!(Units::default().text(1.16e8, 4, "W/m³"), "116.0 MW/m³");
    }

    #[test]
    fn without_a_density_a_loss_stays_per_volume() {
        let units = Units::parse("w-kg");
        assert!(units.lacks_density());
        assert_eq!(units.text(127_900.0, 4, "W/m³"), "127.9 kW/m³");
    }

    #[test]
    fn a_typed_prefix_is_not_applied_twice() {
        let kilohertz = Units::parse("khz").unit("Hz");
        assert_eq!(
            ["150", "150k", "0,15M"].map(|text| kilohertz.read(text).unwrap()),
            [150e3; 3]
        );
    }
}
