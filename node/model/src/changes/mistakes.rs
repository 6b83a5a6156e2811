//! What people write into a changes file that it has no place for.

use retemesh_types::{Diagnostic, Severity, Transaction};

/// Why this character may stand where a transaction should start.
pub(super) fn stray(character: char, is_in_array: bool) -> Option<String> {
    let cause = match character {
        ',' if !is_in_array => "no comma stands between transactions, unless they are all in one array",
        ']' if is_in_array => "JSON has no comma before a closing bracket",
        '/' | '#' => "JSON has no comments",
        '\0' => "this is neither UTF-8 nor UTF-16; if it is UTF-32, save it as UTF-8",
        '`' => "remove the fence of the Markdown block",
        '<' => "a changes file is JSON; is this XML, or a conflict that a merge has left?",
        _ => return None,
    };
    Some(cause.into())
}

/// Why JSON may break at the last character of `text`.
pub(super) fn last_character(text: &str) -> Option<String> {
    let mut backwards = text.chars().rev();
    match (backwards.next()?, backwards.find(|character| !character.is_whitespace())?) {
        (']' | '}', ',') => stray(']', true),
        (character @ ('/' | '#' | '<'), _) => stray(character, true),
        _ => None,
    }
}

/// A file that is one pretty-printed array of operations may have been meant as a transaction for each.
pub(super) fn one_transaction(text: &str, transaction: &Transaction) -> Option<Diagnostic> {
    let count = transaction.operations.len();
    (count > 1 && text.strip_prefix('[')?.starts_with(['\n', '\r'])).then(|| {
        Diagnostic::warning(format!("the {count} operations of this array are one transaction"))
            .with_severity(Severity::Note)
            .with_help("for a transaction of each, write them one to a line, or each in brackets of its own".to_owned())
    })
}
