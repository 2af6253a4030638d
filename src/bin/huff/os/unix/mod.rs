//! Linux, macOS and the BSDs.

pub mod aside;
mod cgroup;
pub mod descriptors;
pub mod draft;
pub mod folder;
pub mod limits;
pub mod names;
mod rename;
pub mod rights;
pub mod signals;
pub mod status;
