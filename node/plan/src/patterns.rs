//! A catalog made ready for one engine and one model: bodies flattened and simplified, sizes estimated.

use std::sync::Arc;

use hashbrown::HashMap;
use retemesh_model::{Classifier, Metamodel, Store};
use retemesh_types::FeatureId;
use retemesh_vql::pattern::{Body, Catalog, Constraint, PatternId, Variable};

use crate::classes::Trust;
use crate::cost::{Costs, Factor};
use crate::dependencies::Dependencies;
use crate::flatten::flatten;
use crate::order::{Plan, cheapest};
use crate::sample::{self, Values};
use crate::simplify::simplify;
use crate::statistics::Statistics;

/// A pattern is not inlined if that would nest negations and aggregates deeper than this. Each level may copy the next.
const DEEPEST_NESTING: usize = 3;
/// Nor if it has more closures than this, each of which every caller would keep again.
const MOST_CLOSURES: usize = 4;
/// Nor, for local search, if its bodies have more constraints than this.
const MOST_COPIED: usize = 12;

/// The engine that plans are for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Rete,
    Search,
}

#[derive(Debug)]
pub struct Patterns {
    target: Target,
    catalog: Arc<Catalog>,
    metamodel: Arc<Metamodel>,
    statistics: Statistics,
    /// Some values of each attribute, and the [`sample::reach`] of each step of a closure, that is in use.
    values: HashMap<FeatureId, Option<Values>>,
    reaches: HashMap<PatternId, Option<f64>>,
    dependencies: Dependencies,
    prepared: Vec<Prepared>,
}

#[derive(Clone, Debug, Default)]
struct Prepared {
    bodies: Vec<Body>,
    /// `None` while the pattern's own recursion is being estimated.
    rows: Option<f64>,
    inlined: bool,
    nesting: usize,
    /// From 1, and higher than that of any other component that the pattern needs.
    stratum: u32,
}

impl Patterns {
    pub fn new(target: Target, catalog: Arc<Catalog>, store: &Store) -> Self {
        let (metamodel, statistics) = (Arc::clone(store.metamodel()), Statistics::of(store));
        let dependencies = Dependencies::new(&catalog);
        let components = dependencies.components(&catalog, (0..catalog.patterns.len()).map(PatternId::from_index));
        let prepared = vec![Prepared::default(); catalog.patterns.len()];
        let (values, reaches) = Default::default();
        let mut patterns = Self { target, catalog, metamodel, statistics, values, reaches, dependencies, prepared };
        for (component, stratum) in components.into_iter().zip(1..) {
            for pattern in component {
                patterns.sample_for(pattern, store);
                patterns.prepared[pattern.index()] = patterns.prepare(pattern, stratum);
            }
        }
        patterns
    }

    pub fn catalog(&self) -> &Arc<Catalog> {
        &self.catalog
    }

    pub fn metamodel(&self) -> &Arc<Metamodel> {
        &self.metamodel
    }

    pub fn statistics(&self) -> &Statistics {
        &self.statistics
    }

    /// The pattern's bodies as [`Patterns::normalise`] leaves them.
    pub fn bodies(&self, pattern: PatternId) -> &[Body] {
        &self.prepared[pattern.index()].bodies
    }

    /// The estimated number of matches.
    pub fn rows(&self, pattern: PatternId) -> f64 {
        self.prepared[pattern.index()].rows.unwrap_or_else(|| self.statistics.instances(Metamodel::EOBJECT))
    }

    pub(crate) fn values(&self, attribute: FeatureId) -> Option<&Values> {
        self.values.get(&attribute)?.as_ref()
    }

    pub(crate) fn reach(&self, step: PatternId) -> Option<f64> {
        *self.reaches.get(&step)?
    }

    pub(crate) fn stratum(&self, pattern: PatternId) -> u32 {
        self.prepared[pattern.index()].stratum
    }

    /// The recursive groups and single patterns that a pattern needs, each after all that it calls, its own last.
    pub fn components(&self, pattern: PatternId) -> Vec<Vec<PatternId>> {
        self.dependencies.components(&self.catalog, [pattern])
    }

    /// Bodies with the same matches, flattened where that helps this engine, and simplified.
    pub fn normalise(&self, body: &Body) -> Vec<Body> {
        self.normalise_trusting(body, Trust::OnlyCertain)
    }

    fn normalise_trusting(&self, body: &Body, trust: Trust) -> Vec<Body> {
        let mut body = body.clone();
        simplify(&mut body, &self.catalog, &self.metamodel, trust);
        let mut bodies = flatten(&body, |callee| self.prepared[callee.index()].inlined.then(|| self.bodies(callee)));
        bodies.iter_mut().for_each(|body| simplify(body, &self.catalog, &self.metamodel, Trust::OnlyCertain));
        bodies
    }

    /// The positions of a normalised body's constraints, in the order in which to take them when `bound` have values.
    pub fn order(&self, body: &Body, bound: &[Variable]) -> Vec<usize> {
        self.plan(body, &body.constraints, bound).steps
    }

    /// Orders some constraints of a body. The others still tell what the classes of the variables are.
    pub(crate) fn plan(&self, body: &Body, constraints: &[Constraint], bound: &[Variable]) -> Plan {
        let costs = Costs::new(self, body);
        let factors: Vec<Factor> = constraints.iter().map(|constraint| costs.factor(constraint)).collect();
        cheapest(&factors, body.variables.len(), bound)
    }

    fn sample_for(&mut self, pattern: PatternId, store: &Store) {
        for constraint in self.catalog[pattern].bodies.iter().flat_map(|body| &body.constraints) {
            match *constraint {
                Constraint::Feature { feature, .. }
                    if matches!(self.metamodel[feature].target, Classifier::DataType(_)) =>
                {
                    self.values.entry(feature).or_insert_with(|| Values::of(store, feature));
                }
                Constraint::Closure { pattern: step, .. } => {
                    self.reaches
                        .entry(step)
                        .or_insert_with(|| sample::reach(store, &self.prepared[step.index()].bodies));
                }
                _ => {}
            }
        }
    }

    fn prepare(&self, id: PatternId, stratum: u32) -> Prepared {
        let pattern = &self.catalog[id];
        let bodies: Vec<Body> =
            pattern.bodies.iter().flat_map(|body| self.normalise_trusting(body, Trust::AsWritten)).collect();
        let rows = bodies.iter().map(|body| self.estimate(body)).sum::<f64>().max(1.0);
        let nested = bodies.iter().flat_map(|body| &body.constraints).filter_map(|constraint| match constraint {
            Constraint::Negation { pattern, .. } | Constraint::Aggregate { pattern, .. } => {
                let callee = &self.prepared[pattern.index()];
                Some(1 + if callee.inlined { callee.nesting } else { 0 })
            }
            _ => None,
        });
        let nesting = nested.max().unwrap_or(0);
        let worthwhile = match self.target {
            // A call is a node that its callers share. But a closure must see what they want of it.
            Target::Rete => closures(&bodies) > 0 || matches!(&bodies[..], [body] if is_alias(body)),
            // A call is memoised, which serves a large pattern better than a copy in each caller.
            Target::Search => bodies.iter().map(|body| body.constraints.len()).sum::<usize>() <= MOST_COPIED,
        };
        let is_small = nesting <= DEEPEST_NESTING && closures(&bodies) <= MOST_CLOSURES;
        let inlined = worthwhile && is_small && pattern.recursion.is_none();
        Prepared { bodies, rows: Some(rows), inlined, nesting, stratum }
    }

    fn estimate(&self, body: &Body) -> f64 {
        let costs = Costs::new(self, body);
        let combinations = body.parameters.iter().map(|&parameter| costs.domain(parameter)).product();
        self.plan(body, &body.constraints, &[]).rows.min(combinations)
    }
}

pub(crate) fn closures(bodies: &[Body]) -> usize {
    let constraints = bodies.iter().flat_map(|body| &body.constraints);
    constraints.filter(|constraint| matches!(constraint, Constraint::Closure { .. })).count()
}

/// Whether a body is only another name for a feature, a call or a class, narrowed by types and literals.
fn is_alias(body: &Body) -> bool {
    let mut rest = body
        .constraints
        .iter()
        .filter(|constraint| !matches!(constraint, Constraint::Instance { .. } | Constraint::Constant { .. }));
    matches!((rest.next(), rest.next()), (None | Some(Constraint::Feature { .. } | Constraint::Call { .. }), None))
}
