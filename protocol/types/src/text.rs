//! Text for people: users' own made harmless, and amounts.

use std::borrow::Cow;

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

/// Puts `'` before text that a spreadsheet would run as a formula. Text that looks defused already gets one too, so
/// that a reader can undo this.
pub fn defuse(text: &str) -> Cow<'_, str> {
    let bare = text.trim_start_matches('\'');
    let dangerous = bare.starts_with(['\t', '\r']) || bare.trim_start().starts_with(['=', '+', '-', '@']);
    if dangerous { format!("'{text}").into() } else { text.into() }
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bytes_take_the_largest_unit_that_fits() {
        assert_eq!([1023, 1536, 5 << 20, 3 << 40].map(byte_size), ["1023 B", "1.5 KiB", "5.0 MiB", "3072.0 GiB"]);
    }
}
