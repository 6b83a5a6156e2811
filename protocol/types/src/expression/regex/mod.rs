//! `matches`, `replaceAll` and `split`, with a cache of compiled expressions and a bound on backtracking.

mod syntax;

use fancy_regex::{Captures, Error, Regex, RegexBuilder, RuntimeError};
use hashbrown::hash_map::{Entry, HashMap};

use super::budget::Budget;
use super::text::Text;
use super::{Exception, Result};
use crate::Limits;
use syntax::{Extent, Translation};

/// Paid in every run that uses an expression, cached or not, so that a run's cost depends on its inputs alone.
const COMPILE_STEPS: u64 = 50_000;
const FIRST_BACKTRACK_LIMIT: usize = 64;
/// Only a program that computes its expressions has more.
const MOST_CACHED: usize = 256;

/// Whether a regular expression in Java's syntax can run.
pub fn check_regex(pattern: &str, limits: &Limits) -> Result<()> {
    Regexes::default().get(&Text::new(pattern), Extent::Part, &mut Budget::new(limits)).map(drop)
}

#[derive(Debug)]
struct Compiled {
    translation: Translation,
    /// With ever higher limits on backtracking. The library does not say how often it backtracked, only that it
    /// passed its limit, so climbing these is how a search pays for what it uses.
    rungs: Vec<Regex>,
    last_run: u64,
}

impl Compiled {
    fn new(pattern: &str, extent: Extent) -> Result<Self> {
        let mut compiled = Self { translation: syntax::translate(pattern, extent)?, rungs: Vec::new(), last_run: 0 };
        compiled.add_rung(FIRST_BACKTRACK_LIMIT)?;
        Ok(compiled)
    }

    fn add_rung(&mut self, limit: usize) -> Result<()> {
        let built = RegexBuilder::new(&self.translation.pattern).backtrack_limit(limit).build();
        self.rungs.push(built.map_err(|_| Exception::NeedsJava)?);
        Ok(())
    }

    fn attempt<T>(
        &mut self,
        text: &str,
        budget: &mut Budget,
        search: impl Fn(&Regex) -> fancy_regex::Result<T>,
    ) -> Result<T> {
        let (mut rung, mut limit) = (0, FIRST_BACKTRACK_LIMIT);
        budget.spend(limit as u64)?;
        loop {
            match search(&self.rungs[rung]) {
                Ok(found) => return Ok(found),
                Err(Error::RuntimeError(RuntimeError::BacktrackLimitExceeded)) => {}
                Err(_) => return Err(budget.exhausted()),
            }
            (rung, limit) = (rung + 1, limit.saturating_mul(4));
            // Each new try may look ahead through the whole text.
            budget.spend((limit as u64).saturating_mul(8 + text.len() as u64 / 4096))?;
            if rung == self.rungs.len() {
                self.add_rung(limit)?;
            }
        }
    }

    /// The next match as Java finds it: an empty one may follow another match, but not another empty one.
    fn next<'t>(&mut self, text: &'t str, from: &mut usize, budget: &mut Budget) -> Result<Option<Found<'t>>> {
        if *from > text.len() {
            return Ok(None);
        }
        let groups = self.attempt(text, budget, |regex| regex.captures_from_pos(text, *from))?;
        Ok(groups.and_then(|groups| {
            let (start, end) = groups.get(0).map(|whole| (whole.start(), whole.end()))?;
            *from = if start < end { end } else { end + text[end..].chars().next().map_or(1, char::len_utf8) };
            Some(Found { start, end, groups })
        }))
    }

    /// Appends `replacement`, in which `$1` and `${name}` stand for groups and a backslash quotes.
    fn expand(&self, found: &Found<'_>, replacement: &str, output: &mut String, budget: &Budget) -> Result<()> {
        let mut rest = replacement;
        while let Some(special) = rest.find(['\\', '$']) {
            output.push_str(&rest[..special]);
            let after = &rest[special + 1..];
            if rest[special..].starts_with('\\') {
                let quoted = after.chars().next().ok_or(Exception::RegexSyntax)?;
                output.push(quoted);
                rest = &after[quoted.len_utf8()..];
            } else {
                let (group, after) =
                    self.translation.group_reference(after, ['{', '}']).ok_or(Exception::RegexSyntax)?;
                output.push_str(found.groups.get(group).map_or("", |group| group.as_str()));
                rest = after;
            }
            budget.fit(output.len())?;
        }
        output.push_str(rest);
        budget.fit(output.len())
    }
}

struct Found<'t> {
    start: usize,
    end: usize,
    groups: Captures<'t, str>,
}

#[derive(Debug, Default)]
pub struct Regexes {
    cache: HashMap<(Text, Extent), Compiled>,
    run: u64,
}

impl Regexes {
    #[inline]
    pub fn begin_run(&mut self) {
        self.run += 1;
        if self.cache.len() > MOST_CACHED {
            self.cache.clear();
        }
    }

    fn get(&mut self, pattern: &Text, extent: Extent, budget: &mut Budget) -> Result<&mut Compiled> {
        let entry = self.cache.entry((pattern.clone(), extent));
        if !matches!(&entry, Entry::Occupied(entry) if entry.get().last_run == self.run) {
            budget.spend(COMPILE_STEPS + 100 * pattern.len() as u64)?;
        }
        let compiled = match entry {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => entry.insert(Compiled::new(&pattern.as_str(), extent)?),
        };
        compiled.last_run = self.run;
        Ok(compiled)
    }

    pub fn matches(&mut self, text: &Text, pattern: &Text, budget: &mut Budget) -> Result<bool> {
        let text = text.as_str();
        self.get(pattern, Extent::Whole, budget)?.attempt(&text, budget, |regex| regex.is_match(&*text))
    }

    pub fn replace(
        &mut self,
        text: &Text,
        pattern: &Text,
        replacement: &Text,
        most: usize,
        budget: &mut Budget,
    ) -> Result<Text> {
        let (text, replacement) = (text.as_str(), replacement.as_str());
        let regex = self.get(pattern, Extent::Part, budget)?;
        let (mut output, mut copied, mut from) = (String::new(), 0, 0);
        for _ in 0..most {
            let Some(found) = regex.next(&text, &mut from, budget)? else { break };
            output.push_str(&text[copied..found.start]);
            budget.scan(replacement.len())?;
            regex.expand(&found, &replacement, &mut output, budget)?;
            copied = found.end;
        }
        Ok(Text::new(output + &text[copied..]))
    }

    /// A positive `limit` is the most pieces to make. Zero drops the empty pieces at the end.
    pub fn split(&mut self, text: &Text, pattern: &Text, limit: i32, budget: &mut Budget) -> Result<Vec<Text>> {
        let text = text.as_str();
        let regex = self.get(pattern, Extent::Part, budget)?;
        let (mut pieces, mut start, mut from) = (Vec::new(), 0, 0);
        while pieces.len() as i64 + 1 != i64::from(limit)
            && let Some(found) = regex.next(&text, &mut from, budget)?
        {
            if found.end > 0 {
                pieces.push(Text::new(&text[start..found.start]));
                start = found.end;
            }
        }
        pieces.push(Text::new(&text[start..]));
        while limit == 0 && start > 0 && pieces.pop_if(|piece| piece.is_empty()).is_some() {}
        Ok(pieces)
    }
}
