//! The questions that an explanation asks of local search.

use retemesh_plan::variables;
use retemesh_search::{Inquiry, Probe};
use retemesh_types::message::Fault;
use retemesh_types::{Aggregator, Bits, Type, Value};
use retemesh_vql::pattern::{Body, Catalog, Constraint, PatternId, Variable};

pub type Outcome<T = ()> = Result<T, Fault>;
/// For each variable of a body, or each parameter of a pattern, its value if it has one yet.
pub type Values = Vec<Option<Bits>>;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Match {
    pub pattern: PatternId,
    pub row: Vec<Bits>,
}

impl Match {
    /// The one that a call finds, once its arguments have values.
    pub fn of_call(pattern: PatternId, arguments: &[Variable], values: &Values) -> Self {
        Self { pattern, row: arguments.iter().filter_map(|argument| values[argument.index()]).collect() }
    }
}

/// Constraints that can bind all of their variables that have no value.
#[derive(Clone)]
pub struct Conjunction {
    pub variables: Vec<Type>,
    pub constraints: Vec<Constraint>,
}

impl Conjunction {
    pub fn body(&self, parameters: Vec<Variable>) -> Body {
        Body { variables: self.variables.clone(), parameters, constraints: self.constraints.clone() }
    }

    /// The constraints that bear on a variable, through variables that have no value.
    fn around(&self, variable: Variable, values: &Values) -> Self {
        let mut others: Vec<_> = self.constraints.iter().map(|each| (each, variables(each))).collect();
        let (mut constraints, mut pending) = (Vec::new(), vec![variable]);
        while let Some(reached) = pending.pop() {
            for (constraint, mentioned) in others.extract_if(.., |(_, mentioned)| mentioned.contains(&reached)) {
                constraints.push(constraint.clone());
                pending.extend(mentioned.into_iter().filter(|other| values[other.index()].is_none()));
            }
        }
        Self { variables: self.variables.clone(), constraints }
    }
}

pub struct Solver<'a> {
    pub inquiry: Inquiry<'a>,
    catalog: &'a Catalog,
}

impl<'a> Solver<'a> {
    pub fn new(inquiry: Inquiry<'a>, catalog: &'a Catalog) -> Self {
        Self { inquiry, catalog }
    }

    pub fn is_satisfiable(&mut self, conjunction: &Conjunction, values: &Values) -> Outcome<bool> {
        Ok(self.project(conjunction, values, &[])?.1 > 0)
    }

    /// The values that a variable takes in the solutions, in no particular order.
    pub fn candidates(&mut self, conjunction: &Conjunction, values: &Values, of: Variable) -> Outcome<Vec<Bits>> {
        Ok(self.project(conjunction, values, &[of])?.0)
    }

    /// Gives a variable of a satisfiable conjunction the least value that keeps it so. Returns how many it could take.
    ///
    /// Choosing one variable at a time never lists the solutions, of which there may be exponentially many.
    pub fn choose(&mut self, conjunction: &Conjunction, values: &mut Values, variable: Variable) -> Outcome<usize> {
        if values[variable.index()].is_some() {
            return Ok(1);
        }
        let candidates = self.candidates(&conjunction.around(variable, values), values, variable)?;
        let least = self.least(conjunction.variables[variable.index()], &candidates);
        values[variable.index()] = Some(least.ok_or(Fault::Inconsistent)?);
        Ok(candidates.len())
    }

    pub fn least(&self, ty: Type, candidates: &[Bits]) -> Option<Bits> {
        match *candidates {
            // A key can be as long as the model is deep.
            [only] => Some(only),
            _ => candidates.iter().copied().min_by_key(|&bits| self.inquiry.value(ty, bits)),
        }
    }

    /// The aggregate of the matches that agree with `given`, if it has a value.
    pub fn aggregate(
        &mut self,
        (aggregator, column, ty): (Aggregator, Option<usize>, Type),
        pattern: PatternId,
        given: &Values,
    ) -> Outcome<Option<Bits>> {
        let arguments = given.iter().enumerate().map(|(at, value)| value.map(|_| Variable::from_index(at))).collect();
        let result = Variable::from_index(given.len());
        let conjunction = Conjunction {
            variables: self.types(pattern).chain([ty]).collect(),
            constraints: vec![Constraint::Aggregate { aggregator, pattern, arguments, column, result }],
        };
        Ok(self.candidates(&conjunction, given, result)?.pop())
    }

    pub fn count(&mut self, pattern: PatternId, given: &Values) -> Outcome<u64> {
        Ok(self.aggregate((Aggregator::LongCount, None, Type::Long), pattern, given)?.unwrap_or(0))
    }

    /// The number of matches that agree with `given`, and the first in the order of results.
    pub fn first_match(&mut self, pattern: PatternId, given: &Values) -> Outcome<Option<(u64, Match)>> {
        let (count, call, mut values) = (self.count(pattern, given)?, self.call(pattern), given.clone());
        if count == 0 {
            return Ok(None);
        }
        for position in 0..values.len() {
            self.choose(&call, &mut values, Variable::from_index(position))?;
        }
        Ok(Some((count, Match { pattern, row: values.into_iter().flatten().collect() })))
    }

    pub fn sorted_matches(&mut self, pattern: PatternId, given: &Values) -> Outcome<Vec<Match>> {
        let free: Vec<_> = (0..given.len()).filter(|&at| given[at].is_none()).map(Variable::from_index).collect();
        let (found, count) = self.project(&self.call(pattern), given, &free)?;
        let mut found = found.into_iter();
        let complete = |_| Match { pattern, row: given.iter().filter_map(|it| it.or_else(|| found.next())).collect() };
        let mut matches: Vec<Match> = (0..count).map(complete).collect();
        matches.sort_by_cached_key(|found| self.decode(found));
        Ok(matches)
    }

    /// Asks for the second column of a pattern, given the first.
    pub fn successors(&mut self, pattern: PatternId) -> Probe {
        self.inquiry.prepare(&self.call(pattern).body(vec![Variable(0), Variable(1)]), 1)
    }

    pub fn decode(&self, found: &Match) -> Vec<Value> {
        self.types(found.pattern).zip(&found.row).map(|(ty, &bits)| self.inquiry.value(ty, bits)).collect()
    }

    pub fn types(&self, pattern: PatternId) -> impl Iterator<Item = Type> + use<'a> {
        self.catalog[pattern].parameters.iter().map(|parameter| parameter.ty)
    }

    /// It has a variable for each parameter.
    pub fn call(&self, pattern: PatternId) -> Conjunction {
        let variables: Vec<Type> = self.types(pattern).collect();
        let arguments = (0..variables.len()).map(Variable::from_index).collect();
        Conjunction { variables, constraints: vec![Constraint::Call { pattern, arguments }] }
    }

    fn project(&mut self, of: &Conjunction, values: &Values, wanted: &[Variable]) -> Outcome<(Vec<Bits>, usize)> {
        let known = values.iter().enumerate().filter_map(|(at, value)| Some((Variable::from_index(at), (*value)?)));
        let (given, inputs): (Vec<_>, Vec<_>) = known.unzip();
        let probe = self.inquiry.prepare(&of.body([&given, wanted].concat()), given.len());
        self.inquiry.ask(&probe, &inputs)
    }
}
