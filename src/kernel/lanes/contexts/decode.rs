//! Reading lanes with a tree for each context, side by side.

use super::{ContextMap, ContextTrees, MAX_TREES, allocated};
use crate::error::Defect;
use crate::huffman::Tree;
use crate::kernel::cpu::run_kernel;
use crate::kernel::lanes::lane::{LaneReader, LaneTask, REFILL_BITS};
use crate::kernel::{Cpu, LANES, Lanes, MAX_DEPTH};

/// The bits that index a tree's first table. Few, so that hundreds of trees stay in cache.
const FIRST_BITS: u32 = 8;

/// The bits that index a second table, for the rare codes that are longer.
const SECOND_BITS: u32 = MAX_DEPTH as u32 - FIRST_BITS;

/// A table's *slot* has a symbol in its high byte and the code's length in its low byte. For a
/// longer code, the low byte is `LINK`, and the high byte says which of the tree's second tables
/// has it.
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
            .map(|LaneTask { reader, out }| Task { reader, out, context })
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

    /// Decodes `N` lanes side by side, `STEP` symbols for each refill, while every lane has that
    /// many left.
    fn advance<const N: usize, const STEP: usize>(self, cpu: Cpu, tasks: &mut [Task; N]) {
        let rounds = tasks.iter().map(|task| task.out.len() / STEP).min().unwrap_or(0);
        let outputs = tasks.each_mut().map(|task| {
            task.out.split_off_mut(..rounds * STEP).unwrap_or_default().as_chunks_mut::<STEP>().0
        });
        run_kernel!(
            cpu,
            #[inline(always)]
            move || {
                // Each lane's latest symbols, the newest in the highest byte.
                let mut recent = tasks.each_ref().map(|task| u32::from(task.context) << 16);
                for round in 0..rounds {
                    // As in the decoder for one tree, a sentinel bit counts the bits used.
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
