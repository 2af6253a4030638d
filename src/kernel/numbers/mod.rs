//! Arrays of numbers, into streams and back.

mod planes;

pub use planes::Transform;
pub(crate) use planes::{Width, merge_planes, split_planes};
