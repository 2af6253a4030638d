//! Finding the distances at which data resembles itself: its pixel, frame or record, and its row.

use crate::block::MAX_RECORD_LEN;
use crate::kernel::{Cpu, STRIP_LEN, distances, strangeness};

use crate::plan::codes::starts;
use crate::plan::lowest;

/// The rows that are looked through first, and the longest, in bytes.
pub(super) const ROW_REACHES: [usize; 2] = [8 << 10, 64 << 10];

/// A period gives way to its divisor unless it is better by more than this, over the square root of
/// the number of strips: so much is chance.
const CHANCE: f32 = 0.24;

/// The rows that a few strips suggest, of which more strips choose one.
const ROW_CANDIDATES: usize = 24;
const ROUGH_STRIPS: usize = 8;

/// The size of the least unit that `data` is made of, judged by so many `strips`.
pub(super) fn unit(cpu: Cpu, data: &[u8], strips: usize) -> usize {
    let reach = MAX_RECORD_LEN.min(data.len() / 16).max(1);
    let starts = starts(reach..data.len(), STRIP_LEN, strips);
    let scores = strangeness(cpu, data, &starts, 1..reach + 1);
    let (best, least) = lowest((1..).zip(scores.iter().copied())).unwrap_or((1, 0.0));
    let enough = least + CHANCE / (strips as f32).sqrt();
    (1..best).find(|&unit| best % unit == 0 && scores[unit - 1] <= enough).unwrap_or(best)
}

/// The likeliest length of a row, up to `reach`, in multiples of `step`, for pixels of `unit`.
pub(super) fn row(
    cpu: Cpu,
    data: &[u8],
    step: usize,
    unit: usize,
    reach: usize,
    strips: usize,
) -> Option<usize> {
    let reach = reach.min(data.len() / 4);
    let starts = starts(reach + unit..data.len(), STRIP_LEN, strips);
    starts.first()?;
    let few: [usize; ROUGH_STRIPS] =
        std::array::from_fn(|index| starts[(2 * index + 1) * starts.len() / (2 * ROUGH_STRIPS)]);
    let sums = distances(cpu, data, few, step, reach);

    // The least sum of each stretch of lags. The shortest lags are alike only for being near.
    let nearest = 8 * unit / step;
    let stretch = (sums.len() / (8 * ROW_CANDIDATES)).max(8);
    let stretches = sums.get(nearest..)?.chunks(stretch).enumerate();
    let mut dips = Vec::from_iter(
        stretches.map(|(index, sums)| (sums.iter().copied().fold(u32::MAX, u32::min), index)),
    );
    dips.sort_unstable();
    let lags = dips.iter().take(ROW_CANDIDATES).filter_map(|&(least, index)| {
        let first = nearest + index * stretch;
        Some((first + 1 + sums[first..].iter().position(|&sum| sum == least)?) * step)
    });
    // A slanting edge makes a neighbour look better than the row itself.
    let lags = lags.flat_map(|lag| (0..5).map(move |near| lag + near * unit - 2 * unit));
    let lags = Vec::from_iter(lags.filter(|&lag| lag <= reach));
    let scores = strangeness(cpu, data, &starts, lags.iter().copied());
    lowest(lags.into_iter().zip(scores)).map(|(lag, _)| lag)
}
