//! The texts of one evaluation: the store's dictionary, which threads only read, and an overlay for what they make.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use parking_lot::RwLock;
use retemesh_model::Store;
use retemesh_types::{Batch, Bits, Dictionary, Scalar, Type, Value, Word};

/// Marks the id of a text that the store does not have.
const MADE: Word = 1 << (Word::BITS - 1);
/// What an entry takes besides its text.
const ENTRY_BYTES: usize = 56;

/// Equal texts have equal ids, whichever thread makes them.
pub struct Texts<'a> {
    stored: &'a Dictionary,
    made: RwLock<Dictionary>,
    bytes: AtomicU64,
}

impl<'a> Texts<'a> {
    pub fn new(stored: &'a Dictionary) -> Self {
        Self { stored, made: RwLock::default(), bytes: AtomicU64::new(0) }
    }

    pub fn text(&self, id: Word) -> Arc<str> {
        if id & MADE == 0 { Arc::clone(self.stored.text(id)) } else { Arc::clone(self.made.read().text(id & !MADE)) }
    }

    pub fn intern(&self, text: &str) -> Word {
        self.stored.find(text).unwrap_or_else(|| {
            let mut made = self.made.write();
            let (before, id) = (made.len(), made.intern(text));
            if made.len() > before {
                self.bytes.fetch_add((ENTRY_BYTES + text.len()) as u64, Relaxed);
            }
            id | MADE
        })
    }

    pub fn encode(&self, scalar: &Scalar) -> Bits {
        match scalar {
            Scalar::Bits(bits) => *bits,
            Scalar::Text(text) => self.intern(text).into(),
        }
    }

    /// The type and the value that an `Any` holds.
    pub fn unbox(&self, bits: Bits) -> (Type, Bits) {
        match Type::unboxed(bits) {
            (ty, word) if ty.width() == 1 => (ty, word.into()),
            (ty, word) => (ty, self.text(word).parse().expect("a box holds wide bits in decimal")),
        }
    }

    pub fn value(&self, ty: Type, bits: Bits, store: &Store) -> Value {
        let (ty, bits) = if ty == Type::Any { self.unbox(bits) } else { (ty, bits) };
        match ty {
            Type::String => Value::String(self.text(bits as Word)),
            Type::BigInteger => Value::BigInteger(self.text(bits as Word)),
            Type::BigDecimal => Value::BigDecimal(self.text(bits as Word)),
            _ => store.value(ty, bits),
        }
    }

    pub fn bytes(&self) -> u64 {
        self.bytes.load(Relaxed)
    }

    pub fn into_overlay(self) -> Overlay {
        Overlay(self.made.into_inner())
    }
}

/// The texts that an evaluation made.
pub struct Overlay(Dictionary);

impl Overlay {
    /// The same rows, with the texts that they hold moved into the store's dictionary.
    pub fn transfer(&self, rows: Batch, types: &[Type], stored: &mut Dictionary) -> Batch {
        if self.0.is_empty() {
            return rows;
        }
        let mut transferred = Batch::new(rows.width());
        for (mut row, weight) in rows.rows() {
            let words = types.iter().flat_map(|ty| {
                let mut value = ty.read(row);
                row = &row[ty.width()..];
                if let Some(id) = ty.entry(value).filter(|id| id & MADE != 0) {
                    value ^= Bits::from(id ^ stored.intern(self.0.text(id & !MADE)));
                }
                ty.words(value)
            });
            transferred.push_words(words, weight);
        }
        transferred
    }
}
