//! Huffman's algorithm, with a binary min-heap.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{Leaf, Tree};

/// A node's weight, and below it its number, so that one comparison orders by both.
///
/// Nodes are numbered as they are made. Weights are below 2^55.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Node(u64);

impl Node {
    const NUMBER_BITS: u32 = 9;

    fn new(weight: u64, number: usize) -> Self {
        Self(weight << Self::NUMBER_BITS | number as u64)
    }

    fn weight(self) -> u64 {
        self.0 >> Self::NUMBER_BITS
    }

    fn number(self) -> usize {
        (self.0 % (1 << Self::NUMBER_BITS)) as usize
    }
}

impl Tree {
    /// The tree that codes bytes of the given weights in the fewest bits.
    ///
    /// The bytes must be distinct. With none at all, the tree is [`Tree::placeholder`].
    ///
    /// Among nodes of equal weight the older goes first: leaves in the order given, then branches
    /// in the order made. The `freq` format depends on this rule, so it can never change.
    pub fn optimal(weights: impl IntoIterator<Item = (u8, u64)>) -> Self {
        let (bytes, weights): (Vec<u8>, Vec<u64>) = weights.into_iter().unzip();
        if bytes.is_empty() {
            return Self::placeholder();
        }
        let mut heap: BinaryHeap<_> = weights
            .into_iter()
            .zip(0..)
            .map(|(weight, number)| Reverse(Node::new(weight, number)))
            .collect();

        // Join the two lightest nodes until only the root is left.
        let root = 2 * bytes.len() - 2;
        let mut parents = vec![root; root];
        let mut branch = bytes.len();
        while let (Some(Reverse(first)), Some(mut top)) = (heap.pop(), heap.peek_mut()) {
            let Reverse(second) = *top;
            parents[first.number()] = branch;
            parents[second.number()] = branch;
            *top = Reverse(Node::new(first.weight() + second.weight(), branch));
            branch += 1;
        }

        // A parent is younger than its children, so its depth is known before theirs.
        let mut depths = vec![0; root + 1];
        for node in (0..root).rev() {
            depths[node] = depths[parents[node]] + 1;
        }
        let leaves = bytes.into_iter().zip(depths).map(|(byte, depth)| Leaf { byte, depth });
        Self::canonical(&mut Vec::from_iter(leaves)).expect("joining pairs makes a full tree")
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
