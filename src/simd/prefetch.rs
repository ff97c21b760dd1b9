//! Fetching the next batch's memory behind the arithmetic of this one.
//!
//! A batch reads its data in a few bursts and then computes, which the processor's own prefetcher does not
//! see through. So the next batch's data is announced, and each band of a contraction fetches a little of it.

use std::cell::Cell;

const LINE: usize = 64;
const DEPTH: usize = 16;
/// Multiplications of packs for each line that is fetched.
const WORK_PER_LINE: usize = 3;
/// More than this at once would wait for the miss buffers.
const MOST_LINES: usize = 24;

/// Ranges of cache lines. The newest are fetched first, so that falling behind only loses stale ones.
struct Stack {
    current: Cell<(usize, usize)>,
    older: [Cell<(usize, usize)>; DEPTH],
    top: Cell<usize>,
}

thread_local! {
    static STACK: Stack = const {
        Stack { current: Cell::new((0, 0)), older: [const { Cell::new((0, 0)) }; DEPTH], top: Cell::new(0) }
    };
}

/// Announces memory that will be used soon.
#[inline]
pub(crate) fn prefetch<T>(data: &[T]) {
    let range = data.as_ptr_range();
    if !data.is_empty() {
        STACK.with(|stack| {
            stack.top.set((stack.top.get() + 1) % DEPTH);
            stack.older[stack.top.get()]
                .set(stack.current.replace((range.start.addr() / LINE, range.end.addr().div_ceil(LINE))));
        });
    }
}

/// Fetches as much as can arrive during this many multiplications.
#[inline(always)]
pub(crate) fn advance(work: usize) {
    STACK.with(|stack| {
        let mut lines = MOST_LINES.min(work / WORK_PER_LINE);
        loop {
            let (mut next, end) = stack.current.get();
            if next == end {
                return;
            }
            let stop = end.min(next + lines);
            lines -= stop - next;
            while next < stop {
                fetch(next * LINE);
                next += 1;
            }
            if next < end {
                return stack.current.set((next, end));
            }
            stack.current.set(stack.older[stack.top.get() % DEPTH].take());
            stack.top.set((stack.top.get() + DEPTH - 1) % DEPTH);
        }
    })
}

/// How many bytes ahead a matrix that is read as a stream fetches its entries, unless it knows its successor.
pub(super) const LOOK_AHEAD: usize = 4096;
/// A successor larger than this would push too much out of the second cache.
const LARGEST_SUCCESSOR: usize = 128 << 10;

/// From each entry of a matrix to the one that is fetched while it is read: the same entry of the next matrix.
/// That leaves memory several microseconds to answer.
#[inline(always)]
pub(super) fn distance_ahead<T>(own: &[T], next: Option<&[T]>) -> usize {
    match next.filter(|next| next.len() == own.len() && size_of_val(*next) <= LARGEST_SUCCESSOR) {
        Some(next) => next.as_ptr().addr().wrapping_sub(own.as_ptr().addr()),
        None => LOOK_AHEAD,
    }
}

/// Fetches, at once, the memory this many items away from `item`.
#[inline(always)]
pub fn fetch_near<T>(item: &T, items: isize) {
    fetch(std::ptr::from_ref(item).wrapping_offset(items).addr());
}

/// Fetches, at once, a small value.
#[inline(always)]
pub(crate) fn fetch_all<T: ?Sized>(value: &T) {
    let start = std::ptr::from_ref(value).addr();
    (start..start + size_of_val(value)).step_by(LINE).for_each(fetch);
}

#[inline(always)]
pub(super) fn fetch(_address: usize) {
    // SAFETY: a prefetch is only a hint: it never faults, whatever the address.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch(std::ptr::without_provenance(_address), _MM_HINT_T0);
    }
}
