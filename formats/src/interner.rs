//! Numbering distinct values in little memory.

use std::hash::{BuildHasher, Hash};

use hashbrown::{DefaultHashBuilder, HashTable};

/// How many recent values are remembered, and how many values there must be for that to pay.
const RECENT: usize = 1 << 14;

/// Distinct values in the order first seen. Unlike a map it takes only 6 to 12 bytes for each
/// beside the value, which is what lets a large mesh load in twice its own size.
pub(crate) struct Interner<T> {
    values: Vec<T>,
    table: HashTable<u32>,
    /// By hash. Faces mostly share corners with those just before, and this finds them without
    /// reaching into a table that has outgrown the processor's caches.
    recent: Vec<u32>,
    hasher: DefaultHashBuilder,
}

impl<T: Hash + Eq> Interner<T> {
    pub fn new() -> Self {
        Self::expecting(0)
    }

    /// With room for `count` values.
    pub fn expecting(count: usize) -> Self {
        let (values, table) = (Vec::with_capacity(count), HashTable::with_capacity(count));
        Self { values, table, recent: Vec::new(), hasher: DefaultHashBuilder::default() }
    }

    /// The number of `value`, which is new if the value is.
    pub fn index(&mut self, value: T) -> u32 {
        let hash = self.hasher.hash_one(&value);
        if self.values.len() < RECENT {
            return self.find_or_add(hash, value);
        }
        self.recent.resize(RECENT, 0);
        let slot = (hash >> 32) as usize % RECENT;
        if self.values[self.recent[slot] as usize] != value {
            self.recent[slot] = self.find_or_add(hash, value);
        }
        self.recent[slot]
    }

    fn find_or_add(&mut self, hash: u64, value: T) -> u32 {
        let Self { values, table, hasher, .. } = self;
        if let Some(&index) = table.find(hash, |&index| values[index as usize] == value) {
            return index;
        }
        values.push(value);
        let hash_of = |index: &u32| hasher.hash_one(&values[*index as usize]);
        if table.len() == table.capacity() {
            // Left to itself, the table would hold its old and its new slots at once.
            *table = HashTable::new();
            table.reserve(values.len(), hash_of);
        }
        for index in table.len() as u32..values.len() as u32 {
            table.insert_unique(hash_of(&index), index, hash_of);
        }
        values.len() as u32 - 1
    }

    pub fn into_values(self) -> Vec<T> {
        self.values
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_keep_their_numbers_past_what_is_remembered() {
        let mut interner = Interner::new();
        for value in 0..3 * RECENT as u32 {
            let asked = [value, value / 2, value.saturating_sub(1), 0];
            assert_eq!(asked.map(|it| interner.index(7 * it)), asked);
        }
    }
}
