//! The errors and warnings of one reading. A place is a slice of a file's text, so it costs nothing until it is reported.

use retemesh_types::{Diagnostic, ObjectId, Place, Severity};

use super::Input;

const MOST_ERRORS: usize = 20;
const MOST_WARNINGS: usize = 100;

pub(crate) struct Report<'a> {
    inputs: &'a [Input<'a>],
    is_lenient: bool,
    errors: Vec<Diagnostic>,
    /// How many of the errors a lenient reading would pass over.
    faults: usize,
    warnings: Vec<Diagnostic>,
    unshown_warnings: usize,
    /// By object, the text that made it.
    places: Vec<&'a str>,
}

impl<'a> Report<'a> {
    pub fn new(inputs: &'a [Input<'a>], is_lenient: bool) -> Self {
        Self {
            inputs,
            is_lenient,
            errors: Vec::new(),
            faults: 0,
            warnings: Vec::new(),
            unshown_warnings: 0,
            places: Vec::new(),
        }
    }

    /// Records where the next object comes from. Objects are loaded in the order of their ids.
    #[inline]
    pub(super) fn add_place(&mut self, place: &'a str) {
        self.places.push(place);
    }

    pub(super) fn object_count(&self) -> u32 {
        self.places.len() as u32
    }

    pub fn place_of(&self, object: ObjectId) -> &'a str {
        self.places[object.index()]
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
        if self.is_lenient {
            self.warn_with_help(place, describe);
        } else if !self.is_full() {
            let (message, help) = describe();
            self.error(place, message, help);
            self.faults += 1;
        }
    }

    fn locate(&self, diagnostic: Diagnostic, place: &str) -> Diagnostic {
        let found = self.inputs.iter().find_map(|input| Some((input, offset_in(&input.text, place)?)));
        match found {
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
fn offset_in(whole: &str, part: &str) -> Option<usize> {
    part.as_ptr().addr().checked_sub(whole.as_ptr().addr()).filter(|start| start + part.len() <= whole.len())
}

/// `part` if that is a slice of `place`, and so not a copy with its entities replaced.
pub(super) fn narrowed<'a>(place: &'a str, part: &str) -> &'a str {
    offset_in(place, part).map_or(place, |start| &place[start..start + part.len()])
}
