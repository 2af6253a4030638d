//! The hot loops, and the choice of instructions for them. The library's only `unsafe` is here.
//!
//! Every function is safe to call with any arguments: a wrong table or a damaged lane gives wrong
//! bytes or an error, never an access outside a slice. The results do not depend on the [`Cpu`].

#![allow(unsafe_code)]
#![allow(clippy::needless_range_loop, reason = "lanes and planes are arrays indexed in step")]

#[cfg(target_arch = "x86_64")]
mod avx2;
mod counting;
mod cpu;
#[cfg(all(test, unix))]
mod guarded;
mod lanes;
mod numbers;
#[cfg(all(test, unix))]
mod tests;

pub(crate) use counting::*;
pub(crate) use cpu::Cpu;
pub(crate) use lanes::*;
pub use numbers::Transform;
pub(crate) use numbers::{Width, merge_planes, split_planes};
