//! What a policy says it did with a batch.

use pagemata_sdk::abi::{NO_OUTPUT, NO_PAGE, Release};
use pagemata_sdk::{Output, PageId};

/// A policy's report on one batch, as raw as the ABI gives it. It means nothing until the referee has passed it.
#[derive(Debug, Default)]
pub struct Steps {
    pub outputs: Vec<u8>,
    pub released: Vec<u32>,
    /// Releases beyond the first of their step.
    pub more: Vec<Release>,
    /// The most that `more` can lawfully hold.
    pub more_capacity: usize,
}

impl Steps {
    pub fn prepare(&mut self, len: usize, more_capacity: usize) {
        self.outputs.clear();
        self.outputs.resize(len, NO_OUTPUT);
        self.released.resize(len, NO_PAGE);
        self.more.clear();
        self.more_capacity = more_capacity;
    }

    /// How many steps the policy finished.
    pub fn finished(&self) -> usize {
        memchr::memchr(NO_OUTPUT, &self.outputs).unwrap_or(self.outputs.len())
    }

    /// Each step's output and the pages that it released, once the referee has passed them.
    pub fn iter(&self) -> impl Iterator<Item = (Output, impl Iterator<Item = PageId>)> {
        let mut more = &self.more[..];
        self.outputs
            .iter()
            .zip(&self.released)
            .enumerate()
            .map(move |(index, (&code, &first))| {
                let further;
                (further, more) = more.split_at(
                    more.iter()
                        .take_while(|release| release.index as usize == index)
                        .count(),
                );
                let ids = (first != NO_PAGE)
                    .then_some(first)
                    .into_iter()
                    .chain(further.iter().map(|release| release.id));
                (
                    Output::from_code(code).expect("the referee passes only valid outputs"),
                    ids.map(PageId),
                )
            })
    }

    /// As [`iter`](Self::iter), with each step's releases in order of id, so that two runs' steps can be compared.
    pub fn sorted(&self) -> impl Iterator<Item = (Output, Vec<PageId>)> {
        self.iter().map(|(output, released)| {
            let mut released: Vec<_> = released.collect();
            released.sort_unstable();
            (output, released)
        })
    }
}
