//! The LZ77 matcher.
//!
//! # How it works
//!
//! The data is taken in *chunks* of 32,000 bytes, and each chunk goes through two passes.
//!
//! 1. **Lookup** (`lookup.rs`). Every position's *key*, its next 4 to 16 bytes, is hashed and
//!    looked up in a hash table, which holds the latest position with that hash. The result is an
//!    array with a *candidate* offset for each position, or 0.
//! 2. **Parse** (this file and `parts.rs`). The chunk is divided into 16 *parts*, which are parsed
//!    side by side, in rounds. In a round, each part compares 64 bytes for five options: its two
//!    most recent offsets, and the candidates at three consecutive positions. Then all parts choose
//!    at once, by the bits that each option saves, and move past their choice.
//!
//! Last, the parts' matches are joined in order. A match may have run on into the next part, so
//! that part's first matches are trimmed or dropped.
//!
//! # How it differs from a textbook hash chain
//!
//! The textbook matcher hashes one position, follows its chain, compares, emits a match and moves
//! on. Each step waits for the load before it, and whether there is a match is a branch that the
//! processor often mispredicts. On a modern core those stalls take most of the time. So here:
//!
//! - Lookups do not depend on the parse. They are all independent, so their cache misses overlap,
//!   and the hashing is vector code. The price is that positions within long matches are looked up
//!   too.
//! - A table entry also holds 16 bits of the hash, so that a collision is rejected without reading
//!   the data.
//! - The 16 parses are independent, so their loads overlap, and choosing has no branches.
//! - Lazy matching is not a second search. Three positions are weighed in one step, and each is
//!   also extended backwards by up to 8 bytes.
//! - There is no separate chain array. The *deep* search keeps the candidates of all earlier
//!   chunks, and those are the chain: a candidate's own candidate is the next older occurrence of
//!   the key.
//! - There is no sliding window. A match may reach back to the start of the data, at most 1 MiB.
//!
//! Each position costs a bounded amount of work, so the time is linear whatever the data is.

use std::hint::select_unpredictable as select;
use std::num::NonZero;

use super::MatchSettings;
use super::codes::{MIN_LEN, Match};
use super::keys::common_len;
use super::lookup::{CHUNK_LEN, Candidates, LOOKBEHIND, Lookup};
use super::parts::{Comparison, Comparisons, LOOKAHEAD, MatchOption, PART_LEN, PARTS, Parts};
use super::streams::StreamWriter;
use crate::kernel::Cpu;
use crate::kernel::vectors::{VECTOR, Vectors, WIDE, with_vectors, with_wide_vectors};

/// The most matches that a part can have, with one more slot for a round in which it takes none.
const MAX_MATCHES_IN_PART: usize = PART_LEN / MIN_LEN as usize + 2;

/// The bytes that a round may read from a part's position on.
const MAX_READ_AHEAD: usize = VECTOR + LOOKAHEAD + WIDE;

/// The occurrences of a key that the deep search compares. More find longer matches, and each adds
/// three comparisons to every round.
const CHAIN_DEPTH: usize = 5;
/// The most bytes that it compares at each of them. A longer match is extended in later rounds.
const MAX_COMPARED_LEN: usize = 4 * WIDE;

/// The matcher's memory, which is kept from call to call.
pub(super) struct MatchFinder {
    lookup: Lookup,
    matches: Box<[[Match; MAX_MATCHES_IN_PART]; PARTS]>,
}

impl MatchFinder {
    pub fn new() -> Self {
        // SAFETY: they are only integers. Zeroed pages cost nothing until they are touched.
        Self { lookup: Lookup::default(), matches: unsafe { Box::new_zeroed().assume_init() } }
    }

    pub fn run(
        &mut self,
        cpu: Cpu,
        data: &[u8],
        settings: MatchSettings,
        writer: &mut StreamWriter,
    ) {
        self.lookup.clear(data.len(), settings);
        let matches = &mut *self.matches;
        let (mut base, mut parts) = (LOOKBEHIND, Parts::new(settings));
        while base < data.len() {
            let len = CHUNK_LEN.min(data.len() - base);
            let candidates = self.lookup.run(cpu, data, base..base + len, settings);
            parts.divide(base..base + len);
            with_wide_vectors!(cpu, |vectors| match settings.is_deep {
                true => Parser::<_, true> { vectors, data, candidates }.run(&mut parts, matches),
                false => Parser::<_, false> { vectors, data, candidates }.run(&mut parts, matches),
            });
            for (matches, len) in matches.iter_mut().zip(parts.len) {
                let previous_end = writer.position() as u32;
                writer.add(
                    cpu,
                    data,
                    fit_to_neighbours(cpu, data, previous_end, &mut matches[..len as usize]),
                );
            }
            base = writer.position().max(base + len);
        }
    }
}

/// A part's `matches`, without what the parts before have covered up to `previous_end`, and with
/// the last extended as far as it goes.
fn fit_to_neighbours<'m>(
    cpu: Cpu,
    data: &[u8],
    previous_end: u32,
    matches: &'m mut [Match],
) -> &'m [Match] {
    let covered = matches.iter().take_while(|each| each.end < previous_end + MIN_LEN).count();
    let matches = &mut matches[covered..];
    matches.iter_mut().take(1).for_each(|first| first.start = first.start.max(previous_end));
    if let Some(Match { end, offset, .. }) = matches.last_mut() {
        let (earlier, later) = ((*end - *offset) as usize, *end as usize);
        *end += with_vectors!(cpu, |vectors| common_len(vectors, data, earlier, later)) as u32;
    }
    matches
}

/// The parts whose bits are in `set`.
#[inline(always)]
fn parts_in(mut set: u16) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let part = NonZero::new(set)?.trailing_zeros();
        set &= set - 1;
        Some(part as usize)
    })
}

struct Parser<'a, V, const IS_DEEP: bool> {
    vectors: V,
    data: &'a [u8],
    candidates: Candidates<'a>,
}

impl<V: Vectors, const IS_DEEP: bool> Parser<'_, V, IS_DEEP> {
    /// Parses all `parts` to their ends. Each one's `matches` are in order and do not overlap.
    #[inline(always)]
    fn run(self, parts: &mut Parts, matches: &mut [[Match; MAX_MATCHES_IN_PART]; PARTS]) {
        let (mut comparisons, mut active) = (Comparisons::default(), u16::MAX);
        while active != 0 {
            for part in parts_in(active) {
                let (slot, last) = parts.last_match(part);
                matches[part][slot] = last;
                if parts.at[part] >= parts.end[part] {
                    std::hint::cold_path();
                    active ^= 1 << part;
                } else if last.end as usize + MAX_READ_AHEAD > self.data.len() {
                    std::hint::cold_path();
                    self.begin_round::<true>(parts, part, &mut comparisons);
                } else {
                    self.begin_round::<false>(parts, part, &mut comparisons);
                }
            }
            if IS_DEEP {
                self.choose_deeply(parts, active, &mut comparisons);
            } else {
                for part in 0..PARTS {
                    parts.take(part, parts.best(part, &comparisons), comparisons.next[part]);
                }
            }
        }
    }

    /// Each part takes the best of its options, including those further along its candidates'
    /// chains.
    #[inline(always)]
    fn choose_deeply(
        &self,
        parts: &mut Parts,
        mut chained: u16,
        comparisons: &mut Comparisons<IS_DEEP>,
    ) {
        let mut best = MatchOption::default();
        for part in 0..PARTS {
            best.set(part, parts.best(part, comparisons));
        }
        for _ in 1..CHAIN_DEPTH {
            // Every part's data is prefetched before the first is compared, so that the misses
            // overlap.
            for part in parts_in(chained) {
                chained ^= u16::from(!self.follow_chains(parts, part, comparisons)) << part;
            }
            if chained == 0 {
                break;
            }
            for part in parts_in(chained) {
                let first = (parts.at[part] + comparisons.next[part]) as usize - LOOKBEHIND;
                for (which, comparison) in comparisons.candidates.iter_mut().enumerate() {
                    let offset = comparisons.offsets[which][part] as u32;
                    self.compare::<true>(first + which, offset, part, comparison);
                }
            }
            for part in 0..PARTS {
                best.set(part, parts.improved(part, comparisons, best.get(part)));
            }
        }
        for part in 0..PARTS {
            parts.take(part, best.get(part), comparisons.next[part]);
        }
    }

    /// Finds the next candidates of a `part` that is not at its end, and compares the bytes for all
    /// its options. Unless `IS_NEAR_END`, the data must have [`MAX_READ_AHEAD`] bytes from the
    /// part's position on.
    #[inline(always)]
    fn begin_round<const IS_NEAR_END: bool>(
        &self,
        parts: &Parts,
        part: usize,
        comparisons: &mut Comparisons<IS_DEEP>,
    ) {
        let (vectors, at) = (self.vectors, parts.at[part] as u32 as usize);
        // SAFETY: the parts end within the chunk.
        let (flags, offsets) = unsafe { self.candidates.from(at) };
        let next = vectors.equal(vectors.load(flags), vectors.splat(0)).trailing_ones() as usize;
        comparisons.next[part] = next as i32;
        for (recent, offsets) in comparisons.recent.iter_mut().zip(&parts.recent) {
            self.compare::<IS_NEAR_END>(at, offsets[part] as u32, part, recent);
        }
        for (which, comparison) in comparisons.candidates.iter_mut().enumerate() {
            let offset = offsets[next + which];
            comparisons.offsets[which][part] = offset as i32;
            self.compare::<IS_NEAR_END>(at + next + which - LOOKBEHIND, offset, part, comparison);
        }
    }

    /// Replaces each candidate with the next older occurrence of its key. Returns whether any is
    /// left.
    #[inline(always)]
    fn follow_chains(
        &self,
        parts: &Parts,
        part: usize,
        comparisons: &mut Comparisons<IS_DEEP>,
    ) -> bool {
        let (first, mut any) = ((parts.at[part] + comparisons.next[part]) as usize, 0);
        for which in 0..LOOKAHEAD {
            let near = comparisons.offsets[which][part] as u32;
            let more = self.candidates.earlier(first + which - near as usize);
            let offset = select((near != 0) & (more != 0), near + more, 0);
            let source = first + which - offset as usize;
            self.vectors.prefetch(self.data, source - LOOKBEHIND);
            self.vectors.prefetch(self.data, source - LOOKBEHIND + WIDE - 1);
            self.candidates.prefetch(self.vectors, source);
            (comparisons.offsets[which][part], any) = (offset as i32, any | offset);
        }
        any != 0
    }

    /// Compares the bytes from `at` on with those `offset` before, which must be within the data.
    #[inline(always)]
    fn compare<const IS_NEAR_END: bool>(
        &self,
        at: usize,
        offset: u32,
        part: usize,
        comparison: &mut Comparison<IS_DEEP>,
    ) {
        let (data, earlier) = (self.data, at - offset as usize);
        comparison.same[part] = if IS_NEAR_END && at + WIDE > data.len() {
            same_in_tail(data, earlier, at)
        } else {
            // SAFETY: `at` has `WIDE` bytes after it, and no offset is greater than its position.
            let [here, there] = [at, earlier].map(|at| unsafe { &*data.as_ptr().add(at).cast() });
            self.vectors.equal_wide(here, there)
        };
        if IS_DEEP {
            comparison.beyond[part] = 0;
            if ((comparison.same[part] >> VECTOR) as u32 == u32::MAX) & (offset != 0) {
                let near = &data[..data.len().min(at + MAX_COMPARED_LEN)];
                comparison.beyond[part] =
                    common_len(self.vectors, near, earlier + WIDE, at + WIDE) as i32;
            }
        }
    }
}

#[cold]
fn same_in_tail(data: &[u8], earlier: usize, later: usize) -> u64 {
    let Some(here) = data.get(later..) else { return 0 };
    here.iter().zip(&data[earlier..]).rfold(0, |same, (a, b)| same << 1 | u64::from(a == b))
}
