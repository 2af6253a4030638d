//! The matcher's first pass: looking up every position of a chunk in the hash table.
//!
//! # The table
//!
//! It has one 32-bit entry for each value of a hash's high bits, and no chains or buckets. An entry
//! is the position at which a key was last seen, plus the low 16 bits of its hash shifted up by 16.
//! So subtracting the old entry from the new one gives the offset if those hash bits agree. If they
//! differ, it gives a number that is nearly always too large to be an offset, which rejects a
//! collision without reading the data.
//!
//! # The pipeline
//!
//! The work goes in *tiles* of 256 positions, in three steps: hash the keys, exchange the entries
//! with the table, and turn the old entries into offsets. The first and the last are vector code.
//! Three tiles are under way at once, so that no step loads what the step before has only just
//! stored.

use std::hint::select_unpredictable as select;
use std::ops::Range;

use super::MatchSettings;
use super::keys::{TILE, hash_tile};
use crate::kernel::Cpu;
use crate::kernel::vectors::{VECTOR, Vectors, WIDE, WORDS, with_wide_vectors};

/// The positions in a chunk. Their offsets and flags take 160 KB, which stays in the L2 cache until
/// the parse reads them.
pub(in crate::kernel) const CHUNK_LEN: usize = 125 * TILE;

/// The most bytes that a match is extended backwards from its candidate position. The comparison
/// reads that far before both copies, so no candidate points into the data's first `LOOKBEHIND`
/// bytes.
pub(super) const LOOKBEHIND: usize = 8;

/// The most bits in an index of the table. The quick search's 256 KiB stay in the L2 cache. One
/// more bit finds a few more distant matches, and slows every lookup.
const MAX_QUICK_BITS: u32 = 16;
const MAX_DEEP_BITS: u32 = 18;

/// Which of each eight positions the quick search inserts into the table; all are looked up. Stores
/// limit its speed. A match whose source was not inserted is found a byte later, and extended
/// backwards.
const QUICK_INSERT_MASK: u8 = 0b0101_1011;

/// Extra slots after the table's own, for keys within runs: one for each position of two tiles. See
/// [`Tile::fill`].
const SPARE_SLOTS: usize = 2 * TILE;

/// The candidates of a chunk's positions, followed by [`WIDE`] empty ones.
#[derive(Clone, Copy)]
pub(super) struct Candidates<'a> {
    /// For each position from `origin` on, an offset that is safe to try, or 0. That is the start
    /// of the chunk, or in a deep search [`LOOKBEHIND`].
    offsets: &'a [u32],
    origin: usize,
    /// For each position from `base` on, whether it has an offset.
    flags: &'a [u8],
    base: usize,
}

impl<'a> Candidates<'a> {
    /// The flags and the offsets from `at` on.
    ///
    /// # Safety
    ///
    /// It must be within the chunk.
    #[inline(always)]
    pub unsafe fn from(self, at: usize) -> (&'a [u8; VECTOR], &'a [u32; WIDE]) {
        // SAFETY: both have `WIDE` items after the chunk.
        unsafe {
            let flags = &*self.flags.as_ptr().add(at - self.base).cast();
            (flags, &*self.offsets.as_ptr().add(at - self.origin).cast())
        }
    }

    /// In a deep search, the offset of any position so far.
    #[inline(always)]
    pub fn earlier(self, at: usize) -> u32 {
        self.offsets[at - LOOKBEHIND]
    }

    #[inline(always)]
    pub fn prefetch(self, vectors: impl Vectors, at: usize) {
        vectors.prefetch(self.offsets, at - LOOKBEHIND);
    }
}

#[repr(C, align(64))]
struct Tile {
    slots: [u32; TILE],
    entries: [u32; TILE],
}

#[derive(Default)]
pub(super) struct Lookup {
    offsets: Vec<u32>,
    flags: Vec<u8>,
    /// The hash table, and then the spare slots.
    table: Vec<u32>,
}

impl Lookup {
    /// Empties the table for a search of `len` bytes.
    pub fn clear(&mut self, len: usize, settings: MatchSettings) {
        let max_bits = if settings.is_deep { MAX_DEEP_BITS } else { MAX_QUICK_BITS };
        let bits = (2 * len).next_power_of_two().ilog2().clamp(6, max_bits);
        self.table.clear();
        self.table.resize((1 << bits) + SPARE_SLOTS, 1 << 31);
        // A chain may lead to a position that a long match has passed over.
        if settings.is_deep {
            self.offsets.clear();
        }
        let kept = if settings.is_deep { len } else { len.min(CHUNK_LEN) };
        self.offsets.resize(self.offsets.len().max(kept + 2 * TILE), 0);
        self.flags.resize(self.flags.len().max(len.min(CHUNK_LEN) + 2 * TILE), 0);
    }

    /// Looks up and inserts the positions in a `chunk` of `data`, which begins at [`LOOKBEHIND`] or
    /// later.
    pub fn run(
        &mut self,
        cpu: Cpu,
        data: &[u8],
        chunk: Range<usize>,
        settings: MatchSettings,
    ) -> Candidates<'_> {
        assert!(chunk.start >= LOOKBEHIND && self.table.len() > SPARE_SLOTS + 1);
        let (base, len, table) = (chunk.start, chunk.len(), &mut self.table[..]);
        let origin = if settings.is_deep { LOOKBEHIND } else { base };
        let (offsets, flags) = (aligned(&mut self.offsets), aligned(&mut self.flags));
        let new = &mut offsets[base - origin..];
        let pass = Pass { data, chunk, key_len: settings.key_len, table, offsets: new, flags };
        with_wide_vectors!(cpu, |vectors| match settings.is_deep {
            true => pass.run::<{ u8::MAX }>(vectors),
            false => pass.run::<QUICK_INSERT_MASK>(vectors),
        });
        new[len..][..WIDE].fill(0);
        flags[len..][..WIDE].fill(0);
        Candidates { offsets, origin, flags, base }
    }
}

/// The `items` from the first cache line on.
fn aligned<T>(items: &mut [T]) -> &mut [T] {
    let skipped = items.as_ptr().align_offset(WIDE);
    &mut items[skipped..]
}

/// The work on one chunk, whose `offsets` and `flags` are to be set.
struct Pass<'a> {
    data: &'a [u8],
    chunk: Range<usize>,
    key_len: usize,
    table: &'a mut [u32],
    offsets: &'a mut [u32],
    flags: &'a mut [u8],
}

impl Pass<'_> {
    /// The bits of `INSERT_MASK` say which of each eight positions go in the table.
    #[inline(always)]
    fn run<const INSERT_MASK: u8>(self, vectors: impl Vectors) {
        let Self { data, chunk, key_len, table, offsets, flags } = self;
        let (offsets, flags) = (offsets.as_chunks_mut().0, flags.as_chunks_mut().0);
        let (count, mut hashes) = (chunk.len().div_ceil(TILE), [1; WORDS + TILE]);
        let mut tiles = [const { Tile { slots: [0; _], entries: [0; _] } }; 2];
        let start = |tile: usize| chunk.start + tile * TILE;
        // Each step finishes one tile, hashes the one two further on, and exchanges the one
        // between.
        for step in 0..count + 2 {
            if let Some(tile) = step.checked_sub(2) {
                entries_to_offsets(
                    &tiles[tile % 2].entries,
                    start(tile),
                    &mut offsets[tile],
                    &mut flags[tile],
                );
            }
            if step < count {
                hashes.copy_within(TILE.., 0);
                let new = &mut hashes[WORDS..].as_chunks_mut().0[0];
                hash_tile(vectors, data, start(step), key_len, new);
                tiles[step % 2].fill(&hashes, start(step), step % 2, table);
            }
            if let Some(tile) = step.checked_sub(1).filter(|&tile| tile < count) {
                // SAFETY: `fill` gives only slots of this table.
                unsafe { tiles[tile % 2].swap::<INSERT_MASK>(table, &mut offsets[tile]) };
            }
        }
    }
}

impl Tile {
    /// Works out the slot and the entry of each position from `start` on. Its `hashes` follow the
    /// last few of the tile before.
    ///
    /// Within a run all keys have the same slot, and each lookup would wait for the store before
    /// it. So a key that also occurs [`WORDS`] bytes earlier gets a spare slot of its own, which is
    /// preset to give that offset.
    #[inline(always)]
    fn fill(
        &mut self,
        hashes: &[u32; WORDS + TILE],
        start: usize,
        parity: usize,
        table: &mut [u32],
    ) {
        let bits = (table.len() - SPARE_SLOTS).ilog2();
        let spare = (1 << bits) + parity * TILE;
        let spares: &mut [u32; TILE] =
            table[spare..].first_chunk_mut().expect("there are spare slots");
        for at in 0..TILE {
            let hash = hashes[WORDS + at];
            self.slots[at] =
                select(hash == hashes[at], spare as u32 + at as u32, hash >> (u32::BITS - bits));
            self.entries[at] = (hash << 16).wrapping_add(start as u32 + at as u32);
            spares[at] = self.entries[at].wrapping_sub(WORDS as u32);
        }
    }

    /// Reads each slot into `old`, and stores the entries that `INSERT_MASK` picks.
    ///
    /// # Safety
    ///
    /// The slots must be within the `table`.
    #[inline(always)]
    unsafe fn swap<const INSERT_MASK: u8>(&self, table: &mut [u32], old: &mut [u32; TILE]) {
        const GROUP: usize = u8::BITS as usize;
        let groups =
            self.slots.as_chunks::<GROUP>().0.iter().zip(self.entries.as_chunks::<GROUP>().0);
        for ((&slots, entries), old) in groups.zip(old.as_chunks_mut::<GROUP>().0) {
            for at in 0..GROUP {
                // SAFETY: the caller vouches for the slot.
                let slot = unsafe { table.get_unchecked_mut(slots[at] as usize) };
                old[at] = *slot;
                if INSERT_MASK >> at & 1 == 1 {
                    *slot = entries[at];
                }
            }
        }
    }
}

/// `offsets` holds the old entries for the positions from `start` on. Replaces each with its
/// offset, or with 0 if it gives none that is safe to try, and sets the `flags` to match.
#[inline(always)]
fn entries_to_offsets(
    entries: &[u32; TILE],
    start: usize,
    offsets: &mut [u32; TILE],
    flags: &mut [u8; TILE],
) {
    for at in 0..TILE {
        let offset = entries[at].wrapping_sub(offsets[at]);
        let is_offset = offset.wrapping_sub(1) < (start - LOOKBEHIND) as u32 + at as u32;
        offsets[at] = select(is_offset, offset, 0);
        flags[at] = is_offset.into();
    }
}
