//! Deciding where the statistics change enough to pay for a new tree.
//!
//! It is agglomerative clustering of neighbours. Each segment begins as a block of its own. The two
//! neighbours that gain most from sharing a tree are merged, over and over, until no merge gains.

use super::single;
use crate::block::Plan;
use crate::kernel::{Cpu, HistogramStats};
use crate::plan::estimate;
use crate::plan::params::Params;
use crate::plan::survey::{Segment, add_counts};
use crate::plan::time::TimePrice;

/// Stored, run and Huffman blocks for `data`, which `segments` cover.
pub(in crate::plan) fn plain<'a>(
    cpu: Cpu,
    data: &'a [u8],
    segments: &[Segment],
    params: Params,
) -> Plan<'a> {
    if let [only] = segments {
        return single::steady(cpu, data, only, params);
    }
    let (mut rest, segments) = (data, &mut segments.to_vec());
    let blocks = join_segments(cpu, segments, params.time_price).into_iter().map(|index| {
        let bytes = rest.split_off(..segments[index].len).unwrap_or_default();
        single::steady(cpu, bytes, &segments[index], params)
    });
    Plan::series(data, blocks)
}

/// A run of segments that have been merged into the first of them.
struct Run {
    segment: usize,
    /// The statistics of this run merged with the next, and the bytes that merging would save, time
    /// included.
    joined: HistogramStats,
    saving: f32,
}

/// Merges neighbours, and returns the indexes of the segments that are left. Those have grown to
/// cover the others.
fn join_segments(cpu: Cpu, segments: &mut [Segment], time_price: TimePrice) -> Vec<usize> {
    let cost = |stats: &HistogramStats, len: usize| {
        estimate::cheapest(stats, len)
            + estimate::sampling_loss(stats, len)
            + time_price.of_block(stats.distinct)
    };
    let weigh_joining = |segments: &[Segment], blocks: &mut [Run], at: usize| {
        if let Some([block, next]) = blocks.get_mut(at..).and_then(|rest| rest.first_chunk_mut()) {
            let (first, second) = (&segments[block.segment], &segments[next.segment]);
            let mut counts = first.counts;
            add_counts(&mut counts, &second.counts);
            block.joined = HistogramStats::of(cpu, &counts);
            let apart = cost(&first.stats, first.len) + cost(&second.stats, second.len);
            block.saving = apart - cost(&block.joined, first.len + second.len);
        }
    };

    let mut blocks: Vec<Run> = (0..segments.len())
        .map(|segment| Run { segment, joined: segments[segment].stats, saving: 0.0 })
        .collect();
    (0..blocks.len()).for_each(|at| weigh_joining(segments, &mut blocks, at));
    while let Some(at) =
        (0..blocks.len() - 1).max_by(|&a, &b| blocks[a].saving.total_cmp(&blocks[b].saving))
        && blocks[at].saving >= 0.0
    {
        let (before, after) = segments.split_at_mut(blocks.remove(at + 1).segment);
        let (first, second) = (&mut before[blocks[at].segment], &after[0]);
        add_counts(&mut first.counts, &second.counts);
        (first.len, first.stats) = (first.len + second.len, blocks[at].joined);
        weigh_joining(segments, &mut blocks, at);
        weigh_joining(segments, &mut blocks, at.wrapping_sub(1));
    }
    blocks.into_iter().map(|block| block.segment).collect()
}
