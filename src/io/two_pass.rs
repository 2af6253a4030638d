//! Compressing to a single-tree format, which reads its input twice.

use std::io::{Read, Seek, SeekFrom, Write};

use super::for_each_chunk;
use crate::error::{Error, Result};
use crate::single_tree::{CodeEncoder, Dialect, Tally};
use crate::summary::Summary;

/// Reads `reader` from where it is to its end, twice. One that cannot seek is spooled.
pub(crate) fn compress_twice(
    dialect: &Dialect,
    mut reader: impl Read + Seek,
    writer: impl Write,
) -> Result<Summary> {
    let Ok(start) = reader.stream_position() else {
        return compress_spooled(dialect, reader, writer);
    };
    // Only to refuse early: files such as those in /proc do not know their length.
    if let Ok(end) = reader.seek(SeekFrom::End(0)) {
        reader.seek(SeekFrom::Start(start)).map_err(Error::Read)?;
        dialect.check_len(end.saturating_sub(start))?;
    }
    let tally = first_pass(dialect, &mut reader, |_| Ok(()))?;
    reader.seek(SeekFrom::Start(start)).map_err(Error::Read)?;
    second_pass(dialect, tally, reader, writer)
}

/// Reads `reader` once, keeping a copy in a nameless temporary file for the second pass.
pub(crate) fn compress_spooled(
    dialect: &Dialect,
    reader: impl Read,
    writer: impl Write,
) -> Result<Summary> {
    let mut spool = tempfile::tempfile().map_err(Error::Spool)?;
    let tally = first_pass(dialect, reader, |chunk| spool.write_all(chunk).map_err(Error::Spool))?;
    spool.rewind().map_err(Error::Spool)?;
    second_pass(dialect, tally, spool, writer)
}

fn first_pass(
    dialect: &Dialect,
    reader: impl Read,
    mut keep: impl FnMut(&[u8]) -> Result<()>,
) -> Result<Tally> {
    let mut tally = Tally::new();
    for_each_chunk(reader, |chunk| {
        tally.add(chunk);
        dialect.check_len(tally.counts.total())?;
        keep(chunk)
    })?;
    Ok(tally)
}

fn second_pass(
    dialect: &Dialect,
    tally: Tally,
    reader: impl Read,
    mut writer: impl Write,
) -> Result<Summary> {
    let mut summary =
        Summary { format: dialect.format, archive_size: 0, original_size: tally.counts.total() };
    let mut write = |out: &mut Vec<u8>| {
        summary.archive_size += out.len() as u64;
        writer.write_all(out.drain(..).as_slice()).map_err(Error::Write)
    };
    // Output lags a chunk behind, so that a change found at the end leaves no archive that looks
    // whole.
    let mut out = Vec::new();
    let mut encoder = CodeEncoder::new(dialect, tally, &mut out);
    for_each_chunk(reader, |chunk| {
        write(&mut out)?;
        encoder.encode(chunk, &mut out)
    })?;
    encoder.finish(&mut out)?;
    write(&mut out)?;
    writer.flush().map_err(Error::Write)?;
    Ok(summary)
}
