//! Indexing that is checked only in debug builds, and so in the tests.

/// # Safety
/// `index` is in bounds.
#[inline(always)]
pub(super) unsafe fn at<T>(items: &[T], index: usize) -> &T {
    debug_assert!(index < items.len());
    // SAFETY: the caller guarantees the bounds.
    unsafe { items.get_unchecked(index) }
}

/// # Safety
/// `index` is in bounds.
#[inline(always)]
pub(super) unsafe fn at_mut<T>(items: &mut [T], index: usize) -> &mut T {
    debug_assert!(index < items.len());
    // SAFETY: the caller guarantees the bounds.
    unsafe { items.get_unchecked_mut(index) }
}

/// # Safety
/// There are `len` items from `start` on.
#[inline(always)]
pub(super) unsafe fn part<T>(items: &[T], start: usize, len: usize) -> &[T] {
    debug_assert!(start + len <= items.len());
    // SAFETY: the caller guarantees the bounds.
    unsafe { items.get_unchecked(start..start + len) }
}

/// # Safety
/// There are `len` items from `start` on.
#[inline(always)]
pub(super) unsafe fn part_mut<T>(items: &mut [T], start: usize, len: usize) -> &mut [T] {
    debug_assert!(start + len <= items.len());
    // SAFETY: the caller guarantees the bounds.
    unsafe { items.get_unchecked_mut(start..start + len) }
}
