//! Reads all of Xbase, also what cannot run here, so that a valid file never has a syntax error.
//!
//! This file has the operators and members. `primary` has what they apply to.

mod primary;
mod types;

use super::syntax::{Expr, Form, Member, Step};
use crate::literal;
use crate::tokens::{Kind, Problem, Token, Tokens};

type Parsed<T> = Result<T, Problem>;

/// The words that cannot name a variable unless they are escaped.
const KEYWORDS: [&str; 23] = [
    "as",
    "case",
    "catch",
    "default",
    "do",
    "else",
    "false",
    "finally",
    "for",
    "if",
    "instanceof",
    "new",
    "null",
    "return",
    "switch",
    "synchronized",
    "throw",
    "true",
    "try",
    "typeof",
    "val",
    "var",
    "while",
];

const ASSIGNMENT: u8 = 0;
const LOOSEST: u8 = 1;

/// Each operator as its tokens, with its precedence. One that begins another comes after it.
#[rustfmt::skip]
const OPERATORS: [(&str, &[&str], u8); 36] = [
    ("+", &["+="], ASSIGNMENT), ("-", &["-="], ASSIGNMENT), ("*", &["*="], ASSIGNMENT), ("/", &["/="], ASSIGNMENT),
    ("%", &["%="], ASSIGNMENT), ("<<", &["<<", "="], ASSIGNMENT), (">>", &[">", ">="], ASSIGNMENT),
    (">>>", &[">", ">", ">="], ASSIGNMENT),
    ("||", &["||"], 1),
    ("&&", &["&&"], 2),
    ("==", &["=="], 3), ("!=", &["!="], 3), ("===", &["==="], 3), ("!==", &["!=="], 3),
    (">>>", &[">", ">", ">"], 5), (">>", &[">", ">"], 5), (">..", &[">", ".."], 5), ("<<<", &["<<", "<"], 5),
    ("<<", &["<<"], 5), ("<=>", &["<=>"], 5), ("<>", &["<>"], 5), ("->", &["->"], 5), ("=>", &["=>"], 5),
    ("..", &[".."], 5), ("..<", &["..<"], 5), ("?:", &["?:"], 5),
    ("<", &["<"], 4), ("<=", &["<="], 4), (">", &[">"], 4), (">=", &[">="], 4),
    ("+", &["+"], 6), ("-", &["-"], 6),
    ("*", &["*"], 7), ("/", &["/"], 7), ("%", &["%"], 7), ("**", &["**"], 7),
];

const INSTANCEOF: u8 = 4;

/// Reads one expression, and stops before the `)` that closes it.
pub fn parse(tokens: &mut Tokens) -> Parsed<Expr> {
    tokens.nested(assignment)
}

fn is_name(token: Token) -> bool {
    token.kind == Kind::Word && (token.escaped || !KEYWORDS.contains(&token.text))
}

fn finish(tokens: &Tokens, start: usize, form: Form) -> Expr {
    Expr { form, span: tokens.span_from(start) }
}

fn foreign(what: &'static str, parts: Vec<Expr>) -> Form {
    Form::Foreign { what, declares: Vec::new(), parts }
}

/// Takes what `read` reads, or nothing if it fails. Only types and names are tried, so no work is repeated for long.
fn attempt<T>(tokens: &mut Tokens, read: impl FnOnce(&mut Tokens) -> Parsed<T>) -> Option<T> {
    let start = tokens.position();
    read(tokens).inspect_err(|_| tokens.restore(start)).ok()
}

/// Any number of items with commas between them, and then `end`.
fn list<T>(tokens: &mut Tokens, end: &str, mut item: impl FnMut(&mut Tokens) -> Parsed<T>) -> Parsed<Vec<T>> {
    let mut items = Vec::new();
    while if items.is_empty() { !tokens.at(end) } else { tokens.eat(",") } {
        items.push(item(tokens)?);
    }
    tokens.expect(end)?;
    Ok(items)
}

/// Takes the operator that comes next, if its precedence is `wanted`.
fn operator(tokens: &mut Tokens, wanted: impl Fn(u8) -> bool) -> Option<(&'static str, u8)> {
    let comes_next = |parts: &[&str]| parts.iter().enumerate().all(|(distance, part)| tokens.ahead(distance).is(part));
    let &(name, parts, precedence) = OPERATORS.iter().find(|(_, parts, _)| comes_next(parts))?;
    wanted(precedence).then(|| {
        parts.iter().for_each(|part| _ = tokens.eat(part));
        (name, precedence)
    })
}

fn assignment(tokens: &mut Tokens) -> Parsed<Expr> {
    let start = tokens.peek().start;
    let target = binary(tokens, LOOSEST)?;
    let operator = operator(tokens, |precedence| precedence == ASSIGNMENT).map(|(name, _)| name);
    if operator.is_none() && !tokens.at("=") {
        return refuse_operators_of_java(tokens).map(|()| target);
    }
    let ends_in_member = matches!(&target.form, Form::Chain(_, steps) if matches!(steps.last(), Some(Step::Member(_))));
    if operator.is_none() {
        let sign = tokens.advance().span();
        if !ends_in_member && !matches!(target.form, Form::Name(_)) {
            return Err(Problem::new(sign, "only a variable can be assigned to").with_help("`==` compares".to_owned()));
        }
    }
    let value = parse(tokens)?;
    let form = match target.form {
        Form::Name(variable) if variable.arguments.is_none() => {
            Form::Assign { variable, operator, value: value.into() }
        }
        _ => foreign("an assignment to a member", vec![target, value]),
    };
    Ok(finish(tokens, start, form))
}

fn refuse_operators_of_java(tokens: &Tokens) -> Parsed<()> {
    let token = tokens.peek();
    let help = match token.text {
        "?" => "write `if (condition) a else b`",
        "&" => "write `&&`, or `a.bitwiseAnd(b)`",
        "|" => "write `||`, or `a.bitwiseOr(b)`",
        "^" => "write `**` for a power, or `a.bitwiseXor(b)`",
        _ => return Ok(()),
    };
    Err(Problem::new(token.span(), format!("there is no operator `{}`", token.text)).with_help(help.to_owned()))
}

/// Appends steps to an operand. Parentheses may be dropped, as the steps of a chain apply from left to right.
fn chain(tokens: &Tokens, start: usize, operand: Expr, mut steps: Vec<Step>) -> Expr {
    match operand.form {
        _ if steps.is_empty() => operand,
        Form::Chain(first, mut earlier) => {
            earlier.append(&mut steps);
            finish(tokens, start, Form::Chain(first, earlier))
        }
        _ => finish(tokens, start, Form::Chain(operand.into(), steps)),
    }
}

fn binary(tokens: &mut Tokens, loosest: u8) -> Parsed<Expr> {
    let start = tokens.peek().start;
    let (first, mut steps) = (unary(tokens)?, Vec::new());
    loop {
        let sign = tokens.peek().start;
        if loosest <= INSTANCEOF && tokens.eat("instanceof") {
            steps.push(Step::InstanceOf(types::type_name(tokens)?));
        } else if let Some((name, precedence)) = operator(tokens, |precedence| precedence >= loosest) {
            let span = tokens.span_from(sign);
            let tighter = |tokens: &mut Tokens| binary(tokens, precedence + 1);
            // `1 + (2 + 3)` should count as one level, and so the first operator is free.
            steps.push(Step::Binary(
                name,
                span,
                if loosest == LOOSEST { tighter(tokens) } else { tokens.nested(tighter) }?,
            ));
        } else {
            return Ok(chain(tokens, start, first, steps));
        }
    }
}

fn unary(tokens: &mut Tokens) -> Parsed<Expr> {
    let start = tokens.peek().start;
    let Some(operator) = ["!", "-", "+"].into_iter().find(|operator| tokens.eat(operator)) else { return cast(tokens) };
    // The most negative integer has no positive counterpart to negate.
    let is_bare_number =
        tokens.peek().kind == Kind::Number && ![".", "?.", "::", "as"].iter().any(|next| tokens.ahead(1).is(next));
    let form = if operator == "-" && is_bare_number {
        let (ty, value) = literal::number(tokens.advance(), true)?;
        Form::Literal(ty, value)
    } else {
        Form::Unary(operator, tokens.nested(unary)?.into())
    };
    Ok(finish(tokens, start, form))
}

fn cast(tokens: &mut Tokens) -> Parsed<Expr> {
    let start = tokens.peek().start;
    let (mut operand, mut casts) = (members(tokens)?, Vec::new());
    if let Some(operator) = ["++", "--"].into_iter().find(|operator| tokens.eat(operator)) {
        let form = match operand.form {
            Form::Name(variable) if variable.arguments.is_none() => {
                Form::Increment { variable, operator: &operator[..1] }
            }
            _ => foreign("an increment of anything but a variable", vec![operand]),
        };
        operand = finish(tokens, start, form);
    }
    while tokens.eat("as") {
        casts.push(Step::Cast(types::type_name(tokens)?));
    }
    Ok(chain(tokens, start, operand, casts))
}

fn members(tokens: &mut Tokens) -> Parsed<Expr> {
    let start = tokens.peek().start;
    let (receiver, mut steps) = (primary::primary(tokens)?, Vec::new());
    while let Some(dot) = [".", "?.", "::"].into_iter().find(|dot| tokens.eat(dot)) {
        steps.push(Step::Member(Member { null_safe: dot == "?.", ..member(tokens)? }));
    }
    Ok(chain(tokens, start, receiver, steps))
}

fn member(tokens: &mut Tokens) -> Parsed<Member> {
    let type_arguments = if tokens.at("<") { types::type_arguments(tokens)? } else { Vec::new() };
    let name = tokens.expect_kind(Kind::Word, "a name")?;
    let arguments = arguments(tokens)?;
    Ok(Member { name: name.text.into(), span: name.span(), type_arguments, arguments, null_safe: false })
}

/// Those in parentheses and a lambda after them, if there is either.
fn arguments(tokens: &mut Tokens) -> Parsed<Option<Vec<Expr>>> {
    let mut arguments = None;
    if tokens.eat("(") {
        let start = tokens.peek().start;
        arguments = Some(match types::lambda_parameters(tokens) {
            Some(declares) => {
                let form = Form::Foreign { what: "a lambda", declares, parts: vec![parse(tokens)?] };
                let lambda = finish(tokens, start, form);
                tokens.expect(")")?;
                vec![lambda]
            }
            None => list(tokens, ")", parse)?,
        });
    }
    if tokens.at("[") {
        arguments.get_or_insert_default().push(primary::primary(tokens)?);
    }
    Ok(arguments)
}
