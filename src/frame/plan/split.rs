//! Deciding where a new tree is worth having.

use super::survey::Cell;
use super::{Effort, cost};
use crate::kernel::{Cpu, Spread};

/// A block so far.
struct Candidate {
    cell: Box<Cell>,
    cost: f32,
    /// The cost of this and the next as one block. Unused in the last.
    joined_cost: f32,
}

/// Joins neighbours, the most alike first, until keeping any two apart saves more than the toll.
pub(super) fn join_cells(cpu: Cpu, cells: Vec<Cell>, effort: Effort) -> Vec<Cell> {
    let cost_of = |cell: &Cell| cost::cheapest(&Spread::of(cpu, &cell.counts), cell.len);
    let price_joining = |blocks: &mut [Candidate], at: usize| {
        if let Some([first, second]) = blocks.get_mut(at..).and_then(|rest| rest.first_chunk_mut())
        {
            first.joined_cost = cost_of(&first.cell.join(&second.cell));
        }
    };

    let candidates = cells.into_iter().map(|cell| Candidate {
        cost: cost_of(&cell),
        cell: Box::new(cell),
        joined_cost: 0.0,
    });
    let mut blocks: Vec<Candidate> = candidates.collect();
    (0..blocks.len()).for_each(|at| price_joining(&mut blocks, at));
    loop {
        let losses = blocks
            .array_windows()
            .map(|[first, second]| first.joined_cost - first.cost - second.cost);
        let least = losses.enumerate().min_by(|a, b| a.1.total_cmp(&b.1));
        let Some((at, _)) = least.filter(|&(_, loss)| loss <= effort.block_toll) else {
            return blocks.into_iter().map(|block| *block.cell).collect();
        };
        let second = blocks.remove(at + 1);
        let first = &mut blocks[at];
        *first.cell = first.cell.join(&second.cell);
        first.cost = first.joined_cost;
        price_joining(&mut blocks, at);
        price_joining(&mut blocks, at.wrapping_sub(1));
    }
}
