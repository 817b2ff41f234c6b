//! What a prefetcher is shown, and what it may ask for.

/// The state of a prefetcher in one address space. Pages are known by their numbers there.
pub trait Prefetcher: Send {
    /// Sees a reference before its step is taken. What it asks for is loaded after that step.
    fn observe(
        &mut self,
        page: u64,
        found: Found,
        is_resident: &dyn Fn(u64) -> bool,
    ) -> Option<Request>;
}

/// What a reference found in memory.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Found {
    Nothing,
    Page,
    /// The page was loaded with a mark, which this reference clears.
    MarkedPage,
}

/// Pages at equal distances. Each in its turn is loaded if it is absent then.
pub struct Request {
    /// The page just before the first, which is not asked for.
    pub after: u64,
    pub stride: i64,
    /// At most the value of the prefetcher's parameter.
    pub count: u64,
    /// This page gets a mark, if it is one that is loaded.
    pub marked: Option<u64>,
}

impl Request {
    /// The next page. None if there is none left, or the address space has ended.
    #[inline]
    pub fn first(&self) -> Option<u64> {
        let page = self.after.checked_add_signed(self.stride)?;
        (self.count > 0).then_some(page)
    }

    /// Drops so many pages, which are in the address space, from its start.
    #[inline]
    pub fn advance(&mut self, pages: u64) {
        self.after = self.after.wrapping_add_signed(self.stride * pages as i64);
        self.count -= pages;
    }
}

/// A kind of prefetcher. Each has one parameter: the most pages that it asks for at once.
pub struct PrefetcherKind {
    pub name: &'static str,
    pub parameter: &'static str,
    pub default: u32,
    /// If this is false, it asks for nothing at a hit on a page with no mark, and of several such
    /// hits in a row it may be shown only the last.
    pub follows_hits: bool,
    pub create: fn(pages: u64) -> Box<dyn Prefetcher>,
}
