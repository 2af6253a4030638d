//! The bit reader.

/// Reads a slice from each byte's most significant bit down.
#[derive(Clone)]
pub(crate) struct BitReader<'a> {
    bytes: &'a [u8],
    position: usize,
    end: usize,
}

impl<'a> BitReader<'a> {
    /// How many of the bits from [`Self::peek`] are sure to be the next ones.
    pub const PEEK_BITS: u32 = 57;

    pub fn new(bytes: &'a [u8]) -> Self {
        Self::within(bytes, 0..8 * bytes.len())
    }

    /// Reads just the given range of bits.
    pub fn within(bytes: &'a [u8], bits: std::ops::Range<usize>) -> Self {
        Self { bytes, position: bits.start, end: bits.end }
    }

    /// The number of bits before the next one, from the start of the slice.
    pub fn position(&self) -> usize {
        self.position
    }

    pub fn remaining(&self) -> usize {
        self.end.saturating_sub(self.position)
    }

    /// The next bits, from the most significant down, with zeros after the end of the slice.
    #[inline]
    pub fn peek(&self) -> u64 {
        let rest = self.bytes.get(self.position / 8..).unwrap_or_default();
        let word = rest.first_chunk().copied().unwrap_or_else(|| {
            let mut padded = [0; 8];
            padded[..rest.len()].copy_from_slice(rest);
            padded
        });
        u64::from_be_bytes(word) << (self.position % 8)
    }

    #[inline]
    pub fn skip(&mut self, len: u32) {
        self.position += len as usize;
    }

    /// The next `len` bits, at most 32, if there are as many.
    #[inline]
    pub fn read(&mut self, len: u32) -> Option<u32> {
        if len as usize > self.remaining() {
            return None;
        }
        let value = self.peek().unbounded_shr(64 - len);
        self.skip(len);
        Some(value as u32)
    }

    /// The next Exp-Golomb number, if it is whole and at most 32 bits long.
    #[inline]
    pub fn read_golomb(&mut self, order: u32) -> Option<u32> {
        let bits = self.peek();
        let len = 2 * bits.leading_zeros() + 1 + order;
        if len as usize > self.remaining().min(32) {
            return None;
        }
        self.skip(len);
        Some((bits >> (64 - len)) as u32 - (1 << order))
    }
}
