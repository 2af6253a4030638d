//! Planning a block that has at most one tree.

use super::survey::Cell;
use super::{Coding, Effort, Plan, cost, survey};
use crate::huffman::{Counts, Tree};
use crate::kernel::{Cpu, Histogram, MAX_DEPTH, SHORT_DEPTH, complete_alphabet};

/// A tree from n counted bytes with k leaves loses about k / (11 n) of the block. So more is counted
/// to have this many for each leaf, but not more than one byte in `MIN_RATE`.
const SAMPLES_PER_LEAF: usize = 256;
const MIN_RATE: usize = 16;

/// The best of a run, a Huffman block and a stored one for `data`, which is what `cell` covers.
pub(super) fn plan<'a>(cpu: Cpu, data: &'a [u8], cell: &Cell, effort: Effort) -> Plan<'a> {
    let (mut sample, spread) = (cell.counts, cell.spread);
    let worthwhile = Plan::stored(data).estimate - effort.min_saving * data.len() as f32;
    let huffman_cost = cost::huffman(&spread, data.len());

    if spread.largest > spread.total / 8 * 7
        && let Some(run) = plan_run(data, &sample)
        // Whatever the sample said, a Huffman code takes a bit for each byte.
        && run.estimate <= huffman_cost.max(cost::LANE_FIELDS + data.len() as f32 / 8.0)
    {
        return run;
    }
    if huffman_cost >= worthwhile + cost::LANE_FIELDS {
        return Plan::stored(data);
    }

    let wanted = (SAMPLES_PER_LEAF * spread.distinct as usize).min(data.len() / MIN_RATE);
    let is_exact = spread.total as usize == data.len();
    if let Some(missing) =
        wanted.checked_sub(spread.total as usize).filter(|&missing| missing > wanted / 4)
    {
        survey::sample_more(cpu, data, data.len() / missing, &mut sample);
    }
    let mut counts = Counts::from(&sample);
    if !is_exact {
        complete_alphabet(cpu, data, &mut counts);
    }

    let tree = Tree::limited(counts.present(), max_depth(&counts, effort));
    let coded = tree.coded_bits(&counts) as f32 / counts.total() as f32 * data.len() as f32 / 8.0;
    let estimate = cost::BLOCK_HEADER + cost::LEAF * tree.leaves().len() as f32 + coded;
    if estimate < worthwhile {
        Plan { data, coding: Coding::Huffman(tree), estimate }
    } else {
        Plan::stored(data)
    }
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

/// The depth limit to use.
///
/// A byte too rare for even the longest code takes more of the code space than is its due. All
/// other codes grow by log₂ e times the space so wasted, and another bit of depth halves it.
fn max_depth(counts: &Counts, effort: Effort) -> u8 {
    let total = counts.total() as f32;
    let waste = |depth: u8| -> f32 {
        let least_space = 1.0 / f32::from(1u16 << depth);
        counts.present().map(|(_, count)| (least_space - count as f32 / total).max(0.0)).sum()
    };
    let saving = (waste(SHORT_DEPTH) - waste(MAX_DEPTH)) * std::f32::consts::LOG2_E / 8.0;
    if saving >= effort.min_saving_for_depth { MAX_DEPTH } else { SHORT_DEPTH }
}
