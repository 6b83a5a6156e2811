//! Reading the answers of installed queries.

use std::borrow::Cow;

use retemesh_model::Store;
use retemesh_plan::{Binding, Goal, Planned};
use retemesh_rete::Production;
use retemesh_types::message::Fault;
use retemesh_types::query::{Detail, Given, Row, Window};
use retemesh_types::recipe::{Column, NodeId};
use retemesh_types::{Batch, Bits, Diagnostic, Scalar, Type, Value, Word};
use retemesh_vql::pattern::Pattern;

use crate::bindings::Selection;
use crate::error::Result;
use crate::rows::net;
use crate::{Delta, Engine, Error, QueryId};

/// A query, as the engine keeps it.
pub struct Installed {
    pub selection: Selection,
    pub types: Vec<Type>,
    pub detail: Detail,
    pub source: Source,
    /// A version and what it changed, where that cannot be read from a production node.
    pub kept_delta: (u64, Delta),
}

pub enum Source {
    Rete(Planned),
    /// With the last answer, so that one version is searched once.
    Search(Option<Searched>),
    Failed(Diagnostic),
}

pub struct Searched {
    version: u64,
    count: u64,
    matches: Option<Batch>,
}

impl Installed {
    /// Whether no match has to be listed to count them.
    pub fn is_only_counted(&self) -> bool {
        self.detail == Detail::Count && self.selection.is_exact()
    }
}

impl Engine {
    /// The number of matches. With [`Strategy::Rete`](crate::Strategy::Rete) this takes constant time.
    pub fn count(&mut self, query: QueryId) -> Result<u64> {
        if !self.installed(query, Detail::Count)?.selection.is_exact() {
            return Ok(self.list(query)?.len() as u64);
        }
        self.refresh(query)?;
        match self.queries[&query].source {
            Source::Rete(Planned { production, is_tally: true }) => {
                Ok(self.production(production).matches().rows().map(|(total, _)| Type::Long.read(total)).sum())
            }
            Source::Rete(Planned { production, .. }) => Ok(self.production(production).count() as u64),
            Source::Search(Some(Searched { count, .. })) => Ok(count),
            _ => unreachable!("a query that is fresh has an answer"),
        }
    }

    /// The matches, sorted. Each has a value for every parameter of the pattern.
    pub fn matches(&mut self, query: QueryId) -> Result<Vec<Vec<Value>>> {
        self.installed(query, Detail::Matches)?;
        self.list(query)
    }

    /// The number of matches that have these values for these parameters.
    pub fn count_where(&mut self, query: QueryId, bindings: &[(&str, Value)]) -> Result<u64> {
        let selection = self.narrowed(query, Detail::Count, bindings)?;
        self.count_selection(query, &selection)
    }

    pub(crate) fn count_selection(&mut self, query: QueryId, selection: &Selection) -> Result<u64> {
        if !selection.is_exact() {
            return Ok(self.list_where(query, selection, Window::ALL)?.0);
        }
        let mut count = 0;
        if self.look_up(query, &selection.goal, |_| count += 1)? {
            return Ok(count);
        }
        self.search_count(&selection.goal).map_err(|fault| Error::Failed(self.failure(&selection.goal, fault)))
    }

    /// The matches that have these values for these parameters. With [`Strategy::Rete`](crate::Strategy::Rete), the
    /// first call for a set of parameters builds an index, and later ones cost only what they return.
    pub fn matches_where(&mut self, query: QueryId, bindings: &[(&str, Value)]) -> Result<Vec<Vec<Value>>> {
        let selection = self.narrowed(query, Detail::Matches, bindings)?;
        Ok(self.list_where(query, &selection, Window::ALL)?.1)
    }

    /// What the current version changed. Nothing, at the version at which the query was installed.
    ///
    /// The query must be [`with_deltas`](crate::Query::with_deltas).
    pub fn delta(&mut self, query: QueryId) -> Result<Delta> {
        let installed = self.installed(query, Detail::Deltas)?;
        match (&installed.kept_delta, &installed.source) {
            ((version, delta), _) if *version == self.version => Ok(delta.clone()),
            (_, &Source::Rete(Planned { production, .. })) => {
                let installed = &self.queries[&query];
                let changes = self.network.production(production).and_then(|node| node.changes(self.round));
                let mut delta = changes.map(|changes| net(changes, &installed.types, &self.store)).unwrap_or_default();
                delta.added.retain(|row| installed.selection.admits(row));
                delta.removed.retain(|row| installed.selection.admits(row));
                Ok(delta)
            }
            _ => unreachable!("a searched query with deltas has one kept at each commit"),
        }
    }

    /// A query that can be read in this much detail.
    fn installed(&self, query: QueryId, detail: Detail) -> Result<&Installed> {
        self.network.check()?;
        let installed = self.queries.get(&query).ok_or_else(|| Error::input("this query is not installed", None))?;
        if let Source::Failed(diagnostic) = &installed.source {
            return Err(Error::Failed(diagnostic.clone()));
        }
        let cure = match detail {
            _ if detail <= installed.detail => return Ok(installed),
            Detail::Deltas => "with `with_deltas`",
            _ => "without `count_only`",
        };
        let name = &self.catalog[installed.selection.goal.pattern].name;
        Err(Error::input(format!("the query of `{name}` does not keep that"), Some(format!("install it {cure}"))))
    }

    pub(crate) fn installed_mut(&mut self, query: QueryId) -> &mut Installed {
        self.queries.get_mut(&query).expect("the caller has found it")
    }

    fn narrowed(&self, query: QueryId, detail: Detail, bindings: &[(&str, Value)]) -> Result<Selection> {
        let mut selection = self.installed(query, detail)?.selection.clone();
        let pattern = &self.catalog[selection.goal.pattern];
        for (name, value) in bindings {
            selection.bind(name, Given::Value(value.clone()), pattern, self.store.metamodel())?;
        }
        Ok(selection)
    }

    fn production(&mut self, node: NodeId) -> &mut Production {
        self.network.production(node).expect("a query fails with its production node")
    }

    pub(crate) fn list(&mut self, query: QueryId) -> Result<Vec<Row>> {
        Ok(self.list_within(query, Window::ALL)?.1)
    }

    /// With the number of all matches.
    pub(crate) fn list_within(&mut self, query: QueryId, window: Window) -> Result<(u64, Vec<Row>)> {
        self.refresh(query)?;
        let installed = &self.queries[&query];
        let rows = match &installed.source {
            Source::Rete(planned) => self.network.production(planned.production).map(|node| Cow::Owned(node.matches())),
            Source::Search(Some(searched)) => searched.matches.as_ref().map(Cow::Borrowed),
            _ => None,
        };
        let rows = rows.expect("a query that is fresh has an answer");
        Ok(installed.selection.list(&rows, &installed.types, &self.store, window))
    }

    pub(crate) fn list_where(
        &mut self,
        query: QueryId,
        selection: &Selection,
        window: Window,
    ) -> Result<(u64, Vec<Row>)> {
        let mut rows = Batch::new(self.queries[&query].types.iter().map(|ty| ty.width()).sum());
        if !self.look_up(query, &selection.goal, |row| rows.push(row, 1))? {
            rows = self.search(&selection.goal).map_err(|fault| Error::Failed(self.failure(&selection.goal, fault)))?;
        }
        Ok(selection.list(&rows, &self.queries[&query].types, &self.store, window))
    }

    /// Visits the matches of a narrower goal in a query's production node. `false` if it has none that lists them.
    fn look_up(&mut self, query: QueryId, goal: &Goal, visit: impl FnMut(&[Word])) -> Result<bool> {
        let Installed { source: Source::Rete(Planned { production, is_tally: false }), types, .. } =
            &self.queries[&query]
        else {
            return Ok(false);
        };
        let mut bindings: Vec<_> = goal.bindings.iter().collect();
        bindings.sort_by_key(|(parameter, _)| parameter);
        let (mut columns, mut key): (Vec<Column>, Vec<Word>) = Default::default();
        for (parameter, binding) in bindings {
            let Some(bits) = known_bits(binding, &self.store) else { return Ok(true) };
            let first: usize = types[..*parameter].iter().map(|ty| ty.width()).sum();
            columns.extend(first..first + types[*parameter].width());
            key.extend(types[*parameter].words(bits));
        }
        let outcome = self.production(*production).select(&columns, &key, visit);
        outcome.map(|()| true).map_err(|fault| Error::Failed(self.failure(goal, fault)))
    }

    /// Searches for the answer of a searched query, unless that of this version is known.
    pub(crate) fn refresh(&mut self, query: QueryId) -> Result<()> {
        let installed = &self.queries[&query];
        match &installed.source {
            Source::Failed(diagnostic) => return Err(Error::Failed(diagnostic.clone())),
            Source::Search(last) if last.as_ref().is_none_or(|last| last.version != self.version) => {}
            _ => return Ok(()),
        }
        let (goal, version) = (installed.selection.goal.clone(), self.version);
        let searched = if installed.is_only_counted() {
            self.search_count(&goal).map(|count| Searched { version, count, matches: None })
        } else {
            self.search(&goal).map(|rows| Searched { version, count: rows.len() as u64, matches: Some(rows) })
        };
        let (source, outcome) = match searched.map_err(|fault| self.failure(&goal, fault)) {
            Ok(searched) => (Source::Search(Some(searched)), Ok(())),
            Err(failure) => (Source::Failed(failure.clone()), Err(Error::Failed(failure))),
        };
        self.installed_mut(query).source = source;
        outcome
    }

    pub(crate) fn failure(&self, goal: &Goal, fault: Fault) -> Diagnostic {
        failure(&self.catalog[goal.pattern], fault)
    }
}

pub fn failure(pattern: &Pattern, fault: Fault) -> Diagnostic {
    Diagnostic::error(format!("pattern `{}` {fault}", pattern.name))
}

/// `None` for an object or a text that does not exist, and so is in no match.
fn known_bits(binding: &Binding, store: &Store) -> Option<Bits> {
    match binding {
        Binding::Key(key) => store.find(key).map(|object| object.0.into()),
        Binding::Value(Scalar::Text(text)) => store.dictionary().find(text).map(Bits::from),
        Binding::Value(Scalar::Bits(bits)) => Some(*bits),
    }
}
