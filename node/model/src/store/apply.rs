//! Transactions: looking up the names in a user's operations, checking them, and applying all or none.

mod direct;

use retemesh_types::{
    Bits, ClassId, FeatureId, ObjectId, Operation, Rejection, Scalar, Transaction, Type, Value, suggest,
};

use super::warm::TOGETHER;
use super::{Change, Editor, State, Store, as_object};
use crate::literal::date;
use crate::metamodel::Origin;

/// A [`Rejection`] that does not know its operation yet.
struct Refusal {
    field: &'static str,
    message: String,
    help: Option<String>,
}

fn refuse<T>(field: &'static str, message: String, help: Option<String>) -> Result<T, Refusal> {
    Err(Refusal { field, message, help })
}

fn blame(field: &'static str) -> impl Fn(String) -> Refusal {
    move |message| Refusal { field, message, help: None }
}

impl Store {
    /// Applies a transaction and appends the rows that it changed. A rejection leaves the store and `changes` as they were.
    pub fn apply(&mut self, transaction: &Transaction, changes: &mut Vec<Change>) -> Result<(), Rejection> {
        self.apply_part(transaction, changes).map(|()| self.finish(changes))
    }

    /// Applies some operations of a transaction that [`Store::finish`] ends. After a rejection it must be undone.
    pub fn apply_part(&mut self, transaction: &Transaction, changes: &mut Vec<Change>) -> Result<(), Rejection> {
        let (steps, reported) = (self.logged(), changes.len());
        let mut editor = Editor { store: self, changes };
        for (position, operation) in transaction.operations.iter().enumerate() {
            if position.is_multiple_of(TOGETHER) {
                editor.store.warm(&transaction.operations[position..]);
            }
            if let Err(Refusal { field, message, help }) = editor.operate(operation) {
                self.abort_to(steps);
                changes.truncate(reported);
                return Err(Rejection::new(position, field, message, help));
            }
        }
        Ok(())
    }

    /// The object that an operation changes.
    fn subject(&self, field: &'static str, key: &str) -> Result<ObjectId, Refusal> {
        match self.find_in_use(key) {
            Some(object) if self.object(object).state == State::Live => Ok(object),
            None if self.admissible_part(key).is_none() => self.unknown_key(field, key),
            _ => refuse(field, format!("`{key}` is a part of a metamodel, and cannot be changed"), None),
        }
    }

    fn unknown_key<T>(&self, field: &'static str, key: &str) -> Result<T, Refusal> {
        refuse(field, format!("no object has the key `{key}`"), self.suggest_key(key))
    }

    fn stored_feature(&self, object: ObjectId, name: &str) -> Result<FeatureId, Refusal> {
        let (metamodel, class) = (&self.metamodel, self.object(object).class);
        match metamodel.feature(class, name) {
            Some(feature) if metamodel[feature].origin == Origin::Stored => Ok(feature),
            Some(_) => refuse("feature", format!("`{name}` is derived, and cannot be changed"), None),
            None => {
                let message = format!("class `{}` has no feature `{name}`", metamodel[class].name);
                refuse("feature", message, metamodel.suggest_feature(class, name))
            }
        }
    }

    fn feature_of(&self, on: &str, name: &str, many: bool) -> Result<(ObjectId, FeatureId), Refusal> {
        let object = self.subject("on", on)?;
        let feature = self.stored_feature(object, name)?;
        match (self.shape(feature).many, many) {
            (true, false) => {
                refuse("feature", format!("`{name}` is many-valued"), Some("use `add` or `remove`".into()))
            }
            (false, true) => refuse("feature", format!("`{name}` is single-valued"), Some("use `set`".into())),
            _ => Ok((object, feature)),
        }
    }

    fn concrete_class(&self, name: &str) -> Result<ClassId, Refusal> {
        let metamodel = &self.metamodel;
        let qualified =
            |&class: &ClassId| format!("{}#{}", metamodel[metamodel[class].package].ns_uri, metamodel[class].name);
        match *metamodel.classes_named(name) {
            [class] if metamodel[class].is_abstract => refuse("type", format!("class `{name}` is abstract"), None),
            [class] => Ok(class),
            [] if name.contains('#') => {
                let help = suggest(name, metamodel.classes().map(|class| qualified(&class)));
                refuse("type", format!("there is no class `{name}`"), help)
            }
            [] => {
                let help = suggest(name, metamodel.classes().map(|class| &metamodel[class].name));
                refuse("type", format!("there is no class `{name}`"), help)
            }
            ref several => {
                let choices = several.iter().map(qualified).collect::<Vec<_>>().join("` or `");
                refuse("type", format!("several packages have a class `{name}`"), Some(format!("write `{choices}`")))
            }
        }
    }

    /// A user's value in the type of a feature.
    fn operand(&mut self, feature: FeatureId, value: &Value) -> Result<Bits, Refusal> {
        let name = &self.metamodel[feature].name;
        match (self.shape(feature).ty, value) {
            (Type::Object, Value::Object(key)) => match self.find_or_admit(key) {
                Some(target) => Ok(target.0.into()),
                None => self.unknown_key("value", key),
            },
            (Type::Object, _) => {
                let help = r#"write an object as {"ref": KEY}"#.into();
                refuse("value", format!("`{name}` is a reference, but `{value}` is no object"), Some(help))
            }
            (ty, _) => match self.metamodel.scalar(ty, value) {
                Ok(Scalar::Bits(millis)) if ty == Type::Date && !date::fits_a_file(millis as i64) => {
                    refuse("value", format!("bad value for `{name}`: a date lies within the years -9999 to 9999"), None)
                }
                Ok(scalar) => Ok(self.dictionary.encode(&scalar)),
                Err(reason) => refuse("value", format!("bad value for `{name}`: {reason}"), None),
            },
        }
    }
}

impl Editor<'_> {
    fn operate(&mut self, operation: &Operation) -> Result<(), Refusal> {
        match operation {
            Operation::Create { key, class, container } => self.create_checked(key, class, container.as_ref())?,
            Operation::Delete { on } => self.delete(self.store.subject("on", on)?),
            Operation::Set { on, feature, value } => {
                let (object, feature) = self.store.feature_of(on, feature, false)?;
                match value {
                    Some(value) => self.add_checked(object, feature, value, None)?,
                    None => self.reset(object, feature),
                }
            }
            Operation::Add { on, feature, value, index } => {
                let (object, feature) = self.store.feature_of(on, feature, true)?;
                self.add_checked(object, feature, value, *index)?;
            }
            Operation::Remove { on, feature, value } => {
                let (object, feature) = self.store.feature_of(on, feature, true)?;
                let value = self.store.operand(feature, value)?;
                if self.store.shape(feature).ty == Type::Object {
                    self.store.check_target(feature, as_object(value)).map_err(blame("value"))?;
                }
                self.remove(object, feature, value);
            }
            _ => return refuse("op", "this version does not know the operation".into(), None),
        }
        Ok(())
    }

    fn create_checked(&mut self, key: &str, class: &str, container: Option<&(String, String)>) -> Result<(), Refusal> {
        if self.store.find(key).is_some() || self.store.metamodel.part_by_key(key).is_some() {
            return refuse("key", format!("the key `{key}` is in use"), None);
        }
        let class = self.store.concrete_class(class)?;
        let Some((parent, name)) = container else {
            self.create(key, class);
            return Ok(());
        };
        let parent = self.store.subject("in", parent)?;
        let feature = self.store.stored_feature(parent, name)?;
        if !self.store.shape(feature).containment {
            return refuse("feature", format!("`{name}` is no containment"), None);
        }
        let object = self.create(key, class);
        self.store.check_link(parent, feature, object).map_err(blame("type"))?;
        self.add(parent, feature, object.0.into(), None);
        Ok(())
    }

    fn add_checked(
        &mut self,
        object: ObjectId,
        feature: FeatureId,
        value: &Value,
        index: Option<usize>,
    ) -> Result<(), Refusal> {
        let value = self.store.operand(feature, value)?;
        self.add_bits(object, feature, value, index)
    }

    fn add_bits(
        &mut self,
        object: ObjectId,
        feature: FeatureId,
        value: Bits,
        index: Option<usize>,
    ) -> Result<(), Refusal> {
        let shape = *self.store.shape(feature);
        let is_reference = shape.ty == Type::Object;
        let is_idempotent = if shape.many { shape.unique } else { is_reference };
        if is_idempotent && self.store.holds(object, feature, value) {
            return Ok(());
        }
        if is_reference {
            self.store.check_link(object, feature, as_object(value)).map_err(blame("value"))?;
        }
        if let Some(index) = index {
            let len = self.store.list_len(object, feature);
            if index > len {
                return refuse("index", format!("index {index} is past the end of a list of {len}"), None);
            }
        }
        self.add(object, feature, value, index);
        Ok(())
    }
}
