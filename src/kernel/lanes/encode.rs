//! Encoding the lanes of a block that has one tree.
//!
//! A symbol's code is looked up in a table, and several codes are joined and stored with one write;
//! `writer.rs` has that. Where the codes are short and the block is long, a second table gives the
//! codes of two symbols in one lookup. With AVX-512, `wide.rs` does the work instead.

#[cfg(target_arch = "x86_64")]
use super::wide::WideTable;
use super::writer::{Codeword, LaneWriter};
use crate::huffman::{CodeLengthStats, Tree};
use crate::kernel::Cpu;
use crate::kernel::cpu::run_kernel;
#[cfg(target_arch = "x86_64")]
use crate::kernel::vectors::Avx512;

const PAIRS: usize = 1 << 16;

/// A table of pairs pays for its building if each of its entries is used this many times on
/// average.
const MIN_USES_OF_A_PAIR: usize = 8;

/// The pairs in common use stay in the cache up to this mean code length in bits, unless the
/// lengths have a larger standard deviation than this: one short code can hide many long ones.
const MAX_MEAN_FOR_PAIRS: f32 = 6.2;
const MAX_DEVIATION_FOR_PAIRS: f32 = 3.0;

/// With 8-byte entries, the table's rows all map to the same few sets of the cache. Above this mean
/// code length in bits, enough rows are in use that 9-byte entries, which spread them, are faster.
const MAX_MEAN_FOR_TIGHT: f32 = 5.2;

/// A codeword for each two bytes, taken as a little-endian number, every `STRIDE` bytes.
/// Entries for bytes outside the tree are stale.
#[derive(Default)]
struct PairTable<const STRIDE: usize>(Vec<u8>);

impl<const STRIDE: usize> PairTable<STRIDE> {
    fn load(&mut self, tree: &Tree, singles: &[Codeword; 256]) {
        if self.0.is_empty() {
            // Zeroed pages cost nothing until they are touched, and most never are.
            self.0 = vec![0; PAIRS * STRIDE];
        }
        let rows = self.0.as_chunks_mut::<STRIDE>().0.as_chunks_mut::<256>().0;
        for second in tree.bytes().map(usize::from) {
            let (row, last) = (&mut rows[second], singles[second]);
            for first in tree.bytes().map(usize::from) {
                row[first][..8].copy_from_slice(&singles[first].then(last).to_bytes());
            }
        }
    }

    #[inline(always)]
    fn lookup_function(&self) -> impl Fn(&[u8; 2]) -> Codeword {
        let entries: &[[u8; STRIDE]; PAIRS] =
            self.0.as_chunks().0.first_chunk().expect("the table is loaded");
        move |&pair| {
            let entry = &entries[usize::from(u16::from_le_bytes(pair))];
            // SAFETY: only `load` writes to the table.
            unsafe { Codeword::from_bytes(entry.as_chunks().0[0]) }
        }
    }
}

#[allow(clippy::large_enum_variant, reason = "there is one, beside larger tables")]
enum Lookup {
    #[cfg(target_arch = "x86_64")]
    Wide(Avx512, WideTable),
    Singles,
    TightPairs,
    SpreadPairs,
}

/// The codes of one tree, arranged for writing. Loading another tree reuses the memory.
pub(crate) struct LaneEncoder {
    singles: [Codeword; 256],
    tight: PairTable<8>,
    spread: PairTable<9>,
    lookup: Lookup,
    /// How many symbols can be expected to fit in the writer's register.
    group: usize,
}

impl Default for LaneEncoder {
    fn default() -> Self {
        let (tight, spread) = Default::default();
        Self {
            singles: [Codeword::default(); 256],
            tight,
            spread,
            lookup: Lookup::Singles,
            group: 1,
        }
    }
}

impl LaneEncoder {
    /// Gets ready to write about `symbols` symbols with `tree`.
    #[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
    pub fn load(&mut self, cpu: Cpu, tree: &Tree, symbols: usize) {
        for (byte, code) in tree.short_codes() {
            self.singles[usize::from(byte)] = Codeword::new(code);
        }
        #[cfg(target_arch = "x86_64")]
        if let Cpu::Avx512(avx512) = cpu {
            self.lookup = Lookup::Wide(avx512, WideTable::new(tree));
            return;
        }
        // The largest group of codes that overflows the register only about once in a hundred
        // times, which is 2.2 standard deviations, with four bits already in it.
        let CodeLengthStats { mean, deviation } = tree.code_length_stats();
        let room = LaneWriter::CAPACITY as f32 - 4.0;
        let fits =
            |&group: &usize| group as f32 * mean + 2.2 * deviation * (group as f32).sqrt() <= room;
        self.group = (1..=16).rev().find(fits).unwrap_or(1);

        self.lookup = if mean > MAX_MEAN_FOR_PAIRS
            || deviation > MAX_DEVIATION_FOR_PAIRS
            || tree.leaves().len().pow(2) * MIN_USES_OF_A_PAIR > symbols
        {
            Lookup::Singles
        } else if mean > MAX_MEAN_FOR_TIGHT {
            self.spread.load(tree, &self.singles);
            Lookup::SpreadPairs
        } else {
            self.tight.load(tree, &self.singles);
            Lookup::TightPairs
        };
    }

    /// Appends the lane for `symbols`, all of which must be in the tree.
    pub fn write(&self, cpu: Cpu, symbols: &[u8], out: &mut Vec<u8>) {
        match (&self.lookup, self.group) {
            #[cfg(target_arch = "x86_64")]
            (Lookup::Wide(avx512, table), _) => {
                let (first, chunks) = symbols.as_rchunks();
                let (odd_bits, len) = table.write(*avx512, chunks, out);
                // SAFETY: the odd bits are fewer than one more symbol may have.
                let mut writer = unsafe { LaneWriter::new(out, first.len() + 1) };
                writer.put(Codeword::of_bits(odd_bits, len));
                first.iter().rev().for_each(|&byte| writer.put(self.singles[usize::from(byte)]));
                writer.finish();
            }
            (Lookup::TightPairs, 16..) => self.write_pairs::<8, _>(cpu, &self.tight, symbols, out),
            (Lookup::TightPairs, 12..) => self.write_pairs::<6, _>(cpu, &self.tight, symbols, out),
            (Lookup::TightPairs, _) => self.write_pairs::<4, _>(cpu, &self.tight, symbols, out),
            (Lookup::SpreadPairs, 8..) => self.write_pairs::<4, _>(cpu, &self.spread, symbols, out),
            (Lookup::SpreadPairs, _) => self.write_pairs::<3, _>(cpu, &self.spread, symbols, out),
            (Lookup::Singles, 8..) => self.write_singles::<8>(cpu, symbols, out),
            (Lookup::Singles, _) => self.write_singles::<6>(cpu, symbols, out),
        }
    }

    fn write_singles<const N: usize>(&self, cpu: Cpu, symbols: &[u8], out: &mut Vec<u8>) {
        let (groups, rest) = symbols.as_chunks::<N>();
        let table = &self.singles;
        self.write_groups(cpu, groups, rest, out, move |&byte| table[usize::from(byte)]);
    }

    fn write_pairs<const N: usize, const STRIDE: usize>(
        &self,
        cpu: Cpu,
        table: &PairTable<STRIDE>,
        symbols: &[u8],
        out: &mut Vec<u8>,
    ) {
        let groups = symbols.as_chunks::<2>().0.as_chunks::<N>().0;
        self.write_groups(
            cpu,
            groups,
            &symbols[size_of_val(groups)..],
            out,
            table.lookup_function(),
        );
    }

    /// Writes `groups`, then `rest`. `look_up` gives the codes of as many symbols as a `T` has
    /// bytes.
    #[inline(always)]
    fn write_groups<T, const N: usize>(
        &self,
        cpu: Cpu,
        groups: &[[T; N]],
        rest: &[u8],
        out: &mut Vec<u8>,
        look_up: impl Fn(&T) -> Codeword,
    ) {
        run_kernel!(
            cpu,
            #[inline(always)]
            move || {
                // SAFETY: this puts the codes of one symbol for each byte of `groups` and `rest`.
                let mut writer = unsafe { LaneWriter::new(out, size_of_val(groups) + rest.len()) };
                for &byte in rest.iter().rev() {
                    writer.put(self.singles[usize::from(byte)]);
                }
                // Unrolled by two groups, which halves the loop's overhead.
                let (odd, pairs_of_groups) = groups.as_rchunks::<2>();
                for [first, second] in pairs_of_groups.iter().rev() {
                    writer.put_group::<N>(|index| look_up(&second[index]));
                    writer.put_group::<N>(|index| look_up(&first[index]));
                }
                odd.as_flattened().iter().rev().for_each(|item| writer.put(look_up(item)));
                writer.finish();
            },
        );
    }
}
