//! All that is specific to Unix.

#[cfg(not(unix))]
compile_error!("the huff command needs Unix; the library alone builds with --no-default-features");

#[cfg(unix)]
mod files;
#[cfg(unix)]
mod memory;
#[cfg(unix)]
mod signals;
#[cfg(all(target_os = "linux", target_env = "gnu", target_arch = "x86_64"))]
mod startup;

#[cfg(unix)]
pub use self::{files::*, memory::*, signals::*};
