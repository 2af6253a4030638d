//! Decompressing gzip input where `--pass-through` applies, so that one command reads a folder of
//! logs that were rotated with gzip before they were with huff.

use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};

use flate2::bufread::GzDecoder;
use huff::{Error, Result};

const MAGIC: &[u8] = b"\x1f\x8b";

/// The bytes that are read, and written, at a time.
const CHUNK_LEN: usize = 128 << 10;

pub fn is_gzip(start: &[u8]) -> bool {
    start.starts_with(MAGIC)
}

/// Decompresses every member of a gzip file, up to `max_output` bytes in all.
///
/// gzip has one checksum at the end of each member, so damage shows only after wrong bytes have
/// been written.
pub fn decompress(reader: impl Read, mut writer: impl Write, max_output: u64) -> Result<()> {
    let mut reader = BufReader::with_capacity(CHUNK_LEN, Uninterrupted(reader));
    let (mut chunk, mut written) = (vec![0; CHUNK_LEN], 0u64);
    loop {
        let mut member = GzDecoder::new(&mut reader);
        while let len @ 1.. = member.read(&mut chunk).map_err(describe)? {
            written += len as u64;
            if written > max_output {
                return Err(Error::OutputLimit { limit: max_output });
            }
            writer.write_all(&chunk[..len]).map_err(Error::Write)?;
        }
        if !has_another_member(&mut reader).map_err(Error::Read)? {
            return writer.flush().map_err(Error::Write);
        }
    }
}

/// Like gzip, it ignores zeros up to the end, with which tapes and some tools pad a file.
fn has_another_member(reader: &mut impl BufRead) -> io::Result<bool> {
    if reader.fill_buf()?.first() == MAGIC.first() {
        return Ok(true);
    }
    while let rest @ [_, ..] = reader.fill_buf()? {
        if rest.iter().any(|&byte| byte != 0) {
            return Err(io::Error::new(
                ErrorKind::InvalidData,
                "trailing data after the gzip data",
            ));
        }
        let len = rest.len();
        reader.consume(len);
    }
    Ok(false)
}

/// Says that the gzip data is at fault, unless the error is the system's.
fn describe(error: io::Error) -> Error {
    Error::Read(match error.kind() {
        _ if error.raw_os_error().is_some() => error,
        ErrorKind::UnexpectedEof => io::Error::new(error.kind(), "the gzip data is truncated"),
        kind => io::Error::new(kind, format!("the gzip data is damaged: {error}")),
    })
}

/// Tries again when a read is interrupted, as one from a pipe that stalls is.
struct Uninterrupted<R>(R);

impl<R: Read> Read for Uninterrupted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.0.read(buffer) {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                result => return result,
            }
        }
    }
}
