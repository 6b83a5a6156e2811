//! Adding rules, and following the patterns that they and their statements need.

use std::sync::Arc;

use hashbrown::HashSet;
use retemesh_types::{Diagnostic, Place, Severity};
use retemesh_vql::pattern::Catalog;
use retemesh_vql::script::{RoutineId, View, ViewId};

use super::ledger::Book;
use super::rule::Subject;
use super::{Agenda, Installed, Rule, TRIGGER};
use crate::error::{Error, Result};
use crate::world::{Reader, World};

impl Agenda {
    /// Adds a rule. The matches that its pattern has already appear.
    pub fn add(&mut self, rule: Rule) -> Result<()> {
        self.install(vec![rule], Some(TRIGGER))
    }

    /// Adds the rules of the `.rules` files that were loaded, and returns their number.
    pub fn add_loaded(&mut self) -> Result<usize> {
        let rules = self.loaded_rules();
        let count = rules.len();
        self.install(rules, Some(TRIGGER))?;
        self.mirror.iter_mut().for_each(|mirror| mirror.has_loaded = true);
        Ok(count)
    }

    pub(crate) fn loaded_rules(&self) -> Vec<Rule> {
        self.catalog.script.rules.iter().filter(|rule| self.is_chosen(&rule.place)).map(Rule::written).collect()
    }

    pub(crate) fn is_chosen(&self, place: &Place) -> bool {
        self.chosen_files.is_empty() || self.chosen_files.contains(&place.file)
    }

    /// Adds all rules or none. Their activations wait in `queue`.
    pub(crate) fn install(&mut self, rules: Vec<Rule>, queue: Option<usize>) -> Result<()> {
        self.world.check()?;
        let mut names: HashSet<_> = self.rules.iter().map(|known| &known.rule.name).collect();
        for rule in rules.iter().filter(|rule| rule.appeared.is_some()) {
            let why = match (
                names.insert(&rule.name),
                rule.repeats && (rule.updated.is_some() || rule.disappeared.is_some()),
            ) {
                (false, _) => "is on the agenda already",
                (_, true) => "repeats, so it can have no job for updated or disappeared matches",
                _ => continue,
            };
            return Err(Error::input(rule.blame(why)));
        }
        drop(names);
        let views = rules.iter().map(|rule| rule.view(&self.catalog)).collect::<Result<Vec<_>>>()?;
        let catalog = Arc::clone(&self.catalog);
        let needed = self.unfollowed_views(rules.iter().flat_map(Rule::routines).collect())?;
        let own = views.iter().zip((self.rules.len()..).map(Reader::Rule));
        let needed = needed.into_iter().map(|id| (&catalog.script.views[id.index()], Reader::View(id)));

        let (first_rule, first_feed) = (self.rules.len(), self.world.feeds.len());
        self.world.forget_last();
        self.world.follow(&own.chain(needed).collect::<Vec<_>>())?;
        for ((rule, view), feed) in rules.into_iter().zip(views).zip(first_feed..) {
            let policy = rule.policy(queue);
            if policy.updated {
                self.world.log.get_or_insert_default();
            }
            self.ledger.books.push(Book::new(policy, feed, self.world.feeds[feed].types.clone()));
            self.rules.push(Installed { rule, pattern: view.pattern });
        }
        self.world.flush()?;
        self.ledger.settle(&mut self.world);
        self.resume(first_rule);
        Ok(())
    }

    /// Gets ready to run a routine that is no job.
    pub(crate) fn prepare(&mut self, routine: RoutineId) -> Result<()> {
        let (needed, views) = (self.unfollowed_views(vec![routine])?, &self.catalog.script.views);
        self.world.follow(&needed.into_iter().map(|id| (&views[id.index()], Reader::View(id))).collect::<Vec<_>>())?;
        self.world.flush()
    }

    /// Fails if the routines can reach one that cannot run.
    fn unfollowed_views(&self, mut unread: Vec<RoutineId>) -> Result<Vec<ViewId>> {
        let (mut seen, mut views) = (HashSet::new(), Vec::new());
        while let Some(id) = unread.pop() {
            let routine = &self.catalog.script.routines[id.index()];
            if let Some(why) = &routine.disabled {
                return Err(Error::input(why.clone()));
            }
            let World { indexes, shortcuts, .. } = &self.world;
            views.extend(
                routine.views.iter().filter(|id| indexes[id.index()].is_none() && shortcuts[id.index()].is_none()),
            );
            unread.extend(routine.callees.iter().filter(|&&callee| seen.insert(callee)));
        }
        views.sort_unstable();
        views.dedup();
        Ok(views)
    }
}

impl Rule {
    /// "rule `name` ...", at its place if it has one.
    pub(crate) fn blame(&self, what: &str) -> Diagnostic {
        let mut diagnostic = Diagnostic::error(format!("rule `{}` {what}", self.name).trim_end());
        diagnostic.place = self.place.clone().map(Box::new);
        diagnostic
    }

    pub(crate) fn view(&self, catalog: &Catalog) -> Result<View> {
        let name = match &self.subject {
            Subject::View(view) => return Ok(view.clone()),
            Subject::Pattern(name) => name,
        };
        let pattern = catalog.find(name).map_err(Error::input)?;
        match &catalog[pattern].disabled {
            Some(why) => Err(Error::input(why.clone().with_severity(Severity::Error))),
            None => Ok(View::whole(pattern)),
        }
    }
}
