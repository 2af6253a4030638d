//! Telling cheaply which cells may hold numbers, and which of those are alike.

use crate::kernel::{Histogram, PLACES, PlaceCounts, Spread, histogram};

/// Byte values are grouped into this many ranges for a signature.
const RANGES: usize = 8;

/// Cells are alike if, at each position, at most this share of their bytes is in other ranges.
const MAX_DISTANCE: f32 = 0.35;

/// A coarse picture of what a cell has at each byte position. It changes with type and alignment.
#[derive(Clone, Copy)]
pub(in crate::plan) struct Signature([[f32; RANGES]; PLACES]);

impl Signature {
    /// The signature of a cell that may hold numbers. Text ends here, so the test is cheap.
    pub fn of(places: &PlaceCounts, counts: &Histogram, spread: &Spread) -> Option<Self> {
        // Zeros may be padding, which is at all positions, or every other byte of UTF-16.
        let is_padding =
            places.0.iter().all(|place| 4 * PLACES as u32 * u32::from(place[0]) > counts[0]);
        if looks_like_text(counts, spread.total / 512, spread.total / 256)
            && (counts[0] <= spread.total / 8 || is_padding)
        {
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

/// Whether a sample of `data` is text, in any encoding that keeps ASCII's control codes.
pub(crate) fn is_text(data: &[u8]) -> bool {
    let strips = data.chunks(data.len() / 16 + 1).map(|part| &part[..part.len().min(32)]);
    let mut counts = histogram(&Vec::from_iter(strips).concat());
    // A byte order mark has these.
    counts[0xfe..].iter_mut().for_each(|count| *count = count.saturating_sub(1));
    let total: u32 = counts[1..].iter().sum();
    looks_like_text(&counts, total / 32, total / 32)
}

/// Whether there are at most so many `controls`, and either more than so many `blanks` or enough of
/// the bytes that begin a character in UTF-8. Zeros do not count.
fn looks_like_text(counts: &Histogram, controls: u32, blanks: u32) -> bool {
    let sum = |bytes: std::ops::Range<usize>| counts[bytes].iter().sum::<u32>();
    let is_utf_8 = sum(0xf8..0x100) == 0 && 4 * sum(0xc2..0xf8) >= sum(0x80..0xf8);
    sum(1..8) + sum(14..27) + sum(28..32) + counts[0x7f] <= controls
        && (is_utf_8 || counts[usize::from(b' ')] + counts[usize::from(b'\n')] > blanks)
}
