//! One object with all its features, as users see it.

use retemesh_types::{Bits, FeatureId, ObjectId, query};

use super::{State, Store};

impl Store {
    /// As [`Store::values`], and a value that a list holds twice comes twice.
    pub fn values_with_repeats(&self, object: ObjectId, feature: FeatureId) -> impl Iterator<Item = Bits> {
        self.cell(object, feature).into_iter().flat_map(move |cell| cell.values(self.shape(feature).default, false))
    }

    pub fn label(&self, key: &str) -> Option<query::Label> {
        let object = self.find(key)?;
        let mut label = query::Label::default();
        label.class = self.metamodel[self.object(object).class].name.clone();
        Some(label)
    }

    /// The object that has this key. A part of a metamodel is no object of the model.
    pub fn describe(&self, key: &str) -> Option<query::Object> {
        let object = self.find(key).filter(|&object| self.object(object).state == State::Live)?;
        let (metamodel, entry) = (&self.metamodel, self.object(object));
        let class = &metamodel[entry.class];
        let features = class.features.iter().filter_map(|&feature| {
            let (cell, shape) = (self.cell(object, feature)?, self.shape(feature));
            let mut described = query::Feature::default();
            described.name = metamodel[feature].name.clone();
            described.many = shape.many;
            described.values = cell.values(shape.default, false).map(|bits| self.value(shape.ty, bits)).collect();
            Some(described)
        });
        let mut described = query::Object::default();
        described.key = key.into();
        described.class = class.name.clone();
        described.package = metamodel[class.package].ns_uri.clone();
        described.container =
            self.container(object).map(|(parent, feature)| (self.key(parent), metamodel[feature].name.clone()));
        described.features = features.collect();
        Some(described)
    }
}
