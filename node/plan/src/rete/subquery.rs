//! The called side of a negation or an aggregate.

use retemesh_model::Classifier;
use retemesh_types::recipe::Operator;
use retemesh_types::{Aggregator, Scalar, Type};
use retemesh_vql::pattern::{Body, Constraint, PatternId, Variable};

use super::body::{Chain, Seed};
use super::table::Table;
use crate::patterns::closures;

/// A call as bodies of its own. Their parameters are `group`, and then perhaps the quantified arguments.
struct Subquery {
    bodies: Vec<Body>,
    /// The caller's variables among the arguments, each once, without its constants.
    group: Vec<Variable>,
    seed: Option<Seed>,
}

impl Chain<'_, '_> {
    /// The values of the bound arguments for which a call has a match.
    pub fn witnesses(&mut self, pattern: PatternId, arguments: &[Option<Variable>]) -> Table {
        let Subquery { mut bodies, group, seed } = self.subquery(pattern, arguments, false);
        bodies.iter_mut().for_each(|body| self.narrow_ends(body, &group));
        let relation = self.compiler.union_of(&bodies, seed, self.columns.width(&group));
        Table { node: relation.node, variables: group, is_set: relation.is_set }
    }

    /// The bound arguments and the aggregate, named `value`, for each group that has a match.
    pub fn results(
        &mut self,
        aggregator: Aggregator,
        pattern: PatternId,
        arguments: &[Option<Variable>],
        column: Option<usize>,
        value: Variable,
    ) -> Table {
        let Subquery { bodies, mut group, seed } = self.subquery(pattern, arguments, true);
        let key = self.columns.width(&group);
        let tally = column.is_none().then(|| self.compiler.tally(&bodies, group.len(), seed)).flatten();
        let (rows, aggregated) = if let Some(tally) = tally {
            (tally, Some(Type::Long))
        } else {
            let parameters = &self.compiler.patterns.catalog()[pattern].parameters;
            let quantified_before = |end: usize| {
                let quantified = arguments[..end].iter().zip(parameters).filter(|(argument, _)| argument.is_none());
                quantified.map(|(_, parameter)| parameter.ty.width()).sum::<usize>()
            };
            let aggregated = column.map(|column| (key + quantified_before(column), parameters[column].ty));
            let matches = self.compiler.union_of(&bodies, seed, key + quantified_before(arguments.len()));
            let matches = self.compiler.as_set(matches);
            // Equal values in different matches all count, so this projection keeps its weights.
            let columns = (0..key).chain(aggregated.into_iter().flat_map(|(first, ty)| first..first + ty.width()));
            (self.compiler.algebra.project(matches, columns.collect()), aggregated.map(|(_, ty)| ty))
        };
        let operator = Operator::Aggregate { aggregator, group: key, value: aggregated };
        let node = self.compiler.algebra.node(operator, vec![rows], key + self.columns.ty(value).width());
        group.push(value);
        Table { node, variables: group, is_set: true }
    }

    /// The caller asks only about objects of its own classes. If a body is one feature, its input can drop the others.
    fn narrow_ends(&self, body: &mut Body, group: &[Variable]) {
        let metamodel = self.compiler.algebra.metamodel;
        let [Constraint::Feature { feature, source, target }] = body.constraints[..] else { return };
        let target = match metamodel[feature].target {
            Classifier::Class(class) => Some((target, class)),
            Classifier::DataType(_) => None,
        };
        for (object, declared) in [(source, metamodel[feature].owner)].into_iter().chain(target) {
            let Some(position) = body.parameters.iter().position(|&parameter| parameter == object) else { continue };
            let class = self.classes.narrowest(group[position], declared, metamodel);
            body.constraints.extend((class != declared).then_some(Constraint::Instance { class, object }));
        }
    }

    fn subquery(&mut self, pattern: PatternId, arguments: &[Option<Variable>], keep_quantified: bool) -> Subquery {
        let parameters = &self.compiler.patterns.catalog()[pattern].parameters;
        let variables = parameters.iter().map(|parameter| parameter.ty).collect();
        let own: Vec<Variable> = (0..arguments.len()).map(Variable::from_index).collect();
        let call = Constraint::Call { pattern, arguments: own.clone() };
        let mut body = Body { variables, parameters: Vec::new(), constraints: vec![call] };
        let (mut group, mut quantified) = (Vec::new(), Vec::new());
        for (&argument, variable) in arguments.iter().zip(own) {
            let Some(argument) = argument else {
                quantified.extend(keep_quantified.then_some(variable));
                continue;
            };
            if let Some(bits) = self.columns.constants[argument.index()] {
                body.constraints.push(Constraint::Constant { variable, value: Scalar::Bits(bits) });
            } else if let Some(earlier) = group.iter().position(|&earlier| earlier == argument) {
                body.constraints.push(Constraint::Equal(body.parameters[earlier], variable));
            } else {
                group.push(argument);
                body.parameters.push(variable);
            }
        }
        body.parameters.extend(quantified);
        let bodies = self.compiler.patterns.normalise(&body);

        // A closure may have far too many pairs to list, so it gets the caller's rows as keys. Not within a recursion,
        // where that would make the negated side depend on the recursive one.
        let algebra = &mut self.compiler.algebra;
        let seed = (closures(&bodies) > 0 && !group.is_empty() && !algebra.is_inside(self.table.node)).then(|| {
            let keys = self.columns.select(algebra, &self.table, &group);
            Seed { node: algebra.distinct(keys), parameters: group.len() }
        });
        Subquery { bodies, group, seed }
    }
}
