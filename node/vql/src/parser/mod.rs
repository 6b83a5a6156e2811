//! Reads a file into a tree. After a mistake it goes on at the next constraint or the next pattern.

mod constraint;
mod script;

use retemesh_types::{Limits, suggest};

use crate::expression::JavaImport;
use crate::literal;
use crate::pattern::Preference;
use crate::report::MOST_ERRORS;
use crate::syntax::{
    Annotation, Body, File, MetamodelImport, Name, Parameter, ParameterType, Pattern, Qualified, TypeName,
};
use crate::tokens::{Kind, Problem, Tokens};

const MODIFIERS: [&str; 3] = ["private", "search", "incremental"];

pub fn parse<'a>(source: &'a str, limits: &Limits) -> (File<'a>, Vec<Problem>) {
    let mut tokens = match Tokens::new(source, limits) {
        Ok(tokens) => tokens,
        Err(problem) => return (File { incomplete: true, ..File::default() }, vec![problem]),
    };
    let mut parser = Parser { source, file: File::default(), problems: Vec::new() };
    while tokens.peek().kind != Kind::End && parser.problems.len() < MOST_ERRORS {
        let start = tokens.position();
        if let Err(problem) = parser.declaration(&mut tokens) {
            parser.problems.push(problem);
            parser.file.incomplete = true;
            if tokens.position() == start {
                tokens.advance();
            }
            while !at_declaration(&tokens) {
                tokens.advance();
            }
        }
    }
    parser.file.incomplete |= tokens.peek().kind != Kind::End;
    (parser.file, parser.problems)
}

struct Parser<'a> {
    source: &'a str,
    file: File<'a>,
    problems: Vec<Problem>,
}

impl<'a> Parser<'a> {
    fn declaration(&mut self, tokens: &mut Tokens<'a>) -> Result<(), Problem> {
        if self.file.package.is_none() && self.file.patterns.is_empty() && tokens.eat("package") {
            self.file.package = Some(qualified(tokens, "the name of a package")?);
            tokens.eat(";");
        } else if tokens.eat("import") {
            self.import(tokens)?;
            tokens.eat(";");
        } else if tokens.eat("procedure") {
            self.procedure(tokens)?;
        } else if tokens.at("main") {
            self.main(tokens)?;
        } else {
            let mut annotations = Vec::new();
            while tokens.eat("@") {
                annotations.push(self.annotation(tokens)?);
            }
            if tokens.eat("rule") {
                return self.rule(annotations, tokens);
            }
            let pattern = self.pattern(annotations, tokens)?;
            self.file.patterns.push(pattern);
        }
        Ok(())
    }

    fn import(&mut self, tokens: &mut Tokens<'a>) -> Result<(), Problem> {
        if tokens.at("epackage") && tokens.ahead(1).kind == Kind::String {
            tokens.advance();
        }
        if tokens.peek().kind == Kind::String {
            let token = tokens.advance();
            let alias = tokens.eat("as").then(|| name(tokens, "an alias")).transpose()?;
            self.file.metamodels.push(MetamodelImport { ns_uri: literal::string(token)?, alias, span: token.span() });
            return Ok(());
        }
        keyword(tokens, "pattern");
        let [is_java, is_static, is_extension] = ["java", "static", "extension"].map(|word| keyword(tokens, word));
        let imported = qualified(tokens, "a metamodel's URI in quotes, or a qualified name")?;
        if tokens.at(":") {
            return Err(Problem::new(imported.span, "the URI of a metamodel needs quotes"));
        }
        let wildcard = tokens.eat(".") && tokens.expect("*").map(|_| true)?;
        let import = match (is_static, wildcard) {
            (true, _) => {
                let owner = imported.text.rsplit_once('.').filter(|_| !wildcard).map(|(owner, _)| owner);
                let class = owner.unwrap_or(&imported.text).to_owned();
                if is_extension { JavaImport::StaticExtension(class) } else { JavaImport::Static(class) }
            }
            (false, true) => JavaImport::Wildcard(imported.text),
            (false, false) if is_java => JavaImport::Class(imported.text),
            (false, false) => {
                self.file.imports.push(imported);
                return Ok(());
            }
        };
        self.file.java_imports.push(import);
        Ok(())
    }

    fn pattern(&mut self, annotations: Vec<Annotation<'a>>, tokens: &mut Tokens<'a>) -> Result<Pattern<'a>, Problem> {
        let (mut private, mut preference) = (false, None);
        while let Some(modifier) = MODIFIERS.into_iter().find(|modifier| tokens.eat(modifier)) {
            match modifier {
                "search" => preference = Some(Preference::Search),
                "incremental" => preference = Some(Preference::Incremental),
                _ => private = true,
            }
        }
        let found = tokens.peek();
        let meant = || suggest(found.text, ["rule", "procedure", "main"]).filter(|_| found.kind == Kind::Word);
        tokens.expect("pattern").map_err(|problem| Problem { help: problem.help.or_else(meant), ..problem })?;
        let name = name(tokens, "the name of the pattern")?;
        tokens.expect("(")?;
        let parameters = list(tokens, ")", |tokens| self.parameter(tokens))?;
        tokens.eat("=");
        let mut bodies = vec![self.body(tokens)?];
        while tokens.eat("or") {
            bodies.push(self.body(tokens)?);
        }
        if tokens.at("{") {
            return Err(tokens.unexpected("`or`"));
        }
        Ok(Pattern { annotations, private, preference, name, parameters, bodies })
    }

    fn annotation(&mut self, tokens: &mut Tokens<'a>) -> Result<Annotation<'a>, Problem> {
        let mut annotation = Annotation { name: name(tokens, "the name of an annotation")?, arguments: Vec::new() };
        if tokens.eat("(") {
            list(tokens, ")", |tokens| {
                let key = name(tokens, "the name of an argument")?;
                tokens.expect("=")?;
                let values = match tokens.eat("{") {
                    true => list(tokens, "}", |tokens| self.value(tokens))?,
                    false => vec![self.value(tokens)?],
                };
                annotation.arguments.extend(values.into_iter().map(|value| (key, value)));
                Ok(())
            })?;
        }
        Ok(annotation)
    }

    fn parameter(&mut self, tokens: &mut Tokens<'a>) -> Result<Parameter<'a>, Problem> {
        if !keyword(tokens, "in") {
            keyword(tokens, "out");
        }
        let name = name(tokens, "the name of a parameter")?;
        let ty = match tokens.eat(":") {
            false => None,
            true if keyword(tokens, "java") => Some(ParameterType::Java(qualified(tokens, "a Java class")?)),
            true => Some(ParameterType::Model(self.type_name(tokens)?)),
        };
        Ok(Parameter { name, ty })
    }

    fn type_name(&mut self, tokens: &mut Tokens<'a>) -> Result<TypeName<'a>, Problem> {
        let first = name(tokens, "a type")?;
        let ty = match tokens.eat("::") {
            true => TypeName { alias: Some(first), name: name(tokens, "a type")? },
            false => TypeName { alias: None, name: first },
        };
        self.file.types.push(ty);
        Ok(ty)
    }

    fn body(&mut self, tokens: &mut Tokens<'a>) -> Result<Body<'a>, Problem> {
        if tokens.peek().kind == Kind::Word && tokens.ahead(1).is("{") {
            tokens.advance();
        }
        let span = tokens.expect("{")?;
        let mut body = Body { span, constraints: Vec::new(), constraint_spans: Vec::new(), incomplete: false };
        while !tokens.eat("}") {
            if at_declaration(tokens) || self.problems.len() >= MOST_ERRORS {
                // An earlier mistake may have swallowed the brace, and more.
                self.problems.extend((!body.incomplete).then(|| tokens.unexpected("`}`")));
                self.file.incomplete |= body.incomplete;
                body.incomplete = true;
                break;
            }
            let (start, offset) = (tokens.position(), tokens.peek().start);
            let read = self.constraint(tokens).map(|constraint| (constraint, tokens.span_from(offset)));
            match read.and_then(|read| semicolon(tokens).map(|()| read)) {
                Ok((constraint, span)) => {
                    body.constraints.push(constraint);
                    body.constraint_spans.push(span);
                }
                Err(problem) => {
                    self.problems.push(problem);
                    body.incomplete = true;
                    tokens.restore(start);
                    skip_constraint(tokens);
                }
            }
        }
        Ok(body)
    }
}

/// A missing semicolon is reported where it belongs, not on the next line.
fn semicolon(tokens: &mut Tokens) -> Result<(), Problem> {
    let end = tokens.span_from(0).end;
    let is_invalid = tokens.peek().kind == Kind::Invalid;
    tokens
        .expect(";")
        .map(drop)
        .map_err(|problem| if is_invalid { problem } else { Problem { span: end..end, ..problem } })
}

/// Passes the next `;`, or stops before the end of the body. Those of an expression's blocks do not count.
fn skip_constraint(tokens: &mut Tokens) {
    let mut depth = 0_usize;
    while !(at_declaration(tokens) || depth == 0 && tokens.at("}")) {
        match tokens.advance().text {
            "{" => depth += 1,
            "}" => depth -= 1,
            ";" if depth == 0 => return,
            _ => {}
        }
    }
}

/// Whether the next tokens can only be the start of a declaration, or the end of the file.
fn at_declaration(tokens: &Tokens) -> bool {
    let is_modifier = |distance: &usize| MODIFIERS.iter().any(|modifier| tokens.ahead(*distance).is(modifier));
    let modifiers = (0..MODIFIERS.len()).take_while(is_modifier).count();
    let [first, second, third] = [0, 1, 2].map(|distance| tokens.ahead(modifiers + distance));
    (first.is("pattern") && second.kind == Kind::Word && third.is("("))
        || (tokens.at("import") && second.kind == Kind::String)
        || (tokens.at("@") && second.kind == Kind::Word)
        || script::at_script(tokens)
        || tokens.peek().kind == Kind::End
}

/// Takes a word that is a keyword only in front of another word.
fn keyword(tokens: &mut Tokens, word: &str) -> bool {
    tokens.ahead(1).kind == Kind::Word && tokens.eat(word)
}

fn name<'a>(tokens: &mut Tokens<'a>, expected: &str) -> Result<Name<'a>, Problem> {
    tokens.expect_kind(Kind::Word, expected)
}

fn qualified(tokens: &mut Tokens, expected: &str) -> Result<Qualified, Problem> {
    let first = name(tokens, expected)?;
    let mut text = first.text.to_owned();
    while tokens.ahead(1).kind == Kind::Word && tokens.eat(".") {
        text.extend([".", tokens.advance().text]);
    }
    Ok(Qualified { text, span: tokens.span_from(first.start) })
}

/// Items between commas, and the bracket that closes them.
fn list<'a, T>(
    tokens: &mut Tokens<'a>,
    closing: &str,
    mut item: impl FnMut(&mut Tokens<'a>) -> Result<T, Problem>,
) -> Result<Vec<T>, Problem> {
    let mut items = Vec::new();
    while !tokens.eat(closing) {
        if !items.is_empty() && !tokens.eat(",") {
            return Err(tokens.unexpected(&format!("`,` or `{closing}`")));
        }
        items.push(item(tokens)?);
    }
    Ok(items)
}
