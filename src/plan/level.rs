//! The levels. Each is a row of settings, and the rest of the planner reads only those.

use crate::block::Kind::{Columns, Contexts, Differences, Fields, Planes, Repeats};
use crate::block::{FRAME_LEN, Kind};

/// How hard to work for a small archive. Decompressing needs no level.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Level {
    /// Finds LZ77 matches, arrays of numbers, records and the fields of text, wherever that saves
    /// enough to be worth its time.
    #[default]
    Default,
    /// Searches deeper for matches, and lets the two bytes before each byte choose its Huffman
    /// tree. Several times slower, and never larger than the default.
    Best,
    /// Finds only arrays of numbers. Text gets plain Huffman coding.
    Fast,
}

/// The most bytes in a *short frame*, which is a small input or the end of a large one.
pub(super) const SHORT_FRAME_LEN: usize = 64 << 10;

#[derive(Debug)]
pub(super) struct Settings {
    /// The kinds of block that may be proposed, besides stored, run and Huffman blocks.
    pub kinds: &'static [Kind],
    /// A frame with fewer bytes than this becomes one block, with no search for structure.
    pub min_search_len: usize,
    /// A frame with at most this many bytes gets the deep search for matches.
    pub max_deep_len: usize,
    /// The price of time. At 0.06, one extra nanosecond per input byte must shrink the output by
    /// 6%. Doubling it makes the level faster, and its archives larger.
    pub time_price: f32,
    /// The factor on that price within a stream, where a sample predicts gains less reliably.
    pub stream_time_factor: f32,
    /// A trial samples one byte in this many. `None` if the level has no time for trials.
    pub trial_stride: Option<usize>,
    /// The runner-up is built too if its cost exceeds the winner's by less than this fraction.
    pub runner_up_margin: f32,
    /// The memory for streams, as a multiple of the frame's length. It holds streams within
    /// streams, and those of an alternative that loses. A split that does not fit is left out.
    pub arena_frames: usize,
    /// The survey counts at least this many bytes of a frame. Doubling it gives slightly better
    /// trees, and doubles the survey's time.
    pub surveyed_bytes: usize,
    /// The number of segments in a frame. More place a new tree more exactly, and take more time.
    pub segments_per_frame: usize,
    /// The fewest bytes in a segment.
    pub min_segment_len: usize,
    /// The sample that an array's layout is judged by.
    pub layout_strips: LayoutStrips,
    /// The price of the time that a tree and its tables take.
    pub leaf_price: LeafPrice,
}

/// Bounds on the number of 128-byte strips that the search for a layout samples.
#[derive(Debug)]
pub(super) struct LayoutStrips {
    pub min: usize,
    pub max: usize,
    /// The frame must have this many bytes for each strip above `min`.
    pub frame_bytes_each: usize,
}

/// The bytes that a new tree must save for each of its leaves. Higher means fewer, longer blocks.
#[derive(Debug)]
pub(super) struct LeafPrice {
    pub in_full_frame: f32,
    /// The price shrinks with the frame's length, down to this.
    pub min: f32,
}

const FAST: Settings = Settings {
    kinds: &[Planes, Differences],
    min_search_len: 48 << 10,
    max_deep_len: 0,
    time_price: 0.0015,
    stream_time_factor: 8.0,
    trial_stride: None,
    runner_up_margin: 0.0,
    arena_frames: 5,
    surveyed_bytes: 8 << 10,
    segments_per_frame: 16,
    min_segment_len: 32 << 10,
    layout_strips: LayoutStrips { min: 0, max: 32, frame_bytes_each: 32 << 10 },
    leaf_price: LeafPrice { in_full_frame: 2.5, min: 1.0 },
};

const DEFAULT: Settings = Settings {
    kinds: &[Planes, Differences, Columns, Repeats, Fields],
    min_search_len: 0,
    max_deep_len: SHORT_FRAME_LEN,
    time_price: 0.06,
    stream_time_factor: 2.0,
    trial_stride: Some(128),
    runner_up_margin: 0.0,
    arena_frames: 5,
    surveyed_bytes: 32 << 10,
    segments_per_frame: 16,
    min_segment_len: 8 << 10,
    layout_strips: LayoutStrips { min: 12, max: 32, frame_bytes_each: 1 },
    leaf_price: LeafPrice { in_full_frame: 2.5, min: 1.0 },
};

const BEST: Settings = Settings {
    kinds: &[Planes, Differences, Columns, Repeats, Fields, Contexts],
    min_search_len: 0,
    max_deep_len: FRAME_LEN,
    time_price: 0.0024,
    stream_time_factor: 3.0,
    trial_stride: Some(64),
    runner_up_margin: 0.03,
    arena_frames: 10,
    surveyed_bytes: 256 << 10,
    segments_per_frame: 64,
    min_segment_len: 2 << 10,
    layout_strips: LayoutStrips { min: 12, max: 128, frame_bytes_each: 1 },
    leaf_price: LeafPrice { in_full_frame: 0.03, min: 0.03 },
};

impl Level {
    pub(super) fn settings(self) -> &'static Settings {
        match self {
            Self::Fast => &FAST,
            Self::Default => &DEFAULT,
            Self::Best => &BEST,
        }
    }
}
