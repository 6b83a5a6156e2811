//! An unordered list of ids for each id, all in one array.

use super::table::{Id, Table};

/// The room of a list that has had to move.
const LEAST_ROOM: u32 = 4;

/// The caller remembers where an item is in its list, and so removes it in constant time.
///
/// The last list in the array grows in place, so lists that are written one after another lie without gaps. Any other
/// moves to the end when it is full.
#[derive(Default)]
pub struct Lists {
    spans: Table<Span>,
    items: Vec<Id>,
    /// How much of the array belongs to no list.
    abandoned: usize,
}

#[derive(Clone, Copy, Default)]
struct Span {
    start: usize,
    len: u32,
    room: u32,
}

impl Lists {
    /// Lists of exactly these lengths, which `fill` writes in any order.
    #[inline]
    pub fn filled(lengths: impl ExactSizeIterator<Item = u32>, fill: impl FnOnce(&mut Filler)) -> Self {
        let (mut spans, mut end) = (Table::<Span>::default(), 0);
        spans.grow(lengths.len() as Id);
        let starts = (0..).zip(lengths).map(|(owner, len)| {
            spans[owner] = Span { start: end, len, room: len };
            end += len as usize;
            spans[owner].start
        });
        let mut filler = Filler { next: starts.collect(), items: vec![0; with_slack(end)] };
        fill(&mut filler);
        filler.items.truncate(end);
        Self { spans, items: filler.items, abandoned: 0 }
    }

    pub fn reserve(&mut self, items: usize) {
        self.items.reserve(with_slack(items));
    }

    /// The ids that may have a list.
    pub fn owners(&self) -> std::ops::Range<Id> {
        0..self.spans.end()
    }

    #[inline]
    pub fn get(&self, owner: Id) -> &[Id] {
        self.spans.get(owner).map_or(&[], |span| &self.items[span.start..][..span.len as usize])
    }

    /// Returns the item's position.
    #[inline(always)]
    pub fn push(&mut self, owner: Id, item: Id) -> u32 {
        let span = self.spans.entry(owner);
        let (position, end) = (span.len, span.start + span.len as usize);
        if position < span.room {
            span.len += 1;
            self.items[end] = item;
        } else if end == self.items.len() {
            (span.len, span.room) = (position + 1, position + 1);
            self.items.push(item);
        } else {
            self.move_and_push(owner, item);
        }
        position
    }

    fn move_and_push(&mut self, owner: Id, item: Id) {
        self.close_gaps();
        let (Span { start, len, .. }, end) = (self.spans[owner], self.items.len());
        let room = if len == 0 { 1 } else { len.saturating_mul(2).max(LEAST_ROOM) };
        self.items.extend_from_within(start..start + len as usize);
        self.items.resize(end + room as usize, item);
        self.spans[owner] = Span { start: end, len: len + 1, room };
        self.abandoned += len as usize;
    }

    /// Returns the item that has taken the position, if any.
    pub fn swap_remove(&mut self, owner: Id, position: u32) -> Option<Id> {
        let span = &mut self.spans[owner];
        span.len -= 1;
        let last = self.items[span.start + span.len as usize];
        self.items[span.start + position as usize] = last;
        let moved = (position < span.len).then_some(last);
        if span.room / 4 > span.len.max(1) {
            self.abandoned += (span.room - span.room / 2) as usize;
            span.room /= 2;
            self.close_gaps();
        }
        moved
    }

    /// Packs the lists, once the gaps have paid for that.
    fn close_gaps(&mut self) {
        if self.abandoned <= self.items.len() / 2 + self.owners().len() {
            return;
        }
        let mut items = Vec::with_capacity(with_slack(self.items.len() - self.abandoned));
        for owner in self.owners() {
            let span = &mut self.spans[owner];
            let start = std::mem::replace(&mut span.start, items.len());
            items.extend_from_slice(&self.items[start..][..span.room as usize]);
        }
        (self.items, self.abandoned) = (items, 0);
    }

    pub fn bytes(&self) -> usize {
        self.spans.bytes() + self.items.capacity() * size_of::<Id>()
    }
}

/// Takes the items for [`Lists::filled`].
pub struct Filler {
    next: Vec<usize>,
    items: Vec<Id>,
}

impl Filler {
    #[inline]
    pub fn push(&mut self, owner: Id, item: Id) {
        let next = &mut self.next[owner as usize];
        self.items[*next] = item;
        *next += 1;
    }
}

/// So that the first lists to move do not take the whole array with them.
fn with_slack(items: usize) -> usize {
    items + items / 8
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_keep_their_items_and_give_back_their_room() {
        let mut dice = fastrand::Rng::with_seed(1);
        let mut plain = [vec![7, 8], vec![], vec![9], vec![], vec![], vec![]];
        let fill = |lists: &mut Filler| [(0, 7), (2, 9), (0, 8)].into_iter().for_each(|(at, id)| lists.push(at, id));
        let mut lists = Lists::filled([2, 0, 1, 0].into_iter(), fill);
        for additions in [9, 1, 5, 9, 4, 0] {
            for item in 0..3000 {
                let owner = dice.u32(..6);
                let list = &mut plain[owner as usize];
                if dice.u32(..10) < additions {
                    assert_eq!(lists.push(owner, item) as usize, list.len());
                    list.push(item);
                } else if let Some(position) = dice.choice(0..list.len()) {
                    list.swap_remove(position);
                    assert_eq!(lists.swap_remove(owner, position as u32), list.get(position).copied());
                }
                assert!((0..).zip(&plain).all(|(owner, list)| lists.get(owner) == list));
            }
        }
        assert!(lists.bytes() < 1500);
    }
}
