//! Hashing a *key*, the next few bytes, and comparing the places that have it.

use crate::kernel::vectors::{VECTOR, Vectors, WORDS};

pub(super) const MAX_KEY_LEN: usize = 16;

/// The positions in a frame.
pub(super) const POSITIONS: u32 = 1 << 20;

/// The positions that are hashed at a time.
pub(super) const TILE: usize = 256;

/// A key is hashed as two words of four bytes or as four, which may overlap.
const ODD: [u32; 4] = [0x9e37_79b1, 0x85eb_ca77, 0xc2b2_ae3d, 0x27d4_eb2f];

#[inline(always)]
fn word_starts(key_len: usize) -> [usize; 4] {
    let last = (key_len - 4) % MAX_KEY_LEN;
    [0, last, last / 3, last * 2 / 3]
}

/// Hashes the keys of a tile from `start` on. Zeros follow the data.
#[inline(always)]
pub(super) fn hash_tile(
    vectors: impl Vectors,
    data: &[u8],
    start: usize,
    key_len: usize,
    hashes: &mut [u32; TILE],
) {
    let mut padded;
    let bytes: &[u8; TILE + VECTOR] = match data.get(start..).unwrap_or_default() {
        rest if let Some(bytes) = rest.first_chunk() => bytes,
        rest => {
            padded = [0; _];
            padded[..rest.len()].copy_from_slice(rest);
            &padded
        }
    };
    let starts = word_starts(key_len);
    for (group, hashes) in hashes.as_chunks_mut::<WORDS>().0.iter_mut().enumerate() {
        let mut sums = [0; WORDS];
        for word in 0..ODD.len() {
            if word < 2 || key_len > 8 {
                sums = vectors.hash_words(
                    &bytes[group * WORDS + starts[word]..].as_chunks().0[0],
                    ODD[word],
                    sums,
                );
            }
        }
        *hashes = sums;
    }
}

/// The hash of one `key`.
#[inline(always)]
pub(super) fn hash(key: &[u8]) -> u32 {
    let (starts, mut sum) = (word_starts(key.len()), 0u32);
    for word in 0..ODD.len() {
        let bytes = key[starts[word]..].as_chunks().0[0];
        sum = sum.wrapping_add(u32::from_le_bytes(bytes).wrapping_mul(ODD[word]));
    }
    sum
}

/// For how many bytes `data` from `later` on is the same as from `earlier` on.
#[inline(always)]
pub(super) fn common_len(
    vectors: impl Vectors,
    data: &[u8],
    earlier: usize,
    later: usize,
) -> usize {
    let b = &data[later..];
    let a = &data[earlier..][..b.len()];
    let mut len = 0;
    for (a, b) in a.as_chunks().0.iter().zip(b.as_chunks().0) {
        let same = vectors.equal(vectors.load(a), vectors.load(b));
        if same != u32::MAX {
            return len + same.trailing_ones() as usize;
        }
        len += VECTOR;
    }
    len + a[len..].iter().zip(&b[len..]).take_while(|(a, b)| a == b).count()
}

/// How many bytes before `at`, up to eight, match `offset` bytes earlier too. None near the start.
#[inline(always)]
pub(super) fn common_len_before(data: &[u8], at: usize, offset: usize) -> usize {
    let before = &data[..at];
    match (before.last_chunk(), before[..at - offset].last_chunk()) {
        (Some(&here), Some(&there)) => {
            (u64::from_le_bytes(here) ^ u64::from_le_bytes(there)).leading_zeros() as usize / 8
        }
        _ => 0,
    }
}
