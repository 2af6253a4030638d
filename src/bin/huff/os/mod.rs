//! All that is specific to Unix.

#[cfg(not(unix))]
compile_error!("the huff command needs Unix; the library alone builds with --no-default-features");

#[cfg(unix)]
mod files;
#[cfg(unix)]
mod signals;

#[cfg(unix)]
pub use self::{files::*, signals::*};
