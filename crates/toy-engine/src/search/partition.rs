//! Which branches of the tree a shard has.

/// Part `index`, from 0, of `count`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    pub index: u64,
    pub count: u64,
}

#[derive(Clone, Copy, Debug)]
pub struct Partition {
    pub shard: Shard,
    pub depth: usize,
}

/// The hash of each beginning of the current path, down to the depth of a partition. Hashing the whole path for each
/// answer would take quadratic time on a long chain of choices.
#[derive(Clone, Default)]
pub struct Hashes(Vec<u64>);

impl Hashes {
    /// Must be told of every branch that is entered, as far as hashes are wanted.
    pub fn enter(&mut self, path: &[u64]) {
        let Some((taken, above)) = path.split_last() else { return };
        let hash =
            (self.of_first(above.len()).rotate_left(29) ^ taken).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        self.0.truncate(above.len());
        self.0.push(hash);
    }

    fn of_first(&self, choices: usize) -> u64 {
        choices.checked_sub(1).map_or(0, |last| self.0[last])
    }
}

impl Partition {
    /// Whether this shard has the answers at or below the end of `path`. The alternatives of one choice go round.
    pub fn owns(&self, path: &[u64], hashes: &Hashes) -> bool {
        let Some((last, above)) = path[..path.len().min(self.depth)].split_last() else { return self.shard.index == 0 };
        ((hashes.of_first(above.len()) >> 32) + last) % self.shard.count == self.shard.index
    }
}
