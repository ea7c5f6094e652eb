//! A number with its unit, as in `2 500 Hz` or `1,5e2 mm²`: in a header, a preamble or an option.

use std::ops::Range;

use super::decimal::Decimal;
use super::units::{Dimension, Unit};

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Measure {
    digits: String,
    /// As written, known or not; empty if there is none.
    pub unit: String,
}

/// The length of the number that the text begins with.
fn number_length(text: &str, allows_spaces: bool) -> usize {
    let signed = text.len()
        - text
            .strip_prefix(['+', '-', '−', '–'])
            .unwrap_or(text)
            .len();
    let digits_at = |at: usize| text[at..].bytes().take_while(u8::is_ascii_digit).count();
    let mut end = signed + digits_at(signed);
    let mut is_whole = true;
    while let Some(mark) = text[end..].chars().next() {
        let following = digits_at(end + mark.len_utf8());
        let is_space = " \u{a0}\u{202f}\u{2009}".contains(mark) && allows_spaces;
        let groups =
            (is_space || "'’".contains(mark)) && following == 3 && is_whole && end > signed;
        let is_mark = ".,".contains(mark) && following > 0;
        if !groups && !is_mark {
            break;
        }
        is_whole &= groups;
        end += mark.len_utf8() + following;
    }
    if end == signed {
        return 0;
    }
    // Fortran and C write `24.` and `1.E-4`.
    if is_whole && text[end..].starts_with('.') {
        end += 1;
    }
    if let Some(exponent) = text[end..].strip_prefix(['e', 'E', 'D']) {
        let start = text.len()
            - exponent
                .strip_prefix(['+', '-', '−'])
                .unwrap_or(exponent)
                .len();
        if digits_at(start) > 0 {
            return start + digits_at(start);
        }
    }
    end
}

impl Measure {
    fn new(digits: &str, unit: &str) -> Option<Self> {
        let measure = Self {
            digits: digits.into(),
            unit: unit
                .trim_matches(|c: char| c.is_whitespace() || "[](),;".contains(c))
                .into(),
        };
        measure
            .number(Decimal::Point)
            .is_finite()
            .then_some(measure)
    }

    /// The whole text. Dates, times of day, ranges and lists are no measures.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim();
        let (digits, unit) = text.split_at(number_length(text, true));
        let goes_on = unit
            .trim_start_matches(['/', ':', '-', ',', ' ', '\t'])
            .starts_with(|c: char| c.is_ascii_digit());
        Self::new(digits, unit)
            .filter(|measure| !goes_on || Unit::is_any(&measure.unit) && measure.unit != "1")
    }

    /// The first measure of this dimension in a text such as `1.0T/50Hz`, and where it stands.
    pub fn find(text: &str, dimension: Dimension) -> Option<(Self, Range<usize>)> {
        let mut before = ' ';
        for (start, c) in text.char_indices().take(300) {
            let before = std::mem::replace(&mut before, c);
            let is_sign = "-−".contains(c)
                && !before.is_alphanumeric()
                && dimension == Dimension::Temperature;
            // `P50Hz` is a frequency, but `3C90` and `N87 C` are no temperatures.
            let is_in_word = before.is_alphabetic() && dimension != Dimension::Frequency;
            if !(c.is_ascii_digit() || is_sign) || before.is_ascii_digit() || is_in_word {
                continue;
            }
            // The decimals of `1.5 400Hz` do not begin a number with a space in it.
            let is_decimals = text[..start]
                .strip_suffix(['.', ','])
                .is_some_and(|whole| whole.ends_with(|c: char| c.is_ascii_digit()));
            let end =
                start + number_length(&text[start..], !before.is_alphabetic() && !is_decimals);
            let rest = text[end..].trim_start_matches([' ', '\u{a0}', '\u{202f}', '_', '[', '(']);
            let unit = &rest[..rest
                .find(|c: char| !c.is_alphanumeric() && !"°º℃".contains(c))
                .unwrap_or(rest.len())];
            // A lone small k stands for a thousand.
            if unit != "k"
                && unit != "F"
                && Unit::of(unit, &[dimension]).is_some()
                && let Some(measure) = Self::new(&text[start..end], unit)
            {
                return Some((measure, start..text.len() - rest.len() + unit.len()));
            }
        }
        None
    }

    /// The number. `decimal` decides only where both marks are possible, as in `1,000`.
    pub fn number(&self, decimal: Decimal) -> f64 {
        let read = |mark: Decimal| mark.parse(&self.digits);
        read(decimal)
            .or_else(|| read(decimal.other()))
            .unwrap_or(f64::NAN)
    }

    /// The decimal mark that it would have, if its one mark may as well group thousands.
    pub fn doubtful_mark(&self) -> Option<Decimal> {
        let is_doubtful = self.number(Decimal::Point) != self.number(Decimal::Comma);
        is_doubtful.then(|| {
            if self.digits.contains(',') {
                Decimal::Comma
            } else {
                Decimal::Point
            }
        })
    }

    /// The value in SI, unless the unit is of another dimension or unknown. No unit means SI.
    pub fn value(&self, dimension: Dimension, decimal: Decimal) -> Option<f64> {
        let unit = match (self.unit.as_str(), dimension) {
            ("", _) => Unit::new(dimension, 1.0),
            (unit, Dimension::FieldStrength) => {
                Unit::of(unit, &[dimension, Dimension::FluxDensity])?.as_field()
            }
            (unit, _) => Unit::of(unit, &[dimension])?,
        };
        Some(unit.to_si(self.number(decimal)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frequency_is_found_whole_among_other_words() {
        for (text, hertz) in [
            ("1.0T/2.5 kHz", 2500.0),
            ("Loss at 10 000 Hz [W/kg]", 1e4),
            ("1e5 Hz", 1e5),
            ("1.5 400Hz", 400.0),
            ("P50Hz", 50.0),
            ("50 mHz", 0.05),
            ("1'250,5 Hz", 1250.5),
        ] {
            let (measure, _) = Measure::find(text, Dimension::Frequency).unwrap();
            assert_eq!(
                measure.value(Dimension::Frequency, Decimal::Point),
                Some(hertz),
                "{text}"
            );
        }
    }

    #[test]
    fn dates_ranges_and_grades_are_no_measures() {
        for text in [
            "30/11/2018 12:14",
            "12:14",
            "20-25 C",
            "100\t200",
            "N/A",
            "",
        ] {
            assert_eq!(Measure::parse(text), None, "{text}");
        }
        assert_eq!(Measure::find("3C90 at 100k", Dimension::Temperature), None);
    }
}
