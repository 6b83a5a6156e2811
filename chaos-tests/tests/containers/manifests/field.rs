//! A part of a manifest, which fails the test if it is dropped before all of it has been read.

use std::collections::BTreeMap;

use serde_json::Value;

pub type Labels = BTreeMap<String, String>;

pub struct Field {
    path: String,
    value: Value,
}

impl Field {
    pub fn new(path: String, value: Value) -> Self {
        Self { path, value }
    }

    /// Cuts out the field at a path such as `metadata.name`, if it is there.
    pub fn find(&mut self, path: &str) -> Option<Field> {
        cut(&mut self.value, path).map(|value| Field::new(format!("{}.{path}", self.path), value))
    }

    pub fn take(&mut self, path: &str) -> Field {
        self.find(path).unwrap_or_else(|| panic!("{}.{path} is missing", self.path))
    }

    /// For a field of which the test can reproduce only this value.
    pub fn expect(&mut self, path: &str, expected: impl Into<Value>) {
        assert_eq!(self.take(path).value.take(), expected.into(), "{}.{path}", self.path);
    }

    /// For fields that change nothing that a process can see.
    pub fn ignore(&mut self, paths: &[&str]) {
        paths.iter().for_each(|path| _ = cut(&mut self.value, path));
    }

    pub fn text(&mut self, path: &str) -> String {
        self.take(path).into_text()
    }

    pub fn number(&mut self, path: &str) -> u32 {
        self.take(path).read("number", |value| value.as_u64()?.try_into().ok())
    }

    /// An absent one is false.
    pub fn flag(&mut self, path: &str) -> bool {
        self.find(path).is_some_and(|field| field.read("boolean", |value| value.as_bool()))
    }

    /// An absent one is empty.
    pub fn list(&mut self, path: &str) -> Vec<Field> {
        let items = self.find(path).map_or_else(Vec::new, |field| field.read("list", |it| it.as_array().cloned()));
        let item = |(index, value)| Field::new(format!("{}.{path}[{index}]", self.path), value);
        items.into_iter().enumerate().map(item).collect()
    }

    pub fn texts(&mut self, path: &str) -> Vec<String> {
        self.list(path).into_iter().map(Field::into_text).collect()
    }

    /// Absent ones are empty.
    pub fn labels(&mut self, path: &str) -> Labels {
        let read = |field: Field| field.read("labels", |value| serde_json::from_value(value).ok());
        self.find(path).map(read).unwrap_or_default()
    }

    pub fn into_text(self) -> String {
        self.read("text", |value| value.as_str().map(str::to_owned))
    }

    fn read<T>(mut self, kind: &str, convert: impl FnOnce(Value) -> Option<T>) -> T {
        convert(self.value.take()).unwrap_or_else(|| panic!("the test understands only {kind} in {}", self.path))
    }
}

/// An object goes with its last field.
fn cut(value: &mut Value, path: &str) -> Option<Value> {
    let object = value.as_object_mut()?;
    let found = match path.split_once('.') {
        Some((first, rest)) => cut(object.get_mut(first)?, rest),
        None => object.remove(path),
    }?;
    object.retain(|_, value| !value.is_null());
    if object.is_empty() {
        *value = Value::Null;
    }
    Some(found)
}

impl Drop for Field {
    fn drop(&mut self) {
        let Self { path, value } = self;
        assert!(value.is_null() || std::thread::panicking(), "the test does not understand, in {path}: {value}");
    }
}
