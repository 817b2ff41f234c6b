//! How far `check` and `diff` search.

use pagemata_analysis::search::Bounds;
use pagemata_base::Result;
use pagemata_sdk::Model;

#[derive(Clone, Copy, Debug)]
pub struct SearchLimits {
    /// The longest string.
    pub length: u64,
    /// The most pages in a string. By default it is just above the largest size.
    pub pages: Option<u64>,
}

impl SearchLimits {
    pub const DEFAULT_LENGTH: u64 = 12;

    pub(crate) fn bounds(self, default_pages: u64) -> Result<Bounds> {
        Bounds::new(self.pages.unwrap_or(default_pages), self.length)
    }

    /// The sizes that are searched unless others are given. One frame leaves a policy no choice.
    pub(crate) fn default_sizes(model: Model) -> Vec<u64> {
        match model {
            Model::A => vec![2, 3, 4],
            Model::B => vec![1, 2, 3, 4],
        }
    }
}
