//! Finding the parts of a frame that are arrays.

use std::iter::repeat_n;
use std::ops::Range;

use super::layout::{Priced, Search};
use crate::block::{Kind, Layout};
use crate::kernel::Cpu;
use crate::plan::Scope;
use crate::plan::codes::{Cell, survey};

/// A header that is shorter costs little wherever it goes.
const HEAD_LEN: usize = 4096;
/// An image changes its signature with its brightness. So a layout that was dear to find goes on
/// without a new search, until it takes so many more bits a byte than before.
const MAX_DRIFT: f32 = 0.5;
/// A run of cells that is more than so many times as long as the section before gets a new search.
const MAX_GROWTH: usize = 3;

/// A run of cells that are all one array, or all plain bytes.
pub(in crate::plan) struct Section {
    pub cells: Range<usize>,
    pub layout: Option<Layout>,
}

/// Divides `data`, which `cells` cover, into sections.
///
/// Where two meet, the cells on both sides may be replaced by finer ones, to place the boundary
/// more exactly.
pub(in crate::plan) fn sections(
    cpu: Cpu,
    data: &[u8],
    cells: &mut Vec<Cell>,
    scope: Scope,
) -> Vec<Section> {
    if !scope.asks_detectors {
        return vec![Section { cells: 0..cells.len(), layout: None }];
    }
    let mut layouts = choose(cpu, data, cells, scope);
    settle(cpu, data, cells, &mut layouts, scope);
    // Text that is left in an array loses its repeats, so a level that has those looks twice.
    let looks = 1 + usize::from(scope.allows(Kind::Repeats));
    for coarse in [scope, scope.finer()].into_iter().take(looks).filter(|scope| scope.is_sampled())
    {
        refine(cpu, data, cells, &mut layouts, coarse);
        settle(cpu, data, cells, &mut layouts, scope);
    }
    let (spans, mut end) = (Vec::from_iter(spans(cells)), 0);
    let sections = layouts.chunk_by(PartialEq::eq).map(|run| {
        let cells = end..end + run.len();
        end = cells.end;
        Section { layout: run[0].map(|layout| layout.after(spans[cells.start].start)), cells }
    });
    sections.collect()
}

/// For each cell, a layout as seen from the start of the frame.
type Layouts = Vec<Option<Layout>>;

fn spans(cells: &[Cell]) -> impl Iterator<Item = Range<usize>> {
    cells.iter().scan(0, |end, cell| Some(std::mem::replace(end, *end + cell.len)..*end))
}

/// Searches each run of like cells for a layout.
fn choose(cpu: Cpu, data: &[u8], mut cells: &[Cell], scope: Scope) -> Layouts {
    let (mut layouts, mut start, mut previous) = (Layouts::new(), 0, None);
    while let Some((first, others)) = cells.split_first() {
        let is_alike = |cell: &&Cell| match (&first.signature, &cell.signature) {
            (Some(ours), Some(theirs)) => ours.is_like(theirs),
            (ours, theirs) => ours.is_none() && theirs.is_none(),
        };
        let run;
        (run, cells) = cells.split_at(1 + others.iter().take_while(is_alike).count());
        let len = run.iter().map(|cell| cell.len).sum();
        // What little came before must not decide for much, since it may be half header.
        let before = layouts.chunk_by(PartialEq::eq).next_back().map_or(0, <[_]>::len);
        let kept = previous.filter(|_| MAX_GROWTH * before >= run.len());
        let choice = match Search::new(cpu, &data[start..][..len], 0..len, scope) {
            Some(search) => first.signature.and_then(|_| with_signature(&search, kept)),
            None => previous,
        };
        layouts.extend(repeat_n(choice.map(|(layout, _)| layout.before(start)), run.len()));
        previous = choice.map(|(layout, bits)| (layout.after(len), bits));
        start += len;
    }
    layouts
}

/// Whether it has several lags, as an image does, which take long to find.
fn is_dear(layout: Layout) -> bool {
    layout.words().is_some_and(|words| words.lags.len() > 1)
}

fn with_signature(search: &Search, previous: Option<Priced>) -> Option<Priced> {
    let drifted = previous.filter(|&(layout, _)| is_dear(layout)).and_then(|(layout, before)| {
        Some((layout, search.beats(Some(layout), None).filter(|&bits| bits < before + MAX_DRIFT)?))
    });
    drifted.or_else(|| search.best(previous.map(|(layout, _)| layout)))
}

/// Moves each boundary back, and then forth, for as long as a cell does better on its other side.
fn settle(cpu: Cpu, data: &[u8], cells: &[Cell], layouts: &mut Layouts, scope: Scope) {
    let spans = Vec::from_iter(spans(cells));
    let (back, forth) =
        ((1..cells.len()).rev().map(|at| (at - 1, at)), (1..cells.len()).map(|at| (at, at - 1)));
    for (cell, neighbour) in back.chain(forth) {
        // An image's first row has none above it, wherever the image is made to begin.
        let is_first_row =
            neighbour < cell && layouts[neighbour].and(layouts[cell]).is_some_and(is_dear);
        if layouts[cell] != layouts[neighbour]
            && !is_first_row
            && let Some(search) = Search::new(cpu, data, spans[cell].clone(), scope)
            && match (layouts[cell], layouts[neighbour]) {
                // Planes do no worse on a sample of text, but share no trees with it.
                (own, None) if cells[cell].signature.is_none() => search.beats(own, None).is_none(),
                (own, rival) => search.beats(rival, own).is_some(),
            }
        {
            layouts[cell] = layouts[neighbour];
        }
    }
}

/// Replaces the cells at the boundaries with finer ones.
fn refine(cpu: Cpu, data: &[u8], cells: &mut Vec<Cell>, layouts: &mut Layouts, scope: Scope) {
    let edges = (1..layouts.len()).filter(|&at| layouts[at - 1] != layouts[at]);
    let mut chosen = Vec::from_iter(edges.flat_map(|at| [at - 1, at]));
    // A header of text may hide in an array's first cell.
    let head = &data[..data.len().min(HEAD_LEN)];
    let has_header =
        layouts[0].is_some() && survey(cpu, head, scope.finer(), true)[0].signature.is_none();
    chosen.splice(..0, has_header.then_some(0));
    chosen.dedup();
    let spans = Vec::from_iter(spans(cells));
    for &at in chosen.iter().rev() {
        let finer = survey(cpu, &data[spans[at].clone()], scope.finer(), true);
        layouts.splice(at..=at, repeat_n(layouts[at], finer.len()));
        cells.splice(at..=at, finer);
    }
    layouts[0] = layouts[0].filter(|_| !has_header);
}
