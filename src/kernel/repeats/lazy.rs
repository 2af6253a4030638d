//! The slow search, which weighs several matches at each position.

use super::codes::{MIN_LEN, Match, Recent};
use super::keys::{Hash, MAX_KEY_LEN, POSITIONS, common_len, common_len_before, word};
use crate::kernel::vectors::Vectors;

/// The entries that are kept for each hash.
pub(super) const WAYS: usize = 8;
/// Prices are in this part of a bit.
const BIT: i32 = 8;

/// What the codes of a match take, with a recent offset and with a new one but for its extra bits.
const RECENT_PRICE: i32 = 11 * BIT;
const NEW_PRICE: i32 = 12 * BIT;

/// A match this long is taken at once, and only its ends are remembered.
const LONG_ENOUGH: usize = 128;

/// The table is too large for the nearest cache, so a bucket is fetched so many positions early.
const LAZY_AHEAD: usize = 12;

#[inline(always)]
pub(super) fn lazy(
    vectors: impl Vectors,
    data: &[u8],
    hash: Hash,
    literal_bits: f32,
    buckets: &mut [[u32; WAYS]],
    matches: &mut Vec<Match>,
) {
    let literal_price = (literal_bits * BIT as f32) as i32;
    Lazy { vectors, data, hash, buckets, literal_price, recent: Recent::FIRST, next: 0 }
        .run(matches);
}

/// A match at some position, and what it saves.
#[derive(Clone, Copy, Default)]
struct Offer {
    len: usize,
    offset: usize,
    saving: i32,
}

struct Lazy<'a, V> {
    vectors: V,
    data: &'a [u8],
    hash: Hash,
    /// The newest entry first.
    buckets: &'a mut [[u32; WAYS]],
    literal_price: i32,
    recent: Recent,
    /// The first position that is not in the table.
    next: usize,
}

impl<V: Vectors> Lazy<'_, V> {
    #[inline(always)]
    fn run(mut self, matches: &mut Vec<Match>) {
        let Some(end) = self.data.len().checked_sub(MAX_KEY_LEN + 1) else { return };
        let (mut start, mut at) = (0, Recent::FIRST.0[2] as usize);
        while at < end {
            let mut best = self.best_at(at);
            if best.saving <= 0 {
                at += 1 + ((at - start) >> 7).min(15);
                self.next = at;
                continue;
            }
            while best.len < LONG_ENOUGH && at < end {
                let later = self.best_at(at + 1);
                if later.saving <= best.saving + BIT {
                    break;
                }
                (best, at) = (later, at + 1);
            }
            let before = common_len_before(self.data, at, best.offset, at - start);
            let (literals, len) = ((at - before - start) as u32, (before + best.len) as u32);
            matches.push(Match { literals, len, offset: best.offset as u32 });
            self.recent.code(best.offset as u32);
            (start, at) = (at + best.len, at + best.len);
        }
    }

    /// Adds `at` to the table, and returns its entry and the ones that it had before.
    #[inline(always)]
    fn remember(&mut self, at: usize) -> (u32, [u32; WAYS]) {
        let (index, entry) = self.hash.of::<true>(self.data, at);
        if at + LAZY_AHEAD + MAX_KEY_LEN <= self.data.len() {
            self.vectors.prefetch(self.buckets, self.hash.of::<true>(self.data, at + LAZY_AHEAD).0);
        }
        let bucket = &mut self.buckets[index];
        let old = *bucket;
        *bucket = std::array::from_fn(|way| if way == 0 { entry } else { old[way - 1] });
        (entry, old)
    }

    #[inline(always)]
    fn best_at(&mut self, at: usize) -> Offer {
        for passed in self.next.max(at.saturating_sub(LONG_ENOUGH))..at {
            self.remember(passed);
        }
        self.next = at + 1;
        let (entry, bucket) = self.remember(at);

        let mut best = Offer::default();
        let here = word(self.data, at);
        for offset in self.recent.0 {
            let offset = offset as usize;
            if (here ^ word(self.data, at - offset)) << 40 == 0 {
                self.weigh(at, offset, RECENT_PRICE, &mut best);
            }
        }
        for old in bucket {
            if old ^ entry < POSITIONS {
                let offset = at - (old % POSITIONS) as usize;
                self.weigh(at, offset, NEW_PRICE + BIT * (offset | 8).ilog2() as i32, &mut best);
            }
        }
        best
    }

    #[inline(always)]
    fn weigh(&self, at: usize, offset: usize, price: i32, best: &mut Offer) {
        let len = common_len(self.vectors, self.data, at - offset, at);
        let offer = Offer { len, offset, saving: len as i32 * self.literal_price - price };
        *best = std::hint::select_unpredictable(
            (offer.saving > best.saving) & (len >= MIN_LEN as usize),
            offer,
            *best,
        );
    }
}
