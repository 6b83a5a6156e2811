//! Text for people: users' own made harmless, and amounts.

use std::borrow::Cow;
use std::time::Duration;

/// Escapes control characters, so that a user's text can neither drive a terminal nor forge a line of a log.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => shown.extend(character.escape_unicode()),
            _ if character.is_control() => shown.extend(character.escape_default()),
            _ => shown.push(character),
        }
    }
    shown
}

/// Puts `'` before whatever a spreadsheet would run as a formula. That may be inside the text: one that splits at `;`
/// or tabs heeds no quotes after a comma, and so splits there and at line ends too. What looks defused already gets
/// another `'`, so that a reader can undo this.
pub fn defuse(text: &str) -> Cow<'_, str> {
    let is_dangerous = |position, piece: &str| {
        let bare = piece.trim_start_matches(|it: char| it.is_whitespace() || matches!(it, '\'' | '"'));
        bare.starts_with(['=', '+', '-', '@'])
            || position == 0 && piece.trim_start_matches('\'').starts_with(['\t', '\r'])
    };
    let pieces = text.split_inclusive([';', '\t', '\r', '\n']).enumerate();
    let pieces = pieces.map(|(position, piece)| [if is_dangerous(position, piece) { "'" } else { "" }, piece]);
    if pieces.clone().all(|[mark, _]| mark.is_empty()) { text.into() } else { pieces.flatten().collect() }
}

/// "1 object", "2 objects".
pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// "1023 B", "1.5 KiB".
pub fn byte_size(amount: u64) -> String {
    let units = [("GiB", 1 << 30), ("MiB", 1 << 20), ("KiB", 1 << 10)];
    match units.into_iter().find(|&(_, size)| amount >= size) {
        Some((unit, size)) => format!("{:.1} {unit}", amount as f64 / size as f64),
        None => format!("{amount} B"),
    }
}

/// Each suffix with its seconds. None comes after one that it ends with.
const UNITS: [(&str, f64); 5] = [("ms", 0.001), ("s", 1.0), ("m", 60.0), ("h", 3600.0), ("", 1.0)];
/// A clock can add this to the present without overflow.
const LONGEST: Duration = Duration::from_secs(365 * 24 * 3600);

/// Reads seconds, or a number with its unit.
pub fn duration(text: &str) -> Result<Duration, &'static str> {
    let seconds = UNITS.iter().find_map(|(suffix, unit)| {
        let number: f64 = text.strip_suffix(suffix)?.trim().parse().ok()?;
        Some(number * unit)
    });
    match seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()) {
        Some(duration) if !duration.is_zero() => Ok(duration.min(LONGEST)),
        _ => Err("expected a time above zero, such as 5, 1.5, 500ms, 30s or 2m"),
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn no_two_texts_are_defused_alike() {
        let mut texts = vec![String::new()];
        for position in 0.. {
            if texts[position].len() == 5 {
                break;
            }
            let longer = ['a', '=', '\'', '"', ' ', ';', '\t', '\n'].map(|last| format!("{}{last}", texts[position]));
            texts.extend(longer);
        }
        let defused: HashSet<_> = texts.iter().map(|text| defuse(text)).collect();
        assert_eq!(defused.len(), texts.len());
        for text in &defused {
            let mut cells = text.split([';', '\t', '\n']);
            assert!(cells.all(|cell| !cell.trim_start_matches([' ', '"']).starts_with('=')), "{text:?}");
        }
    }

    #[test]
    fn times_take_units() {
        let times = ["5", "1.5", "500ms", "30s", "2m", "1 h"].map(|text| duration(text).unwrap().as_millis());
        assert_eq!(times, [5_000, 1_500, 500, 30_000, 120_000, 3_600_000]);
        assert_eq!(duration("1e18"), Ok(LONGEST));
        for wrong in ["", "s", "0", "-1", "NaN", "inf", "5x", "1m30s"] {
            assert!(duration(wrong).is_err(), "{wrong}");
        }
    }

    #[test]
    fn bytes_take_the_largest_unit_that_fits() {
        assert_eq!([1023, 1536, 5 << 20, 3 << 40].map(byte_size), ["1023 B", "1.5 KiB", "5.0 MiB", "3072.0 GiB"]);
    }
}
