//! Decoding parsed blocks.

use super::{Block, Body, run};
use crate::error::Result;
use crate::kernel::{ContextDecoder, Cpu, LaneDecoder};

/// Decodes blocks, reusing its tables and buffers.
#[derive(Default)]
pub(crate) struct BlockDecoder {
    cpu: Cpu,
    huffman: LaneDecoder,
    contexts: ContextDecoder,
    /// Buffers for decoded streams, one for each level of nesting.
    buffers: Vec<Vec<u8>>,
}

impl BlockDecoder {
    /// Appends the block's contents. After an error, what was appended must be thrown away.
    pub fn decode(&mut self, block: &Block, out: &mut Vec<u8>) -> Result<()> {
        let (cpu, start, count) = (self.cpu, out.len(), block.count);
        out.try_reserve(count)?;
        let decoded = match &block.body {
            Body::Stored(bytes) => {
                out.extend(*bytes);
                Ok(())
            }
            Body::Run { byte, exceptions } => run::decode(*byte, *exceptions, count, out),
            Body::Huffman { tree, lanes } => self.huffman.decode(cpu, tree, lanes, count, out),
            Body::Contexts { trees, lanes } => {
                out.resize(start + count, 0);
                self.contexts.decode(cpu, trees, lanes, &mut out[start..])
            }
            Body::Series(blocks) => {
                return blocks.iter().try_for_each(|block| self.decode(block, out));
            }
            Body::Split(split, streams) => {
                let mut buffer = self.buffers.pop().unwrap_or_default();
                let joined = split.join(cpu, &self.streams(streams, &mut buffer)?, count, out);
                self.buffers.push(buffer);
                joined
            }
        };
        decoded.map_err(|defect| defect.at(block.offset))
    }

    /// The bytes of each stream: where they lie if it is stored, and otherwise in `buffer`.
    fn streams<'a>(
        &mut self,
        streams: &[Block<'a>],
        buffer: &'a mut Vec<u8>,
    ) -> Result<Vec<&'a [u8]>> {
        let coded = || streams.iter().filter(|stream| !matches!(stream.body, Body::Stored(_)));
        buffer.clear();
        buffer.try_reserve_exact(coded().map(|stream| stream.count).sum())?;
        coded().try_for_each(|stream| self.decode(stream, buffer))?;
        let mut decoded = &buffer[..];
        let bytes_of = |stream: &Block<'a>| match stream.body {
            Body::Stored(bytes) => bytes,
            _ => decoded.split_off(..stream.count).unwrap_or_default(),
        };
        Ok(streams.iter().map(bytes_of).collect())
    }
}
