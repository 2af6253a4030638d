//! Estimating how many bytes a block will take, from a histogram and without building its tree.
//!
//! A Huffman code is close to the entropy, except that no code is shorter than one bit. All results
//! are in bytes unless their names say bits.

use std::f32::consts::LOG2_E;

use crate::block::Plan;
use crate::kernel::HistogramStats;

/// The bytes that the lanes' size fields, markers and padding take.
pub(super) const LANE_FIELDS_BYTES: f32 = 18.0;

/// The bytes that a leaf of a packed tree takes, on average.
pub(super) const LEAF_BYTES: f32 = 0.6;

/// The bytes that an exception to a run takes, on average: a gap and a byte.
const EXCEPTION_BYTES: f32 = 2.2;

/// The bits that a Huffman code takes for the counted bytes.
pub(super) fn code_bits(stats: &HistogramStats) -> f32 {
    let entropy = |total: u32, sum_of_c_log_c: f32| HistogramStats::c_log_c(total) - sum_of_c_log_c;
    if stats.distinct < 2 {
        0.0
    } else if stats.largest > stats.total / 2 {
        // No code is shorter than a bit. The commonest byte takes one, and the rest start with one.
        let others = stats.sum_of_c_log_c - HistogramStats::c_log_c(stats.largest);
        stats.total as f32 + entropy(stats.total - stats.largest, others)
    } else {
        entropy(stats.total, stats.sum_of_c_log_c)
    }
}

/// The bytes that a Huffman block takes for `len` bytes, of which those counted are a sample.
pub(super) fn huffman(stats: &HistogramStats, len: usize) -> f32 {
    let codes = code_bits(stats) / 8.0 * len as f32 / stats.total.max(1) as f32;
    Plan::HEADER
        + LANE_FIELDS_BYTES
        + LEAF_BYTES * stats.distinct as f32
        + codes
        + sampling_loss(stats, len)
}

/// The bytes that the codes take without a tree or a header; or a run's exceptions, or the bytes
/// themselves, if those are fewer.
pub(super) fn payload(stats: &HistogramStats, len: usize) -> f32 {
    let scale = len as f32 / stats.total.max(1) as f32;
    let coded = code_bits(stats) / 8.0 * scale + sampling_loss(stats, len);
    coded.min(EXCEPTION_BYTES * (stats.total - stats.largest) as f32 * scale).min(len as f32)
}

/// The Miller-Madow correction, in bytes. A sample's entropy is lower than its source's by this
/// much, and a tree that is built from the sample codes the source worse by as much again.
pub(super) fn sampling_loss(stats: &HistogramStats, len: usize) -> f32 {
    let scale = len as f32 / stats.total.max(1) as f32;
    stats.distinct as f32 * LOG2_E / 2.0 * (scale - 1.0) / 8.0
}

/// The bytes that a run takes with this many `exceptions`.
pub(super) fn run(exceptions: f32) -> f32 {
    Plan::HEADER + 2.0 + EXCEPTION_BYTES * exceptions
}

/// The lesser of the sizes as a run and stored.
pub(super) fn run_or_stored(stats: &HistogramStats, len: usize) -> f32 {
    let others = (stats.total - stats.largest) as f32 / stats.total.max(1) as f32;
    run(others * len as f32).min(Plan::HEADER + len as f32)
}

/// The least of the sizes as a Huffman block, as a run and stored.
pub(super) fn cheapest(stats: &HistogramStats, len: usize) -> f32 {
    huffman(stats, len).min(run_or_stored(stats, len))
}

/// The first of the `options` whose `score` is the lowest.
pub(super) fn lowest<T>(
    options: impl IntoIterator<Item = T>,
    score: impl Fn(&T) -> f32,
) -> Option<T> {
    options.into_iter().min_by(|a, b| score(a).total_cmp(&score(b)))
}
