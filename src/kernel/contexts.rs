//! Writing and reading lanes in which the two bytes before a symbol choose its tree.

use super::lane::{LaneReader, LaneWriter, REFILL_BITS, ShortCodeword};
use super::{Cpu, LANES, Lanes, MAX_DEPTH};
use crate::error::Defect;
use crate::huffman::Tree;

/// A *context* is the two bytes before a symbol, as a little-endian number.
const CONTEXTS: usize = 1 << 16;

/// The most trees in a frame, and so in a block.
pub(crate) const MAX_TREES: usize = 4096;

/// The trees of a block, and the contexts that they serve.
///
/// The most specific tree for a context counts. No tree is deeper than [`MAX_DEPTH`].
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ContextTrees {
    /// For all other contexts. Its leaves are the *alphabet*: every byte named below is one.
    pub root: Tree,
    /// For the contexts that end in a byte.
    pub after_byte: Vec<(u8, Tree)>,
    /// For one context, its older byte first.
    pub after_pair: Vec<([u8; 2], Tree)>,
}

impl ContextTrees {
    /// The root, the trees after a byte, then those after a pair.
    pub fn all(&self) -> impl Iterator<Item = &Tree> {
        let after_byte = self.after_byte.iter().map(|(_, tree)| tree);
        [&self.root]
            .into_iter()
            .chain(after_byte)
            .chain(self.after_pair.iter().map(|(_, tree)| tree))
    }

    /// The byte that stands, twice, before the first symbol of each lane.
    pub fn first_byte(root: &Tree) -> u8 {
        root.leaves()[0].byte
    }

    /// Sets each context that can occur to the number of its tree in [`Self::all`].
    fn fill_map(&self, map: &mut ContextMap) {
        let rows = map.as_chunks_mut::<256>().0;
        for byte in self.root.bytes() {
            rows[usize::from(byte)].fill(0);
        }
        for (&(byte, _), number) in self.after_byte.iter().zip(1..) {
            rows[usize::from(byte)].fill(number);
        }
        let first_pair = 1 + self.after_byte.len() as u16;
        for (&([older, newer], _), number) in self.after_pair.iter().zip(first_pair..) {
            rows[usize::from(newer)][usize::from(older)] = number;
        }
    }
}

/// A number for each context.
pub(crate) type ContextMap = [u16; CONTEXTS];

/// The first `N` items of `table`, which gets them when first asked: most inputs never need it.
/// Zeroed pages cost nothing until they are touched.
pub(crate) fn allocated<T: Copy + Default, const N: usize>(table: &mut Vec<T>) -> &mut [T; N] {
    if table.is_empty() {
        *table = vec![T::default(); N];
    }
    table.first_chunk_mut().expect("a table keeps its length")
}

/// The contexts and bytes of a lane's first two symbols, whose contexts reach back before it.
pub(crate) fn opening(first_byte: u8, symbols: &[u8]) -> Vec<u8> {
    [first_byte; 2].iter().chain(symbols.iter().take(2)).copied().collect()
}

/// The context and the symbol in three bytes of a lane.
#[inline(always)]
pub(crate) fn context_and_symbol(window: &[u8; 3]) -> (usize, usize) {
    let [context @ .., symbol] = window;
    (u16::from_le_bytes(*context).into(), (*symbol).into())
}

/// The codes of a block's trees, arranged for writing. Loading others reuses the memory.
#[derive(Default)]
pub(crate) struct ContextEncoder {
    map: Vec<u16>,
    /// A row for each tree, in the order of the alphabet, so that common bytes share a cache line.
    rows: Vec<ShortCodeword>,
    row_len: usize,
    ranks: Vec<u8>,
    first_byte: u8,
}

impl ContextEncoder {
    pub fn load(&mut self, trees: &ContextTrees) {
        self.first_byte = ContextTrees::first_byte(&trees.root);
        self.ranks = trees.root.ranks().to_vec();
        self.row_len = trees.root.leaves().len();
        self.rows.clear();
        self.rows.resize(self.row_len * trees.all().count(), ShortCodeword::default());
        for (row, tree) in self.rows.chunks_mut(self.row_len).zip(trees.all()) {
            for (byte, code) in tree.codes() {
                row[usize::from(self.ranks[usize::from(byte)])] = ShortCodeword::new(code);
            }
        }
        trees.fill_map(allocated(&mut self.map));
    }

    /// Appends the lane for `symbols`, each of which must be in the tree of its context.
    pub fn write(&self, cpu: Cpu, symbols: &[u8], out: &mut Vec<u8>) {
        const GROUP: usize = 8;
        cpu.run(
            #[inline(always)]
            move || {
                let (map, ranks, rows, row_len) =
                    (&self.map[..CONTEXTS], &self.ranks[..256], &self.rows[..], self.row_len);
                let look_up = move |window: &[u8; 3]| {
                    let (context, symbol) = context_and_symbol(window);
                    rows[usize::from(map[context]) * row_len + usize::from(ranks[symbol])].widen()
                };
                // SAFETY: this puts one code for each of the symbols.
                let mut writer = unsafe { LaneWriter::new(out, symbols.len()) };
                let mut rest = symbols;
                while let Some(group) = rest.last_chunk::<{ GROUP + 2 }>() {
                    writer.put_group::<GROUP>(|at| {
                        look_up(group[at..].first_chunk().expect("a group has its contexts"))
                    });
                    rest = &rest[..rest.len() - GROUP];
                }
                for bytes in [rest, &opening(self.first_byte, rest)] {
                    for window in bytes.array_windows().rev() {
                        writer.put(look_up(window));
                    }
                }
                writer.finish();
            },
        );
    }
}

/// The bits that index a tree's first table. Few, so that hundreds of trees stay in cache.
const FIRST_BITS: u32 = 8;

/// The bits that index a second table, for the rare codes that are longer.
const SECOND_BITS: u32 = MAX_DEPTH as u32 - FIRST_BITS;

/// A *slot* has a symbol in its high byte and the length of its code in its low one. Or it has
/// this in its low byte, and in its high one which of the tree's second tables to go on in.
const LINK: u8 = u8::MAX;

type FirstTables = [[u16; 1 << FIRST_BITS]; MAX_TREES];

/// Decodes blocks, reusing the memory of its tables.
#[derive(Default)]
pub(crate) struct ContextDecoder {
    map: Vec<u16>,
    first_tables: Vec<u16>,
    second_tables: SecondTables,
}

#[derive(Default)]
struct SecondTables {
    /// For each tree, where its own begin.
    starts: Vec<usize>,
    slots: Vec<u16>,
}

impl ContextDecoder {
    pub fn decode(
        &mut self,
        cpu: Cpu,
        trees: &ContextTrees,
        lanes: &Lanes,
        out: &mut [u8],
    ) -> Result<(), Defect> {
        let map = allocated(&mut self.map);
        trees.fill_map(map);
        let first = allocated::<_, { MAX_TREES << FIRST_BITS }>(&mut self.first_tables);
        let first: &mut FirstTables =
            first.as_chunks_mut().0.try_into().expect("the lengths match");
        let second = &mut self.second_tables;
        second.starts.clear();
        second.slots.clear();
        trees.all().zip(&mut *first).for_each(|(tree, first)| add_tables(tree, first, second));

        let tables = Tables { map, first, second };
        let context = u16::from_le_bytes([ContextTrees::first_byte(&trees.root); 2]);
        let mut tasks: Vec<Task> = lanes
            .readers(out)
            .into_iter()
            .map(|(reader, out)| Task { reader, out, context })
            .collect();
        if let Some(tasks) = tasks.first_chunk_mut::<LANES>() {
            tables.advance::<LANES, { (REFILL_BITS / MAX_DEPTH as u32) as usize }>(cpu, tasks);
        }
        tasks.iter_mut().try_for_each(|task| {
            tables.advance::<1, 1>(cpu, std::array::from_mut(task));
            task.reader.finish()
        })
    }
}

fn add_tables(tree: &Tree, first: &mut [u16; 1 << FIRST_BITS], second: &mut SecondTables) {
    let start = second.slots.len();
    second.starts.push(start);
    for (byte, code) in tree.codes() {
        let index = (code.path >> (64 - FIRST_BITS)) as usize;
        let slot = u16::from_le_bytes([code.len, byte]);
        if u32::from(code.len) <= FIRST_BITS {
            first[index..][..1 << (FIRST_BITS - u32::from(code.len))].fill(slot);
        } else {
            // Codes come in ascending order, so each second table fills from its start to its end.
            first[index] =
                u16::from_le_bytes([LINK, ((second.slots.len() - start) >> SECOND_BITS) as u8]);
            second.slots.extend(std::iter::repeat_n(slot, 1 << (MAX_DEPTH - code.len)));
        }
    }
}

/// A lane, the part of the output that it has yet to fill, and the context of its next symbol.
struct Task<'a, 'o> {
    reader: LaneReader<'a>,
    out: &'o mut [u8],
    context: u16,
}

#[derive(Clone, Copy)]
struct Tables<'a> {
    map: &'a ContextMap,
    first: &'a FirstTables,
    second: &'a SecondTables,
}

impl Tables<'_> {
    /// The slot for the code at the top of `bits`.
    #[inline(always)]
    fn look_up(self, context: u16, bits: u64) -> u16 {
        let tree = usize::from(self.map[usize::from(context)]) % MAX_TREES;
        let slot = self.first[tree][(bits >> (64 - FIRST_BITS)) as usize];
        if slot as u8 != LINK {
            return slot;
        }
        std::hint::cold_path();
        let table = self.second.starts[tree] + (usize::from(slot >> 8) << SECOND_BITS);
        self.second.slots[table + (bits << FIRST_BITS >> (64 - SECOND_BITS)) as usize]
    }

    /// Decodes `N` lanes side by side, `STEP` symbols a refill, while all have as many to go.
    fn advance<const N: usize, const STEP: usize>(self, cpu: Cpu, tasks: &mut [Task; N]) {
        let rounds = tasks.iter().map(|task| task.out.len() / STEP).min().unwrap_or(0);
        let outputs = tasks.each_mut().map(|task| {
            task.out.split_off_mut(..rounds * STEP).unwrap_or_default().as_chunks_mut::<STEP>().0
        });
        cpu.run(
            #[inline(always)]
            move || {
                // Each lane's latest symbols, the newest in the highest byte.
                let mut recent = tasks.each_ref().map(|task| u32::from(task.context) << 16);
                for round in 0..rounds {
                    // As in `decode::Progress`, a sentinel bit counts the bits used.
                    let mut registers = [0; N];
                    for lane in 0..N {
                        registers[lane] = tasks[lane].reader.peek() | 1;
                    }
                    for _ in 0..STEP {
                        for lane in 0..N {
                            let slot = self.look_up((recent[lane] >> 16) as u16, registers[lane]);
                            registers[lane] = registers[lane].wrapping_shl(slot.into());
                            recent[lane] = recent[lane] >> 8 | u32::from(slot >> 8) << 24;
                        }
                    }
                    for lane in 0..N {
                        outputs[lane][round].copy_from_slice(
                            &recent[lane].to_le_bytes()[size_of::<u32>() - STEP..],
                        );
                        tasks[lane].reader.skip(registers[lane].trailing_zeros());
                    }
                }
                tasks
                    .iter_mut()
                    .zip(recent)
                    .for_each(|(task, recent)| task.context = (recent >> 16) as u16);
            },
        );
    }
}
