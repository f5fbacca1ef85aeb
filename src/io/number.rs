//! Numbers as people, spreadsheets and Fortran write them.

/// The character before a number's fraction. The other of the two may group its thousands.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::io) enum Decimal {
    Point,
    Comma,
}

/// Whether a field says that there is no value.
pub(in crate::io) fn is_missing(field: &str) -> bool {
    ["", "-", "--", "?", ".", "na", "n/a", "#n/a", "nan", "null", "none", "\\n"]
        .iter()
        .any(|word| field.eq_ignore_ascii_case(word))
}

/// Whether a number is written with two or more nines and no other digit, as 9999 and -99.9 are, which
/// is how archives mark what they do not know. It may have passed through single precision.
pub(in crate::io) fn is_run_of_nines(value: f64) -> bool {
    let size = value.abs();
    let is_nines = |text: String| text.bytes().all(|byte| byte == b'9' || byte == b'.');
    size > 9.0 && size < 1e15 && (is_nines(size.to_string()) || is_nines((size as f32).to_string()))
}

/// A trimmed field's value.
#[inline]
pub(in crate::io) fn parse(field: &str, decimal: Decimal) -> Option<f64> {
    match decimal {
        Decimal::Point => field.parse().ok().or_else(|| parse_unusual(field, '.', ',')),
        Decimal::Comma => parse_unusual(field, ',', '.'),
    }
}

fn parse_unusual(field: &str, point: char, group: char) -> Option<f64> {
    let field = field.strip_prefix('\'').unwrap_or(field);
    let hemisphere = field
        .strip_suffix(['S', 'W'])
        .map(|rest| (rest, true))
        .or(field.strip_suffix(['N', 'E']).map(|rest| (rest, false)));
    let field = hemisphere.map_or(field, |(rest, _)| rest).trim_end_matches([' ', '°', 'º']);
    let (unsigned, negative) = match field.strip_prefix(['-', '\u{2212}', '\u{2013}']) {
        Some(_) if hemisphere.is_some() => return None,
        Some(rest) => (rest, true),
        None => (
            field.strip_prefix('+').unwrap_or(field),
            hemisphere.is_some_and(|(_, negative)| negative),
        ),
    };

    // Fortran drops the letter from an exponent of three digits.
    let (mantissa, exponent) = match unsigned.split_once(['e', 'E', 'd', 'D']) {
        Some(parts) => parts,
        None => match unsigned.find(['+', '-']) {
            Some(sign) if unsigned.len() - sign == 4 && unsigned.contains(point) => {
                unsigned.split_at(sign)
            }
            _ => (unsigned, "0"),
        },
    };

    let (whole, fraction) = mantissa.split_once(point).unwrap_or((mantissa, ""));
    let mut groups = whole.split([group, ' ', '\'', '\u{2019}', '\u{a0}', '\u{202f}', '\u{2009}']);
    let mut digits = String::from(groups.next()?);
    let may_group = (1..=3).contains(&digits.len()) && !digits.starts_with('0');

    for group in groups {
        if group.len() != 3 || !may_group {
            return None;
        }
        digits += group;
    }

    if !digits.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let value: f64 =
        format!("{digits}.{fraction}e{}", exponent.replace('\u{2212}', "-")).parse().ok()?;
    Some(if negative { -value } else { value })
}

#[cfg(test)]
mod tests {
    use super::Decimal::*;
    use super::parse;

    #[test]
    fn spellings() {
        for (text, decimal, value) in [
            ("1.0D-3", Point, Some(1e-3)),
            ("0.5-100", Point, Some(0.5e-100)),
            ("\u{2212}1,5", Comma, Some(-1.5)),
            ("1.234.567,5", Comma, Some(1_234_567.5)),
            ("1,234.5", Point, Some(1234.5)),
            ("12.5° S", Point, Some(-12.5)),
            ("-12.5S", Point, None),
            ("1,5", Point, None),
            ("0.123", Comma, None),
            ("2020-01-02", Point, None),
            ("E", Point, None),
        ] {
            assert_eq!(parse(text, decimal), value, "{text}");
        }
    }
}
