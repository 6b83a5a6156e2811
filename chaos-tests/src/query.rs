//! Random queries, and the comparison of their answers with the right ones.

use std::collections::BTreeSet;
use std::fmt;

use retemesh_engine::{Engine, Error, Query, QueryId, Strategy, Value};

use crate::dice::Dice;
use crate::generate::literal;
use crate::plain::{Datum, Type};
use crate::print::{java_text, parameter_name, pattern_name, value};
use crate::scenario::Scenario;

type Rows = Vec<Vec<Value>>;
/// Parameters, by position, and the values that they must have.
type Filter = Vec<(usize, Datum)>;

/// What a query asks.
pub struct Question {
    pattern: usize,
    bound: Filter,
    binds_text: bool,
    reading: Reading,
    strategy: Strategy,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Reading {
    Count,
    Matches,
    Deltas,
    /// Not at every version, so that whatever is put off until a read piles up.
    Seldom,
}

/// An installed query.
pub struct Subscription {
    pub id: QueryId,
    pub question: Question,
    installed_at: usize,
    /// The matches when it was installed, with every delta since folded in.
    folded: BTreeSet<Vec<Value>>,
    folded_to: usize,
}

impl Question {
    pub fn draw(dice: &mut Dice, scenario: &Scenario, pattern: usize, strategy: Strategy) -> Self {
        let bound = if dice.percent(25) { filter(dice, scenario, pattern) } else { Filter::new() };
        let readings = [(2, Reading::Count), (1, Reading::Matches), (6, Reading::Deltas), (1, Reading::Seldom)];
        Self { pattern, bound, binds_text: dice.percent(30), reading: dice.weighted(&readings), strategy }
    }

    /// All matches of a pattern.
    pub fn whole(pattern: usize) -> Self {
        Self { pattern, bound: Filter::new(), binds_text: false, reading: Reading::Matches, strategy: Strategy::Rete }
    }

    /// The matches that have some values, which are mostly those of a match of some version.
    pub fn narrow(dice: &mut Dice, scenario: &Scenario, pattern: usize) -> Self {
        Self { bound: filter(dice, scenario, pattern), binds_text: dice.percent(30), ..Self::whole(pattern) }
    }

    pub fn query(&self) -> Query {
        let mut query = Query::new(pattern_name(self.pattern)).strategy(self.strategy);
        for (position, datum) in &self.bound {
            let parameter = parameter_name(*position);
            query = match self.binds_text {
                true => query.bind_text(&parameter, java_text(datum)),
                false => query.bind(&parameter, value(datum)),
            };
        }
        match self.reading {
            Reading::Count => query.count_only(),
            Reading::Matches => query,
            Reading::Deltas | Reading::Seldom => query.with_deltas(),
        }
    }

    /// The right answer, in the engine's order.
    pub fn answer(&self, scenario: &Scenario, version: usize, filter: &Filter) -> Rows {
        let matches = scenario.versions[version].matches[self.pattern].iter();
        let kept = matches.filter(|row| self.bound.iter().chain(filter).all(|(at, datum)| row[*at] == *datum));
        let mut rows: Rows = kept.map(|row| row.iter().map(value).collect()).collect();
        rows.sort();
        rows
    }
}

impl fmt::Display for Question {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { pattern, bound, reading, strategy, .. } = self;
        write!(formatter, "{}{} ({strategy:?}, {reading:?})", pattern_name(*pattern), describe(bound))
    }
}

impl Subscription {
    pub fn new(id: QueryId, question: Question, scenario: &Scenario, version: usize) -> Self {
        let folded = question.answer(scenario, version, &Filter::new()).into_iter().collect();
        Self { id, question, installed_at: version, folded, folded_to: version }
    }

    /// Reads the query in every way that it allows.
    pub fn check(&mut self, engine: &mut Engine, scenario: &Scenario, dice: &mut Dice) -> Result<(), String> {
        let (id, reading, version) = (self.id, self.question.reading, engine.version() as usize);
        if reading == Reading::Seldom && dice.percent(75) {
            return Ok(());
        }
        let right = self.question.answer(scenario, version, &Filter::new());
        if reading != Reading::Count {
            same_rows("matches", engine.matches(id), &right)?;
        }
        self.check_filtered(engine, scenario, filter(dice, scenario, self.question.pattern))?;
        same_count("count", engine.count(id), &right)?;
        if matches!(reading, Reading::Deltas | Reading::Seldom) {
            self.check_delta(engine, scenario, &right)?;
        }
        Ok(())
    }

    fn check_filtered(&self, engine: &mut Engine, scenario: &Scenario, filter: Filter) -> Result<(), String> {
        let right = self.question.answer(scenario, engine.version() as usize, &filter);
        let names: Vec<String> = filter.iter().map(|(position, _)| parameter_name(*position)).collect();
        let pairs: Vec<(&str, Value)> = names.iter().zip(&filter).map(|(name, it)| (&**name, value(&it.1))).collect();
        let mut outcome = same_count("count_where", engine.count_where(self.id, &pairs), &right);
        if self.question.reading != Reading::Count {
            outcome = same_rows("matches_where", engine.matches_where(self.id, &pairs), &right).and(outcome);
        }
        outcome.map_err(|difference| format!("{difference}\nwhere{}", describe(&filter)))
    }

    fn check_delta(&mut self, engine: &mut Engine, scenario: &Scenario, now: &Rows) -> Result<(), String> {
        let version = engine.version() as usize;
        let delta = engine.delta(self.id).map_err(|error| format!("delta: {error}"))?;
        if self.folded_to + 1 == version {
            self.folded.retain(|row| delta.removed.binary_search(row).is_err());
            self.folded.extend(delta.added.iter().cloned());
            self.folded_to = version;
            same_rows("folded deltas", Ok(self.folded.iter().cloned().collect()), now)?;
        }
        // Nothing has changed for a query at the version at which it was installed.
        let before = self.question.answer(scenario, version.saturating_sub(1).max(self.installed_at), &Filter::new());
        same_rows("added", Ok(delta.added), &without(now, &before))?;
        same_rows("removed", Ok(delta.removed), &without(&before, now))
    }
}

/// Mostly values from a match of any version, so an object may be gone by now, or yet to come.
fn filter(dice: &mut Dice, scenario: &Scenario, pattern: usize) -> Filter {
    let matches = &scenario.versions[dice.below(scenario.versions.len())].matches[pattern];
    let row = dice.pick_from(matches).filter(|_| dice.percent(90));
    let parameters = &scenario.patterns[pattern].parameters;
    let mut positions: Vec<usize> = (0..parameters.len()).collect();
    dice.shuffle(&mut positions);
    positions.truncate(dice.weighted(&[(4, 1), (1, 2), (1, parameters.len())]));
    let datum = |position: usize| match (row, parameters[position].of) {
        (Some(row), _) => (position, row[position].clone()),
        (None, Type::Class(_)) => (position, Datum::Object(dice.below(20))),
        (None, of) => (position, literal(dice, of)),
    };
    positions.into_iter().map(datum).collect()
}

fn describe(filter: &Filter) -> String {
    filter.iter().map(|(position, datum)| format!(" {}={:?}", parameter_name(*position), value(datum))).collect()
}

pub fn same_rows(what: &str, got: Result<Rows, Error>, right: &Rows) -> Result<(), String> {
    let mut got = got.map_err(|error| format!("{what}: {error}"))?;
    if got == *right {
        return Ok(());
    }
    got.sort();
    let (missing, extra) = (without(right, &got), without(&got, right));
    if missing.is_empty() && extra.is_empty() {
        return Err(format!("{what} are out of order, or repeat"));
    }
    let some = |rows: &Rows| format!("{} rows {:?}", rows.len(), &rows[..rows.len().min(20)]);
    Err(format!("wrong {what}\nmissing: {}\nextra: {}\nright: {}", some(&missing), some(&extra), some(right)))
}

pub fn same_count(what: &str, got: Result<u64, Error>, right: &Rows) -> Result<(), String> {
    match got.map_err(|error| format!("{what}: {error}"))? {
        count if count == right.len() as u64 => Ok(()),
        count => Err(format!("{what} is {count}, not {}", right.len())),
    }
}

/// `others` are sorted.
pub fn without(rows: &Rows, others: &Rows) -> Rows {
    rows.iter().filter(|row| others.binary_search(row).is_err()).cloned().collect()
}
