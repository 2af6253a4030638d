//! The levels, and what they come to at one place in a frame.

use crate::block::Kind::{Columns, Contexts, Differences, Fields, Planes, Repeats};
use crate::block::{FRAME_LEN, Kind, Kinds};

/// How hard to work for a small archive. Decompressing needs no level.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Level {
    /// Takes repeats, arrays, records and the fields of text wherever they are worth their time.
    #[default]
    Default,
    /// Searches deeper for repeats, and lets the two bytes before each byte choose its tree.
    /// Several times slower, and never larger than the default.
    Best,
    /// Finds only arrays of numbers. Text gets plain Huffman coding.
    Fast,
}

/// A frame of up to this length is a whole input, or the end of one: nobody notices its time. So it
/// gets the deep search, and its time counts for so many times less.
pub(super) const SHORT_LEN: usize = 64 << 10;
const SHORT_DISCOUNT: f32 = 8.0;

/// A level's row.
#[derive(Clone, Copy, Debug)]
pub(super) struct Settings {
    /// What may be proposed besides plain codes, in a frame of at least so many bytes.
    kinds: &'static [Kind],
    min_len: usize,
    /// The longest frame that gets the deep search for repeats.
    pub deep_len: usize,
    /// The share of its size that data must shrink by, to be worth a nanosecond more for each byte;
    /// and so many times that within a stream, where gains are harder to foresee.
    rate: f32,
    stream_rate: f32,
    /// A trial takes one byte in so many. Without trials, the one proposal is taken as it is.
    pub trial_stride: Option<usize>,
    /// The runner-up is planned too if its cost is within this share of the winner's.
    pub margin: f32,
    /// The memory for streams, in frames: those within streams, and those of a plan that loses.
    memory: usize,
    /// The bytes of a frame that are counted, at least.
    counted: usize,
    /// A frame has so many cells, but none shorter than so many bytes.
    cells: usize,
    min_cell_len: usize,
    /// The fewest and the most strips that a layout is judged by, and the frame's bytes for each.
    pub strips: [usize; 3],
    /// In a short frame and in a full one, the bytes that a tree must save for each leaf.
    leaf_costs: [f32; 2],
}

impl Level {
    #[rustfmt::skip]
    fn settings(self) -> Settings {
        match self {
            Self::Fast => Settings {
                kinds: &[Planes, Differences], min_len: 48 << 10, deep_len: 0,
                rate: 0.0015, stream_rate: 8.0, trial_stride: None, margin: 0.0, memory: 5,
                counted: 8 << 10, cells: 16, min_cell_len: 32 << 10, strips: [0, 32, 32 << 10],
                leaf_costs: [1.0, 2.5],
            },
            Self::Default => Settings {
                kinds: &[Planes, Differences, Columns, Repeats, Fields], min_len: 0, deep_len: SHORT_LEN,
                rate: 0.06, stream_rate: 2.0, trial_stride: Some(128), margin: 0.0, memory: 5,
                counted: 32 << 10, cells: 16, min_cell_len: 8 << 10, strips: [12, 32, 1],
                leaf_costs: [1.0, 2.5],
            },
            Self::Best => Settings {
                kinds: &[Planes, Differences, Columns, Repeats, Fields, Contexts], min_len: 0, deep_len: FRAME_LEN,
                rate: 0.0024, stream_rate: 3.0, trial_stride: Some(64), margin: 0.03, memory: 10,
                counted: 256 << 10, cells: 64, min_cell_len: 2 << 10, strips: [12, 128, 1],
                leaf_costs: [0.03, 0.03],
            },
        }
    }
}

/// The settings for a frame, or for a stream within it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scope {
    pub(super) level: Settings,
    pub(super) frame_len: usize,
    /// The bytes that a nanosecond is worth.
    pub(super) rate: f32,
    /// One byte in this many is counted.
    pub(super) stride: usize,
    /// Blocks begin at multiples of this power of two.
    pub(super) cell_len: usize,
    /// The kinds that the data is within, and the innermost of them.
    pub(super) barred: Kinds,
    pub(super) outer: Option<Kind>,
    /// Whether the data may be of any sort, as a frame's is.
    pub(super) asks_detectors: bool,
}

impl Scope {
    pub fn of_frame(len: usize, level: Level) -> Self {
        let mut level = level.settings();
        if len <= level.deep_len.min(SHORT_LEN) {
            level.rate /= SHORT_DISCOUNT;
        }
        Self {
            level,
            frame_len: len,
            rate: level.rate,
            stride: (len / level.counted).clamp(1, 32),
            cell_len: (len / level.cells).next_power_of_two().max(level.min_cell_len),
            barred: Kinds::default(),
            outer: None,
            asks_detectors: true,
        }
    }

    /// For a stream of `len` bytes in a block of `kind`.
    pub(super) fn within(self, kind: Kind, len: usize) -> Self {
        let rate = self.rate * self.outer.map_or(self.level.stream_rate, |_| 1.0);
        let (barred, outer) = (self.barred.within(kind), Some(kind));
        let inner = Self { barred, outer, rate, asks_detectors: false, ..self };
        match (self.outer, kind) {
            (None, Planes | Differences) => Self { cell_len: self.cell_len / 2, ..inner },
            _ => Self { stride: self.stride.min(len >> 12).max(1), ..inner },
        }
    }

    /// For data of `len` bytes that is expected to come to `size`. A stream keeps its block's rate,
    /// so that time goes where it saves the most.
    pub(super) fn expecting(self, size: f32, len: usize) -> Self {
        Self { rate: self.outer.map_or(self.level.rate * size / len as f32, |_| self.rate), ..self }
    }

    pub fn is_sampled(self) -> bool {
        self.stride > 1
    }

    pub fn unsampled(self) -> Self {
        Self { stride: 1, ..self }
    }

    /// For cells a quarter as long, of which as many bytes are counted.
    pub(super) fn finer(self) -> Self {
        Self { stride: self.stride.div_ceil(4), cell_len: self.cell_len / 4, ..self }
    }

    pub(super) fn arena_len(self) -> usize {
        SHORT_LEN + self.frame_len * self.level.memory
    }

    pub(super) fn allows(self, kind: Kind) -> bool {
        self.level.kinds.contains(&kind) && !self.barred.has(kind)
    }

    /// Whether any search would take about as long as the coding, at a level with no time for that.
    pub(super) fn is_hurried(self) -> bool {
        self.frame_len < self.level.min_len
    }

    /// The bytes that another block must save, to make up for the time that its tree and its tables
    /// take on both sides. That time grows with the leaves, from a fixed part worth 32 of them.
    pub(super) fn block_cost(self, leaves: u32) -> f32 {
        let [least, full] = self.level.leaf_costs;
        (full * self.frame_len as f32 / FRAME_LEN as f32).max(least) * (32 + leaves) as f32
    }
}
