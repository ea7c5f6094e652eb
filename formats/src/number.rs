//! Numbers as people read them.

/// `value` to `digits` significant digits, with an exponent only where it is very large or small.
/// What is not a number is a dash.
pub fn significant(value: f64, digits: usize) -> String {
    if !value.is_finite() {
        return "–".into();
    }
    if value == 0.0 {
        return "0".into();
    }
    let scientific = format!("{value:.*e}", digits.max(1) - 1);
    let (mantissa, exponent) = scientific.split_once('e').unwrap_or((&scientific, "0"));
    match exponent.parse::<i32>().unwrap_or(0) {
        exponent @ -4..=6 => {
            let rounded: f64 = scientific.parse().unwrap_or(value);
            format!(
                "{rounded:.*}",
                (digits as i32 - 1 - exponent).max(0) as usize
            )
        }
        exponent => format!("{mantissa}e{exponent}"),
    }
}

/// Like [`significant`] without trailing zeros.
pub fn compact(value: f64, digits: usize) -> String {
    let text = significant(value, digits);
    let (mantissa, exponent) = text.split_at(text.find('e').unwrap_or(text.len()));
    let mantissa = if mantissa.contains('.') {
        mantissa.trim_end_matches('0').trim_end_matches('.')
    } else {
        mantissa
    };
    format!("{mantissa}{exponent}")
}

/// A fraction as a percentage with one decimal, or a dash.
pub fn percent(fraction: Option<f64>) -> String {
    match fraction.filter(|fraction| fraction.is_finite()) {
        Some(fraction) if fraction.abs() < 5e-4 => "0.0 %".into(),
        Some(fraction) if fraction.abs() < 100.0 => format!("{:.1} %", 100.0 * fraction),
        Some(fraction) => format!("{} %", compact(100.0 * fraction, 2)),
        None => "–".into(),
    }
}

/// The shortest text that reads back as exactly `value`.
pub fn exact(value: f64) -> String {
    if value == 0.0 || (1e-5..1e15).contains(&value.abs()) {
        (value + 0.0).to_string()
    } else {
        format!("{value:e}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_up_to_a_new_digit_keeps_the_count() {
        let shown =
            [9.9996, 58.3921, 123456.0, 1.5e-7, f64::NAN].map(|value| significant(value, 4));
        assert_eq!(shown, ["10.00", "58.39", "123500", "1.500e-7", "–"]);
        assert_eq!([compact(100.0, 4), compact(1.5e-7, 4)], ["100", "1.5e-7"]);
    }
}
