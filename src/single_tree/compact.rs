//! `compact`: the leaves, and how many branches each layer of the tree has.

use super::{Dialect, Ending, Header, MAX_SYMBOLS};
use crate::bits::{BitReader, BitWriter, Cursor};
use crate::error::{Defect, Result};
use crate::format::Format;
use crate::huffman::{Counts, Leaf, Tree};

pub(super) const DIALECT: Dialect = Dialect {
    format: Format::Compact,
    max_symbols: MAX_SYMBOLS,
    reversed: false,
    write_header,
    read_header,
};

/// Trees with at most this many leaves have only one possible shape, which is not written.
const MAX_IMPLIED: usize = 3;

fn write_header(counts: &Counts, out: &mut BitWriter) -> Tree {
    let mut leaves = Tree::optimal(counts.present()).leaves().to_vec();
    if counts.total() == 0 {
        return Tree::placeholder();
    }
    leaves.sort_by_key(|leaf| (std::cmp::Reverse(leaf.depth), counts[leaf.byte]));
    out.put_bytes([(leaves.len() - 1) as u8]);
    out.put_bytes(leaves.iter().map(|leaf| leaf.byte));

    let mut fields = Vec::new();
    let mut nodes = 2;
    for depth in (1..leaves[0].depth).filter(|_| leaves.len() > MAX_IMPLIED) {
        let branches = nodes - leaves.iter().filter(|leaf| leaf.depth == depth).count() as u32;
        fields.push(flat_code(branches - 1, nodes));
        nodes = 2 * branches;
    }

    let tree = coding_tree(leaves).expect("each layer still has as many leaves");
    let bits = fields.iter().map(|&(_, len)| u64::from(len)).sum::<u64>() + tree.coded_bits(counts);
    out.put(1, 8 - (bits % 8) as u32);
    fields.into_iter().for_each(|(value, len)| out.put(value.into(), len));
    tree
}

fn read_header(input: &mut Cursor) -> Result<Header> {
    let count = usize::from(input.byte()?) + 1;
    let bytes = input.take(count)?;
    let offset = input.offset();
    let mut bits = BitReader::new(input.rest());
    match input.rest().first() {
        None => return Err(input.truncated()),
        Some(0) => return Err(Defect("the padding has no 1").at(offset)),
        Some(first) => bits.skip(first.leading_zeros() + 1),
    }

    // From the root down, which is from the last leaf to the first.
    let mut depths = Vec::new();
    let (mut depth, mut nodes, mut branches_left) = (0, 1, count as u32 - 1);
    while branches_left > 0 {
        let branches = match depth == 0 || count <= MAX_IMPLIED {
            true => 1,
            false => read_flat_code(&mut bits, nodes).ok_or_else(|| input.truncated())? + 1,
        };
        branches_left = branches_left
            .checked_sub(branches)
            .ok_or(Defect("the tree has too many branches").at(offset))?;
        depths.resize(depths.len() + (nodes - branches) as usize, depth);
        (depth, nodes) = (depth + 1, 2 * branches);
    }
    depths.resize(count, depth);

    let leaves =
        bytes.iter().zip(depths.into_iter().rev()).map(|(&byte, depth)| Leaf { byte, depth });
    let tree = Tree::from_leaves(leaves.collect()).map_err(|defect| defect.at(1))?;
    input.take(bits.position() / 8)?;
    Ok(Header { tree, ending: Ending::File { skipped_bits: (bits.position() % 8) as u8 } })
}

/// The tree of these leaves, deepest first. A lone leaf gets an unused sibling, and so the code 1.
fn coding_tree(mut leaves: Vec<Leaf>) -> Result<Tree, Defect> {
    if let [Leaf { byte, .. }] = leaves[..] {
        leaves = vec![Leaf { byte: !byte, depth: 1 }, Leaf { byte, depth: 1 }];
    }
    Tree::from_leaves(leaves)
}

/// The length of the longer codes in a flat, left-biased tree of `leaves`, and how many have it.
fn flat_tree(leaves: u32) -> (u32, u32) {
    let len = leaves.next_power_of_two().ilog2();
    (len, 2 * leaves - (1 << len))
}

/// The value and length of the code of leaf `index` in that tree.
fn flat_code(index: u32, leaves: u32) -> (u32, u32) {
    let (len, long) = flat_tree(leaves);
    if index < long { (index, len) } else { (index - long / 2, len - 1) }
}

fn read_flat_code(bits: &mut BitReader, leaves: u32) -> Option<u32> {
    let (len, long) = flat_tree(leaves);
    let start = bits.read(len - 1)?;
    Some(if start < long / 2 { 2 * start + bits.read(1)? } else { start + long / 2 })
}
