//! Counting a sample of each cell.

use super::Effort;
use super::words::Signature;
use crate::kernel::{Cpu, Histogram, PLACES, PlaceCounts};

/// A sample is made of strips this long. Shorter ones are more independent, and slower to count.
const STRIP: usize = 32;

/// The most bytes that go into one [`PlaceCounts`].
const MAX_CELL_LEN: usize = 32 << 10;

/// A stretch of the input, and what its sample showed.
pub(super) struct Cell {
    pub len: usize,
    pub counts: Histogram,
    /// Only if it may hold numbers, and that was asked.
    pub signature: Option<Signature>,
}

impl Cell {
    /// This cell and the next as one.
    pub fn join(&self, next: &Self) -> Self {
        let counts = std::array::from_fn(|byte| self.counts[byte] + next.counts[byte]);
        Self { len: self.len + next.len, counts, signature: None }
    }
}

pub(super) fn survey(cpu: Cpu, data: &[u8], effort: Effort, look_for_words: bool) -> Vec<Cell> {
    let cells = data.chunks(effort.cell_len.min(MAX_CELL_LEN)).enumerate().map(|(index, bytes)| {
        let places = count_sample(bytes, effort.rate, index);
        let counts = places.total(cpu);
        let signature = look_for_words.then(|| Signature::of(cpu, &places, &counts)).flatten();
        Cell { len: bytes.len(), counts, signature }
    });
    cells.collect()
}

/// The counts of one byte in `rate` of `data`.
pub(super) fn sample(cpu: Cpu, data: &[u8], rate: usize) -> Histogram {
    let mut counts = [0; 256];
    for (index, bytes) in data.chunks(MAX_CELL_LEN * rate).enumerate() {
        let more = count_sample(bytes, rate, index).total(cpu);
        counts.iter_mut().zip(more).for_each(|(count, more)| *count += more);
    }
    counts
}

fn count_sample(bytes: &[u8], rate: usize, seed: usize) -> PlaceCounts {
    let mut places = PlaceCounts::new();
    if rate == 1 || bytes.len() < STRIP * rate {
        places.add(bytes);
    } else {
        strips::<STRIP>(bytes, STRIP * rate, seed).for_each(|strip| places.add(strip));
    }
    places
}

/// `N` bytes from each `stride` of `bytes`, beginning at a multiple of [`PLACES`].
///
/// The place within the stride wanders, so that records of any fixed length are seen whole.
pub(super) fn strips<const N: usize>(
    bytes: &[u8],
    stride: usize,
    seed: usize,
) -> impl Iterator<Item = &[u8; N]> {
    let choices = ((stride - N) / PLACES + 1) as u64;
    let mut state = seed as u32;
    bytes.chunks_exact(stride).filter_map(move |stretch| {
        // A linear congruential generator, of which only the high bits matter.
        state = state.wrapping_mul(0x915f_77f5).wrapping_add(0x9e37_79b9);
        stretch[((u64::from(state) * choices) >> 32) as usize * PLACES..].first_chunk()
    })
}
