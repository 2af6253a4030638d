//! Huffman coding with order-2 contexts: the two bytes before a symbol choose its tree.
//!
//! After `th`, an `e` is far likelier than it is elsewhere, so a tree for that context gives it a
//! shorter code. A tree takes room in the archive, so most contexts share one. There are three
//! tiers: a tree for a pair of bytes, a tree for all other pairs that end in one byte, and the root
//! for the rest. `plan/codes/contexts.rs` decides which contexts get a tree.
//!
//! Both directions flatten the tiers into a *map* from each of the 65,536 contexts to the number of
//! its tree. The encoder then has a row of codewords for each tree. The decoder has an 8-bit table
//! for each, with second-level tables for longer codes, so that hundreds of trees fit in the cache.

mod decode;
mod encode;

pub(crate) use decode::ContextDecoder;
pub(crate) use encode::ContextEncoder;

use crate::huffman::Tree;

/// A *context* is the two bytes before a symbol, as a little-endian number.
const CONTEXTS: usize = 1 << 16;

/// The most trees in a frame, and so in a block.
pub(crate) const MAX_TREES: usize = 4096;

/// The trees of a block, and the contexts that they serve.
///
/// The most specific tree for a context counts. No tree is deeper than
/// [`MAX_DEPTH`](super::MAX_DEPTH).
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

/// `table` as an array of `N` items, which is allocated on first use, since most inputs never need
/// it. Zeroed pages cost nothing until they are touched.
pub(crate) fn allocated<T: Copy + Default, const N: usize>(table: &mut Vec<T>) -> &mut [T; N] {
    if table.is_empty() {
        *table = vec![T::default(); N];
    }
    table.first_chunk_mut().expect("a table keeps its length")
}

/// A lane's first two symbols, after the two bytes that stand in for what came before them.
pub(crate) fn opening(first_byte: u8, symbols: &[u8]) -> Vec<u8> {
    [first_byte; 2].iter().chain(symbols.iter().take(2)).copied().collect()
}

/// The context and the symbol in three bytes of a lane.
#[inline(always)]
pub(crate) fn context_and_symbol(window: &[u8; 3]) -> (usize, usize) {
    let [context @ .., symbol] = window;
    (u16::from_le_bytes(*context).into(), (*symbol).into())
}
