//! Reads the constraints of a body and their values. No word is reserved: the tokens after it tell what it is.

use retemesh_types::{Primitive, Scalar, Type, suggest};

use super::{Parser, keyword, list, name, qualified};
use crate::expression::{self, Expr, Purpose};
use crate::literal;
use crate::syntax::{AGGREGATORS, Closure, Constraint, Relation, Subject, TypeName, Value, ValueKind};
use crate::tokens::{Kind, Problem, Tokens};

impl<'a> Parser<'a> {
    pub(super) fn constraint(&mut self, tokens: &mut Tokens<'a>) -> Result<Constraint<'a>, Problem> {
        if keyword(tokens, "neg") {
            return self.relation(tokens).map(Constraint::Negation);
        }
        if tokens.ahead(1).is("(") && tokens.eat("check") {
            return parenthesized(tokens).map(Constraint::Check);
        }
        let start = tokens.position();
        if keyword(tokens, "java") {
            let class = qualified(tokens, "a Java class")?;
            if tokens.eat("(") {
                let argument = self.value(tokens)?;
                tokens.expect(")")?;
                return Ok(Constraint::JavaType(class, argument));
            }
            tokens.restore(start);
        }
        if at_relation(tokens) && !(tokens.at("eval") && tokens.ahead(1).is("(")) {
            return self.relation(tokens).map(Constraint::Holds);
        }
        self.comparison(tokens)
    }

    fn comparison(&mut self, tokens: &mut Tokens<'a>) -> Result<Constraint<'a>, Problem> {
        let (first, second) = (tokens.peek(), tokens.ahead(1));
        let left = self.value(tokens)?;
        if tokens.eat("==") {
            return Ok(Constraint::Equal(left, self.value(tokens)?));
        }
        if tokens.eat("!=") {
            return Ok(Constraint::NotEqual(left, self.value(tokens)?));
        }
        let is_aggregator = AGGREGATORS.iter().any(|(word, _)| first.is(word));
        if first.kind == Kind::Word && second.kind == Kind::Word && !is_aggregator && !first.is("java") {
            let help =
                if first.is("not") { Some("did you mean `neg`?".into()) } else { suggest(first.text, ["find", "neg"]) };
            return Err(
                Problem::new(first.span(), format!("no constraint starts with `{}`", first.text)).with_help(help)
            );
        }
        let orders = ["<", "<=", ">", ">="].iter().any(|operator| tokens.at(operator));
        Err(tokens.unexpected("`==` or `!=`").with_help(orders.then(|| "compare inside `check(...)`".to_owned())))
    }

    fn relation(&mut self, tokens: &mut Tokens<'a>) -> Result<Relation<'a>, Problem> {
        let start = tokens.peek().start;
        let subject = if keyword(tokens, "find") {
            Subject::Pattern(qualified(tokens, "the name of a pattern")?)
        } else {
            let (ty, mut steps) = (self.type_name(tokens)?, Vec::new());
            while tokens.eat(".") {
                steps.push(name(tokens, "the name of a feature")?);
            }
            Subject::Path(ty, steps)
        };
        let closure = match &subject {
            Subject::Path(_, steps) if steps.is_empty() => None,
            _ if tokens.eat("+") => Some(Closure::Transitive),
            _ => tokens.eat("*").then_some(Closure::Reflexive),
        };
        tokens.expect("(")?;
        let arguments = list(tokens, ")", |tokens| self.value(tokens))?;
        Ok(Relation { subject, closure, arguments, span: tokens.span_from(start) })
    }

    pub(super) fn value(&mut self, tokens: &mut Tokens<'a>) -> Result<Value<'a>, Problem> {
        let first = tokens.peek();
        let kind = match first.kind {
            Kind::Word => self.word_value(tokens)?,
            Kind::String => ValueKind::Literal(Type::String, Scalar::Text(literal::string(tokens.advance())?.into())),
            _ if tokens.eat("#") => ValueKind::Column((tokens.peek().kind == Kind::Word).then(|| tokens.advance())),
            _ if tokens.eat("::") => ValueKind::Enum(None, name(tokens, "an enum literal")?),
            _ => {
                let is_signed = tokens.eat("-") || tokens.eat("+");
                let digits =
                    tokens.expect_kind(Kind::Number, if is_signed { "a number" } else { "a variable or a value" })?;
                let (ty, value) = literal::number(digits, first.is("-"))?;
                ValueKind::Literal(ty, value)
            }
        };
        Ok(Value { kind, span: tokens.span_from(first.start) })
    }

    fn word_value(&mut self, tokens: &mut Tokens<'a>) -> Result<ValueKind<'a>, Problem> {
        if keyword(tokens, "java") {
            let class = qualified(tokens, "a Java class")?;
            tokens.expect("::")?;
            return Ok(ValueKind::JavaConstant(class, name(tokens, "the name of a constant")?));
        }
        let word = tokens.advance();
        if word.is("eval") && (tokens.at("(") || tokens.at("unwind")) {
            let purpose = if tokens.eat("unwind") { Purpose::Unwind } else { Purpose::Eval };
            return Ok(ValueKind::Eval(Box::new(parenthesized(tokens)?), purpose));
        }
        if ["true", "TRUE", "false", "FALSE"].iter().any(|text| word.is(text)) {
            let value = word.text.eq_ignore_ascii_case("true");
            return Ok(ValueKind::Literal(Type::Boolean, Scalar::Bits(value.encode())));
        }
        if tokens.eat("::") {
            let (mut ty, mut literal) = (TypeName { alias: None, name: word }, name(tokens, "an enum literal")?);
            if tokens.eat("::") {
                (ty, literal) = (TypeName { alias: Some(word), name: literal }, name(tokens, "an enum literal")?);
            }
            self.file.types.push(ty);
            return Ok(ValueKind::Enum(Some(ty), literal));
        }
        // A variable at the end of a line, with a constraint on the next, only lacks its semicolon.
        let ends_line = self.source[word.end..tokens.peek().start.max(word.end)].contains(['\n', '\r']);
        if tokens.peek().kind == Kind::Word
            && (AGGREGATORS.iter().any(|(name, _)| word.is(name)) || at_relation(tokens) && !ends_line)
        {
            return Ok(ValueKind::Aggregate(word, Box::new(tokens.nested(|tokens| self.relation(tokens))?)));
        }
        Ok(ValueKind::Variable(word.text))
    }
}

fn at_relation(tokens: &Tokens) -> bool {
    let after_type = tokens.ahead(if tokens.ahead(1).is("::") { 3 } else { 1 });
    (tokens.at("find") && tokens.ahead(1).kind == Kind::Word)
        || (tokens.peek().kind == Kind::Word && (after_type.is("(") || after_type.is(".")))
}

pub(super) fn parenthesized(tokens: &mut Tokens) -> Result<Expr, Problem> {
    tokens.expect("(")?;
    let expression = expression::parse(tokens)?;
    tokens.expect(")")?;
    Ok(expression)
}
