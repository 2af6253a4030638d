//! Planning a stretch of like bytes: a run, a Huffman block or a stored one.

use std::ops::Range;

use super::survey::Cell;
use super::{cost, survey};
use crate::block::{Coding, Plan};
use crate::huffman::{Counts, Tree};
use crate::kernel::{Cpu, Histogram, MAX_DEPTH, SHORT_DEPTH, complete_alphabet, span_of_rare};
use crate::plan::Scope;
use crate::plan::trial::TIMES;

/// A tree from n counted bytes with k leaves loses about k / (11 n) of the block. So more is counted
/// to have this many for each leaf, but not more than one byte in `MIN_STRIDE`. A block under half
/// a frame makes do with its survey: its loss was weighed when it was split off.
const SAMPLES_PER_LEAF: usize = 256;
const MIN_STRIDE: usize = 8;

/// A byte is rare if it is at most one in this many, and rare bytes are worth a block of their
/// own if they cost this share of the data, and all lie within a quarter of it.
const RARITY: u64 = 1024;
const MIN_COST_OF_RARE: f32 = 0.0005;

/// The plan for `data`, which is what `cell` covers.
pub(in crate::plan) fn plan<'a>(cpu: Cpu, data: &'a [u8], cell: &Cell, scope: Scope) -> Plan<'a> {
    let (whole, counts) = one_block(cpu, data, cell, scope);
    let apart = counts.and_then(|counts| costly_span(cpu, data, &counts, scope)).map(|span| {
        let parts = [&data[..span.start], &data[span.clone()], &data[span.end..]]
            .into_iter()
            .filter(|part| !part.is_empty());
        Plan::series(
            data,
            parts.map(|part| one_block(cpu, part, &Cell::of(cpu, part, scope.stride), scope).0),
        )
    });
    apart.into_iter().fold(whole, Plan::or_smaller)
}

/// Where the rare bytes are, if they are close together and make the other codes longer.
///
/// However rare, they hang beside the least common of the others, whose code then grows by a bit.
/// One header line would so take a genome from 2 bits a base to 2.25.
fn costly_span(cpu: Cpu, data: &[u8], counts: &Counts, scope: Scope) -> Option<Range<usize>> {
    let (total, len) = (counts.total(), data.len() as f32);
    let common = (total / RARITY + 1).max(2);
    let costly = (8.0 * (MIN_COST_OF_RARE + scope.block_cost(0) / len) * total as f32) as u64;
    let has = |range: Range<u64>| counts.iter().any(|count| range.contains(&count));
    (!has(common..costly) && has(1..common))
        .then(|| span_of_rare(cpu, data, counts, common, data.len() / 4))?
}

/// The best single block for `data`, and the counts that its tree is from if it has codes.
pub(in crate::plan) fn one_block<'a>(
    cpu: Cpu,
    data: &'a [u8],
    cell: &Cell,
    scope: Scope,
) -> (Plan<'a>, Option<Counts>) {
    let (mut sample, spread) = (cell.counts, cell.spread);
    let worthwhile = Plan::stored(data).estimate - scope.rate * TIMES.codes * data.len() as f32;
    let huffman_cost = cost::huffman(&spread, data.len());

    if spread.largest > spread.total / 8 * 7
        && let Some(run) = plan_run(data, &sample)
        // Whatever the sample said, a Huffman code takes a bit for each byte.
        && run.estimate <= huffman_cost.max(cost::LANE_FIELDS + data.len() as f32 / 8.0)
    {
        return (run, None);
    }
    if huffman_cost >= worthwhile + cost::LANE_FIELDS {
        return (Plan::stored(data), None);
    }

    let wanted = (SAMPLES_PER_LEAF * spread.distinct as usize).min(data.len() / MIN_STRIDE);
    let missing = wanted.saturating_sub(spread.total as usize);
    if data.len() > scope.frame_len / 2 && missing > wanted / 4 {
        survey::sample(cpu, data, data.len() / missing, &mut sample);
    }
    let mut counts = Counts::from(&sample);
    if (spread.total as usize) < data.len() {
        complete_alphabet(cpu, data, &mut counts);
    }

    let tree = Tree::limited(counts.present(), max_depth(&counts, scope));
    let coded = tree.coded_bits(&counts) as f32 / counts.total() as f32 * data.len() as f32 / 8.0;
    let estimate = Plan::HEADER + cost::LEAF * tree.leaves().len() as f32 + coded;
    if estimate >= worthwhile {
        return (Plan::stored(data), None);
    }
    (Plan { data, coding: Coding::Huffman(tree), estimate }, Some(counts))
}

/// A run of the sample's commonest byte.
fn plan_run<'a>(data: &'a [u8], sample: &Histogram) -> Option<Plan<'a>> {
    let (common, _) = (0..=u8::MAX).zip(sample).max_by_key(|&(_, count)| count)?;
    // Byte-sized sums of short chunks vectorise well.
    let count_others =
        |chunk: &[u8]| chunk.iter().map(|&byte| u8::from(byte != common)).sum::<u8>();
    let exceptions: usize = data.chunks(128).map(|chunk| usize::from(count_others(chunk))).sum();
    Some(Plan {
        data,
        coding: Coding::Run(Tree::lone(common)),
        estimate: cost::run(exceptions as f32),
    })
}

/// The share of its bytes that a block must save by 12-bit codes, which are slower than 11-bit ones.
const MIN_SAVING_BY_DEPTH: f32 = 0.0004;

/// The depth limit to use.
///
/// A byte too rare for even the longest code takes more of the code space than is its due. All
/// other codes grow by log₂ e times the space so wasted, and another bit of depth halves it.
fn max_depth(counts: &Counts, scope: Scope) -> u8 {
    let total = counts.total() as f32;
    // No byte is so rare in a short block.
    if total <= f32::from(1u16 << SHORT_DEPTH) || scope.is_hurried() {
        return SHORT_DEPTH;
    }
    let waste = |depth: u8| {
        let least = total as u32 >> (depth - 8);
        let lack = |count: u64| least.saturating_sub((count as u32) << 8) * u32::from(count > 0);
        counts.iter().map(lack).sum::<u32>() as f32 / 256.0 / total
    };
    let saving = (waste(SHORT_DEPTH) - waste(MAX_DEPTH)) * std::f32::consts::LOG2_E / 8.0;
    if saving >= MIN_SAVING_BY_DEPTH { MAX_DEPTH } else { SHORT_DEPTH }
}
