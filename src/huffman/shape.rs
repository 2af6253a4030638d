//! A tree's *shape*: its nodes in pre-order, 1 for a branch and 0 for a leaf.

use smallvec::SmallVec;

use super::tree::{Leaves, NOT_FULL};
use super::{Leaf, Tree};
use crate::error::Defect;

/// How many bytes the shape of a tree with `leaves` leaves fills.
pub(crate) fn shape_len(leaves: usize) -> usize {
    (2 * leaves - 1).div_ceil(8)
}

impl Tree {
    /// The shape from each byte's most significant bit down, padded with zeros.
    pub fn shape_bytes(&self) -> SmallVec<[u8; 64]> {
        // All nodes begin as branches. The way to each leaf begins at the deepest unvisited node.
        let mut shape = SmallVec::from_elem(u8::MAX, shape_len(self.leaves().len()));
        let (bytes, mut unvisited, mut at) = (&mut shape[..], Unvisited::ROOT, 0);
        for leaf in self.leaves() {
            let start = unvisited.pop().unwrap_or(0);
            unvisited.descend(start, leaf.depth);
            at += usize::from(leaf.depth - start);
            bytes[at / 8] ^= FIRST_BIT >> (at % 8);
            at += 1;
        }
        // The number of nodes is odd, so the last byte has some padding.
        bytes[at / 8] &= !(u8::MAX >> (at % 8));
        shape
    }

    /// The shape, with `true` for a branch.
    pub fn shape(&self) -> impl Iterator<Item = bool> {
        let shape = self.shape_bytes();
        (0..2 * self.leaves().len() - 1).map(move |at| bit(&shape, at) == Some(true))
    }

    /// The tree whose shape is in `shape`, padded with zeros, and whose leaves hold `bytes`.
    pub fn from_shape(shape: &[u8], bytes: &[u8]) -> Result<Self, Defect> {
        let mut leaves = Leaves::from_elem(Leaf::default(), bytes.len());
        let (mut unvisited, mut at) = (Unvisited::ROOT, 0);
        // The branches before a leaf are the distance from the 0 bit before, so only those are
        // visited.
        let (mut zeros, mut word_start, mut words) = (0u64, 0, shape.chunks(8).enumerate());
        for (leaf, &byte) in leaves.iter_mut().zip(bytes) {
            while zeros == 0 {
                let (index, word) = words.next().ok_or(NOT_FULL)?;
                let mut padded = [u8::MAX; 8];
                padded[..word.len()].copy_from_slice(word);
                (zeros, word_start) = ((!u64::from_be_bytes(padded)).reverse_bits(), 64 * index);
            }
            let leaf_at = word_start + zeros.trailing_zeros() as usize;
            zeros &= zeros - 1;
            let start = unvisited.pop().ok_or(NOT_FULL)?;
            let depth = u8::try_from(usize::from(start) + leaf_at - at).map_err(|_| NOT_FULL)?;
            unvisited.descend(start, depth);
            (*leaf, at) = (Leaf { byte, depth }, leaf_at + 1);
        }
        let tree = unvisited.pop().map_or_else(|| Self::from_full(leaves), |_| Err(NOT_FULL))?;
        if (at..8 * shape.len()).any(|at| bit(shape, at) == Some(true)) {
            Err(Defect("the padding of the tree's shape is not zero"))
        } else {
            Ok(tree)
        }
    }
}

const FIRST_BIT: u8 = 0x80;

fn bit(shape: &[u8], at: usize) -> Option<bool> {
    shape.get(at / 8).map(|byte| byte & FIRST_BIT >> (at % 8) != 0)
}

/// A stack of the depths of the nodes that a walk has yet to come to. They ascend, so there are at
/// most 256.
struct Unvisited {
    depths: [u8; 256 + GROUP],
    len: usize,
}

/// Depths are pushed this many at a time, which saves a loop that would often be mispredicted.
const GROUP: usize = 16;

impl Unvisited {
    const ROOT: Self = Self { depths: [0; _], len: 1 };

    /// Pushes the right children on the way down from the depth `from` to a leaf at the depth `to`.
    #[inline(always)]
    fn descend(&mut self, from: u8, to: u8) {
        let (count, mut done) = (usize::from(to - from), 0);
        loop {
            let group: [u8; GROUP] =
                std::array::from_fn(|at| from.wrapping_add((done + at + 1) as u8));
            self.depths[self.len + done..][..GROUP].copy_from_slice(&group);
            done += GROUP;
            if done >= count {
                break;
            }
        }
        self.len += count;
    }

    #[inline]
    fn pop(&mut self) -> Option<u8> {
        self.len = self.len.checked_sub(1)?;
        Some(self.depths[self.len])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shape_lists_the_nodes_in_pre_order() {
        let tree = Tree::optimal([(b'A', 3), (b'B', 2), (b'C', 1)]);
        assert_eq!(tree.shape_bytes()[..], [0b1010_0000]);
        assert_eq!(Tree::from_shape(&[0b1010_0000], b"ABC"), Ok(tree));
    }

    #[test]
    fn a_shape_must_have_just_as_many_leaves_as_bytes() {
        assert_eq!(Tree::from_shape(&[0b1000_0000], b"ABC"), Err(NOT_FULL));
        assert_eq!(Tree::from_shape(&[0b1010_1000], b"ABC"), Err(NOT_FULL));
        assert_eq!(Tree::from_shape(&[0xff; 64], b"ABC"), Err(NOT_FULL));
    }
}
