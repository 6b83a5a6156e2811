//! The errors and warnings of one reading. Their lines are counted at its end, in one pass over each file.

use std::collections::BTreeSet;
use std::ops::Range;
use std::{iter, mem};

use retemesh_types::{Diagnostic, ObjectId, Severity};

use super::{Input, Span};
use crate::store::Growth;

const MOST_ERRORS: usize = 20;
const MOST_WARNINGS: usize = 100;

pub(crate) struct Report<'a> {
    inputs: &'a [Input<'a>],
    /// Where the text of each begins. They lie a byte apart, so the end of one is not the start of the next.
    starts: Vec<usize>,
    errors: Vec<(Span, Diagnostic)>,
    /// How many of the errors a lenient reading would pass over.
    faults: usize,
    /// The inputs in which it has passed over one.
    partial: BTreeSet<usize>,
    warnings: Vec<(Span, Diagnostic)>,
    unshown_warnings: usize,
    /// The objects with lower ids were there before this reading.
    first_object: usize,
    /// The objects that this reading did not make, by ascending id.
    earlier: Vec<Range<u32>>,
    /// By new object, the start and the length in its stretch of the text that made it.
    places: Vec<(u32, u32)>,
    /// The offset that the places from each index on count from. A new stretch begins every 4 GB.
    stretches: Vec<(usize, usize)>,
}

impl<'a> Report<'a> {
    pub fn new(inputs: &'a [Input<'a>], first_object: usize) -> Self {
        Self {
            inputs,
            starts: inputs.iter().scan(0, |next, input| Some(mem::replace(next, *next + input.len() + 1))).collect(),
            errors: Vec::new(),
            faults: 0,
            partial: BTreeSet::new(),
            warnings: Vec::new(),
            unshown_warnings: 0,
            first_object,
            earlier: iter::once(0..first_object as u32).collect(),
            places: Vec::new(),
            stretches: vec![(0, 0)],
        }
    }

    /// Records where the next object comes from. Objects are loaded in the order of their ids.
    #[inline]
    pub(super) fn add_place(&mut self, place: Span) {
        let &(_, stretch) = self.stretches.last().expect("there is a first stretch");
        let start = u32::try_from(place.start.wrapping_sub(stretch)).unwrap_or_else(|_| {
            self.stretches.push((self.places.len(), place.start));
            0
        });
        self.places.push((start, place.len.try_into().unwrap_or(u32::MAX)));
    }

    pub(super) fn expect(&mut self, growth: Growth) {
        growth.fit(&mut self.places);
    }

    pub(super) fn object_count(&self) -> u32 {
        (self.first_object + self.places.len()) as u32
    }

    /// Records that the next objects, below this id, come from another store.
    pub(super) fn pass_over(&mut self, bound: usize) {
        self.earlier.push(self.object_count()..bound as u32);
        self.places.resize(bound - self.first_object, (0, 0));
    }

    /// The ids of the objects that this reading did not make.
    pub(super) fn earlier_objects(&self) -> impl Iterator<Item = ObjectId> + use<> {
        self.earlier.clone().into_iter().flatten().map(ObjectId)
    }

    pub(super) fn earlier_count(&self) -> usize {
        self.earlier.iter().map(ExactSizeIterator::len).sum()
    }

    pub(super) fn is_earlier(&self, object: ObjectId) -> bool {
        let next = self.earlier.partition_point(|objects| objects.end <= object.0);
        self.earlier.get(next).is_some_and(|objects| objects.contains(&object.0))
    }

    /// An earlier object has no place.
    pub fn place_of(&self, object: ObjectId) -> Span {
        if self.is_earlier(object) {
            return Span::NOWHERE;
        }
        let index = object.index() - self.first_object;
        let (_, stretch) = self.stretches[self.stretches.partition_point(|&(first, _)| first <= index) - 1];
        let (start, len) = self.places[index];
        Span { start: stretch + start as usize, len: len as usize }
    }

    pub fn start_of(&self, input: usize) -> Span {
        Span::at(self.starts[input])
    }

    pub fn has_errors(&self) -> bool {
        !self.errors.is_empty()
    }

    /// Whether reading on could add nothing.
    #[inline]
    pub(super) fn is_full(&self) -> bool {
        self.errors.len() >= MOST_ERRORS
    }

    pub fn error(&mut self, place: Span, message: String, help: Option<String>) {
        if !self.is_full() {
            self.errors.push((place, Diagnostic::error(message).with_help(help)));
        }
    }

    pub fn warn(&mut self, place: Span, message: impl FnOnce() -> String) {
        self.warn_with_help(place, || (message(), None));
    }

    pub(super) fn warn_with_help(&mut self, place: Span, describe: impl FnOnce() -> (String, Option<String>)) {
        if self.warnings.len() < MOST_WARNINGS {
            let (message, help) = describe();
            self.warnings.push((place, Diagnostic::warning(message).with_help(help)));
        } else {
            self.unshown_warnings += 1;
        }
    }

    /// An error that a lenient reading passes over with a warning. `describe` gives the message and the help.
    pub(super) fn fault(&mut self, place: Span, describe: impl FnOnce() -> (String, Option<String>)) {
        if let Some(input) = self.input_at(place).filter(|&input| self.inputs[input].options.lenient) {
            self.partial.insert(input);
            self.warn_with_help(place, describe);
        } else if !self.is_full() {
            let (message, help) = describe();
            self.error(place, message, help);
            self.faults += 1;
        }
    }

    pub(super) fn partial_inputs(&self) -> &BTreeSet<usize> {
        &self.partial
    }

    fn input_at(&self, place: Span) -> Option<usize> {
        self.starts.partition_point(|&start| start <= place.start).checked_sub(1)
    }

    /// Gives some diagnostics their places.
    pub fn locate(&self, mut found: Vec<(Span, Diagnostic)>) -> Vec<Diagnostic> {
        let mut placed: Vec<_> = found.iter_mut().filter(|(span, _)| *span != Span::NOWHERE).collect();
        placed.sort_by_key(|(span, _)| span.start);
        for of_file in placed.chunk_by_mut(|one, other| self.input_at(one.0) == self.input_at(other.0)) {
            let Some(input) = self.input_at(of_file[0].0) else { continue };
            let mut locator = self.inputs[input].locator(self.starts[input]);
            for (span, diagnostic) in of_file {
                diagnostic.place = Some(Box::new(locator.place(*span)));
            }
        }
        found.into_iter().map(|(_, diagnostic)| diagnostic).collect()
    }

    pub fn finish(mut self, warnings: &mut Vec<Diagnostic>) -> Result<(), Vec<Diagnostic>> {
        let [mut errors, mut found] =
            [mem::take(&mut self.errors), mem::take(&mut self.warnings)].map(|all| self.locate(all));
        warnings.append(&mut found);
        if self.unshown_warnings > 0 {
            let message = format!("{} more warnings are not shown", self.unshown_warnings);
            warnings.push(Diagnostic::warning(message).with_severity(Severity::Note));
        }
        let are_all_faults = self.faults == errors.len();
        if let Some(last) = errors.last_mut().filter(|_| are_all_faults) {
            let way_out = "`--lenient` leaves out what is at fault, and reads on";
            last.help = Some(match last.help.take() {
                Some(help) if help.ends_with('?') => format!("{help} If not, {way_out}"),
                Some(help) => format!("{help}; or {way_out}"),
                None => way_out.into(),
            });
        }
        if errors.is_empty() { Ok(()) } else { Err(errors) }
    }
}
