//! Writes a ring as EMF would: references as paths, both ends of opposites, and no default values.

use std::io::{self, Write};

use super::region::{Key, Kind, Position, Region, Ring, SEMAPHORE_HOLDER};

const OPENING: &str = concat!(
    "<?xml version=\"1.0\" encoding=\"ASCII\"?>\n",
    r#"<railway:RailwayContainer xmi:version="2.0" xmlns:xmi="http://www.omg.org/XMI" "#,
    r#"xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" "#,
    r#"xmlns:railway="http://www.semanticweb.org/ontologies/2015/trainbenchmark">"#,
);

pub(super) fn write(ring: &Ring, target: &mut impl Write) -> io::Result<()> {
    writeln!(target, "{OPENING}")?;
    let mut writer = Writer { target, last_id: 0 };
    (0..ring.routes).try_for_each(|number| writer.route(&ring.region(number)))?;
    (0..ring.routes).try_for_each(|number| writer.region(&ring.region(number)))?;
    writeln!(writer.target, "</railway:RailwayContainer>")
}

struct Writer<W> {
    target: W,
    last_id: u64,
}

impl<W: Write> Writer<W> {
    fn route(&mut self, region: &Region) -> io::Result<()> {
        let number = region.number;
        self.open("  <routes")?;
        write!(self.target, r#" active="true""#)?;
        self.references("requires", region.required_sensors().map(|sensor| Key::Sensor(number, sensor)))?;
        self.references("entry", region.has_entry.then_some(Key::Semaphore(region.previous)))?;
        self.references("exit", [Key::Semaphore(number)])?;
        writeln!(self.target, ">")?;
        for switch in &region.switches {
            self.open("    <follows")?;
            self.position("position", switch.needed)?;
            self.references("target", [Key::Element(number, switch.element)])?;
            writeln!(self.target, "/>")?;
        }
        writeln!(self.target, "  </routes>")
    }

    fn region(&mut self, region: &Region) -> io::Result<()> {
        self.open("  <regions")?;
        writeln!(self.target, ">")?;
        for sensor in &region.sensors {
            self.open("    <sensors")?;
            let monitored = sensor.switch.into_iter().chain(sensor.segments.clone());
            self.references("monitors", monitored.map(|element| Key::Element(region.number, element)))?;
            writeln!(self.target, "/>")?;
        }
        (0..region.elements.len()).try_for_each(|element| self.element(region, element))?;
        writeln!(self.target, "  </regions>")
    }

    fn element(&mut self, region: &Region, element: usize) -> io::Result<()> {
        let number = region.number;
        let is_last = element + 1 == region.elements.len();
        let successor = if is_last { Key::Element(region.next, 0) } else { Key::Element(number, element + 1) };
        let successor = region.elements[element].connected.then_some(successor);
        match region.elements[element].kind {
            Kind::Switch(position) => {
                let switch = &region.switches[position];
                self.open(r#"    <elements xsi:type="railway:Switch""#)?;
                self.references("monitoredBy", region.sensors_on(switch).map(|sensor| Key::Sensor(number, sensor)))?;
                self.references("connectsTo", successor)?;
                self.position("currentPosition", switch.current)?;
                self.references("positions", [Key::SwitchPosition(number, position)])?;
            }
            Kind::Segment { sensor, length } => {
                self.open(r#"    <elements xsi:type="railway:Segment""#)?;
                self.references("monitoredBy", [Key::Sensor(number, sensor)])?;
                self.references("connectsTo", successor)?;
                if length != 0 {
                    write!(self.target, r#" length="{length}""#)?;
                }
            }
        }
        if element != SEMAPHORE_HOLDER {
            return writeln!(self.target, "/>");
        }
        self.open(">\n      <semaphores")?;
        writeln!(self.target, " signal=\"GO\"/>\n    </elements>")
    }

    /// Starts an element, and numbers it.
    fn open(&mut self, start: &str) -> io::Result<()> {
        self.last_id += 1;
        write!(self.target, r#"{start} id="{}""#, self.last_id)
    }

    fn position(&mut self, attribute: &str, position: Position) -> io::Result<()> {
        if position == Position::Failure {
            Ok(())
        } else {
            write!(self.target, r#" {attribute}="{}""#, position.name())
        }
    }

    fn references(&mut self, attribute: &str, keys: impl IntoIterator<Item = Key>) -> io::Result<()> {
        let mut keys = keys.into_iter();
        let Some(first) = keys.next() else { return Ok(()) };
        write!(self.target, r#" {attribute}="{first}"#)?;
        keys.try_for_each(|key| write!(self.target, " {key}"))?;
        write!(self.target, "\"")
    }
}
