//! `hz`: like `classic`, but it gives the length of the codes and fills bytes from the low end.

use super::{Dialect, Ending, Header, MAX_SYMBOLS};
use crate::bits::{BitWriter, Cursor};
use crate::error::{Defect, Result};
use crate::format::{Format, HZ_MAGIC};
use crate::huffman::{Counts, Tree, shape_len};

pub(super) const DIALECT: Dialect = Dialect {
    format: Format::Hz,
    max_symbols: MAX_SYMBOLS,
    reversed: true,
    write_header,
    read_header,
};

fn write_header(counts: &Counts, out: &mut BitWriter) -> Tree {
    // The tree must have two leaves, so bytes that do not occur make up the number.
    let missing = 2usize.saturating_sub(counts.present().count());
    let fillers =
        (0..=u8::MAX).filter(|&byte| counts[byte] == 0).take(missing).map(|byte| (byte, 0));
    let tree = Tree::optimal(counts.present().chain(fillers));

    let (shape, bits) = (tree.shape_bytes(), tree.coded_bits(counts));
    out.put_bytes(*HZ_MAGIC);
    out.put_bytes([shape.len() as u8]);
    out.put_bytes(shape.into_iter().map(u8::reverse_bits));
    out.put_bytes(tree.bytes());
    out.put_bytes(bits.div_ceil(8).to_le_bytes());
    // A full last byte is 8, with which the original program loses nothing.
    out.put_bytes([8 - (bits.wrapping_neg() % 8) as u8]);
    tree
}

fn read_header(input: &mut Cursor) -> Result<Header> {
    if input.take(HZ_MAGIC.len())? != HZ_MAGIC {
        return Err(Defect("an hz file begins with HZ").at(0));
    }
    let offset = input.offset();
    let len = input.byte()?.into();
    let mut shape: Vec<u8> = input.take(len)?.iter().map(|byte| byte.reverse_bits()).collect();
    let leaves = count_leaves(&shape).filter(|&leaves| leaves >= 2);
    let leaves =
        leaves.ok_or(Defect("the shape is not a full tree of two or more leaves").at(offset))?;
    // The padding may be anything. A shape has an odd number of bits, so there always is some.
    shape.truncate(shape_len(leaves));
    shape[shape_len(leaves) - 1] &= !(u8::MAX >> ((2 * leaves - 1) % 8));
    let tree = Tree::from_shape(&shape, input.take(leaves)?).map_err(|defect| defect.at(offset))?;

    let len = input.uint(8)?;
    let offset = input.offset();
    let unused_bits = match input.byte()? {
        used @ 1..=7 if len > 0 => 8 - used,
        0 | 8 => 0,
        _ => return Err(Defect("the count of bits used in the last byte is too large").at(offset)),
    };
    Ok(Header { tree, ending: Ending::Bytes { len, unused_bits } })
}

/// A shape ends at the first node with which its leaves outnumber its branches.
fn count_leaves(shape: &[u8]) -> Option<usize> {
    let mut branches = 0;
    (0..8 * shape.len()).find_map(|node| {
        branches += usize::from(shape[node / 8] >> (7 - node % 8) & 1);
        (node == 2 * branches).then_some(branches + 1)
    })
}
