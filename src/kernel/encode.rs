//! Writing lanes with one tree.

use super::Cpu;
use super::lane::{Codeword, LaneWriter};
use crate::huffman::Tree;

const PAIRS: usize = 1 << 16;

/// A table of pairs pays when each of its entries is used this often, on average…
const MIN_USES_OF_A_PAIR: usize = 8;

/// …and the pairs in common use stay in cache, which they do up to this mean code length.
const MAX_MEAN_FOR_PAIRS: f32 = 6.2;

/// The codes of one tree, arranged for writing. Loading another tree reuses the memory.
pub(crate) struct LaneEncoder {
    cpu: Cpu,
    singles: [Codeword; 256],
    /// By two bytes as a little-endian number. Entries for bytes outside the tree are stale.
    pairs: Vec<Codeword>,
    use_pairs: bool,
    /// How many symbols can be expected to fit in the writer's register.
    group: usize,
}

impl LaneEncoder {
    pub fn new(cpu: Cpu) -> Self {
        Self {
            cpu,
            singles: [Codeword::default(); 256],
            pairs: Vec::new(),
            use_pairs: false,
            group: 1,
        }
    }

    /// Gets ready to write about `symbols` symbols with `tree`.
    pub fn load(&mut self, tree: &Tree, symbols: usize) {
        for (byte, code) in tree.codes() {
            self.singles[usize::from(byte)] = Codeword::new(code);
        }
        let (mean, deviation) = tree.typical_depth();
        let room = LaneWriter::CAPACITY as f32 - 4.0;
        let fits =
            |group: &usize| *group as f32 * mean + 2.2 * deviation * (*group as f32).sqrt() <= room;
        self.group = (5..=16).rev().find(fits).unwrap_or(4);

        self.use_pairs = mean <= MAX_MEAN_FOR_PAIRS
            && tree.leaves().len().pow(2) * MIN_USES_OF_A_PAIR <= symbols;
        if self.use_pairs {
            self.pairs.resize(PAIRS, Codeword::default());
            for second in tree.bytes().map(usize::from) {
                let row = &mut self.pairs[second << 8..][..256];
                for first in tree.bytes().map(usize::from) {
                    row[first] = self.singles[first].then(self.singles[second]);
                }
            }
        }
    }

    /// Appends the lane for `symbols`, all of which must be in the tree.
    pub fn write(&self, symbols: &[u8], out: &mut Vec<u8>) {
        match (self.use_pairs, self.group) {
            (true, 16..) => self.write_pairs::<8>(symbols, out),
            (true, 12..) => self.write_pairs::<6>(symbols, out),
            (true, 8..) => self.write_pairs::<4>(symbols, out),
            (true, _) => self.write_pairs::<3>(symbols, out),
            (false, 8..) => self.write_singles::<8>(symbols, out),
            (false, 6..) => self.write_singles::<6>(symbols, out),
            (false, _) => self.write_singles::<5>(symbols, out),
        }
    }

    fn write_singles<const N: usize>(&self, symbols: &[u8], out: &mut Vec<u8>) {
        let (groups, rest) = symbols.as_chunks::<N>();
        let table = &self.singles;
        self.write_groups(groups, rest, out, move |&byte| table[usize::from(byte)]);
    }

    fn write_pairs<const N: usize>(&self, symbols: &[u8], out: &mut Vec<u8>) {
        let table: &[Codeword; PAIRS] = self.pairs.first_chunk().expect("`load` made the table");
        let groups = symbols.as_chunks::<2>().0.as_chunks::<N>().0;
        let rest = &symbols[size_of_val(groups)..];
        self.write_groups(groups, rest, out, move |&pair| {
            table[usize::from(u16::from_le_bytes(pair))]
        });
    }

    /// Writes `groups`, then `rest`. `look_up` gives the codes of as many symbols as a `T` has bytes.
    #[inline(always)]
    fn write_groups<T, const N: usize>(
        &self,
        groups: &[[T; N]],
        rest: &[u8],
        out: &mut Vec<u8>,
        look_up: impl Fn(&T) -> Codeword,
    ) {
        self.cpu.run(
            #[inline(always)]
            move || {
                // SAFETY: this puts the codes of one symbol for each byte of `groups` and `rest`.
                let mut writer = unsafe { LaneWriter::new(out, size_of_val(groups) + rest.len()) };
                for &byte in rest.iter().rev() {
                    writer.put(self.singles[usize::from(byte)]);
                }
                for group in groups.iter().rev() {
                    writer.put_group::<N>(|index| look_up(&group[index]));
                }
                writer.finish();
            },
        );
    }
}
