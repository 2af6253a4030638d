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
    /// Fills `out`, of the header's count, from the bytes that follow the header.
    pub fn decode(&mut self, frame: &Frame, rest: &[u8], out: &mut [u8]) -> Result<()> {
        let (block, checksum) = frame.parse(rest)?;
        self.block(&block, out)?;
        if frame.position().checksum(out) == checksum {
            Ok(())
        } else {
            Err(Error::Checksum { offset: frame.offset })
        }
    }

    fn block(&mut self, block: &Block, mut out: &mut [u8]) -> Result<()> {
        let in_block = |defect: Defect| defect.at(block.offset);
        match &block.body {
            Body::Stored(bytes) => out.copy_from_slice(bytes),
            Body::Run { byte, exceptions } => {
                fill_run(*byte, *exceptions, out).map_err(in_block)?
            }
            Body::Huffman { tree, lanes } => {
                self.huffman.decode(self.cpu, tree, lanes, out).map_err(in_block)?
            }
            Body::Contexts { trees, lanes } => {
                self.contexts.decode(self.cpu, trees, lanes, out).map_err(in_block)?
            }
            Body::Planes { layout, lead, tail, planes } => {
                let mut buffer = std::mem::take(&mut self.planes);
                let planes = self.decode_planes(planes, &mut buffer)?;
                let words = lead.len()..out.len() - tail.len();
                out[..words.start].copy_from_slice(lead);
                out[words.end..].copy_from_slice(tail);
                merge_planes(self.cpu, layout.width, layout.transform, &planes, &mut out[words]);
                self.planes = buffer;
            }
            Body::Series(blocks) => {
                for block in blocks {
                    let part;
                    (part, out) = out.split_at_mut(block.count);
                    self.block(block, part)?;
                }
            }
        }
        Ok(())
    }

    /// The bytes of each plane: where they lie if it is stored, and otherwise in `buffer`.
    fn decode_planes<'a>(
        &mut self,
        planes: &[Block<'a>],
        buffer: &'a mut Vec<u8>,
    ) -> Result<Vec<&'a [u8]>> {
        let coded = planes.iter().filter(|plane| !matches!(plane.body, Body::Stored(_)));
        buffer.resize(buffer.len().max(coded.map(|plane| plane.count).sum()), 0);
        let mut free = &mut buffer[..];
        let mut decoded = Vec::new();
        for plane in planes {
            if let Body::Stored(bytes) = plane.body {
                decoded.push(bytes);
            } else {
                let part;
                (part, free) = free.split_at_mut(plane.count);
                self.block(plane, part)?;
                decoded.push(part);
            }
        }
        Ok(decoded)
    }
}

fn fill_run(byte: u8, mut exceptions: Cursor, mut out: &mut [u8]) -> Result<(), Defect> {
    const MALFORMED: Defect = Defect("an exception to a run is malformed");
    out.fill(byte);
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
