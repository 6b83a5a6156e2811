//! From the matches of the patterns with `@Constraint` to violations. `retemesh-rules` is the public face of this.
//!
//! Matches stay words until they are grouped and sorted, and a message is read from the store when it is asked for. So
//! a quoted attribute costs the network nothing, and no message is ever stale.

mod grouping;
mod wording;

use std::hash::{DefaultHasher, Hash, Hasher};

use retemesh_plan::{Goal, Planned};
use retemesh_types::validation::{Finding, Findings};
use retemesh_types::{Batch, Bits, Diagnostic, ObjectId, Type, Word, suggest};
use retemesh_vql::pattern::{PatternId, Preference};
use retemesh_vql::simple_name;
use retemesh_vql::validation::{Check, Method};

use self::wording::Wording;
use crate::answers::Source;
use crate::error::Result;
use crate::{Engine, Error, Query};

#[doc(hidden)]
impl Engine {
    /// Has the network keep the matches that [`Engine::violations`] needs, unless it does already.
    pub fn install_constraints(&mut self, skipped: &[String]) -> Result<()> {
        let methods = self.checks(skipped)?.into_iter().filter_map(|check| check.method.as_ref());
        let mut patterns: Vec<_> = methods.map(|method| method.pattern).collect();
        patterns.dedup();
        // A private pattern that shares its name cannot be asked for, so it is searched.
        patterns.retain(|&id| {
            let pattern = &self.catalog[id];
            self.source_of(id).is_none()
                && pattern.preference != Some(Preference::Search)
                && self.catalog.find(&pattern.name) == Ok(id)
        });
        let queries: Vec<_> = patterns.into_iter().map(|id| Query::new(&self.catalog[id].name)).collect();
        if queries.is_empty() { Ok(()) } else { self.install_all(queries).map(drop) }
    }

    /// The [stamp](Findings::stamp) that the violations have now.
    pub fn stamp(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        self.version.hash(&mut hasher);
        for Check { constraint, method, .. } in &self.catalog.checks {
            (constraint, method.as_ref().map(|method| &method.symmetric)).hash(&mut hasher);
        }
        hasher.finish()
    }

    /// Checks the constraints of all patterns but the `skipped`. What the network does not keep is searched for.
    pub fn violations(&mut self, skipped: &[String]) -> Result<Findings> {
        self.network.check()?;
        let checks: Vec<Check> = self.checks(skipped)?.into_iter().cloned().collect();
        let files = self.store.file_names().map(String::from).collect();
        let mut findings = Findings { version: self.version, stamp: self.stamp(), files, ..Findings::default() };
        let (mut order, mut sources) = (Vec::new(), Vec::new());
        for (index, Check { mut constraint, method, warnings }) in (0..).zip(checks) {
            let prepared = method.map(|method| self.prepare(method)).transpose();
            let source = prepared.map_err(|failure| constraint.failures.push(failure)).unwrap_or_default();
            if let Some((method, matches, _)) = &source {
                let chosen = grouping::representatives(matches, method, &self.store);
                order.extend(chosen.into_iter().map(|(rank, row)| (rank, index, row)));
            }
            sources.push(source);
            findings.constraints.push(constraint);
            findings.warnings.extend(warnings);
        }
        order.sort_by_key(|&(rank, ..)| rank);
        let mut text = String::new();
        let violations = order.into_iter().map(|(_, constraint, row)| {
            let (method, matches, wording) = sources[constraint as usize].as_ref().expect("it has violations");
            let key = method.key.iter().map(|&column| matches.cell(row, column));
            let anchor = matches.anchor(row, method, &self.store);
            text.clear();
            wording.write(matches, row, &self.store, &mut text);
            Finding {
                constraint,
                key: key.map(|(ty, bits)| self.store.value(ty, bits)).collect(),
                message: text.clone(),
                file: anchor.and_then(|object| self.store.file_of(object)).map(|file| file as u32),
                line: anchor.and_then(|object| self.store.line_of(object)),
            }
        });
        findings.violations = violations.collect();
        Ok(findings)
    }

    fn checks(&self, skipped: &[String]) -> Result<Vec<&Check>> {
        let means = |name: &String, check: &Check| {
            [&check.constraint.name, simple_name(&check.constraint.name)].contains(&&**name)
        };
        let checks = self.catalog.checks.iter();
        if let Some(unknown) = skipped.iter().find(|name| !checks.clone().any(|check| means(name, check))) {
            let names = checks.flat_map(|check| [&check.constraint.name, simple_name(&check.constraint.name)]);
            return Err(Error::input(format!("there is no constraint `{unknown}`"), suggest(unknown, names)));
        }
        Ok(checks.filter(|check| !skipped.iter().any(|name| means(name, check))).collect())
    }

    fn prepare(&mut self, method: Method) -> Result<(Method, Matches, Wording), Diagnostic> {
        let matches = self.all_matches(method.pattern)?;
        let mut wording = Wording::new(&method.message, self.store.metamodel());
        for &(feature, rewrite) in method.derived.iter().filter(|_| !matches.rows.is_empty()) {
            wording.define(feature, rewrite, &self.all_matches(rewrite.pattern)?, &self.store);
        }
        Ok((method, matches, wording))
    }

    /// That of a query which lists all matches of a pattern from the network, or has failed to.
    fn source_of(&self, pattern: PatternId) -> Option<&Source> {
        let whole = self.queries.values().filter(|installed| {
            let selection = &installed.selection;
            selection.goal.pattern == pattern && selection.goal.bindings.is_empty() && selection.is_exact()
        });
        let mut sources = whole.map(|installed| &installed.source);
        sources.find(|source| matches!(source, Source::Rete(Planned { is_tally: false, .. }) | Source::Failed(_)))
    }

    fn all_matches(&mut self, pattern: PatternId) -> Result<Matches, Diagnostic> {
        let goal = Goal { pattern, bindings: Vec::new() };
        let rows = match self.source_of(pattern) {
            Some(&Source::Rete(Planned { production, .. })) => {
                self.network.production(production).expect("a query fails with its production node").matches()
            }
            Some(Source::Failed(failure)) => return Err(failure.clone()),
            _ => self.search(&goal).map_err(|fault| self.failure(&goal, fault))?,
        };
        let types = self.catalog[pattern].parameters.iter().map(|parameter| parameter.ty);
        let columns = types.scan(0, |end, ty| Some((ty, std::mem::replace(end, *end + ty.width()))));
        Ok(Matches { rows, columns: columns.collect() })
    }
}

/// All matches of one pattern, in no order.
struct Matches {
    rows: Batch,
    /// The type of each parameter, and its first word.
    columns: Vec<(Type, usize)>,
}

/// A value that is not decoded.
type Cell = (Type, Bits);

impl Matches {
    fn cell(&self, row: u32, column: usize) -> Cell {
        let (ty, first) = self.columns[column];
        (ty, ty.read(&self.rows.row(row as usize)[first..]))
    }
}

fn object_in((ty, bits): Cell) -> Option<ObjectId> {
    let (ty, word) = if ty == Type::Any { Type::unboxed(bits) } else { (ty, bits as Word) };
    (ty == Type::Object).then_some(ObjectId(word))
}
