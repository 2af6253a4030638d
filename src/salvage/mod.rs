//! Going on after damage: restoring every sound frame, with zeros for what is lost.
//!
//! `search` finds the next sound frame, and `gap` works out what was lost before it. A sound frame
//! is left out only if it repeats one, or lies between two frames of one stream.

mod gap;
mod search;
mod window;

use std::collections::VecDeque;
use std::io::{Read, Write};
use std::ops::Range;

use self::gap::Gap;
use self::search::Search;
use self::window::{MAX_FRAME_SIZE, Span};
use crate::bits::Cursor;
use crate::error::{Error, Result};
use crate::format::{Format, not_an_archive};
use crate::frame::{CHECKSUM_LEN, FRAME_LEN, stored_size};
use crate::stream::{Archive, Input, Limit};
use crate::summary::Summary;

/// No frame takes fewer bytes.
const MIN_FRAME_SIZE: u64 = 15;

/// A stream's latest frames, by so many of which a repeat is known.
const REMEMBERED_FRAMES: usize = 1024;

/// A part of an archive that [`Decompressor::salvage`](crate::Decompressor::salvage) could not use,
/// and the data that is lost with it. If `len` is 0 and that `is_exact`, none is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Loss {
    /// Where it begins in the output.
    pub offset: u64,
    /// The zeros that stand in for it.
    pub len: u64,
    /// Whether just so many bytes were lost. If not, `len` is a guess, and all that follows may be
    /// out of place. That is so at the end of a stream, and among frames that a flush cut short.
    pub is_exact: bool,
    /// Where the bytes that were skipped begin in the archive.
    pub archive_offset: u64,
    /// How many they are, as far as the archive was read.
    pub skipped: u64,
}

/// What the sound frames so far say of the next.
#[derive(Clone, Copy)]
struct Stream {
    /// The index that is due.
    next: u64,
    /// The index that was due when another stream broke in, or 0.
    interrupted: u64,
    /// The likely count of a lost frame: that of the latest which a flush cut short, if one did.
    frame_len: u64,
}

impl Stream {
    const FIRST: Self = Self { next: 0, interrupted: 0, frame_len: FRAME_LEN as u64 };

    /// If the next frame has this `index`, whatever was due.
    fn resumed_at(self, index: u64) -> Self {
        match self.interrupted {
            due if index < self.next => {
                Self { next: index, interrupted: due.max(self.next), ..Self::FIRST }
            }
            due if self.next < due && due <= index => Self { next: index, interrupted: 0, ..self },
            _ => Self { next: index, ..self },
        }
    }

    /// After the frame that is due.
    fn after(self, span: &Span) -> Self {
        let frame_len = span.short_len().unwrap_or(self.frame_len);
        match span.header.is_last {
            true => Self { interrupted: self.interrupted, ..Self::FIRST },
            false => Self { next: self.next + 1, frame_len, ..self },
        }
    }

    fn stored_size(self) -> u64 {
        stored_size(self.frame_len as usize) as u64
    }
}

pub(crate) fn salvage(
    reader: impl Read,
    writer: impl Write,
    format: Option<Format>,
    max_output: u64,
    on_loss: impl FnMut(Loss),
) -> Result<Summary> {
    let mut search = Search::new(reader);
    let mut out = Output { writer, limit: Limit::new(max_output), on_loss };
    let format = match format {
        Some(format) => format,
        None => detect(&mut search)?,
    };
    let archive_size = match format {
        Format::Huf => frames(&mut search, &mut out)?,
        _ => codes(search.window.into_reader(), format, max_output, &mut out)?,
    };
    out.writer.flush().map_err(Error::Write)?;
    Ok(Summary { format, archive_size, original_size: out.limit.used() })
}

/// Damage can make frames look like a single-stream archive, so they get the benefit of any doubt.
fn detect(search: &mut Search<impl Read>) -> Result<Format> {
    const ZEROED: Range<usize> = 4..64;
    let start = search.window.get(0, ZEROED.end)?;
    let is_zeroed = start.get(ZEROED).is_some_and(|bytes| bytes.iter().all(|&byte| byte == 0));
    let format = Format::detect(&Cursor::new(start, 0)).unwrap_or(Format::Huf);
    let is_framed = format == Format::Huf
        || is_zeroed
        || search
            .next_sound(&mut 0, 2 * MAX_FRAME_SIZE, 0, &Stream::FIRST, &mut Vec::new())?
            .is_some();
    Ok(if is_framed { Format::Huf } else { format })
}

/// A single-stream archive has nothing to find the way back by, so its first fault ends it.
fn codes(
    reader: impl Read,
    format: Format,
    max_output: u64,
    out: &mut Output<impl Write, impl FnMut(Loss)>,
) -> Result<u64> {
    let mut input = Input::new(reader);
    let decoded = match Archive::open(&mut input, Some(format), max_output) {
        Ok((_, Archive::Codes(mut codes))) => {
            codes.for_each_chunk(&mut input, |chunk| out.write(chunk)).map(drop)
        }
        other => other.map(drop),
    };
    match decoded {
        Err(error) if let Some(at) = error.offset() => {
            out.lose(at..input.offset().max(at), 0, false)
        }
        other => other,
    }?;
    Ok(input.offset())
}

fn frames(
    search: &mut Search<impl Read>,
    out: &mut Output<impl Write, impl FnMut(Loss)>,
) -> Result<u64> {
    let magic = search.window.get(0, 8)?.to_vec();
    let is_foreign =
        matches!(Format::detect(&Cursor::new(&magic, 0)), Err(Error::NotAnArchive { .. }));
    let (mut at, mut stream, mut vanished) = (0, Stream::FIRST, 0);
    // The index and the checksum of each of the latest frames, since the stream began or broke.
    let mut latest = VecDeque::<(u64, [u8; CHECKSUM_LEN])>::new();
    while at == 0 || stream.next > 0 || !search.window.is_end(at)? {
        search.window.discard_before(at);
        if let Some(span) = search.window.span(at)?
            && let Some(data) = search.decode_as(&span, stream.next)?
        {
            out.write(data)?;
            search.restored += span.header.count as u64;
            latest.drain(
                ..if stream.next == 0 { latest.len() } else { latest.len() / REMEMBERED_FRAMES },
            );
            latest.push_back((stream.next, search.window.checksum(&span)?));
            (at, stream) = (span.end, stream.after(&span));
            continue;
        }
        let start = at;
        while let Some(span) = search.window.span(at)?
            && let checksum = search.window.checksum(&span)?
            && let Some(&(index, _)) = latest.iter().rfind(|(_, other)| *other == checksum)
            && (index > 0 || stream.next > 0)
            && search.decode_as(&span, index)?.is_some()
        {
            at = span.end;
            search.window.discard_before(at);
        }
        if at > start {
            out.lose(start..at, 0, true)?;
            continue;
        }

        let (found, claims) = search.resume(at, &stream)?;
        if at == 0 && found.is_none() && is_foreign {
            return Err(not_an_archive(&magic));
        }
        let end = found.as_ref().map_or(search.window.end(), |found| found.span.at);
        let gap = Gap { start, end, claims };
        let (len, mut is_exact) = gap.loss(&stream, found.as_ref(), &mut vanished);
        // A frame that may be a part of the damaged one's data proves no length.
        let holder = gap.claims.iter().find(|claim| claim.may_hold_frames() && end < claim.end);
        if let Some((found, holder)) = found.as_ref().zip(holder).filter(|_| is_exact && len > 0) {
            is_exact = search.window.runs_on(&found.span, holder.end)?;
        }
        out.lose(start..end, len, is_exact)?;
        let Some(found) = found else { return Ok(end) };
        if found.index != stream.next {
            latest.clear();
        }
        (at, stream) = (end, stream.resumed_at(found.index));
    }
    Ok(at)
}

struct Output<W, F> {
    writer: W,
    limit: Limit,
    on_loss: F,
}

impl<W: Write, F: FnMut(Loss)> Output<W, F> {
    fn write(&mut self, data: &[u8]) -> Result<()> {
        self.limit.spend(data.len() as u64)?;
        self.writer.write_all(data).map_err(Error::Write)
    }

    /// Reports that the bytes `skipped` in the archive stood for `len`, and writes so many zeros.
    fn lose(&mut self, skipped: Range<u64>, len: u64, is_exact: bool) -> Result<()> {
        let (archive_offset, skipped) = (skipped.start, skipped.end - skipped.start);
        (self.on_loss)(Loss { offset: self.limit.used(), len, is_exact, archive_offset, skipped });
        self.limit.spend(len)?;
        let zeros = vec![0; len.min(FRAME_LEN as u64) as usize];
        let mut parts = (0..len)
            .step_by(FRAME_LEN)
            .map(|done| &zeros[..(len - done).min(FRAME_LEN as u64) as usize]);
        parts.try_for_each(|part| self.writer.write_all(part)).map_err(Error::Write)
    }
}
