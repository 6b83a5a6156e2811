//! The errors and warnings of one reading. A place is a slice of a file's text, so it costs nothing until it is reported.

use std::ops::Range;

use retemesh_types::{Diagnostic, ObjectId, Place, Severity};

use super::Input;
use crate::store::Growth;

const MOST_ERRORS: usize = 20;
const MOST_WARNINGS: usize = 100;

pub(crate) struct Report<'a> {
    inputs: &'a [Input<'a>],
    errors: Vec<Diagnostic>,
    /// How many of the errors a lenient reading would pass over.
    faults: usize,
    warnings: Vec<Diagnostic>,
    unshown_warnings: usize,
    /// The objects with lower ids were there before this reading.
    first_object: usize,
    /// By new object, the start and the length in its stretch of the text that made it.
    places: Vec<(u32, u32)>,
    /// The text that the places from each index on count from: a file, or the rest of a huge one.
    stretches: Vec<(usize, &'a str)>,
}

impl<'a> Report<'a> {
    pub fn new(inputs: &'a [Input<'a>], first_object: usize) -> Self {
        Self {
            inputs,
            errors: Vec::new(),
            faults: 0,
            warnings: Vec::new(),
            unshown_warnings: 0,
            first_object,
            places: Vec::new(),
            stretches: Vec::new(),
        }
    }

    /// The objects that follow come from this text.
    pub(super) fn add_file(&mut self, text: &'a str) {
        self.stretches.push((self.places.len(), text));
    }

    /// Records where the next object comes from. Objects are loaded in the order of their ids.
    #[inline]
    pub(super) fn add_place(&mut self, place: &'a str) {
        let &(_, stretch) = self.stretches.last().expect("an object comes from a file");
        let start = offset_in(stretch, place).expect("objects are loaded in the order of their file");
        let start = u32::try_from(start).unwrap_or_else(|_| {
            self.add_file(&stretch[start..]);
            0
        });
        self.places.push((start, place.floor_char_boundary(u32::MAX as usize) as u32));
    }

    pub(super) fn expect(&mut self, growth: Growth) {
        growth.fit(&mut self.places);
    }

    pub(super) fn object_count(&self) -> u32 {
        (self.first_object + self.places.len()) as u32
    }

    /// The ids of the objects that were there before this reading.
    pub(super) fn earlier_objects(&self) -> Range<u32> {
        0..self.first_object as u32
    }

    /// An earlier object has no place.
    pub fn place_of(&self, object: ObjectId) -> &'a str {
        let Some(index) = object.index().checked_sub(self.first_object) else { return "" };
        let (_, stretch) = self.stretches[self.stretches.partition_point(|&(first, _)| first <= index) - 1];
        let (start, len) = self.places[index];
        &stretch[start as usize..][..len as usize]
    }

    pub fn start_of(&self, document: usize) -> &'a str {
        &self.inputs[document].text[..0]
    }

    pub fn has_errors(&self) -> bool {
        !self.errors.is_empty()
    }

    /// Whether reading on could add nothing.
    #[inline]
    pub(super) fn is_full(&self) -> bool {
        self.errors.len() >= MOST_ERRORS
    }

    pub fn error(&mut self, place: &str, message: String, help: Option<String>) {
        if !self.is_full() {
            self.errors.push(self.locate(Diagnostic::error(message).with_help(help), place));
        }
    }

    pub fn warn(&mut self, place: &str, message: impl FnOnce() -> String) {
        self.warn_with_help(place, || (message(), None));
    }

    pub(super) fn warn_with_help(&mut self, place: &str, describe: impl FnOnce() -> (String, Option<String>)) {
        if self.warnings.len() < MOST_WARNINGS {
            let (message, help) = describe();
            self.warnings.push(self.locate(Diagnostic::warning(message).with_help(help), place));
        } else {
            self.unshown_warnings += 1;
        }
    }

    /// An error that a lenient reading passes over with a warning. `describe` gives the message and the help.
    pub(super) fn fault(&mut self, place: &str, describe: impl FnOnce() -> (String, Option<String>)) {
        let input = self.find(place).map(|(input, _)| input).or(self.inputs.last());
        if input.is_some_and(|input| input.options.lenient) {
            self.warn_with_help(place, describe);
        } else if !self.is_full() {
            let (message, help) = describe();
            self.error(place, message, help);
            self.faults += 1;
        }
    }

    fn find(&self, place: &str) -> Option<(&'a Input<'a>, usize)> {
        self.inputs.iter().find_map(|input| Some((input, offset_in(&input.text, place)?)))
    }

    fn locate(&self, diagnostic: Diagnostic, place: &str) -> Diagnostic {
        match self.find(place) {
            Some((input, start)) => diagnostic.at(Place::new(input.name, &input.text, start..start + place.len())),
            None => diagnostic,
        }
    }

    pub fn finish(mut self, warnings: &mut Vec<Diagnostic>) -> Result<(), Vec<Diagnostic>> {
        warnings.append(&mut self.warnings);
        if self.unshown_warnings > 0 {
            let message = format!("{} more warnings are not shown", self.unshown_warnings);
            warnings.push(Diagnostic::warning(message).with_severity(Severity::Note));
        }
        let are_all_faults = self.faults == self.errors.len();
        if let Some(last) = self.errors.last_mut().filter(|_| are_all_faults) {
            let way_out = "`--lenient` leaves out what is at fault, and reads on";
            last.help = Some(match last.help.take() {
                Some(help) if help.ends_with('?') => format!("{help} If not, {way_out}"),
                Some(help) => format!("{help}; or {way_out}"),
                None => way_out.into(),
            });
        }
        if self.errors.is_empty() { Ok(()) } else { Err(self.errors) }
    }
}

/// Where `part` starts in `whole`, if it is a slice of it.
#[inline]
pub(super) fn offset_in(whole: &str, part: &str) -> Option<usize> {
    part.as_ptr().addr().checked_sub(whole.as_ptr().addr()).filter(|start| start + part.len() <= whole.len())
}

/// `part` if that is a slice of `place`, and so not a copy with its entities replaced.
pub(super) fn narrowed<'a>(place: &'a str, part: &str) -> &'a str {
    offset_in(place, part).map_or(place, |start| &place[start..start + part.len()])
}
