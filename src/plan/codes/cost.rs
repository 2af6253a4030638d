//! Estimates of how many bytes a block takes, from counts and without building its tree.

use std::f32::consts::LOG2_E;

use crate::block::Plan;
use crate::kernel::Spread;

/// The sizes and the last bytes of its lanes.
pub(in crate::plan) const LANE_FIELDS: f32 = 18.0;

/// A leaf of a packed tree.
pub(in crate::plan) const LEAF: f32 = 0.6;

/// A gap and a byte.
const EXCEPTION: f32 = 2.2;

/// The bits that a Huffman code takes for the counted bytes.
pub(in crate::plan) fn code_bits(spread: &Spread) -> f32 {
    let entropy = |total: u32, weighted_logs: f32| Spread::weighted_log(total) - weighted_logs;
    if spread.distinct < 2 {
        0.0
    } else if spread.largest > spread.total / 2 {
        // No code is shorter than a bit. The commonest byte takes one, and the rest start with one.
        let others = spread.weighted_logs - Spread::weighted_log(spread.largest);
        spread.total as f32 + entropy(spread.total - spread.largest, others)
    } else {
        entropy(spread.total, spread.weighted_logs)
    }
}

/// The bytes that a Huffman block takes for `len` bytes, of which those counted are a sample.
pub(in crate::plan) fn huffman(spread: &Spread, len: usize) -> f32 {
    let codes = code_bits(spread) / 8.0 * len as f32 / spread.total.max(1) as f32;
    Plan::HEADER + LANE_FIELDS + LEAF * spread.distinct as f32 + codes + sampling_loss(spread, len)
}

/// The bytes that the codes alone take, or the exceptions of a run if those are fewer.
pub(in crate::plan) fn codes(spread: &Spread, len: usize) -> f32 {
    let scale = len as f32 / spread.total.max(1) as f32;
    let coded = code_bits(spread) / 8.0 * scale + sampling_loss(spread, len);
    coded.min(EXCEPTION * (spread.total - spread.largest) as f32 * scale).min(len as f32)
}

/// Miller and Madow's term, in bytes. A sample looks more orderly than its source by this much, and
/// a tree that is built from it codes the source worse by as much again.
pub(in crate::plan) fn sampling_loss(spread: &Spread, len: usize) -> f32 {
    let scale = len as f32 / spread.total.max(1) as f32;
    spread.distinct as f32 * LOG2_E / 2.0 * (scale - 1.0) / 8.0
}

/// The bytes that a run takes with so many exceptions.
pub(in crate::plan) fn run(exceptions: f32) -> f32 {
    Plan::HEADER + 2.0 + EXCEPTION * exceptions
}

/// The lesser of the sizes as a run and stored.
pub(in crate::plan) fn uncoded(spread: &Spread, len: usize) -> f32 {
    let others = (spread.total - spread.largest) as f32 / spread.total.max(1) as f32;
    run(others * len as f32).min(Plan::HEADER + len as f32)
}

pub(in crate::plan) fn cheapest(spread: &Spread, len: usize) -> f32 {
    huffman(spread, len).min(uncoded(spread, len))
}
