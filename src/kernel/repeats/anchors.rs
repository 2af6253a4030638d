//! A probe for repeats that reaches over a whole frame, at a small part of a search's cost.
//!
//! It looks up only the *anchors*: about one position in 256, chosen by the bytes there, so that
//! a copy has them in the same places as its source.

use super::keys::{MAX_KEY_LEN, common_len, common_len_before, hash};
use crate::kernel::Cpu;
use crate::kernel::vectors::{Vectors, WIDE, with_wide_vectors};

/// An anchor is where the bytes at these distances, as digits in base 3, come to this modulo 256.
/// Bases and digits can make that sum, and no run of one byte does.
const TAPS: [usize; 4] = [0, 1, 3, 4];
const SUM: u8 = 0x2b;

const TABLE_BITS: u32 = 13;

/// The blocks of 64 bytes whose anchors are found together, and looked up while they are in cache.
const BATCH: usize = 128;

/// A match is followed no further.
const MAX_LEN: usize = 2 * WIDE;

/// An anchor, and its match with the latest that had its key. Without one, the other numbers are 0.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Anchor {
    pub at: u32,
    pub offset: u32,
    pub len: u32,
    /// How many had the key before.
    pub count: u32,
}

/// The anchors of `data`, which has at most 1 MiB.
pub(crate) fn anchors(cpu: Cpu, data: &[u8], key_len: usize) -> Vec<Anchor> {
    // An entry has the low half of a hash, above the number of its anchor.
    let mut table = [u32::MAX; 1 << TABLE_BITS];
    let (mut anchors, mut start) = (Vec::<Anchor>::with_capacity(data.len() / 128), 0);
    with_wide_vectors!(cpu, |vectors| while let Some(bytes) = data[start..].first_chunk() {
        let (places, len) = places(vectors, bytes);
        for &place in &places[..len] {
            let (at, hash) = (start + usize::from(place), hash(&bytes[place.into()..][..key_len]));
            let slot = &mut table[(hash >> (u32::BITS - TABLE_BITS)) as usize];
            let old = std::mem::replace(slot, hash << 16 | anchors.len() as u32);
            let mut anchor = Anchor { at: at as u32, ..Anchor::default() };
            if old >> 16 == hash % (1 << 16)
                && let Some(earlier) = anchors.get(usize::from(old as u16))
                && let near = &data[..data.len().min(at + MAX_LEN)]
                && let len = common_len(vectors, near, earlier.at as usize, at)
                && len >= key_len
            {
                (anchor.offset, anchor.count) = (anchor.at - earlier.at, earlier.count + 1);
                anchor.len = (len + common_len_before(data, at, anchor.offset as usize)) as u32;
            }
            anchors.push(anchor);
        }
        start += BATCH * WIDE;
    });
    anchors
}

/// Where a batch has anchors, and how many.
#[inline(always)]
fn places(
    vectors: impl Vectors,
    bytes: &[u8; BATCH * WIDE + MAX_KEY_LEN],
) -> ([u16; BATCH], usize) {
    let (mut found, mut len) = ([0; BATCH], 0);
    for block in 0..BATCH {
        let mut sums = [0u8; WIDE];
        for tap in TAPS {
            for at in 0..WIDE {
                sums[at] = sums[at].wrapping_mul(3).wrapping_add(bytes[block * WIDE + tap + at]);
            }
        }
        // Only a block's first counts, which bounds the time.
        let anchors = vectors.equal_wide(&sums, &[SUM; WIDE]);
        found[len % BATCH] = (block * WIDE) as u16 + anchors.trailing_zeros() as u16;
        len += usize::from(anchors != 0);
    }
    (found, len)
}
