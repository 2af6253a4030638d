//! Reading offsets with AVX-512, 16 at a time. The results are those of `offsets.rs`.
//!
//! Two things make the scalar loop serial, and each becomes a prefix scan here. Where a code's
//! extra bits begin is the sum of the lengths before it. And each code rearranges the list of
//! recent offsets, so the list after it is the composition of all the rearrangements so far.

use std::arch::x86_64::*;
use std::array::from_fn;
use std::mem::transmute;

use super::codes::{FIRST_INVALID_CODE, LOW_BITS, OFFSET_BIAS, RECENT_OFFSETS, Recent};
use super::offsets::OffsetReader;
use crate::kernel::vectors::{WIDE, WORDS};

impl OffsetReader<'_> {
    /// Reads sixteen at a time, while a vector of extra bits is left. Returns how many it has read.
    #[target_feature(enable = "avx512f,avx512bw,avx512vbmi,bmi2")]
    pub(super) fn read_groups(&mut self, codes: &[u8], offsets: &mut [u32]) -> usize {
        let all = |word: u32| _mm512_set1_epi32(word as i32);
        let (mut position, mut recent, mut done) = (self.position, vector(self.recent.0), 0);
        for (codes, offsets) in codes.as_chunks::<WORDS>().0.iter().zip(offsets.as_chunks_mut().0) {
            let Some(&bits) = self.bits.get(position / 8..).and_then(<[u8]>::first_chunk::<WIDE>)
            else {
                break;
            };
            // SAFETY: any bytes make a vector.
            let (wide, bits) = unsafe {
                (transmute::<[u8; WORDS], __m128i>(*codes), transmute::<[u8; WIDE], __m512i>(bits))
            };
            let codes = _mm512_cvtepu8_epi32(wide);
            let ranks = _mm512_sub_epi32(codes, all(RECENT_OFFSETS));
            let is_new = _mm512_cmplt_epu32_mask(ranks, all(FIRST_INVALID_CODE - RECENT_OFFSETS));
            let lens = _mm512_maskz_srli_epi32::<LOW_BITS>(is_new, ranks);

            let mut ends = _mm512_add_epi32(lens, _mm512_alignr_epi32::<15>(lens, all(0)));
            ends = _mm512_add_epi32(ends, _mm512_alignr_epi32::<14>(ends, all(0)));
            ends = _mm512_add_epi32(ends, _mm512_alignr_epi32::<12>(ends, all(0)));
            ends = _mm512_add_epi32(ends, _mm512_alignr_epi32::<8>(ends, all(0)));
            let starts = _mm512_add_epi32(_mm512_sub_epi32(ends, lens), all(position as u32 % 8));
            // The four bytes from each start's own on.
            let places = _mm512_mullo_epi32(_mm512_srli_epi32::<3>(starts), all(0x0101_0101));
            let words = _mm512_permutexvar_epi8(_mm512_add_epi32(places, all(0x0302_0100)), bits);
            let words = _mm512_srlv_epi32(words, _mm512_and_si512(starts, all(7)));

            let top = _mm512_sllv_epi32(all(1), lens);
            let high = _mm512_or_si512(top, _mm512_and_si512(words, _mm512_sub_epi32(top, all(1))));
            let low = _mm512_and_si512(ranks, all((1 << LOW_BITS) - 1));
            let biased = _mm512_or_si512(_mm512_slli_epi32::<LOW_BITS>(high), low);
            let new = _mm512_mask_sub_epi32(all(u32::MAX), is_new, biased, all(OFFSET_BIAS));
            let sources = sources(codes);
            let found = _mm512_permutex2var_epi32(recent, sources, new);
            let last = _mm512_permutexvar_epi8(vector([60, 61, 62]), sources);
            recent = _mm512_permutex2var_epi32(recent, last, new);
            *offsets = words_of(found);
            (position, done) = (position + words_of(ends)[WORDS - 1] as usize, done + WORDS);
        }
        let [first, second, third, ..] = words_of(recent);
        (self.position, self.recent) = (position, Recent([first, second, third]));
        done
    }
}

/// For each of the `codes`, three bytes that say where the recent offsets after it come from: 0 to
/// 2 for those before all the codes, and 16 and up for the codes' own.
///
/// Each code rearranges the list, and rearrangements join as a prefix sum does.
#[inline]
#[target_feature(enable = "avx512f,avx512bw")]
fn sources(codes: __m512i) -> __m512i {
    let [same, second, third, new] =
        [[0, 1, 2, 3], [1, 0, 2, 3], [2, 0, 1, 3], [0, 0, 1, 3]].map(u32::from_le_bytes);
    let is_recent = _mm512_cmplt_epu32_mask(codes, _mm512_set1_epi32(RECENT_OFFSETS as i32));
    let own = vector::<WORDS>(from_fn(|at| new + (WORDS + at) as u32));
    let lists = _mm512_mask_permutexvar_epi32(own, is_recent, codes, vector([same, second, third]));
    let join = |lists: __m512i, earlier: __m512i| {
        let is_old = _mm512_cmplt_epu8_mask(lists, _mm512_set1_epi8(WORDS as i8));
        let word_starts = vector::<WORDS>(from_fn(|at| at as u32 % 4 * 0x0404_0404));
        _mm512_mask_shuffle_epi8(lists, is_old, earlier, _mm512_add_epi8(lists, word_starts))
    };
    let same = _mm512_set1_epi32(same as i32);
    let lists = join(lists, _mm512_alignr_epi32::<15>(lists, same));
    let lists = join(lists, _mm512_alignr_epi32::<14>(lists, same));
    let lists = join(lists, _mm512_alignr_epi32::<12>(lists, same));
    join(lists, _mm512_alignr_epi32::<8>(lists, same))
}

/// The vector that begins with these words.
#[inline(always)]
fn vector<const N: usize>(words: [u32; N]) -> __m512i {
    // SAFETY: any words make a vector.
    unsafe { transmute::<[u32; WORDS], _>(from_fn(|at| words[at % N])) }
}

#[inline(always)]
fn words_of(vector: __m512i) -> [u32; WORDS] {
    // SAFETY: any vector makes words.
    unsafe { transmute(vector) }
}
