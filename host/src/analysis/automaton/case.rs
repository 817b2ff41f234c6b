//! What a policy is checked on.

use pagemata_sdk::{Kind, PageId};

use crate::engine::{BatchBuf, Fault};

/// A policy's size and a reference string.
#[derive(Clone)]
pub struct Case {
    pub size: u64,
    pub references: Vec<(PageId, Kind)>,
}

impl Case {
    pub fn of_reads(size: u64, string: &[PageId]) -> Self {
        Self {
            size,
            references: string.iter().map(|&id| (id, Kind::Read)).collect(),
        }
    }

    pub fn string(&self) -> Vec<PageId> {
        self.references.iter().map(|&(id, _)| id).collect()
    }

    pub fn batch(&self) -> BatchBuf {
        let mut batch = BatchBuf::of_string(&self.string());
        batch.references.kinds = self.references.iter().map(|&(_, kind)| kind).collect();
        batch
    }
}

/// A case on which a policy fails.
pub struct Counterexample {
    pub case: Case,
    pub fault: Fault,
}
