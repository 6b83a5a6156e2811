//! The values of the objects' features, in both directions.

use std::io;

use bigdecimal::BigDecimal;
use retemesh_types::{Bits, FeatureId, ObjectId, Primitive, Type, Word};

use super::records::{Field, Text};
use super::{Meanings, Numbering, Positions, Reader, Writer, damaged, ensure, misfit};
use crate::Store;
use crate::literal::{date, number};
use crate::metamodel::ECORE;
use crate::store::{Cell, Slot, State, as_object};

/// The features that an object has a [`Field`] for, in EMF's order.
pub(super) fn fields(store: &Store, object: ObjectId) -> impl Iterator<Item = (FeatureId, Cell<'_>)> {
    let features = store.metamodel()[store.object(object).class].features.iter();
    features.filter_map(move |&feature| Some((feature, store.cell(object, feature).filter(Cell::is_set)?)))
}

pub(super) struct Encoder<'a> {
    store: &'a Store,
    numbering: &'a Numbering<'a>,
    positions: &'a Positions<'a>,
    /// By feature.
    last_targets: Vec<i64>,
    /// By dictionary entry, its position among the texts that were written.
    texts: Vec<Option<u32>>,
    text_count: u32,
}

impl<'a> Encoder<'a> {
    pub fn new(store: &'a Store, numbering: &'a Numbering, positions: &'a Positions) -> Self {
        let last_targets = vec![0; store.metamodel().features().len()];
        Self { store, numbering, positions, last_targets, texts: Vec::new(), text_count: 0 }
    }

    pub fn write_object(&mut self, writer: &mut Writer, object: ObjectId) -> io::Result<()> {
        for (id, cell) in fields(self.store, object) {
            let feature = self.positions.feature(id);
            writer.put(match cell {
                Cell::Many(list) => Field::List { feature, len: list.len() as u32 },
                Cell::Single(Slot::Set(_)) => Field::Set { feature },
                Cell::Single(Slot::Implied(_)) => Field::Implied { feature },
                Cell::Single(Slot::Null | Slot::Unset) => Field::Null { feature },
            })?;
            cell.values(None, false).try_for_each(|value| self.write_value(writer, object, id, value))?;
        }
        writer.put(Field::End)
    }

    #[inline]
    fn write_value(
        &mut self,
        writer: &mut Writer,
        object: ObjectId,
        feature: FeatureId,
        value: Bits,
    ) -> io::Result<()> {
        match self.store.shape(feature).ty {
            Type::Object => {
                let target = i64::from(self.numbering.of_object(as_object(value)));
                writer.put(target - std::mem::replace(&mut self.last_targets[feature.index()], target))
            }
            Type::Boolean => writer.put(bool::decode(value)),
            Type::Char => writer.put(value as u16),
            Type::Byte | Type::Short | Type::Int => writer.put(i64::from(i32::decode(value))),
            Type::Long | Type::Date => writer.put(i64::decode(value)),
            Type::Float => writer.put(f32::decode(value)),
            Type::Double => writer.put(f64::decode(value)),
            Type::Enum(_) => writer.put(value as u32),
            Type::String | Type::BigInteger | Type::BigDecimal => writer.put(self.text(object, value as Word)),
            Type::Any => unreachable!("a feature has one type"),
        }
    }

    fn text(&mut self, object: ObjectId, entry: Word) -> Text<'a> {
        if self.texts.len() <= entry as usize {
            self.texts.resize(entry as usize + 1, None);
        }
        self.texts[entry as usize].map(Text::Again).unwrap_or_else(|| {
            self.texts[entry as usize] = Some(self.text_count);
            self.text_count += 1;
            let text = &**self.store.dictionary().text(entry);
            if self.store.loaded_id(object) == Some(text) { Text::Id } else { Text::New(text) }
        })
    }
}

/// Fills a store in which the id of each object is its number.
pub(super) struct Decoder<'a> {
    store: &'a mut Store,
    meanings: &'a Meanings,
    /// By feature.
    last_targets: Vec<i64>,
    /// The dictionary entries of the texts so far.
    texts: Vec<Word>,
}

impl<'a> Decoder<'a> {
    pub fn new(store: &'a mut Store, meanings: &'a Meanings) -> Self {
        Self { last_targets: vec![0; store.metamodel().features().len()], store, meanings, texts: Vec::new() }
    }

    pub fn read_all(&mut self, reader: &mut Reader) -> Result<(), String> {
        for object in (0..self.store.id_bound()).map(ObjectId::from_index) {
            if self.store.object(object).state == State::Live {
                self.read_object(reader, object)?;
            }
        }
        Ok(())
    }

    fn read_object(&mut self, reader: &mut Reader, object: ObjectId) -> Result<(), String> {
        loop {
            match reader.take()? {
                Field::End => return Ok(()),
                Field::Null { feature } => {
                    self.store.load_slot(object, self.vacant(object, feature, false)?, Slot::Null)
                }
                Field::Set { feature: position } => {
                    let feature = self.vacant(object, position, false)?;
                    let value = self.read_value(reader, object, position, feature)?;
                    self.store.load_slot(object, feature, Slot::Set(value));
                }
                Field::Implied { feature: position } => {
                    let feature = self.vacant(object, position, false)?;
                    ensure(self.store.shape(feature).ty != Type::Object, "a link is implied")?;
                    let value = self.read_value(reader, object, position, feature)?;
                    self.store.load_slot(object, feature, Slot::Implied(value));
                }
                Field::List { feature: position, len } => {
                    let feature = self.vacant(object, position, true)?;
                    for _ in 0..len {
                        let value = self.read_value(reader, object, position, feature)?;
                        self.store.load_value(object, feature, value);
                    }
                    if self.store.list_len(object, feature) != len as usize {
                        let name = &self.store.metamodel()[feature].name;
                        return Err(misfit(format!(
                            "`{name}` is unique, and `{}` has repeats",
                            self.store.key(object)
                        )));
                    }
                }
            }
        }
    }

    /// A feature of the object that has had no field yet.
    #[inline]
    fn vacant(&self, object: ObjectId, position: u32, many: bool) -> Result<FeatureId, String> {
        let (metamodel, feature) = (self.store.metamodel(), self.meanings.feature(position)?);
        let Some(cell) = self.store.cell(object, feature) else {
            let class = &metamodel[self.store.object(object).class].name;
            return Err(misfit(format!("class `{class}` has no feature `{}`", metamodel[feature].name)));
        };
        ensure(self.store.shape(feature).many == many, "a field is of the wrong kind")?;
        ensure(!cell.is_set(), "an object has two fields for one feature").map(|()| feature)
    }

    #[inline]
    fn read_value(
        &mut self,
        reader: &mut Reader,
        object: ObjectId,
        position: u32,
        feature: FeatureId,
    ) -> Result<Bits, String> {
        Ok(match self.store.shape(feature).ty {
            Type::Object => self.target(feature, reader.take()?)?.0.into(),
            Type::Boolean => reader.take::<bool>()?.encode(),
            Type::Char => reader.take::<u16>()?.into(),
            ty @ (Type::Byte | Type::Short | Type::Int | Type::Long) => {
                number::narrow(ty, reader.take()?).map_err(damaged)?
            }
            Type::Date => {
                let millis: i64 = reader.take()?;
                ensure(date::fits_a_file(millis), "a date is out of range").map(|()| millis.encode())?
            }
            Type::Float => reader.take::<f32>()?.encode(),
            Type::Double => reader.take::<f64>()?.encode(),
            Type::Enum(_) => self.meanings.literal(self.store.metamodel(), position, reader.take()?)?,
            ty @ (Type::String | Type::BigInteger | Type::BigDecimal) => self.text(object, ty, reader.take()?)?.into(),
            Type::Any => unreachable!("a feature has one type"),
        })
    }

    #[inline]
    fn target(&mut self, feature: FeatureId, difference: i64) -> Result<ObjectId, String> {
        let last = &mut self.last_targets[feature.index()];
        *last = last.saturating_add(difference);
        ensure((0..self.store.id_bound() as i64).contains(last), "a link leads to no object")?;
        let target = ObjectId(*last as u32);
        let entry = self.store.object(target);
        ensure(entry.state != State::Absent, "a link leads to a deleted object")?;
        ensure(
            !self.store.shape(feature).containment || self.store.container(target).is_none(),
            "an object has two containers",
        )?;
        // A raw type is whatever a loaded copy of Ecore calls `EObject`, which nothing has checked.
        if feature != ECORE.raw_type {
            self.store.check_target(feature, target).map_err(misfit)?;
        }
        Ok(target)
    }

    #[inline]
    fn text(&mut self, object: ObjectId, ty: Type, text: Text) -> Result<Word, String> {
        let entry = match text {
            Text::New(text) => *self.texts.push_mut(self.store.dictionary_mut().intern(text)),
            Text::Id => *self.texts.push_mut(self.store.intern_id(object).ok_or_else(|| damaged("an ID is missing"))?),
            Text::Again(position) => *self.texts.get(position as usize).ok_or_else(|| damaged("a text is unknown"))?,
        };
        ensure(is_of_type(ty, self.store.dictionary().text(entry)), "a number is malformed").map(|()| entry)
    }
}

fn is_of_type(ty: Type, text: &str) -> bool {
    match ty {
        Type::BigInteger => number::big_integer(text).is_ok_and(|canonical| canonical == text),
        Type::BigDecimal => {
            text.parse::<BigDecimal>().is_ok_and(|number| i32::try_from(number.fractional_digit_count()).is_ok())
        }
        _ => true,
    }
}
