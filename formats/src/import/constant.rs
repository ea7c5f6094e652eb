//! The constants that a file states around its tables: `N1 = 100`, `Density: 7.65 g/cm³`, `50 Hz`.

use super::account::Mark;
use super::label::{Label, split_unit, words};
use super::measure::Measure;
use super::role::Role;
use super::units::{Dimension, Unit};
use crate::number::exact;

#[derive(Debug, Clone)]
pub(super) struct Constant {
    /// As written: `key = value`.
    pub text: String,
    /// The key in lower case, without spaces, marks and unit.
    pub key: String,
    /// `None` where the value is more than a number with a unit.
    pub measure: Option<Measure>,
    /// The quantity that its key names.
    pub role: Option<Role>,
    pub mark: Mark,
}

/// The cells of a line, whichever delimiter it has. A comma within a number parts nothing.
fn cells(line: &str) -> Vec<&str> {
    let (mut cells, mut start, mut in_number) = (Vec::new(), 0, false);
    let mut before = ' ';
    for (at, c) in line.char_indices() {
        let rest = &line[at + c.len_utf8()..];
        let parts = match c {
            '\t' | ';' | '|' => true,
            ',' => !(in_number && rest.starts_with(|c: char| c.is_ascii_digit())),
            ' ' => rest.starts_with(' ') && !rest.trim_start().starts_with('='),
            _ => false,
        };
        if parts {
            cells.push(&line[start..at]);
            start = at + 1;
        }
        in_number = !parts
            && match c {
                '0'..='9' => in_number || !before.is_alphanumeric(),
                _ => in_number && ".,".contains(c),
            };
        before = c;
    }
    cells.push(&line[start..]);
    cells
        .into_iter()
        .map(|cell| cell.trim_matches([' ', '"']))
        .filter(|cell| !cell.is_empty())
        .collect()
}

/// Parts `key = value` or `key: value`. The colon of a time of day parts nothing.
fn split_key(cell: &str) -> Option<(&str, &str)> {
    let is_clock = |(key, value): &(&str, &str)| {
        key.rsplit(' ')
            .next()
            .is_some_and(|word| word.parse::<u8>().is_ok())
            && value.starts_with(|c: char| c.is_ascii_digit())
    };
    cell.split_once('=')
        .or_else(|| cell.split_once(':').filter(|parts| !is_clock(parts)))
}

impl Constant {
    pub fn new(key: &str, value: &str) -> Self {
        let (key, value) = (key.trim(), value.trim());
        let (name, unit) = split_unit(key, |unit| unit.len() > 1 && Unit::is_any(unit));
        // The unit may also stand in a cell of its own before the number.
        let swapped = || {
            value
                .split_once('\t')
                .filter(|(unit, _)| Unit::is_any(unit.trim_matches(['[', ']'])))
                .and_then(|(unit, number)| Measure::parse(&format!("{number} {unit}")))
        };
        let mut measure = Measure::parse(value).or_else(swapped);
        if let (Some(measure), Some(unit)) = (&mut measure, unit)
            && measure.unit.is_empty()
        {
            measure.unit = unit;
        }
        let unit = measure.as_ref().map_or("", |measure| &measure.unit);
        let label = Label::parse(&format!("{name} [{unit}]"));
        let is_of_the_specimen =
            ["sample", "test", "measurement", "core", "specimen"].contains(&label.tag.as_str());
        Self {
            text: format!("{key} = {}", value.replace('\t', " ")),
            key: words(&name).concat(),
            role: label.role.or(label.hint.filter(|_| is_of_the_specimen)),
            measure,
            mark: Mark::default(),
        }
    }

    pub fn of_number(key: &str, value: f64) -> Self {
        Self::new(key, &Self::digits(value))
    }

    /// A number as text that reads back alike with either decimal mark: `7.1250`, not `7.125`.
    pub fn digits(value: f64) -> String {
        let text = exact(value);
        if text
            .split('.')
            .nth(1)
            .is_some_and(|decimals| decimals.len() == 3)
            && !text.contains('e')
        {
            text + "0"
        } else {
            text
        }
    }

    /// Those of a line's keys whose values begin with a number.
    pub fn all_in(line: &str) -> Vec<Self> {
        let line = line.trim_start_matches(['#', ';', '%', '@', '"', ' ', '/', '*']);
        let line = &line[..line.floor_char_boundary(1000)];
        let mut pairs: Vec<(String, String)> = Vec::new();
        for cell in cells(line) {
            let mut rest = cell;
            while let Some((before, after)) = split_key(rest) {
                // In `a=1 b=2`, the last word before the sign is the next key.
                let (value, key) = match before.trim().rsplit_once(' ') {
                    Some(parts) if rest.len() < cell.len() => parts,
                    _ => ("", before.trim()),
                };
                if let Some(last) = pairs.last_mut() {
                    last.1 += value;
                }
                if !key.is_empty() {
                    pairs.push((key.into(), String::new()));
                }
                rest = after;
            }
            match pairs.last_mut() {
                Some(last) => last.1 = format!("{}\t{}", last.1, rest.trim()),
                None => pairs.push((rest.into(), String::new())),
            }
        }
        let is_numeric = |value: &str| {
            value
                .split('\t')
                .filter(|cell| !cell.is_empty())
                .take(2)
                .any(|cell| {
                    cell.trim_start_matches(['+', '-', '−', '.'])
                        .starts_with(|c: char| c.is_ascii_digit())
                })
        };
        let keyed = pairs
            .iter()
            .filter(|(key, value)| key.starts_with(char::is_alphabetic) && is_numeric(value));
        let mut constants: Vec<Self> = keyed.map(|(key, value)| Self::new(key, value)).collect();
        // Dates and times of day.
        constants.retain(|constant| {
            constant.measure.is_some()
                || !(constant.key.contains("date") || constant.key.contains("time"))
        });
        // A title such as "Core loss at 50 Hz" needs no key. A temperature in a title may be an anneal's.
        if !constants
            .iter()
            .any(|constant| constant.role == Some(Role::Frequency))
            && let Some((_, place)) = Measure::find(line, Dimension::Frequency)
            && !constants
                .iter()
                .any(|constant| constant.text.contains(&line[place.clone()]))
        {
            constants.push(Self::new("frequency", &line[place]));
        }
        let bare = line.trim_matches([' ', ',', ';', '\t', '"']);
        if Measure::find(bare, Dimension::Temperature)
            .is_some_and(|(_, place)| place.len() == bare.len())
        {
            constants.push(Self::new("temperature", bare));
        }
        constants
    }

    /// What it may be, if it is not used. A bare `T` is a temperature more often than a period.
    pub fn resemblance(&self) -> Option<Role> {
        if self.key == "t" && self.text.starts_with('T') {
            Some(Role::Temperature)
        } else {
            self.role
        }
    }

    /// Whether a block of rows with another value of it is another measurement.
    pub fn is_a_condition(&self) -> bool {
        use Role::{Angle, Frequency, HBias, Stress, Temperature};
        self.measure.is_some()
            && matches!(
                self.role,
                Some(Temperature | Frequency | HBias | Stress | Angle)
            )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::import::decimal::Decimal;

    #[test]
    fn a_constant_is_found_however_its_line_is_laid_out() {
        for line in [
            "Ae = 150 mm2",
            "# Ae: 1,5 cm²",
            "Ae [mm2]\t150\t\t",
            "Ae,150,mm^2,",
            "Ae;mm2;150",
            "N1=100 Ae=1.5e-4 le=0.1",
            "name: ring 7\tAe in mm2   =   150",
        ] {
            let all = Constant::all_in(line);
            let area = all
                .iter()
                .find(|constant| constant.key == "ae")
                .and_then(|found| {
                    found
                        .measure
                        .as_ref()?
                        .value(Dimension::Area, Decimal::Point)
                });
            assert!(
                area.is_some_and(|area| (area - 1.5e-4).abs() < 1e-15),
                "{line}: {all:?}"
            );
        }
    }
}
