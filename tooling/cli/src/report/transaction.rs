//! A transaction as a line of a changes file.

use std::io::{self, Write};

use retemesh_engine::{Operation, Transaction};
use serde_json::json;

use super::jsonl::Jsonl;

pub fn transaction(target: &mut impl Write, transaction: &Transaction) -> io::Result<()> {
    let mut json = Jsonl(target);
    json.array(&transaction.operations, operation)?;
    writeln!(json.0)
}

fn operation(json: &mut Jsonl<impl Write>, operation: &Operation) -> io::Result<()> {
    let mut edit = |name, on: &str, feature: &str, value| {
        write!(json.0, r#"{{"op":"{name}","on":{},"feature":{},"value":"#, json!(on), json!(feature))?;
        json.nullable(value)
    };
    match operation {
        Operation::Create { key, class, container } => {
            write!(json.0, r#"{{"op":"create","key":{},"type":{}"#, json!(key), json!(class))?;
            if let Some((owner, feature)) = container {
                write!(json.0, r#","in":{},"feature":{}"#, json!(owner), json!(feature))?;
            }
        }
        Operation::Delete { on } => write!(json.0, r#"{{"op":"delete","on":{}"#, json!(on))?,
        Operation::Set { on, feature, value } => edit("set", on, feature, value.as_ref())?,
        Operation::Add { on, feature, value, index } => {
            edit("add", on, feature, Some(value))?;
            index.iter().try_for_each(|index| write!(json.0, r#","index":{index}"#))?;
        }
        Operation::Remove { on, feature, value } => edit("remove", on, feature, Some(value))?,
        other => return Err(io::Error::other(format!("a changes file has no form for {other:?}"))),
    }
    json.0.write_all(b"}")
}
