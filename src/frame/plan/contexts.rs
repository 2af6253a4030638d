//! Deciding which contexts get a tree of their own.
//!
//! A pair of bytes gets one if that saves more than the tree takes, against the tree of its newer
//! byte. The same goes for that byte, with the pairs that are left, against the root.

use super::survey::add;
use super::{Coding, Effort, Plan, cost};
use crate::bits::BitWriter;
use crate::frame::packed::Alphabet;
use crate::huffman::{Counts, Tree};
use crate::kernel::{ContextTrees, Cpu, MAX_DEPTH, Spread, for_each_context, lane_len};

/// A pair is counted on its own if it is among the commonest so many, and occurs so often.
const MAX_PAIRS: usize = 3072;
const MIN_PAIR_COUNT: u32 = 8;

/// The bits that a tree must save besides its own, for naming its context and for its tables.
const TREE_TOLL: u64 = 24;

/// Fewer bits than a leaf of a packed tree takes on average, for ruling a tree out early.
const LEAF_BITS: f32 = 4.5;

/// Plans blocks, reusing its tables.
#[derive(Default)]
pub(super) struct ContextPlanner {
    /// For each context: first how often it occurs, then where its row begins.
    map: Vec<u32>,
    /// Rows of counts in the alphabet's order: one for each of its bytes, then one for each pair.
    rows: Vec<u32>,
}

impl ContextPlanner {
    /// The plan for `data` as one contexts block, if the effort allows and any context gains.
    pub fn plan<'a>(&mut self, cpu: Cpu, data: &'a [u8], effort: Effort) -> Option<Plan<'a>> {
        let max_trees = effort.context_trees(data.len())?;
        let root = Tree::limited(self.count_pairs(data).present(), MAX_DEPTH);
        let judge = Judge { cpu, alphabet: Alphabet::leaves_of(&root) };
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
        keep_best(&mut after_pair, max_trees.saturating_sub(root.leaves().len()));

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
        keep_best(&mut after_byte, max_trees);
        if after_byte.is_empty() && after_pair.is_empty() {
            return None;
        }

        let bits = after_pair.iter().map(|winner| winner.bits).sum::<u64>()
            + byte_rows.iter().map(|row| coded_bits(row, &shared)).sum::<u64>()
            - after_byte.iter().map(|winner| winner.saving).sum::<u64>();
        let estimate = cost::BLOCK_HEADER
            + (cost::LEAF + 0.25) * root.leaves().len() as f32
            + bits as f32 / 8.0;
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

    /// Fills the map with how often each pair occurs, and returns how often each byte does.
    fn count_pairs(&mut self, data: &[u8]) -> Counts {
        self.map.clear();
        self.map.resize(1 << 16, 0);
        let map = &mut self.map[..1 << 16];
        data.array_windows().for_each(|&pair| map[usize::from(u16::from_le_bytes(pair))] += 1);

        let mut counts = Counts::of(&data[..1]);
        for (newer, row) in (0..=u8::MAX).zip(map.chunks(256)) {
            counts[newer] += u64::from(row.iter().sum::<u32>());
        }
        counts
    }

    /// Gives rows to the common pairs, which it returns, and counts what follows each context.
    fn count_rows(&mut self, data: &[u8], root: &Tree, judge: &Judge) -> Vec<[u8; 2]> {
        let (map, alphabet) = (&mut self.map[..1 << 16], &judge.alphabet);
        let context = |pair: [u8; 2]| usize::from(u16::from_le_bytes(pair));
        let all_pairs =
            || root.bytes().flat_map(|newer| root.bytes().map(move |older| [older, newer]));

        let mut common: Vec<u32> = all_pairs()
            .map(|pair| map[context(pair)])
            .filter(|&count| count >= MIN_PAIR_COUNT)
            .collect();
        let too_rare = match common.len().checked_sub(MAX_PAIRS + 1) {
            Some(surplus) => *common.select_nth_unstable(surplus).1,
            None => MIN_PAIR_COUNT - 1,
        };
        let mut pairs = Vec::new();
        all_pairs().for_each(|pair| {
            let mut row = alphabet.rank(pair[1]);
            if map[context(pair)] > too_rare {
                row = root.leaves().len() + pairs.len();
                pairs.push(pair);
            }
            map[context(pair)] = (row * judge.row_len()) as u32;
        });

        self.rows.clear();
        self.rows.resize((root.leaves().len() + pairs.len()) * judge.row_len(), 0);
        let rows = &mut self.rows[..];
        for lane in data.chunks(lane_len(data.len())) {
            for_each_context(ContextTrees::first_byte(root), lane, |context, byte| {
                rows[map[usize::from(context)] as usize + alphabet.rank(byte)] += 1;
            });
        }
        pairs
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
}

impl Judge {
    fn row_len(&self) -> usize {
        self.alphabet.bytes().len().next_multiple_of(8)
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
        if cost::code_bits(&spread) + LEAF_BITS * spread.distinct as f32 + TREE_TOLL as f32
            >= shared_bits as f32
        {
            return None;
        }
        let tree = self.tree(row);
        let mut packed = BitWriter::default();
        self.alphabet.write_tree(&tree, &mut packed);
        let bits = coded_bits(row, &self.depths(&tree)) + packed.bit_len();
        (bits + TREE_TOLL < shared_bits).then(|| Winner {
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

/// Drops the winners that save least, until at most `limit` are left, in their order.
fn keep_best<C>(winners: &mut Vec<Winner<C>>, limit: usize) {
    if let Some(surplus) = winners.len().checked_sub(limit + 1) {
        let mut savings: Vec<u64> = winners.iter().map(|winner| winner.saving).collect();
        let too_little = *savings.select_nth_unstable(surplus).1;
        winners.retain(|winner| winner.saving > too_little);
    }
}
