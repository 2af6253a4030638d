//! A *lane*: the codes for one part of a block's symbols.
//!
//! A lane is one long little-endian integer. Its highest set bit is a marker, and the codes follow
//! from there down to bit 0. So the encoder, which goes from the last symbol to the first, appends
//! bytes, the decoder finds the next code at the top of a plain load, and neither swaps bytes.

use arrayvec::ArrayVec;

use crate::error::Defect;

/// The lanes of a large block. Six hide a lookup's latency and still fit x86's registers.
pub(crate) const LANES: usize = 6;

/// Blocks with fewer symbols have one lane, which saves the sizes of the others.
const MIN_SYMBOLS_FOR_LANES: usize = 4096;

/// The longest code in a lane.
pub(crate) const MAX_DEPTH: u8 = 12;

/// Codes up to this long decode a little faster: five fit in a refill, not four.
pub(crate) const SHORT_DEPTH: u8 = 11;

/// The bits of a 64-bit load that are sure to be unread, with one to spare for a sentinel.
pub(super) const REFILL_BITS: u32 = 56;

pub(super) const WRONG_END: Defect = Defect("a lane does not end with its last code");

pub(crate) fn lane_count(symbols: usize) -> usize {
    if symbols < MIN_SYMBOLS_FOR_LANES { 1 } else { LANES }
}

/// The symbols in each lane of a block but the last, which has the rest.
pub(crate) fn lane_len(symbols: usize) -> usize {
    symbols.div_ceil(lane_count(symbols)).max(1)
}

/// The lanes of a block.
#[derive(Clone, Debug)]
pub(crate) struct Lanes<'a> {
    bytes: &'a [u8],
    /// Where each lane ends in `bytes`. Its last byte is not 0.
    ends: ArrayVec<u32, LANES>,
}

impl<'a> Lanes<'a> {
    /// Divides `bytes`, of at most a frame, into lanes of the given sizes, and a last one with the
    /// rest.
    #[inline]
    pub fn new(bytes: &'a [u8], sizes: &[usize]) -> Result<Self, Defect> {
        let last_size = bytes
            .len()
            .checked_sub(sizes.iter().sum())
            .ok_or(Defect("the lanes are larger than their block"))?;
        let (mut ends, mut end) = (ArrayVec::new(), 0);
        for lane in 0..=sizes.len() {
            let size = sizes.get(lane).copied().unwrap_or(last_size);
            end += size;
            if size == 0 || bytes[end - 1] == 0 {
                return Err(Defect("a lane has no marker bit"));
            }
            ends.push(end as u32);
        }
        Ok(Self { bytes, ends })
    }

    /// The number of bits in `bytes` below the marker of the lane that ends at `end`.
    fn marker_position(&self, end: usize) -> usize {
        8 * (end - 1) + self.bytes[end - 1].ilog2() as usize
    }

    /// For a block with one lane: its bytes, and the number of bits in its codes.
    pub(super) fn only(&self) -> (&'a [u8], usize) {
        (self.bytes, self.marker_position(self.bytes.len()))
    }

    /// A reader for each lane, with the part of `out` that it is to fill.
    pub(super) fn readers<'o, T>(&self, out: &'o mut [T]) -> ArrayVec<LaneTask<'a, 'o, T>, LANES> {
        assert_eq!(self.ends.len(), lane_count(out.len()));
        let (mut tasks, mut start) = (ArrayVec::new(), 0);
        for (&end, out) in self.ends.iter().zip(out.chunks_mut(lane_len(out.len()))) {
            let position = self.marker_position(end as usize) as isize;
            tasks.push(LaneTask {
                reader: LaneReader { bytes: self.bytes, position, end: 8 * start },
                out,
            });
            start = end as isize;
        }
        tasks
    }
}

/// A lane, and the part of the output that it has yet to fill.
pub(super) struct LaneTask<'a, 'o, T> {
    pub reader: LaneReader<'a>,
    pub out: &'o mut [T],
}

/// Reads one lane downwards.
///
/// A damaged lane runs on into the lane below, and then into zeros. [`Self::finish`] notices.
#[derive(Clone, Copy)]
pub(super) struct LaneReader<'a> {
    /// All the lanes.
    pub bytes: &'a [u8],
    /// The bits of `bytes` below this one are unread. It never exceeds their number, and goes
    /// negative in a damaged lane.
    pub position: isize,
    end: isize,
}

impl LaneReader<'_> {
    /// The number of bytes that still hold unread bits.
    #[inline(always)]
    pub fn unread_bytes(&self) -> usize {
        (self.position.max(0) as usize).div_ceil(8)
    }

    /// The number of bits that have been read from the top of the last of those bytes.
    #[inline(always)]
    pub fn bits_read(&self) -> u32 {
        self.position.max(0).wrapping_neg() as u32 % 8
    }

    /// At least the next [`REFILL_BITS`] bits, from the most significant down.
    #[inline(always)]
    pub fn peek(&self) -> u64 {
        let unread = &self.bytes[..self.unread_bytes()];
        let word = unread.last_chunk().copied().unwrap_or_else(|| padded(unread));
        u64::from_le_bytes(word) << self.bits_read()
    }

    #[inline(always)]
    pub fn skip(&mut self, bits: u32) {
        self.position -= bits as isize;
    }

    pub fn finish(&self) -> Result<(), Defect> {
        if self.position == self.end { Ok(()) } else { Err(WRONG_END) }
    }
}

/// Fewer than eight bytes, with zeros below them.
#[cold]
fn padded(bytes: &[u8]) -> [u8; 8] {
    let mut word = [0; 8];
    word[8 - bytes.len()..].copy_from_slice(bytes);
    word
}
