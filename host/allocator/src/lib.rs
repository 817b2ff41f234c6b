//! Puts large arrays in huge pages, and ends the program with advice when memory runs out.
//!
//! A run indexes its arrays at random, and with 4 KiB pages most of those accesses also miss the
//! TLB. Linux gives huge pages only to aligned regions, and usually only when asked. `malloc` sees
//! to neither.
//!
//! A program that names this crate gets the allocator, so no library may name it. It is a crate of
//! its own because the command line's crate is not optimised.

#![allow(unsafe_code)]

mod exhaustion;

use std::alloc::{GlobalAlloc, Layout, System};
use std::ptr::null_mut;

use rustix::mm::{
    Advice, MapFlags, MremapFlags, ProtFlags, madvise, mmap_anonymous, mremap, mremap_fixed, munmap,
};

pub use exhaustion::exit_when_exhausted;
use exhaustion::or_exit;

const HUGE_PAGE: usize = 2 << 20;
/// Every mapping is aligned to at least this.
const SMALL_PAGE: usize = 4096;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

/// The system's allocator, but a block of at least a huge page is a mapping of its own, in whole
/// huge pages.
struct Allocator;

/// The length of the mapping that a block of `size` bytes gets. None if it comes from the system's
/// allocator.
fn mapped_len(size: usize, layout: Layout) -> Option<usize> {
    let is_mapped = size >= HUGE_PAGE && layout.align() <= SMALL_PAGE;
    is_mapped.then(|| size.next_multiple_of(HUGE_PAGE))
}

/// A new, zeroed mapping that starts on a huge page, or null.
fn map(len: usize) -> *mut u8 {
    // SAFETY: a new anonymous mapping aliases nothing, and only its own two ends are unmapped.
    unsafe {
        let access = ProtFlags::READ | ProtFlags::WRITE;
        let Ok(wider) = mmap_anonymous(null_mut(), len + HUGE_PAGE, access, MapFlags::PRIVATE)
        else {
            return null_mut();
        };
        let before = wider.addr().next_multiple_of(HUGE_PAGE) - wider.addr();
        let start = wider.byte_add(before);
        // Trim the unaligned ends, and ask for huge pages. The block is usable even if one of these
        // calls fails, as the first does when `before` is 0.
        munmap(wider, before).ok();
        munmap(start.byte_add(len), HUGE_PAGE - before).ok();
        madvise(start, len, Advice::LinuxHugepage).ok();
        start.cast()
    }
}

/// Gives a mapping another length, or returns null. Moving its pages needs no second copy of them
/// in memory.
///
/// # Safety
///
/// `block` is a whole mapping of `old_len` bytes, which is not used again unless null is returned.
unsafe fn remap(block: *mut u8, old_len: usize, new_len: usize) -> *mut u8 {
    if old_len == new_len {
        return block;
    }
    let target = map(new_len);
    let flags = MremapFlags::MAYMOVE;
    // SAFETY: the caller gives up the block, and the target is new. A failed move may have unmapped
    // its target, so that is neither used nor freed.
    let moved = unsafe {
        if target.is_null() {
            // The address space has no room for both. This needs less, and may lose the alignment
            // to a huge page.
            mremap(block.cast(), old_len, new_len, flags)
        } else {
            mremap_fixed(block.cast(), old_len, new_len, flags, target.cast())
        }
    };
    moved.map_or(null_mut(), <*mut _>::cast)
}

// SAFETY: a block's size alone decides where it comes from, so each goes back to where it came
// from. A mapping is at least as long and as aligned as its layout asks.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        or_exit(match mapped_len(layout.size(), layout) {
            Some(len) => map(len),
            // SAFETY: the caller promises that the layout's size is not zero.
            None => unsafe { System.alloc(layout) },
        })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        or_exit(match mapped_len(layout.size(), layout) {
            Some(len) => map(len),
            // SAFETY: the caller promises that the layout's size is not zero.
            None => unsafe { System.alloc_zeroed(layout) },
        })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller promises that the block is of this layout, and is not used again.
        unsafe {
            match mapped_len(layout.size(), layout) {
                Some(len) => munmap(block.cast(), len).unwrap_or_default(),
                None => System.dealloc(block, layout),
            }
        }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller promises that the block is of this layout, and that the new size
        // makes a valid one. The new block is apart from the old, and no more is copied than both
        // hold.
        unsafe {
            match (mapped_len(layout.size(), layout), mapped_len(size, layout)) {
                (None, None) => return or_exit(System.realloc(block, layout, size)),
                (Some(old_len), Some(new_len)) => return or_exit(remap(block, old_len, new_len)),
                _ => {}
            }
            let new = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
            if new.is_null() {
                return new;
            }
            new.copy_from_nonoverlapping(block, layout.size().min(size));
            self.dealloc(block, layout);
            new
        }
    }
}

#[cfg(test)]
mod tests {
    use super::HUGE_PAGE;

    /// This test's own vectors come from the allocator.
    #[test]
    fn a_vector_keeps_its_content_as_it_grows_and_shrinks() {
        let mut values = Vec::new();
        for len in [1000, 300_000, 310_000, 2_000_000, 5_000_000, 600_000, 10] {
            values.truncate(len);
            values.shrink_to_fit();
            values.reserve_exact(len - values.len());
            values.extend(values.len() as u64..len as u64);
            assert!(values.iter().copied().eq(0..len as u64));
            if len * size_of::<u64>() >= HUGE_PAGE {
                assert!(values.as_ptr().addr().is_multiple_of(HUGE_PAGE));
            }
        }
        assert!(vec![0u8; 5 << 20].iter().all(|&byte| byte == 0));
    }
}
