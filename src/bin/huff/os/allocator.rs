//! Running out of memory with one line of error and the exit code 1.
//!
//! Rust aborts the process when an allocation fails, and stable Rust has no hook for that. So the
//! command wraps the system's allocator, and ends the process itself before Rust sees a failure.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use super::system::limits::memory_limit;
use super::system::signals::exit_at_once;

#[global_allocator]
static ALLOCATOR: ExitWhenFull = ExitWhenFull;

/// The name of the input that was opened last, and a colon.
static CURRENT_INPUT: Mutex<String> = Mutex::new(String::new());

/// Sets the file that the error will name, should memory run out.
pub fn blame_for_memory(name: &str) {
    let prefix = format!("{name}: ");
    *CURRENT_INPUT.lock().unwrap_or_else(PoisonError::into_inner) = prefix;
}

struct ExitWhenFull;

// SAFETY: every call is passed on to the system's allocator unchanged, and a failure does not
// return.
unsafe impl GlobalAlloc for ExitWhenFull {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the contract is the caller's.
        or_exit(layout.size(), unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the contract is the caller's.
        or_exit(layout.size(), unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, bytes: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        // SAFETY: the contract is the caller's.
        or_exit(new_size, unsafe { System.realloc(bytes, layout, new_size) })
    }

    unsafe fn dealloc(&self, bytes: *mut u8, layout: Layout) {
        // SAFETY: the contract is the caller's.
        unsafe { System.dealloc(bytes, layout) }
    }
}

/// Only `--long` allocates this many bytes at once, for a whole group of frames.
const GROUP_LEN: usize = 128 << 20;

/// What `--long` needs with one thread. A container's limit does not make an allocation fail, so it
/// is checked against this.
const LONG_NEEDS: u64 = 176 << 20;

/// Only `--long` allocates this many bytes at once, for a small group or for its hash table.
const MIN_LONG_LEN: usize = 16 << 20;

/// Whether there has been such an allocation.
static IS_LONG: AtomicBool = AtomicBool::new(false);

#[inline]
fn or_exit(size: usize, allocation: *mut u8) -> *mut u8 {
    if size >= MIN_LONG_LEN {
        IS_LONG.store(true, Ordering::Relaxed);
    }
    if allocation.is_null() || size >= GROUP_LEN && memory_limit() < LONG_NEEDS {
        out_of_memory()
    }
    allocation
}

#[cold]
fn out_of_memory() -> ! {
    // Several threads may fail at once. The first reports it, and the others wait for the exit.
    static IS_EXITING: AtomicBool = AtomicBool::new(false);
    while IS_EXITING.swap(true, Ordering::Relaxed) {
        std::thread::sleep(std::time::Duration::from_secs(1));
    }
    let input = CURRENT_INPUT.lock().unwrap_or_else(PoisonError::into_inner);
    let remedy = match IS_LONG.load(Ordering::Relaxed) {
        true => {
            "out of memory; --long and its archives need 176 MiB with one thread, and 12 MiB for each further one\n"
        }
        false => "out of memory; raise the limit, or use fewer threads with -T\n",
    };
    exit_at_once(&["huff: ", &input, remedy])
}
