//! What a column's label, or a file's or variable's name, says that it holds.

use super::units::{Dimension, Unit};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Loop,
    Time,
    H,
    Hx,
    Hy,
    B,
    Bx,
    By,
    J,
    M,
    Moment,
    Temperature,
    Stress,
    Strain,
    Frequency,
    BPeak,
    JPeak,
    /// Peak to peak.
    BSwing,
    Power,
    HBias,
    /// Times as shares of a period.
    Phase,
    Current,
    ShuntVoltage,
    SecondaryVoltage,
    /// The integrated field of an accelerator magnet.
    MagnetField,
}

/// Names in lower case, without spaces and marks.
const NAMES: &[(Role, &[&str])] = &[
    (
        Role::Loop,
        &[
            "loop",
            "loopid",
            "loopnumber",
            "loopno",
            "curve",
            "record",
            "cycle",
            "measurement",
        ],
    ),
    (
        Role::Time,
        &["t", "time", "timestamp", "zeit", "temps", "tiempo"],
    ),
    (Role::Hx, &["hx"]),
    (Role::Hy, &["hy"]),
    (Role::Bx, &["bx"]),
    (Role::By, &["by"]),
    (
        Role::H,
        &[
            "h",
            "hm",
            "hmeast",
            "hfield",
            "hwaveform",
            "field",
            "magneticfield",
            "appliedfield",
            "fieldstrength",
            "magneticfieldstrength",
            "magneticfieldintensity",
            "fieldintensity",
            "feldstärke",
            "mu0h",
            "µ0h",
            "μ0h",
            "u0h",
        ],
    ),
    (
        Role::B,
        &[
            "b",
            "bm",
            "bmeast",
            "bfield",
            "bwaveform",
            "fluxdensity",
            "magneticfluxdensity",
            "induction",
            "magneticinduction",
            "flussdichte",
            "induktion",
        ],
    ),
    (
        Role::J,
        &[
            "j",
            "polarisation",
            "polarization",
            "magneticpolarisation",
            "magneticpolarization",
            "mu0m",
            "µ0m",
            "μ0m",
            "u0m",
            "4pim",
            "4πm",
        ],
    ),
    (Role::M, &["m", "magnetisation", "magnetization"]),
    (
        Role::Moment,
        &[
            "moment",
            "magneticmoment",
            "dcmoment",
            "longmoment",
            "dcmomentfixedctr",
            "dcmomentfreectr",
        ],
    ),
    (Role::Temperature, &["temperature", "temp", "temperatur"]),
    (Role::Stress, &["stress", "sigxx"]),
    (
        Role::Strain,
        &["strain", "magnetostriction", "lambda", "lamxx"],
    ),
    (Role::Frequency, &["f", "freq", "frequency", "frequenz"]),
    (
        Role::BPeak,
        &[
            "bpk",
            "bpeak",
            "bmax",
            "bp",
            "bac",
            "bhat",
            "peakfluxdensity",
            "peakinduction",
        ],
    ),
    (
        Role::JPeak,
        &[
            "jpk",
            "jpeak",
            "jmax",
            "jp",
            "peakpolarisation",
            "peakpolarization",
        ],
    ),
    (Role::BSwing, &["bpkpk", "bpp", "deltab"]),
    (
        Role::Power,
        &[
            "p",
            "ps",
            "pv",
            "pcv",
            "pfe",
            "loss",
            "losses",
            "coreloss",
            "ironloss",
            "powerloss",
            "totalloss",
            "specificloss",
            "specifictotalloss",
            "lossdensity",
            "volumetricloss",
            "volumetriclosses",
        ],
    ),
    (Role::HBias, &["hdc", "hbias", "dcbias", "bias"]),
    (Role::Phase, &["d"]),
    (
        Role::Current,
        &["i", "i1", "current", "primarycurrent", "main"],
    ),
    (
        Role::ShuntVoltage,
        &[
            "u1",
            "v1",
            "ch1",
            "channela",
            "channel1",
            "ushunt",
            "vshunt",
            "shuntvoltage",
        ],
    ),
    (
        Role::SecondaryVoltage,
        &[
            "u2",
            "v2",
            "u",
            "v",
            "ch2",
            "channelb",
            "channel2",
            "voltage",
            "secondaryvoltage",
            "inducedvoltage",
        ],
    ),
    (Role::MagnetField, &["bl", "gl"]),
];

/// Words that qualify a name, the most trusted first.
const QUALIFIERS: &[&str] = &[
    "",
    "corr",
    "corrected",
    "meas",
    "measured",
    "vec",
    "mat",
    "data",
    "drift",
    "raw",
    "adjusted",
];

#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Label {
    pub role: Option<Role>,
    /// Of several columns with one role, the lowest rank is read.
    pub rank: usize,
    /// The unit as written.
    pub unit: Option<String>,
}

/// Parts `name [unit]`, `name (unit)`, `name in unit`, `name / unit` and `name_unit`.
fn split_unit(text: &str) -> (&str, Option<&str>) {
    for (open, close) in [('[', ']'), ('(', ')'), ('（', '）')] {
        if let Some((name, rest)) = text.rsplit_once(open)
            && let Some((unit, _)) = rest.split_once(close)
        {
            return (name, Some(unit.trim()).filter(|unit| !unit.is_empty()));
        }
    }
    let marks = text
        .match_indices([' ', '/', '_', ','])
        .filter(|(at, _)| *at > 0)
        .take(8);
    let mut splits =
        marks.map(|(at, _)| (&text[..at], text[at + 1..].trim_start_matches([' ', '/'])));
    let is_unit =
        |unit: &str| Unit::parse(unit).is_some_and(|unit| unit.dimension != Dimension::Ratio);
    let found = splits
        .find(|(_, unit)| is_unit(unit))
        .filter(|_| named(&words(text)).is_none());
    found.map_or((text, None), |(name, unit)| {
        (name.trim_end().trim_end_matches(" in"), Some(unit))
    })
}

fn words(name: &str) -> Vec<String> {
    name.to_lowercase()
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(Into::into)
        .collect()
}

fn role_named(name: &str) -> Option<Role> {
    NAMES
        .iter()
        .find(|entry| entry.1.contains(&name))
        .map(|entry| entry.0)
}

fn named(words: &[String]) -> Option<(Role, usize)> {
    let qualifier = |word: &String| QUALIFIERS.iter().position(|known| known == word);
    let rank = words.iter().filter_map(qualifier).max().unwrap_or(0);
    let core: Vec<&str> = words
        .iter()
        .filter(|word| qualifier(word).is_none())
        .map(String::as_str)
        .collect();
    let name = core.concat();
    // H1, B1, H2, B2: loops side by side.
    let unnumbered = || {
        role_named(name.trim_end_matches(|c: char| c.is_ascii_digit()))
            .filter(|role| matches!(role, Role::H | Role::B | Role::J | Role::M))
    };
    // "Field strength H": the name and its symbol.
    let with_symbol = || {
        let (symbol, name) = core.split_last()?;
        role_named(symbol).filter(|&role| role_named(&name.concat()) == Some(role))
    };
    Some((
        role_named(&name).or_else(unnumbered).or_else(with_symbol)?,
        rank,
    ))
}

impl Label {
    pub fn parse(text: &str) -> Self {
        let text = text.trim().trim_start_matches(['#', '%', '\'']).trim();
        if text.len() > 200 {
            return Self::default();
        }
        let (name, unit) = split_unit(text);
        let (role, rank) = named(&words(name)).unzip();
        let dimension = unit.and_then(Unit::parse).map(|unit| unit.dimension);
        let role = match (role, dimension) {
            // PicoScope labels its time axis "Frequency".
            (Some(Role::Frequency), Some(Dimension::Time)) => Some(Role::Time),
            (Some(Role::Time), Some(Dimension::Temperature)) => Some(Role::Temperature),
            (Some(Role::M), Some(Dimension::Moment)) => Some(Role::Moment),
            (Some(Role::ShuntVoltage), Some(Dimension::Current)) => Some(Role::Current),
            _ => role,
        };
        Self {
            role,
            rank: rank.unwrap_or(0),
            unit: unit.map(Into::into),
        }
    }

    /// For a file or variable, whose name may go on with anything: `Bm_35h270`, `steel-H.txt`.
    pub fn of_name(name: &str) -> Self {
        let name = name.rsplit(['/', '\\']).next().unwrap_or(name);
        let stem = name
            .rsplit_once('.')
            .filter(|(_, end)| end.len() <= 4)
            .map_or(name, |parts| parts.0);
        let whole = Self::parse(stem);
        let words = words(split_unit(stem).0);
        let field = |word: &String| {
            role_named(word).filter(|role| matches!(role, Role::H | Role::B | Role::J))
        };
        let role = whole
            .role
            .or_else(|| words.first().and_then(field))
            .or_else(|| words.last().and_then(field));
        Self {
            role,
            unit: whole.unit.filter(|unit| Unit::parse(unit).is_some()),
            ..whole
        }
    }

    pub fn dimension(&self) -> Option<Dimension> {
        Some(Unit::parse(self.unit.as_deref()?)?.dimension)
    }
}

/// The frequency in Hz in a text such as `1.0T/50Hz` or `Loss at 2.5 kHz`.
pub(super) fn frequency_in(text: &str) -> Option<f64> {
    let lower = text.to_lowercase();
    let before = &lower[..lower.find("hz")?];
    let prefixed = [('k', 1e3), ('m', 1e6)]
        .iter()
        .find_map(|&(prefix, factor)| Some((before.strip_suffix(prefix)?, factor)));
    let (before, factor) = prefixed.unwrap_or((before, 1.0));
    let digits = before
        .trim_end()
        .rsplit(|c: char| !c.is_ascii_digit() && c != '.' && c != ',')
        .next()?;
    Some(
        factor
            * digits
                .replace(',', ".")
                .trim_start_matches('.')
                .parse::<f64>()
                .ok()?,
    )
    .filter(|hz| *hz > 0.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_are_read_in_the_ways_that_people_write_them() {
        for (text, role, unit) in [
            ("H [A/m]", Role::H, Some("A/m")),
            ("FIELD STRENGTH H (KA/M)", Role::H, Some("KA/M")),
            ("H in A/cm", Role::H, Some("A/cm")),
            ("B / mT", Role::B, Some("mT")),
            ("B_T", Role::B, Some("T")),
            ("B_corr", Role::B, None),
            ("t [C]", Role::Temperature, Some("C")),
            ("T [S]", Role::Time, Some("S")),
            ("Channel A", Role::ShuntVoltage, None),
            ("H DC [A/m]", Role::HBias, Some("A/m")),
        ] {
            let label = Label::parse(text);
            assert_eq!(
                (label.role, label.unit.as_deref()),
                (Some(role), unit),
                "{text}"
            );
        }
        assert_eq!(Label::parse("Power Spectrum B").role, None);
        assert_eq!(frequency_in("1.0T/2.5 kHz"), Some(2500.0));
    }
}
