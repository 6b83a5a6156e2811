//! Types, and the variables that are declared with them.

use super::{Parsed, attempt, is_name, list};
use crate::expression::syntax::{TypeName, Variable};
use crate::tokens::{Kind, Token, Tokens};

fn name<'source>(tokens: &mut Tokens<'source>, expected: &str) -> Parsed<Token<'source>> {
    if is_name(tokens.peek()) { Ok(tokens.advance()) } else { Err(tokens.unexpected(expected)) }
}

pub fn type_name(tokens: &mut Tokens) -> Parsed<TypeName> {
    let start = tokens.peek().start;
    if tokens.at("(") || tokens.at("=>") {
        let mut arguments =
            if tokens.eat("(") { list(tokens, ")", |tokens| tokens.nested(type_name))? } else { Vec::new() };
        tokens.expect("=>")?;
        arguments.push(tokens.nested(type_name)?);
        return Ok(TypeName { name: "Function".into(), arguments, span: tokens.span_from(start) });
    }
    let (mut ty, mut dimensions) = (class_name(tokens)?, 0);
    while tokens.at("[") && tokens.ahead(1).is("]") {
        dimensions += 1;
        tokens.check_depth(dimensions)?;
        tokens.advance();
        tokens.advance();
        ty = TypeName { name: "java.util.List".into(), arguments: vec![ty], span: tokens.span_from(start) };
    }
    Ok(ty)
}

pub fn class_name(tokens: &mut Tokens) -> Parsed<TypeName> {
    let first = name(tokens, "a type")?;
    let mut name = first.text.to_owned();
    loop {
        // The `<` of `x as int < 3` begins no arguments.
        let arguments = attempt(tokens, type_arguments).unwrap_or_default();
        if !(tokens.at(".") && tokens.ahead(1).kind == Kind::Word) {
            return Ok(TypeName { name, arguments, span: tokens.span_from(first.start) });
        }
        name.extend([tokens.advance().text, tokens.advance().text]);
    }
}

pub fn type_arguments(tokens: &mut Tokens) -> Parsed<Vec<TypeName>> {
    if tokens.eat("<>") {
        return Ok(Vec::new());
    }
    tokens.expect("<")?;
    list(tokens, ">", |tokens| tokens.nested(type_argument))
}

fn type_argument(tokens: &mut Tokens) -> Parsed<TypeName> {
    let span = tokens.peek().span();
    if !tokens.eat("?") {
        return type_name(tokens);
    }
    let is_upper = tokens.eat("extends");
    let bound = (is_upper || tokens.eat("super")).then(|| type_name(tokens)).transpose()?;
    while bound.is_some() && tokens.eat("&") {
        type_name(tokens)?;
    }
    Ok(bound.filter(|_| is_upper).unwrap_or(TypeName { name: "Object".into(), arguments: Vec::new(), span }))
}

/// A name, perhaps after its type.
pub fn variable(tokens: &mut Tokens) -> Parsed<Variable> {
    let (ty, name) = match attempt(tokens, |tokens| Ok((type_name(tokens)?, name(tokens, "a name")?.text.to_owned()))) {
        Some((ty, name)) => (Some(ty), name),
        None => (None, name(tokens, "a name")?.text.to_owned()),
    };
    Ok(Variable { name, ty })
}

/// The `x :` of a `for` or a `switch`, if it is there.
pub fn bound_variable(tokens: &mut Tokens, opening: Option<&str>) -> Option<Variable> {
    attempt(tokens, |tokens| {
        opening.map(|opening| tokens.expect(opening)).transpose()?;
        let variable = variable(tokens)?;
        tokens.expect(":").map(|_| variable)
    })
}

/// The `x, y |` of a lambda, if it is there.
pub fn lambda_parameters(tokens: &mut Tokens) -> Option<Vec<Variable>> {
    attempt(tokens, |tokens| list(tokens, "|", variable))
}
