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
        for &byte in bytes {
            match byte {
                b'\n' if self.after_carriage_return => {}
                b'\n' | b'\r' => (self.lines, self.characters) = (self.lines + 1, 0),
                // The rest of a character.
                0x80..0xC0 if is_utf_8 => {}
                _ => self.characters += 1,
            }
            self.after_carriage_return = byte == b'\r';
        }
    }
}
