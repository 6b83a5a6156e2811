//! Rewrites a regular expression from Java's syntax to that of `fancy-regex`.
//!
//! The two differ in much that looks alike: in Java `\d`, `\w`, `\b` and `(?i)` know only ASCII, and `.` and `$` know
//! five line ends. So nothing is passed through unread, and what is not understood is refused.

use hashbrown::HashMap;

use crate::expression::Exception::{NeedsJava, RegexSyntax};
use crate::expression::Result;

const WORD: &str = "[0-9A-Za-z_]";

/// The classes that a backslash and a letter name, and `\p{...}` and a word, where they differ from Unicode's.
const CLASSES: [(&str, &str); 18] = [
    ("d", "0-9"),
    ("w", "0-9A-Za-z_"),
    ("s", r"\x09-\x0D\x20"),
    ("h", r"\x09\x20\xA0\x{1680}\x{180E}\x{2000}-\x{200A}\x{202F}\x{205F}\x{3000}"),
    ("v", r"\x0A-\x0D\x85\x{2028}\x{2029}"),
    ("Lower", "a-z"),
    ("Upper", "A-Z"),
    ("ASCII", r"\x00-\x7F"),
    ("Alpha", "A-Za-z"),
    ("Digit", "0-9"),
    ("Alnum", "0-9A-Za-z"),
    ("Punct", r"\x21-\x2F\x3A-\x40\x5B-\x60\x7B-\x7E"),
    ("Graph", r"\x21-\x7E"),
    ("Print", r"\x20-\x7E"),
    ("Blank", r"\x09\x20"),
    ("Cntrl", r"\x00-\x1F\x7F"),
    ("XDigit", "0-9A-Fa-f"),
    ("Space", r"\x09-\x0D\x20"),
];

/// The Unicode properties that mean the same on both sides, besides the general categories.
const PROPERTIES: &str = "Alphabetic Letter Lowercase Uppercase Punctuation White_Space \
    Arabic Cyrillic Greek Han Hangul Hebrew Hiragana Katakana Latin Thai";

/// How much of a text must match.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Extent {
    Whole,
    Part,
}

#[derive(Debug, Default)]
pub struct Translation {
    pub pattern: String,
    groups: usize,
    names: HashMap<String, usize>,
}

impl Translation {
    /// The group that `text` starts by naming between `brackets`, or by numbering, and the rest of the text.
    pub fn group_reference<'t>(&self, text: &'t str, brackets: [char; 2]) -> Option<(usize, &'t str)> {
        if let Some(named) = text.strip_prefix(brackets[0]) {
            let (name, rest) = named.split_once(brackets[1])?;
            return self.names.get(name).map(|&group| (group, rest));
        }
        // As many digits as still give the number of a group.
        let digits = text.bytes().take(9).take_while(u8::is_ascii_digit).count();
        let readings = (1..=digits).filter_map(|length| Some((text[..length].parse().ok()?, &text[length..])));
        readings.take_while(|&(group, _)| group <= self.groups).last()
    }
}

#[derive(Clone, Copy, Default)]
struct Flags {
    ignore_case: bool,
    unicode_case: bool,
    dot_all: bool,
    multiline: bool,
    unix_lines: bool,
}

enum Atom {
    Character(char),
    Class(String),
}

struct Translator<'a> {
    rest: &'a str,
    flags: Flags,
    /// The flags outside each open group.
    outer_flags: Vec<Flags>,
    output: Translation,
}

pub fn translate(pattern: &str, extent: Extent) -> Result<Translation> {
    let unquoted = unquote(pattern);
    let mut translator = Translator {
        rest: &unquoted,
        flags: Flags::default(),
        outer_flags: Vec::new(),
        output: Translation::default(),
    };
    let mut repeatable = false;
    while let Some(character) = translator.next() {
        let piece = match character {
            '*' | '+' | '?' if !repeatable => return Err(RegexSyntax),
            '*' | '+' | '?' | '{' => translator.quantifier(character, repeatable)?,
            // Leaving out a `$` that cannot fail spares the most common expressions all backtracking.
            '$' if extent == Extent::Whole && translator.rest.is_empty() => continue,
            _ => translator.element(character)?,
        };
        repeatable = !"*+?{(|".contains(character);
        translator.output.pattern += &piece;
    }
    if extent == Extent::Whole {
        translator.output.pattern = format!(r"\A(?:{})\z", translator.output.pattern);
    }
    if translator.outer_flags.is_empty() { Ok(translator.output) } else { Err(RegexSyntax) }
}

/// Spells out what stands between `\Q` and `\E`.
fn unquote(pattern: &str) -> String {
    let (mut output, mut rest) = (String::new(), pattern);
    while let Some(backslash) = rest.find('\\') {
        if let Some(quoted) = rest[backslash..].strip_prefix(r"\Q") {
            output += &rest[..backslash];
            let (quoted, after) = quoted.split_once(r"\E").unwrap_or((quoted, ""));
            output.extend(quoted.chars().map(code));
            rest = after;
        } else {
            let (escape, after) = rest.split_at(rest.ceil_char_boundary(backslash + 2));
            output += escape;
            rest = after;
        }
    }
    output + rest
}

fn code(character: char) -> String {
    format!(r"\x{{{:X}}}", u32::from(character))
}

impl<'a> Translator<'a> {
    fn next(&mut self) -> Option<char> {
        let character = self.rest.chars().next()?;
        self.rest = &self.rest[character.len_utf8()..];
        Some(character)
    }

    fn eat(&mut self, text: &str) -> bool {
        self.rest.strip_prefix(text).map(|rest| self.rest = rest).is_some()
    }

    fn until(&mut self, end: char) -> Result<&'a str> {
        let (taken, rest) = self.rest.split_once(end).ok_or(RegexSyntax)?;
        self.rest = rest;
        Ok(taken)
    }

    fn quantifier(&mut self, first: char, repeatable: bool) -> Result<String> {
        let mut quantifier = first.to_string();
        if first == '{' {
            let bounds = self.until('}')?;
            let (least, most) = bounds.split_once(',').unwrap_or((bounds, ""));
            let number = |digits: &str| {
                digits.parse::<i32>().ok().filter(|_| !digits.starts_with(['+', '-'])).ok_or(RegexSyntax)
            };
            if number(least)? > if most.is_empty() { i32::MAX } else { number(most)? } {
                return Err(RegexSyntax);
            }
            quantifier = format!("{{{bounds}}}");
        }
        quantifier.extend(["?", "+"].into_iter().find(|mode| self.eat(mode)));
        if repeatable { Ok(quantifier) } else { Err(NeedsJava) }
    }

    fn line_ends(&self) -> &'static str {
        if self.flags.unix_lines { r"\n" } else { r"\n\r\x85\x{2028}\x{2029}" }
    }

    /// What keeps an anchor from splitting a CRLF.
    fn not_within_line_end(&self) -> &'static str {
        if self.flags.unix_lines { "" } else { r"(?!(?<=\r)\n)" }
    }

    fn end_of_last_line(&self) -> String {
        let pair = if self.flags.unix_lines { "" } else { r"\r\n|" };
        format!(r"(?:{}(?=(?:{pair}[{}])?\z))", self.not_within_line_end(), self.line_ends())
    }

    fn element(&mut self, character: char) -> Result<String> {
        let (ends, unsplit) = (self.line_ends(), self.not_within_line_end());
        Ok(match character {
            '|' => "|".into(),
            '(' => self.group()?,
            ')' => {
                self.flags = self.outer_flags.pop().ok_or(RegexSyntax)?;
                ")".into()
            }
            '.' if self.flags.dot_all => "(?s:.)".into(),
            '.' => format!("[^{ends}]"),
            '^' if self.flags.multiline => format!(r"(?:(?<![^{ends}]){unsplit}(?!\z))"),
            '^' => r"\A".into(),
            '$' if self.flags.multiline => format!("(?:{unsplit}(?![^{ends}]))"),
            '$' => self.end_of_last_line(),
            '[' => {
                let class = self.class()?;
                self.folded(class)
            }
            '\\' if self.rest.starts_with(|next| "AzZbBRk123456789".contains(next)) => self.special_escape()?,
            _ => match self.atom(character)? {
                Atom::Class(class) => class,
                Atom::Character(character) => self.folded(format!("[{}]", self.range(character, character))),
            },
        })
    }

    fn group(&mut self) -> Result<String> {
        self.outer_flags.push(self.flags);
        if let Some(kind) = ["?=", "?!", "?>", "?<=", "?<!"].into_iter().find(|kind| self.eat(kind)) {
            return Ok(format!("({kind}"));
        }
        if self.eat("?<") {
            let name = self.until('>')?;
            let is_valid =
                name.starts_with(char::is_alphabetic) && name.bytes().all(|byte| byte.is_ascii_alphanumeric());
            if !is_valid || self.output.names.insert(name.into(), self.output.groups + 1).is_some() {
                return Err(RegexSyntax);
            }
        } else if self.eat("?") {
            return self.set_flags();
        }
        self.output.groups += 1;
        Ok("(".into())
    }

    fn set_flags(&mut self) -> Result<String> {
        let mut on = true;
        loop {
            match self.next().ok_or(RegexSyntax)? {
                'i' => self.flags.ignore_case = on,
                'u' => self.flags.unicode_case = on,
                's' => self.flags.dot_all = on,
                'm' => self.flags.multiline = on,
                'd' => self.flags.unix_lines = on,
                '-' if on => on = false,
                ':' => return Ok("(?:".into()),
                ')' => {
                    self.outer_flags.pop();
                    return Ok(String::new());
                }
                'x' | 'U' | 'c' => return Err(NeedsJava),
                _ => return Err(RegexSyntax),
            }
        }
    }

    /// An escape that is no character and no class.
    fn special_escape(&mut self) -> Result<String> {
        if self.eat("k") || self.rest.starts_with(|next: char| next.is_ascii_digit()) {
            let reference = self.output.group_reference(self.rest, ['<', '>']).filter(|_| !self.flags.ignore_case);
            let (group, rest) = reference.ok_or(NeedsJava)?;
            self.rest = rest;
            return Ok(format!(r"(?:\{group})"));
        }
        Ok(match self.next() {
            Some('A') => r"\A".into(),
            Some('z') => r"\z".into(),
            Some('Z') => self.end_of_last_line(),
            Some('b') => format!("(?:(?<={WORD})(?!{WORD})|(?<!{WORD})(?={WORD}))"),
            Some('B') => format!("(?:(?<={WORD})(?={WORD})|(?<!{WORD})(?!{WORD}))"),
            _ => r"(?:\r\n|[\x0A-\x0D\x85\x{2028}\x{2029}])".into(),
        })
    }

    /// A class in brackets, after its `[`.
    fn class(&mut self) -> Result<String> {
        let (mut class, mut depth) = (String::new(), 0);
        let mut character = '[';
        loop {
            match character {
                '[' => {
                    depth += 1;
                    class += if self.eat("^") { "[^" } else { "[" };
                }
                ']' if !class.ends_with(['[', '^']) => {
                    depth -= 1;
                    class.push(']');
                }
                '&' if self.eat("&") => {
                    if class.ends_with(['[', '^']) || self.rest.starts_with([']', '&']) {
                        return Err(NeedsJava);
                    }
                    class += "&&";
                }
                _ => class += &self.class_member(character)?,
            }
            if depth == 0 {
                return Ok(class);
            }
            character = self.next().ok_or(RegexSyntax)?;
        }
    }

    fn class_member(&mut self, character: char) -> Result<String> {
        let first = match self.atom(character)? {
            Atom::Class(class) => return Ok(class),
            Atom::Character(first) => first,
        };
        if self.rest.starts_with("-]") || self.rest.starts_with("-[") || !self.eat("-") {
            return Ok(self.range(first, first));
        }
        let next = self.next().ok_or(RegexSyntax)?;
        match self.atom(next)? {
            Atom::Character(last) if first <= last => Ok(self.range(first, last)),
            _ => Err(RegexSyntax),
        }
    }

    /// Part of a class, with the other case of its ASCII letters if case is ignored.
    fn range(&self, first: char, last: char) -> String {
        let letters = ('A'..='z').filter(|letter| self.flags.ignore_case && letter.is_ascii_alphabetic());
        let others =
            letters.filter(|letter| (first..=last).contains(letter)).map(|letter| char::from(letter as u8 ^ 0x20));
        format!("{}-{}{}", code(first), code(last), others.collect::<String>())
    }

    fn folded(&self, class: String) -> String {
        if self.flags.ignore_case && self.flags.unicode_case { format!("(?i:{class})") } else { class }
    }

    fn atom(&mut self, character: char) -> Result<Atom> {
        if character != '\\' {
            return Ok(Atom::Character(character));
        }
        let escaped = self.next().ok_or(RegexSyntax)?;
        let unit = match escaped {
            't' => 9,
            'n' => 10,
            'f' => 12,
            'r' => 13,
            'a' => 7,
            'e' => 27,
            'c' => u32::from(self.next().ok_or(RegexSyntax)?) ^ 64,
            '0' => {
                let most = if self.rest.starts_with(['0', '1', '2', '3']) { 3 } else { 2 };
                self.digits(self.rest.chars().take(most).take_while(|digit| digit.is_digit(8)).count(), 8)?
            }
            'x' if self.eat("{") => u32::from_str_radix(self.until('}')?, 16).map_err(|_| RegexSyntax)?,
            'x' => self.digits(2, 16)?,
            'u' => self.digits(4, 16)?,
            'G' | 'X' | 'N' => return Err(NeedsJava),
            _ if "pPdDwWsShHvV".contains(escaped) => return self.named_class(escaped).map(Atom::Class),
            _ if escaped.is_ascii_alphanumeric() => return Err(RegexSyntax),
            _ => escaped.into(),
        };
        char::from_u32(unit).map(Atom::Character).ok_or(NeedsJava)
    }

    fn digits(&mut self, count: usize, radix: u32) -> Result<u32> {
        let (digits, rest) = self.rest.split_at_checked(count).ok_or(RegexSyntax)?;
        self.rest = rest;
        u32::from_str_radix(digits, radix).map_err(|_| RegexSyntax)
    }

    fn named_class(&mut self, letter: char) -> Result<String> {
        let negation = if letter.is_ascii_uppercase() { "^" } else { "" };
        let name = match letter {
            'p' | 'P' if self.eat("{") => self.until('}')?.to_owned(),
            'p' | 'P' => self.next().ok_or(RegexSyntax)?.to_string(),
            _ => letter.to_ascii_lowercase().to_string(),
        };
        let property = name.strip_prefix("Is");
        let bare = property.unwrap_or(&name);
        if self.flags.ignore_case && matches!(bare, "Lower" | "Upper" | "Lowercase" | "Uppercase" | "Ll" | "Lu" | "Lt")
        {
            return Err(NeedsJava);
        }
        if let Some((_, members)) = CLASSES.iter().find(|(known, _)| *known == name) {
            return Ok(format!("[{negation}{members}]"));
        }
        let is_category = bare.len() <= 2 && bare.starts_with(['L', 'M', 'N', 'P', 'S', 'Z', 'C']);
        let is_known =
            is_category || property.is_some_and(|property| PROPERTIES.split(' ').any(|known| known == property));
        if is_known { Ok(format!(r"[{negation}\p{{{bare}}}]")) } else { Err(NeedsJava) }
    }
}
