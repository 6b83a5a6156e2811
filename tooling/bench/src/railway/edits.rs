//! Edits of one operation that break a rule, each followed by its undoing.

use std::fmt;
use std::io::{self, Write};

use fastrand::Rng;

use super::region::{Key, Kind, Position, Region, Ring};

/// Lists the ways to give one rule a new match in a region.
type Breaches = fn(&Ring, &Region) -> Vec<Edit>;

const RULES: [Breaches; 6] =
    [negate_a_length, blind_a_switch, ignore_a_sensor, throw_a_switch, cover_a_sixth_segment, drop_the_entry];

pub(super) fn write(ring: &Ring, pairs: u64, target: &mut impl Write) -> io::Result<()> {
    let mut random = ring.random(ring.routes);
    let regions = || (0..ring.routes).map(|number| ring.region(number));
    // A small ring may offer no way to break some rule.
    let rules: Vec<_> = RULES.iter().filter(|rule| regions().any(|region| !rule(ring, &region).is_empty())).collect();
    for _ in 0..pairs {
        let rule = pick(&rules, &mut random).ok_or_else(|| io::Error::other("the model has nothing to edit"))?;
        loop {
            let breaches = rule(ring, &ring.region(random.u64(..ring.routes)));
            if let Some(edit) = pick(&breaches, &mut random) {
                break edit.write(target)?;
            }
        }
    }
    Ok(())
}

/// Unlike `Rng::choice`, this does not depend on the width of `usize`.
fn pick<'a, T>(items: &'a [T], random: &mut Rng) -> Option<&'a T> {
    items.get(random.u32(..items.len().max(1) as u32) as usize)
}

fn negate_a_length(_: &Ring, region: &Region) -> Vec<Edit> {
    let edits = region.elements.iter().enumerate().filter_map(|(position, element)| match element.kind {
        Kind::Segment { length: length @ 1.., .. } => {
            let segment = Key::Element(region.number, position);
            Some(Edit::set(segment, "length", Operand::Number(1 - length), Operand::Number(length)))
        }
        _ => None,
    });
    edits.collect()
}

fn blind_a_switch(_: &Ring, region: &Region) -> Vec<Edit> {
    let edits = region.switches.iter().filter_map(|switch| {
        let [only] = region.sensors_on(switch).collect::<Vec<_>>()[..] else { return None };
        Some(Edit::remove(Key::Sensor(region.number, only), "monitors", Key::Element(region.number, switch.element)))
    });
    edits.collect()
}

fn ignore_a_sensor(_: &Ring, region: &Region) -> Vec<Edit> {
    let ignore = |sensor| Edit::remove(Key::Route(region.number), "requires", Key::Sensor(region.number, sensor));
    region.required_sensors().map(ignore).collect()
}

fn throw_a_switch(_: &Ring, region: &Region) -> Vec<Edit> {
    let sound = region.switches.iter().filter(|switch| region.has_entry && switch.current == switch.needed);
    let edits = sound.flat_map(|switch| {
        let (key, current) = (Key::Element(region.number, switch.element), Operand::Position(switch.current));
        let others = Position::ALL.into_iter().filter(|other| *other != switch.current);
        others.map(move |other| Edit::set(key, "currentPosition", Operand::Position(other), current))
    });
    edits.collect()
}

fn cover_a_sixth_segment(_: &Ring, region: &Region) -> Vec<Edit> {
    let edits = region.sensors.iter().enumerate().filter_map(|(position, sensor)| {
        let sixth = sensor.segments.end;
        let is_segment = matches!(region.elements.get(sixth)?.kind, Kind::Segment { .. });
        let in_a_row = region.elements[sixth - 5..sixth].iter().all(|element| element.connected);
        let (sensor, sixth) = (Key::Sensor(region.number, position), Key::Element(region.number, sixth));
        (is_segment && in_a_row).then(|| Edit::add(sensor, "monitors", sixth))
    });
    edits.collect()
}

/// The rule sees that two routes meet only through a sensor that each requires.
fn drop_the_entry(ring: &Ring, region: &Region) -> Vec<Edit> {
    let leaves = ring.region(region.previous).sensors.last().is_some_and(|sensor| sensor.required);
    let enters = region.sensors[region.switches[0].sensors.clone()].iter().any(|sensor| sensor.required);
    let entry = Operand::Object(Key::Semaphore(region.previous));
    let edit = Edit::set(Key::Route(region.number), "entry", Operand::Null, entry);
    (region.has_entry && leaves && enters).then_some(edit).into_iter().collect()
}

struct Edit {
    on: Key,
    feature: &'static str,
    /// The operation that breaks the rule, and the one that undoes it.
    steps: [(&'static str, Operand); 2],
}

impl Edit {
    fn set(on: Key, feature: &'static str, new: Operand, old: Operand) -> Self {
        Self { on, feature, steps: [("set", new), ("set", old)] }
    }

    fn add(on: Key, feature: &'static str, object: Key) -> Self {
        Self { on, feature, steps: ["add", "remove"].map(|operation| (operation, Operand::Object(object))) }
    }

    fn remove(on: Key, feature: &'static str, object: Key) -> Self {
        Self { on, feature, steps: ["remove", "add"].map(|operation| (operation, Operand::Object(object))) }
    }

    fn write(&self, target: &mut impl Write) -> io::Result<()> {
        let Self { on, feature, steps } = self;
        steps.iter().try_for_each(|(operation, value)| {
            writeln!(target, r#"{{"op":"{operation}","on":"{on}","feature":"{feature}","value":{value}}}"#)
        })
    }
}

#[derive(Clone, Copy)]
enum Operand {
    Null,
    Number(i32),
    Position(Position),
    Object(Key),
}

/// As JSON. Nothing here needs an escape.
impl fmt::Display for Operand {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Operand::Null => formatter.write_str("null"),
            Operand::Number(number) => number.fmt(formatter),
            Operand::Position(position) => write!(formatter, r#""{}""#, position.name()),
            Operand::Object(key) => write!(formatter, r#"{{"ref":"{key}"}}"#),
        }
    }
}
