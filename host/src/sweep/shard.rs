//! One of several equal shares of a study.

use std::str::FromStr;

/// The traces whose index leaves the same remainder as I, when divided by N. So I may count from 0 or from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    index: usize,
    count: usize,
}

impl Shard {
    pub const WHOLE: Self = Self { index: 0, count: 1 };

    pub fn has(self, trace: usize) -> bool {
        trace % self.count == self.index % self.count
    }
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let numbers = text.split_once('/').and_then(|(index, count)| {
            Some((index.trim().parse().ok()?, count.trim().parse().ok()?))
        });
        let valid = numbers.filter(|&(index, count)| count > 0 && index <= count);
        valid
            .map(|(index, count)| Self { index, count })
            .ok_or_else(|| "a shard is I/N, such as 3/8, with I at most N".to_owned())
    }
}
