//! Which slots are bound, which are still needed, and whether forgetting the others can make two frames alike.

use super::Slot;

/// The slots of a body, part of the way through its plan.
pub struct Liveness {
    bound: Vec<bool>,
    /// How often each slot stands in the constraints that are not yet done.
    uses: Vec<usize>,
    /// The slots that matter until the match is emitted, whether or not a constraint reads them.
    kept: Vec<Slot>,
    /// No two frames that get this far agree in all of these...
    identity: Vec<Slot>,
    /// ...unless they differed in a column that no slot keeps.
    blurred: bool,
    /// Frames that agree in the first slots agree in the last.
    dependencies: Vec<(Vec<Slot>, Slot)>,
}

impl Liveness {
    pub fn new(slots: usize, mentions: impl Iterator<Item = Slot>, kept: Vec<Slot>) -> Self {
        let mut uses = vec![0; slots];
        mentions.for_each(|slot| uses[slot] += 1);
        Self { bound: vec![false; slots], uses, kept, identity: Vec::new(), blurred: false, dependencies: Vec::new() }
    }

    pub fn is_bound(&self, slot: Slot) -> bool {
        self.bound[slot]
    }

    pub fn is_kept(&self, slot: Slot) -> bool {
        self.kept.contains(&slot)
    }

    /// Whether nothing needs a slot after its one mention in the current constraint.
    pub fn is_last_use(&self, slot: Slot) -> bool {
        self.uses[slot] == 1 && !self.is_kept(slot)
    }

    pub fn bind(&mut self, slot: Slot) {
        self.bound[slot] = true;
        self.identity.push(slot);
    }

    pub fn decide(&mut self, given: Vec<Slot>, decided: Slot) {
        self.dependencies.push((given, decided));
    }

    pub fn retire(&mut self, mentions: impl Iterator<Item = Slot>) {
        mentions.for_each(|slot| self.uses[slot] -= 1);
    }

    /// From here on the search is for a witness, which does not care whose it is.
    pub fn release_kept(&mut self) {
        self.kept.clear();
    }

    pub fn live(&self) -> Vec<Slot> {
        (0..self.bound.len()).filter(|&slot| self.bound[slot] && (self.uses[slot] > 0 || self.is_kept(slot))).collect()
    }

    /// Whether two frames that get this far always differ in `slots`.
    pub fn is_identified_by(&self, slots: &[Slot]) -> bool {
        !self.blurred && self.decides(slots, &self.identity)
    }

    /// Notes that a step may make the same frame more than once.
    pub fn blur(&mut self) {
        self.blurred = true;
    }

    /// Notes that only one frame goes on for each value of `slots`.
    pub fn merge(&mut self, slots: Vec<Slot>) {
        (self.identity, self.blurred) = (slots, false);
    }

    pub fn decides(&self, given: &[Slot], wanted: &[Slot]) -> bool {
        let mut known = vec![false; self.bound.len()];
        given.iter().for_each(|&slot| known[slot] = true);
        let mut growing = true;
        while std::mem::take(&mut growing) {
            // Chains run either way along a plan.
            for (given, decided) in self.dependencies.iter().chain(self.dependencies.iter().rev()) {
                if !known[*decided] && given.iter().all(|&slot| known[slot]) {
                    (known[*decided], growing) = (true, true);
                }
            }
        }
        wanted.iter().all(|&slot| known[slot])
    }
}
