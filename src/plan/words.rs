//! Finding the parts of a frame that are arrays of numbers.

use super::Effort;
use super::probe::{pick, probe};
use super::survey::{Cell, survey};
use crate::block::Layout;
use crate::kernel::Cpu;

/// Shorter sections, or more of them, are a sign of data with no clear boundaries to find.
const MIN_CELLS_TO_REFINE: usize = 3;
const MAX_SECTIONS_TO_REFINE: usize = 4;

/// A run of cells that are all plain bytes, or all words of one layout.
pub(super) struct Section {
    pub cells: usize,
    pub layout: Option<Layout>,
}

/// Divides `data`, which `cells` cover, into sections.
///
/// Where two long ones meet, the cells on both sides are replaced by finer ones, to place the
/// boundary more exactly.
pub(super) fn sections(
    cpu: Cpu,
    data: &[u8],
    cells: &mut Vec<Cell>,
    effort: Effort,
) -> Vec<Section> {
    let coarse = divide(data, cells, |bytes, has_signature, previous| match has_signature {
        true => probe(cpu, bytes, previous, effort),
        // One cell's sample can mislead, so it takes a second look to end a layout.
        false => previous.and_then(|layout| pick(cpu, bytes, &[layout], effort)),
    });
    let (mut boundaries, mut end) = (Vec::new(), 0);
    for [before, after] in coarse.array_windows() {
        end += before.cells;
        if effort.is_sampled() && before.cells.min(after.cells) >= MIN_CELLS_TO_REFINE {
            boundaries.extend([end - 1, end]);
        }
    }
    if boundaries.is_empty() || coarse.len() > MAX_SECTIONS_TO_REFINE {
        return coarse;
    }
    let mut rest = data;
    for (index, cell) in std::mem::take(cells).into_iter().enumerate() {
        let bytes;
        (bytes, rest) = rest.split_at(cell.len);
        match boundaries.contains(&index) {
            true => cells.extend(survey(cpu, bytes, effort.finer(), true)),
            false => cells.push(cell),
        }
    }
    let layouts: Vec<Layout> = coarse.iter().filter_map(|section| section.layout).collect();
    divide(data, cells, |bytes, has_signature, previous| {
        (has_signature || previous.is_some()).then(|| pick(cpu, bytes, &layouts, effort))?
    })
}

/// Has `choose` give a layout to each run of like cells, from its bytes, whether it has a
/// signature, and the layout before it.
fn divide(
    mut data: &[u8],
    mut cells: &[Cell],
    choose: impl Fn(&[u8], bool, Option<Layout>) -> Option<Layout>,
) -> Vec<Section> {
    let mut sections: Vec<Section> = Vec::new();
    while let Some((first, others)) = cells.split_first() {
        let is_alike = |cell: &&Cell| match (&first.signature, &cell.signature) {
            (Some(ours), Some(theirs)) => ours.is_like(theirs),
            (ours, theirs) => ours.is_none() && theirs.is_none(),
        };
        let (run, bytes);
        (run, cells) = cells.split_at(1 + others.iter().take_while(is_alike).count());
        (bytes, data) = data.split_at(run.iter().map(|cell| cell.len).sum());

        // Cells begin at multiples of the widest word, so a layout carries over as it is.
        let previous = sections.last().and_then(|section| section.layout);
        let layout = choose(bytes, first.signature.is_some(), previous);
        match sections.last_mut() {
            Some(section) if section.layout == layout => section.cells += run.len(),
            _ => sections.push(Section { cells: run.len(), layout }),
        }
    }
    sections
}
