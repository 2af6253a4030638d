//! Kind 8, *columns*: records, with a stream for each byte position.

use super::Layout;
use crate::bits::Cursor;
use crate::error::Result;
use crate::kernel::Items;

pub(crate) const MAX_RECORD_LEN: usize = 256;

/// The layout, if a record has more than one byte.
pub(super) fn parse(input: &mut Cursor) -> Result<Option<Layout>> {
    let record_len = usize::from(input.byte()?) + 1;
    Ok((record_len > 1).then_some(Layout { items: Items::Records(record_len), lead: 0 }))
}

pub(super) fn write(record_len: usize, out: &mut Vec<u8>) {
    out.push((record_len - 1) as u8);
}
