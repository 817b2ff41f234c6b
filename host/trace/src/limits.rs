//! What a trace may ask of the readers. `docs/traces.md` states each of these limits.

/// The most bytes in one line of text. A line of pages has no limit, since it is read a page at a
/// time.
pub const LINE_BYTES: usize = 1 << 20;

/// The most bytes in the name of a page or of an address space.
pub const NAME_BYTES: usize = 4096;

/// The most pages that one record may cover.
pub const RECORD_PAGES: u64 = 1 << 24;

/// The most address spaces in one trace.
pub const SPACES: u32 = 1 << 16;

/// The most lines of title and header above the first record.
pub const HEADING_LINES: usize = 20;
