//! Distinct rows in as little memory as will do, for answers, which can be far larger than the model.

use retemesh_types::message::Fault;
use retemesh_types::{Batch, Weight, Word};

use super::bag::Transition;
use super::{hash, same};

const PAGE_ROWS: usize = 1 << 12;
const PAGE_SLOTS: usize = 1 << 14;
/// The slots of this many rows are fetched from memory at once.
const FETCHED: usize = 32;
/// The slot has had no row since the table was built, so it ends a search.
const UNUSED: u32 = 0;
const VACATED: u32 = u32::MAX;

/// What a [`Bag`](super::Bag) is, but it grows without ever holding its rows or its table twice.
#[derive(Debug)]
pub struct Pile {
    width: usize,
    len: usize,
    /// The rows, without gaps.
    pages: Vec<Vec<Word>>,
    /// Empty until some row weighs more than 1, which in most answers none ever does.
    weights: Vec<Weight>,
    /// Probed linearly. A slot has one more than a row's position within `mask`, and bits of its hash in the rest.
    slots: Slots,
    mask: u32,
    /// How many more slots may come into use before the table is built anew.
    room: usize,
}

/// In pages, which a larger table takes over. An allocator would keep each outgrown array in memory for a while.
#[derive(Debug, Default)]
struct Slots {
    pages: Vec<Vec<u32>>,
    len: usize,
}

impl Slots {
    /// Makes `len` unused slots.
    fn reset(&mut self, len: usize) {
        self.len = len;
        self.pages.resize_with(len.div_ceil(PAGE_SLOTS), Vec::new);
        for page in &mut self.pages {
            page.clear();
            page.reserve_exact(len.min(PAGE_SLOTS));
            page.resize(len.min(PAGE_SLOTS), UNUSED);
        }
    }

    #[inline(always)]
    fn home(&self, hash: u64) -> usize {
        (((hash >> 32) * self.len as u64) >> 32) as usize
    }

    #[inline(always)]
    fn get(&self, slot: usize) -> u32 {
        self.pages.get(slot / PAGE_SLOTS).map_or(UNUSED, |page| page[slot % PAGE_SLOTS])
    }

    #[inline(always)]
    fn replace(&mut self, slot: usize, entry: u32) -> u32 {
        std::mem::replace(&mut self.pages[slot / PAGE_SLOTS][slot % PAGE_SLOTS], entry)
    }

    /// Reads the first slot for each hash. Nothing depends on what they hold, so the cache misses overlap.
    #[inline(always)]
    fn fetch(&self, hashes: &[u64]) {
        std::hint::black_box(hashes.iter().fold(0, |all, &hash| all | self.get(self.home(hash))));
    }
}

impl Pile {
    pub fn new(width: usize) -> Self {
        Self { width, len: 0, pages: Vec::new(), weights: Vec::new(), slots: Slots::default(), mask: 0, room: 0 }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn bytes(&self) -> usize {
        let rows =
            self.pages.last().map_or(0, |last| (self.pages.len() - 1) * PAGE_ROWS * self.width + last.capacity());
        (rows + self.weights.capacity() + self.slots.len) * size_of::<Word>()
    }

    pub fn rows(&self) -> Batch {
        let mut rows = Batch::new(self.width);
        rows.reserve(self.len);
        (0..self.len).for_each(|position| rows.push(self.row(position), self.weight(position)));
        rows
    }

    /// Applies the changes, and replaces the weight of each by its [`Transition`], or by zero if it makes none.
    /// A change that cannot be applied is a fault, and is left out.
    #[inline]
    pub fn apply(&mut self, changes: &mut Batch) -> Result<(), Fault> {
        let rows = changes.len();
        let added = changes.rows().filter(|&(_, weight)| weight > 0).count();
        if added > self.room {
            self.rebuild(self.len + added).inspect_err(|_| changes.clear())?;
        }
        let (mut hashes, mut outcome) = ([0; FETCHED], Ok(()));
        for start in (0..rows).step_by(FETCHED) {
            let hashes = &mut hashes[..FETCHED.min(rows - start)];
            hashes.iter_mut().zip(start..).for_each(|(slot, position)| *slot = hash(changes.row(position), 0));
            self.slots.fetch(hashes);
            for (&hash, position) in hashes.iter().zip(start..) {
                let transition = self.add(changes.row(position), hash, changes.weight(position));
                changes.set_weight(position, transition.ok().flatten().map_or(0, |transition| transition as Weight));
                outcome = outcome.and(transition.map(drop));
            }
        }
        outcome
    }

    /// There is room for the row.
    #[inline]
    fn add(&mut self, row: &[Word], hash: u64, weight: Weight) -> Result<Option<Transition>, Fault> {
        let slot = match self.find(hash, |position| same(row, self.row(position))) {
            Ok(slot) => slot,
            Err(_) if weight < 0 => return Err(Fault::Inconsistent),
            Err(vacant) => {
                self.occupy(vacant, hash, self.len);
                self.push(row, weight);
                return Ok(Some(Transition::Appeared));
            }
        };
        let position = self.position(self.slots.get(slot));
        match self.weight(position).checked_add(weight).ok_or(Fault::Overflow)? {
            ..0 => return Err(Fault::Inconsistent),
            0 => {
                self.remove(slot, position);
                return Ok(Some(Transition::Vanished));
            }
            total => self.set_weight(position, total),
        }
        Ok(None)
    }

    #[inline(always)]
    fn row(&self, position: usize) -> &[Word] {
        &self.pages[position / PAGE_ROWS][position % PAGE_ROWS * self.width..][..self.width]
    }

    #[inline]
    fn weight(&self, position: usize) -> Weight {
        self.weights.get(position).copied().unwrap_or(1)
    }

    #[inline]
    fn set_weight(&mut self, position: usize, weight: Weight) {
        if weight != 1 || !self.weights.is_empty() {
            self.weights.resize(self.len, 1);
            self.weights[position] = weight;
        }
    }

    #[inline(always)]
    fn position(&self, entry: u32) -> usize {
        (entry & self.mask) as usize - 1
    }

    /// The slot of a row, or else the first vacant one on the way.
    #[inline(always)]
    fn find(&self, hash: u64, is_row: impl Fn(usize) -> bool) -> Result<usize, usize> {
        let (mut slot, mut vacated) = (self.slots.home(hash), None);
        loop {
            match self.slots.get(slot) {
                UNUSED => return Err(vacated.unwrap_or(slot)),
                VACATED => vacated = vacated.or(Some(slot)),
                entry if (entry ^ hash as u32) & !self.mask == 0 && is_row(self.position(entry)) => return Ok(slot),
                _ => {}
            }
            slot = if slot + 1 == self.slots.len { 0 } else { slot + 1 };
        }
    }

    #[inline(always)]
    fn occupy(&mut self, slot: usize, hash: u64, position: usize) {
        let old = self.slots.replace(slot, (hash as u32 & !self.mask) | (position as u32 + 1));
        self.room -= usize::from(old == UNUSED);
    }

    #[inline(always)]
    fn push(&mut self, row: &[Word], weight: Weight) {
        let page = self.len / PAGE_ROWS;
        if page == self.pages.len() {
            self.pages.push(Vec::with_capacity(if page == 0 { 0 } else { PAGE_ROWS * self.width }));
        }
        self.pages[page].extend(row.iter().copied());
        self.len += 1;
        self.set_weight(self.len - 1, weight);
    }

    /// Moves the last row into the place of the one that goes.
    fn remove(&mut self, slot: usize, position: usize) {
        let (last, width) = (self.len - 1, self.width);
        self.slots.replace(slot, VACATED);
        if position != last {
            let hash = hash(self.row(last), 0);
            let moved = self.find(hash, |other| other == last).expect("every row has a slot");
            self.occupy(moved, hash, position);
            self.set_weight(position, self.weight(last));
            for column in 0..width {
                self.pages[position / PAGE_ROWS][position % PAGE_ROWS * width + column] = self.row(last)[column];
            }
        }
        self.pages[last / PAGE_ROWS].truncate(last % PAGE_ROWS * width);
        // An empty page stays, so that a row which comes and goes there allocates nothing.
        self.pages.truncate(last / PAGE_ROWS + 1);
        self.weights.truncate(last);
        self.len = last;
    }

    /// The table is a little over half full with this many rows, and lasts until it is five sixths full.
    fn rebuild(&mut self, rows: usize) -> Result<(), Fault> {
        let slots = rows * 7 / 4 + 16;
        // No position fills the mask, so no entry looks vacated.
        self.mask = u32::try_from(slots.next_power_of_two() - 1).map_err(|_| Fault::Overflow)?;
        self.slots.reset(slots);
        self.room = slots * 5 / 6;
        let mut hashes = [0; FETCHED];
        for start in (0..self.len).step_by(FETCHED) {
            let hashes = &mut hashes[..FETCHED.min(self.len - start)];
            hashes.iter_mut().zip(start..).for_each(|(slot, position)| *slot = hash(self.row(position), 0));
            self.slots.fetch(hashes);
            for (&hash, position) in hashes.iter().zip(start..) {
                let (Ok(vacant) | Err(vacant)) = self.find(hash, |_| false);
                self.occupy(vacant, hash, position);
            }
        }
        Ok(())
    }
}
