//! The sums over a table of counts from which the planner estimates sizes.
//!
//! They decide what is written, so they must be the same everywhere. They use only the basic
//! operations of IEEE 754, in a fixed order, and no library logarithm.

use crate::kernel::Cpu;
use crate::kernel::cpu::run_kernel;
use crate::kernel::vectors::with_wide_vectors;

/// How often each byte occurs in a sample.
pub(crate) type Histogram = [u32; 256];

/// The bytes in the widest word. Samples are counted by their position modulo this.
pub(crate) const WORD_POSITIONS: usize = 8;

/// A sum is kept as this many partial sums, which the compiler makes one vector.
pub(crate) const PARTIAL_SUMS: usize = 16;

/// The figures of a histogram that sizes are estimated from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct HistogramStats {
    pub total: u32,
    pub largest: u32,
    /// The number of bytes that occur.
    pub distinct: u32,
    /// The sum of c × log₂ c over the counts c. The entropy in bits is c × log₂ c of the total,
    /// less this.
    pub sum_of_c_log_c: f32,
}

impl HistogramStats {
    /// Of at most 256 counts, which are followed by zeros up to a multiple of [`PARTIAL_SUMS`].
    pub fn of(cpu: Cpu, counts: &[u32]) -> Self {
        with_wide_vectors!(cpu, |_vectors| {
            let (mut total, mut largest, mut distinct, mut logs) =
                ([0; PARTIAL_SUMS], [0; PARTIAL_SUMS], [0; PARTIAL_SUMS], [0.0; PARTIAL_SUMS]);
            for chunk in used(counts).as_chunks::<PARTIAL_SUMS>().0 {
                for part in 0..PARTIAL_SUMS {
                    total[part] += chunk[part];
                    largest[part] = chunk[part].max(largest[part]);
                    distinct[part] += u32::from(chunk[part] > 0);
                    logs[part] += Self::c_log_c(chunk[part]);
                }
            }
            let largest = largest.into_iter().fold(0, u32::max);
            Self {
                total: total.iter().sum(),
                largest,
                distinct: distinct.iter().sum(),
                sum_of_c_log_c: halving_sum(logs),
            }
        })
    }

    /// c × log₂ c, to about five digits.
    #[inline(always)]
    pub fn c_log_c(count: u32) -> f32 {
        const MANTISSA_BITS: u32 = f32::MANTISSA_DIGITS - 1;
        const ONE: u32 = 1f32.to_bits();
        let count = count as i32 as f32;
        let exponent = (count.to_bits() as i32 - ONE as i32) >> MANTISSA_BITS;
        let x = f32::from_bits(count.to_bits() % (1 << MANTISSA_BITS) + ONE) - 1.0;
        // A polynomial fit of log₂(1 + x) between 0 and 1, exact at both ends.
        let fraction = x * (1.438_07 + x * (-0.674_77 + x * (0.317_01 + x * -0.080_31)));
        count * (exponent as f32 + fraction)
    }
}

/// The first half of `counts` if the second is all zeros, as it is for ASCII.
#[inline(always)]
fn used(counts: &[u32]) -> &[u32] {
    let (low, high) = counts.split_at(counts.len().min(128));
    if high.iter().fold(0, |any, count| any | count) == 0 { low } else { counts }
}

#[inline(always)]
fn halving_sum(mut parts: [f32; PARTIAL_SUMS]) -> f32 {
    for half in [8, 4, 2, 1] {
        for at in 0..half {
            parts[at] += parts[half + at];
        }
    }
    parts[0]
}

/// A histogram for each byte position modulo [`WORD_POSITIONS`], of at most 32 KiB in all.
pub(crate) struct PositionCounts(pub [[u16; 256]; WORD_POSITIONS]);

impl PositionCounts {
    pub fn new() -> Self {
        Self([[0; 256]; WORD_POSITIONS])
    }

    /// Counts `bytes`, the first of which is at position 0.
    #[inline(always)]
    pub fn add(&mut self, bytes: &[u8]) {
        let (words, rest) = bytes.as_chunks::<WORD_POSITIONS>();
        let mut count = |word: &[u8]| {
            self.0.iter_mut().zip(word).for_each(|(counts, &byte)| counts[usize::from(byte)] += 1)
        };
        words.iter().for_each(|word| count(word));
        count(rest);
    }

    /// The counts of all positions together.
    pub fn total(&self, cpu: Cpu) -> Histogram {
        run_kernel!(
            cpu,
            #[inline(always)]
            || {
                let mut total = [0; 256];
                for (byte, total) in total.iter_mut().enumerate() {
                    *total = self.0.iter().map(|counts| counts[byte]).sum::<u16>().into();
                }
                total
            },
        )
    }
}

/// How often each byte occurs in `bytes`, which are few.
pub(crate) fn histogram(bytes: &[u8]) -> Histogram {
    // Equal neighbours would wait for each other's increment, so they go to separate tables.
    let (mut even, mut odd) = ([0; 256], [0; 256]);
    let (pairs, rest) = bytes.as_chunks();
    for &[first, second] in pairs {
        even[usize::from(first)] += 1;
        odd[usize::from(second)] += 1;
    }
    rest.iter().for_each(|&byte| even[usize::from(byte)] += 1);
    even.iter_mut().zip(odd).for_each(|(count, more)| *count += more);
    even
}
