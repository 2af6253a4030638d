//! Finding the parts of a frame that are arrays of numbers.

use super::Effort;
use super::probe::{pick, probe};
use super::survey::{Cell, survey};
use crate::frame::layout::Layout;
use crate::kernel::{Cpu, Histogram, PLACES, PlaceCounts, Spread};

/// Position matters in a cell whose χ² exceeds what chance gives by so many standard deviations,
/// and by so much for each byte counted. The latter stands for a gain of about 0.1 bits a byte.
const MIN_DEVIATIONS: f32 = 6.0;
const MIN_EXCESS_PER_BYTE: f32 = 0.14;

/// Smooth samples of full range look like noise, with this many bits a byte, until differenced.
const NOISE_BITS: f32 = 7.3;

/// Byte values are grouped into this many ranges for a signature.
const RANGES: usize = 8;

/// Cells are alike if, at each position, at most this share of their bytes is in other ranges.
const MAX_DISTANCE: f32 = 0.35;

/// Shorter sections, or more of them, are a sign of data with no clear boundaries to find.
const MIN_CELLS_TO_REFINE: usize = 3;
const MAX_SECTIONS_TO_REFINE: usize = 4;

/// A coarse picture of what a cell has at each byte position. It changes with type and alignment.
#[derive(Clone, Copy)]
pub(super) struct Signature([[f32; RANGES]; PLACES]);

impl Signature {
    /// The signature of a cell that may hold numbers. Text ends here, so the test is cheap.
    pub fn of(cpu: Cpu, places: &PlaceCounts, counts: &Histogram, spread: &Spread) -> Option<Self> {
        let by_chance = ((PLACES as u32 - 1) * spread.distinct) as f32;
        let min_excess = (MIN_DEVIATIONS * (2.0 * by_chance).sqrt())
            .max(MIN_EXCESS_PER_BYTE * spread.total as f32);
        let is_noisy = super::cost::code_bits(spread) > NOISE_BITS * spread.total as f32;
        if !is_noisy && places.chi_squared(cpu, counts) < by_chance + min_excess {
            return None;
        }
        let share = PLACES as f32 / spread.total as f32;
        Some(Self(places.0.each_ref().map(|counts| {
            let ranges = counts.as_chunks::<{ 256 / RANGES }>().0;
            std::array::from_fn(|range| f32::from(ranges[range].iter().sum::<u16>()) * share)
        })))
    }

    fn is_like(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).all(|(ours, theirs)| {
            ours.iter().zip(theirs).map(|(a, b)| (a - b).abs()).sum::<f32>() / 2.0 <= MAX_DISTANCE
        })
    }
}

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
