//! The constraint that is blamed, against the Rete network: its text and that of those before it become patterns.

use retemesh_engine::{Query, Value};
use retemesh_types::why::{Reason, ReasonKind};

use super::{Case, build};
use crate::plain::Type;
use crate::plain::pattern::Declaration;
use crate::print::{parameter_name, type_name};

impl Case<'_> {
    /// Those before the culprit have a match with the example's values. With the culprit they have none with any.
    pub(super) fn check_culprit(&mut self, body: &Reason, clauses: &[&Reason]) -> Result<(), String> {
        let Some((culprit, passed)) = clauses.split_last().filter(|_| body.kind == ReasonKind::Body) else {
            return Ok(());
        };
        if culprit.holds || passed.iter().any(|reason| !reason.holds) {
            return Err(format!("`{}` does not end in its one failing constraint", body.text));
        }
        if culprit.kind == ReasonKind::Parameter || clauses.iter().any(|clause| clause.text.ends_with("...")) {
            return Ok(());
        }
        let example: Vec<_> = clauses.iter().flat_map(|clause| &clause.values).cloned().collect();
        let counts = [self.count(body, passed, &example)?, self.count(body, clauses, &body.values)?];
        self.tally.culprits += usize::from(counts[1].is_some());
        match counts {
            [Some(0), _] => Err(format!("the example does not get as far as `{}`", culprit.text)),
            [_, Some(1..)] => Err(format!("`{}` can be satisfied", culprit.text)),
            _ => Ok(()),
        }
    }

    /// The matches of some constraints of a body. `None` where they make no pattern, as when only a binding gives a
    /// variable its value.
    fn count(&self, body: &Reason, clauses: &[&Reason], values: &[(String, Value)]) -> Result<Option<u64>, String> {
        let parameters = self.scenario.patterns[self.pattern_of(body)].parameters.iter().enumerate();
        // A datatype may be left to a later constraint that implies it, so only the culprit is sure to come after it.
        let has_culprit = clauses.iter().any(|clause| !clause.holds);
        let is_checked = |of: Type| has_culprit || of.class().is_some();
        let declared = parameters.filter(|(_, it)| it.declaration == Declaration::Metamodel && is_checked(it.of));
        let types = declared.map(|(at, parameter)| format!("{}({})", type_name(parameter.of), parameter_name(at)));
        let text: String = types.chain(clauses.iter().map(|clause| clause.text.clone())).map(|it| it + ";\n").collect();

        let words: Vec<&str> = text.split(|character: char| !character.is_alphanumeric()).collect();
        let mut values: Vec<_> = values.iter().filter(|(name, _)| name.starts_with(['x', 'v'])).collect();
        values.retain(|(name, _)| words.contains(&name.as_str()));
        values.sort();
        values.dedup();
        let names: Vec<&str> = values.iter().map(|(name, _)| name.as_str()).collect();
        if names.windows(2).any(|pair| pair[0] == pair[1]) {
            return Err(format!("a variable of `{}` has two values", body.text));
        }
        // In the same file, where the private patterns can be called.
        let mut files = self.files.clone();
        files[2].1 += &format!("\npattern part({}) {{\n{text}}}", names.join(", "));
        let Ok(mut engine) = build(&files) else { return Ok(None) };
        let query = values.into_iter().fold(Query::new("part"), |query, (name, value)| query.bind(name, value.clone()));
        Ok(engine.install(query).and_then(|query| engine.count(query)).ok())
    }
}
