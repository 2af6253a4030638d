//! The loops that need AVX2 shuffles spelled out, and the proof that they may run.

use std::arch::x86_64::*;
use std::mem::MaybeUninit;

use super::counting::alphabet::{ByteSet, STRETCH};

/// The bytes in a vector.
const VECTOR: usize = 32;

/// Exists only on a processor with AVX2, BMI1, BMI2 and MOVBE.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Avx2(());

impl Avx2 {
    pub(super) fn detect() -> Option<Self> {
        let present = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("movbe");
        present.then_some(Self(()))
    }

    #[inline(always)]
    pub(super) fn run<T>(self, work: impl FnOnce() -> T) -> T {
        #[target_feature(enable = "avx2,bmi1,bmi2,movbe")]
        fn enabled<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: `self` proves the features.
        unsafe { enabled(work) }
    }

    /// How many of the leading `stretches` hold only bytes of `set`.
    pub(super) fn stretches_within(self, set: &ByteSet, stretches: &[[u8; STRETCH]]) -> usize {
        // SAFETY: `self` proves the feature.
        unsafe {
            if set.rows[1] == [0; 16] {
                stretches_within::<false>(set, stretches)
            } else {
                stretches_within::<true>(set, stretches)
            }
        }
    }

    /// Deals the bytes of `words` out to `planes`, from `at` on, after rotating them left by a bit
    /// if asked. Returns how many words it took.
    pub(super) fn deal<const W: usize>(
        self,
        words: &[[u8; W]],
        rotate: bool,
        planes: &mut [&mut [MaybeUninit<u8>]; W],
        at: usize,
    ) -> usize {
        // SAFETY: `self` proves the feature.
        unsafe { deal(words, rotate, planes, at) }
    }

    /// Gathers `words` from `planes`, from `at` on. Returns how many words it filled.
    pub(super) fn gather<const W: usize>(
        self,
        planes: &[&[u8]; W],
        at: usize,
        words: &mut [[u8; W]],
    ) -> usize {
        // SAFETY: `self` proves the feature.
        unsafe { gather(planes, at, words) }
    }
}

#[inline(always)]
fn vector(bytes: [u8; VECTOR]) -> __m256i {
    // SAFETY: both types are 32 bytes of any value.
    unsafe { std::mem::transmute(bytes) }
}

#[inline(always)]
fn bytes(vector: __m256i) -> [u8; VECTOR] {
    // SAFETY: both types are 32 bytes of any value.
    unsafe { std::mem::transmute(vector) }
}

/// A table for a byte shuffle, which works on each half of a vector alone.
#[inline(always)]
fn in_both_halves(table: [u8; 16]) -> __m256i {
    vector(std::array::from_fn(|index| table[index % 16]))
}

/// `HIGH` says whether the set has any byte from 128 up.
#[target_feature(enable = "avx2")]
fn stretches_within<const HIGH: bool>(set: &ByteSet, stretches: &[[u8; STRETCH]]) -> usize {
    let [low_rows, high_rows] = set.rows.map(in_both_halves);
    let bits = in_both_halves(std::array::from_fn(|nibble| 1 << (nibble % 8)));
    for (index, stretch) in stretches.iter().enumerate() {
        let mut missing = _mm256_setzero_si256();
        for &chunk in stretch.as_chunks::<VECTOR>().0 {
            let chunk = vector(chunk);
            // A shuffle gives 0 where the index has its top bit set.
            let mut row = _mm256_shuffle_epi8(low_rows, chunk);
            if HIGH {
                let flipped = _mm256_xor_si256(chunk, _mm256_set1_epi8(i8::MIN));
                row = _mm256_or_si256(row, _mm256_shuffle_epi8(high_rows, flipped));
            }
            let high_nibbles =
                _mm256_and_si256(_mm256_srli_epi16::<4>(chunk), _mm256_set1_epi8(0x0f));
            missing = _mm256_or_si256(
                missing,
                _mm256_andnot_si256(row, _mm256_shuffle_epi8(bits, high_nibbles)),
            );
        }
        if _mm256_testz_si256(missing, missing) == 0 {
            return index;
        }
    }
    stretches.len()
}

// Both functions below take 32 words at a time, in W vectors. The low halves of those hold the
// first 16 words and the high halves the other 16, so no shuffle has to cross a half.

#[target_feature(enable = "avx2")]
fn deal<const W: usize>(
    words: &[[u8; W]],
    rotate: bool,
    planes: &mut [&mut [MaybeUninit<u8>]; W],
    at: usize,
) -> usize {
    let batches = words.as_chunks::<VECTOR>().0;
    let planes = planes
        .each_mut()
        .map(|plane| &mut plane[at..].as_chunks_mut::<VECTOR>().0[..batches.len()]);
    let low_bytes = _mm256_set1_epi16(0x00ff);
    for (index, batch) in batches.iter().enumerate() {
        let halves = batch.as_flattened().as_chunks::<16>().0;
        let mut vectors = [_mm256_setzero_si256(); W];
        for i in 0..W {
            // SAFETY: each half is 16 readable bytes.
            vectors[i] = unsafe {
                _mm256_loadu2_m128i(halves[W + i].as_ptr().cast(), halves[i].as_ptr().cast())
            };
        }
        if rotate {
            for vector in &mut vectors {
                *vector = match W {
                    2 => _mm256_or_si256(
                        _mm256_add_epi16(*vector, *vector),
                        _mm256_srli_epi16::<15>(*vector),
                    ),
                    4 => _mm256_or_si256(
                        _mm256_add_epi32(*vector, *vector),
                        _mm256_srli_epi32::<31>(*vector),
                    ),
                    _ => _mm256_or_si256(
                        _mm256_add_epi64(*vector, *vector),
                        _mm256_srli_epi64::<63>(*vector),
                    ),
                };
            }
        }
        // Each pass puts the bytes at even places before those at odd places.
        for _ in 0..W.ilog2() {
            let before = vectors;
            for i in 0..W / 2 {
                let (first, second) = (before[2 * i], before[2 * i + 1]);
                vectors[i] = _mm256_packus_epi16(
                    _mm256_and_si256(first, low_bytes),
                    _mm256_and_si256(second, low_bytes),
                );
                vectors[W / 2 + i] = _mm256_packus_epi16(
                    _mm256_srli_epi16::<8>(first),
                    _mm256_srli_epi16::<8>(second),
                );
            }
        }
        for i in 0..W {
            planes[i][index].write_copy_of_slice(&bytes(vectors[i]));
        }
    }
    batches.len() * VECTOR
}

#[target_feature(enable = "avx2")]
fn gather<const W: usize>(planes: &[&[u8]; W], at: usize, words: &mut [[u8; W]]) -> usize {
    let batches = words.as_chunks_mut::<VECTOR>().0;
    let planes = planes.map(|plane| &plane[at..].as_chunks::<VECTOR>().0[..batches.len()]);
    for (index, batch) in batches.iter_mut().enumerate() {
        let mut vectors = [_mm256_setzero_si256(); W];
        for i in 0..W {
            vectors[i] = vector(planes[i][index]);
        }
        // Each pass undoes one of `deal`'s.
        for _ in 0..W.ilog2() {
            let before = vectors;
            for i in 0..W / 2 {
                vectors[2 * i] = _mm256_unpacklo_epi8(before[i], before[W / 2 + i]);
                vectors[2 * i + 1] = _mm256_unpackhi_epi8(before[i], before[W / 2 + i]);
            }
        }
        let halves = batch.as_flattened_mut().as_chunks_mut::<16>().0;
        for i in 0..W {
            let both = bytes(vectors[i]);
            halves[i].copy_from_slice(&both[..16]);
            halves[W + i].copy_from_slice(&both[16..]);
        }
    }
    batches.len() * VECTOR
}
