//! The deep search, which weighs several matches at each position, and against the next position's.

use std::hint::select_unpredictable as select;

use super::Search;
use super::codes::{MIN_LEN, Match, Recent};
use super::keys::{POSITIONS, TILE, common_len, common_len_before, hash_tile};
use super::streams::StreamWriter;
use crate::kernel::Cpu;
use crate::kernel::vectors::{VECTOR, Vectors, with_vectors};

/// The entries that are kept for each hash.
const WAYS: usize = VECTOR / 4;
const BUCKETS: usize = 1 << 15;

/// The matches that go to the writer at a time.
const BATCH: usize = 256;

/// Prices are in this part of a bit.
const BIT: i32 = 8;

/// What the codes of a match take, with a recent offset and with a new one but for its extra bits.
const RECENT_PRICE: i32 = 11 * BIT;
const NEW_PRICE: i32 = 12 * BIT;

/// What a match must save more than another, if it begins one position later, or two.
const DELAY_PRICES: [i32; 2] = [BIT, 3 * BIT];

/// A match this long is taken at once, and only its end is remembered.
const LONG_ENOUGH: usize = 128;

/// After so many literals in a row, one more position is skipped between two that are searched.
const LITERALS_PER_SKIP: usize = 32;
const MAX_SKIPPED: usize = 15;

/// The table is too large for the nearest cache, so a bucket is fetched so many positions early.
const AHEAD: usize = 16;

#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Bucket([[u8; 4]; WAYS]);

/// The memory of a search.
#[derive(Default)]
pub(super) struct Table {
    buckets: Vec<Bucket>,
    /// For each bucket, the way that its next entry takes.
    turns: Vec<u8>,
}

impl Table {
    pub fn run(&mut self, cpu: Cpu, data: &[u8], search: Search, writer: &mut StreamWriter) {
        let used = (data.len() / 4).next_power_of_two().min(BUCKETS);
        let Self { buckets, turns } = self;
        buckets.clear();
        buckets.resize(used, Bucket::default());
        turns.resize(used, 0);
        turns.fill(0);
        let (key_len, literal_price, hashes) =
            (search.key_len, (search.literal_bits * BIT as f32) as i32, &mut [0; TILE]);
        with_vectors!(cpu, |vectors| {
            hash_tile(vectors, data, 0, key_len, hashes);
            Lazy {
                vectors,
                data,
                key_len,
                mask: used - 1,
                hashes,
                hashed: 0,
                buckets,
                turns,
                literal_price,
                recent: Recent::default(),
                next: 0,
            }
            .run(|matches| writer.add(cpu, data, matches))
        })
    }
}

/// The bucket for a hash, in a table with this `mask`.
#[inline(always)]
fn slot(hash: u32, mask: usize) -> usize {
    (hash >> (u32::BITS - BUCKETS.ilog2())) as usize & mask
}

/// An entry is a position, below these further bits of its key's hash, which spare most comparisons.
#[inline(always)]
fn tag(hash: u32) -> u32 {
    (hash << BUCKETS.ilog2()) / POSITIONS * POSITIONS
}

/// A match at some position, and what it saves.
#[derive(Clone, Copy)]
struct Offer {
    len: usize,
    offset: usize,
    saving: i32,
}

struct Lazy<'a, V> {
    vectors: V,
    data: &'a [u8],
    key_len: usize,
    mask: usize,
    /// Of a tile from this position on.
    hashes: &'a mut [u32; TILE],
    hashed: usize,
    buckets: &'a mut [Bucket],
    turns: &'a mut [u8],
    literal_price: i32,
    recent: Recent,
    /// The first position that is not in the table.
    next: usize,
}

impl<V: Vectors> Lazy<'_, V> {
    #[inline(always)]
    fn run(mut self, mut add: impl FnMut(&[Match])) {
        let end = self.data.len().saturating_sub(VECTOR + DELAY_PRICES.len());
        let (mut start, mut at) = (0, self.recent.0[2] as usize);
        let mut matches = Vec::with_capacity(BATCH);
        while at < end {
            let mut best = self.best_at(at);
            if best.saving <= 0 {
                let skipped = ((at - start) / LITERALS_PER_SKIP).min(MAX_SKIPPED);
                if skipped > 0 {
                    self.enter_until(at + 1);
                    self.next += skipped;
                }
                at += 1 + skipped;
                continue;
            }
            let mut delay = 1;
            while best.len < LONG_ENOUGH && at < end && delay <= DELAY_PRICES.len() {
                let later = self.best_at(at + delay);
                if later.saving > best.saving + DELAY_PRICES[delay - 1] {
                    (best, at, delay) = (later, at + delay, 0);
                }
                delay += 1;
            }
            matches.push(Match {
                start: (at - common_len_before(self.data, at, best.offset).min(at - start)) as u32,
                end: (at + best.len) as u32,
                offset: best.offset as u32,
            });
            if matches.len() == BATCH {
                add(matches.drain(..).as_slice());
            }
            self.recent.code(best.offset as u32);
            (start, at) = (at + best.len, at + best.len);
        }
        add(&matches);
    }

    /// Where the hash for `at` is. At least [`AHEAD`] more follow it.
    #[inline(always)]
    fn hashes_from(&mut self, at: usize) -> usize {
        if at >= self.hashed + TILE - AHEAD {
            std::hint::cold_path();
            hash_tile(self.vectors, self.data, at, self.key_len, self.hashes);
            self.hashed = at;
        }
        at - self.hashed
    }

    /// Puts the positions before `end` in the table.
    #[inline(always)]
    fn enter_until(&mut self, end: usize) {
        let mut at = self.next.max(end.saturating_sub(LONG_ENOUGH));
        while at < end {
            let first = self.hashes_from(at);
            let len = (end - at).min(TILE - AHEAD - first);
            let (buckets, turns, mask) =
                (&mut self.buckets[..=self.mask], &mut self.turns[..=self.mask], self.mask);
            for (&hash, &ahead) in
                self.hashes[first..][..len].iter().zip(&self.hashes[first + AHEAD..])
            {
                self.vectors.prefetch(buckets, slot(ahead, mask));
                let turn = &mut turns[slot(hash, mask)];
                *turn = turn.wrapping_add(1);
                buckets[slot(hash, mask)].0[usize::from(*turn) % WAYS] =
                    (tag(hash) | at as u32).to_le_bytes();
                at += 1;
            }
        }
        self.next = end;
    }

    /// The match with the bytes `here` as one number: its saving, above its length, above its offset.
    #[inline(always)]
    fn weigh(&self, at: usize, here: V::Vector, offset: usize, price: i32) -> i64 {
        // SAFETY: no offset is more than `at`, which has a vector after it.
        let there = self.vectors.load(unsafe { &*self.data.as_ptr().add(at - offset).cast() });
        let mut len = self.vectors.equal(here, there).trailing_ones() as usize;
        if len == VECTOR {
            len += common_len(
                self.vectors,
                &self.data[..self.data.len().min(at + LONG_ENOUGH)],
                at + VECTOR - offset,
                at + VECTOR,
            );
        }
        let saving = select(len >= MIN_LEN as usize, len as i32 * self.literal_price - price, 0);
        i64::from(saving) << 32 | (len << 20 | offset) as i64
    }

    #[inline(always)]
    fn best_at(&mut self, at: usize) -> Offer {
        self.enter_until(at);
        let place = self.hashes_from(at);
        let (vectors, hash) = (self.vectors, self.hashes[place % TILE]);
        let here = vectors.load(&self.data[at..].as_chunks().0[0]);
        let mut best = 0i64;
        // SAFETY: no offset is more than `at`, which has a vector after it.
        let start =
            |at: usize| u32::from_le_bytes(unsafe { *self.data.as_ptr().add(at).cast() }) << 8;
        if self
            .recent
            .0
            .iter()
            .fold(false, |any, &offset| any | (start(at) == start(at - offset as usize)))
        {
            for offset in self.recent.0 {
                best = best.max(self.weigh(at, here, offset as usize, RECENT_PRICE));
            }
        }
        let bucket = &self.buckets[slot(hash, self.mask)].0;
        let tags =
            vectors.load(&[(!(POSITIONS - 1)).to_le_bytes(); WAYS].as_flattened().as_chunks().0[0]);
        let wanted = vectors.load(&[tag(hash).to_le_bytes(); WAYS].as_flattened().as_chunks().0[0]);
        let same = vectors.equal(
            vectors.and(vectors.load(&bucket.as_flattened().as_chunks().0[0]), tags),
            wanted,
        );
        let mut ways = same >> 2 & same >> 3 & 0x1111_1111;
        while ways != 0 {
            let offset = at
                - (u32::from_le_bytes(bucket[ways.trailing_zeros() as usize / 4]) % POSITIONS)
                    as usize;
            best = best.max(self.weigh(
                at,
                here,
                offset,
                NEW_PRICE + BIT * (offset | 8).ilog2() as i32,
            ));
            ways &= ways - 1;
        }
        let (offset, mut len) = (best as usize % POSITIONS as usize, (best >> 20) as u8 as usize);
        if len == LONG_ENOUGH {
            len = common_len(vectors, self.data, at - offset, at);
        }
        Offer { len, offset, saving: (best >> 32) as i32 }
    }
}
