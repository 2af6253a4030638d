//! All that is specific to Unix.
//!
//! What this module exports names no type of any one system, so a port replaces it and nothing else.

#[cfg(not(unix))]
compile_error!("the huff command needs Unix; the library alone builds with --no-default-features");

mod descriptors;
mod draft;
mod folder;
mod limits;
mod names;
mod rights;
mod signals;
mod status;

pub use descriptors::{Way, close, descriptor_at, stderr, stdin, stdout, wait_until_ready};
pub use draft::{Draft, is_temporary};
pub use folder::{Folder, Links, sync};
pub use limits::{files_that_fit, threads_that_fit};
pub use names::{arguments, without_end};
pub use rights::copy_metadata;
pub use signals::handle_signals;
pub use status::{Kind, Status};
