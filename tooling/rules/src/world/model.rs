//! The engine's model, and its values as bits: reading, converting, ordering and keeping them.

use std::cmp::Ordering;
use std::sync::Arc;

use retemesh_engine::Engine;
use retemesh_engine::direct::Direct;
use retemesh_model::Store;
use retemesh_types::{Bits, ObjectId, Scalar, Type, Value, Word};
use retemesh_vql::pattern::Catalog;

/// **Invariant: within a transaction no id changes its meaning.** Its undo log keeps those of objects, and every text
/// that a row or a variable has seen is pinned.
pub struct Model {
    pub engine: Direct,
    /// The texts to let go of when the transaction ends.
    pinned: Vec<Word>,
    /// By id, the keys that are paths, once they have been made. Only a loaded object has one, so they never change.
    paths: Vec<Option<Arc<str>>>,
}

#[inline]
pub fn object(bits: Bits) -> ObjectId {
    ObjectId(bits as Word)
}

/// The objects in a match.
#[inline]
pub fn objects<'a>(types: &'a [Type], row: &'a [Bits]) -> impl Iterator<Item = ObjectId> + use<'a> {
    let is_object = |ty, bits| ty == Type::Object || ty == Type::Any && Type::unboxed(bits).0 == Type::Object;
    types.iter().zip(row).filter(move |&(&ty, &bits)| is_object(ty, bits)).map(|(_, &bits)| object(bits))
}

impl Model {
    pub fn new(engine: Engine) -> Self {
        Self { engine: Direct { engine }, pinned: Vec::new(), paths: Vec::new() }
    }

    #[inline]
    pub fn store(&self) -> &Store {
        self.engine.store()
    }

    pub fn catalog(&self) -> &Arc<Catalog> {
        self.engine.catalog()
    }

    pub fn value(&mut self, ty: Type, bits: Bits) -> Value {
        let (store, id) = (self.engine.store(), object(bits));
        if ty != Type::Object || !store.has_path_key(id) {
            return store.value(ty, bits);
        }
        if self.paths.len() <= id.index() {
            self.paths.resize(id.index() + 1, None);
        }
        Value::Object(Arc::clone(self.paths[id.index()].get_or_insert_with(|| store.key(id).into())))
    }

    pub fn values(&mut self, types: &[Type], row: &[Bits]) -> Vec<Value> {
        types.iter().zip(row).map(|(&ty, &bits)| self.value(ty, bits)).collect()
    }

    /// The order in which results are listed.
    pub fn compare(&mut self, types: &[Type], left: &[Bits], right: &[Bits]) -> Ordering {
        let differing = types.iter().zip(left.iter().zip(right)).filter(|(_, (left, right))| left != right);
        let mut orders = differing.map(|(&ty, (&left, &right))| self.value(ty, left).cmp(&self.value(ty, right)));
        orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
    }

    /// The same value in another type, or why there is none.
    #[inline]
    pub fn convert(&mut self, bits: Bits, from: Type, to: Type) -> Result<Bits, String> {
        if from == to { Ok(bits) } else { self.convert_unlike(bits, from, to) }
    }

    fn convert_unlike(&mut self, bits: Bits, from: Type, to: Type) -> Result<Bits, String> {
        let converted = match (from, to) {
            (_, Type::Any) if from.width() == 1 => from.boxed(bits as Word),
            (_, Type::Any) => from.boxed(self.engine.store_mut().dictionary_mut().intern(&bits.to_string())),
            (Type::Any, _) if Type::unboxed(bits).0 == to && to.width() == 1 => Type::unboxed(bits).1.into(),
            _ => {
                let scalar = self.store().metamodel().scalar(to, &self.store().value(from, bits))?;
                self.engine.store_mut().dictionary_mut().encode(&scalar)
            }
        };
        self.pin(to, converted);
        Ok(converted)
    }

    /// The inverse of [`Model::value`], within a transaction. An object that is gone comes back as a deleted one.
    pub fn encode(&mut self, ty: Type, value: &Value) -> Result<Bits, String> {
        let store = self.engine.store_mut();
        let (own, bits) = match value {
            Value::Object(key) => {
                (Type::Object, store.find_or_admit(key).unwrap_or_else(|| store.recall(key)).0.into())
            }
            _ => {
                let own = if ty == Type::Any { type_of(value, store) } else { ty };
                let scalar = store.metamodel().scalar(own, value)?;
                (own, store.dictionary_mut().encode(&scalar))
            }
        };
        self.pin(own, bits);
        self.convert(bits, own, ty)
    }

    /// A literal that has the type `to`, or is to be boxed, and is kept for good.
    pub fn constant(&mut self, ty: Type, value: &Scalar, to: Type) -> Bits {
        let bits = self.engine.store_mut().dictionary_mut().encode(value);
        let bits = self.convert(bits, ty, to).expect("any value can be boxed");
        self.hold(&[to], &[bits]);
        bits
    }

    #[inline]
    pub fn pin(&mut self, ty: Type, bits: Bits) {
        self.pin_row(&[ty], &[bits]);
    }

    #[inline]
    pub fn pin_row(&mut self, types: &[Type], row: &[Bits]) {
        self.hold(types, row);
        self.let_go(types, row);
    }

    #[inline]
    pub fn hold(&mut self, types: &[Type], row: &[Bits]) {
        texts(types, row).for_each(|entry| self.engine.store_mut().dictionary_mut().hold(entry, 1));
    }

    /// Ends a [hold](Model::hold) when the transaction does.
    #[inline]
    pub fn let_go(&mut self, types: &[Type], row: &[Bits]) {
        texts(types, row).for_each(|entry| self.pinned.push(entry));
    }

    pub fn unpin(&mut self) {
        self.pinned.drain(..).for_each(|entry| self.engine.store_mut().dictionary_mut().hold(entry, -1));
    }
}

#[inline]
fn texts<'a>(types: &'a [Type], row: &'a [Bits]) -> impl Iterator<Item = Word> + use<'a> {
    types.iter().zip(row).filter_map(|(ty, &bits)| ty.entry(bits))
}

/// The type of a value that came out of a box. An enum literal knows only its name.
fn type_of(value: &Value, store: &Store) -> Type {
    match value {
        Value::Boolean(_) => Type::Boolean,
        Value::Char(_) => Type::Char,
        Value::Int(_) => Type::Int,
        Value::Long(_) => Type::Long,
        Value::Float(_) => Type::Float,
        Value::Double(_) => Type::Double,
        Value::Date(_) => Type::Date,
        Value::BigInteger(_) => Type::BigInteger,
        Value::BigDecimal(_) => Type::BigDecimal,
        Value::Enum(_) => {
            let metamodel = store.metamodel();
            let classifiers = metamodel.packages().flat_map(|package| &metamodel[package].classifiers);
            let mut types = classifiers.map(|&classifier| metamodel.type_of(classifier));
            types.find(|&ty| metamodel.scalar(ty, value).is_ok()).unwrap_or(Type::String)
        }
        _ => Type::String,
    }
}
