//! Content-defined chunking: choosing a position that depends only on the bytes around it.

use super::keys::{MAX_KEY_LEN, TILE, hash_tile};
use crate::kernel::Cpu;
use crate::kernel::vectors::with_wide_vectors;

/// The end of the 16-byte key with the greatest hash, or of the last such. `data` must hold a key.
pub(crate) fn cut_point(cpu: Cpu, data: &[u8]) -> usize {
    let keys = data.len() + 1 - MAX_KEY_LEN;
    with_wide_vectors!(cpu, |vectors| {
        let (mut hashes, mut best) = ([0; TILE], (0, 0));
        for start in (0..keys).step_by(TILE) {
            hash_tile(vectors, data, start, MAX_KEY_LEN, &mut hashes);
            hashes[TILE.min(keys - start)..].fill(0);
            best = best.max((hashes.iter().copied().fold(0, u32::max), start));
        }
        let (greatest, start) = best;
        hash_tile(vectors, data, start, MAX_KEY_LEN, &mut hashes);
        let place = hashes[..TILE.min(keys - start)].iter().rposition(|&hash| hash == greatest);
        start + place.unwrap_or(0) + MAX_KEY_LEN
    })
}
