//! Deciding where a new tree is worth having.

use super::survey::{Cell, add};
use super::{cost, single};
use crate::block::Plan;
use crate::kernel::{Cpu, Spread};
use crate::plan::Scope;

/// Stored, run and Huffman blocks for `data`, which `cells` cover.
pub(in crate::plan) fn plain<'a>(
    cpu: Cpu,
    data: &'a [u8],
    cells: &mut [Cell],
    scope: Scope,
) -> Plan<'a> {
    let mut rest = data;
    let blocks = join_cells(cpu, cells, scope).into_iter().map(|index| {
        let bytes = rest.split_off(..cells[index].len).unwrap_or_default();
        single::plan(cpu, bytes, &cells[index], scope)
    });
    Plan::series(data, blocks)
}

/// A block so far: a cell that has taken in those after it, up to the next block's.
struct Candidate {
    cell: usize,
    /// Of this block and the next as one, and the bytes that so joining them saves, its cost included.
    joined: Spread,
    saving: f32,
}

/// Joins neighbours, the most alike first, until keeping any two apart saves more than a block costs.
///
/// Returns the indices of the cells that are left, which have grown to cover the others.
fn join_cells(cpu: Cpu, cells: &mut [Cell], scope: Scope) -> Vec<usize> {
    let price = |spread: &Spread, len: usize| {
        cost::cheapest(spread, len)
            + cost::sampling_loss(spread, len)
            + scope.block_cost(spread.distinct)
    };
    let weigh_joining = |cells: &[Cell], blocks: &mut [Candidate], at: usize| {
        if let Some([block, next]) = blocks.get_mut(at..).and_then(|rest| rest.first_chunk_mut()) {
            let (first, second) = (&cells[block.cell], &cells[next.cell]);
            let mut counts = first.counts;
            add(&mut counts, &second.counts);
            block.joined = Spread::of(cpu, &counts);
            let apart = price(&first.spread, first.len) + price(&second.spread, second.len);
            block.saving = apart - price(&block.joined, first.len + second.len);
        }
    };

    let mut blocks: Vec<Candidate> = (0..cells.len())
        .map(|cell| Candidate { cell, joined: cells[cell].spread, saving: 0.0 })
        .collect();
    (0..blocks.len()).for_each(|at| weigh_joining(cells, &mut blocks, at));
    while let Some(at) =
        (0..blocks.len() - 1).max_by(|&a, &b| blocks[a].saving.total_cmp(&blocks[b].saving))
        && blocks[at].saving >= 0.0
    {
        let (before, after) = cells.split_at_mut(blocks.remove(at + 1).cell);
        let (first, second) = (&mut before[blocks[at].cell], &after[0]);
        add(&mut first.counts, &second.counts);
        (first.len, first.spread) = (first.len + second.len, blocks[at].joined);
        weigh_joining(cells, &mut blocks, at);
        weigh_joining(cells, &mut blocks, at.wrapping_sub(1));
    }
    blocks.into_iter().map(|block| block.cell).collect()
}
