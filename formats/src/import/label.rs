//! What a column's label, or a file's or variable's name, says that it holds.

use super::measure::Measure;
use super::role::Role;
use super::units::{Dimension, Unit};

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

/// Words of a column that says something about a quantity, and is not the quantity itself.
const DERIVED: &str = "err error std stdev dev sigma uncertainty min max spectrum status range step rate offset \
    rms eff averaging quad setpoint interval delay period duration increment anneal annealing curie \
    coercivity remanence saturation hysteresis eddy excess hc hcj hcb br jr mr ms heff jeff pe ph ss";

#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Label {
    pub role: Option<Role>,
    /// Of several columns with one role, the lowest rank is read.
    pub rank: usize,
    /// Without a known name: the role that one of its words, or its unit, suggests.
    pub hint: Option<Role>,
    pub is_derived: bool,
    /// The name in lower case, without spaces and marks.
    pub name: String,
    /// What tells it from others of its role, and pairs it with its partner: the `2` of `H2`.
    pub tag: String,
    /// The unit as written.
    pub unit: Option<String>,
    /// The conditions in a label such as `P at 50 Hz, 100 °C [W/kg]`.
    pub frequency: Option<Measure>,
    pub temperature: Option<Measure>,
}

/// Parts `name [unit]` and `name (unit)`. In `Moment (m) [emu]` and `B(t)`, a bracket is no unit.
fn split_brackets(text: &str) -> Option<(String, Option<String>)> {
    let mut groups = Vec::new();
    for (open, close) in [('(', ')'), ('（', '）'), ('[', ']')] {
        for (start, _) in text.match_indices(open) {
            let inside = start + open.len_utf8();
            if let Some(length) = text[inside..].find(close) {
                let unit = text[inside..inside + length].trim_matches([' ', ',', ';']);
                groups.push((start..inside + length + close.len_utf8(), unit));
            }
        }
    }
    let is_argument = |place: usize, unit: &str| {
        let is_of_b = text[..place].trim().eq_ignore_ascii_case("b");
        unit.is_empty()
            || (text[place..].starts_with('(')
                && (unit == "H" || (unit == "t" && !is_of_b && !text[..place].ends_with(' '))))
    };
    let units = || {
        groups
            .iter()
            .rev()
            .filter(|(place, unit)| !is_argument(place.start, unit))
    };
    let chosen = units()
        .find(|group| Unit::parse(group.1).is_some())
        .or(units().next());
    let is_cut = |at: usize| {
        let mut cut = groups
            .iter()
            .filter(|(place, unit)| is_argument(place.start, unit))
            .chain(chosen);
        cut.any(|(place, _)| place.contains(&at))
    };
    let name = text
        .char_indices()
        .map(|(at, c)| if is_cut(at) { ' ' } else { c })
        .collect();
    (!groups.is_empty()).then(|| (name, chosen.map(|group| group.1.into())))
}

/// Also parts `name in unit`, `name / unit` and `name_unit`, if `is_unit` knows the unit.
pub(super) fn split_unit(text: &str, is_unit: impl Fn(&str) -> bool) -> (String, Option<String>) {
    let (text, unit) = split_brackets(text).unwrap_or((text.into(), None));
    if unit.is_some() || named(&words(&text)).is_some() {
        return (text, unit);
    }
    if let Some((name, "Ms" | "Msat" | "Mmax" | "Js" | "Bs" | "Bmax")) =
        text.trim().rsplit_once('/')
    {
        return (name.into(), Some("normalised".into()));
    }
    let marks = text
        .match_indices([' ', '/', '_', ','])
        .filter(|(at, _)| *at > 0)
        .take(8);
    let mut splits = marks.map(|(at, _)| (&text[..at], text[at + 1..].trim_matches([' ', '/'])));
    match splits.find(|(_, unit)| !unit.starts_with("in ") && is_unit(unit)) {
        Some((name, unit)) => (
            name.trim_end().trim_end_matches(" in").into(),
            Some(unit.into()),
        ),
        None => (text, None),
    }
}

pub(super) fn words(name: &str) -> Vec<String> {
    name.to_lowercase()
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(Into::into)
        .collect()
}

/// The role, rank and tag of a known name.
fn named(words: &[String]) -> Option<(Role, usize, String)> {
    let qualifier = |word: &String| QUALIFIERS.iter().position(|known| known == word);
    let rank = words.iter().filter_map(qualifier).max().unwrap_or(0);
    let core: Vec<&str> = words
        .iter()
        .filter(|word| qualifier(word).is_none())
        .map(String::as_str)
        .collect();
    let name = core.concat();
    if let Some(role) = Role::named(&name) {
        return Some((role, rank, String::new()));
    }
    // H1, B1, H2, B2: loops side by side.
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
    if let Some(role @ (Role::H | Role::B | Role::J | Role::M | Role::Moment | Role::Time)) =
        Role::named(stem)
    {
        return Some((role, rank, name[stem.len()..].into()));
    }
    // "Field strength H": the name and its symbol.
    let (symbol, name) = core.split_last()?;
    let (role, symbol) = (Role::named(&name.concat())?, Role::named(symbol)?);
    (role == symbol || (role, symbol) == (Role::Moment, Role::M))
        .then(|| (role, rank, String::new()))
}

/// The role that one word suggests, with the other words as its tag; or else the unit's.
fn hinted(words: &[String], unit: Option<&str>) -> Option<(Role, String)> {
    let dimension = unit.and_then(Unit::parse).map(|unit| unit.dimension);
    let suggestion = |(k, word): (usize, &String)| {
        let role = Role::named(word)
            .or_else(|| Role::named(word.trim_end_matches(|c: char| c.is_ascii_digit())))?;
        let is_symbol = word.chars().filter(|c| c.is_alphabetic()).count() <= 2;
        let is_field = matches!(role, Role::H | Role::B | Role::J | Role::M);
        let fits = match dimension {
            _ if is_symbol && k != 0 && k + 1 != words.len() => false,
            Some(dimension) => role.can_be_in(dimension),
            None if is_symbol => is_field && unit.is_none(),
            None => role.is_a_condition(),
        };
        fits.then(|| (role, [&words[..k], &words[k + 1..]].concat().concat()))
    };
    let suggestions: Vec<_> = words.iter().enumerate().filter_map(suggestion).collect();
    // "H bias" is a bias before it is H.
    let condition = suggestions.iter().find(|found| found.0.is_a_condition());
    let by_unit = || {
        let is_magnetisation = unit?.contains("emu") && dimension == Some(Dimension::FieldStrength);
        Some((
            if is_magnetisation {
                Role::M
            } else {
                Role::measured_in(dimension?)?
            },
            words.concat(),
        ))
    };
    condition.or(suggestions.first()).cloned().or_else(by_unit)
}

/// Takes `at 50 Hz` or `T = 25 °C` out of a label.
fn take_condition(text: &mut String, dimension: Dimension) -> Option<Measure> {
    let (measure, place) = Measure::find(text, dimension)?;
    let before = text[..place.start].trim_end_matches([' ', '=', '@', '_']);
    let is_introduced = text[before.len()..place.start].contains('=');
    let symbol = before
        .strip_suffix(['f', 'F', 'T'])
        .filter(|_| is_introduced);
    let before = symbol.or(before.strip_suffix(" at")).unwrap_or(before);
    *text = format!("{before} {}", &text[place.end..]);
    Some(measure)
}

impl Label {
    pub fn parse(text: &str) -> Self {
        let mut text = text
            .trim()
            .trim_start_matches(['#', '%', '\''])
            .trim()
            .to_string();
        if text.len() > 200 {
            return Self::default();
        }
        let frequency = take_condition(&mut text, Dimension::Frequency);
        let temperature = take_condition(&mut text, Dimension::Temperature);
        let text = text.trim_matches([' ', ',', ';', '_']);
        let is_unit = |unit: &str| {
            Unit::parse(unit).is_some_and(|unit| {
                !matches!(unit.dimension, Dimension::Ratio | Dimension::Arbitrary)
            })
        };
        let (name, unit) = if frequency.is_some()
            && text.contains('/')
            && !text.contains(['[', '('])
            && is_unit(text)
        {
            (String::new(), Some(text.into()))
        } else {
            split_unit(text, is_unit)
        };
        let words = words(&name);
        let mut label = Self {
            is_derived: words
                .iter()
                .any(|word| DERIVED.split(' ').any(|known| known == word)),
            name: words.concat(),
            unit,
            frequency,
            temperature,
            ..Self::default()
        };
        if let Some((role, rank, tag)) = named(&words) {
            label.role = Some(match (role, label.dimension()) {
                // PicoScope labels its time axis "Frequency".
                (Role::Frequency, Some(Dimension::Time)) => Role::Time,
                (Role::Time, Some(Dimension::Temperature)) => Role::Temperature,
                (Role::M, Some(Dimension::Moment)) => Role::Moment,
                (Role::ShuntVoltage, Some(Dimension::Current)) => Role::Current,
                _ => role,
            });
            (label.rank, label.tag) = (rank, tag);
        } else if let Some((role, tag)) = hinted(&words, label.unit.as_deref()) {
            (label.hint, label.tag) = (Some(role), tag);
        }
        label
    }

    /// For a variable, whose name may go on with anything: `Bm_35h270`, `steel_H`.
    pub fn of_name(name: &str) -> Self {
        let mut label = Self::parse(name);
        label.unit.take_if(|unit| Unit::parse(unit).is_none());
        let words = words(&split_unit(name, |unit| label.unit.as_deref() == Some(unit)).0);
        let field = |k: usize| {
            let role = Role::named(words.get(k)?)
                .filter(|role| matches!(role, Role::H | Role::B | Role::J))?;
            Some((role, [&words[..k], &words[k + 1..]].concat().concat()))
        };
        let is_open = label.role.is_none()
            && !label.is_derived
            && !label.hint.is_some_and(Role::is_a_condition);
        if is_open
            && let Some((role, tag)) = field(0).or_else(|| field(words.len().checked_sub(1)?))
        {
            (label.role, label.hint, label.tag) = (Some(role), None, tag);
        }
        label
    }

    pub fn of_file(path: &str) -> Self {
        let name = path.rsplit(['/', '\\']).next().unwrap_or(path);
        let stem = name.rsplit_once('.').filter(|(_, end)| end.len() <= 4);
        let mut label = Self::of_name(stem.map_or(name, |parts| parts.0));
        // A file called `loop` holds a loop, not the numbers of loops.
        label.role.take_if(|role| *role == Role::Loop);
        label
    }

    pub fn dimension(&self) -> Option<Dimension> {
        Some(Unit::parse(self.unit.as_deref()?)?.dimension)
    }

    /// Whether it looks like the label of a quantity.
    pub fn is_telling(&self) -> bool {
        self.role.is_some()
            || self.frequency.is_some()
            || (self.hint.is_some() && self.unit.is_some() && !self.name.is_empty())
    }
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
            ("H(t)", Role::H, None),
            ("Moment (m) [A·m²]", Role::Moment, Some("A·m²")),
            ("mag / E-3 emu / g", Role::M, Some("E-3 emu / g")),
            ("P (W/kg) at 50 Hz, 100 °C", Role::Power, Some("W/kg")),
            ("M (emu) 300K", Role::Moment, Some("emu")),
        ] {
            let label = Label::parse(text);
            assert_eq!(
                (label.role, label.unit.as_deref()),
                (Some(role), unit),
                "{text}"
            );
        }
        for text in ["Power Spectrum B", "Moment (m) Status"] {
            assert_eq!(Label::parse(text).role, None);
        }
    }
}
