//! Reading lanes with one tree, side by side.

use super::lane::{LaneReader, REFILL_BITS};
use super::{Cpu, Lanes, MAX_DEPTH, SHORT_DEPTH};
use crate::error::Defect;
use crate::huffman::{DecodeTable, Entry, Tree};

/// Blocks with fewer symbols do not repay a table with several symbols in an entry.
const MIN_SYMBOLS_FOR_MULTI: usize = 4096;

/// Six symbols in an entry beat three for codes this short on average, in blocks this large.
const MAX_MEAN_FOR_WIDE: f32 = 3.2;
const MIN_SYMBOLS_FOR_WIDE: usize = 64 << 10;

/// A lane, and the part of the output that it has yet to fill.
type Task<'a, 'o> = (LaneReader<'a>, &'o mut [u8]);

/// Decodes blocks, reusing the memory of its tables.
#[derive(Default)]
pub(crate) struct LaneDecoder {
    narrow: DecodeTable<u32>,
    wide: DecodeTable<u64>,
}

impl LaneDecoder {
    /// Fills `out` from `lanes`. The tree must have a branch and no code over [`MAX_DEPTH`].
    pub fn decode(
        &mut self,
        cpu: Cpu,
        tree: &Tree,
        lanes: &Lanes,
        out: &mut [u8],
    ) -> Result<(), Defect> {
        const SHORT: u32 = SHORT_DEPTH as u32;
        const LONG: u32 = MAX_DEPTH as u32;
        let wide = out.len() >= MIN_SYMBOLS_FOR_WIDE && tree.typical_depth().0 <= MAX_MEAN_FOR_WIDE;
        match (wide, tree.depth() <= SHORT_DEPTH) {
            (false, true) => decode_with::<u32, SHORT>(cpu, &mut self.narrow, tree, lanes, out),
            (false, false) => decode_with::<u32, LONG>(cpu, &mut self.narrow, tree, lanes, out),
            (true, true) => decode_with::<u64, SHORT>(cpu, &mut self.wide, tree, lanes, out),
            (true, false) => decode_with::<u64, LONG>(cpu, &mut self.wide, tree, lanes, out),
        }
    }
}

fn decode_with<E: Entry, const BITS: u32>(
    cpu: Cpu,
    table: &mut DecodeTable<E>,
    tree: &Tree,
    lanes: &Lanes,
    out: &mut [u8],
) -> Result<(), Defect> {
    assert!(u32::from(tree.depth()) <= BITS, "every entry must hold a symbol");
    let symbols = if out.len() < MIN_SYMBOLS_FOR_MULTI { 1 } else { E::SYMBOLS };
    cpu.run(
        #[inline(always)]
        || table.build(tree, BITS, symbols),
    );
    let entries = table.entries();
    let depths = tree.depths();

    // Lanes with shorter codes finish sooner. The others go on together without them.
    let mut tasks = lanes.readers(out);
    while !tasks.is_empty() {
        let nearly_done = match tasks.len() {
            1 => race::<E, BITS, 1>(cpu, entries, &mut tasks),
            2 => race::<E, BITS, 2>(cpu, entries, &mut tasks),
            3 => race::<E, BITS, 3>(cpu, entries, &mut tasks),
            4 => race::<E, BITS, 4>(cpu, entries, &mut tasks),
            5 => race::<E, BITS, 5>(cpu, entries, &mut tasks),
            _ => race::<E, BITS, 6>(cpu, entries, &mut tasks),
        };
        let (mut reader, rest) = tasks.swap_remove(nearly_done);
        for slot in rest {
            *slot = entries[(reader.peek() >> (64 - BITS)) as usize].first();
            reader.skip(depths[usize::from(*slot)].into());
        }
        reader.finish()?;
    }
    Ok(())
}

/// Advances the first `N` tasks until one is too near an end for unchecked work, and says which.
fn race<E: Entry, const BITS: u32, const N: usize>(
    cpu: Cpu,
    entries: &[E],
    tasks: &mut [Task],
) -> usize {
    let tasks: &mut [Task; N] = tasks.first_chunk_mut().expect("there are N tasks");
    loop {
        let rounds = tasks.each_ref().map(safe_rounds::<E, BITS>);
        let (index, &fewest) =
            rounds.iter().enumerate().min_by_key(|&(_, rounds)| rounds).expect("N is not 0");
        if fewest == 0 {
            return index;
        }
        cpu.run(
            #[inline(always)]
            // SAFETY: no task allows fewer rounds.
            || unsafe { run_rounds::<E, BITS, N>(entries, tasks, fewest) },
        );
    }
}

/// How many rounds are sure to stay within the task's input and output, whatever its bits are.
fn safe_rounds<E: Entry, const BITS: u32>((reader, out): &Task) -> usize {
    let lookups = (REFILL_BITS / BITS) as usize;
    let by_input = reader.unread().0.saturating_sub(size_of::<u64>()) / (REFILL_BITS as usize / 8);
    let by_output = out.len().saturating_sub(size_of::<E>()) / (lookups * E::SYMBOLS);
    by_input.min(by_output)
}

/// In each round, looks up as many entries for each lane as one refill has bits for.
///
/// A lane's register holds its next bits at the top, and a sentinel 1 below them. The sentinel
/// rises as bits are used, so the trailing zeros count them at the refill, and no lookup has to.
///
/// # Safety
///
/// `rounds` must be at most [`safe_rounds`] of each task, and `entries` from a [`DecodeTable`].
#[inline(always)]
unsafe fn run_rounds<E: Entry, const BITS: u32, const N: usize>(
    entries: &[E],
    tasks: &mut [Task; N],
    rounds: usize,
) {
    assert_eq!(entries.len(), 1 << BITS);
    // SAFETY: a round moves an input down by at most REFILL_BITS, since an entry uses at most BITS,
    // and an output up by at most E::SYMBOLS for each lookup. `safe_rounds` allows for that, and for
    // the width of the last load and store.
    unsafe {
        let refill = |input: *const u8, read: u32| {
            (u64::from_le_bytes(input.cast::<[u8; 8]>().read()) | 1) << read
        };
        let mut inputs = tasks
            .each_ref()
            .map(|(reader, _)| reader.bytes.as_ptr().add(reader.unread().0 - size_of::<u64>()));
        let mut registers: [u64; N] =
            std::array::from_fn(|lane| refill(inputs[lane], tasks[lane].0.unread().1));
        let mut outputs = tasks.each_mut().map(|(_, out)| out.as_mut_ptr());
        // The inputs are needed once a round. Kept in memory, they leave the registers to the rest.
        let inputs = std::hint::black_box(&mut inputs);

        for _ in 0..rounds {
            for _ in 0..REFILL_BITS / BITS {
                for lane in 0..N {
                    let entry = entries[(registers[lane] >> (64 - BITS)) as usize];
                    registers[lane] <<= entry.used();
                    outputs[lane].cast::<E>().write_unaligned(entry.symbols());
                    outputs[lane] = outputs[lane].add(entry.count());
                }
            }
            for lane in 0..N {
                let read = registers[lane].trailing_zeros();
                inputs[lane] = inputs[lane].sub(read as usize / 8);
                registers[lane] = refill(inputs[lane], read % 8);
            }
        }

        for (lane, (reader, out)) in tasks.iter_mut().enumerate() {
            let unread_bytes =
                inputs[lane].offset_from_unsigned(reader.bytes.as_ptr()) + size_of::<u64>();
            reader.position = 8 * unread_bytes as isize - registers[lane].trailing_zeros() as isize;
            let filled = outputs[lane].offset_from_unsigned(out.as_ptr());
            *out = &mut std::mem::take(out)[filled..];
        }
    }
}
