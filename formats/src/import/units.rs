//! Units as files spell them: an optional power of ten, then prefixed symbols with exponents,
//! multiplied and divided. Letter case counts only where it tells two readings apart.

use model_core::MU0;

use super::symbols;

/// What a unit measures.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Dimension {
    FieldStrength,
    FluxDensity,
    Flux,
    Moment,
    MomentPerMass,
    Time,
    Frequency,
    Temperature,
    Stress,
    Ratio,
    Angle,
    /// Of a signal without a calibration.
    Arbitrary,
    PowerPerVolume,
    PowerPerMass,
    Current,
    Voltage,
    Power,
    Length,
    Area,
    Volume,
    Mass,
    Density,
    Resistance,
}

/// SI value = `factor` · value + `offset`; temperatures go to °C, and angles to degrees.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Unit {
    pub dimension: Dimension,
    pub factor: f64,
    pub offset: f64,
}

impl Dimension {
    /// The unit that values are converted to.
    pub fn base_unit(self) -> &'static str {
        use Dimension::*;
        match self {
            FieldStrength => "A/m",
            FluxDensity => "T",
            Flux => "Wb",
            Moment => "Am2",
            MomentPerMass => "Am2/kg",
            Time => "s",
            Frequency => "Hz",
            Temperature => "C",
            Stress => "Pa",
            Ratio => "-",
            Angle => "deg",
            Arbitrary => "a.u.",
            PowerPerVolume => "W/m3",
            PowerPerMass => "W/kg",
            Current => "A",
            Voltage => "V",
            Power => "W",
            Length => "m",
            Area => "m2",
            Volume => "m3",
            Mass => "kg",
            Density => "kg/m3",
            Resistance => "Ohm",
        }
    }

    /// Whether it describes a specimen or a rig, and so is no column's.
    fn is_of_a_constant(self) -> bool {
        use Dimension::*;
        matches!(
            self,
            Power | Length | Area | Volume | Mass | Density | Resistance
        )
    }
}

/// The text with plain letters and digits for typographic ones, and signs for words.
fn plain(text: &str) -> String {
    let mut plain = String::new();
    let mut was_raised = false;
    for c in text.trim().chars() {
        let raised = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻".chars().position(|known| known == c);
        if raised.is_some() && !was_raised {
            plain.push('^');
        }
        was_raised = raised.is_some();
        match c {
            _ if was_raised => plain.extend(raised.and_then(|k| "0123456789-".chars().nth(k))),
            '−' | '–' => plain.push('-'),
            'µ' | 'μ' | 'Μ' => plain.push('u'),
            'Ω' | '\u{2126}' => plain += "Ohm",
            '℃' => plain += "°C",
            'º' | '˚' => plain.push('°'),
            '·' | '⋅' | '∙' | '×' | '_' => plain.push(' '),
            '{' | '}' | '$' | '(' | ')' => {}
            _ => plain.push(c),
        }
    }
    let words = [
        ("**", "^"),
        ("*", " "),
        (" per ", "/"),
        (" Per ", "/"),
        (" PER ", "/"),
        ("milli", "m"),
        ("kilo", "k"),
        ("micro", "u"),
        ("centim", "cm"),
        ("-turn", "turn"),
        (" turn", "turn"),
    ];
    words
        .iter()
        .fold(plain, |text, (word, sign)| text.replace(word, sign))
}

/// Parts `10^-3 emu`, `x10-3 emu` or `E-3 emu` into the factor and the rest.
fn split_scale(text: &str) -> (f64, &str) {
    let start = text.trim_start_matches(['x', ' ']);
    let exponent = ["10^", "1e", "1E", "E", "e"]
        .iter()
        .find_map(|mark| start.strip_prefix(mark))
        .or_else(|| {
            start
                .strip_prefix("10")
                .filter(|rest| rest.starts_with('-'))
        });
    let Some(exponent) = exponent else {
        return (1.0, text);
    };
    let end = exponent
        .find(|c: char| !c.is_ascii_digit() && c != '-' && c != '+')
        .unwrap_or(exponent.len());
    match exponent[..end].parse::<i8>() {
        Ok(power) => (10_f64.powi(power.into()), &exponent[end..]),
        Err(_) => (1.0, text),
    }
}

impl Unit {
    pub fn new(dimension: Dimension, factor: f64) -> Self {
        Self {
            dimension,
            factor,
            offset: 0.0,
        }
    }

    /// Units that are not built from symbols.
    fn named(text: &str) -> Option<Self> {
        use Dimension::*;
        let key: String = text.chars().filter(|c| !" .°".contains(*c)).collect();
        let temperature = |factor, offset| Self {
            dimension: Temperature,
            factor,
            offset,
        };
        Some(match key.to_lowercase().as_str() {
            "" if text.contains('°') => Self::new(Angle, 1.0),
            "am" | "apm" => Self::new(FieldStrength, 1.0),
            "j/t" => Self::new(Moment, 1.0),
            "erg/g" | "erg/oe" => Self::new(Moment, 1e-3),
            "c" | "degc" | "oc" | "celsius" | "centigrade" | "degreesc" => temperature(1.0, 0.0),
            "k" | "kelvin" => temperature(1.0, -273.15),
            "f" if !text.contains('°') => return None,
            "f" | "degf" | "fahrenheit" => temperature(5.0 / 9.0, -160.0 / 9.0),
            "-" | "1" | "m/m" | "turns" => Self::new(Ratio, 1.0),
            "%" => Self::new(Ratio, 1e-2),
            "ppm" | "um/m" => Self::new(Ratio, 1e-6),
            "deg" | "degree" | "degrees" => Self::new(Angle, 1.0),
            "mdeg" => Self::new(Angle, 1e-3),
            "rad" => Self::new(Angle, 1_f64.to_degrees()),
            "mrad" => Self::new(Angle, 1e-3_f64.to_degrees()),
            "au" | "arb" | "arbu" | "arbunit" | "arbunits" | "counts" | "norm" | "normalised"
            | "normalized" => Self::new(Arbitrary, 1.0),
            _ => return None,
        })
    }

    /// The likeliest reading whose dimension is wanted: `kg` is a mass or a flux density.
    fn among(text: &str, is_wanted: &dyn Fn(Dimension) -> bool) -> Option<Self> {
        if text.len() > 40 {
            return None;
        }
        // A sign that a change of encoding has lost is known by the unit that it completes.
        if let Some((before, after)) = text
            .split_once('\u{fffd}')
            .filter(|parts| !parts.1.contains('\u{fffd}'))
        {
            return ["2", "3", "°", "u"]
                .iter()
                .find_map(|sign| Self::among(&format!("{before}{sign}{after}"), is_wanted));
        }
        let plain = plain(text);
        let (scale, text) = split_scale(&plain);
        let scaled = |unit: Self| Self {
            factor: scale * unit.factor,
            ..unit
        };
        let named = if text.trim().is_empty() && scale != 1.0 {
            Self::named("1")
        } else {
            Self::named(text)
        };
        if let Some(unit) = named {
            return Some(scaled(unit)).filter(|unit| is_wanted(unit.dimension));
        }
        symbols::unit(text, is_wanted).map(scaled)
    }

    /// The unit of a column of unknown meaning.
    pub fn parse(text: &str) -> Option<Self> {
        Self::among(text, &|dimension| !dimension.is_of_a_constant())
    }

    pub fn is_any(text: &str) -> bool {
        Self::among(text, &|_| true).is_some()
    }

    /// A unit of one of these dimensions. Knowing them, `h` can be hours and `F` Fahrenheit.
    pub fn of(text: &str, allowed: &[Dimension]) -> Option<Self> {
        let text = match text.trim() {
            "h" => "hour",
            "F" => "degF",
            other => other,
        };
        Self::among(text, &|dimension| allowed.contains(&dimension))
    }

    /// As a unit of field strength, which instruments also state as µ0 H in tesla.
    pub fn as_field(self) -> Self {
        match self.dimension {
            Dimension::FluxDensity => Self::new(Dimension::FieldStrength, self.factor / MU0),
            _ => self,
        }
    }

    pub fn scaled(self, scale: f64) -> Self {
        Self {
            factor: self.factor * scale,
            ..self
        }
    }

    pub fn to_si(self, value: f64) -> f64 {
        self.factor * value + self.offset
    }
}

#[cfg(test)]
mod tests {
    use super::Dimension::*;
    use super::*;

    #[test]
    fn units_have_their_published_factors() {
        for (text, dimension, one) in [
            ("A_per_meter", FieldStrength, 1.0),
            ("KA/M", FieldStrength, 1e3),
            ("MA/m", FieldStrength, 1e6),
            ("kA m⁻¹", FieldStrength, 1e3),
            ("A-turns/in", FieldStrength, 39.370_079),
            ("kOe", FieldStrength, 79_577.472),
            ("emu/cc", FieldStrength, 1e3),
            ("kg", FluxDensity, 0.1),
            ("MT", FluxDensity, 1e-3),
            ("kilolines/in²", FluxDensity, 0.015_500_031),
            ("mA·m²", Moment, 1e-3),
            ("x10^-6 emu", Moment, 1e-9),
            ("E-3 emu / g", MomentPerMass, 1e-3),
            ("Am2kg-1", MomentPerMass, 1.0),
            ("mHz", Frequency, 1e-3),
            ("mhz", Frequency, 1e6),
            ("h", Time, 3600.0),
            ("MW/CM3", PowerPerVolume, 1e3),
            ("MW/m3", PowerPerVolume, 1e6),
            ("W/in^3", PowerPerVolume, 61_023.744),
            ("W/lb", PowerPerMass, 2.204_622_6),
            ("N/mm²", Stress, 1e6),
            ("mm2", Area, 1e-6),
            ("kg", Mass, 1.0),
            ("lb/ft3", Density, 16.018_463),
            ("g/dm³", Density, 1.0),
            ("g/dm\u{fffd}", Density, 1.0),
            ("mΩ", Resistance, 1e-3),
            ("MOhm", Resistance, 1e6),
            ("°F", Temperature, -17.222_222),
        ] {
            let found = Unit::of(text, &[dimension]).map(|unit| unit.to_si(1.0));
            assert!(
                found.is_some_and(|found| (found / one - 1.0).abs() < 1e-7),
                "{text}: {found:?}"
            );
        }
    }

    #[test]
    fn words_and_other_quantities_are_no_units() {
        for text in [
            "", "mass", "max", "mat", "H", "M", "VA/kg", "emu/g/Oe", "A/", "furlong",
        ] {
            assert_eq!(Unit::parse(text), None, "{text}");
        }
    }
}
