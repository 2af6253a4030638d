//! Writing a lane with AVX-512, 64 symbols at a time. The bits are those that `writer.rs` gives.
//!
//! 1. Byte permutes look up all 64 codes, in a table that is held in registers.
//! 2. Neighbouring codes are joined into twos, fours and eights. That leaves eight *bit strings*,
//!    each in a 64-bit word. If one would not fit, the fours are written instead.
//! 3. A prefix sum of their lengths tells where each string begins within a byte. It is shifted
//!    there, and takes in the *odd bits* of the string before: those that did not fill a byte.
//! 4. One compress instruction packs the whole bytes of all eight strings, and they are stored.

use std::arch::x86_64::*;
use std::array::from_fn;
use std::mem::transmute;

use super::MAX_DEPTH;
use crate::huffman::Tree;
use crate::kernel::vectors::{Avx512, WIDE};

/// For each symbol, the low and the high byte of its *slack* above its code. That is what the code
/// leaves of 16 bits, and so how far the next must move down to meet it.
pub(super) struct WideTable([[u8; 256]; 2]);

impl WideTable {
    pub fn new(tree: &Tree) -> Self {
        // Every code takes a bit, so that a string takes a byte whatever the symbols are.
        let mut table = [[0; 256], [(16 - 1) << (MAX_DEPTH - 8); 256]];
        for (byte, code) in tree.short_codes() {
            assert!((1..=MAX_DEPTH).contains(&code.len));
            let entry = u16::from(16 - code.len) << MAX_DEPTH | code.value() as u16;
            [table[0][usize::from(byte)], table[1][usize::from(byte)]] = entry.to_le_bytes();
        }
        Self(table)
    }

    /// Appends the whole bytes of the codes of `chunks`. Returns the odd bits, and their number.
    pub fn write(&self, _: Avx512, chunks: &[[u8; WIDE]], out: &mut Vec<u8>) -> (u8, u32) {
        // The longest codes, and all of the last store.
        out.reserve(chunks.len() * WIDE * usize::from(MAX_DEPTH) / 8 + WIDE);
        // SAFETY: the token proves the features, and the line above reserves the bytes.
        unsafe {
            let packer = write(self, chunks, out.as_mut_ptr().add(out.len()));
            out.set_len(packer.next.addr() - out.as_ptr().addr());
            let [.., odd_bits] = transmute::<__m512i, [u64; 8]>(packer.odd_bits);
            let [.., bits] = transmute::<__m512i, [u64; 8]>(packer.bits);
            (odd_bits as u8, bits as u32 % 8)
        }
    }
}

/// Eight strings of bits, and what each leaves of its word.
#[derive(Clone, Copy)]
struct BitStrings {
    bits: __m512i,
    slack: __m512i,
}

struct Packer {
    next: *mut u8,
    /// In every word: the bits so far.
    bits: __m512i,
    /// In the last word: those that fill no byte yet.
    odd_bits: __m512i,
}

#[inline(always)]
fn vector(bytes: [u8; WIDE]) -> __m512i {
    // SAFETY: any bytes make a vector.
    unsafe { transmute(bytes) }
}

/// # Safety
///
/// `next` must have room for the codes, and a vector more.
#[target_feature(enable = "avx512bw,avx512vbmi,avx512vbmi2,popcnt")]
unsafe fn write(table: &WideTable, chunks: &[[u8; WIDE]], next: *mut u8) -> Packer {
    /// The lane is read backwards, which the processor is slow to notice.
    const AHEAD: usize = 1024;
    let [low, high] = table.0.each_ref().map(|bytes| from_fn(|at| vector(bytes.as_chunks().0[at])));
    // The last symbol comes first. Unpacking takes halves of 16 bytes, so the first four symbols of
    // both strings there go in the low half.
    let order = vector(from_fn(|at| (WIDE - 1 - (at & !12 | (at & 4) << 1 | (at & 8) >> 1)) as u8));
    let zero = _mm512_setzero_si512();
    let mut packer = Packer { next, bits: zero, odd_bits: zero };
    let entries_of = |chunk: &[u8; WIDE]| {
        _mm_prefetch::<_MM_HINT_T0>(chunk.as_ptr().wrapping_sub(AHEAD).cast());
        let symbols = _mm512_permutexvar_epi8(order, vector(*chunk));
        let (low, high) = (look_up(&low, symbols), look_up(&high, symbols));
        [_mm512_unpacklo_epi8(low, high), _mm512_unpackhi_epi8(low, high)]
    };
    let join = |[first, second]: [__m512i; 2]| [join_fours(first), join_fours(second)];
    // SAFETY: these are the codes that there is room for.
    let mut put = |fours: [BitStrings; 2]| unsafe { packer.put_fours(fours) };
    // Each step for a chunk waits for the step before, so three chunks are under way at once.
    if let [others @ .., second, first] = chunks {
        let (mut fours, mut entries) = (join(entries_of(first)), entries_of(second));
        for chunk in others.iter().rev() {
            let later = entries_of(chunk);
            put(std::mem::replace(&mut fours, join(entries)));
            entries = later;
        }
        put(fours);
        put(join(entries));
    } else if let [only] = chunks {
        put(join(entries_of(only)));
    }
    packer
}

#[inline]
#[target_feature(enable = "avx512bw,avx512vbmi")]
fn look_up(table: &[__m512i; 4], symbols: __m512i) -> __m512i {
    let below = _mm512_permutex2var_epi8(table[0], symbols, table[1]);
    let above = _mm512_permutex2var_epi8(table[2], symbols, table[3]);
    _mm512_mask_blend_epi8(_mm512_movepi8_mask(symbols), below, above)
}

/// Joins each four neighbouring `entries` of the table. A rotate instruction reads only the low
/// bits of its count, which are the first entry's slack.
#[inline]
#[target_feature(enable = "avx512bw")]
fn join_fours(entries: __m512i) -> BitStrings {
    const CODE: i32 = (1 << MAX_DEPTH) - 1;
    let slack = _mm512_srli_epi16::<{ MAX_DEPTH as u32 }>(entries);
    let later = _mm512_rorv_epi32(_mm512_and_si512(entries, _mm512_set1_epi32(CODE << 16)), slack);
    let pairs = _mm512_or_si512(_mm512_and_si512(entries, _mm512_set1_epi32(CODE)), later);

    let half = _mm512_set1_epi64(u32::MAX.into());
    let pair_slack = _mm512_madd_epi16(slack, _mm512_set1_epi16(1));
    let later = _mm512_rorv_epi64(_mm512_andnot_si512(half, pairs), pair_slack);
    BitStrings {
        bits: _mm512_or_si512(_mm512_and_si512(pairs, half), later),
        slack: _mm512_sad_epu8(slack, _mm512_setzero_si512()),
    }
}

impl Packer {
    /// Puts each string of `first`, and then that of `second`: as one, if all fit in their words.
    ///
    /// # Safety
    ///
    /// `next` must have room for them, and a vector more.
    #[inline]
    #[target_feature(enable = "avx512bw,avx512vbmi2,popcnt")]
    unsafe fn put_fours(&mut self, [first, second]: [BitStrings; 2]) {
        let slack = _mm512_add_epi64(first.slack, second.slack);
        let slack = _mm512_sub_epi64(slack, _mm512_set1_epi64(64));
        let in_turn = |places: __m512i| BitStrings {
            bits: _mm512_permutex2var_epi64(first.bits, places, second.bits),
            slack: _mm512_permutex2var_epi64(first.slack, places, second.slack),
        };
        // SAFETY: the caller vouches for the room.
        unsafe {
            if _mm512_cmplt_epi64_mask(slack, _mm512_setzero_si512()) == 0 {
                let bits = _mm512_or_si512(first.bits, _mm512_rorv_epi64(second.bits, first.slack));
                self.put::<false>(BitStrings { bits, slack });
            } else {
                self.put::<true>(in_turn(_mm512_setr_epi64(0, 8, 1, 9, 2, 10, 3, 11)));
                self.put::<true>(in_turn(_mm512_setr_epi64(4, 12, 5, 13, 6, 14, 7, 15)));
            }
        }
    }

    /// Each string must have at least 8 bits, or from 4 to 56 if it `MAY_BE_SHORT`.
    ///
    /// # Safety
    ///
    /// `next` must have room for a vector.
    #[inline]
    #[target_feature(enable = "avx512bw,avx512vbmi2,popcnt")]
    unsafe fn put<const MAY_BE_SHORT: bool>(&mut self, BitStrings { bits, slack }: BitStrings) {
        let (zero, seven) = (_mm512_setzero_si512(), _mm512_set1_epi64(7));
        let lens = _mm512_sub_epi64(_mm512_set1_epi64(64), slack);
        let mut ends = _mm512_add_epi64(lens, _mm512_alignr_epi64::<7>(lens, zero));
        ends = _mm512_add_epi64(ends, _mm512_alignr_epi64::<6>(ends, zero));
        ends = _mm512_add_epi64(ends, _mm512_alignr_epi64::<4>(ends, zero));
        let shifts =
            _mm512_and_si512(_mm512_add_epi64(self.bits, _mm512_sub_epi64(ends, lens)), seven);
        self.bits = _mm512_add_epi64(self.bits, _mm512_permutexvar_epi64(seven, ends));

        let whole_bits = _mm512_andnot_si512(seven, _mm512_add_epi64(lens, shifts));
        let shifted = _mm512_sllv_epi64(bits, shifts);
        let after = |odd_bits: __m512i, earlier: __m512i| {
            _mm512_or_si512(shifted, _mm512_alignr_epi64::<7>(odd_bits, earlier))
        };
        let down = |bits: __m512i, by: __m512i| {
            _mm512_srlv_epi64(bits, _mm512_and_si512(by, _mm512_set1_epi64(63)))
        };
        let odd_bits = if MAY_BE_SHORT {
            // A string that fills no byte passes on the odd bits that it took, too.
            down(after(down(shifted, whole_bits), self.odd_bits), whole_bits)
        } else {
            // In two steps, since the odd bits may be none of 64.
            down(
                _mm512_srli_epi64::<1>(bits),
                _mm512_add_epi64(whole_bits, _mm512_xor_si512(shifts, _mm512_set1_epi64(-1))),
            )
        };
        let placed = after(odd_bits, std::mem::replace(&mut self.odd_bits, odd_bits));

        let limits = _mm512_shuffle_epi8(whole_bits, vector(from_fn(|at| at as u8 & 8)));
        let is_whole = _mm512_cmplt_epu8_mask(vector(from_fn(|at| at as u8 % 8 * 8)), limits);
        // SAFETY: the caller vouches for the room.
        unsafe {
            _mm512_storeu_si512(self.next.cast(), _mm512_maskz_compress_epi8(is_whole, placed));
            self.next = self.next.add(is_whole.count_ones() as usize);
        }
    }
}
