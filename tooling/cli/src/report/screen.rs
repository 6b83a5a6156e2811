//! The width of the terminal, and text that is cut to fit it.

use std::env;
use std::io::{self, IsTerminal};
use std::sync::Once;
use std::sync::atomic::{AtomicBool, Ordering};

use retemesh_engine::{Diagnostic, Severity};
use rustix::termios::tcgetwinsize;
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::failure::show;

pub(super) const ELLIPSIS: &str = "…";
/// Narrower lines would say nothing, so they rather run over.
const NARROWEST_LINE: usize = 12;

static HAS_CUT: AtomicBool = AtomicBool::new(false);

/// The columns of standard output at this moment. `None` unless it is a terminal: what a program reads is never cut.
pub fn width() -> Option<usize> {
    let terminal = Some(io::stdout()).filter(IsTerminal::is_terminal)?;
    let asked = env::var("COLUMNS").ok().and_then(|columns| columns.trim().parse().ok());
    let real = tcgetwinsize(terminal).ok().map(|size| size.ws_col.into());
    asked.into_iter().chain(real).find(|&columns| columns > 0)
}

/// Text for the rest of a line, of which some columns are `taken`.
pub(super) fn fit(text: String, taken: usize, cut: fn(&str, usize) -> String) -> String {
    let Some(room) = width().map(|width| width.saturating_sub(taken)).filter(|&room| text.width() > room) else {
        return text;
    };
    record_cut();
    cut(&text, room)
}

/// Text as lines beside which some columns are `taken`, broken at spaces. A word that is longer than a line is cut.
pub fn wrap(text: &str, taken: usize) -> Vec<String> {
    let Some(room) = width().map(|width| width.saturating_sub(taken).max(NARROWEST_LINE)) else {
        return vec![text.into()];
    };
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        if word.width() > room {
            record_cut();
        }
        let word = cut_middle(word, room);
        match lines.last_mut() {
            Some(line) if line.width() + 1 + word.width() <= room => line.extend([" ", &word]),
            _ => lines.push(word),
        }
    }
    lines
}

pub(super) fn record_cut() {
    HAS_CUT.store(true, Ordering::Relaxed);
}

/// Says once how to see what was cut. Flush that first.
pub(super) fn mention_cut() {
    static MENTION: Once = Once::new();
    if HAS_CUT.load(Ordering::Relaxed) {
        let note = || Diagnostic::warning("cut to fit the terminal; add `| cat` to see everything");
        MENTION.call_once(|| show([note().with_severity(Severity::Note)]));
    }
}

/// Keeps the start. Combining marks stay with their letter.
pub(super) fn cut_end(text: &str, room: usize) -> String {
    shorten(text, room, |starts| {
        let fitting = starts.partition_point(|&end| text[..end].width() < room);
        [&text[..starts[fitting - 1]], ELLIPSIS].concat()
    })
}

/// Keeps the end.
pub(super) fn cut_start(text: &str, room: usize) -> String {
    shorten(text, room, |starts| {
        let first = starts.get(starts.partition_point(|&start| text[start..].width() >= room));
        let kept = first.map_or("", |&start| &text[start..]);
        [ELLIPSIS, kept.trim_start_matches(|character: char| character.width() == Some(0))].concat()
    })
}

/// Keeps both ends.
pub fn cut_middle(text: &str, room: usize) -> String {
    shorten(text, room, |_| cut_end(text, room.div_ceil(2)) + &cut_start(text, room / 2 + 1)[ELLIPSIS.len()..])
}

/// `cut` is given the starts of the characters, if the text must and can be cut.
fn shorten(text: &str, room: usize, cut: impl FnOnce(&[usize]) -> String) -> String {
    match room {
        _ if text.width() <= room => text.into(),
        0 => String::new(),
        _ => cut(&text.char_indices().map(|(start, _)| start).collect::<Vec<_>>()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cut_parts_no_letter_from_its_mark_and_halves_no_wide_one() {
        let text = "e\u{301}貨物e\u{301}";
        assert_eq!([0, 1, 3, 4, 6].map(|room| cut_end(text, room)), ["", "…", "e\u{301}…", "e\u{301}貨…", text]);
        assert_eq!([0, 1, 3, 4, 6].map(|room| cut_start(text, room)), ["", "…", "…e\u{301}", "…物e\u{301}", text]);
    }

    #[test]
    fn what_is_cut_fits() {
        let text = "a👩\u{200d}👩\u{200d}👧b❤\u{fe0f}🇭🇺貨\u{200b}한c";
        for room in 0..=text.width() {
            assert!([cut_end, cut_middle, cut_start].iter().all(|cut| cut(text, room).width() <= room), "{room}");
        }
    }
}
