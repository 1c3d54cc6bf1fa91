//! The system's allocator, behind a stack of freed small blocks for each thread and size.
//!
//! The prover makes and frees small nodes in bursts that overflow the C library's own cache. An allocator that replaces
//! it whole would copy the evaluator's heap each time that grows, where the system's moves pages.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::ptr;

const ALIGN: usize = 16;
/// The C library keeps so many bytes before a block, so sizes that end just short of the next waste nothing.
const HEADER: usize = 8;
const CLASSES: usize = 16;
/// The most blocks on one stack. They are lost when their thread ends.
const DEPTH: usize = 4096;

pub struct Recycling;

/// Each block holds the address of the one below it.
struct Stack {
    top: Cell<*mut u8>,
    depth: Cell<usize>,
}

thread_local! {
    static STACKS: [Stack; CLASSES] =
        const { [const { Stack { top: Cell::new(ptr::null_mut()), depth: Cell::new(0) } }; CLASSES] };
}

/// The class of a small block, and the layout that all of that class have.
#[inline]
fn class_of(layout: Layout) -> Option<(usize, Layout)> {
    let class = layout.size().saturating_sub(HEADER + 1) / ALIGN;
    (class < CLASSES && layout.align() <= ALIGN).then_some(())?;
    Some((class, Layout::from_size_align((class + 1) * ALIGN + HEADER, ALIGN).ok()?))
}

// SAFETY: every block comes from `System`. A small one has the layout of its class, which is as large and as aligned as
// any layout in it, and as a pointer. A block on a stack has no other owner.
unsafe impl GlobalAlloc for Recycling {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: no layout here is empty, and `dealloc` has written an address into each block on a stack.
        unsafe {
            let Some((class, layout)) = class_of(layout) else { return System.alloc(layout) };
            STACKS.with(|stacks| {
                let Stack { top, depth } = &stacks[class];
                if depth.get() == 0 {
                    return System.alloc(layout);
                }
                depth.set(depth.get() - 1);
                top.replace(top.get().cast::<*mut u8>().read())
            })
        }
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller gives the block up, and `System` gets it with the layout that it was made with.
        unsafe {
            let Some((class, layout)) = class_of(layout) else { return System.dealloc(block, layout) };
            STACKS.with(|stacks| {
                let Stack { top, depth } = &stacks[class];
                if depth.get() == DEPTH {
                    return System.dealloc(block, layout);
                }
                depth.set(depth.get() + 1);
                block.cast::<*mut u8>().write(top.replace(block));
            });
        }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the layout is not empty.
        unsafe { System.alloc_zeroed(class_of(layout).map_or(layout, |(_, layout)| layout)) }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, old: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller promises that the new layout is valid. Two live blocks do not overlap.
        unsafe {
            let new = Layout::from_size_align_unchecked(size, old.align());
            match (class_of(old), class_of(new)) {
                (None, None) => System.realloc(block, old, size),
                (before, after) if before == after => block,
                _ => {
                    let moved = self.alloc(new);
                    if !moved.is_null() {
                        ptr::copy_nonoverlapping(block, moved, size.min(old.size()));
                        self.dealloc(block, old);
                    }
                    moved
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_class_has_room_for_each_of_its_layouts() {
        for (size, align) in (1..400).flat_map(|size| [1, 8, 16, 32].map(|align| (size, align))) {
            match class_of(Layout::from_size_align(size, align).unwrap()) {
                Some((_, class)) => assert!(class.size() >= size && class.align() >= align),
                None => assert!(size > CLASSES * ALIGN || align > ALIGN),
            }
        }
    }
}
