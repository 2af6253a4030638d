//! The first pass of the quick search: what each position of a stretch finds in the table.

use std::hint::select_unpredictable as select;

use super::keys::{TILE, hash_tile};
use crate::kernel::Cpu;
use crate::kernel::vectors::{Vectors, WIDE, WORDS, with_wide_vectors};

/// The positions that are looked up before they are parsed.
pub(super) const STRETCH: usize = 125 * TILE;

/// A match may begin so many bytes before its candidate, so no candidate leads to the first so many.
pub(super) const BACK: usize = 8;

/// A larger table would find little more in a frame, and leave the second cache.
const MAX_BITS: u32 = 16;

/// They follow the table's own: one for each position of two tiles.
const SPARE_SLOTS: usize = 2 * TILE;

/// For each position of a stretch and a little beyond: an offset that is safe to try and a 1, or two zeros.
#[repr(C, align(64))]
pub(super) struct Candidates {
    pub offsets: [u32; STRETCH + WIDE],
    pub flags: [u8; STRETCH + WIDE],
}

#[repr(C, align(64))]
struct Tile {
    slots: [u32; TILE],
    entries: [u32; TILE],
}

pub(super) struct Lookup {
    candidates: Box<Candidates>,
    tiles: [Tile; 2],
    /// By the high half of a key's hash: where it was last seen, plus the low half shifted up. So an
    /// entry less the one before is an offset if the keys were the same, and seldom one if not.
    table: Vec<u32>,
}

impl Default for Lookup {
    fn default() -> Self {
        Self {
            // SAFETY: they are only integers.
            candidates: unsafe { Box::new_zeroed().assume_init() },
            tiles: [(); 2].map(|()| Tile { slots: [0; _], entries: [0; _] }),
            table: Vec::new(),
        }
    }
}

impl Lookup {
    /// Gets ready for so many bytes.
    pub fn clear(&mut self, len: usize) {
        let bits = (2 * len).next_power_of_two().ilog2().clamp(6, MAX_BITS);
        self.table.clear();
        self.table.resize((1 << bits) + SPARE_SLOTS, 1 << 31);
    }

    /// Enters `len` positions of `data` from `base` on, which is at least [`BACK`], and returns their candidates.
    pub fn run(
        &mut self,
        cpu: Cpu,
        data: &[u8],
        base: usize,
        len: usize,
        key_len: usize,
    ) -> &Candidates {
        assert!(base >= BACK && self.table.len() > SPARE_SLOTS + 1);
        with_wide_vectors!(cpu, |vectors| self.fill(vectors, data, base, len, key_len));
        self.candidates.offsets[len..][..WIDE].fill(0);
        self.candidates.flags[len..][..WIDE].fill(0);
        &self.candidates
    }

    #[inline(always)]
    fn fill(
        &mut self,
        vectors: impl Vectors,
        data: &[u8],
        base: usize,
        len: usize,
        key_len: usize,
    ) {
        let Self { candidates, tiles, table } = self;
        let Candidates { offsets, flags } = &mut **candidates;
        let (count, mut hashes) = (len.div_ceil(TILE), [1; WORDS + TILE]);
        // The hashing is a tile ahead, and the sifting a tile behind, so that no load waits for a store.
        for step in 0..count + 2 {
            if let Some(tile) = step.checked_sub(2) {
                let (offsets, flags) =
                    (&mut offsets.as_chunks_mut().0[tile], &mut flags.as_chunks_mut().0[tile]);
                sift(&tiles[tile % 2].entries, base + tile * TILE, offsets, flags);
            }
            if step < count {
                hashes.copy_within(TILE.., 0);
                hash_tile(
                    vectors,
                    data,
                    base + step * TILE,
                    key_len,
                    &mut hashes[WORDS..].as_chunks_mut().0[0],
                );
                tiles[step % 2].fill(&hashes, base + step * TILE, step % 2, table);
            }
            if let Some(tile) = step.checked_sub(1).filter(|&tile| tile < count) {
                // SAFETY: `fill` gives only slots of this table.
                unsafe { tiles[tile % 2].swap(table, &mut offsets.as_chunks_mut().0[tile]) };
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

    /// Puts what each slot has in `old`, and most entries in their slots.
    ///
    /// # Safety
    ///
    /// The slots must be within the `table`.
    #[inline(always)]
    unsafe fn swap(&self, table: &mut [u32], old: &mut [u32; TILE]) {
        /// Stores bound this loop, and a match that begins at one of the others is found a byte later.
        const ENTERED: [bool; 8] = [true, true, false, true, true, false, true, false];
        const GROUP: usize = ENTERED.len();
        let groups =
            self.slots.as_chunks::<GROUP>().0.iter().zip(self.entries.as_chunks::<GROUP>().0);
        for ((&slots, entries), old) in groups.zip(old.as_chunks_mut::<GROUP>().0) {
            for at in 0..GROUP {
                // SAFETY: the caller vouches for the slot.
                let slot = unsafe { table.get_unchecked_mut(slots[at] as usize) };
                old[at] = *slot;
                if ENTERED[at] {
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
