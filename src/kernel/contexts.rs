//! Writing and reading lanes in which the two bytes before a symbol choose its tree.

use super::lane::{Codeword, LaneReader, LaneWriter, REFILL_BITS};
use super::{Cpu, LANES, Lanes, MAX_DEPTH};
use crate::error::Defect;
use crate::huffman::Tree;

/// A *context* is the two bytes before a symbol, as a little-endian number.
const CONTEXTS: usize = 1 << 16;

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

    /// Sets each context that can occur to the value of its tree, given in the order of [`Self::all`].
    fn fill_map(&self, values: &[u32], map: &mut Vec<u32>) {
        if map.is_empty() {
            *map = vec![0; CONTEXTS];
        }
        let rows = map.as_chunks_mut::<256>().0;
        let (byte_values, pair_values) = values[1..].split_at(self.after_byte.len());
        for byte in self.root.bytes() {
            rows[usize::from(byte)].fill(values[0]);
        }
        for (&(byte, _), &value) in self.after_byte.iter().zip(byte_values) {
            rows[usize::from(byte)].fill(value);
        }
        for (&([older, newer], _), &value) in self.after_pair.iter().zip(pair_values) {
            rows[usize::from(newer)][usize::from(older)] = value;
        }
    }
}

/// Calls `visit` with the context and the byte of each symbol of a lane, from the last to the first.
#[inline(always)]
pub(crate) fn for_each_context(first_byte: u8, symbols: &[u8], mut visit: impl FnMut(u16, u8)) {
    let opening: Vec<u8> = [first_byte; 2].iter().chain(symbols.iter().take(2)).copied().collect();
    for bytes in [symbols, &opening] {
        for &[older, newer, byte] in bytes.array_windows().rev() {
            visit(u16::from_le_bytes([older, newer]), byte);
        }
    }
}

/// The codes of a block's trees, arranged for writing. Loading others reuses the memory.
#[derive(Default)]
pub(crate) struct ContextEncoder {
    /// For each context, where its tree's row begins.
    map: Vec<u32>,
    /// A row for each tree, in the order of the alphabet, so that common bytes share cache lines.
    rows: Vec<Codeword>,
    ranks: Vec<u8>,
    first_byte: u8,
}

impl ContextEncoder {
    pub fn load(&mut self, trees: &ContextTrees) {
        self.first_byte = ContextTrees::first_byte(&trees.root);
        self.ranks = trees.root.ranks().to_vec();
        self.rows.clear();
        let mut starts = Vec::new();
        for tree in trees.all() {
            let start = self.rows.len();
            starts.push(start as u32);
            self.rows.resize(start + trees.root.leaves().len(), Codeword::default());
            for (byte, code) in tree.codes() {
                self.rows[start + usize::from(self.ranks[usize::from(byte)])] = Codeword::new(code);
            }
        }
        trees.fill_map(&starts, &mut self.map);
    }

    /// Appends the lane for `symbols`, each of which must be in the tree of its context.
    pub fn write(&self, cpu: Cpu, symbols: &[u8], out: &mut Vec<u8>) {
        const GROUP: usize = 8;
        let (map, ranks, rows) = (&self.map[..CONTEXTS], &self.ranks[..256], &self.rows[..]);
        let look_up = move |context: u16, byte: u8| {
            rows[map[usize::from(context)] as usize + usize::from(ranks[usize::from(byte)])]
        };
        cpu.run(
            #[inline(always)]
            move || {
                // SAFETY: this puts one code for each of the symbols.
                let mut writer = unsafe { LaneWriter::new(out, symbols.len()) };
                let mut rest = symbols;
                while let Some(group) = rest.last_chunk::<{ GROUP + 2 }>() {
                    writer.put_group::<GROUP>(|at| {
                        look_up(u16::from_le_bytes([group[at], group[at + 1]]), group[at + 2])
                    });
                    rest = &rest[..rest.len() - GROUP];
                }
                for_each_context(self.first_byte, rest, |context, byte| {
                    writer.put(look_up(context, byte))
                });
                writer.finish();
            },
        );
    }
}

/// The bits that index a tree's first table. Few, so that hundreds of trees stay in cache.
const FIRST_BITS: u32 = 8;

/// The bits that index a second table, for the rare codes that are longer.
const SECOND_BITS: u32 = MAX_DEPTH as u32 - FIRST_BITS;

/// A symbol and the length of its code, or the number of a second table and [`Self::LINK`].
#[derive(Clone, Copy, Default)]
#[repr(C, align(2))]
struct Slot {
    len: u8,
    value: u8,
}

impl Slot {
    const LINK: u8 = u8::MAX;
}

/// Decodes blocks, reusing the memory of its tables.
#[derive(Default)]
pub(crate) struct ContextDecoder {
    /// For each context, where its tree's tables begin.
    map: Vec<u32>,
    /// For each tree, its first table and then its second tables.
    slots: Vec<Slot>,
}

impl ContextDecoder {
    pub fn decode(
        &mut self,
        cpu: Cpu,
        trees: &ContextTrees,
        lanes: &Lanes,
        out: &mut [u8],
    ) -> Result<(), Defect> {
        self.slots.clear();
        let starts: Vec<u32> = trees.all().map(|tree| self.add_tables(tree)).collect();
        trees.fill_map(&starts, &mut self.map);

        let start = u16::from_le_bytes([ContextTrees::first_byte(&trees.root); 2]);
        let mut tasks: Vec<Task> = lanes
            .readers(out)
            .into_iter()
            .map(|(reader, out)| Task { reader, out, context: start })
            .collect();
        if let Some(tasks) = tasks.first_chunk_mut::<LANES>() {
            self.advance::<LANES, { (REFILL_BITS / MAX_DEPTH as u32) as usize }>(cpu, tasks);
        }
        tasks.iter_mut().try_for_each(|task| {
            self.advance::<1, 1>(cpu, std::array::from_mut(task));
            task.reader.finish()
        })
    }

    /// Appends the tables of `tree`, and returns where they begin.
    fn add_tables(&mut self, tree: &Tree) -> u32 {
        let start = self.slots.len();
        self.slots.resize(start + (1 << FIRST_BITS), Slot::default());
        let mut second_tables = 0;
        for (value, code) in tree.codes() {
            let first = start + (code.path >> (64 - FIRST_BITS)) as usize;
            let slot = Slot { len: code.len, value };
            if u32::from(code.len) <= FIRST_BITS {
                self.slots[first..][..1 << (FIRST_BITS - u32::from(code.len))].fill(slot);
                continue;
            }
            if self.slots[first].len != Slot::LINK {
                self.slots[first] = Slot { len: Slot::LINK, value: second_tables };
                second_tables += 1;
            }
            // Codes come in ascending order, so a second table fills from its start to its end.
            self.slots.extend(std::iter::repeat_n(slot, 1 << (MAX_DEPTH - code.len)));
        }
        start as u32
    }

    /// Decodes `N` lanes side by side, `STEP` symbols a refill, while all have as many to go.
    fn advance<const N: usize, const STEP: usize>(&self, cpu: Cpu, tasks: &mut [Task; N]) {
        let (map, slots) = (&self.map[..CONTEXTS], &self.slots[..]);
        let rounds = tasks.iter().map(|task| task.out.len() / STEP).min().unwrap_or(0);
        let outputs = tasks.each_mut().map(|task| {
            task.out.split_off_mut(..rounds * STEP).unwrap_or_default().as_chunks_mut::<STEP>().0
        });
        cpu.run(
            #[inline(always)]
            move || {
                let mut contexts = tasks.each_ref().map(|task| task.context);
                for round in 0..rounds {
                    // As in `run_rounds`, a sentinel bit counts the bits used.
                    let mut registers = [0; N];
                    for lane in 0..N {
                        registers[lane] = tasks[lane].reader.peek() | 1;
                    }
                    let mut symbols = [[0; STEP]; N];
                    for step in 0..STEP {
                        for lane in 0..N {
                            let slot = look_up(
                                slots,
                                map[usize::from(contexts[lane])] as usize,
                                registers[lane],
                            );
                            registers[lane] <<= slot.len;
                            contexts[lane] = contexts[lane] >> 8 | u16::from(slot.value) << 8;
                            symbols[lane][step] = slot.value;
                        }
                    }
                    for lane in 0..N {
                        outputs[lane][round] = symbols[lane];
                        tasks[lane].reader.skip(registers[lane].trailing_zeros());
                    }
                }
                tasks.iter_mut().zip(contexts).for_each(|(task, context)| task.context = context);
            },
        );
    }
}

/// A lane, the part of the output that it has yet to fill, and the context of its next symbol.
struct Task<'a, 'o> {
    reader: LaneReader<'a>,
    out: &'o mut [u8],
    context: u16,
}

/// The slot for the code at the top of `bits`, in the tables that begin at `start`.
#[inline(always)]
fn look_up(slots: &[Slot], start: usize, bits: u64) -> Slot {
    let slot = slots[start + (bits >> (64 - FIRST_BITS)) as usize];
    if slot.len != Slot::LINK {
        return slot;
    }
    std::hint::cold_path();
    let table = start + (1 << FIRST_BITS) + (usize::from(slot.value) << SECOND_BITS);
    slots[table + (bits << FIRST_BITS >> (64 - SECOND_BITS)) as usize]
}
