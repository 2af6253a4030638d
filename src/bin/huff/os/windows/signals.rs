//! Ctrl-C and its likes. The system itself removes a draft when the process ends, so all that is
//! left is not to end while one is being created or is getting its name.

#![allow(unsafe_code)]

use std::sync::{PoisonError, RwLock};

use windows_sys::Win32::System::Console::SetConsoleCtrlHandler;

static ALIVE: RwLock<()> = RwLock::new(());

/// Call it first.
pub fn handle_signals() {
    /// It runs on a thread of its own. With 0, the next handler then ends the process.
    extern "system" fn wait(_event: u32) -> i32 {
        std::mem::forget(ALIVE.write());
        0
    }
    // SAFETY: the handler is a plain function, which lasts as long as the process.
    unsafe { SetConsoleCtrlHandler(Some(wait), 1) };
}

/// Does `work` whole or not at all, as far as Ctrl-C goes.
pub(super) fn uninterrupted<T>(work: impl FnOnce() -> T) -> T {
    let _alive = ALIVE.read().unwrap_or_else(PoisonError::into_inner);
    work()
}

/// Ends huff silently, as SIGPIPE does elsewhere.
pub fn on_closed_pipe() {
    std::mem::forget(ALIVE.write());
    std::process::exit(1);
}
