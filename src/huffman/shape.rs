//! A tree's *shape*: its nodes in pre-order, 1 for a branch and 0 for a leaf.

use super::tree::NOT_FULL;
use super::{Leaf, Tree};
use crate::error::Defect;

/// How many bytes the shape of a tree with `leaves` leaves fills.
pub(crate) fn shape_len(leaves: usize) -> usize {
    (2 * leaves - 1).div_ceil(8)
}

impl Tree {
    /// The shape, with `true` for a branch.
    pub fn shape(&self) -> Vec<bool> {
        let mut shape = Vec::with_capacity(2 * self.leaves().len());
        let mut unvisited = vec![0];
        for leaf in self.leaves() {
            for depth in unvisited.pop().unwrap_or(0)..leaf.depth {
                shape.push(true);
                unvisited.push(depth + 1);
            }
            shape.push(false);
        }
        shape
    }

    /// The shape from each byte's most significant bit down, padded with zeros.
    pub fn shape_bytes(&self) -> Vec<u8> {
        let pack =
            |bits: &[bool]| (0..8).rev().zip(bits).map(|(at, &bit)| u8::from(bit) << at).sum();
        self.shape().chunks(8).map(pack).collect()
    }

    /// The tree whose shape is in `shape`, padded with zeros, and whose leaves hold `bytes`.
    pub fn from_shape(shape: &[u8], bytes: &[u8]) -> Result<Self, Defect> {
        let mut bits =
            shape.iter().flat_map(|byte| (0..8).rev().map(move |at| byte >> at & 1 == 1));
        let mut leaves = Vec::with_capacity(bytes.len());
        let mut unvisited = vec![0u8];
        for &byte in bytes {
            let mut depth = unvisited.pop().ok_or(NOT_FULL)?;
            while bits.next().ok_or(NOT_FULL)? {
                depth = depth.checked_add(1).ok_or(NOT_FULL)?;
                unvisited.push(depth);
            }
            leaves.push(Leaf { byte, depth });
        }
        let tree = Self::from_leaves(leaves)?;
        if bits.any(|bit| bit) {
            Err(Defect("the padding of the tree's shape is not zero"))
        } else {
            Ok(tree)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shape_lists_the_nodes_in_pre_order() {
        let tree = Tree::optimal([(b'A', 3), (b'B', 2), (b'C', 1)]);
        assert_eq!(tree.shape_bytes(), [0b1010_0000]);
        assert_eq!(Tree::from_shape(&[0b1010_0000], b"ABC"), Ok(tree));
    }

    #[test]
    fn a_shape_must_have_just_as_many_leaves_as_bytes() {
        assert_eq!(Tree::from_shape(&[0b1000_0000], b"ABC"), Err(NOT_FULL));
        assert_eq!(Tree::from_shape(&[0b1010_1000], b"ABC"), Err(NOT_FULL));
        assert_eq!(Tree::from_shape(&[0xff; 64], b"ABC"), Err(NOT_FULL));
    }
}
