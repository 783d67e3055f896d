//! The engine's memory, within the limit.
//!
//! The engine's own limit leaves it no room for the exception that says where memory ran out. This one gives a
//! little more once it has refused.

use std::cell::Cell;
use std::ptr::null_mut;
use std::rc::Rc;

use rquickjs::allocator::{Allocator, RustAllocator};

/// Enough for an exception with its stack trace.
const RESERVE: usize = 1 << 20;

/// How much the engine may hold. At first there is no limit.
#[derive(Default)]
pub(super) struct Room {
    limit: Cell<Option<usize>>,
    has_refused: Cell<bool>,
}

impl Room {
    pub fn limit_to(&self, bytes: usize) {
        self.limit.set(Some(bytes));
        self.has_refused.set(false);
    }

    fn admits(&self, bytes: usize) -> bool {
        let reserve = if self.has_refused.get() { RESERVE } else { 0 };
        let fits = self.limit.get().is_none_or(|limit| bytes <= limit + reserve);
        self.has_refused.set(self.has_refused.get() || !fits);
        fits
    }
}

pub(super) struct Heap {
    room: Rc<Room>,
    used: usize,
}

impl Heap {
    pub fn new(room: Rc<Room>) -> Heap {
        Heap { room, used: 0 }
    }

    /// The block that `allocate` gives, if there is room for `size` bytes in the place of `replaced` others.
    fn grant(&mut self, size: usize, replaced: usize, allocate: impl FnOnce() -> *mut u8) -> *mut u8 {
        let rest = self.used - replaced;
        let block = if self.room.admits(rest.saturating_add(size)) { allocate() } else { null_mut() };
        if !block.is_null() {
            #[expect(unsafe_code, reason = "the engine's bindings keep the size of a block behind its pointer")]
            // SAFETY: `RustAllocator` has just given this block.
            let granted = unsafe { RustAllocator::usable_size(block) };
            self.used = rest + granted;
        }
        block
    }
}

#[expect(unsafe_code, reason = "the engine takes its memory through raw pointers")]
// SAFETY: every block is null or comes from `RustAllocator`, which keeps the trait's promises.
unsafe impl Allocator for Heap {
    fn alloc(&mut self, size: usize) -> *mut u8 {
        self.grant(size, 0, || RustAllocator.alloc(size))
    }

    fn calloc(&mut self, count: usize, size: usize) -> *mut u8 {
        self.grant(count.saturating_mul(size), 0, || RustAllocator.calloc(count, size))
    }

    unsafe fn dealloc(&mut self, block: *mut u8) {
        // SAFETY: the engine passes only blocks that it got here and has not freed.
        unsafe {
            self.used -= RustAllocator::usable_size(block);
            RustAllocator.dealloc(block);
        }
    }

    unsafe fn realloc(&mut self, block: *mut u8, size: usize) -> *mut u8 {
        if block.is_null() {
            return self.alloc(size);
        }
        // SAFETY: as for `dealloc`. A block that cannot grow stays as it is.
        unsafe { self.grant(size, RustAllocator::usable_size(block), || RustAllocator.realloc(block, size)) }
    }

    unsafe fn usable_size(block: *mut u8) -> usize {
        // SAFETY: as for `dealloc`.
        unsafe { RustAllocator::usable_size(block) }
    }
}
