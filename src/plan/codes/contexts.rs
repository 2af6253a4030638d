//! Deciding which contexts get a tree of their own.
//!
//! A pair of bytes gets one if that saves more than the tree takes, against the tree of its newer
//! byte. The same goes for that byte, with the pairs that are left, against the root.

use super::{add, cost};
use crate::bits::BitWriter;
use crate::block::Alphabet;
use crate::block::{Coding, Plan};
use crate::huffman::{Counts, Tree};
use crate::kernel::{
    ContextMap, ContextTrees, Cpu, MAX_DEPTH, MAX_TREES, PARTS, Spread, allocated,
    context_and_symbol, lane_len, opening,
};
use crate::plan::Scope;

/// A pair is counted on its own only if it is among the commonest so many…
const MAX_PAIRS: usize = 3072;

/// …and could repay a tree by saving so many bits each time that it occurs.
const MAX_GAIN_BITS: u64 = 2;

/// Fewer bits than a leaf of a packed tree takes on average, for ruling a tree out early.
const LEAF_BITS: f32 = 4.5;

/// Plans blocks, reusing its tables.
#[derive(Default)]
pub(in crate::plan) struct ContextPlanner {
    /// For each context: how often it occurs, and the number of its row.
    pair_counts: Vec<u32>,
    map: Vec<u16>,
    /// Rows of counts in the alphabet's order: one for each of its bytes, then one for each pair.
    rows: Vec<u32>,
}

impl ContextPlanner {
    /// The plan for `data` as one contexts block, if any context gains.
    pub fn plan<'a>(&mut self, cpu: Cpu, data: &'a [u8], scope: Scope) -> Option<Plan<'a>> {
        // Its share of half the frame's limit, which leaves the rest for the blocks' own.
        let max_trees =
            (MAX_TREES as u64 / 2 * data.len() as u64 / scope.frame_len as u64) as usize;
        let root = Tree::limited(self.count_pairs(data).present(), MAX_DEPTH);
        let judge = Judge {
            cpu,
            alphabet: Alphabet::leaves_of(&root),
            margin: 16 + scope.frame_len as u64 / 8192,
        };
        let pairs = self.count_rows(data, &root, &judge);

        let mut rows = self.rows.chunks_mut(judge.row_len());
        let mut byte_rows: Vec<&mut [u32]> = rows.by_ref().take(root.leaves().len()).collect();
        let pairs: Vec<([u8; 2], &[u32])> = pairs.into_iter().zip(rows.map(|row| &*row)).collect();

        let mut after_pair = Vec::new();
        for family in pairs.chunk_by(|(a, _), (b, _)| a[1] == b[1]) {
            let [_, newer] = family[0].0;
            let mut all = byte_rows[judge.alphabet.rank(newer)].to_vec();
            family.iter().for_each(|(_, row)| add(&mut all, row));
            let shared = judge.depths(&judge.tree(&all));
            after_pair.extend(
                family.iter().filter_map(|&(pair, row)| judge.challenge(pair, row, &shared)),
            );
        }
        keep_best(&mut after_pair, max_trees.saturating_sub(root.leaves().len()), |winner| {
            winner.saving
        });

        let mut winners = after_pair.iter().peekable();
        for (pair, row) in pairs {
            if winners.next_if(|winner| winner.context == pair).is_none() {
                add(byte_rows[judge.alphabet.rank(pair[1])], row);
            }
        }
        let shared = judge.depths(&root);
        let challenges = root
            .bytes()
            .zip(&byte_rows)
            .filter_map(|(byte, row)| judge.challenge(byte, row, &shared));
        let mut after_byte: Vec<Winner<u8>> = challenges.collect();
        keep_best(&mut after_byte, max_trees, |winner| winner.saving);
        if after_byte.is_empty() && after_pair.is_empty() {
            return None;
        }

        let bits = after_pair.iter().map(|winner| winner.bits).sum::<u64>()
            + byte_rows.iter().map(|row| coded_bits(row, &shared)).sum::<u64>()
            - after_byte.iter().map(|winner| winner.saving).sum::<u64>();
        let estimate =
            Plan::HEADER + (cost::LEAF + 0.25) * root.leaves().len() as f32 + bits as f32 / 8.0;
        let trees = ContextTrees {
            root,
            after_byte: after_byte
                .into_iter()
                .map(|winner| (winner.context, winner.tree))
                .collect(),
            after_pair: after_pair
                .into_iter()
                .map(|winner| (winner.context, winner.tree))
                .collect(),
        };
        Some(Plan { data, coding: Coding::Contexts(trees), estimate })
    }

    /// Counts each pair, and returns how often each byte occurs.
    fn count_pairs(&mut self, data: &[u8]) -> Counts {
        let pair_counts: &mut [u32; 1 << 16] = allocated(&mut self.pair_counts);
        pair_counts.fill(0);
        data.array_windows().for_each(|&pair| pair_counts[context(pair)] += 1);

        let mut counts = Counts::of(&data[..1]);
        for (newer, row) in (0..=u8::MAX).zip(pair_counts.chunks(256)) {
            counts[newer] += u64::from(row.iter().sum::<u32>());
        }
        counts
    }

    /// Gives rows to the common pairs, which it returns, and counts what follows each context.
    fn count_rows(&mut self, data: &[u8], root: &Tree, judge: &Judge) -> Vec<[u8; 2]> {
        let map: &mut ContextMap = allocated(&mut self.map);
        let mut pairs = Vec::new();
        for (rank, newer) in (0..).zip(root.bytes()) {
            map[context([0, newer])..][..256].fill(rank);
            let is_common = |&pair: &[u8; 2]| {
                u64::from(self.pair_counts[context(pair)]) * MAX_GAIN_BITS > judge.margin
            };
            pairs.extend(root.bytes().map(|older| [older, newer]).filter(is_common));
        }
        keep_best(&mut pairs, MAX_PAIRS, |&pair| self.pair_counts[context(pair)].into());
        for (row, &pair) in (root.leaves().len() as u16..).zip(&pairs) {
            map[context(pair)] = row;
        }

        self.rows.clear();
        self.rows.resize((root.leaves().len() + pairs.len()) * judge.row_len(), 0);
        let ranks = root.ranks();
        for lane in data.chunks(lane_len(data.len())) {
            for bytes in [&opening(ContextTrees::first_byte(root), lane), lane] {
                count_symbols(bytes, map, &ranks, judge.row_len(), &mut self.rows);
            }
        }
        pairs
    }
}

fn context(pair: [u8; 2]) -> usize {
    u16::from_le_bytes(pair).into()
}

/// Counts each of `bytes` but the first two in the row of its context.
#[inline(never)]
fn count_symbols(
    bytes: &[u8],
    map: &ContextMap,
    ranks: &[u8; 256],
    row_len: usize,
    rows: &mut [u32],
) {
    // A batch's places are found first, so that no load waits to learn where a count is stored.
    const BATCH: usize = 512;
    let mut places = [0u32; BATCH];
    for start in (0..bytes.len().saturating_sub(2)).step_by(BATCH) {
        let windows = bytes[start..].array_windows();
        let places = &mut places[..windows.len().min(BATCH)];
        for (place, window) in places.iter_mut().zip(windows) {
            let (context, symbol) = context_and_symbol(window);
            *place = u32::from(map[context]) * row_len as u32 + u32::from(ranks[symbol]);
        }
        places.iter().for_each(|&place| rows[place as usize] += 1);
    }
}

/// A context that is better off with its own tree.
struct Winner<C> {
    context: C,
    tree: Tree,
    /// For its symbols and its tree.
    bits: u64,
    /// Against the tree that it would share.
    saving: u64,
}

/// Weighs rows of counts.
struct Judge {
    cpu: Cpu,
    alphabet: Alphabet,
    /// The bits that a tree must save besides its own, for naming it and for its tables.
    margin: u64,
}

impl Judge {
    fn row_len(&self) -> usize {
        self.alphabet.bytes().len().next_multiple_of(PARTS)
    }

    fn tree(&self, row: &[u32]) -> Tree {
        let weights = self.alphabet.bytes().iter().zip(row).filter(|&(_, &count)| count > 0);
        Tree::limited(weights.map(|(&byte, &count)| (byte, count.into())), MAX_DEPTH)
    }

    /// The code lengths of `tree`, in the order of a row.
    fn depths(&self, tree: &Tree) -> [u8; 256] {
        let mut depths = [0; 256];
        tree.leaves().iter().for_each(|leaf| depths[self.alphabet.rank(leaf.byte)] = leaf.depth);
        depths
    }

    /// Sets the best tree for `row` against the `shared` code lengths.
    fn challenge<C>(&self, context: C, row: &[u32], shared: &[u8; 256]) -> Option<Winner<C>> {
        let shared_bits = coded_bits(row, shared);
        let spread = Spread::of(self.cpu, row);
        if cost::code_bits(&spread) + LEAF_BITS * spread.distinct as f32 + self.margin as f32
            >= shared_bits as f32
        {
            return None;
        }
        let tree = self.tree(row);
        let mut packed = BitWriter::default();
        self.alphabet.write_tree(&tree, &mut packed);
        let bits = coded_bits(row, &self.depths(&tree)) + packed.bit_len();
        (bits + self.margin < shared_bits).then(|| Winner {
            context,
            tree,
            bits,
            saving: shared_bits - bits,
        })
    }
}

fn coded_bits(row: &[u32], depths: &[u8; 256]) -> u64 {
    row.iter().zip(depths).map(|(count, &depth)| count * u32::from(depth)).sum::<u32>().into()
}

/// Drops the items of least worth until at most `limit` are left, in their order.
fn keep_best<T>(items: &mut Vec<T>, limit: usize, worth: impl Fn(&T) -> u64) {
    if let Some(surplus) = items.len().checked_sub(limit + 1) {
        let too_little =
            *items.iter().map(&worth).collect::<Vec<u64>>().select_nth_unstable(surplus).1;
        items.retain(|item| worth(item) > too_little);
    }
}
