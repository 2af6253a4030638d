//! Writing a lane with AVX-512, 64 symbols at a time, to the same bits as `writer`.
//!
//! Byte permutes look the codes up. Neighbours are joined, three times over, into eight *strings* of
//! eight codes. Each string is shifted to its place within a byte and takes the odd bits of the one
//! before, and one compress then packs the whole bytes of all.

use std::arch::x86_64::*;
use std::array::from_fn;
use std::mem::transmute;

use super::MAX_DEPTH;
use crate::huffman::Tree;
use crate::kernel::vectors::{Avx512, WIDE};

/// The longest string that fits in its word after seven odd bits, with its own odd bits in a byte.
const MAX_STRING_LEN: i64 = 56;

/// For each symbol, the low and the high byte of its length above its code.
pub(super) struct WideTable([[u8; 256]; 2]);

impl WideTable {
    pub fn new(tree: &Tree) -> Self {
        // Every code takes a bit, so that a string takes a byte whatever the symbols are.
        let mut table = [[0; 256], [1 << (MAX_DEPTH - 8); 256]];
        for (byte, code) in tree.codes() {
            assert!((1..=MAX_DEPTH).contains(&code.len));
            let entry = u16::from(code.len) << MAX_DEPTH | code.value() as u16;
            [table[0][usize::from(byte)], table[1][usize::from(byte)]] = entry.to_le_bytes();
        }
        Self(table)
    }

    /// Appends the whole bytes of the codes of `chunks`. Returns the odd bits, and their number.
    pub fn write(&self, _: Avx512, chunks: &[[u8; WIDE]], out: &mut Vec<u8>) -> (u8, u32) {
        // The longest codes, and all of the last store.
        out.reserve(chunks.len() * WIDE * usize::from(MAX_DEPTH) / 8 + WIDE);
        // SAFETY: the token proves the features, and so much is reserved.
        unsafe {
            let packer = write(self, chunks, out.as_mut_ptr().add(out.len()));
            out.set_len(packer.next.addr() - out.as_ptr().addr());
            let [.., odd_bits] = transmute::<__m512i, [u64; 8]>(packer.odd_bits);
            let [.., bits] = transmute::<__m512i, [u64; 8]>(packer.bits);
            (odd_bits as u8, bits as u32 % 8)
        }
    }
}

/// Eight strings of bits, and their lengths.
#[derive(Clone, Copy)]
struct Strings {
    bits: __m512i,
    lens: __m512i,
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
    for chunk in chunks.iter().rev() {
        _mm_prefetch::<_MM_HINT_T0>(chunk.as_ptr().wrapping_sub(AHEAD).cast());
        let symbols = _mm512_permutexvar_epi8(order, vector(*chunk));
        let (low, high) = (look_up(&low, symbols), look_up(&high, symbols));
        let first = join_fours(_mm512_unpacklo_epi8(low, high));
        let second = join_fours(_mm512_unpackhi_epi8(low, high));
        let eights = Strings {
            bits: _mm512_or_si512(first.bits, _mm512_sllv_epi64(second.bits, first.lens)),
            lens: _mm512_add_epi64(first.lens, second.lens),
        };
        // SAFETY: these are the codes that there is room for.
        unsafe {
            if _mm512_cmpgt_epu64_mask(eights.lens, _mm512_set1_epi64(MAX_STRING_LEN)) == 0 {
                packer.put::<false>(eights);
            } else {
                let room = _mm512_sub_epi64(_mm512_set1_epi64(64), first.lens);
                let [early, late] = halves(eights, _mm512_srlv_epi64(second.bits, room));
                packer.put::<true>(early);
                packer.put::<true>(late);
            }
        }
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

/// Joins each four `entries` of the table.
#[inline]
#[target_feature(enable = "avx512bw")]
fn join_fours(entries: __m512i) -> Strings {
    let (code, half) =
        (_mm512_set1_epi32((1 << MAX_DEPTH) - 1), _mm512_set1_epi64(u32::MAX.into()));
    let lens = _mm512_srli_epi16::<{ MAX_DEPTH as u32 }>(entries);
    let later = _mm512_and_si512(_mm512_srli_epi32::<16>(entries), code);
    let later = _mm512_sllv_epi32(later, _mm512_and_si512(lens, code));
    let pairs = _mm512_or_si512(_mm512_and_si512(entries, code), later);

    let lens = _mm512_madd_epi16(lens, _mm512_set1_epi16(1));
    let first_len = _mm512_and_si512(lens, half);
    let later = _mm512_sllv_epi64(_mm512_srli_epi64::<32>(pairs), first_len);
    Strings {
        bits: _mm512_or_si512(_mm512_and_si512(pairs, half), later),
        lens: _mm512_add_epi64(first_len, _mm512_srli_epi64::<32>(lens)),
    }
}

/// Cuts each of the `strings`, whose bits go on in `overflow`, in the middle.
#[inline]
#[target_feature(enable = "avx512vbmi2")]
fn halves(strings: Strings, overflow: __m512i) -> [Strings; 2] {
    let first_len = _mm512_srli_epi64::<1>(strings.lens);
    let first =
        _mm512_andnot_si512(_mm512_sllv_epi64(_mm512_set1_epi64(-1), first_len), strings.bits);
    let second = _mm512_shrdv_epi64(strings.bits, overflow, first_len);
    let second_len = _mm512_sub_epi64(strings.lens, first_len);
    let in_turn = |places: __m512i| Strings {
        bits: _mm512_permutex2var_epi64(first, places, second),
        lens: _mm512_permutex2var_epi64(first_len, places, second_len),
    };
    [
        in_turn(_mm512_setr_epi64(0, 8, 1, 9, 2, 10, 3, 11)),
        in_turn(_mm512_setr_epi64(4, 12, 5, 13, 6, 14, 7, 15)),
    ]
}

impl Packer {
    /// Each string must have from 8 to [`MAX_STRING_LEN`] bits, or from 4 if it `MAY_BE_SHORT`.
    ///
    /// # Safety
    ///
    /// `next` must have room for a vector.
    #[inline]
    #[target_feature(enable = "avx512bw,avx512vbmi2,popcnt")]
    unsafe fn put<const MAY_BE_SHORT: bool>(&mut self, Strings { bits, lens }: Strings) {
        let (zero, seven) = (_mm512_setzero_si512(), _mm512_set1_epi64(7));
        let mut ends = _mm512_add_epi64(lens, _mm512_alignr_epi64::<7>(lens, zero));
        ends = _mm512_add_epi64(ends, _mm512_alignr_epi64::<6>(ends, zero));
        ends = _mm512_add_epi64(ends, _mm512_alignr_epi64::<4>(ends, zero));
        let shifts =
            _mm512_and_si512(_mm512_add_epi64(self.bits, _mm512_sub_epi64(ends, lens)), seven);
        self.bits = _mm512_add_epi64(self.bits, _mm512_permutexvar_epi64(seven, ends));

        let (bits, lens) = (_mm512_sllv_epi64(bits, shifts), _mm512_add_epi64(lens, shifts));
        let whole_bits = _mm512_andnot_si512(seven, lens);
        let mut odd_bits = _mm512_srlv_epi64(bits, whole_bits);
        let mut placed = _mm512_or_si512(bits, _mm512_alignr_epi64::<7>(odd_bits, self.odd_bits));
        if MAY_BE_SHORT {
            // A string that fills no byte passes on the odd bits that it took, too.
            odd_bits = _mm512_srlv_epi64(placed, whole_bits);
            placed = _mm512_or_si512(bits, _mm512_alignr_epi64::<7>(odd_bits, self.odd_bits));
        }
        self.odd_bits = odd_bits;

        let limits = _mm512_shuffle_epi8(whole_bits, vector(from_fn(|at| at as u8 & 8)));
        let is_whole = _mm512_cmplt_epu8_mask(vector(from_fn(|at| at as u8 % 8 * 8)), limits);
        // SAFETY: the caller vouches for the room.
        unsafe {
            _mm512_storeu_si512(self.next.cast(), _mm512_maskz_compress_epi8(is_whole, placed));
            self.next = self.next.add(is_whole.count_ones() as usize);
        }
    }
}
