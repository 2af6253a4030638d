//! Huffman's algorithm, with a binary min-heap.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{Leaf, Tree};

impl Tree {
    /// The tree that codes bytes of the given weights in the fewest bits.
    ///
    /// The bytes must be distinct. With none at all, the tree is [`Tree::placeholder`].
    ///
    /// Among nodes of equal weight the older goes first: leaves in the order given, then branches
    /// in the order made. The `freq` format depends on this rule, so it can never change.
    pub fn optimal(weights: impl IntoIterator<Item = (u8, u64)>) -> Self {
        // Nodes are numbered by age.
        let mut bytes = Vec::new();
        let mut heap = BinaryHeap::new();
        for (byte, weight) in weights {
            heap.push(Reverse((weight, bytes.len())));
            bytes.push(byte);
        }
        if bytes.is_empty() {
            return Self::placeholder();
        }

        // Join the two lightest nodes until only the root is left.
        let root = 2 * bytes.len() - 2;
        let mut parents = vec![root; root];
        let mut branch = bytes.len();
        while let (Some(Reverse(first)), Some(Reverse(second))) = (heap.pop(), heap.pop()) {
            parents[first.1] = branch;
            parents[second.1] = branch;
            heap.push(Reverse((first.0 + second.0, branch)));
            branch += 1;
        }

        // A parent is younger than its children, so its depth is known before theirs.
        let mut depths = vec![0; root + 1];
        for node in (0..root).rev() {
            depths[node] = depths[parents[node]] + 1;
        }
        let leaves = bytes.into_iter().zip(depths).map(|(byte, depth)| Leaf { byte, depth });
        Self::canonical(leaves.collect()).expect("joining pairs makes a full tree")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn depths(weights: &[u64]) -> Vec<u8> {
        let tree = Tree::optimal((0..=u8::MAX).zip(weights.iter().copied()));
        tree.depths()[..weights.len()].to_vec()
    }

    #[test]
    fn heavier_bytes_get_shorter_codes() {
        assert_eq!(depths(&[45, 13, 12, 16, 9, 5]), [1, 3, 3, 3, 4, 4]);
    }

    #[test]
    fn ties_go_to_the_older_node() {
        assert_eq!(depths(&[1, 1, 1]), [2, 2, 1]);
        assert_eq!(depths(&[1, 1, 2, 2]), [2, 2, 2, 2]);
    }

    #[test]
    fn a_lone_byte_has_a_code_of_no_bits() {
        assert_eq!(Tree::optimal([(7, 3)]), Tree::lone(7));
    }
}
