//! Cutting the runs of one word, the *fill*, out of an array: as fields, they cost only their lengths.

use crate::block::Layout;
use crate::kernel::{Class, Cpu, Cut, PLACES, Pieces, cut_at_marks};
use crate::plan::codes::{Cell, starts};

const SAMPLES: usize = 256;

/// The least share of the words that the fill must be. With less, Huffman codes do about as well.
const MIN_SHARE: f32 = 0.7;

/// The class of what is not fill, which takes turns with class 0. Both have their lengths listed.
pub(super) const OTHERS: u8 = 1;

/// The word that most of an array is, over and over, and the bytes before the array's first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::plan) struct Fill {
    pattern: [u8; PLACES],
    width: usize,
    lead: usize,
}

impl Fill {
    /// That of `data`, which `cells` cover, if it has one.
    pub fn of(data: &[u8], cells: &[Cell], layout: Option<Layout>) -> Option<Self> {
        // The fill has at least two like bytes in eight, as even a NaN does.
        let is_skewed =
            |cell: &Cell| cell.spread.largest as f32 > MIN_SHARE / 4.0 * cell.spread.total as f32;
        cells.iter().all(is_skewed).then_some(())?;
        let (width, lead) = layout
            .map(|layout| (layout.items.size(), layout.lead))
            .or_else(|| grain(data, cells))?;
        let words = data.get(lead..).filter(|_| PLACES.is_multiple_of(width))?;
        let word = |at: usize| &words[at * width..][..width];
        let places = starts(0..words.len() / width, 2, SAMPLES);
        // Boyer and Moore's vote finds the majority, if there is one.
        let (fill, _) =
            places.iter().fold((word(*places.first()?), 0), |(leader, lead), &at| match lead {
                0 => (word(at), 1),
                _ => (leader, if word(at) == leader { lead + 1 } else { lead - 1 }),
            });
        let fills = places.iter().filter(|&&at| word(at) == fill).count();
        let pattern = std::array::from_fn(|at| fill[at % width]);
        (fills as f32 >= MIN_SHARE * places.len() as f32).then_some(Self { pattern, width, lead })
    }

    /// Cuts `data`, and returns the classes.
    pub fn cut(self, cpu: Cpu, data: &[u8], pieces: &mut Pieces) -> Option<Vec<Class>> {
        let Self { pattern, width, lead } = self;
        let words = data.get(lead..)?;
        let firsts = u64::MAX / ((1 << width) - 1);
        let (mut before, mut class) = (0, OTHERS);
        let edges = move |[same]: [u64; 1]| {
            let is_fill = (1..width).fold(same & firsts, |all, place| all & same >> place);
            is_fill ^ (is_fill << width | std::mem::replace(&mut before, is_fill >> (64 - width)))
        };
        cut_at_marks(cpu, words, [(pattern, u8::MAX)], pieces, edges, move |at, _| {
            class ^= 1;
            Cut { class: class ^ 1, end: lead + at, is_made: true }
        });
        pieces.push(OTHERS ^ (pieces.len() % 2) as u8, data.len());
        Some(vec![Class::default(); 2])
    }
}

/// The width and the lead of words so few that no layout gains, by where runs of one byte end.
fn grain(data: &[u8], cells: &[Cell]) -> Option<(usize, usize)> {
    let spread = cells[cells.len() / 2].spread;
    let start = (spread.largest as f32 > MIN_SHARE * spread.total as f32)
        .then_some(data.len() / 2 / PLACES * PLACES)?;
    let windows = data[start..].array_windows().take(SAMPLES * 64).zip(2..);
    let ends = Vec::from_iter(
        windows.filter(|([a, b, c], _)| a == b && b != c).map(|(_, at)| at).take(SAMPLES / 4),
    );
    let mut options =
        [8, 4, 2].into_iter().flat_map(|width| (0..width).map(move |lead| (width, lead)));
    options.find(|&(width, lead)| {
        4 * ends.iter().filter(|&at| at % width == lead).count() > 3 * ends.len()
    })
}
