//! XML text as EMF lays it out: its indentation, its escapes, and its folding of long tags.

use std::fmt::Write;

/// Indenting without bound would make the size of a deep model's file quadratic.
const DEEPEST_INDENT: usize = 100;

#[derive(Clone)]
pub(super) struct Markup {
    pub text: String,
    newline: &'static str,
    line_width: Option<usize>,
    /// That of the open tag.
    depth: usize,
    /// That of the open tag's last line, in UTF-16 units.
    width: usize,
    /// Whether there are control characters, which only XML 1.1 allows.
    pub needs_xml_1_1: bool,
    /// The first character that no XML allows.
    pub forbidden: Option<char>,
}

impl Markup {
    pub fn new(has_crlf: bool, line_width: Option<usize>) -> Self {
        let newline = if has_crlf { "\r\n" } else { "\n" };
        Self { text: String::new(), newline, line_width, depth: 0, width: 0, needs_xml_1_1: false, forbidden: None }
    }

    pub fn line(&mut self, line: &str) {
        self.text.extend([line, self.newline]);
    }

    fn indent(&mut self, depth: usize) {
        self.width = 2 * depth.min(DEEPEST_INDENT);
        self.text.extend(std::iter::repeat_n(' ', self.width));
    }

    pub fn start_tag(&mut self, depth: usize, name: &str) {
        self.depth = depth;
        self.indent(depth);
        self.text.extend(["<", name]);
        self.width += 1 + name.encode_utf16().count();
    }

    pub fn attribute(&mut self, name: &str, value: &str) {
        if self.line_width.is_some_and(|widest| self.width > widest) {
            self.line("");
            self.indent(self.depth + 2);
        } else {
            self.text.push(' ');
            self.width += 1;
        }
        let start = self.text.len();
        self.text.extend([name, "=\""]);
        self.escape(value, true);
        self.text.push('"');
        if self.line_width.is_some() {
            self.width += self.text[start..].encode_utf16().count();
        }
    }

    /// Ends a start tag with the element's text and its end tag.
    pub fn content(&mut self, name: &str, text: &str) {
        self.text.push('>');
        self.escape(text, false);
        self.text.extend(["</", name, ">", self.newline]);
    }

    pub fn end_tag(&mut self, depth: usize, name: &str) {
        self.indent(depth);
        self.text.extend(["</", name, ">", self.newline]);
    }

    fn escape(&mut self, value: &str, is_attribute: bool) {
        for character in value.chars() {
            match character {
                '&' => self.text.push_str("&amp;"),
                '<' => self.text.push_str("&lt;"),
                '"' => self.text.push_str("&quot;"),
                '>' if !is_attribute && self.text.ends_with("]]") => self.text.push_str("&gt;"),
                '\n' if !is_attribute => self.line(""),
                '\t' if !is_attribute => self.text.push('\t'),
                '\0' | '\u{fffe}' | '\u{ffff}' => self.forbidden = self.forbidden.or(Some(character)),
                ..' ' => {
                    self.needs_xml_1_1 |= !matches!(character, '\t' | '\n' | '\r');
                    write!(self.text, "&#x{:X};", u32::from(character)).expect("a string takes any text");
                }
                _ => self.text.push(character),
            }
        }
    }
}
