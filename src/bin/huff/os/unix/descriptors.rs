//! The descriptors that huff was started with, and waiting on and closing any.

#![allow(unsafe_code)]

use std::fs::{self, File};
use std::io;
use std::os::fd::{AsFd, BorrowedFd, IntoRawFd, RawFd};
use std::path::Path;
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;

use crate::os::Direction;

pub const TERMINAL_TAKES_BYTES: bool = true;

/// The folders whose names are the numbers of this process's descriptors.
const OWN_DESCRIPTORS: [&str; 3] = ["/dev/fd", "/proc/self/fd", "/proc/thread-self/fd"];

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

pub fn duplicate(stream: impl AsFd) -> io::Result<File> {
    Ok(stream.as_fd().try_clone_to_owned()?.into())
}

/// The descriptor that `path` stands for, such as `/dev/fd/3` or `/dev/stdout`, to write to.
///
/// It goes by the text of the links, so it holds where `/proc` is not mounted.
pub fn descriptor_at(path: &Path) -> Option<io::Result<File>> {
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        let folder = path.parent()?;
        if let Some(number) = path.file_name()?.to_str().and_then(|name| name.parse::<u16>().ok()) {
            if OWN_DESCRIPTORS.iter().any(|own| folder == Path::new(own)) {
                return Some(inherited(number.into()));
            }
            // Another process's. Its position is out of reach, and appending overwrites nothing.
            if fs::canonicalize(folder.join("."))
                .is_ok_and(|real| real.starts_with("/proc") && real.ends_with("fd"))
            {
                return Some(File::options().append(true).open(&path));
            }
        }
        path = folder.join(fs::read_link(&path).ok()?);
    }
    None
}

fn inherited(number: RawFd) -> io::Result<File> {
    // SAFETY: asking for the flags is sound for any number.
    let flags = unsafe { libc::fcntl(number, libc::F_GETFD) };
    // All that huff opens itself has this flag, and nothing that it inherits can.
    if flags < 0 || flags & libc::FD_CLOEXEC != 0 {
        return Err(Errno::BADF.into());
    }
    // SAFETY: it is open, and huff closes no descriptor that it inherited.
    duplicate(unsafe { BorrowedFd::borrow_raw(number) })
}

/// Whether a read or a write is sure not to wait, within `patience`. False proves nothing: not
/// every system reports the end of a FIFO.
pub fn wait_until_ready(stream: &File, direction: Direction, patience: Duration) -> bool {
    let event = match direction {
        Direction::Read => PollFlags::IN,
        Direction::Write => PollFlags::OUT,
    };
    poll(&mut [PollFd::new(stream, event)], Timespec::try_from(patience).ok().as_ref()) == Ok(1)
}

/// Unlike dropping, this reports a failed write that a network file system has held back. Closing
/// a duplicate does too.
pub fn close(file: File) -> io::Result<()> {
    // SAFETY: the descriptor was owned, and is not used again.
    Ok(unsafe { rustix::io::try_close(file.into_raw_fd()) }?)
}
