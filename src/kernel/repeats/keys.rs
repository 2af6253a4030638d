//! Hashing a *key*, the next 4 to 16 bytes, and measuring how far two positions agree.

use crate::kernel::vectors::{VECTOR, Vectors, WORDS};

pub(super) const MAX_KEY_LEN: usize = 16;

/// The positions that are hashed at a time.
pub(super) const TILE: usize = 256;

/// A key's hash is the sum of its 4-byte words, each times one of these odd numbers. A key of up to
/// 8 bytes has two words and a longer one four, which may overlap.
const MULTIPLIERS: [u32; 4] = [0x9e37_79b1, 0x85eb_ca77, 0xc2b2_ae3d, 0x27d4_eb2f];

#[inline(always)]
fn word_starts(key_len: usize) -> [usize; 4] {
    let last = (key_len - 4) % MAX_KEY_LEN;
    [0, last, last / 3, last * 2 / 3]
}

/// Hashes the keys of the tile that begins at `start`. Bytes past the end of the data count as
/// zeros.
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
        for word in 0..MULTIPLIERS.len() {
            if word < 2 || key_len > 8 {
                sums = vectors.hash_words(
                    &bytes[group * WORDS + starts[word]..].as_chunks().0[0],
                    MULTIPLIERS[word],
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
    for word in 0..MULTIPLIERS.len() {
        let bytes = key[starts[word]..].as_chunks().0[0];
        sum = sum.wrapping_add(u32::from_le_bytes(bytes).wrapping_mul(MULTIPLIERS[word]));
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

/// How many of the 8 bytes before `at` match those `offset` earlier. 0 if there are not 8 before
/// both.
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
