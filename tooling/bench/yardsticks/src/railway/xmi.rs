//! Reads a railway model from XMI, in one streaming pass.

use std::fs::File;
use std::hint::black_box;
use std::io::BufReader;

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::model::{CONTAINMENTS, Id, Model, POSITIONS, ROOT, Relation, SIGNALS, index_of};
use crate::Result;

/// Visits every element and attribute and does nothing with them: the floor for loading.
pub fn tokenise(path: &str) -> Result<()> {
    scan(path, |tag| {
        if let Some(tag) = tag {
            for attribute in tag.attributes().with_checks(false) {
                black_box(attribute?);
            }
        }
        Ok(())
    })
}

pub fn read(path: &str) -> Result<Model> {
    let mut model = Model::default();
    // The open elements, each with its number of children so far in every containment.
    let mut open: Vec<(Id, [usize; CONTAINMENTS.len()])> = Vec::new();
    scan(path, |tag| {
        let Some(tag) = tag else {
            open.pop();
            return Ok(());
        };
        let mut object = ROOT;
        if let Some((parent, seen)) = open.last_mut() {
            let containment = index_of(&CONTAINMENTS, tag.name().0)?;
            object = model.objects.child(*parent, containment, seen[containment as usize]);
            seen[containment as usize] += 1;
            read_object(&mut model, object, *parent, tag)?;
        }
        open.push((object, Default::default()));
        Ok(())
    })?;
    Ok(model)
}

/// Streams a file, calling `visit` with each start tag, and with `None` at each end.
fn scan(path: &str, mut visit: impl FnMut(Option<&BytesStart>) -> Result<()>) -> Result<()> {
    let file = File::open(path).map_err(|error| format!("{path}: {error}"))?;
    let mut reader = Reader::from_reader(BufReader::with_capacity(1 << 16, file));
    let mut buffer = Vec::new();
    loop {
        match reader.read_event_into(&mut buffer)? {
            Event::Start(tag) => visit(Some(&tag))?,
            Event::Empty(tag) => {
                visit(Some(&tag))?;
                visit(None)?;
            }
            Event::End(_) => visit(None)?,
            Event::Eof => return Ok(()),
            _ => {}
        }
        buffer.clear();
    }
}

/// Reads one end of each pair of opposites. EMF writes `xsi:type` before any feature.
fn read_object(model: &mut Model, object: Id, parent: Id, tag: &BytesStart) -> Result<()> {
    let Model { objects, facts } = model;
    let mut link = |relation: Relation, paths: &str| -> Result<()> {
        for path in paths.split_ascii_whitespace() {
            facts[relation].push((object, objects.mention(path)?));
        }
        Ok(())
    };
    let mut is_switch = false;
    // Each class has one attribute that matters, and it is absent when it is 0.
    let mut value = 0;
    for attribute in tag.attributes().with_checks(false) {
        let attribute = attribute?;
        let text = &*attribute.value;
        match attribute.key.0 {
            "xsi:type" => is_switch = text.ends_with(":Switch"),
            "active" => value = u32::from(text == "true"),
            "length" => value = text.parse::<i32>()?.cast_unsigned(),
            "position" | "currentPosition" => value = index_of(&POSITIONS, text)?,
            "signal" => value = index_of(&SIGNALS, text)?,
            "entry" => link(Relation::Entry, text)?,
            "exit" => link(Relation::Exit, text)?,
            "requires" => link(Relation::Requires, text)?,
            "target" => link(Relation::Target, text)?,
            "connectsTo" => link(Relation::ConnectsTo, text)?,
            "monitoredBy" if is_switch => link(Relation::SwitchMonitoredBy, text)?,
            "monitoredBy" => link(Relation::SegmentMonitoredBy, text)?,
            _ => {}
        }
    }
    match tag.name().0 {
        "elements" if is_switch => facts[Relation::CurrentPosition].push((object, value)),
        "elements" => facts[Relation::Length].push((object, value)),
        "routes" => facts[Relation::Active].push((object, value)),
        "semaphores" => facts[Relation::Signal].push((object, value)),
        "follows" => {
            facts[Relation::Route].push((object, parent));
            facts[Relation::Position].push((object, value));
        }
        _ => {}
    }
    Ok(())
}
