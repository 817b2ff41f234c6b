//! The accesses of one record that are more than a batch has room for.

use crate::access::Access;

/// Yields some accesses in order, a number of times over.
#[derive(Default)]
pub struct Backlog {
    accesses: Vec<Access>,
    /// The index of the access that comes next.
    next: usize,
    /// The round that has begun counts too.
    rounds_left: u64,
}

impl Backlog {
    pub fn start(&mut self, accesses: &[Access], rounds: u64) {
        self.accesses.clear();
        self.accesses.extend_from_slice(accesses);
        self.next = 0;
        self.rounds_left = if accesses.is_empty() { 0 } else { rounds };
    }

    /// How many accesses are left.
    pub fn len(&self) -> u64 {
        self.rounds_left * self.accesses.len() as u64 - self.next as u64
    }

    #[inline]
    pub fn take(&mut self) -> Option<Access> {
        if self.rounds_left == 0 {
            return None;
        }
        let access = self.accesses[self.next];
        self.next += 1;
        if self.next == self.accesses.len() {
            self.next = 0;
            self.rounds_left -= 1;
        }
        Some(access)
    }
}
