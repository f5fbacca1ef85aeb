//! Angles in degrees or hours, minutes and seconds.

/// What may follow the first number of an angle, the second and the third.
const MARKS: [&[&str]; 3] = [
    &["°", "º", "˚", "deg", "d", "h", "ʰ", ":", ""],
    &["′", "'", "’", "´", "m", "ᵐ", ":", ""],
    &["″", "\"", "''", "′′", "’’", "”", "s", "ˢ", ""],
];

/// What the first number counts, as its mark says.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Counts {
    Degrees,
    Hours,
    /// A colon or a space does not say.
    Either,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Angle {
    pub value: f64,
    pub counts: Counts,
    /// `N`, `S`, `E` or `W`, if it has one.
    pub hemisphere: Option<char>,
}

/// Reads `82°35′53″N`, `W 26 15.7`, `-00:30:00`, `19h24m59.5s` and the like. A bare number is none.
pub(super) fn parse(field: &str) -> Option<Angle> {
    let (text, hemisphere) = without_hemisphere(field);
    let (text, is_negative) = match text.strip_prefix(['-', '\u{2212}', '\u{2013}']) {
        Some(_) if hemisphere.is_some() => return None,
        Some(rest) => (rest, true),
        None => (text.strip_prefix('+').unwrap_or(text), matches!(hemisphere, Some('S' | 'W'))),
    };

    let parts = parts(text.trim_start())?;
    let is_marked = hemisphere.is_some() || parts.iter().any(|(_, mark)| !mark.is_empty());
    if !is_marked && parts.len() < 3 {
        return None;
    }

    let mut value = 0.0;
    for (place, (digits, _)) in parts.iter().enumerate() {
        let number: f64 = digits.replace(',', ".").parse().ok()?;
        let is_last = place + 1 == parts.len();
        // Rounding can leave 60 in the last place.
        let is_in_range = place == 0 || number < 60.0 || (is_last && number == 60.0);
        if !is_in_range || (!is_last && digits.contains(['.', ','])) {
            return None;
        }
        value += number / 60f64.powi(place as i32);
    }

    let counts = match parts[0].1 {
        "h" | "ʰ" => Counts::Hours,
        ":" | "" if hemisphere.is_none() => Counts::Either,
        _ => Counts::Degrees,
    };
    Some(Angle { value: if is_negative { -value } else { value }, counts, hemisphere })
}

fn without_hemisphere(field: &str) -> (&str, Option<char>) {
    for letter in ['N', 'S', 'E', 'W'] {
        if let Some(rest) = field.strip_suffix(letter).or(field.strip_prefix(letter)) {
            return (rest.trim(), Some(letter));
        }
    }
    (field, None)
}

/// One to three numbers, each with the mark after it.
fn parts(mut text: &str) -> Option<Vec<(&str, &str)>> {
    let is_of_number = |letter: char| letter.is_ascii_digit() || letter == '.' || letter == ',';
    let mut parts = Vec::new();
    for marks in MARKS {
        let (digits, rest) = text.split_at(text.find(|c| !is_of_number(c)).unwrap_or(text.len()));
        let (mark, rest) = rest.split_at(rest.find(is_of_number).unwrap_or(rest.len()));
        if !digits.starts_with(|c: char| c.is_ascii_digit()) || !marks.contains(&mark.trim()) {
            return None;
        }

        parts.push((digits, mark.trim()));
        if rest.is_empty() {
            return Some(parts);
        }
        text = rest;
    }
    None
}

#[cfg(test)]
mod tests {
    use super::Counts::*;
    use super::parse;

    #[test]
    fn spellings() {
        for (text, expected) in [
            ("12°30′36″S", Some((-12.51, Degrees))),
            ("12° 30' 36\" E", Some((12.51, Degrees))),
            ("W 12 30.6", Some((-12.51, Degrees))),
            ("12d30m36s", Some((12.51, Degrees))),
            ("12h30m36,0s", Some((12.51, Hours))),
            ("-00:30:36", Some((-0.51, Either))),
            ("+12 30 36", Some((12.51, Either))),
            ("N12.51", Some((12.51, Degrees))),
            ("12:61:00", None),
            ("12.5:30", None),
            ("-12°S", None),
            ("12 30", None),
            ("1:2:3:4", None),
            ("2020-01-02", None),
            ("N", None),
        ] {
            let found =
                parse(text).map(|angle| ((100.0 * angle.value).round() / 100.0, angle.counts));
            assert_eq!(found, expected, "{text}");
        }
    }
}
