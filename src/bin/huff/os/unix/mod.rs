//! Linux, macOS and the BSDs.

mod cgroup;
pub mod descriptors;
pub mod draft;
pub mod folder;
pub mod limits;
pub mod names;
pub mod rights;
pub mod signals;
pub mod status;
