//! *Packed* trees: the compact form of all the trees in a frame but the one in its header.
//!
//! A packed tree goes through an alphabet and gives, for each leaf, how many bytes to skip and the
//! change in depth. It ends when the tree is full, and stands for the canonical tree of its depths.

use crate::bits::{BitReader, BitWriter, Cursor};
use crate::error::{Defect, Result};
use crate::huffman::{Leaf, Tree};
use crate::kernel::MAX_DEPTH;

pub(super) const MALFORMED: Defect = Defect("a packed tree is malformed");

/// The orders of the Exp-Golomb codes.
pub(super) const SKIP_ORDER: u32 = 0;
const DEPTH_ORDER: u32 = 1;

/// The bytes that a packed tree may have as leaves, in the order in which it lists them.
pub(crate) struct Alphabet {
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
    pub(super) fn write_byte(&self, byte: u8, next: &mut usize, out: &mut BitWriter) {
        out.put_golomb((self.rank(byte) - *next) as u32, SKIP_ORDER);
        *next = self.rank(byte) + 1;
    }

    pub(super) fn read_byte(&self, next: &mut usize, input: &mut BitReader) -> Result<u8, Defect> {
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

/// Reads a field of bits, and the zeros that fill its last byte.
pub(super) fn read_bits<T>(
    input: &mut Cursor,
    read: impl FnOnce(&mut BitReader) -> Result<T, Defect>,
) -> Result<T> {
    let mut bits = BitReader::new(input.rest());
    let value = read(&mut bits).map_err(|defect| defect.at(input.offset()))?;
    if bits.read(bits.remaining() as u32 % 8) != Some(0) {
        return Err(Defect("the padding after a packed tree is not zero").at(input.offset()));
    }
    input.take(bits.position() / 8)?;
    Ok(value)
}

pub(super) fn write_bits(out: &mut Vec<u8>, write: impl FnOnce(&mut BitWriter)) {
    let mut bits = BitWriter::default();
    write(&mut bits);
    bits.pad();
    bits.drain_into(out);
}
