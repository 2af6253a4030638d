//! The kinds that sort their bytes into *streams*. The body of each is some fields of its own, and
//! then a block for each stream. So they compose, and all entropy coding is left to other kinds.

use super::parse::{Body, Parser};
use super::{Kind, Planes};
use crate::bits::Cursor;
use crate::error::{Defect, Result};
use crate::kernel::Cpu;

/// A block's own fields: how to put its streams together again.
#[derive(Debug)]
pub(crate) enum Split<'a> {
    Planes(Planes<'a>),
}

pub(super) fn parse<'a>(
    parser: &mut Parser,
    kind: Kind,
    count: usize,
    mut input: Cursor<'a>,
) -> Result<Body<'a>> {
    let offset = input.offset();
    parser.no_tree(&input)?;
    let split = match kind {
        Kind::Planes => Split::Planes(Planes::parse(count, &mut input)?),
        _ => unreachable!("no other kind has streams"),
    };
    let streams = (0..split.streams()).map(|_| parser.child(&mut input));
    let streams = streams.collect::<Result<Vec<_>>>()?;
    let counts: Vec<usize> = streams.iter().map(|stream| stream.count).collect();
    if !input.is_empty() || !split.fits(count, &counts) {
        return Err(Defect("the streams do not fill their block exactly").at(offset));
    }
    Ok(Body::Split(split, streams))
}

impl Split<'_> {
    pub fn kind(&self) -> Kind {
        match self {
            Self::Planes(_) => Kind::Planes,
        }
    }

    fn streams(&self) -> usize {
        match self {
            Self::Planes(planes) => planes.layout.width.bytes(),
        }
    }

    /// Whether streams of these `counts` can make a block of `count` bytes.
    fn fits(&self, count: usize, counts: &[usize]) -> bool {
        match self {
            Self::Planes(planes) => planes.fits(count, counts),
        }
    }

    /// Appends the `count` bytes that `streams`, which fit, stand for.
    pub(super) fn join(
        &self,
        cpu: Cpu,
        streams: &[&[u8]],
        _count: usize,
        out: &mut Vec<u8>,
    ) -> Result<(), Defect> {
        match self {
            Self::Planes(planes) => planes.join(cpu, streams, out),
        }
        Ok(())
    }

    pub(super) fn write(&self, out: &mut Vec<u8>) {
        match self {
            Self::Planes(planes) => planes.write(out),
        }
    }
}
