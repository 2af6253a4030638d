//! Decoding a frame's blocks and checking the result.

use super::header::{Header, Position};
use crate::bits::Cursor;
use crate::block::{Block, BlockDecoder};
use crate::error::{Error, Result};

/// A frame whose header has been read.
#[derive(Clone, Debug)]
pub(crate) struct Frame {
    /// Where the header begins in the archive, and where it ends.
    pub offset: u64,
    pub body_offset: u64,
    /// The number of frames before it in its stream.
    pub index: u64,
    pub header: Header,
}

impl Frame {
    pub fn position(&self) -> Position {
        Position { index: self.index, is_last: self.header.is_last }
    }

    /// The outermost block and the checksum, from the bytes that follow the header.
    pub fn parse<'a>(&self, rest: &'a [u8]) -> Result<(Block<'a>, u32)> {
        let mut input = Cursor::new(rest, self.body_offset);
        let body = input.split(self.header.size)?;
        let checksum = input.uint(super::CHECKSUM_LEN)? as u32;
        let Header { kind, count, tree, .. } = &self.header;
        Ok((Block::parse(*kind, *count, tree, body)?, checksum))
    }
}

/// Decodes frames, reusing its tables and buffers.
#[derive(Default)]
pub(crate) struct FrameDecoder(BlockDecoder);

impl FrameDecoder {
    /// Appends the frame's contents, from the bytes that follow its header.
    ///
    /// After an error, what was appended is unchecked and must be thrown away.
    pub fn decode(&mut self, frame: &Frame, rest: &[u8], out: &mut Vec<u8>) -> Result<()> {
        let (block, checksum) = frame.parse(rest)?;
        let start = out.len();
        self.0.decode(&block, out)?;
        let is_sound = frame.position().checksum(&out[start..]) == checksum;
        if is_sound { Ok(()) } else { Err(Error::Checksum { offset: frame.offset }) }
    }
}
