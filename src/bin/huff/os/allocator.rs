//! Running out of memory with one line of error and the exit code 1.
//!
//! Rust aborts the process when an allocation fails, and stable Rust has no hook for that. So the
//! command wraps the system's allocator, and ends the process itself before Rust sees a failure.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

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
        or_exit(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the contract is the caller's.
        or_exit(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, bytes: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        // SAFETY: the contract is the caller's.
        or_exit(unsafe { System.realloc(bytes, layout, new_size) })
    }

    unsafe fn dealloc(&self, bytes: *mut u8, layout: Layout) {
        // SAFETY: the contract is the caller's.
        unsafe { System.dealloc(bytes, layout) }
    }
}

#[inline]
fn or_exit(allocation: *mut u8) -> *mut u8 {
    if allocation.is_null() { out_of_memory() } else { allocation }
}

#[cold]
fn out_of_memory() -> ! {
    // Several threads may fail at once. The first reports it, and the others wait for the exit.
    static IS_EXITING: AtomicBool = AtomicBool::new(false);
    while IS_EXITING.swap(true, Ordering::Relaxed) {
        std::thread::sleep(std::time::Duration::from_secs(1));
    }
    let input = CURRENT_INPUT.lock().unwrap_or_else(PoisonError::into_inner);
    exit_at_once(&[
        "huff: ",
        &input,
        "out of memory; raise the limit, or use fewer threads with -T\n",
    ])
}
