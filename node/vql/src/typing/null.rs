//! Decides whether an expression may read a feature that can be null.
//!
//! Such a feature is read by a constraint, so null gives no row. Java agrees only if it is sure to throw, or to give
//! null or false. Whatever is not plainly of that kind is refused.

use crate::expression::{Purpose, Reference};
use crate::lexer::tokenize;
use crate::report::Fault;
use crate::tokens::{Kind, Problem, Span, Token};

/// After these, a part of the expression may never run, or its exception may be caught.
const BRANCHES: [&str; 10] = ["||", "?.", "?:", "if", "switch", "try", "while", "for", "return", "["];
/// These may turn false into true.
const INVERSIONS: [&str; 5] = ["!", "false", "!=", "!==", "{"];
/// These unbox their left side.
const UNBOXING: [&str; 9] = ["<", "<=", ">", ">=", "-", "*", "/", "%", "**"];
/// Xbase's extensions that take a null receiver.
const TOLERANT: [&str; 5] = ["isNullOrEmpty", "nullOrEmpty", "toFirstUpper", "toFirstLower", "identityEquals"];

/// Each of the `reads` is a reference, and the number of its members that are features.
pub fn check_rows_are_dropped(
    source: &str,
    span: Span,
    purpose: Purpose,
    reads: &[(&Reference, usize)],
) -> Result<(), Fault> {
    if reads.is_empty() {
        return Ok(());
    }
    let tokens = tokenize(&source[span.clone()]);
    let has = |texts: &[&str]| tokens.iter().any(|token| texts.iter().any(|text| token.is(text)));
    let comparisons = tokens.iter().filter(|token| token.is("==") || token.is("===")).count();
    let is_nested = tokens.iter().any(|token| token.is("(")) && comparisons > 0;
    let false_fails = purpose == Purpose::Check && !has(&INVERSIONS) && !is_nested;
    let runs_whole = !has(&BRANCHES) && (false_fails || !has(&["&&"]));
    let drops_row = |&&(reference, features): &&(&Reference, usize)| {
        let start = tokens.partition_point(|token| span.start + token.start < reference.span.start);
        let stands_first = start == 0 || tokens[start - 1].is("&&");
        match after_members(tokens.get(start + 1..).unwrap_or_default(), features) {
            [dot, member, ..] if dot.is(".") => !TOLERANT.contains(&member.text),
            [equal, text, end, ..] if equal.is("==") && text.kind == Kind::String => {
                false_fails && stands_first && (end.kind == Kind::End || end.is("&&"))
            }
            [next, ..] if next.kind == Kind::End => start == 0,
            [next, ..] => UNBOXING.contains(&next.text),
            [] => false,
        }
    };
    let Some((reference, features)) = reads.iter().find(|read| !(runs_whole && drops_row(read))) else { return Ok(()) };
    let read = format!("{}.{}", reference.name, reference.members[..*features].join("."));
    let problem =
        Problem::new(reference.span.clone(), format!("`{read}` may be null, and only Java could go on from there"));
    Err(Fault::Unavailable(problem.with_help("bind it to a variable, and use `neg` for the null case".to_owned())))
}

/// What follows `count` members, each a dot, a name and perhaps `()`.
fn after_members<'a>(mut tokens: &'a [Token<'a>], count: usize) -> &'a [Token<'a>] {
    for _ in 0..count {
        tokens = match tokens {
            [dot, _, open, _, rest @ ..] if dot.is(".") && open.is("(") => rest,
            [dot, _, rest @ ..] if dot.is(".") => rest,
            _ => &[],
        };
    }
    tokens
}
