//! Telling text from what may be numbers, and telling one array from the next.

use crate::kernel::{Histogram, HistogramStats, PositionCounts, WORD_POSITIONS};

/// Byte values are grouped into this many ranges for a signature.
const RANGES: usize = 8;

/// Segments are alike if, at each position, at most this fraction of their bytes would have to move
/// to another range. Halving it starts more searches for a layout.
const MAX_DISTANCE: f32 = 0.35;

/// A histogram of 8 ranges of values for each byte position in a word. It changes with the type and
/// the alignment of the numbers.
#[derive(Clone, Copy)]
pub(super) struct Signature([[f32; RANGES]; WORD_POSITIONS]);

impl Signature {
    /// The signature of a segment, or `None` if it is text.
    pub fn of(
        by_position: &PositionCounts,
        counts: &Histogram,
        stats: &HistogramStats,
    ) -> Option<Self> {
        // Many zeros may be padding, which is at all positions and leaves it text. In UTF-16 they
        // are every other byte, which makes it an array.
        let is_padding = by_position
            .0
            .iter()
            .all(|position| 4 * WORD_POSITIONS as u32 * u32::from(position[0]) > counts[0]);
        if looks_like_text(counts, stats.total / 512, stats.total / 256)
            && (counts[0] <= stats.total / 8 || is_padding)
        {
            return None;
        }
        let share = WORD_POSITIONS as f32 / stats.total as f32;
        Some(Self(by_position.0.each_ref().map(|counts| {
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
pub(super) fn is_text(data: &[u8]) -> bool {
    let strips = data.chunks(data.len() / 16 + 1).map(|part| &part[..part.len().min(32)]);
    let mut counts = [0u32; 256];
    strips.flatten().for_each(|&byte| counts[usize::from(byte)] += 1);
    // A byte order mark has these.
    counts[0xfe..].iter_mut().for_each(|count| *count = count.saturating_sub(1));
    let total: u32 = counts[1..].iter().sum();
    looks_like_text(&counts, total / 32, total / 32)
}

/// Whether the `counts` have at most `max_controls` control bytes other than NUL; and either more
/// than `min_blanks` spaces and line breaks, or lead and continuation bytes in a proportion that
/// UTF-8 allows.
fn looks_like_text(counts: &Histogram, max_controls: u32, min_blanks: u32) -> bool {
    let sum = |bytes: std::ops::Range<usize>| counts[bytes].iter().sum::<u32>();
    let is_utf_8 = sum(0xf8..0x100) == 0 && 4 * sum(0xc2..0xf8) >= sum(0x80..0xf8);
    sum(1..8) + sum(14..27) + sum(28..32) + counts[0x7f] <= max_controls
        && (is_utf_8 || counts[usize::from(b' ')] + counts[usize::from(b'\n')] > min_blanks)
}
