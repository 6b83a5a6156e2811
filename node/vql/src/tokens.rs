//! The cursor that the parsers of patterns and of expressions share, and the problems that they report.

use retemesh_types::{Limit, Limits, suggest};

pub use crate::lexer::{Kind, Span, Token};

/// A mistake in a file. Finding its line is costly, so it becomes a diagnostic only when it is reported.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    pub span: Span,
    pub message: String,
    pub help: Option<String>,
}

impl Problem {
    pub fn new(span: Span, message: impl Into<String>) -> Self {
        Self { span, message: message.into(), help: None }
    }

    pub fn with_help(self, help: impl Into<Option<String>>) -> Self {
        Self { help: help.into(), ..self }
    }
}

/// A place to come back to with [`Tokens::restore`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position(usize);

/// Keywords and symbols are asked for by their text. `>>` and `>>>` are made of `>`, so ask for the longest first.
pub struct Tokens<'source> {
    tokens: Vec<Token<'source>>,
    next: usize,
    depth: u64,
    limits: Limits,
}

impl<'source> Tokens<'source> {
    /// Fails if a token is too long.
    pub fn new(source: &'source str, limits: &Limits) -> Result<Self, Problem> {
        let tokens = crate::lexer::tokenize(source);
        for token in &tokens {
            let size = limits.check(Limit::TokenBytes, token.text.len() as u64);
            size.map_err(|exceeded| Problem::new(token.span(), format!("this text {exceeded}")))?;
        }
        Ok(Self { tokens, next: 0, depth: 0, limits: *limits })
    }

    pub fn peek(&self) -> Token<'source> {
        self.ahead(0)
    }

    /// The token that comes `distance` after the next one.
    pub fn ahead(&self, distance: usize) -> Token<'source> {
        self.tokens[(self.next + distance).min(self.tokens.len() - 1)]
    }

    /// Takes the next token. The end of the file is never passed.
    pub fn advance(&mut self) -> Token<'source> {
        let token = self.peek();
        self.next += usize::from(token.kind != Kind::End);
        token
    }

    pub fn at(&self, text: &str) -> bool {
        if !text.starts_with(">>") {
            return self.peek().is(text);
        }
        let start = self.peek().start;
        (0..text.len()).all(|offset| self.ahead(offset).is(">") && self.ahead(offset).start == start + offset)
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.at(text);
        if found {
            self.next += if text.starts_with(">>") { text.len() } else { 1 };
        }
        found
    }

    pub fn expect(&mut self, text: &str) -> Result<Span, Problem> {
        let found = self.peek();
        if self.eat(text) {
            return Ok(self.span_from(found.start));
        }
        let problem = self.unexpected(&format!("`{text}`"));
        Err(if found.kind == Kind::Word { problem.with_help(suggest(found.text, [text])) } else { problem })
    }

    /// Takes a token of this kind. `expected` says what it stands for, as in "a name".
    pub fn expect_kind(&mut self, kind: Kind, expected: &str) -> Result<Token<'source>, Problem> {
        if self.peek().kind == kind { Ok(self.advance()) } else { Err(self.unexpected(expected)) }
    }

    /// Says that the next token is not the `expected` one.
    pub fn unexpected(&self, expected: &str) -> Problem {
        // Strings may span lines, so a missing quote shows only after the next one.
        let spans_lines = |last: &&Token| last.kind == Kind::String && last.text.contains(['\n', '\r']);
        let token = self.peek();
        if let Some(last) = self.tokens[..self.next].last().filter(spans_lines).filter(|last| last.end == token.start) {
            return Problem::new(last.span(), "this string seems to lack its closing quote");
        }
        let message = match token.kind {
            Kind::End => format!("expected {expected}, but the file ends"),
            Kind::String => format!("expected {expected}, found a string"),
            Kind::Invalid if token.text.starts_with("/*") => "this comment is never closed".into(),
            Kind::Invalid if token.text.starts_with(['"', '\'']) => "this string is never closed".into(),
            _ => format!("expected {expected}, found `{:.60}`", token.text),
        };
        Problem::new(token.span(), message)
    }

    /// From the byte `start` to the end of the last token that was taken.
    pub fn span_from(&self, start: usize) -> Span {
        start..self.tokens[..self.next].last().map_or(start, |last| last.end.max(start))
    }

    pub fn position(&self) -> Position {
        Position(self.next)
    }

    pub fn restore(&mut self, position: Position) {
        self.next = position.0;
    }

    /// Runs `parse` one level deeper. Every recursion of a parser passes through here.
    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T, Problem>) -> Result<T, Problem> {
        self.check_depth(1)?;
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    /// Whether a tree that a loop built may be `levels` deep here.
    pub fn check_depth(&self, levels: u64) -> Result<(), Problem> {
        let depth = self.limits.check(Limit::ExpressionDepth, self.depth + levels);
        depth.map_err(|exceeded| Problem::new(self.peek().span(), format!("this expression {exceeded}")))
    }
}
