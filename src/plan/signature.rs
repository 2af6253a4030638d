//! Telling cheaply which cells may hold numbers, and which of those are alike.

use crate::kernel::{Cpu, Histogram, PLACES, PlaceCounts, Spread};

/// Position matters in a cell whose χ² exceeds what chance gives by so many standard deviations,
/// and by so much for each byte counted. The latter stands for a gain of about 0.1 bits a byte.
const MIN_DEVIATIONS: f32 = 6.0;
const MIN_EXCESS_PER_BYTE: f32 = 0.14;

/// Smooth samples of full range look like noise, with this many bits a byte, until differenced.
const NOISE_BITS: f32 = 7.3;

/// Byte values are grouped into this many ranges for a signature.
const RANGES: usize = 8;

/// Cells are alike if, at each position, at most this share of their bytes is in other ranges.
const MAX_DISTANCE: f32 = 0.35;

/// A coarse picture of what a cell has at each byte position. It changes with type and alignment.
#[derive(Clone, Copy)]
pub(super) struct Signature([[f32; RANGES]; PLACES]);

impl Signature {
    /// The signature of a cell that may hold numbers. Text ends here, so the test is cheap.
    pub fn of(cpu: Cpu, places: &PlaceCounts, counts: &Histogram, spread: &Spread) -> Option<Self> {
        let by_chance = ((PLACES as u32 - 1) * spread.distinct) as f32;
        let min_excess = (MIN_DEVIATIONS * (2.0 * by_chance).sqrt())
            .max(MIN_EXCESS_PER_BYTE * spread.total as f32);
        let is_noisy = super::cost::code_bits(spread) > NOISE_BITS * spread.total as f32;
        if !is_noisy && places.chi_squared(cpu, counts) < by_chance + min_excess {
            return None;
        }
        let share = PLACES as f32 / spread.total as f32;
        Some(Self(places.0.each_ref().map(|counts| {
            let ranges = counts.as_chunks::<{ 256 / RANGES }>().0;
            std::array::from_fn(|range| f32::from(ranges[range].iter().sum::<u16>()) * share)
        })))
    }

    pub fn is_like(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).all(|(ours, theirs)| {
            ours.iter().zip(theirs).map(|(a, b)| (a - b).abs()).sum::<f32>() / 2.0 <= MAX_DISTANCE
        })
    }
}
