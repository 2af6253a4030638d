//! Removing the unfinished output when a signal ends the process.
//!
//! The handler does it itself. A thread to wait for signals would need no `unsafe`, but starting
//! one takes about as long as compressing a small file.

#![allow(unsafe_code)]

use std::ffi::{CString, c_char, c_int};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicPtr};
use std::{io, ptr};

use nix::libc;
use nix::sys::signal::{SigHandler, SigSet, SigmaskHow, Signal, signal};

/// The signals that end a process at someone's wish, or at a limit. A failed allocation aborts.
const FATAL: [Signal; 6] = [
    Signal::SIGHUP,
    Signal::SIGINT,
    Signal::SIGQUIT,
    Signal::SIGTERM,
    Signal::SIGXCPU,
    Signal::SIGABRT,
];

/// The path to remove, from `CString::into_raw`, or null.
static DOOMED: AtomicPtr<c_char> = AtomicPtr::new(ptr::null_mut());

/// Set by the handler before it looks at [`DOOMED`], after which no path is freed.
static IS_DYING: AtomicBool = AtomicBool::new(false);

/// Call it first, while there is one thread.
pub fn handle_signals() {
    let handler = SigHandler::Handler(remove_and_die);
    // Held back meanwhile, so that one that is being ignored never meets the handler.
    let mask = SigSet::from_iter(FATAL).thread_swap_mask(SigmaskHow::SIG_BLOCK);
    // SAFETY: the handler calls only async-signal-safe functions, and no earlier one is called.
    unsafe {
        for fatal in FATAL {
            // What nohup or a shell has told this process to ignore stays ignored.
            if matches!(signal(fatal, handler), Ok(SigHandler::SigIgn)) {
                let _ = signal(fatal, SigHandler::SigIgn);
            }
        }
        // Rust's runtime ignores this one, but a closed pipe is to end huff silently.
        let _ = signal(Signal::SIGPIPE, handler);
        // So that a write past `ulimit -f` fails like any other.
        let _ = signal(Signal::SIGXFSZ, SigHandler::SigIgn);
    }
    let _ = mask.and_then(|mask| mask.thread_set_mask());
}

extern "C" fn remove_and_die(number: c_int) {
    IS_DYING.store(true, SeqCst);
    let path = DOOMED.load(SeqCst);
    // SAFETY: a path that is not null is a C string, which `IS_DYING` keeps from being freed.
    unsafe {
        if !path.is_null() {
            libc::unlink(path);
        }
        libc::signal(number, libc::SIG_DFL);
        libc::raise(number);
    }
}

/// While it lives, a fatal signal removes its file. There is one at a time.
pub struct RemoveOnSignal(());

impl RemoveOnSignal {
    pub fn new(path: &Path) -> io::Result<Self> {
        DOOMED.store(CString::new(path.as_os_str().as_bytes())?.into_raw(), SeqCst);
        Ok(Self(()))
    }
}

impl Drop for RemoveOnSignal {
    fn drop(&mut self) {
        let path = DOOMED.swap(ptr::null_mut(), SeqCst);
        if !path.is_null() && !IS_DYING.load(SeqCst) {
            // SAFETY: it is from `into_raw`, and a handler that starts from now on finds null.
            drop(unsafe { CString::from_raw(path) });
        }
    }
}
