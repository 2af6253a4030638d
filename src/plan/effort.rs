//! The settings that trade time for size.

use super::Level;
use crate::block::{FRAME_LEN, Kind, Kinds};
use crate::kernel::MAX_TREES;

/// The trees for contexts in a frame. That leaves half the format's limit for the blocks' own.
const CONTEXT_TREES: usize = MAX_TREES / 2;

/// At the fast level, a shorter frame gets one tree, even if it is an array.
const MIN_LEN_FOR_FAST_SEARCH: usize = 48 << 10;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Effort {
    /// One byte in this many is counted.
    pub rate: usize,
    /// Blocks begin at multiples of this power of two.
    pub cell_len: usize,
    /// The bytes that another block must save for each leaf; see [`Self::toll`].
    leaf_toll: f32,
    /// The share of its bytes that coding a block must save, or it is stored.
    pub min_saving: f32,
    /// The share of its bytes that 12-bit codes must save over the faster 11-bit ones.
    pub min_saving_for_depth: f32,
    pub level: Level,
    /// The kinds that the data is within.
    pub barred: Kinds,
    pub frame_len: usize,
}

impl Effort {
    /// For a frame of `len` bytes at the fast or the default level.
    pub fn quick(len: usize, level: Level) -> Self {
        let (min_counted, min_cell_len) =
            if level == Level::Fast { (8 << 10, 32 << 10) } else { (32 << 10, 8 << 10) };
        Self {
            rate: (len / min_counted).clamp(1, 32),
            cell_len: (len / 16).next_power_of_two().max(min_cell_len),
            leaf_toll: (2.5 * len as f32 / FRAME_LEN as f32).max(1.0),
            min_saving: 0.0005,
            min_saving_for_depth: 0.0004,
            level,
            barred: Kinds::default(),
            frame_len: len,
        }
    }

    /// For a frame of `len` bytes at the best level.
    pub fn thorough(len: usize) -> Self {
        Self {
            rate: 1,
            cell_len: (len / 256).next_power_of_two().max(2 << 10),
            leaf_toll: 0.03,
            min_saving: 0.0,
            min_saving_for_depth: 0.0,
            level: Level::Best,
            barred: Kinds::default(),
            frame_len: len,
        }
    }

    /// The bytes that another block must save, to make up for the time that its tree and its tables
    /// take on both sides. That time grows with the leaves, from a fixed part worth 32 of them.
    pub fn toll(self, leaves: u32) -> f32 {
        self.leaf_toll * (32 + leaves) as f32
    }

    /// How many trees for contexts a block of `len` bytes may have: its share of the frame's.
    pub fn context_trees(self, len: usize) -> usize {
        (CONTEXT_TREES as u64 * len as u64 / self.frame_len as u64) as usize
    }

    /// The bits that a context's tree must save besides its own, for naming it and for its tables.
    pub fn context_toll(self) -> u64 {
        16 + self.frame_len as u64 / 8192
    }

    /// Whether any search would take about as long as the coding, at the level that has no time for that.
    pub fn is_hurried(self) -> bool {
        self.level == Level::Fast && self.frame_len < MIN_LEN_FOR_FAST_SEARCH
    }

    pub fn is_sampled(self) -> bool {
        self.rate > 1
    }

    pub fn unsampled(self) -> Self {
        Self { rate: 1, ..self }
    }

    /// For cells a quarter as long, of which as many bytes are counted.
    pub fn finer(self) -> Self {
        Self { rate: self.rate.div_ceil(4), cell_len: self.cell_len / 4, ..self }
    }

    /// For a stream of `len` bytes in a block of `kind`.
    pub fn within(self, kind: Kind, len: usize) -> Self {
        let barred = self.barred.within(kind);
        match kind {
            // These have gained enough already to leave nearly random planes stored, which is fastest.
            Kind::Planes | Kind::Differences if self.is_outermost() => Self {
                min_saving: 8.0 * self.min_saving,
                cell_len: self.cell_len / 2,

                barred,
                ..self
            },
            _ => {
                let min_saving = if kind == Kind::Columns { 8.0 } else { 1.0 } * self.min_saving;
                Self { rate: self.rate.min(len >> 12).max(1), min_saving, barred, ..self }
            }
        }
    }

    /// Whether repeats or fields may be used here.
    pub fn allows(self, kind: Kind) -> bool {
        self.level != Level::Fast && !self.barred.has(kind)
    }

    pub fn is_outermost(self) -> bool {
        self.barred == Kinds::default()
    }

    /// Whether the data is a stream of an array.
    pub fn is_numeric(self) -> bool {
        [Kind::Planes, Kind::Differences, Kind::Columns]
            .into_iter()
            .any(|kind| self.barred.has(kind))
    }

    /// The memory for a frame's streams, those of offers that lose included.
    pub fn arena_len(self) -> usize {
        4096 + self.frame_len * if self.level == Level::Best { 12 } else { 5 }
    }
}
