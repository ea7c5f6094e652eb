//! Numbers as designers read and type them.

use formats::number::{compact, significant};

/// With their powers of ten.
const PREFIXES: [(char, i32); 8] = [
    ('p', -12),
    ('n', -9),
    ('µ', -6),
    ('m', -3),
    ('k', 3),
    ('M', 6),
    ('G', 9),
    ('T', 12),
];
const SUPERSCRIPTS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
const THIN_SPACE: char = '\u{202f}';

/// The prefix for numbers of this size with its factor, unless they read well without one.
pub(crate) fn prefix(size: f64) -> Option<(char, f64)> {
    let size = size.abs() * (1.0 + 1e-9);
    let power = (size.log10() / 3.0).floor() * 3.0;
    let found = PREFIXES
        .iter()
        .find(|prefix| f64::from(prefix.1) == power)?;
    (!(1e-3..1e4).contains(&size)).then(|| (found.0, 10.0_f64.powi(found.1)))
}

/// As in `150k`, with the prefix that suits `size`, for ticks and number boxes.
pub fn prefixed(value: f64, digits: usize, size: f64) -> String {
    match prefix(size).filter(|_| value != 0.0 && value.is_finite()) {
        Some((letter, factor)) => format!("{}{letter}", compact(value / factor, digits)),
        None => compact(value, digits),
    }
}

/// To significant digits, as in `127 900` or `1.160 × 10⁸`.
pub fn readable(value: f64, digits: usize) -> String {
    let mut text = significant(value, digits);
    if let Some((mantissa, exponent)) = text.split_once('e') {
        let raised = |digit: char| {
            digit
                .to_digit(10)
                .map_or('⁻', |digit| SUPERSCRIPTS[digit as usize])
        };
        return format!(
            "{mantissa} × 10{}",
            exponent.chars().map(raised).collect::<String>()
        );
    }
    let sign = usize::from(text.starts_with('-'));
    let mut end = text.find('.').unwrap_or(text.len());
    if end - sign > 4 {
        while end > sign + 3 {
            end -= 3;
            text.insert(end, THIN_SPACE);
        }
    }
    text
}

/// A sentence, with its long numbers made [`readable`].
pub fn readable_sentence(text: &str) -> String {
    let word = |word: &str| {
        let is_long =
            word.contains('e') || word.split('.').next().is_some_and(|whole| whole.len() > 4);
        let mantissa = word.split('e').next().unwrap_or(word);
        match word.parse::<f64>() {
            Ok(value)
                if is_long
                    && value.is_finite()
                    && !word.starts_with('0')
                    && !word.ends_with('.') =>
            {
                let digits = mantissa
                    .trim_start_matches('-')
                    .trim_end_matches('0')
                    .replace('.', "");
                readable(value, digits.len())
            }
            _ => word.into(),
        }
    };
    text.split(' ').map(word).collect::<Vec<_>>().join(" ")
}

/// A typed number, and whether it had a prefix. The error completes a sentence about the box.
pub fn typed(text: &str) -> Result<(f64, bool), String> {
    let plain: String = text
        .chars()
        .filter(|c| !c.is_whitespace())
        .map(|c| if c == '−' { '-' } else { c })
        .collect();
    let last = plain.chars().last().map(|last| match last {
        'u' | 'μ' => 'µ',
        'K' => 'k',
        other => other,
    });
    // T and G would be taken for tesla and gauss.
    let prefix = PREFIXES
        .iter()
        .find(|prefix| Some(prefix.0) == last && prefix.1 < 9);
    let mut digits = plain;
    if prefix.is_some() {
        digits.pop();
    }
    if let Some((whole, fraction)) = digits.trim_start_matches(['-', '+']).split_once(',')
        && (1..=3).contains(&whole.len())
        && !whole.starts_with('0')
        && fraction.len() == 3
    {
        return Err(format!(
            "could be {whole}{fraction} or {whole}.{fraction}; write one of these"
        ));
    }
    let exponent = prefix
        .map(|prefix| format!("e{}", prefix.1))
        .unwrap_or_default();
    let value = (digits.replace(',', ".") + &exponent)
        .parse()
        .ok()
        .filter(|value: &f64| value.is_finite());
    value
        .map(|value| (value, prefix.is_some()))
        .ok_or_else(|| format!("must be a number such as 0.2, 0,2 or 150k, but is {text:?}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn large_and_small_figures_have_no_bare_exponent_or_long_run_of_digits() {
        let shown = [127_912.0, -1_234_000.0, 1.16e8, 2668.0, 1.5e-7, f64::NAN]
            .map(|value| readable(value, 4));
        assert_eq!(
            shown.map(|text| text.replace(THIN_SPACE, "_")),
            [
                "127_900",
                "-1_234_000",
                "1.160 × 10⁸",
                "2668",
                "1.500 × 10⁻⁷",
                "–"
            ]
        );
    }

    #[test]
    fn a_sentence_keeps_its_words_and_digits() {
        let shown = readable_sentence(
            "At 150000 Hz, 3120 or -1.25e8 A/m of e5, 00123 and 12345.5 on line 20000.",
        );
        assert_eq!(
            shown.replace(THIN_SPACE, "_"),
            "At 150_000 Hz, 3120 or -1.25 × 10⁸ A/m of e5, 00123 and 12_345.5 on line 20000."
        );
    }

    #[test]
    fn a_box_takes_prefixes_and_commas_and_reads_its_own_text_back() {
        for (text, value) in [
            ("150k", 150e3),
            ("0,2", 0.2),
            ("0,125", 0.125),
            (" 1.5 M", 1.5e6),
            ("−20m", -0.02),
            ("4u", 4e-6),
            ("1e3", 1e3),
            ("10 000", 1e4),
        ] {
            assert_eq!(typed(text).unwrap().0, value, "{text}");
        }
        for value in [150e3, 2.5e-5, -0.3, 0.0, 9999.0] {
            assert_eq!(typed(&prefixed(value, 6, value)).unwrap().0, value);
        }
    }

    #[test]
    fn a_box_refuses_what_it_would_have_to_guess() {
        assert!(typed("1,500").unwrap_err().contains("1500 or 1.500"));
        for text in ["", "k", "NaN", "inf", "1.2T", "300G", "1,2,3", "1e999"] {
            assert!(typed(text).is_err(), "{text}");
        }
    }
}
