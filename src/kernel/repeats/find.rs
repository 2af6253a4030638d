//! Finding matches, through a table of where each key was seen.
//!
//! Every position costs a fixed number of probes, and bytes that are compared are then passed
//! over, so the time is linear whatever the data.

use super::codes::{MIN_LEN, Match};
use super::keys::{Hash, MAX_KEY_LEN, POSITIONS, common_len, common_len_before, word_unchecked};
use super::lazy::{WAYS, lazy};
use crate::kernel::Cpu;
use crate::kernel::vectors::{Vectors, with_vectors};

/// Finds matches in up to 1 MiB, reusing its memory.
#[derive(Default)]
pub(crate) struct Matcher {
    table: Vec<u32>,
    matches: Vec<Match>,
}

impl Matcher {
    /// Those that were found last.
    pub fn matches(&self) -> &[Match] {
        &self.matches
    }

    /// Takes the first match of a key's length at each position, with a table of at most
    /// 2^`table_bits` entries. After 2^`patience` bytes without a match, it begins to skip.
    pub fn greedy(
        &mut self,
        cpu: Cpu,
        data: &[u8],
        key_len: usize,
        table_bits: u32,
        patience: u32,
    ) -> &[Match] {
        let hash = self.prepare(data.len(), key_len, table_bits, 1);
        let (table, matches) = (&mut self.table[..], &mut self.matches);
        match key_len {
            ..=8 => with_vectors!(cpu, |vectors| greedy::<false>(
                vectors, data, hash, patience, table, matches
            )),
            _ => with_vectors!(cpu, |vectors| greedy::<true>(
                vectors, data, hash, patience, table, matches
            )),
        }
        &self.matches
    }

    /// Weighs several matches at each position against each other and against the next position's,
    /// by what they save if a literal takes `literal_bits`.
    pub fn lazy(&mut self, cpu: Cpu, data: &[u8], key_len: usize, literal_bits: f32) -> &[Match] {
        let hash = self.prepare(data.len() / 4, key_len, 15, WAYS);
        let (buckets, matches) = (self.table.as_chunks_mut().0, &mut self.matches);
        with_vectors!(cpu, |vectors| lazy(vectors, data, hash, literal_bits, buckets, matches));
        &self.matches
    }

    /// Whether a long stretch from `place` on is anywhere else in `data` too.
    ///
    /// The keys of one stride are remembered and one key in each stride is tried, so any copy that
    /// is longer than the stride is met.
    pub fn has_far_copy(&mut self, cpu: Cpu, data: &[u8], place: usize) -> bool {
        const MIN_COPY_LEN: usize = 256;
        let stride = data.len().isqrt().max(1);
        let hash = self.prepare(2 * stride, 8, 12, 1);
        let table = &mut self.table[..];
        let end = data.len().saturating_sub(MIN_COPY_LEN);
        with_vectors!(cpu, |vectors| {
            for at in place..end.min(place + stride) {
                let (index, entry) = hash.of::<false>(data, at);
                table[index] = entry;
            }
            for at in (0..end).step_by(stride) {
                let (index, entry) = hash.of::<false>(data, at);
                let other = (table[index] % POSITIONS) as usize;
                if table[index] ^ entry < POSITIONS
                    && at.abs_diff(other) > stride
                    && common_len(
                        vectors,
                        &data[..at.max(other) + MIN_COPY_LEN],
                        at.min(other),
                        at.max(other),
                    ) == MIN_COPY_LEN
                {
                    return true;
                }
            }
            false
        })
    }

    /// Clears a table that suits so many `keys`.
    fn prepare(&mut self, keys: usize, key_len: usize, max_bits: u32, ways: usize) -> Hash {
        assert!(keys <= POSITIONS as usize && (4..=MAX_KEY_LEN).contains(&key_len));
        let bits = (keys | 64).next_power_of_two().ilog2().min(max_bits);
        self.matches.clear();
        self.table.clear();
        self.table.resize(ways << bits, 0);
        let mask = |len: usize| !u64::MAX.unbounded_shl(8 * len as u32);
        Hash { masks: [mask(key_len), mask(key_len.saturating_sub(8))], shift: 64 - bits }
    }
}

/// How far to go on from a key with this `entry`, after so many bytes without a match.
///
/// The key decides, so that the walks through two copies soon fall into step.
#[inline(always)]
fn step(idle: usize, patience: u32, entry: u32) -> usize {
    const MAX_SKIP: usize = 31;
    if idle >> patience == 0 {
        return 1;
    }
    std::hint::cold_path();
    1 + ((entry / POSITIONS) as usize & (idle >> patience).min(MAX_SKIP))
}

#[inline(always)]
fn greedy<const LONG: bool>(
    vectors: impl Vectors,
    data: &[u8],
    hash: Hash,
    patience: u32,
    table: &mut [u32],
    matches: &mut Vec<Match>,
) {
    /// Matches jump too far for the processor to see by itself that the data is read in order.
    const AHEAD: usize = 512;
    let Some(end) = data.len().checked_sub(MAX_KEY_LEN + 1) else { return };
    assert!(table.len() > (u64::MAX >> hash.shift) as usize);
    // SAFETY: it is only called up to `end`, and an index is a hash that is shifted so far.
    let mut remember = |at: usize| unsafe {
        let (index, entry) =
            hash.of_words::<LONG>(word_unchecked(data, at), word_unchecked(data, at + 8), at);
        (entry, std::mem::replace(table.get_unchecked_mut(index), entry))
    };
    // The latest offset is cheaper than a new one, so it needs a shorter match.
    let again = if LONG { u64::MAX } else { hash.masks[0] >> 16 | 0xff_ffff };
    let (mut start, mut at, mut offset) = (0, 1, 1);
    while at < end {
        let (entry, old) = remember(at);
        // SAFETY: both are at most `end`, since an offset is never more than a later position.
        let differences =
            unsafe { word_unchecked(data, at + 1) ^ word_unchecked(data, at + 1 - offset) };
        let (from, distance) = if differences & again == 0 {
            (at + 1, offset)
        } else if old ^ entry < POSITIONS {
            (at, at - (old % POSITIONS) as usize)
        } else {
            at += step(at - start, patience, entry);
            continue;
        };
        vectors.prefetch(data, from + AHEAD);
        let after = common_len(vectors, data, from - distance, from);
        if after < MIN_LEN as usize {
            at += 1;
            continue;
        }
        let before = common_len_before(data, from, distance, from - start);
        let (literals, len) = ((from - before - start) as u32, (before + after) as u32);
        matches.push(Match { literals, len, offset: distance as u32 });
        (start, at, offset) = (from + after, from + after, distance);
        if start < end {
            remember(from + 1);
            remember(start - 1);
        }
    }
}
