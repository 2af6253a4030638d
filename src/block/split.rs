//! The kinds that sort their bytes into *streams*. The body of each is some fields of its own, and
//! then a block for each stream. So they compose, and all entropy coding is left to other kinds.

use smallvec::SmallVec;

use super::parse::{Body, Parser};
use super::{Array, FIRST_FIELD, Fields, Kind, Labels, Long, Repeats};
use crate::bits::{Cursor, put_leb128};
use crate::error::{Defect, Result};
use crate::kernel::Cpu;

/// A block's own fields: how to put its streams together again.
#[derive(Debug)]
pub(crate) enum Split<'a> {
    /// Planes, differences or columns.
    Array(Array<'a>),
    Repeats(Repeats<'a>),
    Fields(Fields),
    Labels(Labels),
    Long(Long),
}

/// Parses a block whose own fields `parse_fields` reads.
pub(super) fn parse<'a>(
    parser: &mut Parser,
    count: usize,
    mut input: Cursor<'a>,
    parse_fields: impl FnOnce(&Parser, &mut Cursor<'a>) -> Result<Split<'a>>,
) -> Result<Body<'a>> {
    let offset = input.offset();
    parser.no_tree(&input)?;
    let split = parse_fields(parser, &mut input)?;
    let mut streams = Vec::with_capacity(split.streams());
    for _ in 0..split.streams() {
        streams.push(parser.child(&mut input)?);
    }
    let counts: SmallVec<[usize; 32]> = streams.iter().map(|stream| stream.count).collect();
    if !input.is_empty() || !split.fits(count, &counts) {
        return Err(Defect("the streams do not fill their block exactly").at(offset));
    }
    Ok(Body::Split(split, streams))
}

impl Split<'_> {
    pub fn kind(&self) -> Kind {
        match self {
            Self::Array(array) => array.kind,
            Self::Repeats(_) => Kind::Repeats,
            Self::Fields(_) => Kind::Fields,
            Self::Labels(_) => Kind::Labels,
            Self::Long(_) => Kind::Long,
        }
    }

    fn streams(&self) -> usize {
        match self {
            Self::Array(array) => array.layout.items.size(),
            Self::Repeats(_) => Repeats::STREAMS,
            Self::Fields(fields) => fields.streams_before(usize::MAX),
            Self::Labels(labels) => labels.streams(),
            Self::Long(_) => Long::STREAM_NAMES.len(),
        }
    }

    /// What the stream with this `index` holds, in the words of `huff inspect`.
    pub fn stream_name(&self, index: usize) -> String {
        match self {
            Self::Array(array) if array.kind == Kind::Columns => format!("column {index}"),
            Self::Array(_) => format!("plane {index}"),
            Self::Repeats(_) => {
                ["literals", "literal lengths", "match lengths", "offsets"][index].to_owned()
            }
            Self::Long(_) => Long::STREAM_NAMES[index].to_owned(),
            Self::Fields(_) | Self::Labels(_) if index == 0 => "order".to_owned(),
            Self::Labels(labels) if index > labels.value_streams => "labels".to_owned(),
            Self::Labels(_) => format!("values {}", index - 1),
            Self::Fields(fields) => {
                let class = (0..fields.0.len())
                    .rfind(|&class| fields.streams_before(class) <= index)
                    .unwrap_or(0);
                let is_bytes = fields.0[class].has_bytes && fields.streams_before(class) == index;
                format!("{}field {class}", if is_bytes { "" } else { "lengths of " })
            }
        }
    }

    /// Those of the `streams` that may be text, if the block is.
    pub(super) fn text_streams<'s, T>(&self, streams: &'s [T]) -> &'s [T] {
        match self {
            Self::Array(array) if array.layout.has_lags() => &[],
            Self::Array(_) => streams,
            Self::Repeats(_) | Self::Long(_) => &streams[..1],
            Self::Labels(_) => &streams[1..],
            Self::Fields(fields) => &streams[fields.streams_before(FIRST_FIELD.into())..],
        }
    }

    /// Whether streams of these `counts` can make a block of `count` bytes.
    fn fits(&self, count: usize, counts: &[usize]) -> bool {
        match self {
            Self::Array(array) => array.fits(count, counts),
            Self::Repeats(_) => Repeats::fits(count, counts),
            Self::Fields(_) => Fields::fits(count, counts),
            Self::Labels(_) => Labels::fits(count, counts),
            Self::Long(_) => Long::fits(count, counts),
        }
    }

    /// Appends the `count` bytes that `streams`, which fit, stand for.
    pub(super) fn join(
        &self,
        cpu: Cpu,
        streams: &[&[u8]],
        count: usize,
        out: &mut Vec<u8>,
    ) -> Result<(), Defect> {
        match self {
            Self::Array(array) => array.join(cpu, streams, out),
            Self::Repeats(repeats) => repeats.join(cpu, streams, count, out)?,
            Self::Fields(fields) => fields.join(cpu, streams, count, out)?,
            Self::Labels(labels) => labels.join(cpu, streams, count, out)?,
            Self::Long(_) => {
                return Err(Defect("long matches cannot be decoded without the frames before"));
            }
        }
        Ok(())
    }

    pub(super) fn write(&self, width: usize, out: &mut Vec<u8>) {
        match self {
            Self::Array(array) => array.write(width, out),
            Self::Repeats(repeats) => repeats.write(width, out),
            Self::Fields(fields) => fields.write(out),
            Self::Labels(labels) => labels.write(out),
            Self::Long(long) => put_leb128(long.index, out),
        }
    }
}
