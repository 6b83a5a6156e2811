//! Which matches the flags ask for.

use std::collections::HashSet;

use retemesh_engine::{Diagnostic, Engine, PatternInfo, Query};
use retemesh_types::suggest;

use crate::arguments::{Binding, EngineKind, Report, ResultArguments};
use crate::failure::Failure;
use crate::report::Detail;

/// The named patterns in the order given, or else every public one that has all the bound parameters.
pub fn select(engine: &Engine, names: &[String], bindings: &[Binding]) -> Result<Vec<PatternInfo>, Failure> {
    refuse_repeats(bindings)?;
    if names.is_empty() {
        let public = engine.patterns().into_iter().filter(|pattern| pattern.public && !pattern.disabled);
        return Ok(narrow(public.collect(), bindings)?);
    }
    let mut patterns = names.iter().map(|name| engine.pattern(name)).collect::<Result<Vec<_>, _>>()?;
    let mut seen = HashSet::new();
    patterns.retain(|pattern| seen.insert(pattern.name.clone()));
    for pattern in &patterns {
        if let Some(parameter) = lacking(pattern, bindings) {
            let help = suggest(parameter, &pattern.parameters)
                .unwrap_or_else(|| format!("it is declared as {}({})", pattern.name, pattern.parameters.join(", ")));
            let message = format!("--bind: the pattern `{}` has no parameter `{parameter}`", pattern.name);
            return Err(Diagnostic::error(message).with_help(help).into());
        }
    }
    Ok(patterns)
}

/// The query for a pattern, which keeps no more than its report needs.
pub fn query(pattern: &str, arguments: &ResultArguments, report: Report, engine: EngineKind) -> Query {
    let query = bound(pattern, &arguments.bindings).strategy(engine.into());
    match Detail::of(arguments, report) {
        Detail::Counts => query.count_only(),
        Detail::Matches => query,
        Detail::Deltas => query.with_deltas(),
    }
}

pub fn bound(pattern: &str, bindings: &[Binding]) -> Query {
    bindings.iter().fold(Query::new(pattern), |query, binding| query.bind_text(&binding.parameter, &binding.value))
}

pub fn refuse_repeats(bindings: &[Binding]) -> Result<(), Diagnostic> {
    let mut seen = HashSet::new();
    match bindings.iter().find(|binding| !seen.insert(&binding.parameter)) {
        Some(binding) => Err(Diagnostic::error(format!("--bind: `{}` is bound twice", binding.parameter))),
        None => Ok(()),
    }
}

fn narrow(mut patterns: Vec<PatternInfo>, bindings: &[Binding]) -> Result<Vec<PatternInfo>, Diagnostic> {
    let known: HashSet<&String> = patterns.iter().flat_map(|pattern| &pattern.parameters).collect();
    if let Some(Binding { parameter, .. }) = bindings.iter().find(|binding| !known.contains(&binding.parameter)) {
        let message = format!("--bind: no public pattern has a parameter `{parameter}`");
        return Err(Diagnostic::error(message).with_help(suggest(parameter, known)));
    }
    patterns.retain(|pattern| lacking(pattern, bindings).is_none());
    if patterns.is_empty() && !bindings.is_empty() {
        let parameters: Vec<&str> = bindings.iter().map(|binding| binding.parameter.as_str()).collect();
        return Err(Diagnostic::error(format!("--bind: no public pattern has all of `{}`", parameters.join("`, `"))));
    }
    Ok(patterns)
}

/// The first bound parameter that the pattern does not have.
fn lacking<'a>(pattern: &PatternInfo, bindings: &'a [Binding]) -> Option<&'a String> {
    bindings.iter().map(|binding| &binding.parameter).find(|parameter| !pattern.parameters.contains(parameter))
}
