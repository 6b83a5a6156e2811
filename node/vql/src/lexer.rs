//! Splits text into the tokens of VQL and of the Xbase expressions inside it.

use std::ops::Range;

use logos::{Lexer, Logos};

/// Bytes of a source file.
pub type Span = Range<usize>;

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[ \t\r\n\x0c]+")]
#[logos(skip(r"[\u{a0}\u{feff}]", priority = 9))]
#[logos(skip(r"//[^\r\n]*", allow_greedy = true))]
pub enum Kind {
    /// A name or a keyword: only the parser knows which.
    #[regex(r"\^?([A-Za-z_$]|[^\x00-\x7f])", word)]
    Word,
    /// Without its sign. It takes in any letters that follow, so that a bad suffix is reported as one.
    #[regex(r"[0-9][0-9_]*(\.[0-9][0-9_]*)?([eE][+-][0-9])?[0-9A-Za-z_]*")]
    #[regex(r"0[xX][0-9A-Fa-f_]+#[A-Za-z]+")]
    Number,
    /// With its quotes and escapes.
    #[regex(r#"["']"#, string)]
    String,
    /// `#[` and `#{` are two symbols each, and so is `>>`, whose halves may close two type arguments.
    #[regex(r"[-+*/%<>=!?:;,.(){}\[\]@#|&]")]
    #[regex(r"[-+*/%<>=!]=|[=!]==|&&|\|\||\+\+|--|\*\*|->|=>|<=>|<>|<<|\?[.:]|::|\.\.<?")]
    Symbol,
    /// Never handed out.
    #[token("/*", comment)]
    Comment,
    /// A stray character, or the start of a string or a comment that is never closed.
    Invalid,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'source> {
    pub kind: Kind,
    /// Without the `^` of an escaped word.
    pub text: &'source str,
    /// A word that began with `^`, and so is no keyword.
    pub escaped: bool,
    pub start: usize,
    pub end: usize,
}

impl Token<'_> {
    pub fn span(&self) -> Span {
        self.start..self.end
    }

    /// Whether this is the given symbol or keyword.
    pub fn is(&self, text: &str) -> bool {
        self.text == text && !self.escaped
    }
}

/// All the tokens of `source`. The last one is [`Kind::End`].
pub fn tokenize(source: &str) -> Vec<Token<'_>> {
    let mut tokens = Vec::new();
    for (kind, Span { start, end }) in Kind::lexer(source).spanned() {
        let kind = kind.unwrap_or(Kind::Invalid);
        let escaped = kind == Kind::Word && source[start..].starts_with('^');
        if kind != Kind::Comment {
            tokens.push(Token { kind, text: &source[start + usize::from(escaped)..end], escaped, start, end });
        }
    }
    let end = tokens.last().map_or(0, |last| last.end);
    tokens.push(Token { kind: Kind::End, text: "", escaped: false, start: end, end });
    tokens
}

fn word(lexer: &mut Lexer<'_, Kind>) -> bool {
    let belongs = |character: char| character.is_alphanumeric() || matches!(character, '_' | '$');
    let is_word = lexer.slice().ends_with(belongs);
    if is_word {
        let rest = lexer.remainder();
        lexer.bump(rest.len() - rest.trim_start_matches(belongs).len());
    }
    is_word
}

fn string(lexer: &mut Lexer<'_, Kind>) -> bool {
    let quote = lexer.slice().as_bytes()[0];
    let mut escaped = false;
    let closing = lexer.remainder().bytes().position(|byte| {
        let closes = byte == quote && !escaped;
        escaped = byte == b'\\' && !escaped;
        closes
    });
    take_through(lexer, closing.map(|position| position + 1))
}

fn comment(lexer: &mut Lexer<'_, Kind>) -> bool {
    take_through(lexer, lexer.remainder().find("*/").map(|position| position + 2))
}

/// What is never closed takes the rest of the file, which is therefore searched only once.
fn take_through(lexer: &mut Lexer<'_, Kind>, length: Option<usize>) -> bool {
    lexer.bump(length.unwrap_or(lexer.remainder().len()));
    length.is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tokens_end_where_xbase_ends_them() {
        let cases = [
            ("1..2 1..<n 1.toString 1.5e-3f 2e3-1", "1 .. 2 1 ..< n 1 . toString 1.5e-3f 2e3 - 1"),
            ("0xFF#L 0xE+1 #[a]#{b}", "0xFF#L 0xE + 1 # [ a ] # { b }"),
            ("a?.b?:C::d<=>e!==f>>g", "a ?. b ?: C :: d <=> e !== f > > g"),
            ("\u{feff}^in/* * */nœud// x\r'a\\'\\\\'\"\n\"", "in nœud 'a\\'\\\\' \"\n\""),
        ];
        for (source, expected) in cases {
            let texts: Vec<_> = tokenize(source).iter().map(|token| token.text).collect();
            assert_eq!(texts.join(" ").trim_end(), expected);
        }
    }

    #[test]
    fn what_is_no_token_is_invalid() {
        for source in ["“", "^", "\\", "'a b", "/* a b"] {
            let kinds: Vec<_> = tokenize(source).iter().map(|token| token.kind).collect();
            assert_eq!(kinds, [Kind::Invalid, Kind::End], "{source}");
        }
    }
}
