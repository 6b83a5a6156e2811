//! For each key, a list of words.

use retemesh_types::message::Fault;
use retemesh_types::{Weight, Word};

use super::Pair;
use super::cells::{Cell, Cells, EMPTY};
use super::crowd::Crowd;
use crate::memory::grow;

/// A cell below this is the list's only value. From here on it is a position in `blocks`...
const BLOCK: Cell = 0b10 << 30;
/// ...and from here on one in `crowds`.
const CROWD: Cell = 0b11 << 30;
const LARGEST_BLOCK: usize = 64;

/// A value may stand in a list more than once. A key with one value, the usual case, takes one word in all.
#[derive(Debug, Default)]
pub struct Lists {
    cells: Cells,
    /// A block is the length of a list and its values, padded to a power of two.
    blocks: Vec<Word>,
    /// By the logarithm of their size, chains of vacant blocks through their first words. 0 ends a chain.
    vacant_blocks: [Cell; LARGEST_BLOCK.ilog2() as usize + 1],
    crowds: Vec<Crowd>,
    vacant_crowds: Vec<Cell>,
    crowd_bytes: usize,
    len: usize,
}

#[inline]
fn block_size(values: usize) -> usize {
    (values + 1).next_power_of_two()
}

impl Lists {
    /// The number of pairs.
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn keys(&self) -> usize {
        self.cells.len()
    }

    pub fn bytes(&self) -> usize {
        self.cells.bytes() + self.blocks.capacity() * size_of::<Word>() + self.crowd_bytes
    }

    #[inline(always)]
    pub fn get(&self, key: Word) -> &[Word] {
        self.values(self.cells.get(key))
    }

    #[inline(always)]
    pub fn contains(&self, [key, value]: Pair) -> bool {
        match *self.cells.get(key) {
            only @ ..BLOCK => only == value,
            EMPTY => false,
            crowd @ CROWD.. => self.crowds[(crowd - CROWD) as usize].contains(value),
            block => self.values(&block).contains(&value),
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (Word, &[Word])> {
        self.cells.iter().map(|(key, cell)| (key, self.values(cell)))
    }

    #[inline(always)]
    fn values<'a>(&'a self, cell: &'a Cell) -> &'a [Word] {
        match *cell {
            ..BLOCK => std::slice::from_ref(cell),
            EMPTY => &[],
            BLOCK..CROWD => {
                let start = (cell - BLOCK) as usize;
                &self.blocks[start + 1..][..self.blocks[start] as usize]
            }
            CROWD.. => self.crowds[(cell - CROWD) as usize].values(),
        }
    }

    /// Adds many pairs. A new key whose pairs stand together gets its list in one go.
    pub fn extend<Row>(&mut self, rows: &[Row], pair: impl Fn(&Row) -> Pair + Copy) -> Result<(), Fault> {
        self.cells.reserve(rows.iter().map(|row| pair(row)[0]));
        for run in rows.chunk_by(|one, other| pair(one)[0] == pair(other)[0]) {
            let key = pair(&run[0])[0];
            if (2..LARGEST_BLOCK).contains(&run.len()) && *self.cells.get(key) == EMPTY {
                let block = self.allocate(block_size(run.len()))?;
                let words = &mut self.blocks[(block - BLOCK) as usize..];
                words[0] = run.len() as Word;
                words[1..].iter_mut().zip(run).for_each(|(word, row)| *word = pair(row)[1]);
                self.cells.set(key, block);
                self.len += run.len();
            } else {
                for row in run {
                    self.insert(key, pair(row)[1])?;
                }
            }
        }
        Ok(())
    }

    /// Adds so many copies of a pair, or removes them.
    #[inline]
    pub fn add(&mut self, [key, value]: Pair, copies: Weight) -> Result<(), Fault> {
        (0..copies).try_for_each(|_| self.insert(key, value))?;
        (copies..0).try_for_each(|_| self.remove(key, value))
    }

    #[inline(always)]
    fn insert(&mut self, key: Word, value: Word) -> Result<(), Fault> {
        if value >= BLOCK || !self.cells.fill_in_page(key, value) {
            self.append(key, *self.cells.get(key), value)?;
        }
        self.len += 1;
        Ok(())
    }

    fn append(&mut self, key: Word, cell: Cell, value: Word) -> Result<(), Fault> {
        if cell == EMPTY && value < BLOCK {
            self.cells.set(key, value);
            return Ok(());
        }
        if (CROWD..EMPTY).contains(&cell) {
            self.change_crowd(cell, |crowd| crowd.push(value));
            return Ok(());
        }
        let len = self.values(&cell).len();
        let grown = match cell {
            BLOCK..CROWD if block_size(len + 1) == block_size(len) => cell,
            _ if len + 1 == LARGEST_BLOCK => {
                let crowd = self.make_crowd(cell);
                self.cells.set(key, crowd);
                return self.append(key, crowd, value);
            }
            _ => self.move_to_block(key, cell, block_size(len + 1))?,
        };
        let start = (grown - BLOCK) as usize;
        self.blocks[start] += 1;
        self.blocks[start + 1 + len] = value;
        Ok(())
    }

    fn remove(&mut self, key: Word, value: Word) -> Result<(), Fault> {
        match *self.cells.get(key) {
            only @ ..BLOCK if only == value => self.cells.remove(key),
            ..BLOCK | EMPTY => return Err(Fault::Inconsistent),
            block @ BLOCK..CROWD => self.remove_from_block(key, block, value)?,
            crowd @ CROWD.. => {
                self.change_crowd(crowd, |crowd| crowd.remove(value)).ok_or(Fault::Inconsistent)?;
                if self.values(&crowd).is_empty() {
                    self.change_crowd(crowd, std::mem::take);
                    self.vacant_crowds.push(crowd);
                    self.cells.remove(key);
                }
            }
        }
        self.len -= 1;
        Ok(())
    }

    fn remove_from_block(&mut self, key: Word, block: Cell, value: Word) -> Result<(), Fault> {
        let (start, values) = ((block - BLOCK) as usize, self.values(&block));
        let position = values.iter().position(|&held| held == value).ok_or(Fault::Inconsistent)?;
        let (left, size) = (values.len() - 1, block_size(values.len()));
        self.blocks[start + 1 + position] = self.blocks[start + 1 + left];
        self.blocks[start] -= 1;
        match *self.values(&block) {
            [] => self.cells.remove(key),
            [only @ ..BLOCK] => self.cells.set(key, only),
            _ if block_size(left) == size => return Ok(()),
            _ => drop(self.copy_to_block(key, block, block_size(left))?),
        }
        self.vacate(block, size);
        Ok(())
    }

    fn move_to_block(&mut self, key: Word, cell: Cell, size: usize) -> Result<Cell, Fault> {
        let block = self.copy_to_block(key, cell, size)?;
        if let BLOCK..CROWD = cell {
            self.vacate(cell, block_size(self.values(&cell).len()));
        }
        Ok(block)
    }

    /// Gives `key` a new block with the values of `cell`, which is no crowd.
    fn copy_to_block(&mut self, key: Word, cell: Cell, size: usize) -> Result<Cell, Fault> {
        let block = self.allocate(size)?;
        let (start, len) = ((block - BLOCK) as usize, self.values(&cell).len());
        match cell {
            ..BLOCK => self.blocks[start + 1] = cell,
            BLOCK..CROWD => {
                let first = (cell - BLOCK) as usize + 1;
                self.blocks.copy_within(first..first + len, start + 1);
            }
            CROWD.. => {}
        }
        self.blocks[start] = len as Word;
        self.cells.set(key, block);
        Ok(block)
    }

    fn allocate(&mut self, size: usize) -> Result<Cell, Fault> {
        let (vacant, end) = (&mut self.vacant_blocks[size.ilog2() as usize], self.blocks.len());
        if *vacant != 0 {
            return Ok(std::mem::replace(vacant, self.blocks[(*vacant - BLOCK) as usize]));
        }
        if end + size > (CROWD - BLOCK) as usize {
            return Err(Fault::Overflow);
        }
        grow(&mut self.blocks, end + size, 0);
        Ok(BLOCK + end as Cell)
    }

    fn vacate(&mut self, block: Cell, size: usize) {
        let vacant = &mut self.vacant_blocks[size.ilog2() as usize];
        self.blocks[(block - BLOCK) as usize] = std::mem::replace(vacant, block);
    }

    /// Moves the values of a full block of the largest size into a new crowd.
    fn make_crowd(&mut self, block: Cell) -> Cell {
        let mut filled = Crowd::default();
        self.values(&block).iter().for_each(|&value| filled.push(value));
        self.vacate(block, LARGEST_BLOCK);
        let cell = self.vacant_crowds.pop().unwrap_or_else(|| {
            self.crowds.push(Crowd::default());
            CROWD + self.crowds.len() as Cell - 1
        });
        self.change_crowd(cell, |crowd| *crowd = filled);
        cell
    }

    fn change_crowd<T>(&mut self, cell: Cell, change: impl FnOnce(&mut Crowd) -> T) -> T {
        let crowd = &mut self.crowds[(cell - CROWD) as usize];
        self.crowd_bytes -= crowd.bytes();
        let outcome = change(crowd);
        self.crowd_bytes += crowd.bytes();
        outcome
    }
}
