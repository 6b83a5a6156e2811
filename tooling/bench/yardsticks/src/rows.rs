//! A binary relation over dense ids, indexed by its first column.

/// Compressed sparse rows: the values of each object, side by side.
pub struct Rows {
    starts: Vec<u32>,
    values: Vec<u32>,
}

impl Rows {
    /// A counting sort by object.
    pub fn new(objects: usize, facts: impl Iterator<Item = (u32, u32)> + Clone) -> Self {
        let mut starts = vec![0; objects + 1];
        facts.clone().for_each(|(object, _)| starts[object as usize] += 1);
        let mut total = 0;
        for end in &mut starts {
            total += *end;
            *end = total;
        }
        let mut values = vec![0; total as usize];
        facts.for_each(|(object, value)| {
            starts[object as usize] -= 1;
            values[starts[object as usize] as usize] = value;
        });
        Self { starts, values }
    }

    #[inline]
    pub fn of(&self, object: u32) -> &[u32] {
        &self.values[self.starts[object as usize] as usize..self.starts[object as usize + 1] as usize]
    }
}
