//! `rol`: a table that spells out each byte's code.

use super::{Dialect, Ending, Header, MAX_SYMBOLS, check_symbols};
use crate::bits::{BitWriter, Cursor};
use crate::error::{Defect, Result};
use crate::format::Format;
use crate::huffman::{Code, Counts, Leaf, Tree};

pub(super) const DIALECT: Dialect = Dialect {
    format: Format::Rol,
    max_symbols: MAX_SYMBOLS,
    reversed: false,
    write_header,
    read_header,
};

fn write_header(counts: &Counts, out: &mut BitWriter) -> Tree {
    let tree = Tree::optimal(counts.present());
    let entries = counts.present().count();
    out.put_bytes([(entries % 256) as u8]);
    out.put_bytes(counts.total().to_le_bytes());
    for (byte, code) in tree.codes().take(entries) {
        out.put_bytes([byte, code.len]);
        out.put_bytes(code.value().to_le_bytes());
    }
    tree
}

fn read_header(input: &mut Cursor) -> Result<Header> {
    let entries = input.byte()?;
    let count = check_symbols(input.uint(8)?, 1)?;
    let ending = Ending::Symbols(count);
    let entries = match (entries, count) {
        (0, 0) => return Ok(Header { tree: Tree::placeholder(), ending }),
        (0, _) => 256,
        _ => usize::from(entries),
    };

    let offset = input.offset();
    let mut codes = (0..entries).map(|_| read_entry(input)).collect::<Result<Vec<_>>>()?;
    codes.sort_by_key(|(_, code)| code.path);
    let leaves = codes.iter().map(|&(byte, code)| Leaf { byte, depth: code.len });
    let tree = Tree::from_leaves(leaves.collect()).map_err(|defect| defect.at(offset))?;
    if !tree.codes().eq(codes) {
        return Err(Defect("the codes are not a complete prefix code").at(offset));
    }
    Ok(Header { tree, ending })
}

fn read_entry(input: &mut Cursor) -> Result<(u8, Code)> {
    let offset = input.offset();
    let (byte, len, value) = (input.byte()?, input.byte()?, input.uint(8)?);
    if len > 64 || value.unbounded_shr(len.into()) != 0 {
        return Err(Defect("a code does not fit its length").at(offset));
    }
    Ok((byte, Code { path: value.unbounded_shl(64 - u32::from(len)), len }))
}
