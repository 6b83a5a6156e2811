//! Literals, blocks, and the expressions that begin with a keyword.

use retemesh_types::{Scalar, Type};

use super::types::{bound_variable, class_name, lambda_parameters, type_name, variable};
use super::{Parsed, arguments, finish, foreign, is_name, list, member, parse};
use crate::expression::syntax::{Case, Expr, Form, Switch};
use crate::literal;
use crate::tokens::{Kind, Tokens};

/// Reads a form after its first token.
type Rest = fn(&mut Tokens) -> Parsed<Form>;

const OPENINGS: [(&str, Rest); 18] = [
    ("true", |_| Ok(truth(true))),
    ("false", |_| Ok(truth(false))),
    ("null", |_| Ok(Form::Null)),
    ("(", |tokens| Ok(closed(tokens)?.form)),
    ("{", |tokens| Ok(Form::Block(statements(tokens, "}")?))),
    ("[", lambda),
    ("#", collection),
    ("if", conditional),
    ("switch", switch),
    ("while", while_loop),
    ("do", do_loop),
    ("for", for_loop),
    ("return", exit),
    ("new", constructor),
    ("try", try_catch),
    ("throw", |tokens| Ok(foreign("`throw`", vec![parse(tokens)?]))),
    ("synchronized", |tokens| Ok(foreign("`synchronized`", vec![parenthesized(tokens)?, parse(tokens)?]))),
    ("typeof", type_literal),
];

pub fn primary(tokens: &mut Tokens) -> Parsed<Expr> {
    let token = tokens.peek();
    let form = match token.kind {
        Kind::Number => literal::number(tokens.advance(), false).map(|(ty, value)| Form::Literal(ty, value))?,
        Kind::String => Form::Literal(Type::String, Scalar::Text(literal::string(tokens.advance())?.into())),
        _ if is_name(token) || token.is("<") => Form::Name(member(tokens)?.into()),
        _ => match OPENINGS.iter().find(|(opening, _)| tokens.eat(opening)) {
            Some((_, rest)) => rest(tokens)?,
            None => return Err(tokens.unexpected("an expression")),
        },
    };
    Ok(finish(tokens, token.start, form))
}

fn truth(value: bool) -> Form {
    Form::Literal(Type::Boolean, Scalar::Bits(value.into()))
}

fn closed(tokens: &mut Tokens) -> Parsed<Expr> {
    let inner = parse(tokens)?;
    tokens.expect(")").map(|_| inner)
}

fn parenthesized(tokens: &mut Tokens) -> Parsed<Expr> {
    tokens.expect("(")?;
    closed(tokens)
}

fn statement(tokens: &mut Tokens) -> Parsed<Expr> {
    let start = tokens.peek().start;
    let mutable = tokens.eat("var");
    if !mutable && !tokens.eat("val") {
        return parse(tokens);
    }
    let variable = variable(tokens)?.into();
    let value = tokens.eat("=").then(|| parse(tokens)).transpose()?.map(Box::new);
    Ok(finish(tokens, start, Form::Declare { variable, mutable, value }))
}

fn statements(tokens: &mut Tokens, end: &str) -> Parsed<Vec<Expr>> {
    let mut statements = Vec::new();
    while !tokens.at(end) && !tokens.at(")") && tokens.peek().kind != Kind::End {
        statements.push(statement(tokens)?);
        while tokens.eat(";") {}
    }
    tokens.expect(end).map(|_| statements)
}

fn lambda(tokens: &mut Tokens) -> Parsed<Form> {
    let declares = lambda_parameters(tokens).unwrap_or_default();
    Ok(Form::Foreign { what: "a lambda", declares, parts: statements(tokens, "]")? })
}

fn collection(tokens: &mut Tokens) -> Parsed<Form> {
    let is_set = tokens.eat("{");
    if !is_set && !tokens.eat("[") {
        return Err(tokens.unexpected("`[` or `{`"));
    }
    Ok(Form::Collection { is_set, elements: list(tokens, if is_set { "}" } else { "]" }, parse)? })
}

fn conditional(tokens: &mut Tokens) -> Parsed<Form> {
    let mut arms = Vec::new();
    loop {
        arms.push((parenthesized(tokens)?, parse(tokens)?));
        // Java's habit of a semicolon before `else` can mean nothing else.
        if tokens.ahead(1).is("else") {
            tokens.eat(";");
        }
        if !tokens.eat("else") {
            return Ok(Form::If { arms, otherwise: None });
        }
        if !tokens.eat("if") {
            return Ok(Form::If { arms, otherwise: Some(parse(tokens)?.into()) });
        }
    }
}

fn switch(tokens: &mut Tokens) -> Parsed<Form> {
    let (variable, subject) = match bound_variable(tokens, Some("(")) {
        Some(variable) => (Some(variable), closed(tokens)?),
        None => (bound_variable(tokens, None), parse(tokens)?),
    };
    tokens.expect("{")?;
    let mut cases = Vec::new();
    while !tokens.at("default") && !tokens.at("}") {
        let has_guard = !["case", ":", ","].iter().any(|next| tokens.at(next));
        if has_guard && !is_name(tokens.peek()) && !tokens.at("(") && !tokens.at("=>") {
            return Err(tokens.unexpected("`case`, `default` or `}`"));
        }
        let guard = has_guard.then(|| type_name(tokens)).transpose()?;
        let value = tokens.eat("case").then(|| parse(tokens)).transpose()?;
        let then = (!tokens.eat(",")).then(|| branch(tokens)).transpose()?;
        cases.push(Case { guard, value, then });
    }
    let default = tokens.eat("default").then(|| branch(tokens)).transpose()?;
    tokens.expect("}")?;
    Ok(Form::Switch(Switch { variable, subject, cases, default }.into()))
}

fn branch(tokens: &mut Tokens) -> Parsed<Expr> {
    tokens.expect(":")?;
    let branch = parse(tokens)?;
    tokens.eat(";");
    Ok(branch)
}

fn while_loop(tokens: &mut Tokens) -> Parsed<Form> {
    Ok(Form::Loop { condition: parenthesized(tokens)?.into(), body: vec![parse(tokens)?], tests_first: true })
}

fn do_loop(tokens: &mut Tokens) -> Parsed<Form> {
    let body = vec![parse(tokens)?];
    tokens.expect("while")?;
    Ok(Form::Loop { condition: parenthesized(tokens)?.into(), body, tests_first: false })
}

fn for_loop(tokens: &mut Tokens) -> Parsed<Form> {
    let start = tokens.expect("(")?.start;
    if let Some(variable) = bound_variable(tokens, None) {
        return Ok(Form::ForEach {
            variable: variable.into(),
            source: closed(tokens)?.into(),
            body: parse(tokens)?.into(),
        });
    }
    let mut block = list(tokens, ";", statement)?;
    let condition = if tokens.at(";") { finish(tokens, start, truth(true)) } else { parse(tokens)? }.into();
    tokens.expect(";")?;
    let mut body = list(tokens, ")", parse)?;
    body.insert(0, parse(tokens)?);
    block.push(finish(tokens, start, Form::Loop { condition, body, tests_first: true }));
    Ok(Form::Block(block))
}

fn exit(tokens: &mut Tokens) -> Parsed<Form> {
    let next = tokens.peek();
    let has_value = is_name(next)
        || matches!(next.kind, Kind::Number | Kind::String)
        || OPENINGS.iter().map(|(opening, _)| opening).chain(&["!", "-", "+", "<"]).any(|opening| next.is(opening));
    Ok(Form::Return(has_value.then(|| parse(tokens)).transpose()?.map(Box::new)))
}

fn constructor(tokens: &mut Tokens) -> Parsed<Form> {
    let class = class_name(tokens)?.into();
    Ok(Form::New { class, arguments: arguments(tokens)?.unwrap_or_default() })
}

fn try_catch(tokens: &mut Tokens) -> Parsed<Form> {
    let has_resources = tokens.at("(") && ["val", "var"].iter().any(|keyword| tokens.ahead(1).is(keyword));
    let mut parts = Vec::new();
    if has_resources {
        tokens.advance();
        parts = statements(tokens, ")")?;
    }
    parts.push(parse(tokens)?);
    if !has_resources && !tokens.at("catch") && !tokens.at("finally") {
        return Err(tokens.unexpected("`catch` or `finally`"));
    }
    while tokens.eat("catch") {
        let start = tokens.expect("(")?.start;
        type_name(tokens)?;
        while tokens.eat("|") {
            type_name(tokens)?;
        }
        let declares = vec![variable(tokens)?];
        tokens.expect(")")?;
        let handler = Form::Foreign { what: "`catch`", declares, parts: vec![parse(tokens)?] };
        parts.push(finish(tokens, start, handler));
    }
    parts.extend(tokens.eat("finally").then(|| parse(tokens)).transpose()?);
    Ok(foreign("`try`", parts))
}

fn type_literal(tokens: &mut Tokens) -> Parsed<Form> {
    tokens.expect("(")?;
    type_name(tokens)?;
    tokens.expect(")").map(|_| foreign("`typeof`", Vec::new()))
}
