//! From the ordered constraints of one body to steps.

mod calls;
mod navigation;

use retemesh_model::Metamodel;
use retemesh_plan::{Patterns, variables};
use retemesh_types::{ClassId, Type};
use retemesh_vql::pattern::{Body, Constraint, Expression, Recursion, Variable};

use super::library::{Library, Question, Role};
use super::liveness::Liveness;
use super::{Columns, Evaluate, Legend, Literal, Plan, Probe, Slot, Step};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// It runs once.
    Goal,
    /// It runs once for each value of its inputs, and emits the matches of that value.
    Subquery,
    /// It only looks for a witness.
    Witness,
    /// It runs for many values of its inputs, and emits the matches of all of them.
    Rule,
}

pub struct Builder<'a> {
    library: &'a mut Library,
    patterns: &'a Patterns,
    metamodel: &'a Metamodel,
    body: &'a Body,
    order: &'a [usize],
    purpose: Purpose,
    /// The recursion whose members are subqueries here, and not yet relations.
    within: Option<Recursion>,
    /// The end of a closure that is to hold the number of its values, not each of them.
    counted: Option<Slot>,
    /// The variables that stand for the pattern's parameters, with the positions of those.
    parameters: Vec<(Variable, usize)>,
    /// By slot. Those past the body's variables hold a value only until it is compared.
    types: Vec<Type>,
    liveness: Liveness,
    /// The classes that earlier steps have made sure of.
    classes: Vec<(Slot, ClassId)>,
    /// The slots to emit, until they are.
    outputs: Option<Vec<Slot>>,
    steps: Vec<Step>,
    /// The comparisons that must follow the step being made.
    comparisons: Vec<Step>,
    distinct: bool,
}

fn mentions(constraint: &Constraint) -> impl Iterator<Item = Slot> {
    variables(constraint).into_iter().map(Variable::index)
}

impl<'a> Builder<'a> {
    /// The parameters after the first `given` are emitted.
    pub fn new(
        library: &'a mut Library,
        patterns: &'a Patterns,
        body: &'a Body,
        order: &'a [usize],
        purpose: Purpose,
        given: usize,
    ) -> Self {
        let parameters: Vec<Slot> = body.parameters.iter().map(|parameter| parameter.index()).collect();
        let outputs = (purpose != Purpose::Witness).then(|| parameters[given..].to_vec());
        let kept = if purpose == Purpose::Witness { Vec::new() } else { parameters };
        let all = order.iter().flat_map(|&position| mentions(&body.constraints[position]));
        Self {
            library,
            patterns,
            metamodel: patterns.metamodel(),
            body,
            order,
            purpose,
            within: None,
            counted: None,
            parameters: body.parameters.iter().copied().zip(0..).collect(),
            types: body.variables.clone(),
            liveness: Liveness::new(body.variables.len(), all, kept),
            classes: Vec::new(),
            outputs,
            steps: Vec::new(),
            comparisons: Vec::new(),
            distinct: true,
        }
    }

    pub fn within(self, within: Option<Recursion>) -> Self {
        Self { within, ..self }
    }

    pub fn counting(mut self, end: Option<Variable>) -> Self {
        self.counted = end.map(Variable::index);
        self.counted.into_iter().for_each(|end| self.types[end] = Type::Long);
        self
    }

    /// For a body that has other parameters than its pattern.
    pub fn narrowed(self, parameters: Vec<(Variable, usize)>) -> Self {
        Self { parameters, ..self }
    }

    pub fn build(mut self, inputs: &[Variable]) -> Plan {
        let legend = self.library.is_probed.then(|| {
            let (body, parameters) = (self.body.clone(), self.parameters.clone());
            Box::new(Legend { body, parameters, given: inputs.to_vec(), order: self.order.to_vec() })
        });
        self.probe();
        if self.purpose == Purpose::Goal {
            inputs.iter().for_each(|input| self.liveness.decide(Vec::new(), input.index()));
        }
        let inputs = self.bind_all(inputs.iter().map(|input| input.index()));
        self.steps.append(&mut self.comparisons);
        for constraint in self.order.iter().map(|&position| &self.body.constraints[position]) {
            self.emit_before(Some(constraint));
            self.take(constraint);
            self.probe();
            if !matches!(constraint, Constraint::Closure { .. }) {
                self.liveness.retire(mentions(constraint));
            }
        }
        self.emit_before(None);
        Plan { inputs, steps: self.steps, slots: self.types.len(), distinct: self.distinct, legend }
    }

    fn probe(&mut self) {
        let tally = self.counted.filter(|&end| self.liveness.is_bound(end));
        self.steps.extend(self.library.is_probed.then(|| Step::Probe(Probe::new(tally))));
    }

    /// Emits once all outputs are bound. Plain tests come first, so that what fails them never gets that far.
    fn emit_before(&mut self, next: Option<&Constraint>) {
        let is_test = next.is_some_and(|next| {
            !matches!(next, Constraint::Closure { .. }) && mentions(next).all(|slot| self.liveness.is_bound(slot))
        });
        let is_due = |outputs: &mut Vec<Slot>| !is_test && outputs.iter().all(|&slot| self.liveness.is_bound(slot));
        let Some(outputs) = self.outputs.take_if(is_due) else { return };
        let parameters: Vec<Slot> = self.body.parameters.iter().map(|parameter| parameter.index()).collect();
        self.distinct &= self.liveness.is_identified_by(&parameters);
        self.steps.push(Step::Emit(self.columns(outputs)));
        self.liveness.release_kept();
    }

    fn take(&mut self, constraint: &Constraint) {
        match *constraint {
            Constraint::Instance { class, object } => self.instance(class, object.index()),
            Constraint::Feature { feature, source, target } => self.feature(feature, source.index(), target.index()),
            Constraint::Constant { variable, ref value } => {
                self.literal(Literal::Value(value.clone()), variable.index())
            }
            Constraint::Key { variable, ref key } => self.literal(Literal::Key(key.clone()), variable.index()),
            Constraint::Equal(..) => unreachable!("a normalised body has no `Equal`"),
            Constraint::NotEqual(left, right) => {
                self.push(Step::Compare { left: left.index(), right: right.index(), equal: false });
            }
            Constraint::Call { pattern, ref arguments } => {
                let is_needed = |&slot: &Slot| self.liveness.is_bound(slot) || !self.liveness.is_last_use(slot);
                let arguments: Vec<_> =
                    arguments.iter().map(|argument| Some(argument.index()).filter(is_needed)).collect();
                self.call(pattern, &arguments);
            }
            Constraint::Closure { pattern, from, to, reflexive } => {
                self.closure(pattern, [from.index(), to.index()], reflexive);
            }
            Constraint::Negation { pattern, ref arguments } => {
                let (subquery, inputs) = self.quantified(pattern, arguments, Role::Ignored, Question::Exists);
                self.push(Step::Exists { subquery, inputs, negated: true });
            }
            Constraint::Aggregate { aggregator, pattern, ref arguments, column, result } => {
                let question = Question::Aggregate(aggregator, column);
                let (subquery, inputs) = self.quantified(pattern, arguments, Role::Wanted, question);
                self.liveness.decide(inputs.slots().collect(), result.index());
                let outputs = self.bind_all([result.index()]);
                self.push(Step::Call { subquery, inputs, outputs });
            }
            Constraint::Expression { ref expression, ref inputs, result } => self.evaluate(expression, inputs, result),
        }
    }

    fn push(&mut self, step: Step) {
        self.steps.push(step);
        self.steps.append(&mut self.comparisons);
    }

    fn columns(&self, slots: impl IntoIterator<Item = Slot>) -> Columns {
        Columns(slots.into_iter().map(|slot| (slot, self.types[slot])).collect())
    }

    /// Where the next step puts a value for `slot`. If that has one already, the two are compared afterwards.
    fn bind(&mut self, slot: Slot) -> Slot {
        if !self.liveness.is_bound(slot) {
            self.liveness.bind(slot);
            return slot;
        }
        let spare = self.spare(self.types[slot]);
        self.comparisons.push(Step::Compare { left: slot, right: spare, equal: true });
        spare
    }

    fn bind_all(&mut self, slots: impl IntoIterator<Item = Slot>) -> Columns {
        let slots: Vec<Slot> = slots.into_iter().map(|slot| self.bind(slot)).collect();
        self.columns(slots)
    }

    fn spare(&mut self, ty: Type) -> Slot {
        self.types.push(ty);
        self.types.len() - 1
    }

    /// Precedes a step that may be costly. Were frames that differ only in dead slots all let through, their number
    /// could grow exponentially with the length of the plan.
    fn merge(&mut self) {
        let live = self.liveness.live();
        if !self.liveness.is_identified_by(&live) {
            let merge = Step::Merge { state: self.library.state(), live: self.columns(live.iter().copied()) };
            self.steps.push(merge);
            self.merged(live);
        }
    }

    fn merged(&mut self, live: Vec<Slot>) {
        self.liveness.merge(live);
        // Each thread merges on its own, so two of them may yet emit the same match.
        self.distinct &= self.outputs.is_none();
    }

    fn literal(&mut self, literal: Literal, variable: Slot) {
        self.liveness.decide(Vec::new(), variable);
        let step = Step::Literal { state: self.library.state(), literal, slot: self.bind(variable) };
        self.push(step);
    }

    fn evaluate(&mut self, expression: &Expression, inputs: &[Variable], result: Option<Variable>) {
        let inputs: Vec<Slot> = inputs.iter().map(|input| input.index()).collect();
        match result {
            Some(_) if expression.program.unwinds() => self.merge(),
            Some(result) => self.liveness.decide(inputs.clone(), result.index()),
            None => {}
        }
        let (state, result) = (self.library.state(), result.map(|result| self.bind(result.index())));
        self.push(Step::Evaluate(Evaluate { state, expression: expression.clone(), inputs, result }));
    }
}
