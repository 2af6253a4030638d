//! A table that turns the next few bits into all the symbols whose codes fit in them.

use std::ops::Add;

use arrayvec::ArrayVec;

use super::{Code, Tree};

/// The low bits of an entry, which hold how many bits its codes take.
const USED_BITS: u32 = 6;

/// An integer that holds, from its low end: the bits used, the number of symbols, and the symbols,
/// of which the first is in the highest byte.
///
/// The bits used come first because a shift instruction reads just the low six bits of its count.
/// All three fields add up, so the entry for a string of symbols is the sum of theirs.
pub(crate) trait Entry: Copy + Default + Add<Output = Self> {
    /// The most symbols that an entry holds.
    const SYMBOLS: usize;

    /// The entry for one symbol, in the given place.
    fn new(place: usize, byte: u8, len: u8) -> Self;

    /// The number of bits that the codes take.
    fn used(self) -> u32;

    /// The number of symbols, in an entry that has any.
    fn count(self) -> usize;

    /// An integer whose first bytes in memory are the symbols.
    fn symbols(self) -> Self;

    /// The first symbol.
    fn first(self) -> u8;
}

macro_rules! entry {
    ($int:ty, $symbols:expr) => {
        impl Entry for $int {
            const SYMBOLS: usize = $symbols;

            #[inline(always)]
            fn new(place: usize, byte: u8, len: u8) -> Self {
                let shift = Self::BITS as usize - 8 * (place + 1);
                Self::from(byte) << shift | 1 << USED_BITS | Self::from(len)
            }

            #[inline(always)]
            fn used(self) -> u32 {
                self as u32 % (1 << USED_BITS)
            }

            #[inline(always)]
            fn count(self) -> usize {
                if Self::SYMBOLS == 1 {
                    return 1;
                }
                ((self & Self::MAX >> (8 * Self::SYMBOLS)) >> USED_BITS) as usize
            }

            #[inline(always)]
            fn symbols(self) -> Self {
                self.to_be()
            }

            #[inline(always)]
            fn first(self) -> u8 {
                self.to_be_bytes()[0]
            }
        }
    };
}

entry!(u16, 1);
entry!(u32, 3);
entry!(u64, 6);

/// An entry for each value of the next `bits` bits. Building it again reuses its memory.
///
/// An entry uses at most `bits` bits. It has no symbol only where a longer code begins.
#[derive(Default)]
pub(crate) struct DecodeTable<E> {
    /// The table for k bits is at 2^k..2^(k + 1). The smaller ones serve to build the largest.
    tables: Vec<E>,
    spare: Vec<E>,
    bits: u32,
}

impl<E: Entry> DecodeTable<E> {
    /// Fills the table from `tree`, which must have a branch.
    /// An entry that can hold only one symbol takes no code of more than `bits`.
    #[inline(always)]
    pub fn build(&mut self, tree: &Tree, bits: u32) {
        assert!(tree.leaves().len() > 1);
        self.bits = bits;
        for tables in [&mut self.tables, &mut self.spare] {
            tables.resize(tables.len().max(2 << bits), E::default());
        }
        if E::SYMBOLS == 1 {
            // From left to right, each leaf has the next of the entries.
            let mut rest = &mut self.tables[1 << bits..];
            for leaf in tree.leaves() {
                let entries;
                (entries, rest) = rest.split_at_mut(1 << (bits - u32::from(leaf.depth)));
                entries.fill(E::new(0, leaf.byte, leaf.depth));
            }
            return;
        }
        let mut codes: ArrayVec<(u8, Code), 256> = tree.codes().collect();
        codes.sort_unstable_by_key(|(_, code)| code.len);
        let shortest = u32::from(codes[0].1.len);

        // From the last place to the first: what k bits give from one place on is a symbol, then
        // what the bits after its code give from the next place on.
        let places = E::SYMBOLS.min((bits / shortest).max(1) as usize);
        for place in (0..places).rev() {
            std::mem::swap(&mut self.tables, &mut self.spare);
            let fewest_bits = if place == 0 { bits } else { 0 };
            for k in fewest_bits..=bits - place as u32 * shortest {
                let table = &mut self.tables[1 << k..2 << k];
                table.fill(E::default());
                for &(byte, code) in codes.iter().take_while(|(_, code)| u32::from(code.len) <= k) {
                    let span = 1 << (k - u32::from(code.len));
                    let entries = &mut table[code.value() as usize * span..][..span];
                    let head = E::new(place, byte, code.len);
                    if place == places - 1 {
                        entries.fill(head);
                    } else {
                        for (entry, &tail) in entries.iter_mut().zip(&self.spare[span..2 * span]) {
                            *entry = head + tail;
                        }
                    }
                }
            }
        }
    }

    /// The 2^`bits` entries.
    pub fn entries(&self) -> &[E] {
        &self.tables[1 << self.bits..2 << self.bits]
    }
}
