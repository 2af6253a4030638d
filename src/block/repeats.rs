//! Kind 6, *repeats*: literals, and matches that copy earlier bytes of the block.

use super::parse::Parser;
use crate::bits::Cursor;
use crate::error::{Defect, Result};
use crate::kernel::{Cpu, RepeatStreams, join_repeats};

#[derive(Debug)]
pub(crate) struct Repeats<'a> {
    /// What the codes leave out: the excess of each long length, and the extra bits of each offset.
    pub excesses: &'a [u8],
    pub extra_bits: &'a [u8],
}

impl<'a> Repeats<'a> {
    /// The literals, and the codes of the literal lengths, the match lengths and the offsets.
    pub(super) const STREAMS: usize = 4;

    pub(super) fn parse(parser: &Parser, input: &mut Cursor<'a>) -> Result<Self> {
        let sizes = [parser.field(input)?, parser.field(input)?];
        Ok(Self { excesses: input.take(sizes[0])?, extra_bits: input.take(sizes[1])? })
    }

    /// A match has a byte in each of three streams, and is at least as long.
    pub(super) fn fits(count: usize, counts: &[usize]) -> bool {
        counts[1..].iter().all(|&each| each == counts[1]) && counts.iter().sum::<usize>() <= count
    }

    pub(super) fn join(
        &self,
        cpu: Cpu,
        streams: &[&[u8]],
        count: usize,
        out: &mut Vec<u8>,
    ) -> Result<(), Defect> {
        let streams = RepeatStreams {
            literals: streams[0],
            literal_lengths: streams[1],
            match_lengths: streams[2],
            offsets: streams[3],
            excesses: self.excesses,
            extra_bits: self.extra_bits,
        };
        join_repeats(cpu, streams, count, out)
    }

    pub(super) fn write(&self, width: usize, out: &mut Vec<u8>) {
        let parts = [self.excesses, self.extra_bits];
        parts.iter().for_each(|part| out.extend(&part.len().to_le_bytes()[..width]));
        parts.iter().for_each(|part| out.extend(*part));
    }
}
