//! The words that all systems share, the standard streams, and the names of unfinished outputs.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, ErrorKind};

use super::system::descriptors::duplicate;

/// A temporary name is this, and so many letters and digits.
const PREFIX: &str = ".huff-";
const RANDOM_LEN: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    File,
    Folder,
    /// A symbolic link, or a junction.
    Link,
    /// A FIFO, a device or a socket.
    Special,
}

/// What to do if a name is a link.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Links {
    Follow,
    Stop,
}

#[derive(Clone, Copy)]
pub enum Way {
    Read,
    Write,
}

/// Standard input, with no buffer in between.
pub fn stdin() -> io::Result<File> {
    duplicate(io::stdin())
}

/// Standard output, with no buffer in between.
pub fn stdout() -> io::Result<File> {
    duplicate(io::stdout())
}

pub fn stderr() -> io::Result<File> {
    duplicate(io::stderr())
}

/// Whether `name` is that of an unfinished output: of another huff, or of one that was killed.
pub fn is_temporary(name: &OsStr) -> bool {
    name.as_encoded_bytes()
        .strip_prefix(PREFIX.as_bytes())
        .is_some_and(|rest| rest.len() == RANDOM_LEN && rest.iter().all(u8::is_ascii_alphanumeric))
}

/// Calls `create` with random temporary names until one is free.
pub(super) fn with_free_name<T>(create: impl Fn(&str) -> io::Result<T>) -> io::Result<T> {
    const TRIES: usize = 100;
    for _ in 0..TRIES {
        let random = std::iter::repeat_with(fastrand::alphanumeric).take(RANDOM_LEN);
        match create(&String::from_iter(PREFIX.chars().chain(random))) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
            result => return result,
        }
    }
    Err(io::Error::other("no temporary name is free"))
}
