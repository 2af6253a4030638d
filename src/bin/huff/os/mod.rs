//! All that is specific to Unix.

#[cfg(not(unix))]
compile_error!("the huff command needs Unix; the library alone builds with --no-default-features");

#[cfg(unix)]
mod files;
#[cfg(unix)]
mod memory;
#[cfg(unix)]
mod signals;

#[cfg(unix)]
pub use self::{files::*, memory::*, signals::*};

// Links the unwinder in. Loading it as a shared library takes a twentieth of a short run.
#[cfg(all(target_os = "linux", target_env = "gnu", target_arch = "x86_64"))]
#[link(name = "gcc_eh", kind = "static", modifiers = "-bundle")]
#[allow(unsafe_code, reason = "nothing is declared")]
unsafe extern "C" {}
