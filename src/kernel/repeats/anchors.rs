//! A probe for repeats that reaches over a whole frame, at a small part of a search's cost.
//!
//! It looks up only the *anchors*: about one position in 256, chosen by the bytes there, so that
//! a copy has them in the same places as its source.

use super::keys::{MAX_KEY_LEN, common_len, common_len_before, hash};
use crate::kernel::Cpu;
use crate::kernel::vectors::{Vectors, WIDE, with_vectors, with_wide_vectors};

/// An anchor is where the bytes at these distances, as digits in base 3, come to this modulo 256.
/// Bases and digits can make that sum, and no run of one byte does.
const TAPS: [usize; 4] = [0, 1, 3, 4];
const SUM: u8 = 0x2b;

const TABLE_BITS: u32 = 13;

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
    let places = with_wide_vectors!(cpu, |vectors| places(vectors, data));
    // An entry has the low half of a hash, above the number of its anchor.
    let mut table = vec![u32::MAX; 1 << TABLE_BITS];
    let mut anchors = Vec::from_iter(places.iter().map(|&at| Anchor { at, ..Anchor::default() }));
    with_vectors!(cpu, |vectors| for (number, &at) in places.iter().enumerate() {
        let (at, hash) = (at as usize, hash(&data[at as usize..][..key_len]));
        let old = std::mem::replace(
            &mut table[(hash >> (u32::BITS - TABLE_BITS)) as usize],
            hash << 16 | number as u32,
        );
        if old >> 16 == hash % (1 << 16)
            && let Some(&Anchor { at: earlier, count, .. }) =
                anchors[..number].get(usize::from(old as u16))
            && let len =
                common_len(vectors, &data[..data.len().min(at + MAX_LEN)], earlier as usize, at)
            && len >= key_len
        {
            let offset = at as u32 - earlier;
            let len = (len + common_len_before(data, at, offset as usize)) as u32;
            anchors[number] = Anchor { at: at as u32, offset, len, count: count + 1 };
        }
    });
    anchors
}

#[inline(always)]
fn places(vectors: impl Vectors, data: &[u8]) -> Vec<u32> {
    const BATCH: usize = 64;
    let (mut places, mut start) = (Vec::with_capacity(data.len() / 128), 0);
    while let Some(bytes) = data[start..].first_chunk::<{ BATCH * WIDE + MAX_KEY_LEN }>() {
        let (mut found, mut len) = ([0; BATCH], 0);
        for block in 0..BATCH {
            let mut sums = [0u8; WIDE];
            for tap in TAPS {
                for at in 0..WIDE {
                    sums[at] =
                        sums[at].wrapping_mul(3).wrapping_add(bytes[block * WIDE + tap + at]);
                }
            }
            // Only a block's first counts, which bounds the time.
            let anchors = vectors.equal_wide(&sums, &[SUM; WIDE]);
            found[len % BATCH] = (start + block * WIDE) as u32 + anchors.trailing_zeros();
            len += usize::from(anchors != 0);
        }
        places.extend(&found[..len]);
        start += BATCH * WIDE;
    }
    places
}
