//! One body as a left-deep chain of nodes.

use retemesh_model::Classifier;
use retemesh_types::recipe::{Comparison, Input, JoinKind, NodeId, Operand, Operator};
use retemesh_types::{Aggregator, ClassId, FeatureId, Type};
use retemesh_vql::pattern::{Body, Constraint, Expression, PatternId, Variable};

use super::algebra::exact_opposite;
use super::closure::Flood;
use super::compiler::{Compiler, Relation};
use super::table::{Columns, Dependency, Table};
use crate::Forecast;
use crate::classes::Classes;
use crate::variables::variables;

/// Rows that bind the first `parameters` parameters of a body, so that it finds only the matches that are asked for.
#[derive(Clone, Copy, Debug)]
pub struct Seed {
    pub node: NodeId,
    pub parameters: usize,
}

pub struct Chain<'a, 'b> {
    pub compiler: &'a mut Compiler<'b>,
    pub columns: Columns,
    /// The rows that satisfy the constraints taken so far.
    pub table: Table,
    pub classes: Classes,
    /// The constraints still to take, the next one last.
    agenda: Vec<(Constraint, Forecast)>,
    /// The rows expected of `table`, and of the relation that is about to join it.
    expected: Option<f64>,
    expected_alone: Option<f64>,
    /// How often each variable stands in what is still to join, or among the parameters.
    uses: Vec<usize>,
    /// Those of the constraints taken so far.
    pub dependencies: Vec<Dependency>,
    /// The end of a closure that is to hold the number of its values, not each of them.
    pub counted: Option<Variable>,
}

impl<'a, 'b> Chain<'a, 'b> {
    /// The matches of a normalised body.
    pub fn compile(
        compiler: &'a mut Compiler<'b>,
        body: &Body,
        seed: Option<Seed>,
        counted: Option<Variable>,
    ) -> Relation {
        let (mut rest, mut kept, mut floods) = (body.clone(), body.parameters.clone(), Vec::new());
        // Within a recursion the sources might depend on what they reach, and a closure would hide their loss.
        while let Some(flood) = compiler.algebra.group.is_none().then(|| Flood::split_off(&mut rest, &kept)).flatten() {
            kept.push(flood.end);
            floods.push(flood);
        }
        let mut chain = Self::new(compiler, &rest, seed, &floods, counted);
        for flood in floods {
            let reached = flood.compile(chain.compiler);
            chain.uses[flood.end.index()] -= 1;
            chain.join_rows(reached, &[flood.end], Vec::new());
            chain.drop_unused();
        }
        while let Some((constraint, Forecast { weight, alone })) = chain.agenda.pop() {
            // The cost model expects a closure's pairs, and a counted one has a row for each key instead.
            let is_counted = counted.is_some_and(|end| variables(&constraint).contains(&end));
            chain.expected = chain.expected.filter(|_| !is_counted).map(|rows| rows * weight);
            chain.expected_alone = (!matches!(constraint, Constraint::Closure { .. })).then_some(alone);
            chain.take(&constraint);
            chain.compiler.algebra.graph.expect(chain.table.node, chain.expected);
            chain.drop_unused();
        }
        let node = chain.columns.select(&mut chain.compiler.algebra, &chain.table, &body.parameters);
        Relation { node, is_set: chain.table.is_set }
    }

    fn new(
        compiler: &'a mut Compiler<'b>,
        body: &Body,
        seed: Option<Seed>,
        floods: &[Flood],
        counted: Option<Variable>,
    ) -> Self {
        let metamodel = compiler.algebra.metamodel;
        let mut columns = Columns { types: body.variables.clone(), constants: vec![None; body.variables.len()] };
        counted.into_iter().for_each(|end| columns.types[end.index()] = Type::Long);
        let classes = Classes::tested(body, metamodel);
        let seeded = &body.parameters[..seed.map_or(0, |seed| seed.parameters)];

        let flooded = floods.iter().map(|flood| flood.end);
        let mut bound: Vec<Variable> = seeded.iter().copied().chain(flooded.clone()).collect();
        let mut constraints = body.constraints.clone();
        constraints.retain(|constraint| match *constraint {
            Constraint::Constant { variable, ref value } if !columns.is_constant(variable) => {
                columns.constants[variable.index()] = Some(compiler.dictionary.encode(value));
                bound.push(variable);
                false
            }
            Constraint::Instance { class, object } => !body.constraints.iter().any(|other| {
                let Constraint::Feature { feature, source, target } = *other else { return false };
                let (source_class, target_class) = end_classes(compiler, &classes, feature, source, target);
                let tested =
                    [Some(source_class).filter(|_| source == object), target_class.filter(|_| target == object)];
                tested.into_iter().flatten().any(|tested| metamodel.inherits(tested, class))
            }),
            _ => true,
        });
        let steps = compiler.patterns.plan(body, &constraints, &bound).steps;
        let ordered = steps.iter().map(|&position| &constraints[position]);
        let forecasts = compiler.patterns.forecast(body, ordered.clone(), &bound);
        let agenda: Vec<_> = ordered.clone().cloned().zip(forecasts).rev().collect();

        let mut uses = vec![0; body.variables.len()];
        let mentions = ordered.flat_map(variables).chain(body.parameters.iter().copied()).chain(flooded);
        mentions.for_each(|variable| uses[variable.index()] += 1);
        let start = seed.map_or_else(|| compiler.algebra.input(Input::Unit), |seed| seed.node);
        let table = columns.name(&mut compiler.algebra, start, seeded);
        let expected = seed.map_or(Some(1.0), |seed| compiler.algebra.graph.estimate(seed.node));
        // The cost model has no opinion on what a flood reaches.
        let (expected, expected_alone) = (expected.filter(|_| floods.is_empty()), None);
        let dependencies = Vec::new();
        Self { compiler, columns, table, classes, agenda, expected, expected_alone, uses, dependencies, counted }
    }

    fn take(&mut self, constraint: &Constraint) {
        self.retire(constraint);
        match *constraint {
            Constraint::Instance { class, object } => self.join_input(Input::Instances(class), &[object], Vec::new()),
            Constraint::Key { variable, ref key } => {
                let single = Dependency { given: Vec::new(), decided: variable };
                self.join_input(Input::Key(key.clone()), &[variable], vec![single]);
            }
            Constraint::Feature { feature, source, target } => self.feature(feature, source, target),
            Constraint::Call { pattern, ref arguments } => {
                let node = self.compiler.set_of(pattern);
                self.join_rows(node, arguments, Vec::new());
            }
            Constraint::Closure { pattern, from, to, reflexive } => self.closure(pattern, from, to, reflexive),
            Constraint::Negation { pattern, ref arguments } => self.negation(pattern, arguments),
            Constraint::Aggregate { aggregator, pattern, ref arguments, column, result } => {
                self.aggregate(aggregator, pattern, arguments, column, result);
            }
            Constraint::Expression { ref expression, ref inputs, result: Some(result) } => {
                self.evaluate(expression, inputs, result);
            }
            _ => self.table = self.filter(&self.table.clone(), constraint),
        }
    }

    fn drop_unused(&mut self) {
        let needed = |variable: Variable| self.uses[variable.index()] > 0;
        self.table = self.columns.narrow(&mut self.compiler.algebra, &self.table, needed, &self.dependencies);
    }

    fn retire(&mut self, constraint: &Constraint) {
        variables(constraint).into_iter().for_each(|variable| self.uses[variable.index()] -= 1);
    }

    pub fn is_bound(&self, variable: Variable) -> bool {
        self.table.has(variable) || self.columns.is_constant(variable)
    }

    fn feature(&mut self, feature: FeatureId, source: Variable, target: Variable) {
        let metamodel = self.compiler.algebra.metamodel;
        let one_source = metamodel[feature].containment
            || exact_opposite(metamodel, feature).is_some_and(|opposite| !metamodel[opposite].many);
        let dependencies = [(!metamodel[feature].many, source, target), (one_source, target, source)]
            .into_iter()
            .filter(|&(holds, ..)| holds)
            .map(|(_, given, decided)| Dependency { given: vec![given], decided });
        let (source_class, target_class) = end_classes(self.compiler, &self.classes, feature, source, target);
        let input = Input::Links { feature, source: source_class, target: target_class };
        self.join_input(input, &[source, target], dependencies.collect());
    }

    /// A negation that comes last stores the matches, so that a change to it costs one probe. Before a join, that would
    /// store partial results.
    fn negation(&mut self, pattern: PatternId, arguments: &[Option<Variable>]) {
        let keys = self.witnesses(pattern, arguments);
        let is_join = |(later, _): &_| matches!(later, Constraint::Feature { .. } | Constraint::Call { .. });
        let algebra = &mut self.compiler.algebra;
        let fused = self.agenda.iter().any(is_join).then(|| self.columns.fuse_negation(algebra, &self.table, &keys));
        self.table = fused.flatten().unwrap_or_else(|| self.columns.test(algebra, JoinKind::Anti, &self.table, &keys));
    }

    fn join_input(&mut self, input: Input, names: &[Variable], dependencies: Vec<Dependency>) {
        let rows = self.compiler.patterns.rows_of_input(&input);
        let node = self.compiler.algebra.input(input);
        self.compiler.algebra.graph.expect(node, Some(rows));
        self.join_rows(node, names, dependencies);
    }

    /// Joins a set of rows. It is filtered and narrowed first, so that its index holds no more than it must.
    pub fn join_rows(&mut self, node: NodeId, names: &[Variable], dependencies: Vec<Dependency>) {
        let mut rows = self.columns.name(&mut self.compiler.algebra, node, names);
        let reads_only = |variable: &Variable| rows.has(*variable) || self.columns.is_constant(*variable);
        let is_own_filter = |(constraint, _): &mut (Constraint, Forecast)| {
            matches!(constraint, Constraint::NotEqual(..) | Constraint::Expression { result: None, .. })
                && variables(constraint).iter().all(reads_only)
        };
        let filters: Vec<_> = self.agenda.extract_if(.., is_own_filter).collect();
        self.compiler.algebra.graph.expect(rows.node, self.expected_alone);
        for (filter, Forecast { weight, .. }) in filters.iter().rev() {
            self.retire(filter);
            rows = self.filter(&rows, filter);
            [&mut self.expected, &mut self.expected_alone].into_iter().flatten().for_each(|rows| *rows *= weight);
            self.compiler.algebra.graph.expect(rows.node, self.expected_alone);
        }
        let algebra = &mut self.compiler.algebra;
        let needed = |variable: Variable| {
            !self.columns.is_constant(variable) && (self.uses[variable.index()] > 0 || self.table.has(variable))
        };
        let rows = self.columns.narrow(algebra, &rows, needed, &dependencies);
        let is_first = algebra.graph[self.table.node].recipe.operator == Operator::Input(Input::Unit);
        self.table = if is_first { rows } else { self.columns.join(algebra, &self.table, &rows) };
        self.dependencies.extend(dependencies);
    }

    fn filter(&mut self, table: &Table, constraint: &Constraint) -> Table {
        let (variable, other, equal) = match *constraint {
            Constraint::Expression { ref expression, ref inputs, .. } => {
                return self.run(table, expression, inputs, true);
            }
            Constraint::Constant { variable, ref value } => {
                (variable, Operand::Constant(self.compiler.dictionary.encode(value)), true)
            }
            Constraint::NotEqual(left, right) => match [left, right].map(|side| self.columns.constants[side.index()]) {
                [_, Some(bits)] => (left, Operand::Constant(bits), false),
                [Some(bits), None] => (right, Operand::Constant(bits), false),
                [None, None] => (left, Operand::Column(self.columns.column(table, right)), false),
            },
            _ => unreachable!("{constraint:?} is no filter"),
        };
        let table = self.columns.materialise(&mut self.compiler.algebra, table, &[variable]);
        let comparison =
            Comparison { ty: self.columns.ty(variable), column: self.columns.column(&table, variable), other, equal };
        let algebra = &mut self.compiler.algebra;
        let fused = match other {
            Operand::Column(other) if comparison.ty.width() == 1 => {
                algebra.fuse_unequal(table.node, [comparison.column, other])
            }
            _ => None,
        };
        Table { node: fused.unwrap_or_else(|| algebra.below(table.node, Operator::Filter(comparison))), ..table }
    }

    /// An expression's node. The column that an `eval` appends has no name yet.
    fn run(&mut self, table: &Table, expression: &Expression, inputs: &[Variable], check: bool) -> Table {
        let algebra = &mut self.compiler.algebra;
        let table = self.columns.materialise(algebra, table, inputs);
        let arguments = inputs.iter().map(|&input| self.columns.column(&table, input)).collect();
        let width = algebra.width(table.node) + if check { 0 } else { expression.program.output().width() };
        let operator = Operator::Evaluate { program: expression.program.clone(), arguments, check };
        let node = algebra.node(operator, vec![table.node], width);
        algebra.graph.set_place(node, &expression.place);
        Table { node, ..table }
    }

    fn evaluate(&mut self, expression: &Expression, inputs: &[Variable], result: Variable) {
        let evaluated = self.run(&self.table.clone(), expression, inputs, false);
        self.bind_last(evaluated, result);
        if !expression.program.unwinds() {
            self.dependencies.push(Dependency { given: inputs.to_vec(), decided: result });
        }
    }

    /// Takes a table with one column more than it has names. That one is `result`, or must equal it.
    pub fn bind_last(&mut self, mut table: Table, result: Variable) {
        table.variables.push(result);
        let named = self.columns.name(&mut self.compiler.algebra, table.node, &table.variables);
        self.table = Table { is_set: table.is_set, ..named };
    }

    fn aggregate(
        &mut self,
        aggregator: Aggregator,
        pattern: PatternId,
        arguments: &[Option<Variable>],
        column: Option<usize>,
        result: Variable,
    ) {
        let value = self.columns.fresh(self.columns.ty(result));
        let results = self.results(aggregator, pattern, arguments, column, value);
        let group = &results.variables[..results.variables.len() - 1];
        let algebra = &mut self.compiler.algebra;
        let mut table = self.columns.join(algebra, &self.table, &results);
        // An empty group has no row, but a count and a sum of 0, whose bits are 0 in every type.
        if matches!(aggregator, Aggregator::Count | Aggregator::LongCount | Aggregator::Sum) {
            let node = self.columns.select(algebra, &results, group);
            let filled = Table { node, variables: group.to_vec(), is_set: true };
            let empty = self.columns.test(algebra, JoinKind::Anti, &self.table, &filled);
            let zero = algebra.append(empty.node, self.columns.ty(value).words(0).collect());
            table.node = algebra.union(vec![table.node, zero], algebra.width(zero));
        }
        table.variables.pop();
        self.dependencies.push(Dependency { given: group.to_vec(), decided: result });
        self.bind_last(table, result);
    }
}

/// The classes that a feature's input node tests: the narrowest that the body gives its ends.
fn end_classes(
    compiler: &Compiler,
    classes: &Classes,
    feature: FeatureId,
    source: Variable,
    target: Variable,
) -> (ClassId, Option<ClassId>) {
    let metamodel = compiler.algebra.metamodel;
    let target_class = match metamodel[feature].target {
        Classifier::Class(declared) => {
            Some(classes.narrowest(target, declared, metamodel)).filter(|&class| class != declared)
        }
        Classifier::DataType(_) => None,
    };
    (classes.narrowest(source, metamodel[feature].owner, metamodel), target_class)
}
