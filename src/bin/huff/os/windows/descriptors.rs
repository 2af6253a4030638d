//! The standard streams. They are used as plain handles, so no byte is ever translated.

use std::fs::File;
use std::io;
use std::os::windows::io::AsHandle;
use std::path::Path;
use std::time::Duration;

use crate::os::Direction;

/// A console would take bytes in its own code page, so text must go through Rust's streams.
pub const TERMINAL_TAKES_BYTES: bool = false;

pub fn duplicate(stream: impl AsHandle) -> io::Result<File> {
    Ok(stream.as_handle().try_clone_to_owned()?.into())
}

/// No path stands for an inherited handle.
pub fn descriptor_at(_: &Path) -> Option<io::Result<File>> {
    None
}

/// A pipe cannot be waited for, and is never non-blocking: the read or the write does the waiting.
pub fn wait_until_ready(_: &File, _: Direction, _: Duration) -> bool {
    true
}

/// Closing a handle reports no failed write.
pub fn close(_: File) -> io::Result<()> {
    Ok(())
}
