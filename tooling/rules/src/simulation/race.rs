//! Which activation fires next, and when.
//!
//! The earliest of independent exponential delays is exponential at the sum of their rates, and it is each one's with a
//! chance in proportion to its rate. Such delays have no memory, so drawing afresh at each step gives the same
//! distribution as keeping a time for each activation. This is Gillespie's direct method.

use fastrand::Rng;

use crate::agenda::ledger::{Event, Present};
use crate::world::rows::set_slot;

/// The activations of rules with rates. A change and a draw each take time logarithmic in the number of rules.
pub struct Race {
    fields: Vec<Field>,
    /// A binary tree with its root at 1, whose second half holds each rule's rate times its activations. A sum is
    /// always made anew from its two parts, so no rounding error builds up.
    sums: Vec<f64>,
}

/// The activations of one rule. Their order follows from the events alone.
struct Field {
    rate: f64,
    slots: Vec<u32>,
    /// By slot.
    positions: Vec<u32>,
}

impl Race {
    pub fn new(rates: impl Iterator<Item = f64>) -> Self {
        let fields: Vec<_> = rates.map(|rate| Field { rate, slots: Vec::new(), positions: Vec::new() }).collect();
        Self { sums: vec![0.0; 2 * fields.len().max(1)], fields }
    }

    pub fn follow(&mut self, event: Event) {
        let (Event::Appeared(Present { rule, slot }) | Event::Disappeared(Present { rule, slot })) = event;
        let mut node = self.fields.len() + rule as usize;
        let Field { rate, slots, positions } = &mut self.fields[rule as usize];
        if let Event::Appeared(_) = event {
            set_slot(positions, slot, slots.len() as u32);
            slots.push(slot);
        } else {
            let position = positions[slot as usize];
            slots.swap_remove(position as usize);
            if let Some(&moved) = slots.get(position as usize) {
                positions[moved as usize] = position;
            }
        }
        self.sums[node] = *rate * slots.len() as f64;
        while node > 1 {
            node /= 2;
            self.sums[node] = self.sums[2 * node] + self.sums[2 * node + 1];
        }
    }

    /// The sum of all activations' rates.
    pub fn rate(&self) -> f64 {
        self.sums[1]
    }

    /// The winner and its delay, or `None` if there is no activation.
    pub fn draw(&self, random: &mut Rng) -> Option<(Present, f64)> {
        if self.rate() == 0.0 {
            return None;
        }
        let delay = -(-random.f64()).ln_1p() / self.rate();
        let (mut node, mut point) = (1, random.f64() * self.rate());
        while node < self.fields.len() {
            node *= 2;
            // Rounding must not lead into a part that is empty.
            if point >= self.sums[node] && self.sums[node + 1] > 0.0 {
                point -= self.sums[node];
                node += 1;
            }
        }
        let rule = node - self.fields.len();
        let slots = &self.fields[rule].slots;
        Some((Present { rule: rule as u32, slot: slots[random.u32(..slots.len() as u32) as usize] }, delay))
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn each_activation_wins_in_proportion_to_its_rate_and_delays_are_exponential() {
        const DRAWS: u32 = 100_000;
        let (rates, mut random) = ([1.0, 1e30, 0.5, 7.0, 4.0], Rng::with_seed(1));
        let (mut race, at) = (Race::new(rates.into_iter()), |(rule, slot)| Present { rule, slot });
        assert_eq!(race.draw(&mut random), None);
        let came = [(0, 0), (0, 1), (0, 2), (0, 3), (1, 0), (2, 0), (2, 1), (4, 0)];
        came.into_iter().for_each(|it| race.follow(Event::Appeared(at(it))));
        [(0, 1), (1, 0), (0, 3)].into_iter().for_each(|it| race.follow(Event::Disappeared(at(it))));
        assert_eq!(race.rate(), 7.0);

        let (mut wins, mut late) = (BTreeMap::<_, f64>::new(), [0.0; 2]);
        for _ in 0..DRAWS {
            let (winner, delay) = race.draw(&mut random).unwrap();
            *wins.entry(winner).or_default() += 1.0 / f64::from(DRAWS);
            (0..2).filter(|&n| delay * 7.0 > n as f64 + 1.0).for_each(|n| late[n] += 1.0 / f64::from(DRAWS));
        }
        assert!(wins.keys().copied().eq([(0, 0), (0, 2), (2, 0), (2, 1), (4, 0)].map(at)));
        assert!(wins.iter().all(|(it, share)| (share - rates[it.rule as usize] / 7.0).abs() < 0.006), "{wins:?}");
        assert!((0..2).all(|n| (late[n] - (-1.0 - n as f64).exp()).abs() < 0.006), "{late:?}");
    }
}
