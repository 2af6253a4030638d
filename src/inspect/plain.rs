//! What Huffman coding makes of plain data.

use std::cmp::Reverse;
use std::io::{self, Read, Write};

use super::block::describe;
use super::{Kind, Leaf, leaves};
use crate::bits::Cursor;
use crate::error::{Error, Result};
use crate::format::Format;
use crate::frame::{Frame, Header};
use crate::huffman::{Counts, Tree};
use crate::io::{Encoder, for_each_chunk};
use crate::plan::Level;
use crate::single_tree::Dialect;

/// The statistics of some data, and the size of each of its archives.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Analysis {
    /// How often each byte occurs.
    pub counts: [u64; 256],
    /// The optimal tree for those counts. It has no leaves if there is no data.
    pub tree: Vec<Leaf>,
    /// The exact size in each format that can hold the data, at the default level.
    pub sizes: Vec<(Format, u64)>,
    /// The exact size in the default format at [`Level::Fast`].
    pub fast_size: u64,
    /// The same at [`Level::Best`].
    pub best_size: u64,
    /// The same at the default level, with [`long`](crate::Compressor::long).
    pub long_size: u64,
    kinds: [Shares; 3],
}

/// The bytes of the data that each kind of block holds, by the kind's name.
type Shares = Vec<(&'static str, u64)>;

const LEVELS: [Level; 3] = [Level::Fast, Level::Default, Level::Best];

impl Analysis {
    /// The [name](super::Kind::name) of each kind that holds a part of the data at this `level`,
    /// and the size of that part, the largest first. Series do not count, nor the streams of a
    /// block.
    #[must_use]
    pub fn kinds(&self, level: Level) -> &[(&'static str, u64)] {
        LEVELS
            .iter()
            .zip(&self.kinds)
            .find(|(each, _)| **each == level)
            .map_or(&[], |(_, kinds)| kinds)
    }
}

/// Reads all of `reader`, once. Its memory grows with the data, up to about 200 MiB.
///
/// # Errors
///
/// If reading fails.
pub fn analyze(reader: impl Read) -> Result<Analysis> {
    let mut counts = Counts::new();
    let mut encoders = LEVELS.map(|level| Encoder::with_level(Meter::default(), level));
    let mut long = Encoder::new(Meter::default()).long(true);
    for_each_chunk(reader, |chunk| {
        counts.add(chunk);
        encoders
            .iter_mut()
            .chain([&mut long])
            .try_for_each(|encoder| encoder.write_all(chunk))
            .map_err(Error::Write)
    })?;
    let [fast, default, best] = encoders.map(|encoder| encoder.finish().map_err(Error::Write));
    let meters = [fast?, default?, best?];
    let [fast_size, default_size, best_size] = meters.each_ref().map(|meter| meter.size);

    let size_in = |format| {
        Dialect::of(format).map_or(Some(default_size), |dialect| dialect.archive_len(&counts))
    };
    Ok(Analysis {
        counts: std::array::from_fn(|byte| counts[byte as u8]),
        tree: if counts.total() == 0 {
            Vec::new()
        } else {
            leaves(&Tree::optimal(counts.present()))
        },
        sizes: Format::ALL.iter().filter_map(|&format| Some((format, size_in(format)?))).collect(),
        fast_size,
        best_size,
        long_size: long.finish().map_err(Error::Write)?.size,
        kinds: meters.map(|meter| meter.kinds),
    })
}

/// Measures the frames that an encoder writes to it. Each comes whole, since it takes all it is
/// given.
#[derive(Default)]
struct Meter {
    size: u64,
    kinds: Shares,
}

impl Meter {
    fn add(&mut self, frame: &[u8]) -> Result<()> {
        let mut input = Cursor::new(frame, 0);
        let frame =
            Frame { header: Header::read(&mut input)?, offset: 0, body_offset: 0, index: 0 };
        let block = describe(&frame.parse(input.rest())?.0);
        for part in if block.kind == Kind::Series { block.children } else { vec![block] } {
            match self.kinds.iter_mut().find(|(name, _)| *name == part.kind.name()) {
                Some((_, size)) => *size += part.original,
                None if part.original > 0 => self.kinds.push((part.kind.name(), part.original)),
                None => {}
            }
        }
        self.kinds.sort_by_key(|&(_, size)| Reverse(size));
        Ok(())
    }
}

impl Write for Meter {
    fn write(&mut self, frame: &[u8]) -> io::Result<usize> {
        self.add(frame)?;
        self.size += frame.len() as u64;
        Ok(frame.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
