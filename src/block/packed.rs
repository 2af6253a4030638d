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
    /// The first `len` are in use.
    bytes: [u8; 256],
    len: usize,
    ranks: [u8; 256],
}

impl Alphabet {
    pub const ALL_BYTES: &Self = &{
        let (mut bytes, mut byte) = ([0; 256], 0);
        while byte < 256 {
            bytes[byte] = byte as u8;
            byte += 1;
        }
        Self { bytes, len: 256, ranks: bytes }
    };

    pub fn leaves_of(tree: &Tree) -> Self {
        let mut bytes = [0; 256];
        bytes.iter_mut().zip(tree.bytes()).for_each(|(slot, byte)| *slot = byte);
        Self { bytes, len: tree.leaves().len(), ranks: tree.ranks() }
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes[..self.len]
    }

    pub fn rank(&self, byte: u8) -> usize {
        self.ranks[usize::from(byte)].into()
    }

    /// Names `byte` by the number skipped from the rank `next`, which then moves past it.
    #[inline(always)]
    pub(super) fn write_byte(&self, byte: u8, next: &mut usize, out: &mut BitWriter) {
        out.put_golomb((self.rank(byte) - *next) as u32, SKIP_ORDER);
        *next = self.rank(byte) + 1;
    }

    #[inline(always)]
    pub(super) fn read_byte(&self, next: &mut usize, input: &mut BitReader) -> Result<u8, Defect> {
        *next += input.read_golomb(SKIP_ORDER).ok_or(MALFORMED)? as usize + 1;
        self.bytes().get(*next - 1).copied().ok_or(MALFORMED)
    }

    /// Writes a canonical tree whose leaves are all in this alphabet.
    pub fn write_tree(&self, tree: &Tree, out: &mut BitWriter) {
        let leaves = &mut [Leaf::default(); 256][..tree.leaves().len()];
        leaves.copy_from_slice(tree.leaves());
        Leaf::sort(leaves, |byte| self.ranks[usize::from(byte)]);
        // As a local, the writer's state stays in registers.
        let mut bits = std::mem::take(out);
        let (mut next, mut depth) = (0, 0);
        for leaf in leaves {
            self.write_byte(leaf.byte, &mut next, &mut bits);
            let change = i32::from(leaf.depth) - depth;
            bits.put_golomb((change << 1 ^ change >> 31) as u32, DEPTH_ORDER);
            depth = leaf.depth.into();
        }
        *out = bits;
    }

    pub fn read_tree(&self, input: &mut BitReader) -> Result<Tree, Defect> {
        let (mut leaves, mut len) = ([Leaf::default(); 256], 0);
        let (mut next, mut depth, mut room) = (0, 0, 1i32 << MAX_DEPTH);
        // A valid leaf takes at most 25 bits, so one load serves two. Past the end it gives zeros.
        let (mut register, mut used) = (0u64, 0);
        while room > 0 {
            if len % 2 == 0 {
                input.skip(used);
                (register, used) = (input.peek(), 0);
            }
            let mut take_golomb = |order: u32| {
                let len = 2 * (register | 1 << 48).leading_zeros() + 1 + order;
                let value = (register >> (64 - len)) as u32;
                (register, used) = (register << len, used + len);
                value.wrapping_sub(1 << order)
            };
            let (skip, zigzag) = (take_golomb(SKIP_ORDER), take_golomb(DEPTH_ORDER));
            next += skip.min(256) as usize + 1;
            depth += (zigzag.min(256) >> 1) as i32 ^ -((zigzag & 1) as i32);
            if next > self.len || !(0..=i32::from(MAX_DEPTH)).contains(&depth) {
                return Err(MALFORMED);
            }
            room -= 1 << (i32::from(MAX_DEPTH) - depth);
            leaves[len % 256] = Leaf { byte: self.bytes[(next - 1) % 256], depth: depth as u8 };
            len += 1;
        }
        if used as usize > input.remaining() {
            return Err(MALFORMED);
        }
        input.skip(used);
        Tree::canonical(&mut leaves[..len])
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
    let mut bits = BitWriter::after(std::mem::take(out));
    write(&mut bits);
    *out = bits.into_bytes();
}
