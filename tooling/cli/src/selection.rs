//! Which patterns `--pattern` and `--bind` ask for.

use std::collections::HashSet;

use retemesh_engine::{Diagnostic, Engine, PatternInfo};
use retemesh_types::suggest;

use crate::arguments::Binding;
use crate::failure::Failure;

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

fn refuse_repeats(bindings: &[Binding]) -> Result<(), Diagnostic> {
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
