//! Kind 8, *columns*: records, with a stream for each byte position.

use crate::bits::Cursor;
use crate::error::Result;

pub(crate) const MAX_RECORD_LEN: usize = 256;

/// The bytes in a record, if they are more than one.
pub(super) fn parse(input: &mut Cursor) -> Result<Option<usize>> {
    Ok(Some(usize::from(input.byte()?) + 1).filter(|&len| len > 1))
}

pub(super) fn write(record_len: usize, out: &mut Vec<u8>) {
    out.push((record_len - 1) as u8);
}
