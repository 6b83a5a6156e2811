//! Whether a model can live on under a newer metamodel: it can if that only adds.

mod comparison;

use std::collections::BTreeSet;
use std::path::Path;

use retemesh_types::{Diagnostic, ObjectId};

use self::comparison::Comparison;
use super::read::{distinct_inputs, read_objects};
use super::{Classifier, Metamodel, PackageId};
use crate::xmi::{Report, Span};
use crate::{ReadOptions, Source, Store};

/// Something that a newer metamodel has removed or changed.
pub struct Obstacle {
    /// The earlier file that has it, among the documents.
    pub file: usize,
    message: String,
    /// The element of the newer files that it is reported at.
    element: Option<ObjectId>,
}

impl Metamodel {
    /// All in which a later metamodel does more than add to this one, in the order of the files.
    pub fn obstacles(&self, later: &Metamodel) -> Vec<Obstacle> {
        Comparison::new(self, later).map_or(Vec::new(), Comparison::obstacles)
    }

    /// As errors with their places in the `sources` that the later metamodel was read from.
    pub fn locate<'a>(
        obstacles: Vec<Obstacle>,
        sources: impl Iterator<Item = (&'a Source, &'a ReadOptions)>,
    ) -> Vec<Diagnostic> {
        // Places are rarely needed, so they are not kept. A second reading gives the same ids.
        let inputs = distinct_inputs(sources);
        let mut report = Report::new(&inputs, 0);
        read_objects(&inputs, &mut report);
        let errors = obstacles.into_iter().map(|Obstacle { message, element, .. }| {
            (element.map_or(Span::NOWHERE, |element| report.place_of(element)), Diagnostic::error(message))
        });
        report.locate(errors.collect())
    }

    /// The position among its documents of the file that was read from this path.
    pub fn file_at(&self, path: &Path) -> Option<usize> {
        self.definitions.as_ref()?.store.file_at(path)
    }

    pub fn file_name(&self, file: usize) -> &str {
        &self.documents()[file].name
    }

    /// The other files that refer to a file.
    pub fn dependents(&self, file: usize) -> impl Iterator<Item = usize> {
        (0..self.documents().len()).filter(move |&other| other != file && self.documents()[other].refers_to(file))
    }

    fn packages_in(&self, file: usize) -> BTreeSet<PackageId> {
        let Some(definitions) = &self.definitions else { return BTreeSet::new() };
        let own = definitions.parts.packages.iter().filter(|&(&it, _)| definitions.store.file_of(it) == Some(file));
        own.map(|(_, &package)| package).collect()
    }
}

impl Store {
    /// The model files with an object that is of a class in a file of the metamodel, or has an attribute of a type in
    /// it. `None` stands for the objects that transactions have created.
    pub fn users_of(&self, file: usize) -> BTreeSet<Option<usize>> {
        let metamodel = self.metamodel();
        let packages = metamodel.packages_in(file);
        let own = metamodel.classes().filter(|&class| packages.contains(&metamodel[class].package));
        let typed = metamodel.features().map(|feature| &metamodel[feature]).filter(
            |feature| matches!(feature.target, Classifier::DataType(ty) if packages.contains(&metamodel[ty].package)),
        );
        let classes = own.chain(typed.map(|feature| feature.owner));
        let classes: BTreeSet<_> = classes.flat_map(|class| metamodel[class].descendants.iter().copied()).collect();
        let users = self.live().filter(|&object| classes.contains(&self.object(object).class));
        users.fold(BTreeSet::new(), |mut files, object| {
            files.insert(self.file_of(object));
            files
        })
    }
}
