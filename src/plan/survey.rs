//! The survey: a histogram of a sample of each *segment*, a fixed length of a few KiB of the data.
//!
//! It is the first look at any data. The detectors read it, the sizes of plain blocks are estimated
//! from it, and in the end the Huffman trees are built from it.

use std::ops::Range;

use super::estimate;
use super::sampling::{Jitter, Sampling};
use super::signature::Signature;
use crate::kernel::{Cpu, Histogram, HistogramStats, PositionCounts, WORD_POSITIONS, histogram};

/// The bytes in each strip of the sample. Shorter strips are more independent, and slower to count.
const STRIP_LEN: usize = 32;

/// Data that is too short for this many strips is counted whole.
const MIN_STRIPS: usize = 2;

/// The most bytes that go into one [`PositionCounts`], whose counters have 16 bits.
const MAX_COUNTED_LEN: usize = 32 << 10;

/// Below this many bytes, one small table is quicker to clear and add up than one for each
/// position.
const MIN_LEN_FOR_POSITIONS: usize = 2048;

/// A part of the data, and what its sample showed.
#[derive(Clone)]
pub(super) struct Segment {
    pub len: usize,
    pub counts: Histogram,
    pub stats: HistogramStats,
    /// `None` for text, and wherever arrays are not looked for.
    pub signature: Option<Signature>,
}

impl Segment {
    /// All of `data` as one segment, of which one byte in `stride` is counted.
    pub fn of(cpu: Cpu, data: &[u8], stride: usize) -> Self {
        let mut counts = [0; 256];
        if stride == 1 && data.len() < MIN_LEN_FOR_POSITIONS {
            counts = histogram(data);
        } else {
            count_more(cpu, data, stride, &mut counts);
        }
        Self { len: data.len(), counts, stats: HistogramStats::of(cpu, &counts), signature: None }
    }
}

/// The segments of `data`, with their signatures if it `looks_for_arrays`.
pub(super) fn survey(
    cpu: Cpu,
    data: &[u8],
    sampling: Sampling,
    looks_for_arrays: bool,
) -> Vec<Segment> {
    let segment_len = sampling.segment_len.min(MAX_COUNTED_LEN << sampling.stride.ilog2());
    let segments = data.chunks(segment_len).enumerate().map(|(index, bytes)| {
        if !looks_for_arrays && sampling.stride == 1 {
            return Segment::of(cpu, bytes, 1);
        }
        let by_position = count_sample(bytes, sampling.stride, index);
        let counts = by_position.total(cpu);
        let stats = HistogramStats::of(cpu, &counts);
        let signature =
            if looks_for_arrays { Signature::of(&by_position, &counts, &stats) } else { None };
        Segment { len: bytes.len(), counts, stats, signature }
    });
    segments.collect()
}

/// Whether a small sample shows that `data` will not shrink, so that a survey is a waste of time.
/// The low bytes of floats are like that.
pub(super) fn is_noise(cpu: Cpu, data: &[u8]) -> bool {
    const SAMPLE_LEN: usize = 2048;
    /// Data is noise if its codes would take more than this fraction of its length.
    const NOISE_FRACTION: f32 = 0.998;
    // On shorter data the survey itself is quick enough.
    if data.len() < 32 * SAMPLE_LEN {
        return false;
    }
    let stats = HistogramStats::of(cpu, &count_sample(data, data.len() / SAMPLE_LEN, 0).total(cpu));
    estimate::payload(&stats, data.len()) > NOISE_FRACTION * data.len() as f32
}

/// Adds one byte in `stride` of `data` to `counts`, from other places than [`survey`] took.
pub(super) fn count_more(cpu: Cpu, data: &[u8], stride: usize, counts: &mut Histogram) {
    for (index, bytes) in data.chunks(MAX_COUNTED_LEN * stride).enumerate() {
        add_counts(counts, &count_sample(bytes, stride, !index).total(cpu));
    }
}

/// The counts of all the `segments` together.
pub(super) fn total_counts(segments: &[Segment]) -> Histogram {
    let mut counts = [0; 256];
    segments.iter().for_each(|segment| add_counts(&mut counts, &segment.counts));
    counts
}

pub(super) fn add_counts(sums: &mut [u32], counts: &[u32]) {
    sums.iter_mut().zip(counts).for_each(|(sum, count)| *sum += count);
}

/// The bytes that plain coding takes for all the `segments`, without trees and headers.
pub(super) fn plain_size(segments: &[Segment]) -> f32 {
    segments.iter().map(|segment| estimate::payload(&segment.stats, segment.len)).sum()
}

/// The bytes of the data that a `run` of its `segments` covers.
pub(super) fn span(segments: &[Segment], run: &Range<usize>) -> Range<usize> {
    let len = |segments: &[Segment]| segments.iter().map(|segment| segment.len).sum::<usize>();
    len(&segments[..run.start])..len(&segments[..run.end])
}

#[inline(always)]
fn count_sample(bytes: &[u8], stride: usize, seed: usize) -> PositionCounts {
    let mut counts = PositionCounts::new();
    if stride == 1 || bytes.len() < MIN_STRIPS * STRIP_LEN * stride {
        counts.add(bytes);
    } else {
        strips(bytes, STRIP_LEN * stride, seed).for_each(|strip| counts.add(strip));
    }
    counts
}

/// One strip from each `spacing` bytes. Each begins at a multiple of [`WORD_POSITIONS`], so that
/// its bytes keep their positions within words.
fn strips(bytes: &[u8], spacing: usize, seed: usize) -> impl Iterator<Item = &[u8; STRIP_LEN]> {
    let (choices, mut jitter) = ((spacing - STRIP_LEN) / WORD_POSITIONS + 1, Jitter::new(seed));
    bytes
        .chunks_exact(spacing)
        .filter_map(move |share| share[jitter.below(choices) * WORD_POSITIONS..].first_chunk())
}
