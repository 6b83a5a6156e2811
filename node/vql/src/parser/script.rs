//! Reads rules, procedures and `main`. After a mistake it goes on at the next statement.

use retemesh_types::suggest;

use super::constraint::parenthesized;
use super::{Parser, at_declaration, list, name, qualified, semicolon};
use crate::expression;
use crate::report::MOST_ERRORS;
use crate::script::Verb;
use crate::script::syntax::{Action, Block, Call, Member, Procedure, Rule, Statement};
use crate::syntax::Annotation;
use crate::tokens::{Kind, Problem, Tokens};

const STATEMENTS: [&str; 13] =
    ["create", "delete", "set", "add", "remove", "let", "print", "call", "choose", "forall", "iterate", "repeat", "if"];

/// Whether the next tokens can only be the start of a rule, a procedure or `main`.
pub(super) fn at_script(tokens: &Tokens) -> bool {
    let (second, third) = (tokens.ahead(1), tokens.ahead(2));
    let is_named = second.kind == Kind::Word;
    (tokens.at("rule") && is_named && third.is("for"))
        || (tokens.at("procedure") && is_named && third.is("("))
        || (tokens.at("main") && second.is("{"))
}

impl<'a> Parser<'a> {
    pub(super) fn rule(&mut self, annotations: Vec<Annotation<'a>>, tokens: &mut Tokens<'a>) -> Result<(), Problem> {
        let name = name(tokens, "the name of the rule")?;
        tokens.expect("for")?;
        let (call, appeared) = (self.call(tokens)?, self.block(tokens)?);
        let updated = tokens.eat("updated").then(|| self.block(tokens)).transpose()?;
        let disappeared = tokens.eat("disappeared").then(|| self.block(tokens)).transpose()?;
        if tokens.ahead(1).is("{") && !tokens.at("main") {
            let help = suggest(tokens.peek().text, ["updated", "disappeared"]);
            let problem = tokens.unexpected("at most one `updated`, and then at most one `disappeared`");
            return Err(problem.with_help(help.filter(|_| !tokens.at("updated") && !tokens.at("disappeared"))));
        }
        self.file.script.rules.push(Rule { annotations, name, call, appeared, updated, disappeared });
        Ok(())
    }

    pub(super) fn procedure(&mut self, tokens: &mut Tokens<'a>) -> Result<(), Problem> {
        let own = name(tokens, "the name of the procedure")?;
        tokens.expect("(")?;
        let parameters = list(tokens, ")", |tokens| name(tokens, "the name of a parameter"))?;
        let body = self.block(tokens)?;
        self.file.script.procedures.push(Procedure { name: own, parameters, body });
        Ok(())
    }

    pub(super) fn main(&mut self, tokens: &mut Tokens<'a>) -> Result<(), Problem> {
        let (name, body) = (tokens.advance(), self.block(tokens)?);
        self.file.script.mains.push(Procedure { name, parameters: Vec::new(), body });
        Ok(())
    }

    fn block(&mut self, tokens: &mut Tokens<'a>) -> Result<Block<'a>, Problem> {
        tokens.expect("{")?;
        let (mut block, earlier) = (Vec::new(), self.problems.len());
        while !tokens.eat("}") {
            if at_declaration(tokens) || self.problems.len() >= MOST_ERRORS {
                // An earlier mistake may have swallowed the brace.
                if self.problems.len() == earlier {
                    self.problems.push(tokens.unexpected("`}`"));
                }
                break;
            }
            let start = tokens.position();
            match self.statement(tokens) {
                Ok(statement) => block.push(statement),
                Err(problem) => {
                    self.problems.push(problem);
                    tokens.restore(start);
                    skip_statement(tokens);
                }
            }
        }
        Ok(block)
    }

    fn statement(&mut self, tokens: &mut Tokens<'a>) -> Result<Statement<'a>, Problem> {
        let first = tokens.peek();
        if !STATEMENTS.iter().any(|word| tokens.eat(word)) {
            let help = match tokens.ahead(1).text {
                "(" => suggest(first.text, STATEMENTS).or(Some(format!("did you mean `call {}`?", first.text))),
                "." => Some("a feature is changed by `set`, `add` or `remove`".into()),
                "=" => Some("`let` declares a variable, which never changes".into()),
                _ => suggest(first.text, STATEMENTS),
            };
            let problem = tokens.unexpected("a statement");
            return Err(if first.kind == Kind::Word { problem.with_help(help) } else { problem });
        }
        let action = match first.text {
            "choose" | "forall" | "iterate" | "repeat" | "if" => {
                tokens.nested(|tokens| self.compound(first.text, tokens))?
            }
            word => self.simple(word, tokens).and_then(|action| semicolon(tokens).map(|()| action))?,
        };
        Ok(Statement { span: tokens.span_from(first.start), action })
    }

    fn simple(&mut self, word: &str, tokens: &mut Tokens<'a>) -> Result<Action<'a>, Problem> {
        let variable = |tokens: &mut Tokens<'a>| name(tokens, "the name of a variable");
        Ok(match word {
            "create" => {
                let (created, _, class) = (variable(tokens)?, tokens.expect(":")?, self.type_name(tokens)?);
                Action::Create(created, class, tokens.eat("in").then(|| member(tokens)).transpose()?)
            }
            "delete" => Action::Delete(variable(tokens)?),
            "set" => {
                let (member, _) = (member(tokens)?, tokens.expect("=")?);
                Action::Edit(Verb::Set, member, expression::parse(tokens)?)
            }
            "add" | "remove" => {
                let (verb, preposition) = if word == "add" { (Verb::Add, "to") } else { (Verb::Remove, "from") };
                let (value, _) = (expression::parse(tokens)?, tokens.expect(preposition)?);
                Action::Edit(verb, member(tokens)?, value)
            }
            "let" => {
                let (declared, _) = (variable(tokens)?, tokens.expect("=")?);
                Action::Let(declared, expression::parse(tokens)?)
            }
            "print" => Action::Print(expression::parse(tokens)?),
            _ => {
                let (procedure, _) = (qualified(tokens, "the name of a procedure")?, tokens.expect("(")?);
                Action::Call(procedure, list(tokens, ")", expression::parse)?)
            }
        })
    }

    fn compound(&mut self, word: &str, tokens: &mut Tokens<'a>) -> Result<Action<'a>, Problem> {
        Ok(match word {
            "choose" => Action::Choose(self.call(tokens)?, self.block(tokens)?, self.otherwise(tokens)?),
            "forall" => Action::Forall(self.call(tokens)?, self.block(tokens)?),
            "iterate" => Action::Iterate(self.call(tokens)?, self.block(tokens)?),
            "repeat" => Action::Repeat(parenthesized(tokens)?, self.block(tokens)?),
            _ => Action::If(parenthesized(tokens)?, self.block(tokens)?, self.otherwise(tokens)?),
        })
    }

    fn otherwise(&mut self, tokens: &mut Tokens<'a>) -> Result<Block<'a>, Problem> {
        match tokens.eat("else") {
            false => Ok(Vec::new()),
            true if tokens.at("if") || tokens.at("choose") => Ok(vec![self.statement(tokens)?]),
            true => self.block(tokens),
        }
    }

    fn call(&mut self, tokens: &mut Tokens<'a>) -> Result<Call<'a>, Problem> {
        if tokens.at("find") && tokens.ahead(1).kind == Kind::Word {
            return Err(Problem::new(tokens.peek().span(), "a pattern is called without `find` here"));
        }
        let pattern = qualified(tokens, "the name of a pattern")?;
        tokens.expect("(")?;
        Ok(Call { pattern, arguments: list(tokens, ")", |tokens| self.value(tokens))? })
    }
}

fn member<'a>(tokens: &mut Tokens<'a>) -> Result<Member<'a>, Problem> {
    let (owner, _) = (name(tokens, "the name of a variable")?, tokens.expect(".")?);
    Ok(Member { owner, feature: name(tokens, "the name of a feature")? })
}

/// Passes the next `;` or the statement's last block, or stops before the end of the block around it.
fn skip_statement(tokens: &mut Tokens) {
    let mut depth = 0_usize;
    while !(at_declaration(tokens) || depth == 0 && tokens.at("}")) {
        match tokens.advance().text {
            "{" => depth += 1,
            "}" if depth == 1 && STATEMENTS.iter().any(|word| tokens.at(word)) => return,
            "}" => depth -= 1,
            ";" if depth == 0 => return,
            _ => {}
        }
    }
}
