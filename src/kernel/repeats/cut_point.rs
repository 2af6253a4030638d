//! Content-defined chunking: choosing a position that depends only on the bytes around it.

use super::keys::{MAX_KEY_LEN, hash_group};
use crate::kernel::Cpu;
use crate::kernel::vectors::{Vectors, WORDS, with_wide_vectors};

/// The keys whose greatest hash is found in one step.
const BATCH: usize = 256;

/// The end of the 16-byte key with the greatest hash, or of the last such. `data` must hold a key.
pub(crate) fn cut_point(cpu: Cpu, data: &[u8]) -> usize {
    let keys = data.len() + 1 - MAX_KEY_LEN;
    with_wide_vectors!(cpu, |vectors| {
        let (mut hashes, mut best) = ([0; BATCH], (0, 0));
        for start in (0..keys).step_by(BATCH) {
            hash_batch(vectors, data, start, &mut hashes);
            hashes[BATCH.min(keys - start)..].fill(0);
            best = best.max((hashes.iter().copied().fold(0, u32::max), start));
        }
        let (greatest, start) = best;
        hash_batch(vectors, data, start, &mut hashes);
        let place = hashes[..BATCH.min(keys - start)].iter().rposition(|&hash| hash == greatest);
        start + place.unwrap_or(0) + MAX_KEY_LEN
    })
}

#[inline(always)]
fn hash_batch(vectors: impl Vectors, data: &[u8], start: usize, hashes: &mut [u32; BATCH]) {
    for (group, hashes) in hashes.as_chunks_mut().0.iter_mut().enumerate() {
        *hashes = hash_group(vectors, data, start + group * WORDS, MAX_KEY_LEN);
    }
}
