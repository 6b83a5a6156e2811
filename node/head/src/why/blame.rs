//! What there is in place of what a failing constraint asks for.

use retemesh_types::expression::{Exception, Program};
use retemesh_types::why::ReasonKind;
use retemesh_types::{Bits, ClassId, FeatureId, ObjectId, Type, Word, counted};
use retemesh_vql::pattern::{Constraint, Expression, PatternId, Variable};
use retemesh_vql::source::ClauseKind;

use super::derivation::matches;
use super::outline::Outline;
use super::solver::{Conjunction, Outcome, Values};
use super::tree::{Line, Tree};

/// A clause that fails, with an example of the values that reach it.
pub struct Failure<'a> {
    pub line: Line,
    pub outline: &'a Outline<'a>,
    pub clause: usize,
    pub kind: ClauseKind,
    pub values: Values,
}

impl Failure<'_> {
    fn value(&self, variable: Variable) -> Option<Bits> {
        self.values[variable.index()]
    }

    fn ty(&self, variable: Variable) -> Type {
        self.outline.whole.variables[variable.index()]
    }

    fn name(&self, variable: Variable) -> &str {
        self.outline.names[self.clause].iter().find(|(_, named)| *named == variable).map_or("_", |(name, _)| name)
    }
}

impl Tree<'_> {
    pub(super) fn blame(&mut self, failure: &Failure, constraint: &Constraint) -> Outcome {
        let Failure { line, ref values, .. } = *failure;
        match *constraint {
            Constraint::Instance { class, object } => self.note(line, self.real_class(class, failure.value(object))),
            Constraint::Feature { feature, source, target } => self.real_values(failure, feature, [source, target])?,
            Constraint::Constant { .. } | Constraint::Key { .. } | Constraint::Equal(..) => {
                self.note(line, "they differ")
            }
            Constraint::NotEqual(..) => self.note(line, "they are the same"),
            Constraint::Call { pattern, .. } if !self.is_written(pattern) => {
                self.note(line, "no attribute of this type has such a value");
            }
            Constraint::Call { pattern, ref arguments } => {
                let given = arguments.iter().map(|&argument| failure.value(argument)).collect();
                self.real_matches(line, pattern, given, failure.kind == ClauseKind::Call)?;
            }
            Constraint::Closure { pattern, from, to, .. } => self.real_reach(failure, pattern, [from, to])?,
            Constraint::Negation { pattern, ref arguments } => {
                if let Some((pattern, given)) = self.enclosed(pattern, arguments, values) {
                    self.forbidden_match(line, pattern, &given)?;
                }
            }
            Constraint::Aggregate { aggregator, pattern, ref arguments, column, result } => {
                let given = arguments.iter().map(|argument| failure.value((*argument)?)).collect();
                let real = self.solver.aggregate((aggregator, column, failure.ty(result)), pattern, &given)?;
                self.real_result(line, failure.ty(result), real.as_slice());
                self.range(line, pattern, arguments, values)?;
            }
            Constraint::Expression { ref expression, ref inputs, result } => {
                self.real_outcome(failure, expression, inputs, result.is_none())?;
            }
        }
        Ok(())
    }

    fn real_class(&self, wanted: ClassId, object: Option<Bits>) -> String {
        let metamodel = self.store.metamodel();
        match object.map(|object| self.store.class_of(ObjectId(object as Word))) {
            Some(Some(class)) => format!("its class is `{}`", metamodel[class].name),
            Some(None) => "it is a part of a metamodel, and no object of the model".into(),
            None if self.store.instance_count(wanted) == 0 => format!("the model has no `{}`", metamodel[wanted].name),
            None => format!("no `{}` has the classes that are asked for before", metamodel[wanted].name),
        }
    }

    fn real_values(&mut self, failure: &Failure, feature: FeatureId, [source, target]: [Variable; 2]) -> Outcome {
        let (store, holder) = (self.store, failure.name(source));
        let name = &store.metamodel()[feature].name;
        if let Some(object) = failure.value(source) {
            let real = Vec::from_iter(store.values(ObjectId(object as Word), feature));
            if real.is_empty() {
                self.note(failure.line, format!("`{holder}` has no `{name}`"));
                return Ok(());
            } else if source == target {
                self.note(failure.line, format!("`{holder}` does not refer to itself"));
            } else if failure.value(target).is_none() {
                self.note(failure.line, format!("no value has the class that `{}` must have", failure.name(target)));
            }
            self.list_values("found", &format!("{holder}.{name}"), failure.ty(target), &real);
            return Ok(());
        }
        let constraints = vec![Constraint::Feature { feature, source, target }];
        let link = Conjunction { variables: failure.outline.whole.variables.clone(), constraints };
        match self.solver.candidates(&link, &failure.values, source)?[..] {
            [] if source == target => self.note(failure.line, format!("no object refers to itself by `{name}`")),
            [] => self.note(failure.line, format!("no object has such a value of `{name}`")),
            ref others => {
                self.note(failure.line, format!("where `{name}` has such a value, a class does not fit"));
                self.list_values("found", holder, Type::Object, others);
            }
        }
        Ok(())
    }

    fn real_matches(&mut self, line: Line, pattern: PatternId, given: Values, is_named: bool) -> Outcome {
        let count = self.solver.count(pattern, &given)?;
        if count > 0 {
            self.note(line, format!("it finds {}, and none that fits here", matches(count)));
            return self.below(|tree| tree.list_matches(pattern, &given, count));
        }
        if self.follows(line, pattern, given.clone()) {
            self.failures += 1;
            self.below(|tree| tree.obstacles(pattern, &given, &[], !is_named))?;
            self.failures -= 1;
        }
        Ok(())
    }

    fn real_reach(&mut self, failure: &Failure, pattern: PatternId, ends: [Variable; 2]) -> Outcome {
        let Some(near) = ends.iter().position(|&end| failure.value(end).is_some()) else {
            self.note(failure.line, "there is no such path");
            return Ok(());
        };
        let mut given = vec![None; 2];
        given[near] = failure.value(ends[near]);
        let constraints = vec![Constraint::Closure { pattern, from: Variable(0), to: Variable(1), reflexive: false }];
        let closure = Conjunction { variables: vec![failure.ty(ends[near]); 2], constraints };
        let (name, direction, far) = (failure.name(ends[near]), ["from", "to"][near], Variable::from_index(1 - near));
        let reached = self.solver.candidates(&closure, &given, far)?.len() as u64;
        if reached > 0 {
            let others = counted(reached, "other end");
            self.note(failure.line, format!("there is no such path: those {direction} `{name}` have {others}"));
            let neighbours = self.solver.candidates(&self.solver.call(pattern), &given, far)?;
            self.list_values("in one step", failure.name(ends[1 - near]), failure.ty(ends[near]), &neighbours);
            return Ok(());
        }
        self.note(failure.line, format!("no step leads {direction} `{name}`"));
        if self.is_written(pattern) { self.real_matches(failure.line, pattern, given, false) } else { Ok(()) }
    }

    fn forbidden_match(&mut self, line: Line, pattern: PatternId, given: &Values) -> Outcome {
        let Some((count, first)) = self.solver.first_match(pattern, given)? else { return Ok(()) };
        self.note(line, format!("it finds {}", matches(count)));
        self.below(|tree| {
            let line = tree.add_match(ReasonKind::Match, "match 1".into(), &first);
            tree.expand(line, first, true)
        })
    }

    fn real_outcome(
        &mut self,
        failure: &Failure,
        expression: &Expression,
        inputs: &[Variable],
        is_check: bool,
    ) -> Outcome {
        let (line, program) = (failure.line, &*expression.program);
        let inputs: Vec<Bits> = inputs.iter().filter_map(|&input| failure.value(input)).collect();
        let is_conversion =
            matches!(*program.inputs(), [from] if *program == Program::conversion(from, program.output()));
        match self.solver.inquiry.evaluate(expression, &inputs) {
            Err(Exception::Limit(exceeded)) => return Err(exceeded.into()),
            Err(exception) => self.note(line, format!("it fails: {exception}")),
            Ok(results) if is_conversion && results.is_empty() => self.note(line, "a value has another type"),
            Ok(results) if is_check && !results.is_empty() => self.note(line, "it is false"),
            Ok(results) => self.real_result(line, program.output(), &results),
        }
        Ok(())
    }

    fn real_result(&mut self, line: Line, ty: Type, results: &[Bits]) {
        match results {
            [] => self.note(line, "it has no value"),
            _ => self.list_values("found", "result", ty, results),
        }
    }
}
