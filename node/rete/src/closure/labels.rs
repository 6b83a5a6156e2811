//! Immutable sets of labels: bitmaps without their empty words, and with each stretch of full words as one entry.

use std::ops::Range;
use std::sync::Arc;

use smallvec::SmallVec;

use super::table::Label;

const FULL: u64 = u64::MAX;

/// The words `start..end`, each of which is `bits`. Only a run of full words is longer than one.
#[derive(Clone, Copy)]
struct Run {
    start: u32,
    end: u32,
    bits: u64,
}

impl Run {
    fn of(label: Label) -> Self {
        let word = label / u64::BITS;
        Run { start: word, end: word + 1, bits: 1 << (label % u64::BITS) }
    }

    /// Each stretch of consecutive labels.
    fn ranges(mut self) -> impl Iterator<Item = Range<Label>> {
        std::iter::from_fn(move || {
            let first = Some(self.bits.trailing_zeros()).filter(|&zeros| zeros < u64::BITS)?;
            let last = first + (self.bits >> first).trailing_ones();
            self.bits &= FULL.unbounded_shl(last);
            Some(self.start * u64::BITS + first..(self.end - 1) * u64::BITS + last)
        })
    }
}

/// Cloning takes constant time.
#[derive(Clone, Default)]
pub struct LabelSet(Runs);

/// Ascending, disjoint and without an empty word.
#[derive(Clone, Default)]
enum Runs {
    #[default]
    None,
    One(Run),
    Many(Arc<[Run]>),
}

impl LabelSet {
    pub fn single(label: Label) -> Self {
        Self(Runs::One(Run::of(label)))
    }

    #[inline]
    fn runs(&self) -> &[Run] {
        match &self.0 {
            Runs::None => &[],
            Runs::One(run) => std::slice::from_ref(run),
            Runs::Many(runs) => runs,
        }
    }

    pub fn is_empty(&self) -> bool {
        matches!(self.0, Runs::None)
    }

    pub fn len(&self) -> usize {
        self.runs().iter().map(|run| (run.end - run.start) as usize * run.bits.count_ones() as usize).sum()
    }

    /// The steps that it takes to read or write the set.
    pub fn cost(&self) -> usize {
        self.runs().len()
    }

    /// The bytes on the heap, whether or not a clone shares them.
    pub fn bytes(&self) -> usize {
        match &self.0 {
            Runs::Many(runs) => size_of::<[usize; 2]>() + size_of_val(&**runs),
            _ => 0,
        }
    }

    pub fn contains(&self, label: Label) -> bool {
        let wanted = Run::of(label);
        let found = from_word(self.runs(), wanted.start).first();
        found.is_some_and(|run| run.start <= wanted.start && run.bits & wanted.bits != 0)
    }

    /// Ascending. Two ranges may touch.
    pub fn ranges(&self) -> impl Iterator<Item = Range<Label>> {
        self.runs().iter().flat_map(|run| run.ranges())
    }

    pub fn iter(&self) -> impl Iterator<Item = Label> {
        self.ranges().flatten()
    }

    pub fn union(&self, other: &Self) -> Self {
        if self.is_empty() || other.is_empty() {
            return if self.is_empty() { other } else { self }.clone();
        }
        let mut builder = Builder::with_capacity(self.cost() + other.cost());
        let mut others = other.runs().iter().peekable();
        for &run in self.runs() {
            while let Some(&earlier) = others.next_if(|other| other.start < run.start) {
                builder.push(earlier);
            }
            builder.push(run);
        }
        others.for_each(|&run| builder.push(run));
        builder.finish()
    }

    /// Unites in pairs, so that a run is copied a logarithmic number of times.
    pub fn union_of(sets: impl IntoIterator<Item = Self>) -> Self {
        let mut partial = SmallVec::<[Self; 8]>::new();
        for (position, mut set) in sets.into_iter().enumerate() {
            for _ in 0..position.trailing_ones() {
                set = set.union(&partial.pop().expect("there is a set for each one in the binary position"));
            }
            partial.push(set);
        }
        partial.into_iter().rev().reduce(|all, set| all.union(&set)).unwrap_or_default()
    }

    /// Little of a large `other` is read.
    pub fn without(&self, other: &Self) -> Self {
        if self.is_empty() || other.is_empty() {
            return self.clone();
        }
        // No two of these are full and adjacent, since those of this set are not.
        let mut builder = Builder::with_capacity(self.cost());
        let mut keep = |start, end, bits| {
            if bits != 0 && start != end {
                builder.0.push(Run { start, end, bits });
            }
        };
        let mut others = other.runs();
        for run in self.runs() {
            others = from_word(others, run.start);
            if run.bits != FULL {
                let covering = others.first().map_or(0, |other| if other.start <= run.start { other.bits } else { 0 });
                keep(run.start, run.end, run.bits & !covering);
                continue;
            }
            let mut done = run.start;
            for other in others.iter().take_while(|other| other.start < run.end) {
                let (start, end) = (other.start.max(run.start), other.end.min(run.end));
                keep(done, start, FULL);
                keep(start, end, !other.bits);
                done = end;
            }
            keep(done, run.end, FULL);
        }
        builder.finish()
    }
}

impl FromIterator<Label> for LabelSet {
    fn from_iter<I: IntoIterator<Item = Label>>(labels: I) -> Self {
        let mut labels: SmallVec<[Label; 8]> = labels.into_iter().collect();
        labels.sort_unstable();
        let mut builder = Builder::with_capacity(0);
        labels.iter().for_each(|&label| builder.push(Run::of(label)));
        builder.finish()
    }
}

/// The runs that end after `word`. The first of them is often near.
#[inline]
fn from_word(runs: &[Run], word: u32) -> &[Run] {
    let is_before = |run: &Run| run.end <= word;
    let near = runs.iter().take(4).position(|run| !is_before(run));
    &runs[near.unwrap_or_else(|| runs.partition_point(is_before))..]
}

/// Unites runs that arrive in the order of their starts.
struct Builder(SmallVec<[Run; 16]>);

impl Builder {
    #[inline]
    fn with_capacity(runs: usize) -> Self {
        Self(SmallVec::with_capacity(runs))
    }

    #[inline(always)]
    fn push(&mut self, mut run: Run) {
        if run.bits == 0 || run.start == run.end {
            return;
        }
        while let Some(&last) = self.0.last()
            && (last.end > run.start || (last.end == run.start && last.bits & run.bits == FULL))
        {
            run = Run { start: last.start, end: last.end.max(run.end), bits: last.bits | run.bits };
            self.0.pop();
        }
        self.0.push(run);
    }

    #[inline]
    fn finish(&self) -> LabelSet {
        LabelSet(match self.0.as_slice() {
            [] => Runs::None,
            [run] => Runs::One(*run),
            runs => Runs::Many(runs.into()),
        })
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use fastrand::Rng;

    use super::*;

    #[test]
    fn sets_agree_with_plain_ones() {
        let mut dice = Rng::with_seed(1);
        let mut sample = || {
            let stretches = (0..dice.u32(..8)).map(|_| {
                let (start, longest) = (dice.u32(..1500), dice.choice([1, 3, 70, 400]).unwrap());
                start..=start + dice.u32(..longest)
            });
            let plain: BTreeSet<Label> = stretches.flatten().collect();
            (plain.iter().copied().collect::<LabelSet>(), plain)
        };
        let assert_same = |set: LabelSet, plain: BTreeSet<Label>| {
            assert_eq!(set.iter().collect::<Vec<_>>(), Vec::from_iter(plain.iter().copied()));
            assert_eq!((set.len(), set.is_empty()), (plain.len(), plain.is_empty()));
            assert!((0..2000).all(|label| set.contains(label) == plain.contains(&label)));
            assert_eq!(set.cost(), LabelSet::from_iter(plain).cost());
        };
        for _ in 0..300 {
            let ((left, plain_left), (right, plain_right), (third, plain_third)) = (sample(), sample(), sample());
            assert_same(left.union(&right), &plain_left | &plain_right);
            assert_same(left.without(&right), &plain_left - &plain_right);
            assert_same(LabelSet::union_of([left, right, third]), &(&plain_left | &plain_right) | &plain_third);
        }
    }

    #[test]
    fn a_range_takes_three_runs() {
        assert_eq!(LabelSet::from_iter(5..100_001).cost(), 3);
    }
}
