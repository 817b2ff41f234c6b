//! What a policy is checked on.

use pagemata_engine::BatchBuf;
use pagemata_sdk::{Kind, PageId};

/// A policy's size and a reference string.
#[derive(Clone, PartialEq, Eq)]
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
