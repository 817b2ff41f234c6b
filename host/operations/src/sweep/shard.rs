//! One of several equal shares of a study.

use std::str::FromStr;

use pagemata_base::ParseError;

/// Written I/N: the traces whose index leaves the same remainder as I, when divided by N. So I may
/// count from 0 or from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    index: usize,
    count: usize,
}

impl Shard {
    pub const WHOLE: Self = Self { index: 0, count: 1 };

    pub(super) fn has(self, trace_index: usize) -> bool {
        trace_index % self.count == self.index % self.count
    }
}

impl FromStr for Shard {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        if let Some((index, count)) = text.split_once('/')
            && let Ok(index) = index.trim().parse()
            && let Ok(count) = count.trim().parse()
            && count > 0
            && index <= count
        {
            return Ok(Self { index, count });
        }
        Err(ParseError(
            "a shard is I/N, such as 3/8, with I at most N".to_owned(),
        ))
    }
}
