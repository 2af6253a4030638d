//! Decoding a frame's blocks and checking the result.

use super::block::{Block, Body};
use super::header::{Header, Position};
use crate::bits::Cursor;
use crate::error::{Defect, Error, Result};
use crate::kernel::{ContextDecoder, Cpu, LaneDecoder, merge_planes};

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
        Ok((Block::parse(&self.header, body)?, checksum))
    }
}

/// Decodes frames, reusing its tables and buffers.
#[derive(Default)]
pub(crate) struct FrameDecoder {
    cpu: Cpu,
    huffman: LaneDecoder,
    contexts: ContextDecoder,
    planes: Vec<u8>,
}

impl FrameDecoder {
    /// Appends the frame's contents, from the bytes that follow its header.
    ///
    /// After an error, what was appended is unchecked and must be thrown away.
    pub fn decode(&mut self, frame: &Frame, rest: &[u8], out: &mut Vec<u8>) -> Result<()> {
        let (block, checksum) = frame.parse(rest)?;
        let start = out.len();
        self.block(&block, out)?;
        let is_sound = frame.position().checksum(&out[start..]) == checksum;
        if is_sound { Ok(()) } else { Err(Error::Checksum { offset: frame.offset }) }
    }

    fn block(&mut self, block: &Block, out: &mut Vec<u8>) -> Result<()> {
        let in_block = |defect: Defect| defect.at(block.offset);
        let (start, count) = (out.len(), block.count);
        out.try_reserve(count)?;
        match &block.body {
            Body::Stored(bytes) => out.extend(*bytes),
            Body::Run { byte, exceptions } => {
                out.resize(start + count, *byte);
                apply_exceptions(*byte, *exceptions, &mut out[start..]).map_err(in_block)?;
            }
            Body::Huffman { tree, lanes } => {
                self.huffman.decode(self.cpu, tree, lanes, count, out).map_err(in_block)?
            }
            Body::Contexts { trees, lanes } => {
                out.resize(start + count, 0);
                self.contexts
                    .decode(self.cpu, trees, lanes, &mut out[start..])
                    .map_err(in_block)?;
            }
            Body::Planes { layout, lead, tail, planes } => {
                let mut buffer = std::mem::take(&mut self.planes);
                let planes = self.decode_planes(planes, &mut buffer)?;
                out.extend(*lead);
                merge_planes(self.cpu, layout.width, layout.transform, &planes, out);
                out.extend(*tail);
                self.planes = buffer;
            }
            Body::Series(blocks) => blocks.iter().try_for_each(|block| self.block(block, out))?,
        }
        Ok(())
    }

    /// The bytes of each plane: where they lie if it is stored, and otherwise in `buffer`.
    fn decode_planes<'a>(
        &mut self,
        planes: &[Block<'a>],
        buffer: &'a mut Vec<u8>,
    ) -> Result<Vec<&'a [u8]>> {
        buffer.clear();
        for plane in planes.iter().filter(|plane| !matches!(plane.body, Body::Stored(_))) {
            self.block(plane, buffer)?;
        }
        let mut decoded = &buffer[..];
        let bytes_of = |plane: &Block<'a>| match plane.body {
            Body::Stored(bytes) => bytes,
            _ => decoded.split_off(..plane.count).unwrap_or_default(),
        };
        Ok(planes.iter().map(bytes_of).collect())
    }
}

fn apply_exceptions(byte: u8, mut exceptions: Cursor, mut out: &mut [u8]) -> Result<(), Defect> {
    const MALFORMED: Defect = Defect("an exception to a run is malformed");
    while !exceptions.is_empty() {
        let gap =
            exceptions.leb128().ok().and_then(|gap| usize::try_from(gap).ok()).ok_or(MALFORMED)?;
        let slot;
        (slot, out) =
            out.get_mut(gap..).and_then(|rest| rest.split_first_mut()).ok_or(MALFORMED)?;
        *slot = exceptions.byte().ok().filter(|&other| other != byte).ok_or(MALFORMED)?;
    }
    Ok(())
}
