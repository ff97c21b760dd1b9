//! Fetching the next batch's memory behind the arithmetic of this one.
//!
//! A batch reads its data in a few bursts and then computes, which the processor's own prefetcher does not
//! see through. So the next batch's data is announced, and each contraction fetches a little of it.

use std::cell::Cell;

const LINE: usize = 64;
const QUEUE: usize = 16;
/// Multiplications of packs in the time that one line takes to arrive.
const WORK_PER_LINE: usize = 8;
/// More than this at once would wait for the miss buffers.
const MOST_LINES: usize = 24;

thread_local! {
    /// The addresses still to fetch.
    static RANGES: [Cell<(usize, usize)>; QUEUE] = const { [const { Cell::new((0, 0)) }; QUEUE] };
    /// How many ranges have been finished, and how many announced.
    static COUNTS: Cell<(usize, usize)> = const { Cell::new((0, 0)) };
}

/// Announces memory that will be used soon. The oldest announcements are dropped when they pile up.
#[inline]
pub fn expect<T>(data: &[T]) {
    let ((finished, announced), range) = (COUNTS.get(), data.as_ptr_range());
    RANGES.with(|ranges| ranges[announced % QUEUE].set((range.start.addr(), range.end.addr())));
    COUNTS.set((finished.max((announced + 1).saturating_sub(QUEUE)), announced + 1));
}

/// Fetches as much as can arrive during this many multiplications.
#[inline]
pub(super) fn advance(work: usize) {
    let (finished, announced) = COUNTS.get();
    if finished < announced {
        drain(work);
    }
}

#[inline(never)]
fn drain(work: usize) {
    let ((mut finished, announced), mut lines) = (COUNTS.get(), MOST_LINES.min(work / WORK_PER_LINE));
    while finished < announced && lines > 0 {
        RANGES.with(|ranges| {
            let (start, end) = ranges[finished % QUEUE].get();
            let count = lines.min((end - start).div_ceil(LINE));
            (0..count).for_each(|line| fetch(start + line * LINE));
            let next = end.min(start + count * LINE);
            ranges[finished % QUEUE].set((next, end));
            lines -= count;
            finished += usize::from(next >= end);
        });
        COUNTS.set((finished, announced));
    }
}

/// Fetches, at once, the memory this many items away from `item`.
#[inline(always)]
pub fn fetch_near<T>(item: &T, items: isize) {
    fetch(std::ptr::from_ref(item).wrapping_offset(items).addr());
}

#[inline(always)]
pub(super) fn fetch(_address: usize) {
    // SAFETY: a prefetch is only a hint: it never faults, whatever the address.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        _mm_prefetch(std::ptr::without_provenance(_address), _MM_HINT_T1);
    }
}
