//! Numbers with a decimal point or a decimal comma, and with or without grouped thousands.

use crate::error::{Error, Result, quoted};

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) enum Decimal {
    #[default]
    Point,
    Comma,
}

impl Decimal {
    /// The mark that an option names.
    pub fn named(choice: Option<&str>, option: &str) -> Result<Option<Self>> {
        match choice {
            None => Ok(None),
            Some("point" | ".") => Ok(Some(Self::Point)),
            Some("comma" | ",") => Ok(Some(Self::Comma)),
            Some(other) => Err(Error::new(format!(
                "the decimal mark must be point or comma, but is {}",
                quoted(other)
            ))
            .needing(&[option])),
        }
    }

    pub fn other(self) -> Self {
        match self {
            Self::Point => Self::Comma,
            Self::Comma => Self::Point,
        }
    }

    /// A finite number, or nothing.
    pub fn parse(self, text: &str) -> Option<f64> {
        let plain = if self == Self::Point || !text.contains('.') {
            text.parse().ok()
        } else {
            None
        };
        plain
            .or_else(|| self.parse_marked(text))
            .filter(|value: &f64| value.is_finite())
    }

    fn parse_marked(self, text: &str) -> Option<f64> {
        let (mark, group) = if self == Self::Point {
            ('.', ',')
        } else {
            (',', '.')
        };
        let text = text.trim_start_matches('\'');
        let (sign, text) = match text.strip_prefix(['-', '−', '–']) {
            Some(rest) => (-1.0, rest),
            None => (1.0, text.strip_prefix('+').unwrap_or(text)),
        };
        if !text.starts_with(|c: char| c.is_ascii_digit() || c == mark) {
            return None;
        }
        let (whole, fraction) =
            text.split_at(text.find([mark, 'e', 'E', 'D', 'd']).unwrap_or(text.len()));
        let groups: Vec<&str> = whole
            .split([group, ' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'])
            .collect();
        let is_grouped = (1..=3).contains(&groups[0].len())
            && !groups[0].starts_with('0')
            && groups[1..].iter().all(|group| group.len() == 3);
        // Nobody groups thousands before an exponent: `1.250e-6` has a decimal mark.
        let has_exponent = fraction.contains(['e', 'E', 'D', 'd']);
        if groups.len() > 1 && (!is_grouped || has_exponent) {
            return None;
        }
        let fraction = fraction
            .replacen(mark, ".", 1)
            .replace(['D', 'd'], "e")
            .replace('−', "-");
        Some(sign * (groups.concat() + &fraction).parse::<f64>().ok()?)
    }

    /// The mark that more of these cells allow. `None` if cells such as `1,234` are all there is to
    /// go by.
    pub fn detect<'a>(cells: impl Iterator<Item = &'a str>) -> Option<Self> {
        let (mut points, mut commas, mut doubtful) = (0, 0, false);
        for cell in cells {
            match (Self::Point.parse(cell), Self::Comma.parse(cell)) {
                (Some(_), None) => points += 1,
                (None, Some(_)) => commas += 1,
                (Some(a), Some(b)) => doubtful |= a != b && cell.contains(','),
                (None, None) => {}
            }
        }
        match (points, commas) {
            (0, 0) if doubtful => None,
            _ => Some(if commas > points {
                Self::Comma
            } else {
                Self::Point
            }),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Decimal::{self, Comma, Point};

    #[test]
    fn a_mark_is_never_taken_for_the_other_one() {
        assert_eq!(
            ["1,234.5", "−1.5D-3", "1,5", "NaN"].map(|text| Point.parse(text)),
            [Some(1234.5), Some(-1.5e-3), None, None]
        );
        assert_eq!(
            ["1.234,5", "-1,5E+2", "1.5", "0.123"].map(|text| Comma.parse(text)),
            [Some(1234.5), Some(-150.0), None, None]
        );
        assert_eq!(
            [Comma.parse("1.250e-6"), Point.parse("1,250e-6")],
            [None; 2]
        );
        assert_eq!(Decimal::detect(["1,250e-6"].into_iter()), Some(Comma));
        assert_eq!(Decimal::detect(["1,234", "0,5"].into_iter()), Some(Comma));
        assert_eq!(Decimal::detect(["1,234", "7"].into_iter()), None);
    }
}
