//! Live, safe Petri nets for the rules of `examples/petri-net`.
//!
//! A net grows from a cycle of two places by splitting a place or a transition in series, or doubling one in parallel,
//! which keeps it live and safe. The places that descend from the cycle by splits are its **spine**, and always hold one
//! token between them, whatever fires.

use std::io::{self, Write};

use fastrand::Rng;

use crate::folder::Folder;

const FIRINGS: u32 = 1_000_000;

const ANSWERS: &str = r#"package petri
import "urn:retemesh:petri"

pattern spine(p : Place) { find marked(p); Place.name(p, name); check(name.startsWith("s")); }
pattern crowded(p : Place) { Place.tokens(p, one); Place.tokens(p, other); one != other; }
pattern live() { find fireable(_); }
"#;

#[derive(Clone, Default)]
struct Place {
    is_marked: bool,
    is_spine: bool,
    producers: Vec<usize>,
    consumers: Vec<usize>,
}

#[derive(Clone, Default)]
struct Transition {
    inputs: Vec<usize>,
    outputs: Vec<usize>,
}

struct Net {
    places: Vec<Place>,
    transitions: Vec<Transition>,
}

fn replace(ends: &mut [usize], old: usize, new: usize) {
    ends.iter_mut().filter(|end| **end == old).for_each(|end| *end = new);
}

impl Net {
    fn grow(size: usize, random: &mut Rng) -> Self {
        let place = |at| Place { is_marked: at == 0, is_spine: true, producers: vec![1 - at], consumers: vec![at] };
        let transition = |at| Transition { inputs: vec![at], outputs: vec![1 - at] };
        let mut net = Self { places: [0, 1].map(place).into(), transitions: [0, 1].map(transition).into() };
        while net.places.len() < size {
            let [place, transition] = [net.places.len(), net.transitions.len()].map(|len| random.u32(..len as u32));
            // Doubling is rare, so that tokens and arcs stay few.
            match random.u32(..20) {
                0 => net.double_place(place as usize),
                1 => net.double_transition(transition as usize),
                2..11 => net.split_place(place as usize),
                _ => net.split_transition(transition as usize),
            }
        }
        net
    }

    fn split_place(&mut self, old: usize) {
        let (place, transition) = (self.places.len(), self.transitions.len());
        let consumers = std::mem::replace(&mut self.places[old].consumers, vec![transition]);
        consumers.iter().for_each(|&consumer| replace(&mut self.transitions[consumer].inputs, old, place));
        let is_spine = self.places[old].is_spine;
        self.places.push(Place { is_marked: false, is_spine, producers: vec![transition], consumers });
        self.transitions.push(Transition { inputs: vec![old], outputs: vec![place] });
    }

    fn split_transition(&mut self, old: usize) {
        let (place, transition) = (self.places.len(), self.transitions.len());
        let outputs = std::mem::replace(&mut self.transitions[old].outputs, vec![place]);
        outputs.iter().for_each(|&output| replace(&mut self.places[output].producers, old, transition));
        let is_spine = outputs.iter().any(|&output| self.places[output].is_spine);
        self.places.push(Place { is_marked: false, is_spine, producers: vec![old], consumers: vec![transition] });
        self.transitions.push(Transition { inputs: vec![place], outputs });
    }

    fn double_place(&mut self, old: usize) {
        let (place, twin) = (self.places.len(), Place { is_spine: false, ..self.places[old].clone() });
        twin.producers.iter().for_each(|&producer| self.transitions[producer].outputs.push(place));
        twin.consumers.iter().for_each(|&consumer| self.transitions[consumer].inputs.push(place));
        self.places.push(twin);
    }

    fn double_transition(&mut self, old: usize) {
        let (transition, twin) = (self.transitions.len(), self.transitions[old].clone());
        twin.inputs.iter().for_each(|&input| self.places[input].consumers.push(transition));
        twin.outputs.iter().for_each(|&output| self.places[output].producers.push(transition));
        self.transitions.push(twin);
    }

    fn name(&self, place: usize) -> String {
        format!("{}{place}", if self.places[place].is_spine { 's' } else { 'p' })
    }

    fn write_model(&self, file: &mut impl Write) -> io::Result<()> {
        writeln!(file, r#"<petri:Net xmlns:petri="urn:retemesh:petri" firings="{FIRINGS}">"#)?;
        for (index, place) in self.places.iter().enumerate() {
            let rest = if place.is_marked { "><tokens/></places>" } else { "/>" };
            writeln!(file, r#"  <places name="{}"{rest}"#, self.name(index))?;
        }
        for (index, Transition { inputs, outputs }) in self.transitions.iter().enumerate() {
            write!(file, r#"  <transitions name="t{index}">"#)?;
            inputs.iter().try_for_each(|&place| write!(file, r#"<inputs place="{}"/>"#, self.name(place)))?;
            outputs.iter().try_for_each(|&place| write!(file, r#"<outputs place="{}"/>"#, self.name(place)))?;
            writeln!(file, "</transitions>")?;
        }
        writeln!(file, "</petri:Net>")
    }

    /// Lines of numbers: the firings, each place's tokens, the spine, and each transition's inputs and outputs.
    fn write_plainly(&self, file: &mut impl Write) -> io::Result<()> {
        let tokens: Vec<_> = self.places.iter().map(|place| usize::from(place.is_marked)).collect();
        let spine: Vec<_> = (0..self.places.len()).filter(|&place| self.places[place].is_spine).collect();
        let arcs = self.transitions.iter().flat_map(|transition| [&transition.inputs, &transition.outputs]);
        writeln!(file, "{FIRINGS}")?;
        [&tokens, &spine].into_iter().chain(arcs).try_for_each(|numbers| {
            writeln!(file, "{}", numbers.iter().map(usize::to_string).collect::<Vec<_>>().join(" "))
        })
    }
}

pub fn write(places: u32, random: &mut Rng, folder: &Folder) -> io::Result<()> {
    let net = Net::grow(places as usize, random);
    folder.text("metamodel.ecore", include_str!("../projects/petri-net/petri.ecore"))?;
    folder.text("main.rules", include_str!("../projects/petri-net/petri.rules"))?;
    folder.text("patterns.vql", ANSWERS)?;
    folder.text("changes.jsonl", "")?;
    folder.file("model.xmi", |file| net.write_model(file))?;
    folder.file("net.txt", |file| net.write_plainly(file))?;
    folder.answers([("spine", 1), ("crowded", 0), ("live", 1)])
}
