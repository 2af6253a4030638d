//! Removing the unfinished outputs when a signal ends the process.
//!
//! The handler does it itself. A thread to wait for signals would need no `unsafe`, but starting
//! one takes about as long as compressing a small file.

#![allow(unsafe_code)]

use std::ffi::{CStr, CString, c_int};
use std::sync::{Arc, Mutex, Once, PoisonError, TryLockError};
use std::time::Duration;
use std::{io, mem, ptr};

use rustix::fs::AtFlags;

use crate::os::Folder;

/// The signals that do not end a process, unless it asks for that.
const HARMLESS: &[c_int] = &[
    libc::SIGCHLD,
    libc::SIGCONT,
    libc::SIGTSTP,
    libc::SIGTTIN,
    libc::SIGTTOU,
    libc::SIGURG,
    libc::SIGWINCH,
    #[cfg(not(any(target_os = "linux", target_os = "android")))]
    libc::SIGINFO,
    #[cfg(not(any(target_os = "linux", target_os = "android")))]
    libc::SIGIO,
];

/// Rust's runtime has set these for itself, so how they are found is nobody's wish.
const SET_BY_RUST: [c_int; 2] = [libc::SIGSEGV, libc::SIGBUS];

/// No system has a higher signal. The numbers that one lacks are refused.
const LAST_SIGNAL: c_int = 128;

/// The handler waits so long for another thread to finish creating a file.
const MILLISECONDS_TO_WAIT: u32 = 2000;

struct Doomed {
    folder: Arc<Folder>,
    name: CString,
}

/// The names to remove. A thread blocks all signals while it has the lock, so the handler never
/// waits for its own thread. The handler keeps the lock, so no name is created after it has looked.
static DOOMED: Mutex<Vec<Arc<Doomed>>> = Mutex::new(Vec::new());

/// Call it first.
pub fn handle_signals() {
    // SAFETY: neither sets a handler.
    unsafe {
        // A closed pipe ends huff silently, and a write past `ulimit -f` fails like any other.
        libc::signal(libc::SIGPIPE, libc::SIG_DFL);
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
    if std::process::id() == 1 {
        CATCHING.call_once(catch_all);
    }
}

/// SIGPIPE has ended huff by now, unless its parent blocked that to have an error instead.
pub fn on_closed_pipe() {}

/// Catching takes a hundred calls, so it waits until there is a name to remove.
static CATCHING: Once = Once::new();

fn catch_all() {
    // On some systems a lock allocates when it is first used, which the handler must not.
    drop(DOOMED.lock());
    // SAFETY: zeros are a valid `sigaction`, and the handler is async-signal-safe.
    unsafe {
        let (mut action, mut found): (libc::sigaction, libc::sigaction) = mem::zeroed();
        action.sa_sigaction = remove_and_die as extern "C" fn(c_int) as libc::sighandler_t;
        action.sa_flags = libc::SA_ONSTACK;
        libc::sigfillset(&mut action.sa_mask);
        for number in (1..=LAST_SIGNAL).filter(|number| !HARMLESS.contains(number)) {
            // What nohup or a shell has told this process to ignore stays ignored.
            if libc::sigaction(number, ptr::null(), &mut found) == 0
                && (found.sa_sigaction == libc::SIG_DFL || SET_BY_RUST.contains(&number))
            {
                libc::sigaction(number, &action, ptr::null_mut());
            }
        }
    }
}

extern "C" fn remove_and_die(number: c_int) {
    for _ in 0..MILLISECONDS_TO_WAIT {
        let names = match DOOMED.try_lock() {
            Ok(names) => names,
            Err(TryLockError::Poisoned(poisoned)) => poisoned.into_inner(),
            Err(TryLockError::WouldBlock) => {
                std::thread::sleep(Duration::from_millis(1));
                continue;
            }
        };
        for doomed in names.iter() {
            let _ =
                rustix::fs::unlinkat(&doomed.folder.0, doomed.name.as_c_str(), AtFlags::empty());
        }
        mem::forget(names);
        break;
    }
    // SAFETY: all of these are async-signal-safe, and the set is made empty before it is read.
    unsafe {
        let mut only: libc::sigset_t = mem::zeroed();
        libc::sigemptyset(&mut only);
        libc::sigaddset(&mut only, number);
        libc::signal(number, libc::SIG_DFL);
        libc::pthread_sigmask(libc::SIG_UNBLOCK, &only, ptr::null_mut());
        libc::raise(number);
        // Process 1, as in a container, survives any signal that it does not handle.
        libc::_exit(128 + number);
    }
}

fn with_doomed<T>(work: impl FnOnce(&mut Vec<Arc<Doomed>>) -> T) -> T {
    // SAFETY: zeros are a valid set, and the pointers are to locals.
    let before = unsafe {
        let (mut all, mut before): (libc::sigset_t, libc::sigset_t) = mem::zeroed();
        libc::sigfillset(&mut all);
        libc::pthread_sigmask(libc::SIG_BLOCK, &all, &mut before);
        before
    };
    let result = work(&mut DOOMED.lock().unwrap_or_else(PoisonError::into_inner));
    // SAFETY: the set is the one that the system gave.
    unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, &before, ptr::null_mut()) };
    result
}

/// While it lives, a fatal signal removes its name.
pub(super) struct RemoveOnSignal(Arc<Doomed>);

impl RemoveOnSignal {
    /// Has `create` make `name` in `folder`, with no moment at which a signal would miss it.
    pub fn create<T>(
        folder: &Arc<Folder>,
        name: &CStr,
        create: impl FnOnce() -> io::Result<T>,
    ) -> io::Result<(Self, T)> {
        CATCHING.call_once(catch_all);
        let doomed = Arc::new(Doomed { folder: folder.clone(), name: name.to_owned() });
        with_doomed(|names| {
            names.try_reserve(1)?;
            let created = create()?;
            names.push(doomed.clone());
            Ok((Self(doomed), created))
        })
    }
}

impl Drop for RemoveOnSignal {
    fn drop(&mut self) {
        with_doomed(|names| names.retain(|doomed| !Arc::ptr_eq(doomed, &self.0)));
    }
}
