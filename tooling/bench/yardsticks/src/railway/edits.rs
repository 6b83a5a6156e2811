//! Turns transactions into signed facts, before any clock runs.

use std::{fs, iter, slice};

use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::Value;

use super::dataflow::Diff;
use super::model::{Fact, Facts, Id, Model, POSITIONS, Relation, SIGNALS, index_of};
use crate::Result;

const SEEDED_PAIRS: usize = 10_000;

pub type Transaction = Vec<(Relation, Fact, Diff)>;

/// Both parts start from the model as loaded.
pub struct Workload {
    pub commits: Vec<Transaction>,
    /// The first, third, fifth... transaction in one. The others undo these, and would cancel them.
    pub batch: Transaction,
}

impl Workload {
    fn new(script: &[Vec<Edit>], facts: &Facts) -> Self {
        let batch = script.iter().step_by(2).flatten().copied().collect();
        Self { commits: resolve(script, facts), batch: resolve(&[batch], facts).concat() }
    }
}

#[derive(Clone, Copy)]
enum Action {
    Set(Option<u32>),
    Add(u32),
    Remove(u32),
}

#[derive(Clone, Copy)]
struct Edit {
    relation: Relation,
    object: Id,
    action: Action,
}

/// Reads a changes file. It may `set`, `add` and `remove`, but not create, move or delete an object.
pub fn read(path: &str, model: &Model) -> Result<Workload> {
    let text = fs::read_to_string(path).map_err(|error| format!("{path}: {error}"))?;
    let switches = model.facts[Relation::CurrentPosition].iter().map(|&(switch, _)| switch).collect();
    let parse_line = |line| -> Result<Vec<Edit>> {
        let json: Value = serde_json::from_str(line)?;
        let operations = json.as_array().map_or(slice::from_ref(&json), Vec::as_slice);
        operations.iter().map(|operation| parse(operation, model, &switches)).collect()
    };
    let lines = iter::zip(1.., text.lines());
    let script: std::result::Result<Vec<_>, _> =
        lines.map(|(number, line)| parse_line(line).map_err(|error| format!("{path}:{number}: {error}"))).collect();
    Ok(Workload::new(&script?, &model.facts))
}

/// Edits of pseudo-random facts, taking the relations in turn. Each is followed by its undo.
pub fn seeded(facts: &Facts) -> Workload {
    use Relation::{ConnectsTo, CurrentPosition, Entry, Length, Requires, SwitchMonitoredBy};
    let randoms = iter::successors(Some(1_u64), |x| Some(x.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1)));
    let script: Vec<_> = [Length, SwitchMonitoredBy, Requires, CurrentPosition, ConnectsTo, Entry]
        .into_iter()
        .filter(|&relation| !facts[relation].is_empty())
        .cycle()
        .zip(randoms)
        .take(SEEDED_PAIRS)
        .flat_map(|(relation, random)| {
            let (object, value) = facts[relation][(random >> 32) as usize % facts[relation].len()];
            let actions = match relation {
                // 1 - length is on the other side of the test in posLength.
                Length => [Action::Set(Some(1_u32.wrapping_sub(value))), Action::Set(Some(value))],
                CurrentPosition => [Action::Set(Some((value + 1) % 3)), Action::Set(Some(value))],
                _ => [Action::Remove(value), Action::Add(value)],
            };
            actions.map(|action| vec![Edit { relation, object, action }])
        })
        .collect();
    Workload::new(&script, facts)
}

fn parse(operation: &Value, model: &Model, switches: &FxHashSet<Id>) -> Result<Edit> {
    let text = |field: &str| operation[field].as_str().ok_or_else(|| format!("no {field}"));
    let op = text("op")?;
    if !["set", "add", "remove"].contains(&op) {
        return Err(format!("{op} is not supported").into());
    }
    let json = &operation["value"];
    let on = model.objects.find(text("on")?)?;
    let target = json["ref"].as_str().map(|path| model.objects.find(path)).transpose()?;
    let literal = |names: &[&str]| json.as_str().map_or(Ok(0), |name| index_of(names, name));
    let monitored_by = |element| match switches.contains(&element) {
        true => Relation::SwitchMonitoredBy,
        false => Relation::SegmentMonitoredBy,
    };
    let (relation, object, value) = match (text("feature")?, target) {
        ("active", _) => (Relation::Active, on, Some(u32::from(json == true))),
        ("length", _) => (Relation::Length, on, Some(i32::try_from(json.as_i64().unwrap_or(0))?.cast_unsigned())),
        ("position", _) => (Relation::Position, on, Some(literal(&POSITIONS)?)),
        ("currentPosition", _) => (Relation::CurrentPosition, on, Some(literal(&POSITIONS)?)),
        ("signal", _) => (Relation::Signal, on, Some(literal(&SIGNALS)?)),
        ("entry", _) => (Relation::Entry, on, target),
        ("exit", _) => (Relation::Exit, on, target),
        ("target", _) => (Relation::Target, on, target),
        ("requires", _) => (Relation::Requires, on, target),
        ("connectsTo", _) => (Relation::ConnectsTo, on, target),
        ("monitoredBy", _) => (monitored_by(on), on, target),
        ("monitors", Some(element)) => (monitored_by(element), element, Some(on)),
        (feature, _) => return Err(format!("{op} of {feature} is not supported").into()),
    };
    let action = match (op, value) {
        ("set", _) => Action::Set(value),
        ("add", Some(value)) => Action::Add(value),
        ("remove", Some(value)) => Action::Remove(value),
        _ => return Err(format!("{op} needs a value").into()),
    };
    Ok(Edit { relation, object, action })
}

/// Plays the script on a copy of the features that it touches, to learn what each edit really changes.
fn resolve(script: &[Vec<Edit>], facts: &Facts) -> Vec<Transaction> {
    let mut features: FxHashMap<(Relation, Id), Vec<u32>> =
        script.iter().flatten().map(|edit| ((edit.relation, edit.object), Vec::new())).collect();
    let relations: FxHashSet<Relation> = features.keys().map(|&(relation, _)| relation).collect();
    for relation in relations {
        for &(object, value) in &facts[relation] {
            features.entry((relation, object)).and_modify(|values| values.push(value));
        }
    }
    let play = |edits: &Vec<Edit>| {
        let mut changes = Transaction::new();
        for &Edit { relation, object, action } in edits {
            let values = features.entry((relation, object)).or_default();
            let old = values.clone();
            match action {
                Action::Set(value) => *values = Vec::from_iter(value),
                Action::Add(value) if old.contains(&value) => {}
                Action::Add(value) => values.push(value),
                Action::Remove(value) => values.retain(|&other| other != value),
            }
            changes.extend(old.iter().filter(|v| !values.contains(v)).map(|&v| (relation, (object, v), -1)));
            changes.extend(values.iter().filter(|v| !old.contains(v)).map(|&v| (relation, (object, v), 1)));
        }
        changes
    };
    script.iter().map(play).collect()
}
