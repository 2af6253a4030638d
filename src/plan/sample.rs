//! The stretches of some data that all its proposals are tried on, and the repeats that those miss.

use std::ops::Range;

use super::Scope;
use super::codes::starts;
use super::propose::Proposal;
use crate::kernel::{Anchor, Cpu, Search, find_byte};

/// A sample has at most so many windows, of at least so many bytes. A frame has at least so many.
const MAX_WINDOWS: usize = 16;
const MIN_WINDOW_LEN: usize = 512;
const MIN_FRAME_WINDOWS: usize = 12;

/// The bytes that each stream should get, if that takes at most one byte in so many.
const STREAM_LEN: usize = 256;
const MIN_STRIDE: usize = 32;

/// What a far match takes, in bits, with what it takes away from the near ones around it.
const MATCH_BITS: f32 = 30.0;

pub(super) struct Sample<'a> {
    pub data: &'a [u8],
    pub windows: Vec<Range<usize>>,
    /// The bytes that a first sample should have, and how many times as large this one is.
    wanted: usize,
    times: usize,
    has_whole_lines: bool,
}

impl<'a> Sample<'a> {
    /// One that gives each stream of these `proposals` enough bytes, if the level has trials.
    pub fn of(cpu: Cpu, data: &'a [u8], proposals: &[Proposal], scope: Scope) -> Option<Self> {
        let windows =
            scope.outer.map_or(MIN_FRAME_WINDOWS * data.len() / scope.frame_len, |_| 0).max(2);
        let streams = proposals.iter().map(Proposal::streams).max().unwrap_or(0);
        let wanted = (data.len() / scope.level.trial_stride?)
            .max(windows * MIN_WINDOW_LEN)
            .max((streams * STREAM_LEN).min(data.len() / MIN_STRIDE));
        let has_whole_lines =
            proposals.iter().any(|proposal| matches!(proposal, Proposal::Lines(_)));
        Some(
            Self { data, windows: Vec::new(), wanted, times: 1, has_whole_lines }.with_windows(cpu),
        )
    }

    /// One four times as large, twice over.
    pub fn larger(&self, cpu: Cpu) -> Option<Self> {
        (self.times < 16)
            .then(|| Self { windows: Vec::new(), times: 4 * self.times, ..*self }.with_windows(cpu))
    }

    fn with_windows(self, cpu: Cpu) -> Self {
        let (data, len) = (self.data, self.data.len().min(self.wanted * self.times));
        let next_line =
            |at: usize| find_byte(cpu, &data[at..], b'\n').map_or(data.len(), |more| at + more + 1);
        let line = self.has_whole_lines.then(|| next_line(data.len() / 2));
        let line_len = line.map_or(0, |start| next_line(start) - start);
        let count = (len / (MIN_WINDOW_LEN + 8 * line_len)).clamp(1, MAX_WINDOWS * self.times);
        let each = len / count;
        let windows = starts(0..data.len(), each, count).into_iter().map(|start| {
            let line = self.has_whole_lines.then(|| next_line(start));
            let line = line.filter(|start| start + each < data.len());
            line.map_or(start..start + each, |start| {
                start..next_line(start + each).min(start + 2 * len)
            })
        });
        Self { windows: windows.collect(), ..self }
    }

    pub fn len(&self) -> usize {
        self.windows.iter().map(Range::len).sum()
    }

    /// The windows, each moved a little to hold whole items of this `size`.
    pub fn joined(&self, size: usize) -> Vec<u8> {
        let whole = |at: usize| at / size * size;
        let parts = self.windows.iter().map(|part| &self.data[whole(part.start)..whole(part.end)]);
        Vec::from_iter(parts).concat()
    }

    /// The share of their `size` that repeats save by the matches that the sample is too short for:
    /// by those within its data, which has this `span` among the `anchors`, and by those from before.
    pub fn missed(
        &self,
        anchors: &[Anchor],
        span: Range<usize>,
        search: Search,
        size: f32,
    ) -> [f32; 2] {
        let [first, end] = [span.start, span.end]
            .map(|at| anchors.partition_point(|anchor| (anchor.at as usize) < at));
        let (len, window) = (self.len() as f32, self.len() / self.windows.len());
        // A sample shows the matches that fit in a window, and those of keys that are common.
        let is_missed = |anchor: &&Anchor| {
            anchor.len == 0
                || 2 * anchor.offset as usize >= window
                    && 4.0 * anchor.count as f32 * len <= anchor.at as f32
        };
        let missed = anchors[first..end].iter().filter(is_missed);
        let count = missed.clone().count();
        // The size is nearly all spent on the bytes that those stand for.
        let bits = 8.0 * size / span.len() as f32 * (end - first) as f32 / count.max(1) as f32;
        let (worthless, mut savings) = (MATCH_BITS / bits.min(search.literal_bits), [0.0; 2]);
        for anchor in missed.filter(|anchor| anchor.len as f32 > worthless) {
            // A match is hit only where a whole key fits.
            let saving =
                (anchor.len as f32 - worthless) / (anchor.len as usize + 1 - search.key_len) as f32;
            savings[usize::from(((anchor.at - anchor.offset) as usize) < span.start)] += saving;
        }
        // A few anchors prove little.
        savings.map(|saving| (saving / (count + 4) as f32).min(1.0))
    }
}
