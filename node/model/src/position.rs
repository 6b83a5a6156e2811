//! Lines and columns of a text that is never held whole.

/// How many lines lie before a point, and how many characters on its own line.
#[derive(Default)]
pub(crate) struct Position {
    pub lines: usize,
    pub characters: usize,
    after_carriage_return: bool,
}

impl Position {
    /// Moves past some UTF-8, or else past bytes that are each a character.
    pub fn pass(&mut self, bytes: &[u8], is_utf_8: bool) {
        let mut line_start = 0;
        for at in memchr::memchr2_iter(b'\n', b'\r', bytes) {
            let follows_carriage_return = bytes[..at].last().map_or(self.after_carriage_return, |&byte| byte == b'\r');
            self.lines += usize::from(!(bytes[at] == b'\n' && follows_carriage_return));
            (line_start, self.characters) = (at + 1, 0);
        }
        let starts_character = |byte: &&u8| !(is_utf_8 && (0x80..0xC0).contains(*byte));
        self.characters += bytes[line_start..].iter().filter(starts_character).count();
        self.after_carriage_return = bytes.last().map_or(self.after_carriage_return, |&byte| byte == b'\r');
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_position_does_not_depend_on_where_the_text_is_cut() {
        let text = "a\r\n\r\rb\n\n\r\nété".as_bytes();
        for (first, second) in (0..=text.len()).flat_map(|second| (0..=second).map(move |first| (first, second))) {
            for (is_utf_8, characters) in [(true, 3), (false, 5)] {
                let mut position = Position::default();
                for piece in [&text[..first], &text[first..second], &text[second..]] {
                    position.pass(piece, is_utf_8);
                }
                assert_eq!((position.lines, position.characters), (6, characters));
            }
        }
    }
}
