//! The best tree within a depth limit, by Larmore and Hirschberg's package-merge.

use super::{Leaf, Tree};

/// With more leaves, package-merge finds an equally good tree sooner than the heap does.
const MAX_LEAVES_FOR_HEAP: usize = 64;

impl Tree {
    /// The tree that codes bytes of the given weights in the fewest bits, with no code longer than
    /// `max_depth`, which must be at least 8.
    pub fn limited(weights: impl IntoIterator<Item = (u8, u64)>, max_depth: u8) -> Self {
        // Each is a weight above a byte: plain integers sort fastest.
        let mut keys = Vec::with_capacity(256);
        weights.into_iter().for_each(|(byte, weight)| keys.push(weight << 8 | u64::from(byte)));
        let total: u64 = keys.iter().map(|key| key >> 8).sum();

        // A byte this rare nearly always lies too deep, and then the heap's work is wasted.
        let has_rare_byte = keys.iter().any(|key| key >> 8 < total >> max_depth);
        if !has_rare_byte && keys.len() <= MAX_LEAVES_FOR_HEAP {
            let tree = Self::optimal(keys.iter().map(|&key| (key as u8, key >> 8)));
            if tree.depth() <= max_depth {
                return tree;
            }
        }

        keys.sort_unstable();
        let ascending: Vec<u64> = keys.iter().map(|key| key >> 8).collect();
        let depths = package_merge(&ascending, max_depth);
        let leaves = keys.iter().zip(depths).map(|(&key, depth)| Leaf { byte: key as u8, depth });
        Self::canonical(leaves).expect("package-merge makes a full tree")
    }
}

/// The depth of each of two or more leaves, given by ascending weight.
///
/// Each level of the tree has a list, by ascending weight, of all the leaves and of *packages*:
/// neighbouring pairs from the list one level down. The best tree takes the first 2n − 2 items of
/// the top list. A leaf's depth is the number of levels at which it is taken, packages unpacked.
fn package_merge(weights: &[u64], max_depth: u8) -> Vec<u8> {
    /// Ends a list, so that merging needs no test for the end.
    const END: u64 = u64::MAX;
    let count = weights.len();
    let leaves = [weights, &[END]].concat();
    let mut packages = vec![END; count + 1];
    let mut list = vec![0; 2 * count];

    // For each level, deepest first: how many of its list's first i items are leaves.
    let row_len = list.len() + 1;
    let mut leaves_among = vec![0u16; row_len * usize::from(max_depth)];
    // A list begins as the one below it does, up to the first package that differs.
    let (mut package_count, mut unchanged) = (0, 0);
    for start in (0..leaves_among.len()).step_by(row_len) {
        let below = start.saturating_sub(row_len);
        leaves_among.copy_within(below..=below + unchanged, start);
        let (row, list) =
            (&mut leaves_among[start..][..row_len], &mut list[..count + package_count]);

        let mut leaf = usize::from(row[unchanged]);
        let mut package = unchanged - leaf;
        for (item, leaves_so_far) in list[unchanged..].iter_mut().zip(&mut row[unchanged + 1..]) {
            let is_leaf = leaves[leaf] <= packages[package];
            *item = leaves[leaf].min(packages[package]);
            leaf += usize::from(is_leaf);
            package += usize::from(!is_leaf);
            *leaves_so_far = leaf as u16;
        }

        let mut lightest_change = END;
        for (package, [first, second]) in
            packages.iter_mut().zip(list.as_chunks().0).skip(unchanged / 2)
        {
            if std::mem::replace(package, first + second) != *package {
                lightest_change = lightest_change.min(*package);
            }
        }
        unchanged = list.partition_point(|&item| item < lightest_change);
        package_count = list.len() / 2;
    }

    let mut depths = vec![0; count];
    let mut taken = 2 * count - 2;
    for row in leaves_among.chunks_exact(row_len).rev() {
        let leaves_taken = usize::from(row[taken]);
        depths[..leaves_taken].iter_mut().for_each(|depth| *depth += 1);
        taken = 2 * (taken - leaves_taken);
    }
    depths
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The least cost of giving `weights` (descending) the `free` nodes at `depth` or below them.
    fn cheapest(weights: &[u64], free: usize, depth: u8, max_depth: u8) -> Option<u64> {
        let Some((first, rest)) = weights.split_first() else {
            return Some(0);
        };
        if free == 0 || depth > max_depth {
            return None;
        }
        let here =
            cheapest(rest, free - 1, depth, max_depth).map(|cost| cost + first * u64::from(depth));
        let deeper = cheapest(weights, 2 * free, depth + 1, max_depth);
        here.into_iter().chain(deeper).min()
    }

    #[test]
    fn package_merge_matches_exhaustive_search() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let mut weights: Vec<u64> =
                (0..rng.usize(2..=12)).map(|_| 1 + (rng.u64(..4096) >> rng.u32(..12))).collect();
            weights.sort_unstable();
            let max_depth = rng.u8(4..=6);
            let depths = package_merge(&weights, max_depth);
            let cost: u64 =
                weights.iter().zip(&depths).map(|(weight, &depth)| weight * u64::from(depth)).sum();
            weights.reverse();
            assert!(depths.iter().all(|&depth| depth <= max_depth));
            assert_eq!(Some(cost), cheapest(&weights, 2, 1, max_depth));
        }
    }

    #[test]
    fn all_256_bytes_fit_in_8_levels_whatever_their_weights() {
        let weights = (0..=u8::MAX).map(|byte| (byte, 1 << (byte / 8)));
        assert_eq!(Tree::limited(weights, 8).depths(), [8; 256]);
    }
}
