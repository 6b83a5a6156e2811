//! Random well-typed bodies, written in an order in which they can be evaluated.

use super::expression::Expressions;
use super::metamodel::literal;
use super::relations::Relations;
use crate::dice::Dice;
use crate::plain::Type;
use crate::plain::expression::{Expression, Function};
use crate::plain::pattern::{Aggregator, Atom, Body, Computation, Constraint, Declaration, Parameter, Relation, Term};

/// How often to look for a relation that fits the variables at hand.
const TRIES: usize = 12;

pub struct Draft<'a> {
    pub dice: &'a mut Dice,
    relations: Relations<'a>,
    /// Then what `eval` gives must be bounded, or the recursion might not end.
    is_recursive: bool,
    /// Closures are planned apart, above all where several meet, and chance alone seldom draws that.
    favours_closures: bool,
    variables: Vec<Variable>,
    constraints: Vec<Constraint>,
}

struct Variable {
    of: Type,
    /// The concrete classes that the constraints so far leave to an object.
    classes: Vec<usize>,
    is_nested: bool,
}

/// Whether an atom binds its new arguments, or quantifies them as `neg` and aggregates do.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Use {
    Binding,
    Testing,
}

impl<'a> Draft<'a> {
    pub fn new(dice: &'a mut Dice, relations: Relations<'a>, is_recursive: bool) -> Self {
        let favours_closures = dice.percent(12);
        Self { dice, relations, is_recursive, favours_closures, variables: Vec::new(), constraints: Vec::new() }
    }

    /// Adds one constraint of any kind.
    pub fn constrain(&mut self) {
        let relations = self.relations;
        match self.dice.below(100) {
            0..3 => {
                let unconnected = relations.any(self.dice);
                self.join(unconnected, &[]);
            }
            _ if self.variables.is_empty() && self.dice.percent(92) => self.join_any(|dice| relations.any(dice)),
            _ if self.favours_closures && self.dice.percent(60) => self.join_any(|dice| relations.closure(dice)),
            3..30 => self.join_any(|dice| relations.any(dice)),
            30..34 => self.join_again(),
            34..41 => self.join_any(|dice| relations.closure(dice)),
            41..55 => {
                let (relation, anchor) = self.connected(|dice| relations.any(dice));
                self.negate(relation, anchor.as_slice());
            }
            55..66 => self.compare(),
            66..75 if !self.expressions().variables.is_empty() => {
                let condition = self.expressions().condition();
                self.constraints.push(Constraint::Check(condition));
            }
            75..85 if !self.expressions().variables.is_empty() => self.eval(),
            66..85 => {
                self.join_any(|dice| relations.with_values(dice));
                self.constrain();
            }
            roll => {
                let draw = |dice: &mut Dice| if roll < 90 { relations.any(dice) } else { relations.with_values(dice) };
                let (relation, anchor) = self.connected(draw);
                self.aggregate(relation, anchor.as_slice());
            }
        }
    }

    /// Joins one of the relations that `draw` gives, if possible on a variable.
    pub fn join_any(&mut self, draw: impl FnMut(&mut Dice) -> Relation) {
        let (relation, anchor) = self.connected(draw);
        self.join(relation, anchor.as_slice());
    }

    /// `given` holds the arguments that are decided already, each with its column.
    pub fn join(&mut self, relation: Relation, given: &[(usize, Term)]) {
        let atom = self.atom(relation, given, Use::Binding);
        self.constraints.push(Constraint::Holds(atom));
    }

    pub fn negate(&mut self, relation: Relation, given: &[(usize, Term)]) {
        let atom = self.atom(relation, given, Use::Testing);
        self.constraints.push(Constraint::Not(atom));
    }

    pub fn aggregate(&mut self, relation: Relation, given: &[(usize, Term)]) {
        let columns = self.relations.columns(&relation);
        let is_free = |column: &usize| columns[*column].class().is_none() && given.iter().all(|it| it.0 != *column);
        let column = self.dice.pick_from((0..columns.len()).filter(is_free)).filter(|_| self.dice.percent(85));
        let (aggregator, of) = match (column.map(|column| columns[column]), self.dice.below(6)) {
            (None, _) => (Aggregator::Count, Type::Int),
            (Some(of), 0..3) if Type::NUMBERS.contains(&of) => (Aggregator::Sum(of), of),
            (Some(of), 3) if Type::NUMBERS.contains(&of) => (Aggregator::Average, Type::Double),
            (Some(of), _) => (self.dice.pick(&[Aggregator::Minimum, Aggregator::Maximum]), of),
        };
        let given = [given, column.map(|column| (column, Term::Aggregated)).as_slice()].concat();
        let atom = self.atom(relation, &given, Use::Testing);
        self.compute(of, Computation::Aggregate(aggregator, atom));
    }

    /// Counts the steps of a recursion, up to a bound.
    pub fn count_step(&mut self) {
        if let Some(steps) = self.variable(Type::Int, &[]) {
            let next = self.fresh(Type::Int);
            let successor = Function::Add.of([Expression::Variable(steps), 1.into()]);
            self.constraints.push(Constraint::Compute(Term::Variable(next), Computation::Eval(successor)));
            self.bound(next);
        }
    }

    pub fn fresh(&mut self, of: Type) -> usize {
        let classes = of.class().map(|class| self.relations.metamodel.concrete_subclasses(class));
        self.variables.push(Variable { of, classes: classes.unwrap_or_default(), is_nested: false });
        self.variables.len() - 1
    }

    /// Up to `count` different variables, with their types.
    pub fn some_variables(&mut self, count: usize) -> Vec<(usize, Type)> {
        let mut variables: Vec<_> = self.named().collect();
        self.dice.shuffle(&mut variables);
        variables.truncate(count);
        variables
    }

    /// `chosen` holds the variables of the first parameters; those of the others are found or made.
    pub fn finish(mut self, parameters: &[Parameter], mut chosen: Vec<usize>) -> Body {
        for parameter in &parameters[chosen.len()..] {
            let variable = self.supply(parameter.of, &chosen);
            chosen.push(variable);
        }
        for (parameter, &variable) in parameters.iter().zip(&chosen) {
            let is_wider = parameter.of != self.variables[variable].of;
            if is_wider || parameter.declaration == Declaration::Metamodel {
                self.constraints
                    .push(Constraint::Holds(Relation::Instance(parameter.of).of([Term::Variable(variable)])));
            }
        }
        Body { variables: self.variables.len(), parameters: chosen, constraints: self.constraints }
    }

    /// A variable of this type that is not taken.
    fn supply(&mut self, of: Type, taken: &[usize]) -> usize {
        // The latest variable is the furthest from a recursive call, and most often a computed one.
        let latest =
            self.named().map(|(variable, _)| variable).filter(|it| self.fits(*it, of) && !taken.contains(it)).last();
        if let Some(variable) = latest.filter(|_| self.dice.percent(40)).or_else(|| self.variable(of, taken)) {
            return variable;
        }
        let relations = self.relations;
        let twin = self.variable(of, &[]).filter(|_| self.dice.percent(20));
        for _ in (0..TRIES).take_while(|_| twin.is_none()) {
            let (relation, anchor) = self.connected(|dice| relations.any(dice));
            let is_free = |column| anchor.as_ref().is_none_or(|(anchored, _)| *anchored != column);
            if let Some(column) =
                relations.columns(&relation).iter().zip(0..).position(|(&it, at)| it == of && is_free(at))
            {
                // Made last, so that no other argument takes it for bound.
                self.join(relation, &[anchor.as_slice(), &[(column, Term::Any)]].concat());
                let variable = self.fresh(of);
                if let Some(Constraint::Holds(atom)) = self.constraints.last_mut() {
                    atom.arguments[column] = Term::Variable(variable);
                }
                return variable;
            }
        }
        let variable = self.fresh(of);
        self.constraints.push(match (twin, of) {
            (Some(twin), _) => {
                self.variables[variable].of = self.variables[twin].of;
                Constraint::Equal(Term::Variable(variable), Term::Variable(twin))
            }
            (None, Type::Class(_)) => Constraint::Holds(Relation::Instance(of).of([Term::Variable(variable)])),
            (None, _) => Constraint::Equal(Term::Variable(variable), Term::Constant(literal(self.dice, of))),
        });
        variable
    }

    /// A self-join.
    fn join_again(&mut self) {
        let finished = self.relations.finished;
        let read = self.constraints.iter().filter_map(|constraint| Some(constraint.atom()?.relation.clone()));
        let read: Vec<Relation> = read.filter(|relation| relation.callee().is_none_or(|it| it < finished)).collect();
        let relations = self.relations;
        self.join_any(|dice| dice.pick_from(&read).cloned().unwrap_or_else(|| relations.any(dice)));
    }

    fn compare(&mut self) {
        let Some((left, of)) = self.some_variables(1).pop() else { return self.constrain() };
        let other = self.variable_where(|draft, it| it != left && draft.fits(it, of) && draft.meets(it, left));
        let right = match other {
            Some(other) if of.class().is_some() || self.dice.percent(50) => Term::Variable(other),
            _ if of.class().is_none() => self.value(of),
            _ => {
                let alias = self.fresh(of);
                self.variables[alias].classes = self.variables[left].classes.clone();
                return self.constraints.push(Constraint::Equal(Term::Variable(alias), Term::Variable(left)));
            }
        };
        let is_circular =
            matches!(self.constraints.last(), Some(Constraint::Nested(_, it)) if inputs(it).contains(&left));
        let comparison = if is_circular || self.dice.percent(65) { Constraint::Unequal } else { Constraint::Equal };
        self.constraints.push(comparison(Term::Variable(left), right));
    }

    fn eval(&mut self) {
        let types: &[Type] =
            if self.is_recursive { &[Type::Int, Type::Text, Type::Boolean] } else { &Type::PRIMITIVES };
        let of = if self.dice.percent(60) { self.expressions().likely_type(types) } else { self.dice.pick(types) };
        let expression = self.expressions().result(of);
        if let Some(result) = self.compute(of, Computation::Eval(expression)).filter(|_| self.is_recursive) {
            self.bound(result);
        }
    }

    /// Returns the new variable that holds the result, unless that is compared with something instead.
    fn compute(&mut self, of: Type, computation: Computation) -> Option<usize> {
        let compared = match self.dice.below(10) {
            0 => Some(Term::Constant(literal(self.dice, of))),
            // `x == eval(x + 1)` is an error.
            1 => self.variable(of, &inputs(&computation)).map(Term::Variable),
            _ => None,
        };
        let result = compared.is_none().then(|| self.fresh(of));
        self.constraints.push(Constraint::Compute(compared.or(result.map(Term::Variable))?, computation));
        result
    }

    /// Leaves an int or a string few values.
    fn bound(&mut self, variable: usize) {
        let size = match self.variables[variable].of {
            Type::Int => Expression::Variable(variable),
            Type::Text => Function::Length.of([Expression::Variable(variable)]),
            _ => return,
        };
        let limit = self.dice.pick(&[3, 4, 5]);
        let within = [Function::AtLeast.of([size.clone(), (-1).into()]), Function::Less.of([size, limit.into()])];
        self.constraints.push(Constraint::Check(Function::And.of(within)));
    }

    /// A relation, and a variable for one of its columns.
    fn connected(&mut self, mut draw: impl FnMut(&mut Dice) -> Relation) -> (Relation, Option<(usize, Term)>) {
        for _ in (0..TRIES).take_while(|_| !self.variables.is_empty()).collect::<Vec<_>>() {
            let relation = draw(self.dice);
            let columns = self.relations.columns(&relation);
            let Some(column) = self.dice.pick_from(0..columns.len()) else { return (relation, None) };
            if let Some(variable) = self.variable(columns[column], &[]) {
                return (relation, Some((column, Term::Variable(variable))));
            }
        }
        (draw(self.dice), None)
    }

    fn atom(&mut self, relation: Relation, given: &[(usize, Term)], usage: Use) -> Atom {
        let columns = self.relations.columns(&relation);
        // Values come first, since a nested one must not read a variable that this very atom binds.
        let mut arguments: Vec<Option<Term>> = Vec::new();
        for (column, &of) in columns.iter().enumerate() {
            let takes_value = of.class().is_none() && !matches!(relation, Relation::Instance(_));
            let given = given.iter().find(|(decided, _)| *decided == column).map(|(_, term)| term.clone());
            arguments.push(given.or_else(|| (takes_value && self.dice.percent(18)).then(|| self.value(of))));
        }
        let reuse = if usage == Use::Binding { 15 } else { 30 };
        let complete = |(argument, of): (Option<Term>, Type)| {
            let argument = argument.unwrap_or_else(|| match self.variable(of, &[]) {
                Some(variable) if self.dice.percent(reuse) => Term::Variable(variable),
                _ if usage == Use::Testing || self.dice.percent(10) => Term::Any,
                _ => Term::Variable(self.fresh(of)),
            });
            if let (&Term::Variable(variable), Type::Class(class), Use::Binding) = (&argument, of, usage) {
                self.variables[variable].classes.retain(|&left| self.relations.metamodel.is_a(left, class));
            }
            argument
        };
        relation.of(arguments.into_iter().zip(columns).map(complete).collect::<Vec<_>>())
    }

    /// A literal, or a computation to be written in its place.
    fn value(&mut self, of: Type) -> Term {
        let relations = self.relations;
        let computation = match self.dice.below(12) {
            0 if of == Type::Int => {
                let (relation, anchor) = self.connected(|dice| relations.any(dice));
                Computation::Aggregate(Aggregator::Count, self.atom(relation, anchor.as_slice(), Use::Testing))
            }
            1 | 2 if Type::PRIMITIVES.contains(&of) => Computation::Eval(self.expressions().result(of)),
            _ => return Term::Constant(literal(self.dice, of)),
        };
        let variable = self.fresh(of);
        self.variables[variable].is_nested = true;
        self.constraints.push(Constraint::Nested(variable, computation));
        Term::Variable(variable)
    }

    fn variable(&mut self, of: Type, except: &[usize]) -> Option<usize> {
        self.variable_where(|draft, variable| draft.fits(variable, of) && !except.contains(&variable))
    }

    fn variable_where(&mut self, suits: impl Fn(&Self, usize) -> bool) -> Option<usize> {
        let suitable: Vec<usize> = self.named().map(|(variable, _)| variable).filter(|&it| suits(self, it)).collect();
        self.dice.pick_from(suitable)
    }

    fn fits(&self, variable: usize, of: Type) -> bool {
        let variable = &self.variables[variable];
        match of {
            Type::Class(class) => variable.classes.iter().any(|&left| self.relations.metamodel.is_a(left, class)),
            _ => variable.of == of,
        }
    }

    /// Whether the classes of two variables of related types let them hold the same value.
    fn meets(&self, left: usize, right: usize) -> bool {
        let (left, right) = (&self.variables[left].classes, &self.variables[right].classes);
        left.is_empty() || left.iter().any(|class| right.contains(class))
    }

    fn named(&self) -> impl Iterator<Item = (usize, Type)> {
        self.variables.iter().enumerate().filter(|(_, it)| !it.is_nested).map(|(position, it)| (position, it.of))
    }

    fn expressions(&mut self) -> Expressions<'_> {
        let variables = self.named().filter(|(_, of)| Type::PRIMITIVES.contains(of)).collect();
        Expressions { dice: self.dice, variables }
    }
}

/// The variables that a computation reads itself.
fn inputs(computation: &Computation) -> Vec<usize> {
    fn read_by(expression: &Expression) -> Vec<usize> {
        match expression {
            Expression::Variable(variable) => vec![*variable],
            Expression::Apply(_, operands) => operands.iter().flat_map(read_by).collect(),
            Expression::Constant(_) | Expression::Null => Vec::new(),
        }
    }
    match computation {
        Computation::Eval(expression) => read_by(expression),
        Computation::Aggregate(_, atom) => atom
            .arguments
            .iter()
            .filter_map(|it| if let Term::Variable(read) = it { Some(*read) } else { None })
            .collect(),
    }
}
