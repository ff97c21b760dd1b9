//! The program's allocator: the system's, with huge pages where Linux gives them only on request.
//!
//! A stage streams through many arrays at once, and with small pages a tenth of its time goes into translating addresses.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering};

const HUGE_PAGE: usize = 2 << 20;
/// The heap grows this far beyond each need, so that its pages are still untouched when they are asked for.
const MARGIN: libc::c_int = 16 << 20;
/// A block this large is mapped on its own.
const OWN_MAPPING: libc::c_int = 8 << 20;

struct HugePages {
    /// The end of the heap when it was last seen; zero at first.
    heap_end: AtomicUsize,
}

#[global_allocator]
static ALLOCATOR: HugePages = HugePages { heap_end: AtomicUsize::new(0) };

/// For the whole huge pages between two addresses. A refusal does no harm.
fn request(start: usize, end: usize) {
    let start = start.next_multiple_of(HUGE_PAGE);
    if start + HUGE_PAGE <= end {
        // SAFETY: this advice changes the content of no memory.
        unsafe { libc::madvise(std::ptr::without_provenance_mut(start), end - start, libc::MADV_HUGEPAGE) };
    }
}

impl HugePages {
    /// Passes a new block on, after asking for any memory that the process has gained.
    #[inline]
    fn advised(&self, block: *mut u8, size: usize) -> *mut u8 {
        if size >= OWN_MAPPING as usize && !block.is_null() {
            request(block.addr(), block.addr() + size);
        }
        // SAFETY: with no increment this only reads the end of the heap.
        let end = unsafe { libc::sbrk(0) }.addr();
        if end != self.heap_end.load(Ordering::Relaxed) {
            match self.heap_end.swap(end, Ordering::Relaxed) {
                // SAFETY: both only tune later calls of malloc.
                0 => unsafe {
                    libc::mallopt(libc::M_TOP_PAD, MARGIN);
                    libc::mallopt(libc::M_MMAP_THRESHOLD, OWN_MAPPING);
                },
                before => request(before, end),
            }
        }
        block
    }
}

// SAFETY: every call is handed to the system's allocator, and its answer is returned.
unsafe impl GlobalAlloc for HugePages {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise.
        self.advised(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise.
        self.advised(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller's promise.
        self.advised(unsafe { System.realloc(block, layout, size) }, size)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(block, layout) }
    }
}
