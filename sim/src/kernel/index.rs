//! How the hot loop indexes its arrays.

#[inline(always)]
pub(super) fn at<T>(items: &[T], index: usize) -> &T {
    &items[index]
}

#[inline(always)]
pub(super) fn at_mut<T>(items: &mut [T], index: usize) -> &mut T {
    &mut items[index]
}

#[inline(always)]
pub(super) fn chunk<T, const N: usize>(items: &[T], index: usize) -> &[T; N] {
    items[index..index + N].try_into().expect("the range is N long")
}

#[inline(always)]
pub(super) fn chunk_mut<T, const N: usize>(items: &mut [T], index: usize) -> &mut [T; N] {
    (&mut items[index..index + N]).try_into().expect("the range is N long")
}
