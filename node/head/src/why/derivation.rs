//! One derivation of a match.

use retemesh_plan::variables;
use retemesh_vql::pattern::{Constraint, PatternId, Variable};
use retemesh_vql::source::ClauseKind;

use super::solver::{Match, Outcome, Values};
use super::support::Support;
use super::tree::{Line, Tree};

impl Tree<'_> {
    /// Puts the derivation below a line, if there is room. That line may name the pattern already.
    pub(super) fn expand(&mut self, line: Line, found: Match, is_named: bool) -> Outcome {
        if self.open.contains(&found) {
            self.note(line, "this rests on itself, which `@SafeRecursion` promises not to happen");
        } else if self.follows(line, found.pattern, found.row.iter().copied().map(Some).collect()) {
            self.below(|tree| tree.derive(found, !is_named))?;
        }
        Ok(())
    }

    /// The matches of a monotone recursion stand side by side, so that a long one does not grow ever deeper.
    pub(super) fn derive(&mut self, found: Match, has_heading: bool) -> Outcome {
        if !self.is_listed(found.pattern) {
            self.open.push(found.clone());
            let support = self.support(&found)?;
            self.show(support, has_heading)?;
            self.open.pop();
            return Ok(());
        }
        let chain = self.chain(found)?;
        chain.first.into_iter().try_for_each(|support| self.show(support, true))?;
        match chain.skipped {
            _ if chain.is_cut => self.add_gap("and so on"),
            0 => {}
            skipped => self.add_gap(format!("{skipped} more, each of which rests on later ones")),
        }
        chain.last.into_iter().try_for_each(|support| self.show(support, true))
    }

    fn is_listed(&self, pattern: PatternId) -> bool {
        self.catalog[pattern].recursion.is_some_and(|recursion| recursion.monotone)
    }

    fn show(&mut self, Support { found, outline, mut values, .. }: Support, has_heading: bool) -> Outcome {
        let (outlines, catalog) = (self.outlines(found.pattern), self.catalog);
        let outline = &outlines[outline];
        let Some(source) = catalog[found.pattern].sources.get(outline.position) else { return Ok(()) };
        let named = outline.names.iter().flatten().map(|&(_, variable)| variable);
        for variable in named.chain(outline.whole.constraints.iter().flat_map(variables)) {
            self.solver.choose(&outline.whole, &mut values, variable)?;
        }
        if !self.is_written(found.pattern) {
            // A path is no more than the line of its match, which gains the objects along it.
            let along = self.named(outline, 0, &values);
            self.last_mut().into_iter().for_each(|reason| reason.values.clone_from(&along));
            return Ok(());
        }
        let parameters = found.row.iter().copied().map(Some).collect();
        self.add_body((found.pattern, outline.position), (true, &parameters), !has_heading, |tree| {
            for (index, clause) in source.clauses.iter().enumerate().skip(found.row.len()) {
                let line = tree.add_clause(source, index, true, tree.named(outline, index, &values));
                for constraint in outline.constraints_of(index) {
                    tree.justify(line, found.pattern, constraint, &values, clause.kind == ClauseKind::Call)?;
                }
            }
            Ok(())
        })
    }

    /// Puts below the line of a clause what there is to one of its constraints, beyond the values.
    fn justify(
        &mut self,
        line: Line,
        caller: PatternId,
        constraint: &Constraint,
        values: &Values,
        is_call: bool,
    ) -> Outcome {
        match *constraint {
            Constraint::Call { pattern, .. } if self.is_listed(caller) && self.recurs(caller, pattern) => {
                self.note(line, "derived below");
                Ok(())
            }
            Constraint::Call { pattern, ref arguments } if self.is_written(pattern) => {
                self.expand(line, Match::of_call(pattern, arguments, values), is_call)
            }
            Constraint::Closure { pattern, from, to, reflexive } => {
                self.path(line, Match::of_call(pattern, &[from, to], values), reflexive)
            }
            Constraint::Aggregate { pattern, ref arguments, .. } => self.range(line, pattern, arguments, values),
            _ => Ok(()),
        }
    }

    /// What an aggregate ranges over.
    pub(super) fn range(
        &mut self,
        line: Line,
        pattern: PatternId,
        arguments: &[Option<Variable>],
        values: &Values,
    ) -> Outcome {
        let Some((pattern, given)) = self.enclosed(pattern, arguments, values) else {
            self.note(line, "over no match, since an argument has another type than its parameter");
            return Ok(());
        };
        let count = self.solver.count(pattern, &given)?;
        self.note(line, format!("over {}", matches(count)));
        self.below(|tree| tree.list_matches(pattern, &given, count))
    }
}

pub fn matches(count: u64) -> String {
    match count {
        0 => "no match".into(),
        1 => "1 match".into(),
        _ => format!("{count} matches"),
    }
}
