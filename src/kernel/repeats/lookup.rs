//! The first pass of the search: what each position of a stretch finds in the table.

use std::hint::select_unpredictable as select;
use std::ops::Range;

use super::Search;
use super::keys::{TILE, hash_tile};
use crate::kernel::Cpu;
use crate::kernel::vectors::{VECTOR, Vectors, WIDE, WORDS, with_wide_vectors};

/// The positions that are looked up before they are parsed.
pub(in crate::kernel) const STRETCH: usize = 125 * TILE;

/// A match may begin so many bytes before its candidate, so no candidate leads to the first so many.
pub(super) const BACK: usize = 8;

/// The table's size in the quick search, where it must stay in the second cache, and in the deep one.
const MAX_BITS: [u32; 2] = [16, 18];

/// Which of each eight positions the quick search enters. Stores bound its speed, and a match that
/// begins at one of the others is found a byte later.
const SOME: u8 = 0b0101_1011;

/// They follow the table's own: one for each position of two tiles.
const SPARE_SLOTS: usize = 2 * TILE;

/// What the positions of a stretch have found, and [`WIDE`] more that have found nothing.
#[derive(Clone, Copy)]
pub(super) struct Candidates<'a> {
    /// For each position from `origin` on, an offset that is safe to try, or 0. That is the start
    /// of the stretch, or in a deep search [`BACK`].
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
    /// It must be within the stretch.
    #[inline(always)]
    pub unsafe fn from(self, at: usize) -> (&'a [u8; VECTOR], &'a [u32; WIDE]) {
        // SAFETY: both have `WIDE` items after the stretch.
        unsafe {
            let flags = &*self.flags.as_ptr().add(at - self.base).cast();
            (flags, &*self.offsets.as_ptr().add(at - self.origin).cast())
        }
    }

    /// In a deep search, the offset of any position so far.
    #[inline(always)]
    pub fn earlier(self, at: usize) -> u32 {
        self.offsets[at - BACK]
    }

    #[inline(always)]
    pub fn prefetch(self, vectors: impl Vectors, at: usize) {
        vectors.prefetch(self.offsets, at - BACK);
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
    /// By the high bits of a key's hash: where it was last seen, plus the low half shifted up. So an
    /// entry less the one before is an offset if the keys were the same, and seldom one if not.
    table: Vec<u32>,
}

impl Lookup {
    /// Gets ready for a `search` of so many bytes.
    pub fn clear(&mut self, len: usize, search: Search) {
        let bits =
            (2 * len).next_power_of_two().ilog2().clamp(6, MAX_BITS[usize::from(search.is_deep)]);
        self.table.clear();
        self.table.resize((1 << bits) + SPARE_SLOTS, 1 << 31);
        // A chain may lead to a position that a long match has passed over.
        if search.is_deep {
            self.offsets.clear();
        }
        let kept = if search.is_deep { len } else { len.min(STRETCH) };
        self.offsets.resize(self.offsets.len().max(kept + 2 * TILE), 0);
        self.flags.resize(self.flags.len().max(len.min(STRETCH) + 2 * TILE), 0);
    }

    /// Enters a `stretch` of `data`, from [`BACK`] on or later.
    pub fn run(
        &mut self,
        cpu: Cpu,
        data: &[u8],
        stretch: Range<usize>,
        search: Search,
    ) -> Candidates<'_> {
        assert!(stretch.start >= BACK && self.table.len() > SPARE_SLOTS + 1);
        let (base, len, table) = (stretch.start, stretch.len(), &mut self.table[..]);
        let origin = if search.is_deep { BACK } else { base };
        let (offsets, flags) = (aligned(&mut self.offsets), aligned(&mut self.flags));
        let new = &mut offsets[base - origin..];
        let pass = Pass { data, stretch, key_len: search.key_len, table, offsets: new, flags };
        with_wide_vectors!(cpu, |vectors| match search.is_deep {
            true => pass.run::<{ u8::MAX }>(vectors),
            false => pass.run::<SOME>(vectors),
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

/// The work on one stretch, whose `offsets` and `flags` are to be set.
struct Pass<'a> {
    data: &'a [u8],
    stretch: Range<usize>,
    key_len: usize,
    table: &'a mut [u32],
    offsets: &'a mut [u32],
    flags: &'a mut [u8],
}

impl Pass<'_> {
    /// The bits of `ENTERED` say which of each eight positions go in the table.
    #[inline(always)]
    fn run<const ENTERED: u8>(self, vectors: impl Vectors) {
        let Self { data, stretch, key_len, table, offsets, flags } = self;
        let (offsets, flags) = (offsets.as_chunks_mut().0, flags.as_chunks_mut().0);
        let (count, mut hashes) = (stretch.len().div_ceil(TILE), [1; WORDS + TILE]);
        let mut tiles = [const { Tile { slots: [0; _], entries: [0; _] } }; 2];
        let start = |tile: usize| stretch.start + tile * TILE;
        // The hashing is a tile ahead, and the sifting a tile behind, so that no load waits for a store.
        for step in 0..count + 2 {
            if let Some(tile) = step.checked_sub(2) {
                sift(&tiles[tile % 2].entries, start(tile), &mut offsets[tile], &mut flags[tile]);
            }
            if step < count {
                hashes.copy_within(TILE.., 0);
                let new = &mut hashes[WORDS..].as_chunks_mut().0[0];
                hash_tile(vectors, data, start(step), key_len, new);
                tiles[step % 2].fill(&hashes, start(step), step % 2, table);
            }
            if let Some(tile) = step.checked_sub(1).filter(|&tile| tile < count) {
                // SAFETY: `fill` gives only slots of this table.
                unsafe { tiles[tile % 2].swap::<ENTERED>(table, &mut offsets[tile]) };
            }
        }
    }
}

impl Tile {
    /// Sets the tile from `start` on, by its `hashes`, which follow the last few of the tile before.
    ///
    /// Within a run all keys have one slot, and each lookup would wait for the one before. So a key
    /// that is the same [`WORDS`] bytes earlier gets a spare slot, which is made to say just that.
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

    /// Puts what each slot has in `old`, and the entries that are `ENTERED` in their slots.
    ///
    /// # Safety
    ///
    /// The slots must be within the `table`.
    #[inline(always)]
    unsafe fn swap<const ENTERED: u8>(&self, table: &mut [u32], old: &mut [u32; TILE]) {
        const GROUP: usize = u8::BITS as usize;
        let groups =
            self.slots.as_chunks::<GROUP>().0.iter().zip(self.entries.as_chunks::<GROUP>().0);
        for ((&slots, entries), old) in groups.zip(old.as_chunks_mut::<GROUP>().0) {
            for at in 0..GROUP {
                // SAFETY: the caller vouches for the slot.
                let slot = unsafe { table.get_unchecked_mut(slots[at] as usize) };
                old[at] = *slot;
                if ENTERED >> at & 1 == 1 {
                    *slot = entries[at];
                }
            }
        }
    }
}

/// Turns the entries that were found, from `start` on, into `offsets` and their `flags`.
#[inline(always)]
fn sift(entries: &[u32; TILE], start: usize, offsets: &mut [u32; TILE], flags: &mut [u8; TILE]) {
    for at in 0..TILE {
        let offset = entries[at].wrapping_sub(offsets[at]);
        let is_offset = offset.wrapping_sub(1) < (start - BACK) as u32 + at as u32;
        offsets[at] = select(is_offset, offset, 0);
        flags[at] = is_offset.into();
    }
}
