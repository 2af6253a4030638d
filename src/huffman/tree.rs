//! A full binary tree with a distinct byte on each leaf, and the codes that it stands for.

use smallvec::{SmallVec, smallvec};

use super::Counts;
use crate::error::Defect;

pub(super) const NOT_FULL: Defect = Defect("the tree is not a full prefix tree");

/// A byte, and the length of its code.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Leaf {
    pub byte: u8,
    pub depth: u8,
}

impl Leaf {
    /// Puts the `leaves` in the order of a `rank` that differs for each, in linear time.
    #[inline]
    pub fn sort(leaves: &mut [Self], rank: impl Fn(u8) -> u8) {
        let (mut slots, mut is_taken) = ([Self::default(); 256], [0u64; 4]);
        for &leaf in &*leaves {
            let rank = usize::from(rank(leaf.byte));
            slots[rank] = leaf;
            is_taken[rank / 64] |= 1 << (rank % 64);
        }
        let mut len = 0;
        for (slots, mut bits) in slots.as_chunks::<64>().0.iter().zip(is_taken) {
            while bits != 0 {
                leaves[len] = slots[bits.trailing_zeros() as usize];
                (bits, len) = (bits & (bits - 1), len + 1);
            }
        }
    }
}

/// A tree's leaves. A small tree needs no allocation.
pub(super) type Leaves = SmallVec<[Leaf; 8]>;

/// The path from the root to a leaf: 0 goes left and 1 goes right.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Code {
    /// The path's first 64 steps, from the most significant bit down, then zeros.
    pub path: u64,
    pub len: u8,
}

impl Code {
    /// The code as an integer of `len` bits, for a `len` of at most 64.
    pub fn value(self) -> u64 {
        self.path.unbounded_shr(64 - u32::from(self.len))
    }
}

/// The mean and the standard deviation of a code's length, in bits.
pub(crate) struct CodeLengthStats {
    pub mean: f32,
    pub deviation: f32,
}

/// What an edge leads to; see [`Tree::branches`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Node {
    Branch(u8),
    Leaf(u8),
}

/// A tree in which every branch has two children and no byte occurs twice.
///
/// The depths of the leaves, from left to right, determine such a tree, so only they are kept.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Tree {
    leaves: Leaves,
}

impl Tree {
    /// The tree with these leaves from left to right, if there is one.
    pub fn from_leaves(leaves: Vec<Leaf>) -> Result<Self, Defect> {
        // Stack up finished subtrees by depth, joining siblings. A full tree leaves only the root.
        let mut subtrees = [0; 256];
        let mut height = 0;
        for leaf in &leaves {
            let mut depth = leaf.depth;
            while height > 0 && depth > 0 && subtrees[height - 1] == depth {
                height -= 1;
                depth -= 1;
            }
            *subtrees.get_mut(height).ok_or(NOT_FULL)? = depth;
            height += 1;
        }
        if subtrees[..height] == [0] { Self::from_full(leaves.into()) } else { Err(NOT_FULL) }
    }

    /// The same, for depths that are known to be those of a full tree.
    pub(super) fn from_full(leaves: Leaves) -> Result<Self, Defect> {
        let mut seen = [false; 256];
        if leaves.iter().any(|leaf| std::mem::replace(&mut seen[usize::from(leaf.byte)], true)) {
            return Err(Defect("the tree repeats a symbol"));
        }
        Ok(Self { leaves })
    }

    /// The *canonical* tree with these leaves, if there is one. Its leaves are ordered by depth,
    /// and then by byte. The bytes must be distinct.
    pub fn canonical(leaves: &mut [Leaf]) -> Result<Self, Defect> {
        if !leaves.is_sorted_by_key(|leaf| leaf.byte) {
            Leaf::sort(leaves, |byte| byte);
        }
        // A counting sort: first where each depth begins, then each leaf to its place.
        let (mut places, mut deepest) = ([0u16; 256], 0);
        for leaf in &*leaves {
            places[usize::from(leaf.depth)] += 1;
            deepest = deepest.max(usize::from(leaf.depth));
        }

        // In a full tree, the nodes at each depth pair off, up to the root.
        let mut branches = 0u16;
        for leaves in places[1..=deepest].iter().rev() {
            if !(branches + leaves).is_multiple_of(2) {
                return Err(NOT_FULL);
            }
            branches = (branches + leaves) / 2;
        }
        if branches + places[0] != 1 {
            return Err(NOT_FULL);
        }
        let mut len = 0;
        for place in &mut places[..=deepest] {
            let leaves_at_depth = std::mem::replace(place, len);
            len += leaves_at_depth;
        }
        let mut sorted = Leaves::from_slice(leaves);
        let slots = &mut sorted[..];
        for &leaf in &*leaves {
            let place = &mut places[usize::from(leaf.depth)];
            slots[usize::from(*place)] = leaf;
            *place += 1;
        }
        Ok(Self { leaves: sorted })
    }

    /// The tree that is a single leaf, whose code has no bits.
    pub fn lone(byte: u8) -> Self {
        Self { leaves: smallvec![Leaf { byte, depth: 0 }] }
    }

    /// What a header holds when there is nothing for its tree to code.
    pub fn placeholder() -> Self {
        Self::lone(0)
    }

    /// The leaves, from left to right.
    pub fn leaves(&self) -> &[Leaf] {
        &self.leaves
    }

    /// The leaves' bytes, from left to right.
    pub fn bytes(&self) -> impl Iterator<Item = u8> + '_ {
        self.leaves.iter().map(|leaf| leaf.byte)
    }

    /// The byte of a tree that is a single leaf.
    pub fn lone_byte(&self) -> Option<u8> {
        (self.leaves.len() == 1).then(|| self.leaves[0].byte)
    }

    /// The length of the longest code.
    pub fn depth(&self) -> u8 {
        self.leaves.iter().map(|leaf| leaf.depth).max().unwrap_or(0)
    }

    /// The length of each byte's code, or 0 where it has none.
    pub fn depths(&self) -> [u8; 256] {
        let mut depths = [0; 256];
        for leaf in &self.leaves {
            depths[usize::from(leaf.byte)] = leaf.depth;
        }
        depths
    }

    /// The place of each byte among the leaves, or 0 where it has none.
    pub fn ranks(&self) -> [u8; 256] {
        let mut ranks = [0; 256];
        for (rank, byte) in (0..=u8::MAX).zip(self.bytes()) {
            ranks[usize::from(byte)] = rank;
        }
        ranks
    }

    /// The statistics of the code length, on data that suits the tree perfectly.
    pub fn code_length_stats(&self) -> CodeLengthStats {
        /// Deeper leaves are too rare to count.
        const MAX_DEPTH: u32 = 24;
        let (mut mean, mut square) = (0, 0);
        for depth in self.leaves.iter().map(|leaf| u64::from(leaf.depth)) {
            let share = (1u64 << MAX_DEPTH).unbounded_shr(depth as u32);
            (mean, square) = (mean + share * depth, square + share * depth * depth);
        }
        let [mean, square] = [mean, square].map(|sum| sum as f32 / (1 << MAX_DEPTH) as f32);
        CodeLengthStats { mean, deviation: (square - mean * mean).max(0.0).sqrt() }
    }

    /// How many bits the codes for these counts take.
    pub fn coded_bits(&self, counts: &Counts) -> u64 {
        self.leaves.iter().map(|leaf| counts[leaf.byte] * u64::from(leaf.depth)).sum()
    }

    /// Each leaf's byte and code, from left to right.
    pub fn codes(&self) -> impl Iterator<Item = (u8, Code)> + '_ {
        // Read as a binary fraction, each code is the one before plus 2^-depth of that one.
        // Codes have up to 255 bits, so the fraction has two halves.
        let (mut high, mut low) = (0u128, 0u128);
        self.leaves.iter().map(move |leaf| {
            let code = Code { path: (high >> 64) as u64, len: leaf.depth };
            let step = |bits: u32| 1u128.unbounded_shl(bits - u32::from(leaf.depth));
            if leaf.depth <= 128 {
                high = high.wrapping_add(step(128));
            } else {
                let carry;
                (low, carry) = low.overflowing_add(step(256));
                high = high.wrapping_add(carry.into());
            }
            (leaf.byte, code)
        })
    }

    /// The same for a tree with no code longer than 63 bits, which is quicker.
    #[inline]
    pub fn short_codes(&self) -> impl Iterator<Item = (u8, Code)> + '_ {
        let mut path = 0u64;
        self.leaves.iter().map(move |leaf| {
            let code = Code { path, len: leaf.depth };
            path = path.wrapping_add((1u64 << 63).wrapping_shr(leaf.depth.into()) << 1);
            (leaf.byte, code)
        })
    }

    /// The left and right child of each branch, for walking. The root is branch 0.
    pub fn branches(&self) -> Vec<[Node; 2]> {
        let mut branches = Vec::new();
        let mut open_edges: Vec<(usize, usize)> = Vec::new();
        let mut next_leaf = 0;
        for is_branch in self.shape() {
            let edge = open_edges.pop();
            let node = if is_branch {
                let index = branches.len();
                branches.push([Node::Leaf(0); 2]);
                open_edges.extend([(index, 1), (index, 0)]);
                Node::Branch(index as u8)
            } else {
                next_leaf += 1;
                Node::Leaf(self.leaves[next_leaf - 1].byte)
            };
            if let Some((parent, side)) = edge {
                branches[parent][side] = node;
            }
        }
        branches
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tree(depths: &[u8]) -> Result<Tree, Defect> {
        Tree::from_leaves(
            (0..=u8::MAX).zip(depths).map(|(byte, &depth)| Leaf { byte, depth }).collect(),
        )
    }

    #[test]
    fn only_full_trees_exist() {
        for depths in
            [&[][..], &[1], &[0, 0], &[1, 1, 1], &[2, 1, 2], &[1, 2], &[1, 1, 0], &[1, 1, 1, 1]]
        {
            assert_eq!(tree(depths), Err(NOT_FULL), "{depths:?}");
        }
        assert!(Tree::from_leaves(vec![Leaf { byte: 9, depth: 1 }; 2]).is_err());
    }

    #[test]
    fn codes_follow_the_edges() {
        let values: Vec<u64> =
            tree(&[2, 3, 3, 1]).unwrap().codes().map(|(_, code)| code.value()).collect();
        assert_eq!(values, [0b00, 0b010, 0b011, 0b1]);
    }

    #[test]
    fn short_codes_are_exact_after_the_deepest_possible_leaves() {
        let depths: Vec<u8> = [255].into_iter().chain((1..=255).rev()).collect();
        for (_, code) in tree(&depths).unwrap().codes().filter(|(_, code)| code.len <= 64) {
            assert_eq!(code.value(), 1);
        }
    }
}
