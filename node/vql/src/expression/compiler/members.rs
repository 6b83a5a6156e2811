//! The members of values, and telling one that we lack from one that does not exist.

use retemesh_types::expression::{Method, methods};
use retemesh_types::{Type, suggest};

use super::types::Ty;
use super::{Compiled, Compiler, Operand, invalid, needs_java};
use crate::expression::references::property;
use crate::expression::syntax::Member;
use crate::expression::{JavaImport, Refusal};

/// The members that Java has and the library lacks, at least for some number of arguments. Each paragraph has some
/// classes, a colon, and their members.
const LACKING: &str = include_str!("lacking.txt");

#[derive(Clone, Copy)]
pub enum Owner<'a> {
    /// By its simple name.
    Class(&'a str),
    Receiver(Operand),
}

/// The methods that a name may stand for, as Xbase lets `get` and `is` be left out.
pub fn getters(name: &str) -> [String; 3] {
    let (initial, rest) = name.split_at(name.ceil_char_boundary(1));
    [name.into(), format!("get{}{rest}", initial.to_uppercase()), format!("is{}{rest}", initial.to_uppercase())]
}

impl<'a> Compiler<'a> {
    pub fn member(&mut self, receiver: Operand, member: &'a Member) -> Compiled {
        if !member.null_safe {
            return self.call_member(receiver, member);
        }
        let (mut join, is_null) = (self.join(), self.is_null(receiver));
        let missing = self.jump_if(is_null.register, true);
        let value = self.call_member(receiver, member)?;
        self.arrive(&mut join, value);
        self.land([missing]);
        let default = self.default_value(value.ty);
        Ok(self.meet(join, default))
    }

    fn call_member(&mut self, receiver: Operand, member: &'a Member) -> Compiled {
        let mut arguments = vec![receiver];
        arguments.extend(self.expressions(member.arguments())?);
        for name in getters(&member.name) {
            if let Some(result) = self.call_library(&name, &arguments, true, &member.span)? {
                return Ok(result);
            }
        }
        let names: Vec<_> = self.extensions().flat_map(|class| self.function_names(class, &member.name)).collect();
        if let Some(result) = self.call_host(&names, &arguments, &member.span)? {
            return Ok(result);
        }
        for class in self.extensions().filter_map(|class| self.jdk_name(class)).collect::<Vec<_>>() {
            if let Some(result) =
                self.call_library(&format!("{class}.{}", member.name), &arguments, false, &member.span)?
            {
                return Ok(result);
            }
        }
        Err(self.no_such_member(Owner::Receiver(receiver), member, &arguments))
    }

    fn extensions(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.scope.java_imports.iter().filter_map(|import| match import {
            JavaImport::StaticExtension(class) => Some(&**class),
            _ => None,
        })
    }

    /// Whether any value may have members and operators that we cannot see.
    pub fn has_extensions(&self) -> bool {
        self.extensions().next().is_some()
    }

    fn has_unseen_members(&self, ty: Ty) -> bool {
        self.has_extensions() || ty == Ty::Mixed || ty.value() == Some(Type::Object)
    }

    /// What the library has for an owner, by unqualified name.
    fn members(&self, owner: Owner) -> Vec<(&'static str, &'static Method)> {
        let name = |method: &'static Method| match owner {
            Owner::Class(class) => method.name.strip_prefix(class)?.strip_prefix('.').filter(|&name| name != "new"),
            Owner::Receiver(receiver) => (method.name.chars().all(char::is_alphanumeric)
                && self.belongs_to(method, receiver))
            .then_some(method.name),
        };
        methods().iter().filter_map(|&method| Some((name(method)?, method))).collect()
    }

    fn lacking(&self, owner: Owner) -> impl Iterator<Item = &'static str> + use<> {
        let classes = match owner {
            Owner::Class(class) => [class.into(), String::new()],
            Owner::Receiver(Operand { ty: Ty::Value { ty, .. }, .. }) => [ty.to_string(), "Object".into()],
            Owner::Receiver(_) => ["List".into(), "Object".into()],
        };
        let paragraphs = LACKING.split("\n\n").filter_map(|paragraph| paragraph.split_once(':'));
        let own = paragraphs
            .filter(move |(owners, _)| owners.split(' ').any(|owner| classes.iter().any(|class| class == owner)));
        own.flat_map(|(_, members)| members.split_whitespace())
    }

    /// Whether Java has this member, whether or not we do.
    pub fn knows(&self, owner: Owner, name: &str) -> bool {
        self.members(owner).iter().map(|&(name, _)| name).chain(self.lacking(owner)).any(|known| known == name)
    }

    /// Says why no method fits the `arguments`, of which a receiver is the first.
    pub fn no_such_member(&self, owner: Owner, member: &Member, arguments: &[Operand]) -> Refusal {
        let (class, given) = match owner {
            Owner::Class(class) => (class.into(), arguments),
            Owner::Receiver(receiver) => (self.describe(receiver.ty), &arguments[1..]),
        };
        let (name, span, members) = (&member.name, &member.span, self.members(owner));
        let spellings = getters(name);
        let is_meant = |known: &str| spellings.iter().any(|spelling| spelling == known);
        let mut overloads = members.iter().filter(|(known, _)| is_meant(known)).peekable();
        let exists = overloads.peek().is_some();
        let has_arity = overloads.any(|(_, method)| method.parameters.len() == arguments.len());
        let is_lacking = !has_arity && self.lacking(owner).any(is_meant);
        let is_beyond_us = given.iter().any(|argument| argument.ty.is_opaque())
            || (self.prints_date(arguments) && matches!(&**name, "toString" | "valueOf"))
            || matches!(owner, Owner::Receiver(receiver) if self.has_unseen_members(receiver.ty));
        let types = self.describe_all(given, ", ");
        if is_lacking || is_beyond_us {
            let parentheses = if given.is_empty() { String::new() } else { format!("({types})") };
            return needs_java(span, format!("`{class}.{name}{parentheses}`"));
        }
        if exists {
            return invalid(span, format!("`{class}.{name}` does not take ({types})"));
        }
        let known = members.iter().map(|&(known, _)| known).chain(self.lacking(owner));
        let help = suggest(name, known.flat_map(|known| [known.into(), property(known)]));
        invalid(span, format!("{class} has no member `{name}`")).with_help(help)
    }
}
