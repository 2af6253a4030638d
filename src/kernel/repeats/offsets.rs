//! Reading the offsets of matches, from their codes and their extra bits.

use super::codes::{LOW_BITS, OFFSET_CODES, Recent};
use crate::kernel::Cpu;

pub(super) struct OffsetReader<'a> {
    /// They are read from each byte's least significant up, and are followed by zeros.
    bits: &'a [u8],
    position: usize,
    recent: Recent,
}

impl<'a> OffsetReader<'a> {
    pub fn new(bits: &'a [u8]) -> Self {
        Self { bits, position: 0, recent: Recent::default() }
    }

    /// Sets one of `offsets` for each of `codes`. None is 0.
    pub fn read(&mut self, cpu: Cpu, codes: &[u8], offsets: &mut [u32]) {
        let done = match cpu {
            #[cfg(target_arch = "x86_64")]
            // SAFETY: the variant proves the features.
            Cpu::Avx512(_) => unsafe { self.read_groups(codes, offsets) },
            _ => 0,
        };
        cpu.run(
            #[inline(always)]
            || {
                let (bits, mut position, mut recent) = (self.bits, self.position, self.recent);
                for (offset, &code) in offsets[done..].iter_mut().zip(&codes[done..]) {
                    let [least, extra_len] = OFFSET_CODES[usize::from(code)];
                    let extra = peek(bits, position) & ((1 << extra_len) - 1);
                    position += extra_len as usize;
                    *offset = recent.offset_of(code, least + (extra << LOW_BITS));
                }
                (self.position, self.recent) = (position, recent);
            },
        );
    }

    /// Reads sixteen at a time, while a vector of extra bits is left. Returns how many it has read.
    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx512f,avx512bw,avx512vbmi,bmi2")]
    fn read_groups(&mut self, codes: &[u8], offsets: &mut [u32]) -> usize {
        use std::arch::x86_64::*;
        use std::mem::transmute;

        use super::codes::{OFFSET_BIAS, RECENT, TOO_FAR};
        use crate::kernel::vectors::{WIDE, WORDS};

        let all = |word: u32| _mm512_set1_epi32(word as i32);
        let (mut position, mut recent, mut done) = (self.position, self.recent, 0);
        for (codes, offsets) in codes.as_chunks::<WORDS>().0.iter().zip(offsets.as_chunks_mut().0) {
            let Some(&bits) = self.bits.get(position / 8..).and_then(<[u8]>::first_chunk::<WIDE>)
            else {
                break;
            };
            // SAFETY: any bytes make a vector.
            let (wide, bits) = unsafe {
                (transmute::<[u8; WORDS], __m128i>(*codes), transmute::<[u8; WIDE], __m512i>(bits))
            };
            let ranks = _mm512_sub_epi32(_mm512_cvtepu8_epi32(wide), all(RECENT));
            let is_new = _mm512_cmplt_epu32_mask(ranks, all(TOO_FAR - RECENT));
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
            // SAFETY: any vector makes words.
            let [ends, new] = unsafe { transmute::<[__m512i; 2], [[u32; WORDS]; 2]>([ends, new]) };

            (*offsets, position, done) = (new, position + ends[WORDS - 1] as usize, done + WORDS);
            if is_new == u16::MAX {
                recent = Recent([new[WORDS - 1], new[WORDS - 2], new[WORDS - 3]]);
            } else {
                // Loading each again is quicker than taking it out of the vector.
                for (offset, &code) in std::hint::black_box(offsets).iter_mut().zip(codes) {
                    *offset = recent.offset_of(code, *offset);
                }
            }
        }
        (self.position, self.recent) = (position, recent);
        done
    }

    pub fn is_used_up(&self) -> bool {
        self.position.div_ceil(8) == self.bits.len() && peek(self.bits, self.position) == 0
    }
}

/// At least the next 25 bits.
#[inline(always)]
fn peek(bits: &[u8], position: usize) -> u32 {
    let at = position / 8;
    let word = match bits.get(at..at + size_of::<u32>()) {
        Some(word) => u32::from_le_bytes(word.try_into().expect("it has four bytes")),
        None => last_word(bits, at),
    };
    word >> (position % 8)
}

#[cold]
fn last_word(bytes: &[u8], at: usize) -> u32 {
    bytes.iter().skip(at).rev().fold(0, |word, &byte| word << 8 | u32::from(byte))
}
