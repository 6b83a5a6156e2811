//! The objects of a model and their features, laid out for navigation in both directions and for small edits.
//!
//! Every edit is made of the few reversible [steps](step::Step), which keep the counters, the backward links and the
//! dictionary's holds right. [`edit`] builds EMF's semantics from them, and [`apply`] checks a user's operations.

mod apply;
mod chain;
mod describe;
mod difference;
mod edit;
mod growth;
mod keys;
mod list;
mod lists;
mod objects;
mod slots;
mod step;
mod table;
mod tree;
mod undo;
mod warm;

use std::ops::Range;
use std::sync::Arc;

use retemesh_types::{Bits, ClassId, Dictionary, FeatureId, ObjectId, Primitive, Type, Value, Word};

pub use self::difference::Difference;
pub(crate) use self::edit::Editor;
pub(crate) use self::growth::{Growth, Progress};
use self::keys::Keys;
use self::list::{List, Values};
use self::objects::Objects;
pub(crate) use self::objects::{Birth, Object, State};
pub(crate) use self::slots::Slot;
pub(crate) use self::table::Cell;
use self::table::{Column, Table};
pub(crate) use self::tree::{Shortcut, Tree};
use self::undo::Journal;
pub use self::undo::Savepoint;
use crate::metamodel::{Metamodel, Origin};
use crate::xmi::Document;

/// A row that appeared or disappeared. The changes of one row alternate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Change {
    Instance { object: ObjectId, added: bool },
    Link { feature: FeatureId, source: ObjectId, target: Bits, added: bool },
}

/// One model: the contents of any number of files, and what transactions made of them.
///
/// A clone is independent, and gives every object and every text the same id.
#[derive(Clone, Debug)]
pub struct Store {
    metamodel: Arc<Metamodel>,
    dictionary: Dictionary,
    objects: Objects,
    /// By class.
    tables: Vec<Table>,
    instance_counts: Vec<usize>,
    /// By feature.
    shapes: Vec<Shape>,
    link_counts: Vec<usize>,
    keys: Keys,
    journal: Journal,
    /// The containment tree as it was loaded, which gives the keys that are paths.
    pub(crate) tree: Tree,
    pub(crate) documents: Vec<Document>,
    /// By loaded object, if they are [kept](Store::keeping_lines).
    pub(crate) lines: Option<Vec<u32>>,
    /// By loaded object, its [rank](Store::rank). Empty until the store has [adopted](Store::adopt_files) files.
    ranks: Vec<u32>,
}

/// What the store needs to know of a feature at every step.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shape {
    pub ty: Type,
    pub many: bool,
    pub unique: bool,
    pub containment: bool,
    pub opposite: Option<FeatureId>,
    pub default: Option<Bits>,
}

/// The object that the value of a reference stands for.
#[inline]
pub(crate) fn as_object(value: Bits) -> ObjectId {
    ObjectId(value as Word)
}

impl Store {
    /// An empty model.
    pub fn new(metamodel: Arc<Metamodel>) -> Self {
        let mut dictionary = Dictionary::default();
        let shapes = metamodel.features().map(|feature| {
            let feature = &metamodel[feature];
            let ty = metamodel.type_of(feature.target);
            let default = feature.default.as_ref().map(|scalar| dictionary.encode(scalar));
            hold(&mut dictionary, ty, default, 1);
            let (many, unique, containment) = (feature.many, feature.unique, feature.containment);
            Shape { ty, many, unique, containment, opposite: feature.opposite, default }
        });
        let shapes = shapes.collect();
        let tables = metamodel.classes().map(|class| {
            let stored = metamodel[class].features.iter().filter(|&&id| metamodel[id].origin == Origin::Stored);
            Table::new(stored.copied().collect())
        });
        Self {
            dictionary,
            objects: Objects::default(),
            tables: tables.collect(),
            instance_counts: vec![0; metamodel.classes().len()],
            shapes,
            link_counts: vec![0; metamodel.features().len()],
            keys: Keys::default(),
            journal: Journal::default(),
            tree: Tree::default(),
            documents: Vec::new(),
            lines: None,
            ranks: Vec::new(),
            metamodel,
        }
    }

    #[inline]
    pub fn metamodel(&self) -> &Arc<Metamodel> {
        &self.metamodel
    }

    #[inline]
    pub fn dictionary(&self) -> &Dictionary {
        &self.dictionary
    }

    #[inline]
    pub fn dictionary_mut(&mut self) -> &mut Dictionary {
        &mut self.dictionary
    }

    /// The class of an object, also of a deleted one until [`reclaim`](Store::reclaim).
    ///
    /// `None` is for an external object: a part of a metamodel that the model refers to. It has a key and is the target
    /// of rows, but is in no extent and has no features.
    #[inline]
    pub fn class_of(&self, object: ObjectId) -> Option<ClassId> {
        let object = self.object(object);
        (object.state != State::External).then_some(object.class)
    }

    /// The instances of a class and of its subclasses.
    pub fn instances(&self, class: ClassId) -> impl Iterator<Item = ObjectId> {
        let tables = self.metamodel[class].descendants.iter().map(|class| &self.tables[class.index()]);
        tables.flat_map(Table::members)
    }

    /// The distinct values of a feature, in order. A default is a value, and null is none.
    #[inline(always)]
    pub fn values(&self, object: ObjectId, feature: FeatureId) -> impl Iterator<Item = Bits> {
        self.distinct_values(object, feature)
    }

    #[inline(always)]
    fn distinct_values(&self, object: ObjectId, feature: FeatureId) -> Values<'_> {
        let shape = self.shape(feature);
        match self.cell(object, feature) {
            Some(cell) => cell.values(shape.default, !shape.unique),
            None => Values::One(None),
        }
    }

    /// The [`values`](Store::values) of a list, if they lie side by side as words. Most do.
    #[inline(always)]
    pub fn value_words(&self, object: ObjectId, feature: FeatureId) -> Option<&[Word]> {
        match self.cell(object, feature) {
            Some(Cell::Many(List::Words(words))) if words.len() <= 1 || self.shape(feature).unique => Some(words),
            _ => None,
        }
    }

    /// The same for the [`sources`](Store::sources).
    #[inline(always)]
    pub fn source_words(&self, reference: FeatureId, target: ObjectId) -> Option<&[Word]> {
        let shape = self.shape(reference);
        match shape.opposite {
            Some(opposite) => self.value_words(target, opposite),
            None if shape.containment => None,
            None => match self.referrers(target, reference) {
                List::Words(words) => Some(words),
                _ => None,
            },
        }
    }

    #[inline(always)]
    fn referrers(&self, target: ObjectId, reference: FeatureId) -> List<'_> {
        let Object { class, row, .. } = self.object(target);
        self.tables[class.index()].referrers(row, reference)
    }

    /// Whether `value` is among the [`values`](Store::values).
    #[inline(always)]
    pub fn holds(&self, object: ObjectId, feature: FeatureId, value: Bits) -> bool {
        match self.cell(object, feature) {
            Some(Cell::Single(slot)) => slot.value_or(self.shape(feature).default) == Some(value),
            Some(Cell::Many(list)) if list.len() > lists::SHORT && self.shape(feature).containment => {
                Word::try_from(value).is_ok_and(|child| self.container(ObjectId(child)) == Some((object, feature)))
            }
            Some(Cell::Many(list)) => list.contains(value),
            None => false,
        }
    }

    /// The distinct objects whose `reference` holds `target`.
    #[inline(always)]
    pub fn sources(&self, reference: FeatureId, target: ObjectId) -> impl Iterator<Item = ObjectId> {
        let shape = self.shape(reference);
        let sources = match shape.opposite {
            Some(opposite) => self.distinct_values(target, opposite),
            None if shape.containment => {
                let container = self.container(target).filter(|&(_, feature)| feature == reference);
                Values::One(container.map(|(parent, _)| parent.0.into()))
            }
            None => self.referrers(target, reference).iter(),
        };
        sources.map(as_object)
    }

    /// Visits each distinct row of a feature whose source is an instance of `owner`.
    pub fn for_each_link(&self, feature: FeatureId, owner: ClassId, visit: impl FnMut(ObjectId, Bits)) {
        self.for_some_links(feature, owner, 0..usize::MAX, visit);
    }

    /// The same for the sources at these places, in an order that holds while the store does not change. Tells whether
    /// there are places after them.
    pub fn for_some_links(
        &self,
        feature: FeatureId,
        owner: ClassId,
        mut places: Range<usize>,
        mut visit: impl FnMut(ObjectId, Bits),
    ) -> bool {
        let shape = self.shape(feature);
        for class in &self.metamodel[owner].descendants {
            let table = &self.tables[class.index()];
            let Some(column) = table.column(feature) else { continue };
            let rows = match column {
                Column::Single(_) if shape.default.is_some() => table.len(),
                Column::Single(slots) => slots.len().min(table.len()),
                Column::Many(lists) => lists.len().min(table.len()),
            };
            let sources = table.rows(places.start.min(rows)..places.end.min(rows));
            match column {
                Column::Single(slots) => sources.for_each(|(row, source)| {
                    slots.get(row).value_or(shape.default).into_iter().for_each(|value| visit(source, value));
                }),
                Column::Many(lists) => sources.for_each(|(row, source)| {
                    lists.get(row).values(!shape.unique).for_each(|value| visit(source, value));
                }),
            }
            if places.end < rows {
                return true;
            }
            places = places.start.saturating_sub(rows)..places.end - rows;
        }
        false
    }

    /// The number of [`instances`](Store::instances), in constant time.
    #[inline]
    pub fn instance_count(&self, class: ClassId) -> usize {
        self.instance_counts[class.index()]
    }

    /// The number of distinct rows of a feature, defaults included, in constant time.
    #[inline]
    pub fn link_count(&self, feature: FeatureId) -> usize {
        self.link_counts[feature.index()]
    }

    pub fn object_count(&self) -> usize {
        self.instance_count(Metamodel::EOBJECT)
    }

    /// A value as users see it.
    pub fn value(&self, ty: Type, bits: Bits) -> Value {
        let text = || self.dictionary.text(bits as Word).clone();
        match ty {
            Type::Object => Value::Object(self.shared_key(as_object(bits))),
            Type::Boolean => Value::Boolean(bool::decode(bits)),
            Type::Char => Value::Char(char::from_u32(bits as u32).unwrap_or(char::REPLACEMENT_CHARACTER)),
            Type::Byte | Type::Short | Type::Int => Value::Int(i32::decode(bits)),
            Type::Long => Value::Long(i64::decode(bits)),
            Type::Float => Value::Float(f32::decode(bits)),
            Type::Double => Value::Double(f64::decode(bits)),
            Type::Date => Value::Date(i64::decode(bits)),
            Type::Enum(id) => Value::Enum(self.metamodel[id].literals[bits as usize].name.clone()),
            Type::String => Value::String(text()),
            Type::BigInteger => Value::BigInteger(text()),
            Type::BigDecimal => Value::BigDecimal(text()),
            Type::Any => match Type::unboxed(bits) {
                (inner, word) if inner.width() == 1 => self.value(inner, word.into()),
                (inner, _) => self.value(inner, text().parse().expect("a box holds wide bits in decimal")),
            },
        }
    }

    #[inline(always)]
    pub(crate) fn object(&self, object: ObjectId) -> Object {
        self.objects.get(object)
    }

    #[inline]
    pub(crate) fn container(&self, object: ObjectId) -> Option<(ObjectId, FeatureId)> {
        self.objects.container(object)
    }

    #[inline]
    pub(crate) fn shape(&self, feature: FeatureId) -> &Shape {
        &self.shapes[feature.index()]
    }

    /// `None` unless the object is live and its class stores the feature.
    #[inline(always)]
    pub(crate) fn cell(&self, object: ObjectId, feature: FeatureId) -> Option<Cell<'_>> {
        let object = self.object(object);
        let column = self.tables[object.class.index()].column(feature)?;
        if object.state == State::Live { Some(column.cell(object.row)) } else { None }
    }

    #[inline]
    pub(crate) fn first(&self, object: ObjectId, feature: FeatureId) -> Option<Bits> {
        self.values(object, feature).next()
    }

    /// Whether an id that a file's tree or IDs give still means the object that was loaded, which may since have been
    /// deleted, and its id given to another.
    #[inline]
    pub(crate) fn is_loaded(&self, object: ObjectId) -> bool {
        let object = self.object(object);
        object.state == State::Live && object.birth != Birth::Created
    }

    /// The position of a loaded object among those of all files.
    #[inline]
    pub fn rank(&self, object: ObjectId) -> u32 {
        self.ranks.get(object.index()).copied().unwrap_or(object.0)
    }

    /// Every object's id is below this.
    pub(crate) fn id_bound(&self) -> usize {
        self.objects.bound()
    }

    pub(crate) fn targets(&self, object: ObjectId, reference: FeatureId) -> impl Iterator<Item = ObjectId> {
        self.values(object, reference).map(as_object)
    }

    pub(crate) fn text(&self, object: ObjectId, attribute: FeatureId) -> Option<&str> {
        self.first(object, attribute).map(|entry| &**self.dictionary.text(entry as Word))
    }

    /// Whether an object, which may be external, is an instance of a class.
    #[inline]
    pub fn is_a(&self, object: ObjectId, class: ClassId) -> bool {
        self.metamodel.inherits(self.object(object).class, class)
    }
}

#[inline]
fn hold(dictionary: &mut Dictionary, ty: Type, value: Option<Bits>, change: i64) {
    if let Some(entry) = value.filter(|_| ty.is_text()) {
        dictionary.hold(entry as Word, change);
    }
}
