//! Telling cheaply how much the bytes before say about the next.

use crate::kernel::{Cpu, Spread};
use crate::plan::codes::{Cell, starts, total};

/// The bits that a rough look at one of the two bytes before must tell about a byte.
const MIN_INFORMATION: f32 = 0.012;

/// Those bits, by a sample of `data`, if they are enough. Byte values are put in a few ranges that
/// the `cells` show to be about equally common.
pub(super) fn information(cpu: Cpu, data: &[u8], cells: &[Cell]) -> Option<f32> {
    const RANGES: usize = 16;
    const STRIP: usize = 64;
    let (counts, mut below) = (total(cells), 0);
    let all = counts.iter().sum::<u32>() as usize;
    let ranges = counts.map(|count| {
        below += count;
        ((below - count.div_ceil(2)) as usize * RANGES / all).min(RANGES - 1) as u8
    });
    let (mut pairs, mut singles) = ([[0; RANGES * RANGES]; 2], [0; RANGES]);
    for start in starts(0..data.len(), STRIP, (data.len() / STRIP).min(64)) {
        let strip: [usize; STRIP] =
            std::array::from_fn(|at| ranges[usize::from(data[start + at])].into());
        for &[older, newer, now] in strip.array_windows() {
            pairs[0][older * RANGES + now] += 1;
            pairs[1][newer * RANGES + now] += 1;
            singles[now] += 1;
        }
    }
    let singles = Spread::of(cpu, &singles);
    let [older, newer] = pairs.map(|pairs| Spread::of(cpu, &pairs)).map(|pairs| {
        // Chance alone gives most of a bit for each pair.
        let bits =
            Spread::weighted_log(pairs.total) + pairs.weighted_logs - 2.0 * singles.weighted_logs;
        (bits - pairs.distinct as f32) / pairs.total.max(1) as f32
    });
    Some(older.max(newer)).filter(|&bits| bits > MIN_INFORMATION)
}
