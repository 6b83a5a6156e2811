//! Times a simulator written for Petri nets alone: a token is a count, and each transition counts its empty inputs.

use std::error::Error;
use std::time::Instant;
use std::{env, fs};

/// Lists of numbers, end to end.
struct Lists {
    starts: Vec<u32>,
    items: Vec<u32>,
}

impl Lists {
    fn new<'a>(lists: impl Iterator<Item = &'a Vec<u32>>) -> Self {
        let mut all = Self { starts: vec![0], items: Vec::new() };
        for list in lists {
            all.items.extend(list);
            all.starts.push(all.items.len() as u32);
        }
        all
    }

    fn of(&self, index: u32) -> &[u32] {
        &self.items[self.starts[index as usize] as usize..self.starts[index as usize + 1] as usize]
    }
}

struct Marking {
    tokens: Vec<u32>,
    /// By transition.
    empty_inputs: Vec<u32>,
    fireable: Vec<u32>,
    /// By transition, its position in `fireable`.
    positions: Vec<u32>,
}

impl Marking {
    fn put(&mut self, place: u32, consumers: &Lists) {
        self.tokens[place as usize] += 1;
        if self.tokens[place as usize] == 1 {
            for &transition in consumers.of(place) {
                self.empty_inputs[transition as usize] -= 1;
                if self.empty_inputs[transition as usize] == 0 {
                    self.positions[transition as usize] = self.fireable.len() as u32;
                    self.fireable.push(transition);
                }
            }
        }
    }

    fn take(&mut self, place: u32, consumers: &Lists) {
        self.tokens[place as usize] -= 1;
        if self.tokens[place as usize] == 0 {
            for &transition in consumers.of(place) {
                self.empty_inputs[transition as usize] += 1;
                if self.empty_inputs[transition as usize] == 1 {
                    let position = self.positions[transition as usize];
                    self.positions[self.fireable[self.fireable.len() - 1] as usize] = position;
                    self.fireable.swap_remove(position as usize);
                }
            }
        }
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let text = fs::read_to_string(env::args().nth(1).ok_or("usage: petri-net NET.txt")?)?;
    let lines = text.lines().map(|line| line.split_whitespace().map(str::parse).collect());
    let lines: Vec<Vec<u32>> = lines.collect::<Result<_, _>>()?;
    let [firings, tokens, spine, arcs @ ..] = &lines[..] else { return Err("the net is incomplete".into()) };
    let [inputs, outputs] = [0, 1].map(|side| Lists::new(arcs.iter().skip(side).step_by(2)));
    let (transitions, mut consumers) = (arcs.len() as u32 / 2, vec![Vec::new(); tokens.len()]);
    (0..transitions).for_each(|it| inputs.of(it).iter().for_each(|&place| consumers[place as usize].push(it)));
    let consumers = Lists::new(consumers.iter());
    let mut marking = Marking {
        tokens: vec![0; tokens.len()],
        empty_inputs: (0..transitions).map(|transition| inputs.of(transition).len() as u32).collect(),
        fireable: Vec::new(),
        positions: vec![0; transitions as usize],
    };
    (0..).zip(tokens).for_each(|(place, &count)| (0..count).for_each(|_| marking.put(place, &consumers)));

    let (start, mut random) = (Instant::now(), 1_u64);
    for _ in 0..firings[0] {
        random = random.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        let drawn = ((random >> 32) * marking.fireable.len() as u64) >> 32;
        let transition = *marking.fireable.get(drawn as usize).ok_or("the net is dead")?;
        inputs.of(transition).iter().for_each(|&place| marking.take(place, &consumers));
        outputs.of(transition).iter().for_each(|&place| marking.put(place, &consumers));
    }
    let millis = start.elapsed().as_secs_f64() * 1e3;

    let spine = spine.iter().filter(|&&place| marking.tokens[place as usize] > 0).count();
    let crowded = marking.tokens.iter().filter(|&&count| count > 1).count();
    let live = u8::from(!marking.fireable.is_empty());
    println!(r#"{{"changes_ms":{millis},"counts":{{"end":{{"spine":{spine},"crowded":{crowded},"live":{live}}}}}}}"#);
    Ok(())
}
