//! Feeds runs a reference string that is held whole and has its ids already.

use std::convert::Infallible;

use pagemata_base::Flow;

use crate::batch::{BATCH_LEN, Batch, BatchBuf, id_bound_of};
use crate::drive::Feed;

pub struct StringFeed<'a> {
    string: Batch<'a>,
    warmup: usize,
    position: usize,
    /// It grows as it would on a trace, so that a policy learns nothing of later pages.
    id_bound: u32,
}

impl<'a> StringFeed<'a> {
    /// `string` may be longer than a batch.
    pub fn new(string: Batch<'a>) -> Self {
        Self::with_warmup(string, 0)
    }

    /// The first `warmup` references are not counted.
    pub fn with_warmup(string: Batch<'a>, warmup: usize) -> Self {
        Self {
            string,
            warmup,
            position: 0,
            id_bound: 0,
        }
    }
}

impl Feed for StringFeed<'_> {
    type Error = Infallible;

    fn read(&mut self, into: &mut BatchBuf, most: u64) -> Result<Flow, Infallible> {
        let counted = self.position >= self.warmup;
        let mut end = self.position + most.min(BATCH_LEN as u64) as usize;
        if !counted {
            end = end.min(self.warmup);
        }
        let batch = self.string.slice(self.position..end.min(self.string.len()));
        self.position += batch.len();
        self.id_bound = self.id_bound.max(id_bound_of(batch.ids));

        into.clear();
        into.extend(batch);
        into.id_bound = self.id_bound;
        into.counted = counted;
        Ok(if self.position == self.string.len() {
            Flow::End
        } else {
            Flow::More
        })
    }
}
