//! Finding the distances at which data resembles itself.
//!
//! This is autocorrelation on a sample. A few strips of 32 bytes are compared with the bytes at
//! each distance before them, and the distance with the least difference wins.

use crate::block::MAX_RECORD_LEN;
use crate::kernel::{Cpu, STRIP_LEN, dissimilarity, distances};
use crate::plan::estimate::lowest;
use crate::plan::sampling::spread_starts;

/// A multiple of the true period scores as well as the period, give or take chance. So a divisor of
/// the best distance is preferred unless it is worse by more than this, over the square root of the
/// number of strips. Doubling it mistakes more records for their fields.
const SCORE_NOISE: f32 = 0.24;

/// The row lengths that a rough pass over a few strips picks, for a closer look with all the
/// strips.
const ROW_CANDIDATES: usize = 24;
const ROUGH_STRIPS: usize = 8;

/// The fewest pixels in a row. Nearer pixels are alike only because they are near.
const MIN_ROW_PIXELS: usize = 8;

/// The *period* of `data` in bytes: the size of a sample frame, a pixel or a record, or 1. It is
/// judged by this many `strips`, and the data must have at least 16 periods.
pub(super) fn period(cpu: Cpu, data: &[u8], strips: usize) -> usize {
    let longest = MAX_RECORD_LEN.min(data.len() / 16).max(1);
    let starts = spread_starts(longest..data.len(), STRIP_LEN, strips);
    let scores = dissimilarity(cpu, data, &starts, 1..longest + 1);
    let score = |distance: &usize| scores[distance - 1];
    let best = lowest(1..=longest, score).unwrap_or(1);
    let good_enough = score(&best) + SCORE_NOISE / (strips as f32).sqrt();
    (1..best).find(|divisor| best % divisor == 0 && score(divisor) <= good_enough).unwrap_or(best)
}

/// The row lengths to look through, in bytes: the multiples of `step` up to `longest`.
#[derive(Clone, Copy)]
pub(super) struct RowLengths {
    pub step: usize,
    pub longest: usize,
}

/// The likeliest length of a row in bytes, if the pixels have `pixel_len` bytes.
pub(super) fn row(
    cpu: Cpu,
    data: &[u8],
    lengths: RowLengths,
    pixel_len: usize,
    strips: usize,
) -> Option<usize> {
    let (step, longest) = (lengths.step, lengths.longest.min(data.len() / 4));
    let starts = spread_starts(longest + pixel_len..data.len(), STRIP_LEN, strips);
    if starts.is_empty() {
        return None;
    }
    let few: [usize; ROUGH_STRIPS] =
        std::array::from_fn(|index| starts[(2 * index + 1) * starts.len() / (2 * ROUGH_STRIPS)]);
    // Item i is for the distance (i + 1) × step.
    let sums = distances(cpu, data, few, step, longest);

    // Only the best distance of each group is a candidate, or one broad dip would supply them all.
    let nearest = MIN_ROW_PIXELS * pixel_len / step;
    let group_len = (sums.len() / (8 * ROW_CANDIDATES)).max(8);
    let groups = sums.get(nearest..)?.chunks(group_len).enumerate();
    let mut dips = Vec::from_iter(
        groups.map(|(index, sums)| (sums.iter().copied().fold(u32::MAX, u32::min), index)),
    );
    dips.sort_unstable();
    let candidates = dips.iter().take(ROW_CANDIDATES).filter_map(|&(least, index)| {
        let first = nearest + index * group_len;
        Some((first + 1 + sums[first..].iter().position(|&sum| sum == least)?) * step)
    });
    // A slanting edge can make a distance up to two pixels off look better than the true one.
    let lags =
        candidates.flat_map(|lag| (0..5).map(move |near| lag + near * pixel_len - 2 * pixel_len));
    let lags = Vec::from_iter(lags.filter(|&lag| lag <= longest));
    let scores = dissimilarity(cpu, data, &starts, lags.iter().copied());
    lowest(0..lags.len(), |&index| scores[index]).map(|index| lags[index])
}
