//! Finding the parts of a frame that are arrays.

use super::Effort;
use super::layout::{Priced, Search};
use super::survey::{Cell, survey};
use crate::block::Layout;
use crate::kernel::{Cpu, Items, PLACES};

/// Shorter sections, or more of them, are a sign of data with no clear boundaries to find.
const MIN_CELLS_TO_REFINE: usize = 3;
const MAX_SECTIONS_TO_REFINE: usize = 4;

/// An image changes its signature with its brightness. So a layout that was dear to find goes on
/// without a new search, until it takes so many more bits a byte than before.
const MAX_DRIFT: f32 = 0.5;

/// A run of cells that are all one array, or all plain bytes.
pub(super) struct Section {
    pub cells: usize,
    /// In the frame.
    start: usize,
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
    let coarse = divide(cpu, data, cells, effort, |search, _, has_signature, previous| {
        let layout = previous.map(|(layout, _)| layout);
        if !has_signature {
            // One cell's sample can mislead, so it takes a second look to end a layout.
            return search.pick([layout?]);
        }
        let drifted = previous.filter(|(layout, _)| is_dear(*layout)).and_then(|(layout, bits)| {
            search.pick([layout]).filter(|now| now.1 < bits + MAX_DRIFT)
        });
        drifted.or_else(|| search.best(layout))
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
    divide(cpu, data, cells, effort, |search, start, has_signature, previous| {
        let known = coarse.iter().filter_map(|section| section.layout_at(start));
        (has_signature || previous.is_some()).then(|| search.pick(known))?
    })
}

fn is_dear(layout: Layout) -> bool {
    match layout.items {
        Items::Words(words) => words.lags.len() > 1,
        Items::Records(len) => len > PLACES,
    }
}

impl Section {
    /// A whole frame of so many `cells`, as plain bytes.
    pub fn plain(cells: usize) -> Self {
        Self { cells, start: 0, layout: None }
    }

    /// Its layout, for data that begins at `start` in the frame.
    fn layout_at(&self, start: usize) -> Option<Layout> {
        let layout = self.layout?;
        Some(layout.after(start + self.start * (layout.items.size() - 1)))
    }
}

/// Has `choose` give a layout to each run of like cells, from a search of it, where it begins,
/// whether it has a signature, and the choice before it.
fn divide(
    cpu: Cpu,
    data: &[u8],
    mut cells: &[Cell],
    effort: Effort,
    choose: impl Fn(&Search, usize, bool, Option<Priced>) -> Option<Priced>,
) -> Vec<Section> {
    let (mut sections, mut start, mut previous) = (Vec::<Section>::new(), 0, None);
    while let Some((first, others)) = cells.split_first() {
        let is_alike = |cell: &&Cell| match (&first.signature, &cell.signature) {
            (Some(ours), Some(theirs)) => ours.is_like(theirs),
            (ours, theirs) => ours.is_none() && theirs.is_none(),
        };
        let run;
        (run, cells) = cells.split_at(1 + others.iter().take_while(is_alike).count());
        let len = run.iter().map(|cell| cell.len).sum();

        let choice = match Search::new(cpu, &data[start..][..len], effort) {
            Some(search) => choose(&search, start, first.signature.is_some(), previous),
            None => previous,
        };
        let layout = choice.map(|(layout, _)| layout);
        match sections.last_mut() {
            Some(section) if section.layout_at(start) == layout => section.cells += run.len(),
            _ => sections.push(Section { cells: run.len(), start, layout }),
        }
        previous = choice.map(|(layout, bits)| (layout.after(len), bits));
        start += len;
    }
    sections
}
