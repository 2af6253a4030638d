//! Decoding short blocks, which have one lane each.
//!
//! One lane alone runs at the latency of a table lookup. A small input has several such blocks, one
//! for each of its streams, so up to four are decoded in step and their lookups overlap.
//!
//! Setting up takes much of a short block's time. So each table has only as many bits as its tree
//! is deep. And each lane is copied behind eight zeros, so that its last bytes need no loop of
//! their own.

use arrayvec::ArrayVec;

use super::lane::{REFILL_BITS, WRONG_END};
use super::{Lanes, MAX_DEPTH, SHORT_DEPTH};
use crate::error::Defect;
use crate::huffman::{Entry, Tree};
use crate::kernel::Cpu;
use crate::kernel::cpu::run_kernel;

/// The most blocks that are decoded in step. More would not overlap any further.
pub(crate) const SHORT_BLOCKS: usize = 4;

/// The zeros before each lane: the bytes in one load.
const PADDING: usize = size_of::<u64>();

/// A table is filled this many entries at a time. The next leaf overwrites the excess.
const FILL_LEN: usize = 16;

/// A Huffman block with one lane.
#[derive(Clone, Copy)]
pub(crate) struct ShortBlock<'a> {
    /// It must have a branch, and no code over [`MAX_DEPTH`].
    pub tree: &'a Tree,
    pub lanes: &'a Lanes<'a>,
    pub count: usize,
}

/// Which of the blocks is damaged, and how.
pub(crate) struct DamagedBlock {
    pub index: usize,
    pub defect: Defect,
}

/// Decodes short blocks, reusing its memory.
#[derive(Default)]
pub(crate) struct ShortDecoder {
    tables: Vec<u16>,
    /// The lanes, each after its padding.
    bytes: Vec<u8>,
}

/// How far one block has got.
struct Task<'a> {
    index: usize,
    /// One entry for each value of a register that is shifted down by `shift`.
    table: &'a [u16],
    shift: u32,
    /// The bits of the decoder's `bytes` below `position` are unread, and the lane ends at `end`.
    position: usize,
    end: usize,
    out: &'a mut [u8],
}

impl ShortDecoder {
    /// Appends the contents of up to [`SHORT_BLOCKS`] `blocks`, in order.
    pub fn decode(
        &mut self,
        cpu: Cpu,
        blocks: &[ShortBlock],
        out: &mut Vec<u8>,
    ) -> Result<(), DamagedBlock> {
        let start = out.len();
        out.resize(start + blocks.iter().map(|block| block.count).sum::<usize>(), 0);
        let depths =
            ArrayVec::<_, SHORT_BLOCKS>::from_iter(blocks.iter().map(|block| block.tree.depth()));
        assert!(depths.iter().all(|depth| (1..=MAX_DEPTH).contains(depth)));
        let tables_len = depths.iter().map(|depth| (1 << depth) + FILL_LEN).sum();
        self.tables.resize(self.tables.len().max(tables_len), 0);
        self.bytes.clear();
        let (bytes, mut tables, mut out) =
            (&mut self.bytes, &mut self.tables[..], &mut out[start..]);
        run_kernel!(
            cpu,
            #[inline(always)]
            || {
                let mut tasks = ArrayVec::<Task, SHORT_BLOCKS>::new();
                for (index, (block, &depth)) in blocks.iter().zip(&depths).enumerate() {
                    let table =
                        tables.split_off_mut(..(1 << depth) + FILL_LEN).expect("there is room");
                    fill_table(block.tree, depth, table);
                    let (lane, bits) = block.lanes.only();
                    bytes.extend([0; PADDING]);
                    let end = 8 * bytes.len();
                    bytes.extend(lane);
                    let out = out.split_off_mut(..block.count).expect("there is room");
                    let shift = u64::BITS - u32::from(depth);
                    tasks.push(Task { index, table, shift, position: end + bits, end, out });
                }
                const LONG: usize = (REFILL_BITS / MAX_DEPTH as u32) as usize;
                const SHORT: usize = (REFILL_BITS / SHORT_DEPTH as u32) as usize;
                match depths.iter().all(|&depth| depth <= SHORT_DEPTH) {
                    true => decode_in_step::<SHORT>(bytes, &mut tasks),
                    false => decode_in_step::<LONG>(bytes, &mut tasks),
                }
            }
        )
    }
}

/// From left to right, each leaf has the next of the entries.
#[inline(always)]
fn fill_table(tree: &Tree, bits: u8, table: &mut [u16]) {
    let mut at = 0;
    for leaf in tree.leaves() {
        let (entries, end) =
            ([u16::new(0, leaf.byte, leaf.depth); FILL_LEN], at + (1 << (bits - leaf.depth)));
        while at < end {
            table[at..][..FILL_LEN].copy_from_slice(&entries);
            at += FILL_LEN;
        }
        at = end;
    }
}

/// In each round, every task decodes `N` symbols, which must fit in one refill.
#[inline(always)]
fn decode_in_step<const N: usize>(
    bytes: &[u8],
    tasks: &mut ArrayVec<Task, SHORT_BLOCKS>,
) -> Result<(), DamagedBlock> {
    let mut done = 0;
    while let Some(shortest) = (0..tasks.len()).min_by_key(|&at| tasks[at].out.len()) {
        let mut task = tasks.swap_remove(shortest);
        while done + N <= task.out.len() {
            task.decode(bytes, done..done + N);
            for other in &mut *tasks {
                other.decode(bytes, done..done + N);
            }
            done += N;
        }
        task.decode(bytes, done..task.out.len());
        if task.position != task.end {
            return Err(DamagedBlock { index: task.index, defect: WRONG_END });
        }
    }
    Ok(())
}

impl Task<'_> {
    /// Decodes the `symbols` at these places in the block, with one load.
    #[inline(always)]
    fn decode(&mut self, bytes: &[u8], symbols: std::ops::Range<usize>) {
        // A damaged lane runs past its end. It then reads other bytes, and fails the final test.
        let unread = self.position.div_ceil(8).max(PADDING);
        // SAFETY: `position` begins within `bytes`, which have at least the padding, and only
        // falls.
        let word = unsafe { bytes.as_ptr().add(unread - PADDING).cast::<[u8; PADDING]>().read() };
        let mut register = u64::from_le_bytes(word) << (self.position.wrapping_neg() % 8);
        let (table, shift, mut sum) = (self.table, self.shift, 0u16);
        for slot in &mut self.out[symbols] {
            // SAFETY: see `table`.
            let entry = unsafe { *table.get_unchecked((register >> shift) as usize) };
            (*slot, register) = (entry.first(), register << entry.used());
            sum = sum.wrapping_add(entry);
        }
        self.position = self.position.saturating_sub(sum.used() as usize);
    }
}
