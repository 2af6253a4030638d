//! Descriptors, identities, modes and owners of files.

use std::fs::{File, FileTimes, Metadata, Permissions};
use std::io;
use std::os::fd::AsFd;
use std::os::unix::fs::{FileTypeExt, MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::Path;
use std::time::Duration;

use nix::poll::{PollFd, PollFlags, PollTimeout, poll};

const SET_USER: u32 = 0o4000;
const SET_GROUP: u32 = 0o2000;
const GROUP: u32 = 0o070;
const OTHERS: u32 = 0o007;

/// Standard input, with no buffer in between.
pub fn stdin() -> io::Result<File> {
    duplicate(io::stdin())
}

/// Standard output, with no buffer in between.
pub fn stdout() -> io::Result<File> {
    duplicate(io::stdout())
}

fn duplicate(stream: impl AsFd) -> io::Result<File> {
    Ok(stream.as_fd().try_clone_to_owned()?.into())
}

/// False if the time ran out. If waiting fails, the read is left to find out why.
pub fn wait_until_readable(file: &File, patience: Duration) -> bool {
    let timeout = PollTimeout::try_from(patience).unwrap_or(PollTimeout::MAX);
    poll(&mut [PollFd::new(file.as_fd(), PollFlags::POLLIN)], timeout) != Ok(0)
}

/// Standard output or standard error, if it goes to this file.
pub fn standard_stream_to(target: &Metadata) -> Option<File> {
    let streams = [stdout(), duplicate(io::stderr())].into_iter().flatten();
    streams
        .into_iter()
        .find(|stream| stream.metadata().is_ok_and(|metadata| is_same_file(&metadata, target)))
}

pub fn is_same_file(a: &Metadata, b: &Metadata) -> bool {
    (a.dev(), a.ino()) == (b.dev(), b.ino())
}

/// Whether they are one file, and not a terminal, a socket or the like, whose two ways are apart.
pub fn would_feed_back(output: &Metadata, input: &Metadata) -> bool {
    is_same_file(output, input)
        && !output.file_type().is_char_device()
        && !output.file_type().is_socket()
}

/// The time of the last change counts too, since a writer can put that of modification back.
pub fn is_unchanged(before: &Metadata, after: &Metadata) -> bool {
    let state = |file: &Metadata| {
        (file.len(), file.mtime(), file.mtime_nsec(), file.ctime(), file.ctime_nsec())
    };
    is_same_file(before, after) && state(before) == state(after)
}

/// Whether it is a regular file that only its owner has access to.
pub fn is_private_file(metadata: &Metadata) -> bool {
    metadata.is_file() && metadata.mode() & (GROUP | OTHERS) == 0
}

/// Creates a file for its owner alone, or else for whoever the umask allows.
pub fn create_new(path: &Path, is_private: bool) -> io::Result<File> {
    File::options()
        .write(true)
        .create_new(true)
        .mode(if is_private { 0o600 } else { 0o666 })
        .open(path)
}

/// Gives `file` the times and the mode of `source`, and its owner and group where that is allowed.
pub fn copy_metadata(source: &Metadata, file: &File) -> io::Result<()> {
    let times = file.set_times(
        FileTimes::new().set_accessed(source.accessed()?).set_modified(source.modified()?),
    );
    // Before the mode, because a change of owner clears the set-ID bits.
    let mut mode = source.mode() & 0o7777;
    if fchown(file, Some(source.uid()), Some(source.gid())).is_err() {
        mode &= !SET_USER;
        if fchown(file, None, Some(source.gid())).is_err() {
            // The group is another one, whose members get no more than anyone had.
            mode &= !(SET_GROUP | GROUP) | (mode & OTHERS) << 3;
        }
    }
    file.set_permissions(Permissions::from_mode(mode)).and(times)
}

/// Unlike dropping, this reports a failed write that a network file system has held back.
pub fn close(file: File) -> io::Result<()> {
    Ok(nix::unistd::close(file)?)
}
