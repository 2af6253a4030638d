//! Huffman codes, written and read in lanes.

mod contexts;
mod decode;
mod encode;
mod lane;
mod rounds;
#[cfg(all(target_arch = "x86_64", target_pointer_width = "64"))]
mod six_lanes;
#[cfg(target_arch = "x86_64")]
mod wide;
mod writer;

pub(crate) use contexts::{
    ContextDecoder, ContextEncoder, ContextMap, ContextTrees, MAX_TREES, allocated,
    context_and_symbol, opening,
};
pub(crate) use decode::LaneDecoder;
pub(crate) use encode::LaneEncoder;
pub(crate) use lane::{LANES, Lanes, MAX_DEPTH, SHORT_DEPTH, lane_count, lane_len};
