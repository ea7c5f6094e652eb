//! Units that are built from prefixed symbols with exponents, multiplied and divided.

use model_core::MU0;

use super::units::{Dimension, Unit};

/// Exponents of m, kg, s, A, Wb, W, N and Ω. The last four count as independent, which keeps a
/// word from passing for a unit by accident.
type Powers = [i8; 8];

const fn powers(exponents: &[(usize, i8)]) -> Powers {
    let (mut all, mut k) = ([0; 8], 0);
    while k < exponents.len() {
        all[exponents[k].0] = exponents[k].1;
        k += 1;
    }
    all
}

const METRE: usize = 0;
const KILOGRAM: usize = 1;
const SECOND: usize = 2;
const AMPERE: usize = 3;
const WEBER: usize = 4;
const WATT: usize = 5;
const NEWTON: usize = 6;
const OHM: usize = 7;

impl Dimension {
    /// Those that have symbols to build units from.
    const BUILT: [Self; 19] = {
        use Dimension::*;
        [
            FieldStrength,
            FluxDensity,
            Flux,
            Moment,
            MomentPerMass,
            Time,
            Frequency,
            Stress,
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
        ]
    };

    fn powers(self) -> Powers {
        use Dimension::*;
        powers(match self {
            FieldStrength => &[(AMPERE, 1), (METRE, -1)],
            FluxDensity => &[(WEBER, 1), (METRE, -2)],
            Flux => &[(WEBER, 1)],
            Moment => &[(AMPERE, 1), (METRE, 2)],
            MomentPerMass => &[(AMPERE, 1), (METRE, 2), (KILOGRAM, -1)],
            Time => &[(SECOND, 1)],
            Frequency => &[(SECOND, -1)],
            Stress => &[(NEWTON, 1), (METRE, -2)],
            PowerPerVolume => &[(WATT, 1), (METRE, -3)],
            PowerPerMass => &[(WATT, 1), (KILOGRAM, -1)],
            Current => &[(AMPERE, 1)],
            Voltage => &[(WEBER, 1), (SECOND, -1)],
            Power => &[(WATT, 1)],
            Length => &[(METRE, 1)],
            Area => &[(METRE, 2)],
            Volume => &[(METRE, 3)],
            Mass => &[(KILOGRAM, 1)],
            Density => &[(KILOGRAM, 1), (METRE, -3)],
            Resistance => &[(OHM, 1)],
            Temperature | Ratio | Angle | Arbitrary => &[],
        })
    }
}

struct Symbol {
    /// Separated by spaces.
    names: &'static str,
    /// Where the case says nothing, the first that fits is meant.
    prefixes: &'static str,
    factor: f64,
    dimension: Dimension,
}

const SYMBOLS: &[Symbol] = {
    use Dimension::*;
    const fn symbol(
        names: &'static str,
        prefixes: &'static str,
        factor: f64,
        dimension: Dimension,
    ) -> Symbol {
        Symbol {
            names,
            prefixes,
            factor,
            dimension,
        }
    }
    &[
        symbol("A amp amps ampere amperes", "mkunM", 1.0, Current),
        symbol(
            "At Aturn Aturns ampturns ampereturn ampereturns",
            "k",
            1.0,
            Current,
        ),
        symbol("Oe oersted oersteds", "km", 1e-4 / MU0, FieldStrength),
        symbol("T tesla teslas", "mun", 1.0, FluxDensity),
        symbol("G Gs gauss", "km", 1e-4, FluxDensity),
        symbol("Wb weber Vs", "mun", 1.0, Flux),
        symbol("Mx maxwell maxwells line lines", "k", 1e-8, Flux),
        symbol("emu", "mun", 1e-3, Moment),
        symbol("s sec secs second seconds", "munp", 1.0, Time),
        symbol("min mins minute minutes", "", 60.0, Time),
        symbol("hr hour hours", "", 3600.0, Time),
        symbol("Hz hertz", "MkGm", 1.0, Frequency),
        symbol("Pa", "MkG", 1.0, Stress),
        symbol("psi", "", 6_894.757_293, Stress),
        symbol("ksi", "", 6_894_757.293, Stress),
        symbol("V volt volts", "muk", 1.0, Voltage),
        symbol("W watt watts", "mkMu", 1.0, Power),
        symbol("m meter metre meters metres", "mcdun", 1.0, Length),
        symbol("in inch inches", "", 0.0254, Length),
        symbol("ft foot feet", "", 0.3048, Length),
        symbol("cc ml", "", 1e-6, Volume),
        symbol("g gm gram grams", "kmu", 1e-3, Mass),
        symbol("lb lbs pound pounds", "", 0.453_592_37, Mass),
        symbol("Ohm Ohms", "mkMu", 1.0, Resistance),
    ]
};

fn prefix_factor(prefix: char) -> f64 {
    match prefix {
        'G' => 1e9,
        'M' => 1e6,
        'k' => 1e3,
        'd' => 1e-1,
        'c' => 1e-2,
        'm' => 1e-3,
        'u' => 1e-6,
        'n' => 1e-9,
        _ => 1e-12,
    }
}

/// One way to read a part of a unit.
#[derive(Clone, Copy)]
struct Product {
    powers: Powers,
    factor: f64,
    /// How much letter case had to be overlooked.
    doubt: u32,
}

impl Product {
    const ONE: Self = Self {
        powers: [0; 8],
        factor: 1.0,
        doubt: 0,
    };

    fn times(self, other: Self, exponent: i8) -> Self {
        Self {
            powers: std::array::from_fn(|k| {
                self.powers[k].saturating_add(other.powers[k].saturating_mul(exponent))
            }),
            factor: self.factor * other.factor.powi(exponent.into()),
            doubt: self.doubt + other.doubt,
        }
    }
}

/// The readings of one prefixed symbol.
fn symbol_readings(word: &str, is_mixed_case: bool) -> Vec<Product> {
    let mut readings = Vec::new();
    if word == "N" {
        readings.push(Product {
            powers: powers(&[(NEWTON, 1)]),
            ..Product::ONE
        });
    }
    for symbol in SYMBOLS {
        let mut add = |name: &str, factor: f64, doubt: u32| {
            if let Some(known) = symbol
                .names
                .split(' ')
                .find(|known| known.eq_ignore_ascii_case(name))
            {
                readings.push(Product {
                    powers: symbol.dimension.powers(),
                    factor: factor * symbol.factor,
                    doubt: doubt + u32::from(known != name),
                });
            }
        };
        add(word, 1.0, 0);
        for prefix in symbol.prefixes.chars() {
            if let Some(name) = word.strip_prefix(|c: char| c.eq_ignore_ascii_case(&prefix)) {
                let is_miswritten = is_mixed_case && !word.starts_with(prefix);
                add(name, prefix_factor(prefix), 2 * u32::from(is_miswritten));
            }
        }
    }
    readings
}

/// The readings of symbols with their exponents, as in `kAm-1` or `mm^2`.
fn word_readings(word: &str, is_mixed_case: bool) -> Vec<Product> {
    let (letters, rest) = word.split_at(
        word.find(|c: char| !c.is_ascii_alphabetic())
            .unwrap_or(word.len()),
    );
    let rest = rest.trim_start_matches('^');
    let (digits, rest) = rest.split_at(
        rest.find(|c: char| c.is_ascii_alphabetic())
            .unwrap_or(rest.len()),
    );
    let exponent = match digits.parse() {
        Ok(exponent @ -3..=3) if exponent != 0 => exponent,
        _ if digits.is_empty() => 1,
        _ => return Vec::new(),
    };
    let mut readings = combined(
        &[Product::ONE],
        &symbol_readings(letters, is_mixed_case),
        exponent,
    );
    // Two symbols stand side by side only before an exponent: any word could be read so otherwise.
    if !digits.is_empty() {
        for at in 1..letters.len() {
            let [first, second] =
                [&letters[..at], &letters[at..]].map(|part| symbol_readings(part, is_mixed_case));
            readings.extend(combined(&first, &second, exponent));
        }
    }
    if rest.is_empty() || readings.is_empty() {
        return readings;
    }
    combined(&readings, &word_readings(rest, is_mixed_case), 1)
}

fn combined(firsts: &[Product], seconds: &[Product], exponent: i8) -> Vec<Product> {
    let with = |first: &Product| {
        let first = *first;
        seconds
            .iter()
            .map(move |second| first.times(*second, exponent))
    };
    firsts.iter().flat_map(with).take(64).collect()
}

/// The reading that overlooks the least letter case, of those whose dimension is wanted.
pub(super) fn unit(text: &str, is_wanted: &dyn Fn(Dimension) -> bool) -> Option<Unit> {
    let is_mixed_case = text.contains(char::is_uppercase) && text.contains(char::is_lowercase);
    // The hyphen of `A-m2` multiplies.
    let text = text.replace("-m", " m").replace("-s", " s");
    let mut readings = vec![Product::ONE];
    for (k, part) in text.split('/').enumerate() {
        if part.trim().is_empty() {
            return None;
        }
        let words = part
            .split([' ', '.'])
            .filter(|word| !word.is_empty() && (k, *word) != (0, "1"));
        for word in words {
            readings = combined(
                &readings,
                &word_readings(word, is_mixed_case),
                if k == 0 { 1 } else { -1 },
            );
        }
    }
    readings.sort_by_key(|reading| reading.doubt);
    readings.iter().find_map(|reading| {
        let dimension = Dimension::BUILT
            .into_iter()
            .find(|d| d.powers() == reading.powers && is_wanted(*d))?;
        Some(Unit::new(dimension, reading.factor))
    })
}
