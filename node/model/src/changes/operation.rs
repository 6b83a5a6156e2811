//! From the JSON of one transaction to its operations. Every part stays a slice of the text, and so knows its place.

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;

use retemesh_types::{Diagnostic, Operation, Rejection, Transaction, Value, suggest};
use serde::Deserializer;
use serde::de::{MapAccess, Visitor};
use serde_json::value::RawValue;

/// Each operation with its fields.
const OPERATIONS: [(&str, &[&str]); 5] = [
    ("create", &["op", "key", "type", "in", "feature"]),
    ("delete", &["op", "on"]),
    ("set", &["op", "on", "feature", "value"]),
    ("add", &["op", "on", "feature", "value", "index"]),
    ("remove", &["op", "on", "feature", "value"]),
];

/// What is wrong with a slice of a transaction's text.
pub(super) struct Fault<'text> {
    pub(super) json: &'text str,
    pub(super) diagnostic: Diagnostic,
}

impl<'text> Fault<'text> {
    fn new(json: &'text str, message: impl Into<String>) -> Self {
        Self { json, diagnostic: Diagnostic::error(message) }
    }

    fn with_help(self, help: impl Into<Option<String>>) -> Self {
        Self { diagnostic: self.diagnostic.with_help(help), ..self }
    }

    /// Where the slice lies in the text that it was cut from.
    pub(super) fn span_in(&self, text: &str) -> Range<usize> {
        let start = self.json.as_ptr().addr() - text.as_ptr().addr();
        start..start + self.json.len()
    }
}

/// Reads `text`, which is one well-formed JSON value.
pub(super) fn transaction(text: &str) -> Result<Transaction, Fault<'_>> {
    split(text)?.into_iter().map(operation).collect()
}

/// Whether `text` is an array with an array in it, and so holds several transactions.
pub(super) fn is_nested(text: &str) -> bool {
    split(text).is_ok_and(|elements| elements.iter().any(|element| element.starts_with('[')))
}

/// Finds the field that `rejection` blames, or else its operation.
pub(super) fn blame<'text>(text: &'text str, rejection: &Rejection) -> Fault<'text> {
    let operation = split(text).ok().and_then(|operations| operations.get(rejection.operation).copied());
    let field = operation.and_then(|json| Fields::of(json, "an operation").ok()?.find(&rejection.field));
    Fault::new(field.or(operation).unwrap_or(text), &rejection.message).with_help(rejection.help.clone())
}

/// serde_json's message without its place, which counts from the start of a slice.
pub(super) fn cause(error: &serde_json::Error) -> String {
    let message = error.to_string();
    message.rsplit_once(" at line ").map_or(message.as_str(), |(cause, _)| cause).to_owned()
}

fn split(text: &str) -> Result<Vec<&str>, Fault<'_>> {
    if !text.starts_with('[') {
        return Ok(vec![text]);
    }
    let elements: Vec<&RawValue> = serde_json::from_str(text).map_err(|error| Fault::new(text, cause(&error)))?;
    Ok(elements.into_iter().map(RawValue::get).collect())
}

fn operation(json: &str) -> Result<Operation, Fault<'_>> {
    let help = || {
        json.starts_with('[')
            .then(|| "in an array of transactions, each must be an operation or an array of them".into())
    };
    let fields = Fields::of(json, "an operation").map_err(|fault| fault.with_help(help()))?;
    let Some(written) = fields.find("op") else { return Err(fields.missing_op()) };
    let name = string(written, "op")?;
    let Some((_, known)) = OPERATIONS.iter().find(|(known, _)| *known == name) else {
        let names = OPERATIONS.map(|(name, _)| name);
        return Err(Fault::new(written, format!("unknown operation `{name}`")).with_help(nearest(&name, &names)));
    };
    fields.allow_only(known, &name)?;
    let text = |field| fields.text(field);
    Ok(match &*name {
        "create" => Operation::Create { key: text("key")?, class: text("type")?, container: container(&fields)? },
        "delete" => Operation::Delete { on: text("on")? },
        "set" => Operation::Set { on: text("on")?, feature: text("feature")?, value: value(fields.get("value")?)? },
        "add" => {
            let index = fields.optional("index").map(index).transpose()?;
            Operation::Add { on: text("on")?, feature: text("feature")?, value: element(&fields)?, index }
        }
        _ => Operation::Remove { on: text("on")?, feature: text("feature")?, value: element(&fields)? },
    })
}

fn container<'text>(fields: &Fields<'text>) -> Result<Option<(String, String)>, Fault<'text>> {
    if fields.optional("in").or(fields.optional("feature")).is_none() {
        return Ok(None);
    }
    let help = |fault: Fault<'text>| fault.with_help("give `in` and `feature`, or neither for a new root".to_owned());
    Ok(Some((fields.text("in").map_err(help)?, fields.text("feature").map_err(help)?)))
}

fn index(json: &str) -> Result<usize, Fault<'_>> {
    json.parse().map_err(|_| Fault::new(json, "`index` must be a position in the list: a whole number from 0"))
}

fn element<'text>(fields: &Fields<'text>) -> Result<Value, Fault<'text>> {
    let json = fields.get("value")?;
    value(json)?.ok_or_else(|| Fault::new(json, "only `set` takes `null`, since no list holds it"))
}

/// A number keeps its digits, so that it is rounded once, to the type of its feature.
fn value(json: &str) -> Result<Option<Value>, Fault<'_>> {
    Ok(Some(match json {
        "null" => return Ok(None),
        "true" | "false" => Value::Boolean(json == "true"),
        _ if json.starts_with('"') => Value::String(string(json, "value")?.into()),
        _ if json.starts_with('{') => {
            let fields = Fields::of(json, "a reference")?;
            fields.allow_only(&["ref"], "value")?;
            Value::object(fields.text("ref")?)
        }
        _ if json.starts_with('[') => {
            let help = "give each element an `add` of its own".to_owned();
            return Err(Fault::new(json, "`value` must be one value, not an array").with_help(help));
        }
        _ if json == "-0" || json.contains(['.', 'e', 'E']) => Value::BigDecimal(json.into()),
        _ => json.parse().map_or_else(|_| Value::BigInteger(json.into()), Value::Long),
    }))
}

fn string<'text>(json: &'text str, field: &str) -> Result<Cow<'text, str>, Fault<'text>> {
    match json.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        Some(plain) if !plain.contains('\\') => Ok(plain.into()),
        // In well-formed JSON no other escape can be wrong.
        Some(_) => serde_json::from_str(json).map_err(|_| Fault::new(json, "this string has half a surrogate pair")),
        None => Err(Fault::new(json, format!("`{field}` must be a string, not {}", kind(json)))),
    }
}

fn kind(json: &str) -> &'static str {
    match json.bytes().next() {
        Some(b'{') => "an object",
        Some(b'[') => "an array",
        Some(b'"') => "a string",
        Some(b't' | b'f') => "a boolean",
        Some(b'n') => "null",
        _ => "a number",
    }
}

fn nearest(wrong: &str, names: &[&str]) -> String {
    suggest(wrong, names).unwrap_or_else(|| format!("expected `{}`", names.join("`, `")))
}

/// The members of a JSON object, as written.
struct Fields<'text> {
    json: &'text str,
    members: Vec<Member<'text>>,
}

struct Member<'text> {
    name: Cow<'text, str>,
    quoted_name: &'text str,
    value: &'text str,
}

impl<'text> Fields<'text> {
    fn of(json: &'text str, expected: &str) -> Result<Self, Fault<'text>> {
        let pairs = serde_json::Deserializer::from_str(json).deserialize_map(Pairs);
        let pairs = pairs.map_err(|_| Fault::new(json, format!("{expected} must be an object, not {}", kind(json))))?;
        let member = |(quoted_name, value)| Ok(Member { name: string(quoted_name, "name")?, quoted_name, value });
        Ok(Self { json, members: pairs.into_iter().map(member).collect::<Result<_, _>>()? })
    }

    /// Refuses an unknown or repeated field, one of which is among the first few however many there are.
    fn allow_only(&self, known: &[&str], owner: &str) -> Result<(), Fault<'text>> {
        for (position, Member { name, quoted_name, .. }) in self.members.iter().enumerate() {
            if !known.contains(&&**name) {
                let fault = Fault::new(quoted_name, format!("`{owner}` has no field `{name}`"));
                return Err(fault.with_help(nearest(name, known)));
            }
            if self.members[..position].iter().any(|earlier| earlier.name == *name) {
                return Err(Fault::new(quoted_name, format!("the field `{name}` is given twice")));
            }
        }
        Ok(())
    }

    fn missing_op(&self) -> Fault<'text> {
        let known = |name: &str| OPERATIONS.iter().any(|(_, fields)| fields.contains(&name));
        let names_an_operation = |json: &str| OPERATIONS.iter().any(|(name, _)| json.trim_matches('"') == *name);
        match self.members.iter().find(|member| !known(&member.name) && names_an_operation(member.value)) {
            Some(member) => Fault::new(member.quoted_name, format!("an operation has no field `{}`", member.name))
                .with_help("did you mean `op`?".to_owned()),
            None => Fault::new(self.json, "the field `op` is missing")
                .with_help(nearest("", &OPERATIONS.map(|(name, _)| name))),
        }
    }

    fn find(&self, name: &str) -> Option<&'text str> {
        self.members.iter().find(|member| member.name == name).map(|member| member.value)
    }

    /// Programs often write `null` for a field that they have no value for.
    fn optional(&self, name: &str) -> Option<&'text str> {
        self.find(name).filter(|json| *json != "null")
    }

    fn get(&self, name: &str) -> Result<&'text str, Fault<'text>> {
        self.find(name).ok_or_else(|| Fault::new(self.json, format!("the field `{name}` is missing")))
    }

    fn text(&self, name: &str) -> Result<String, Fault<'text>> {
        Ok(string(self.get(name)?, name)?.into_owned())
    }
}

/// Collects an object's names and values in order, repeated ones too, which a map would hide.
struct Pairs;

impl<'text> Visitor<'text> for Pairs {
    type Value = Vec<(&'text str, &'text str)>;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'text>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        let mut pairs = Vec::new();
        while let Some((name, value)) = map.next_entry::<&RawValue, &RawValue>()? {
            pairs.push((name.get(), value.get()));
        }
        Ok(pairs)
    }
}
