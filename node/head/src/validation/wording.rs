//! Writes the message of a violation from the model as it is now.

use std::fmt::Write;

use hashbrown::HashMap;
use retemesh_model::{Metamodel, Store};
use retemesh_types::{Aggregator, Bits, FeatureId, ObjectId, Primitive, Type, Word};
use retemesh_vql::validation::{Piece, Rewrite};

use super::grouping::compare;
use super::{Cell, Matches, object_in};

/// What one name means in each class.
struct Features(Vec<Option<FeatureId>>);

impl Features {
    fn named(name: &str, metamodel: &Metamodel) -> Self {
        Self(metamodel.classes().map(|class| metamodel.feature(class, name)).collect())
    }

    fn of(&self, object: ObjectId, store: &Store) -> Option<FeatureId> {
        self.0[store.class_of(object)?.index()]
    }
}

enum Part {
    Text(String),
    Parameter(usize),
    Feature(usize, Features),
}

/// The values of a feature that a pattern defines.
struct Derived {
    values: HashMap<ObjectId, Vec<Cell>>,
    /// Those of an object that has no match.
    otherwise: Option<Cell>,
}

pub struct Wording {
    parts: Vec<Part>,
    names: Features,
    derived: HashMap<FeatureId, Derived>,
}

impl Wording {
    pub fn new(message: &[Piece], metamodel: &Metamodel) -> Self {
        let parts = message.iter().map(|piece| match piece {
            Piece::Text(text) => Part::Text(text.clone()),
            Piece::Parameter(column) => Part::Parameter(*column),
            Piece::Feature(column, name) => Part::Feature(*column, Features::named(name, metamodel)),
        });
        Self { parts: parts.collect(), names: Features::named(Piece::NAME, metamodel), derived: HashMap::new() }
    }

    /// Takes the values of a feature from the `matches` of its pattern.
    pub fn define(&mut self, feature: FeatureId, rewrite: Rewrite, matches: &Matches, store: &Store) {
        let mut values = HashMap::<ObjectId, Vec<Cell>>::new();
        for row in 0..matches.rows.len() as u32 {
            let Some(source) = object_in(matches.cell(row, rewrite.source)) else { continue };
            let target = rewrite.target.filter(|_| rewrite.aggregator != Some(Aggregator::Count));
            values.entry(source).or_default().push(target.map_or((Type::Int, 1), |column| matches.cell(row, column)));
        }
        let ty = store.metamodel().type_of(store.metamodel()[feature].target);
        for cells in values.values_mut() {
            cells.sort_by(|&left, &right| compare(left, right, store));
            match rewrite.aggregator {
                Some(_) => *cells = vec![sum(ty, cells)],
                None => cells.dedup(),
            }
        }
        self.derived.insert(feature, Derived { values, otherwise: rewrite.aggregator.map(|_| sum(ty, &[])) });
    }

    pub fn write(&self, matches: &Matches, row: u32, store: &Store, text: &mut String) {
        for part in &self.parts {
            match part {
                Part::Text(more) => text.push_str(more),
                Part::Parameter(column) => self.write_value(matches.cell(row, *column), store, text),
                Part::Feature(column, features) => {
                    let object = object_in(matches.cell(row, *column));
                    match object.and_then(|object| Some((object, features.of(object, store)?))) {
                        Some((object, feature)) => self.write_feature(object, feature, store, text),
                        None => text.push_str("null"),
                    }
                }
            }
        }
    }

    fn write_feature(&self, object: ObjectId, feature: FeatureId, store: &Store, text: &mut String) {
        let mut cells = self.cells(object, feature, store);
        if store.metamodel()[feature].many {
            text.push('[');
            for (position, cell) in cells.enumerate() {
                text.push_str(if position > 0 { ", " } else { "" });
                self.write_value(cell, store, text);
            }
            text.push(']');
        } else {
            match cells.next() {
                Some(cell) => self.write_value(cell, store, text),
                None => text.push_str("null"),
            }
        }
    }

    /// An object shows as its name, or without one as its key.
    fn write_value(&self, cell: Cell, store: &Store, text: &mut String) {
        let name = object_in(cell).and_then(|object| self.cells(object, self.names.of(object, store)?, store).next());
        match name.unwrap_or(cell) {
            (Type::String, entry) => text.push_str(store.dictionary().text(entry as Word)),
            (ty, bits) => write!(text, "{}", store.value(ty, bits)).expect("a string takes any text"),
        }
    }

    fn cells(&self, object: ObjectId, feature: FeatureId, store: &Store) -> impl Iterator<Item = Cell> {
        let ty = store.metamodel().type_of(store.metamodel()[feature].target);
        let derived = self.derived.get(&feature);
        let stored = derived.is_none().then(|| store.values_with_repeats(object, feature)).into_iter().flatten();
        let derived =
            derived.map(|derived| derived.values.get(&object).map_or(derived.otherwise.as_slice(), Vec::as_slice));
        derived.unwrap_or_default().iter().copied().chain(stored.map(move |bits| (ty, bits)))
    }
}

/// As Java adds. The front end admits no other types.
fn sum(ty: Type, cells: &[Cell]) -> Cell {
    let terms = cells.iter().map(|&(_, bits)| bits);
    let total: Bits = match ty {
        Type::Double => terms.map(f64::decode).fold(0.0, |total, term| total + term).encode(),
        Type::Long => terms.map(i64::decode).fold(0, i64::wrapping_add).encode(),
        _ => terms.map(i32::decode).fold(0, i32::wrapping_add).encode(),
    };
    (ty, total)
}
