//! Signals, their mappings to PDUs and the channels that trigger those, for the constraints of `examples/automotive`.
//!
//! The shape is that of Bergmann and others, *Incremental evaluation of model queries over EMF models* (2010). Each
//! package is drawn at random and judged by plain loops. Empty I-signals then bring the faulty elements up to a half.

use std::io::{self, Write};

use fastrand::Rng;

use crate::folder::Folder;

const CONSTRAINTS: [&str; 3] = ["emptyISignal", "splitGroup", "untriggeredISignal"];
const PDUS: usize = 4;
const CHANNELS: usize = 3;
/// Each deletes an empty I-signal.
const MOST_CHANGES: usize = 1_000;

/// Its signals go by numbers, and so does the I-signal of each: 0 is the group, then come its members, and then a
/// signal outside it.
struct Package {
    members: usize,
    /// The I-signals that each PDU maps.
    pdus: Vec<Vec<usize>>,
    /// The I-signals that each channel triggers. It triggers every PDU.
    channels: Vec<Vec<usize>>,
}

impl Package {
    fn draw(random: &mut Rng) -> Self {
        let members = random.usize(2..=6);
        let pdus = (0..PDUS).map(|_| {
            let left_out = match random.u8(..6) {
                0 => members + 1,
                1 => random.usize(1..=members),
                _ => 0,
            };
            (0..members + 2).filter(|&signal| signal != left_out).collect()
        });
        let pdus = pdus.collect();
        let channels = (0..CHANNELS).map(|_| {
            let is_complete = random.u8(..6) == 0;
            (0..members + 2).filter(|_| is_complete || random.u8(..4) == 0).collect()
        });
        Self { members, pdus, channels: channels.collect() }
    }

    fn elements(&self) -> u64 {
        let inner = self.pdus.iter().chain(&self.channels).map(|signals| 1 + signals.len()).sum::<usize>();
        (1 + 2 * (self.members + 2) + inner + CHANNELS * PDUS) as u64
    }

    fn split_groups(&self) -> u64 {
        let faulty = self.pdus.iter().flat_map(|pdu| {
            pdu.iter().filter(|&&signal| match signal {
                0 => (1..=self.members).any(|member| !pdu.contains(&member)),
                _ => signal <= self.members && !pdu.contains(&0),
            })
        });
        faulty.count() as u64
    }

    fn untriggered(&self) -> u64 {
        let triggerings = self.channels.iter().flat_map(|channel| self.pdus.iter().map(move |pdu| (channel, pdu)));
        triggerings.filter(|(channel, pdu)| pdu.iter().any(|signal| !channel.contains(signal))).count() as u64
    }

    /// All but the tags of the package itself.
    fn write(&self, id: u64, file: &mut impl Write) -> io::Result<()> {
        let members: Vec<_> = (1..=self.members).map(|signal| format!("Signal{id}_{signal}")).collect();
        writeln!(file, r#"    <groups name="Signal{id}_0" signals="{}"/>"#, members.join(" "))?;
        for member in members {
            writeln!(file, r#"    <signals name="{member}" length="8" group="Signal{id}_0"/>"#)?;
        }
        writeln!(file, r#"    <signals name="Signal{id}_{}" length="8"/>"#, self.members + 1)?;
        for signal in 0..self.members + 2 {
            writeln!(file, r#"    <iSignals name="ISignal{id}_{signal}" signal="Signal{id}_{signal}"/>"#)?;
        }
        for (pdu, signals) in self.pdus.iter().enumerate() {
            writeln!(file, r#"    <pdus name="Pdu{id}_{pdu}">"#)?;
            for (signal, start) in signals.iter().zip((8..).step_by(8)) {
                let name = format_args!("Mapping{id}_{pdu}_{signal}");
                writeln!(
                    file,
                    r#"      <mappings name="{name}" startPosition="{start}" iSignal="ISignal{id}_{signal}"/>"#
                )?;
            }
            writeln!(file, "    </pdus>")?;
        }
        for (channel, signals) in self.channels.iter().enumerate() {
            let name = format!("Channel{id}_{channel}");
            writeln!(file, r#"    <channels name="{name}">"#)?;
            for pdu in 0..PDUS {
                writeln!(file, r#"      <pduTriggerings name="{name}_Pdu{pdu}" pdu="Pdu{id}_{pdu}"/>"#)?;
            }
            for signal in signals {
                writeln!(file, r#"      <signalTriggerings name="{name}_{signal}" iSignal="ISignal{id}_{signal}"/>"#)?;
            }
            writeln!(file, "    </channels>")?;
        }
        Ok(())
    }
}

/// Writes a model of exactly `size` elements.
pub fn write(size: u32, random: &mut Rng, folder: &Folder) -> io::Result<()> {
    folder.text("metamodel.ecore", include_str!("../projects/automotive/automotive.ecore"))?;
    folder.text("patterns.vql", include_str!("../projects/automotive/automotive.vql"))?;
    let mut violations = [0; 3];
    folder.file("model.xmi", |file| write_model(size.into(), random, &mut violations, file))?;

    let repaired = random.choose_multiple(0..violations[0], MOST_CHANGES);
    let repair = |number| format!("{{\"op\":\"delete\",\"on\":\"Empty{number}\"}}\n");
    folder.text("changes.jsonl", &repaired.iter().map(repair).collect::<String>())?;
    let mut left = violations;
    left[0] -= repaired.len() as u64;
    folder.staged_answers(
        [("start", violations), ("end", left)].map(|(stage, counts)| (stage, CONSTRAINTS.into_iter().zip(counts))),
    )
}

fn write_model(size: u64, random: &mut Rng, violations: &mut [u64; 3], file: &mut impl Write) -> io::Result<()> {
    writeln!(file, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(file, r#"<auto:System xmlns:auto="urn:retemesh:automotive" name="Vehicle">"#)?;
    let (mut elements, mut id) = (1, 0);
    while elements < size {
        id += 1;
        writeln!(file, r#"  <packages name="Package{id}">"#)?;
        let package = Package::draw(random);
        if elements + package.elements() <= size {
            package.write(id, file)?;
            elements += package.elements();
            violations[1] += package.split_groups();
            violations[2] += package.untriggered();
        } else {
            elements += 1;
        }
        while elements < size && 2 * violations.iter().sum::<u64>() < elements {
            writeln!(file, r#"    <iSignals name="Empty{}"/>"#, violations[0])?;
            (elements, violations[0]) = (elements + 1, violations[0] + 1);
        }
        writeln!(file, "  </packages>")?;
    }
    writeln!(file, "</auto:System>")
}
