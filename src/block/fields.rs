//! Kind 9, *fields*: pieces of several classes, with streams for each class and for their order.

use crate::bits::Cursor;
use crate::error::{Defect, Result};
use crate::kernel::{Class, ClassStreams, Cpu, Suffix, join_fields};

/// The bits of a class's form, which say what streams it has. With bytes alone, a terminator
/// follows.
const HAS_BYTES: u8 = 1;
const HAS_LENGTHS: u8 = 2;

/// In a text, the encoder keeps the classes below this for irregular lines and for the last,
/// unfinished one.
pub(crate) const FIRST_FIELD: u8 = 2;

#[derive(Debug)]
pub(crate) struct Fields(pub Vec<Field>);

/// A class, and the streams that it has. One that is empty is left out.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Field {
    pub class: Class,
    pub has_bytes: bool,
    pub has_lengths: bool,
}

impl Fields {
    pub fn of(classes: &[ClassStreams]) -> Self {
        let field = |streams: &ClassStreams| Field {
            class: streams.class,
            has_bytes: !streams.bytes.is_empty(),
            has_lengths: !streams.lengths.is_empty(),
        };
        Self(classes.iter().map(field).collect())
    }

    pub(super) fn parse(input: &mut Cursor) -> Result<Self> {
        (0..=input.byte()?).map(|_| Field::parse(input)).collect::<Result<_>>().map(Self)
    }

    /// The number of streams before those of this `class`, the order included.
    pub fn streams_before(&self, class: usize) -> usize {
        let streams = |field: &Field| usize::from(field.has_bytes) + usize::from(field.has_lengths);
        1 + self.0.iter().take(class).map(streams).sum::<usize>()
    }

    /// Whether streams of these `counts` are short enough for a block of `count` bytes.
    pub(super) fn fits(count: usize, counts: &[usize]) -> bool {
        counts.iter().all(|&each| each <= count) && counts.iter().sum::<usize>() <= 2 * count
    }

    pub(super) fn join(
        &self,
        cpu: Cpu,
        streams: &[&[u8]],
        count: usize,
        out: &mut Vec<u8>,
    ) -> Result<(), Defect> {
        let mut others = streams[1..].iter().copied();
        let mut next =
            |is_there: bool| if is_there { others.next().unwrap_or_default() } else { &[] };
        let classes = self.0.iter().map(|field| ClassStreams {
            class: field.class,
            bytes: next(field.has_bytes),
            lengths: next(field.has_lengths),
        });
        join_fields(cpu, streams[0], &Vec::from_iter(classes), count, out)
    }

    pub(super) fn write(&self, out: &mut Vec<u8>) {
        out.push((self.0.len() - 1) as u8);
        for Field { class, has_bytes, has_lengths } in &self.0 {
            let form = u8::from(*has_bytes) * HAS_BYTES + u8::from(*has_lengths) * HAS_LENGTHS;
            out.push(form);
            if form != 0 {
                out.extend(class.terminator);
                out.push(class.suffix.len() as u8);
                out.extend(&*class.suffix);
            }
        }
    }
}

impl Field {
    fn parse(input: &mut Cursor) -> Result<Self> {
        let malformed = Defect("a class of pieces is malformed").at(input.offset());
        let form = input.byte()?;
        let terminator = match form {
            0 => return Ok(Self::default()),
            HAS_BYTES => Some(input.byte()?),
            _ if form <= HAS_BYTES | HAS_LENGTHS => None,
            _ => return Err(malformed),
        };
        let suffix_len = input.byte()?.into();
        let class =
            Class { terminator, suffix: Suffix::of(input.take(suffix_len)?).ok_or(malformed)? };
        Ok(Self { class, has_bytes: form & HAS_BYTES != 0, has_lengths: form & HAS_LENGTHS != 0 })
    }
}
