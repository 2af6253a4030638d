//! *Packed* trees: the compact form of all the trees in a frame but the one in its header.
//!
//! A packed tree goes through an alphabet and gives, for each leaf, how many bytes to skip and the
//! change in depth. It ends when the tree is full, and stands for the canonical tree of its depths.

use crate::bits::{BitReader, BitWriter};
use crate::error::Defect;
use crate::huffman::{Leaf, Tree};
use crate::kernel::{ContextTrees, MAX_DEPTH};

const MALFORMED: Defect = Defect("a packed tree is malformed");

/// The orders of the Exp-Golomb codes.
const SKIP_ORDER: u32 = 0;
const DEPTH_ORDER: u32 = 1;

/// The bytes that a packed tree may have as leaves, in the order in which it lists them.
pub(super) struct Alphabet {
    bytes: Vec<u8>,
    ranks: [u8; 256],
}

impl Alphabet {
    pub fn all_bytes() -> Self {
        Self { bytes: (0..=u8::MAX).collect(), ranks: std::array::from_fn(|byte| byte as u8) }
    }

    pub fn leaves_of(tree: &Tree) -> Self {
        Self { bytes: tree.bytes().collect(), ranks: tree.ranks() }
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub fn rank(&self, byte: u8) -> usize {
        self.ranks[usize::from(byte)].into()
    }

    /// Names `byte` by the number skipped from the rank `next`, which then moves past it.
    fn write_byte(&self, byte: u8, next: &mut usize, out: &mut BitWriter) {
        out.put_golomb((self.rank(byte) - *next) as u32, SKIP_ORDER);
        *next = self.rank(byte) + 1;
    }

    fn read_byte(&self, next: &mut usize, input: &mut BitReader) -> Result<u8, Defect> {
        *next += input.read_golomb(SKIP_ORDER).ok_or(MALFORMED)? as usize + 1;
        self.bytes.get(*next - 1).copied().ok_or(MALFORMED)
    }

    /// Writes a canonical tree whose leaves are all in this alphabet.
    pub fn write_tree(&self, tree: &Tree, out: &mut BitWriter) {
        let leaves =
            Leaf::sorted(tree.leaves().iter().copied(), |byte| self.ranks[usize::from(byte)]);
        let (mut next, mut depth) = (0, 0);
        for leaf in leaves {
            self.write_byte(leaf.byte, &mut next, out);
            let change = i32::from(leaf.depth) - depth;
            out.put_golomb((change << 1 ^ change >> 31) as u32, DEPTH_ORDER);
            depth = leaf.depth.into();
        }
    }

    pub fn read_tree(&self, input: &mut BitReader) -> Result<Tree, Defect> {
        let mut leaves = Vec::with_capacity(self.bytes.len());
        let (mut next, mut depth) = (0, 0u8);
        let mut room: i32 = 1 << MAX_DEPTH;
        while room > 0 {
            let byte = self.read_byte(&mut next, input)?;
            let zigzag = input.read_golomb(DEPTH_ORDER).ok_or(MALFORMED)? as i32;
            let new_depth = u8::try_from(i32::from(depth) + (zigzag >> 1 ^ -(zigzag & 1)));
            depth = new_depth.ok().filter(|&depth| depth <= MAX_DEPTH).ok_or(MALFORMED)?;
            room -= 1 << (MAX_DEPTH - depth);
            leaves.push(Leaf { byte, depth });
        }
        Tree::canonical(leaves)
    }
}

/// Writes all but the root. Both lists must be in the alphabet's order, the newer byte first.
pub(super) fn write_context_trees(trees: &ContextTrees, out: &mut BitWriter) {
    let alphabet = Alphabet::leaves_of(&trees.root);
    let mut after_byte = trees.after_byte.iter().peekable();
    let mut after_pair = &trees.after_pair[..];
    for &byte in alphabet.bytes() {
        let own = after_byte.next_if(|(newer, _)| *newer == byte);
        out.put(own.is_some().into(), 1);
        if let Some((_, tree)) = own {
            alphabet.write_tree(tree, out);
        }

        let pairs;
        (pairs, after_pair) = after_pair
            .split_at(after_pair.iter().take_while(|([_, newer], _)| *newer == byte).count());
        out.put_golomb(pairs.len() as u32, SKIP_ORDER);
        let mut next = 0;
        for ([older, _], tree) in pairs {
            alphabet.write_byte(*older, &mut next, out);
            alphabet.write_tree(tree, out);
        }
    }
}

/// Reads the trees that go with `root`, and asks `admit` before each.
pub(super) fn read_context_trees(
    root: Tree,
    input: &mut BitReader,
    mut admit: impl FnMut() -> Result<(), Defect>,
) -> Result<ContextTrees, Defect> {
    let alphabet = Alphabet::leaves_of(&root);
    let mut trees = ContextTrees { root, after_byte: Vec::new(), after_pair: Vec::new() };
    for &newer in alphabet.bytes() {
        if input.read(1).ok_or(MALFORMED)? == 1 {
            admit()?;
            trees.after_byte.push((newer, alphabet.read_tree(input)?));
        }
        let mut next = 0;
        for _ in 0..input.read_golomb(SKIP_ORDER).ok_or(MALFORMED)? {
            admit()?;
            let older = alphabet.read_byte(&mut next, input)?;
            trees.after_pair.push(([older, newer], alphabet.read_tree(input)?));
        }
    }
    Ok(trees)
}
