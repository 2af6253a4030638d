//! The bit writer for lanes.
//!
//! The decoder reads a lane from its last byte down, so the writer takes the symbols from last to
//! first, and appends bytes. A 64-bit register holds the newest codes at its top. Each step shifts
//! it down to make room for a group of codes, and stores all eight bytes, but advances the output
//! only by the whole bytes that are complete. The next store overwrites the rest, so there is no
//! branch.

use super::MAX_DEPTH;
use crate::huffman::Code;

/// One or two codes, ready to be written: their bits at the top of the word, and their length in
/// its low bits.
///
/// A shift instruction reads only the low six bits of its count, so the codeword serves as its own
/// shift count. When codewords are ORed together, their lengths leave junk in the low
/// [`Self::LEN_BITS`] bits of the register. The writer never uses those bits, which saves a mask
/// for each code.
#[derive(Clone, Copy, Default)]
pub(super) struct Codeword(u64);

impl Codeword {
    pub const MARKER: Self = Self(1 << 63 | 1);

    /// Two codes at most.
    const MAX_LEN: u64 = 2 * MAX_DEPTH as u64;

    /// The low bits that a length may set.
    const LEN_BITS: u32 = Self::MAX_LEN.ilog2() + 1;

    #[inline(always)]
    pub fn new(code: Code) -> Self {
        assert!(code.len <= MAX_DEPTH);
        Self(code.path & !(u64::MAX >> MAX_DEPTH) | u64::from(code.len))
    }

    /// The lowest `len` of `bits`, which are fewer than 8.
    #[cfg(target_arch = "x86_64")]
    pub fn of_bits(bits: u8, len: u32) -> Self {
        Self::new(Code { path: u64::from(bits).unbounded_shl(64 - len), len: len as u8 })
    }

    #[inline(always)]
    pub fn to_bytes(self) -> [u8; 8] {
        self.0.to_ne_bytes()
    }

    /// # Safety
    ///
    /// The bytes must be zeros, or from [`Self::to_bytes`].
    #[inline(always)]
    pub unsafe fn from_bytes(bytes: [u8; 8]) -> Self {
        Self(u64::from_ne_bytes(bytes))
    }

    /// The code of `self`, then that of `next`. Both must be from [`Self::new`].
    #[inline(always)]
    pub fn then(self, next: Self) -> Self {
        let len_mask = (1 << Self::LEN_BITS) - 1;
        Self(self.0 + ((next.0 & !len_mask) >> (self.0 & len_mask)) + (next.0 & len_mask))
    }
}

/// One code in two bytes, for tables of many trees: its length above its [`MAX_DEPTH`] first bits.
#[derive(Clone, Copy, Default)]
pub(super) struct ShortCodeword(u16);

impl ShortCodeword {
    pub fn new(code: Code) -> Self {
        Self(Codeword::new(code).0.rotate_left(MAX_DEPTH.into()) as u16)
    }

    #[inline(always)]
    pub fn widen(self) -> Codeword {
        Codeword(u64::from(self.0).rotate_right(MAX_DEPTH.into()))
    }
}

/// Writes one lane, from its last code to its first, into the spare capacity of a vector.
pub(super) struct LaneWriter<'a> {
    out: &'a mut Vec<u8>,
    next: *mut u8,
    /// The newest codes, at the top.
    register: u64,
    /// How many bits of `register` are not yet behind `next`. Below 8 between calls.
    pending: u64,
}

impl<'a> LaneWriter<'a> {
    /// The bits of the register that are clear of any length.
    pub const CAPACITY: u64 = 64 - Codeword::LEN_BITS as u64;

    /// # Safety
    ///
    /// The codewords that are put must be for no more than `symbols` symbols.
    #[inline(always)]
    pub unsafe fn new(out: &'a mut Vec<u8>, symbols: usize) -> Self {
        // The longest codes, the marker, and the eight bytes of the last store.
        out.reserve((symbols * usize::from(MAX_DEPTH) + 1) / 8 + 8);
        Self { next: out.as_mut_ptr().wrapping_add(out.len()), out, register: 0, pending: 0 }
    }

    /// Puts the marker, and makes the lane part of the vector.
    #[inline(always)]
    pub fn finish(mut self) {
        self.put(Codeword::MARKER);
        // SAFETY: `next` is within the reserved bytes, and stores have covered all before it.
        unsafe { self.out.set_len(self.next.addr() - self.out.as_ptr().addr()) };
        if self.pending > 0 {
            self.out.push((self.register >> (64 - self.pending)) as u8);
        }
    }

    /// Puts `word` before all that was put so far.
    #[inline(always)]
    pub fn put(&mut self, word: Codeword) {
        let len = u64::from(word.0 as u8);
        self.flush(word.0, len, self.pending + len);
    }

    /// Puts `word(0)` to `word(N - 1)`, in that order, before all that was put so far.
    ///
    /// Fast if they fit in the register together. `N` is chosen so that they nearly always do.
    #[inline(always)]
    pub fn put_group<const N: usize>(&mut self, word: impl Fn(usize) -> Codeword) {
        const { assert!(N as u64 * Codeword::MAX_LEN < 256, "the lengths must add up within a byte") };
        let mut joined = word(N - 1).0;
        let mut lens = joined;
        for index in (0..N - 1).rev() {
            let word = word(index).0;
            joined = joined.wrapping_shr(word as u32) | word;
            lens = lens.wrapping_add(word);
        }
        let len = u64::from(lens as u8);
        if self.pending + len <= Self::CAPACITY {
            self.flush(joined, len, self.pending + len);
        } else {
            std::hint::cold_path();
            // Hidden from the optimiser, which would keep every word in a register for this path.
            for index in (0..std::hint::black_box(N)).rev() {
                self.put(word(index));
            }
        }
    }

    /// Shifts in the top `len` bits of `codes`, which makes `pending` bits, and stores them.
    #[inline(always)]
    fn flush(&mut self, codes: u64, len: u64, pending: u64) {
        self.register = self.register.wrapping_shr(len as u32) | codes;
        // What the rotation leaves above the pending bits is overwritten by the next store.
        let word = self.register.rotate_left(pending as u32);
        // SAFETY: `new` reserved eight bytes more than the longest codes can take.
        unsafe {
            self.next.cast::<[u8; 8]>().write(word.to_le_bytes());
            self.next = self.next.add(pending as usize / 8);
        }
        self.pending = pending % 8;
    }
}
