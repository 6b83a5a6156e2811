//! Rules, procedures and `main`, as they were written.

use super::Verb;
use crate::expression::Expr;
use crate::syntax::{Annotation, Name, Qualified, TypeName, Value};
use crate::tokens::Span;

#[derive(Debug, Default)]
pub struct Script<'a> {
    pub rules: Vec<Rule<'a>>,
    pub procedures: Vec<Procedure<'a>>,
    pub mains: Vec<Procedure<'a>>,
}

#[derive(Debug)]
pub struct Rule<'a> {
    pub annotations: Vec<Annotation<'a>>,
    pub name: Name<'a>,
    pub call: Call<'a>,
    pub appeared: Block<'a>,
    pub updated: Option<Block<'a>>,
    pub disappeared: Option<Block<'a>>,
}

#[derive(Debug)]
pub struct Procedure<'a> {
    pub name: Name<'a>,
    pub parameters: Vec<Name<'a>>,
    pub body: Block<'a>,
}

#[derive(Debug)]
pub struct Call<'a> {
    pub pattern: Qualified,
    pub arguments: Vec<Value<'a>>,
}

pub type Block<'a> = Vec<Statement<'a>>;

#[derive(Debug)]
pub struct Statement<'a> {
    pub span: Span,
    pub action: Action<'a>,
}

/// `owner.feature`
#[derive(Clone, Copy, Debug)]
pub struct Member<'a> {
    pub owner: Name<'a>,
    pub feature: Name<'a>,
}

#[derive(Debug)]
pub enum Action<'a> {
    Create(Name<'a>, TypeName<'a>, Option<Member<'a>>),
    Delete(Name<'a>),
    Edit(Verb, Member<'a>, Expr),
    Let(Name<'a>, Expr),
    Print(Expr),
    Call(Qualified, Vec<Expr>),
    Choose(Call<'a>, Block<'a>, Block<'a>),
    Forall(Call<'a>, Block<'a>),
    Iterate(Call<'a>, Block<'a>),
    Repeat(Expr, Block<'a>),
    If(Expr, Block<'a>, Block<'a>),
}
