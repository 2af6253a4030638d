//! A tree's *shape*: its nodes in pre-order, 1 for a branch and 0 for a leaf.

use super::tree::NOT_FULL;
use super::{Leaf, Tree};
use crate::error::Defect;

/// How many bytes the shape of a tree with `leaves` leaves fills.
pub(crate) fn shape_len(leaves: usize) -> usize {
    (2 * leaves - 1).div_ceil(8)
}

impl Tree {
    /// The shape from each byte's most significant bit down, padded with zeros.
    pub fn shape_bytes(&self) -> Vec<u8> {
        let (mut shape, mut at) = (vec![0; shape_len(self.leaves().len())], 0);
        let mut unvisited = Unvisited::root();
        for leaf in self.leaves() {
            for depth in unvisited.pop().unwrap_or(0)..leaf.depth {
                shape[at / 8] |= FIRST_BIT >> (at % 8);
                unvisited.push(depth + 1);
                at += 1;
            }
            at += 1;
        }
        shape
    }

    /// The shape, with `true` for a branch.
    pub fn shape(&self) -> impl Iterator<Item = bool> {
        let shape = self.shape_bytes();
        (0..2 * self.leaves().len() - 1).map(move |at| bit(&shape, at) == Some(true))
    }

    /// The tree whose shape is in `shape`, padded with zeros, and whose leaves hold `bytes`.
    pub fn from_shape(shape: &[u8], bytes: &[u8]) -> Result<Self, Defect> {
        let mut leaves = Vec::from_iter(bytes.iter().map(|&byte| Leaf { byte, depth: 0 }));
        let (mut unvisited, mut at) = (Unvisited::root(), 0);
        for leaf in &mut leaves {
            let mut depth = unvisited.pop().ok_or(NOT_FULL)?;
            while bit(shape, at).ok_or(NOT_FULL)? {
                depth = depth.checked_add(1).ok_or(NOT_FULL)?;
                unvisited.push(depth);
                at += 1;
            }
            (leaf.depth, at) = (depth, at + 1);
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

/// A stack of the depths of the nodes that a walk has yet to come to. They ascend, so 256 is room
/// enough.
struct Unvisited {
    depths: [u8; 256],
    len: usize,
}

impl Unvisited {
    fn root() -> Self {
        Self { depths: [0; 256], len: 1 }
    }

    fn push(&mut self, depth: u8) {
        self.depths[self.len] = depth;
        self.len += 1;
    }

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
