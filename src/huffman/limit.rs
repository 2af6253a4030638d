//! Building a tree with a limit on the code length, quickly. The default format uses this.
//!
//! Once the leaves are sorted, Huffman's algorithm needs no heap: branches are made in ascending
//! order too, so the lightest node is at the front of one of two queues. Leaves that end up too
//! deep are then lifted, as in JPEG's procedure. That is within 0.5% of the optimal limited code,
//! and much faster.

use super::{Leaf, Tree};

/// More than the depth of any tree before its leaves are lifted, given that the lightest weights
/// are raised.
const DEPTHS: usize = 32;

impl Tree {
    /// A tree for bytes of the given weights, with no code longer than `max_depth`, which must be
    /// from 8 to 16. It is optimal if the limit is no hindrance, and otherwise very nearly the
    /// best.
    ///
    /// The bytes must be distinct, and each weight from 1 to 2^24 − 1.
    pub fn limited(weights: impl IntoIterator<Item = (u8, u64)>, max_depth: u8) -> Self {
        // Each key is a weight times 256, plus its leaf's index, since plain integers sort fastest.
        let (mut leaves, mut keys, mut len, mut total) =
            ([Leaf::default(); 256], [0u32; 256], 0, 0);
        for ((leaf, key), (byte, weight)) in leaves.iter_mut().zip(&mut keys).zip(weights) {
            (leaf.byte, *key) = (byte, (weight as u32) << 8 | len as u32);
            (len, total) = (len + 1, total + weight as u32);
        }
        if len < 2 {
            return Self::lone(leaves[0].byte);
        }
        let mut sorted = [0; 256];
        let keys = sort_keys(&keys[..len], &mut sorted);

        // A byte that is too rare for even the longest code will take that code's share anyway, so
        // its weight is raised to that.
        let least = total.div_ceil(1 << max_depth);
        let mut leaves_at = leaves_by_depth(keys.iter().map(|key| (key >> 8).max(least)));
        lift(&mut leaves_at, max_depth.into());

        // The heaviest come last, and get the shortest codes. `deeper` marks where the depth
        // changes, so that the loop over the leaves needs no branch for that.
        let (mut deeper, mut rank) = ([0u8; 257], 0);
        for &count in &leaves_at[..usize::from(max_depth)] {
            rank += usize::from(count);
            deeper[rank] += 1;
        }
        let mut depth = 0;
        for (&key, more) in keys.iter().rev().zip(deeper) {
            depth += more;
            leaves[key as usize % 256].depth = depth;
        }
        Self::canonical(&mut leaves[..len]).expect("the tree stays full")
    }
}

/// The `keys` in ascending order, if their low bytes are ascending already.
///
/// In a short block nearly all weights are small. Those get a counting sort, which has no branches
/// to mispredict, and only the others are compared.
fn sort_keys<'a>(keys: &[u32], sorted: &'a mut [u32; 256]) -> &'a [u32] {
    const HEAVY: usize = 63;
    let bucket = |key: u32| HEAVY.min(key as usize >> 8);
    let (mut places, mut len) = ([0u16; HEAVY + 1], 0);
    keys.iter().for_each(|&key| places[bucket(key)] += 1);
    for place in &mut places {
        let keys_in_bucket = std::mem::replace(place, len);
        len += keys_in_bucket;
    }
    let first_heavy = usize::from(places[HEAVY]);
    for &key in keys {
        let place = &mut places[bucket(key)];
        sorted[usize::from(*place) % 256] = key;
        *place += 1;
    }
    sorted[first_heavy..keys.len()].sort_unstable();
    &sorted[..keys.len()]
}

/// How many leaves the optimal tree has at each depth, for two or more `ascending` weights.
fn leaves_by_depth(ascending: impl Iterator<Item = u32>) -> [u16; DEPTHS] {
    /// Ends a queue, so that taking from it needs no test for the end.
    const END: u32 = u32::MAX;
    let (mut leaves, mut branches, mut len) = ([END; 257], [END; 256], 0);
    for (leaf, weight) in leaves.iter_mut().zip(ascending) {
        (*leaf, len) = (weight, len + 1);
    }
    // For each branch, how many branches were taken as children before it was made.
    let mut taken_before = [0u8; 256];
    let (mut leaf, mut branch) = (0, 0);
    for made in 0..len - 1 {
        taken_before[made] = branch as u8;
        let mut take = || {
            let (a, b) = (leaves[leaf], branches[branch]);
            leaf += usize::from(a <= b);
            branch += usize::from(a > b);
            a.min(b)
        };
        let weight = take() + take();
        branches[made] = weight;
    }
    // The branches at each depth are a range, and those among their children are the range before.
    let (mut leaves_at, mut level) = ([0; DEPTHS], len - 2..len - 1);
    for leaves in &mut leaves_at[1..] {
        let below = usize::from(taken_before[level.start])..level.start;
        *leaves = (2 * level.len() - below.len()) as u16;
        if below.is_empty() {
            break;
        }
        level = below;
    }
    leaves_at
}

/// Moves the leaves below `max_depth` up, two at a time: one takes their parent's place, and the
/// other pairs off with the deepest leaf that has room below it.
fn lift(leaves_at: &mut [u16; DEPTHS], max_depth: usize) {
    for depth in (max_depth + 1..DEPTHS).rev() {
        while leaves_at[depth] > 0 {
            let host = (1..depth - 1)
                .rfind(|&host| leaves_at[host] > 0)
                .expect("256 leaves fit in 8 levels");
            leaves_at[depth] -= 2;
            leaves_at[depth - 1] += 1;
            leaves_at[host] -= 1;
            leaves_at[host + 1] += 2;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The least cost within `max_depth`, by Larmore and Hirschberg's package-merge.
    fn cheapest(ascending: &[u64], max_depth: u8) -> u64 {
        let mut list = Vec::new();
        for _ in 0..max_depth {
            list = list
                .chunks_exact(2)
                .map(|pair| pair[0] + pair[1])
                .chain(ascending.iter().copied())
                .collect();
            list.sort_unstable();
        }
        list[..2 * ascending.len() - 2].iter().sum()
    }

    #[test]
    fn a_limited_tree_is_the_best_or_within_a_few_thousandths_of_it() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..1000 {
            let (len, skew) = (rng.usize(2..=256), rng.u32(1..20));
            let mut weights =
                Vec::from_iter((0..len).map(|_| 1 + (rng.u64(..1 << 20) >> rng.u32(..skew))));
            weights.sort_unstable();
            let max_depth = rng.u8(11..=12);
            let tree = Tree::limited((0..=u8::MAX).zip(weights.iter().copied()), max_depth);
            let cost: u64 = weights
                .iter()
                .zip(tree.depths())
                .map(|(weight, depth)| weight * u64::from(depth))
                .sum();
            let best = cheapest(&weights, max_depth);
            let is_hindered = weights[0] < weights.iter().sum::<u64>() >> (max_depth - 2);
            assert!(tree.depth() <= max_depth && tree.leaves().len() == len);
            assert!(
                (best..=best + if is_hindered { best / 200 } else { 0 }).contains(&cost),
                "{cost} against {best}"
            );
        }
    }

    #[test]
    fn all_256_bytes_fit_in_8_levels_whatever_their_weights() {
        let weights = (0..=u8::MAX).map(|byte| (byte, 1 << (byte / 11)));
        assert_eq!(Tree::limited(weights, 8).depths(), [8; 256]);
    }
}
