//! Counting a sample of each cell.

use std::ops::Range;

use super::cost;
use crate::kernel::{Cpu, Histogram, PLACES, PlaceCounts, Spread, histogram};
use crate::plan::Scope;
use crate::plan::propose::Signature;

/// A sample is made of strips this long. Shorter ones are more independent, and slower to count.
const STRIP: usize = 32;

/// What is too short for this many strips is counted whole.
const MIN_STRIPS: usize = 2;

/// The most bytes that go into one [`PlaceCounts`].
const MAX_SAMPLE_LEN: usize = 32 << 10;

/// A stretch of the input, and what its sample showed.
#[derive(Clone)]
pub(in crate::plan) struct Cell {
    pub len: usize,
    pub counts: Histogram,
    pub spread: Spread,
    /// Only if it may hold numbers, and that was asked.
    pub signature: Option<Signature>,
}

impl Cell {
    /// All of `data` as one cell, of which one byte in `stride` is counted.
    pub fn of(cpu: Cpu, data: &[u8], stride: usize) -> Self {
        let mut counts = [0; 256];
        match stride == 1 && data.len() < 2048 {
            true => counts = histogram(data),
            false => sample(cpu, data, stride, &mut counts),
        }
        Self { len: data.len(), counts, spread: Spread::of(cpu, &counts), signature: None }
    }
}

pub(in crate::plan) fn survey(
    cpu: Cpu,
    data: &[u8],
    scope: Scope,
    look_for_words: bool,
) -> Vec<Cell> {
    let cells = data
        .chunks(scope.cell_len.min(MAX_SAMPLE_LEN << scope.stride.ilog2()))
        .enumerate()
        .map(|(index, bytes)| {
            let places = count_sample(bytes, scope.stride, index);
            let counts = places.total(cpu);
            let spread = Spread::of(cpu, &counts);
            let signature =
                look_for_words.then(|| Signature::of(&places, &counts, &spread)).flatten();
            Cell { len: bytes.len(), counts, spread, signature }
        });
    cells.collect()
}

/// Whether a small sample of `data` shows that no code would save anything worth a survey.
pub(in crate::plan) fn is_noise(cpu: Cpu, data: &[u8]) -> bool {
    const SAMPLE_LEN: usize = 2048;
    const NOISE_SHARE: f32 = 0.998;
    data.len() >= 32 * SAMPLE_LEN && {
        let spread = Spread::of(cpu, &count_sample(data, data.len() / SAMPLE_LEN, 0).total(cpu));
        cost::codes(&spread, data.len()) > NOISE_SHARE * data.len() as f32
    }
}

/// Adds to `counts` one byte in `rate` of `data`, from other places than the survey took.
pub(in crate::plan) fn sample(cpu: Cpu, data: &[u8], rate: usize, counts: &mut Histogram) {
    for (index, bytes) in data.chunks(MAX_SAMPLE_LEN * rate).enumerate() {
        add(counts, &count_sample(bytes, rate, !index).total(cpu));
    }
}

/// The counts of all the `cells`.
pub(in crate::plan) fn total(cells: &[Cell]) -> Histogram {
    let mut counts = [0; 256];
    cells.iter().for_each(|cell| add(&mut counts, &cell.counts));
    counts
}

/// The bytes that plain codes take for all the `cells`, roughly.
pub(in crate::plan) fn price(cells: &[Cell]) -> f32 {
    cells.iter().map(|cell| cost::codes(&cell.spread, cell.len)).sum()
}

pub(in crate::plan) fn add(sums: &mut [u32], counts: &[u32]) {
    sums.iter_mut().zip(counts).for_each(|(sum, count)| *sum += count);
}

#[inline(always)]
fn count_sample(bytes: &[u8], rate: usize, seed: usize) -> PlaceCounts {
    let mut places = PlaceCounts::new();
    if rate == 1 || bytes.len() < MIN_STRIPS * STRIP * rate {
        places.add(bytes);
    } else {
        strips::<STRIP>(bytes, STRIP * rate, seed).for_each(|strip| places.add(strip));
    }
    places
}

/// `N` bytes from each `stride` of `bytes`, beginning at a multiple of [`PLACES`].
///
/// The place within the stride wanders, so that records of any fixed length are seen whole.
fn strips<const N: usize>(
    bytes: &[u8],
    stride: usize,
    seed: usize,
) -> impl Iterator<Item = &[u8; N]> {
    let (choices, mut wander) = ((stride - N) / PLACES + 1, Wander(seed as u32));
    bytes
        .chunks_exact(stride)
        .filter_map(move |stretch| stretch[wander.below(choices) * PLACES..].first_chunk())
}

/// Where `count` strips of `len` items begin, spread over `range`. None if not even one fits.
pub(in crate::plan) fn starts(range: Range<usize>, len: usize, count: usize) -> Vec<usize> {
    let Some(room) = range.len().checked_sub(len) else { return Vec::new() };
    let mut wander = Wander(0);
    (0..count)
        .map(|index| range.start + room * index / count + wander.below(room / count + 1))
        .collect()
}

/// A linear congruential generator, of which only the high bits matter.
struct Wander(u32);

impl Wander {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(0x915f_77f5).wrapping_add(0x9e37_79b9);
        ((u64::from(self.0) * bound as u64) >> 32) as usize
    }
}
