//! For tests: bytes next to a page that cannot be touched, so that a stray access is a crash.

use std::mem::MaybeUninit;
use std::num::NonZeroUsize;
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;

use nix::sys::mman::{MapFlags, ProtFlags, mmap_anonymous, mprotect, munmap};

/// A multiple of the page size on every system.
const GUARD_LEN: usize = 64 << 10;

pub struct Guarded {
    mapping: NonNull<[u8]>,
    bytes: NonNull<[u8]>,
}

impl Guarded {
    /// A copy of `bytes` right after a guard page, and one right before.
    pub fn both(bytes: &[u8]) -> [Self; 2] {
        [Self::new(bytes, false), Self::ending(bytes)]
    }

    pub fn ending(bytes: &[u8]) -> Self {
        Self::new(bytes, true)
    }

    fn new(bytes: &[u8], at_end: bool) -> Self {
        let room = (bytes.len() + 1).next_multiple_of(GUARD_LEN);
        let len = NonZeroUsize::new(room + 2 * GUARD_LEN).unwrap();
        // SAFETY: the mapping is new, and all offsets are within it.
        let mut guarded = unsafe {
            let start = mmap_anonymous(None, len, ProtFlags::PROT_NONE, MapFlags::MAP_PRIVATE)
                .unwrap()
                .cast::<u8>();
            mprotect(
                start.add(GUARD_LEN).cast(),
                room,
                ProtFlags::PROT_READ | ProtFlags::PROT_WRITE,
            )
            .unwrap();
            let first = start.add(GUARD_LEN + if at_end { room - bytes.len() } else { 0 });
            Self {
                mapping: NonNull::slice_from_raw_parts(start, len.get()),
                bytes: NonNull::slice_from_raw_parts(first, bytes.len()),
            }
        };
        guarded.copy_from_slice(bytes);
        guarded
    }

    pub fn as_uninit(&mut self) -> &mut [MaybeUninit<u8>] {
        // SAFETY: the layout is the same, and no kernel writes an uninitialised byte.
        unsafe { &mut *(self.bytes.as_ptr() as *mut [MaybeUninit<u8>]) }
    }
}

impl Deref for Guarded {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        // SAFETY: the bytes are mapped for as long as `self` lives.
        unsafe { self.bytes.as_ref() }
    }
}

impl DerefMut for Guarded {
    fn deref_mut(&mut self) -> &mut [u8] {
        // SAFETY: the bytes are mapped for as long as `self` lives.
        unsafe { self.bytes.as_mut() }
    }
}

impl Drop for Guarded {
    fn drop(&mut self) {
        // SAFETY: nothing borrows from the mapping any more.
        unsafe { munmap(self.mapping.cast(), self.mapping.len()).unwrap() }
    }
}
