//! Units as files spell them.

use model_core::MU0;

/// What a unit measures.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Dimension {
    FieldStrength,
    FluxDensity,
    Moment,
    MomentPerMass,
    Time,
    Frequency,
    Temperature,
    Stress,
    Ratio,
    PowerPerVolume,
    PowerPerMass,
    Current,
    Voltage,
}

/// SI value = `factor` · value + `offset`; temperatures go to °C.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Unit {
    pub dimension: Dimension,
    pub factor: f64,
    pub offset: f64,
}

const OERSTED: f64 = 1e-4 / MU0;

impl Unit {
    /// Letter case counts only where it tells milli from mega.
    pub fn parse(text: &str) -> Option<Self> {
        use Dimension::*;
        let plain = |c: char| match c {
            '²' => Some('2'),
            '³' => Some('3'),
            '¹' => Some('1'),
            '⁻' | '−' => Some('-'),
            'µ' | 'μ' | 'Μ' => Some('u'),
            '℃' => Some('c'),
            _ if c.is_whitespace() || "^·*.°º_{}$".contains(c) => None,
            _ => Some(c.to_ascii_lowercase()),
        };
        let key: String = text.chars().filter_map(plain).collect();
        let (dimension, factor) = match key.as_str() {
            _ if text.trim() == "mHz" => (Frequency, 1e-3),
            _ if text.trim() == "MA/m" => (FieldStrength, 1e6),
            _ if text.trim().starts_with("MW/m") && text.trim() != "MW/M3" => (PowerPerVolume, 1e6),
            "a/m" | "am-1" | "apm" | "at/m" | "amps/m" | "am" => (FieldStrength, 1.0),
            "ma/m" => (FieldStrength, 1e-3),
            "a/cm" | "acm-1" => (FieldStrength, 100.0),
            "ka/m" | "kam-1" | "a/mm" | "emu/cm3" | "emu/cc" => (FieldStrength, 1e3),
            "oe" | "oersted" | "oersteds" => (FieldStrength, OERSTED),
            "koe" => (FieldStrength, 1e3 * OERSTED),
            "moe" => (FieldStrength, 1e-3 * OERSTED),
            "t" | "tesla" | "wb/m2" | "vs/m2" => (FluxDensity, 1.0),
            "mt" => (FluxDensity, 1e-3),
            "ut" => (FluxDensity, 1e-6),
            "g" | "gs" | "gauss" => (FluxDensity, 1e-4),
            "kg" | "kgs" | "kgauss" => (FluxDensity, 0.1),
            "am2" => (Moment, 1.0),
            "emu" | "mam2" => (Moment, 1e-3),
            "memu" | "uam2" => (Moment, 1e-6),
            "uemu" => (Moment, 1e-9),
            "emu/g" | "am2/kg" => (MomentPerMass, 1.0),
            "s" | "sec" | "second" | "seconds" => (Time, 1.0),
            "ms" | "msec" => (Time, 1e-3),
            "us" | "usec" => (Time, 1e-6),
            "ns" => (Time, 1e-9),
            "min" => (Time, 60.0),
            "hz" => (Frequency, 1.0),
            "khz" => (Frequency, 1e3),
            "mhz" => (Frequency, 1e6),
            "c" | "degc" | "celsius" => (Temperature, 1.0),
            "k" | "kelvin" => {
                return Some(Self {
                    dimension: Temperature,
                    factor: 1.0,
                    offset: -273.15,
                });
            }
            "pa" => (Stress, 1.0),
            "kpa" => (Stress, 1e3),
            "mpa" | "n/mm2" => (Stress, 1e6),
            "-" | "1" | "m/m" => (Ratio, 1.0),
            "ppm" | "um/m" => (Ratio, 1e-6),
            "w/m3" | "wm-3" => (PowerPerVolume, 1.0),
            "kw/m3" | "kwm-3" | "mw/cm3" | "mw/cc" => (PowerPerVolume, 1e3),
            "w/cm3" => (PowerPerVolume, 1e6),
            "w/kg" | "wkg-1" | "mw/g" => (PowerPerMass, 1.0),
            "w/lb" => (PowerPerMass, 1.0 / 0.453_592_37),
            "a" | "amps" => (Current, 1.0),
            "ma" => (Current, 1e-3),
            "v" | "volt" | "volts" => (Voltage, 1.0),
            "mv" => (Voltage, 1e-3),
            _ => return None,
        };
        Some(Self {
            dimension,
            factor,
            offset: 0.0,
        })
    }

    pub fn to_si(self, value: f64) -> f64 {
        self.factor * value + self.offset
    }
}
