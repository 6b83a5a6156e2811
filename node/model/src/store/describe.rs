//! One object with all its features, as users see it.

use retemesh_types::{Bits, FeatureId, ObjectId, Value, query};

use super::{State, Store};

/// The attributes that name an object, the best first, in any case.
const NAMES: [&str; 8] =
    ["name", "declaredName", "shortName", "simpleName", "displayName", "label", "title", "longName"];
/// Those that stand in for a name, after the metamodel's own ID attribute.
const IDS: [&str; 5] = ["id", "identifier", "key", "code", "uuid"];

impl Store {
    /// As [`Store::values`], and a value that a list holds twice comes twice.
    pub fn values_with_repeats(&self, object: ObjectId, feature: FeatureId) -> impl Iterator<Item = Bits> {
        self.cell(object, feature).into_iter().flat_map(move |cell| cell.values(self.shape(feature).default, false))
    }

    /// The class and name of the object that has this key.
    pub fn label(&self, key: &str) -> Option<query::Label> {
        let object = self.find(key)?;
        let mut label = query::Label::default();
        label.class = self.metamodel[self.object(object).class].name.clone();
        label.name = self.name(object, key);
        Some(label)
    }

    /// The best of the attributes that are set. An id is no name where it is the key already.
    fn name(&self, object: ObjectId, key: &str) -> Option<String> {
        let names = self.metamodel[self.object(object).class].features.iter().filter_map(|&id| {
            let (feature, shape) = (&self.metamodel[id], self.shape(id));
            let place_in = |known: &[&str]| known.iter().position(|known| known.eq_ignore_ascii_case(&feature.name));
            let as_id = || feature.is_id.then_some(0).or_else(|| Some(1 + place_in(&IDS)?));
            let rank = place_in(&NAMES).or_else(|| Some(NAMES.len() + as_id()?)).filter(|_| !shape.many)?;
            let bits = self.values_with_repeats(object, id).next().filter(|&bits| Some(bits) != shape.default)?;
            let text = match self.value(shape.ty, bits) {
                Value::Object(_) | Value::Boolean(_) => return None,
                value => value.to_string(),
            };
            let is_key = key.strip_suffix(&text).is_some_and(|file| file.is_empty() || file.ends_with('#'));
            (!text.trim().is_empty() && (rank < NAMES.len() || !is_key)).then_some((rank, text))
        });
        names.min_by_key(|&(rank, _)| rank).map(|(_, text)| text)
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
