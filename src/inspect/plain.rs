//! What Huffman coding makes of plain data.

use std::io::{self, Read, Write};

use super::{Leaf, leaves};
use crate::error::{Error, Result};
use crate::format::Format;
use crate::huffman::{Counts, Tree};
use crate::plan::Level;
use crate::single_stream::Dialect;
use crate::stream::{Encoder, for_each_chunk};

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
}

/// Reads all of `reader`, once and in constant memory.
///
/// # Errors
///
/// If reading fails.
pub fn analyze(reader: impl Read) -> Result<Analysis> {
    let mut counts = Counts::new();
    let mut encoders = [Level::Fast, Level::Default, Level::Best]
        .map(|level| Encoder::with_level(Meter(0), level));
    for_each_chunk(reader, |chunk| {
        counts.add(chunk);
        encoders.iter_mut().try_for_each(|encoder| encoder.write_all(chunk)).map_err(Error::Write)
    })?;
    let [fast, default, best] = encoders.map(|encoder| encoder.finish().map_err(Error::Write));
    let (Meter(fast_size), Meter(default_size), Meter(best_size)) = (fast?, default?, best?);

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
    })
}

/// Counts what is written to it.
struct Meter(u64);

impl Write for Meter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0 += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
