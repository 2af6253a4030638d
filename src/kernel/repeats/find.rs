//! Finding matches, through a table of where each *key*, the next few bytes, was seen.
//!
//! Every position costs a fixed number of probes, and bytes that are compared are then passed
//! over, so the time is linear whatever the data.

use super::codes::{MIN_LEN, Match, Recent};
use crate::kernel::Cpu;
use crate::kernel::vectors::{VECTOR, Vectors, with_vectors};

/// The longest key. No match begins within so many bytes of the end.
const MAX_KEY_LEN: usize = 16;

/// An entry is a position, below more bits of its key's hash, which spare most comparisons.
const POSITION_BITS: u32 = 20;
const POSITIONS: u32 = 1 << POSITION_BITS;

/// The entries that a lazy search keeps for each hash.
const WAYS: usize = 8;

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
        let literal_price = (literal_bits * BIT as f32) as i32;
        with_vectors!(cpu, |vectors| {
            Lazy { vectors, data, hash, buckets, literal_price, recent: Recent::FIRST, next: 0 }
                .run(matches)
        });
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

#[derive(Clone, Copy)]
struct Hash {
    /// For the two words of a key.
    masks: [u64; 2],
    shift: u32,
}

impl Hash {
    /// The place in the table for the key at `at`, and its entry.
    #[inline(always)]
    fn of<const LONG: bool>(self, data: &[u8], at: usize) -> (usize, u32) {
        self.of_words::<LONG>(word(data, at), if LONG { word(data, at + 8) } else { 0 }, at)
    }

    #[inline(always)]
    fn of_words<const LONG: bool>(self, first: u64, second: u64, at: usize) -> (usize, u32) {
        const ODD: [u64; 2] = [0x9e37_79b9_7f4a_7c15, 0xc2b2_ae3d_27d4_eb4f];
        let mut hash = (first & self.masks[0]).wrapping_mul(ODD[0]);
        if LONG {
            hash ^= (second & self.masks[1]).wrapping_mul(ODD[1]);
        }
        ((hash >> self.shift) as usize, ((hash >> 32) as u32) << POSITION_BITS | at as u32)
    }
}

#[inline(always)]
fn word(data: &[u8], at: usize) -> u64 {
    u64::from_le_bytes(data[at..at + 8].try_into().expect("it has eight bytes"))
}

/// # Safety
///
/// `data` must have eight bytes from `at` on.
#[inline(always)]
unsafe fn word_unchecked(data: &[u8], at: usize) -> u64 {
    // SAFETY: the caller vouches for them.
    u64::from_le_bytes(unsafe { data.as_ptr().add(at).cast::<[u8; 8]>().read() })
}

/// For how many bytes `data` from `later` on is the same as from `earlier` on.
#[inline(always)]
fn common_len(vectors: impl Vectors, data: &[u8], earlier: usize, later: usize) -> usize {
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

/// How many bytes before `at`, at most `most`, match `offset` bytes earlier too.
#[inline(always)]
fn common_len_before(data: &[u8], at: usize, offset: usize, most: usize) -> usize {
    let mut len = 0;
    while let Some(earlier) = (at - offset - len).checked_sub(8) {
        let differences = word(data, earlier) ^ word(data, earlier + offset);
        len += differences.leading_zeros() as usize / 8;
        // One test, which is seldom false.
        if differences | u64::from(len >= most) != 0 {
            break;
        }
    }
    len.min(most)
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

/// Prices are in this part of a bit.
const BIT: i32 = 8;

/// What the codes of a match take, with a recent offset and with a new one but for its extra bits.
const RECENT_PRICE: i32 = 11 * BIT;
const NEW_PRICE: i32 = 12 * BIT;

/// A match this long is taken at once, and only its ends are remembered.
const LONG_ENOUGH: usize = 128;

/// The table is too large for the nearest cache, so a bucket is fetched so many positions early.
const LAZY_AHEAD: usize = 12;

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
            (offer.saving > best.saving) & (len >= 3),
            offer,
            *best,
        );
    }
}
