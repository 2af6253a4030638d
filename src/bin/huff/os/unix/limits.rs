//! Living within `ulimit -v` and `ulimit -n`.

use rustix::process::{Resource, getrlimit};

/// The address space to allow for a thread. It uses a few MiB, but glibc reserves up to 128 for it.
const SPACE_FOR_A_THREAD: u64 = 192 << 20;

/// The number of threads to ask for: `wanted`, where 0 is all cores, unless there is no room.
pub fn threads_that_fit(wanted: usize) -> usize {
    let limit = getrlimit(Resource::As).current.unwrap_or(u64::MAX);
    match u16::try_from(limit / SPACE_FOR_A_THREAD) {
        Err(_) => wanted,
        Ok(room) if wanted == 0 => {
            std::thread::available_parallelism().map_or(1, usize::from).min(room.max(1).into())
        }
        Ok(room) => wanted.min(room.max(1).into()),
    }
}

/// How many files can be worked on at once.
pub fn files_that_fit() -> usize {
    /// For the walk's folders and the standard streams, and for each file with its output and their folders.
    const SHARED: u64 = 32;
    const EACH: u64 = 8;
    let limit = getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX);
    usize::try_from(limit.saturating_sub(SHARED) / EACH).unwrap_or(usize::MAX).max(1)
}
