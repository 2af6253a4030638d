//! Living within `ulimit -v`, `ulimit -n` and the memory of a container.

use std::path::Path;

use rustix::process::{Resource, getrlimit};

use super::cgroup;

/// The address space to allow for a thread. It uses a few MiB, but glibc reserves up to 128 for it.
const SPACE_FOR_A_THREAD: u64 = 192 << 20;

/// The memory that no thread has: huff's own, and some for the pages of its files.
const SHARED_MEMORY: u64 = 16 << 20;

/// How many threads there is room for, if each takes `memory_each` bytes and all share `shared`
/// more. At least one.
pub fn threads_that_fit(memory_each: u64, shared: u64) -> usize {
    let space = getrlimit(Resource::As).current.unwrap_or(u64::MAX);
    threads_within(space.saturating_sub(shared), memory_limit().saturating_sub(shared), memory_each)
}

/// The bytes that huff may use before the system slows it down or ends it.
pub fn memory_limit() -> u64 {
    cgroup::memory_limit(Path::new("/")).unwrap_or(u64::MAX)
}

fn threads_within(space: u64, memory: u64, memory_each: u64) -> usize {
    let room = (space / SPACE_FOR_A_THREAD).min(memory.saturating_sub(SHARED_MEMORY) / memory_each);
    usize::try_from(room).unwrap_or(usize::MAX).max(1)
}

/// How many files can be worked on at once.
pub fn files_that_fit() -> usize {
    /// The descriptors for the walk's folders, and for standard input, output and error.
    const SHARED: u64 = 32;
    /// The descriptors for one input, its output and their folders.
    const EACH: u64 = 8;
    let limit = getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX);
    usize::try_from(limit.saturating_sub(SHARED) / EACH).unwrap_or(usize::MAX).max(1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tighter_limit_decides_and_leaves_one_thread() {
        let threads = |space: u64, memory: u64| threads_within(space << 20, memory << 20, 24 << 20);
        assert_eq!(
            [threads(9999, 256), threads(400, 256), threads(9999, 8), threads(0, 0)],
            [10, 2, 1, 1]
        );
    }
}
