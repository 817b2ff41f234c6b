//! A hint to the processor.

/// Starts to bring `values[index]` into the processor's cache. The index need not be in range.
#[inline]
pub fn prefetch<T>(values: &[T], index: usize) {
    #[cfg(target_arch = "x86_64")]
    #[allow(unsafe_code)]
    // SAFETY: a prefetch reads nothing and cannot fault, whatever the address. Every x86-64 has the
    // instruction.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        let value = values.as_ptr().wrapping_add(index).cast::<i8>();
        _mm_prefetch::<_MM_HINT_T0>(value);
        // A value of any other size may lie across two cache lines.
        if !matches!(size_of::<T>(), 0 | 1 | 2 | 4 | 8 | 16) {
            _mm_prefetch::<_MM_HINT_T0>(value.wrapping_add(size_of::<T>() - 1));
        }
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (values, index);
}
