//! The hot loops, and the choice of instructions for them. The library's only `unsafe` is here.
//!
//! Every function is safe to call with any arguments: a wrong table or a damaged lane gives wrong
//! bytes or an error, never an access outside a slice. The results do not depend on the [`Cpu`].

#![allow(unsafe_code)]
#![allow(clippy::needless_range_loop, reason = "lanes and planes are arrays indexed in step")]

mod alphabet;
#[cfg(target_arch = "x86_64")]
mod avx2;
mod contexts;
mod cpu;
mod decode;
mod encode;
#[cfg(all(test, unix))]
mod guarded;
mod lane;
mod planes;
#[cfg(target_arch = "x86_64")]
mod six_lanes;
mod statistics;
#[cfg(all(test, unix))]
mod tests;
mod writer;

pub(crate) use alphabet::{ByteSet, complete_alphabet};
pub(crate) use contexts::{
    ContextDecoder, ContextEncoder, ContextMap, ContextTrees, MAX_TREES, allocated,
    context_and_symbol, opening,
};
pub(crate) use cpu::Cpu;
pub(crate) use decode::LaneDecoder;
pub(crate) use encode::LaneEncoder;
pub(crate) use lane::{LANES, Lanes, MAX_DEPTH, SHORT_DEPTH, lane_count, lane_len};
pub use planes::Transform;
pub(crate) use planes::{Width, merge_planes, split_planes};
pub(crate) use statistics::{Histogram, PLACES, PlaceCounts, Spread};
