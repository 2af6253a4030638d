//! Going on after damage: restoring every sound frame, with zeros for what is lost.

mod search;
mod window;

use std::io::{Read, Write};

use self::search::{Found, Search};
use self::window::{MAX_FRAME_SIZE, Span};
use crate::bits::Cursor;
use crate::error::{Error, Result};
use crate::format::{Format, not_an_archive};
use crate::frame::FRAME_LEN;
use crate::stream::{Archive, Input, Limit};
use crate::summary::Summary;

/// The frames that zeros stand in for, in all, beyond those that the damaged bytes had room for.
/// That bounds what a few crafted bytes can ask for.
const MAX_VANISHED_FRAMES: u64 = 1 << 16;

/// No frame takes fewer bytes.
const MIN_FRAME_SIZE: u64 = 15;

/// A part of the data that [`Decompressor::salvage`](crate::Decompressor::salvage) could not restore.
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
    const ZEROED: std::ops::Range<usize> = 4..64;
    let start = search.window.get(0, ZEROED.end)?;
    let is_zeroed = start.get(ZEROED).is_some_and(|bytes| bytes.iter().all(|&byte| byte == 0));
    Ok(match Format::detect(&Cursor::new(start, 0)) {
        Ok(format) if format != Format::Huf && !is_zeroed && !search.has_frame_near_start()? => {
            format
        }
        _ => Format::Huf,
    })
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
        Err(error) if error.offset().is_some() => out.lose(0, false),
        other => other,
    }?;
    Ok(input.offset())
}

fn frames(
    search: &mut Search<impl Read>,
    out: &mut Output<impl Write, impl FnMut(Loss)>,
) -> Result<u64> {
    let start = search.window.get(0, 8)?.to_vec();
    let mut gaps = Gaps { short_len: None, vanished: 0 };
    let (mut previous, mut at, mut index, mut is_whole) = (0, 0, 0, false);
    while !is_whole || !search.window.is_end(at)? {
        search.window.discard_before(previous);
        if let Some(span) = search.window.span(at)?
            && let Some(data) = search.decode_as(&span, index)?
        {
            out.write(data)?;
            gaps.short_len = span.short_len().or(gaps.short_len);
            is_whole = span.header.is_last;
            (previous, at, index) = (at, span.end, if is_whole { 0 } else { index + 1 });
            continue;
        }
        let claims = search.claims(at)?;
        let found = search.resume(previous, at, index, &claims)?;
        if at == 0
            && found.is_none()
            && matches!(Format::detect(&Cursor::new(&start, 0)), Err(Error::NotAnArchive { .. }))
        {
            return Err(not_an_archive(&start));
        }
        let (len, is_exact) = gaps.measure(at, index, &claims, found.as_ref());
        out.lose(len, is_exact)?;
        let Some(found) = found else { return Ok(search.window.end()) };
        (previous, at, index, is_whole) = (found.span.at, found.span.at, found.index, false);
    }
    Ok(at)
}

/// What tells how much is lost.
struct Gaps {
    /// Of the latest frame that a flush cut short.
    short_len: Option<u64>,
    vanished: u64,
}

impl Gaps {
    /// The bytes that are lost between frame `index`, which was due `at`, and the one `found`, and
    /// whether that is certain. The headers in the gap make these `claims`, which nothing vouches for.
    fn measure(
        &mut self,
        at: u64,
        index: u64,
        claims: &[Span],
        found: Option<&Found>,
    ) -> (u64, bool) {
        let end = found.map_or(u64::MAX, |found| found.span.at);
        let claims = &claims[..claims.partition_point(|claim| claim.end <= end)];
        let claimed =
            |claims: &[Span]| claims.iter().map(|claim| claim.header.count as u64).sum::<u64>();
        let Some(found) = found else { return (claimed(claims), false) };

        let short_len = self.short_len.or(found.span.short_len());
        let stream_end = claims.iter().position(|claim| claim.header.is_last);
        let missing = found.index.checked_sub(index).filter(|&missing| missing > 0);
        let missing = missing.filter(|&missing| end - at <= missing.saturating_mul(MAX_FRAME_SIZE));
        // One header's word that it ends a stream counts for less than the next frame's index.
        let missing = missing.filter(|_| stream_end.is_none_or(|last| last + 1 == claims.len()));

        let frames = missing.unwrap_or(found.index);
        self.vanished += frames.saturating_sub((end - at) / MIN_FRAME_SIZE);
        match (missing, short_len) {
            _ if self.vanished > MAX_VANISHED_FRAMES => (claimed(claims), false),
            (Some(missing), None) => (
                missing * FRAME_LEN as u64,
                claims.iter().all(|claim| claim.header.count == FRAME_LEN),
            ),
            _ if claims.last().is_some_and(|claim| claim.end == end) => (claimed(claims), false),
            (Some(missing), Some(len)) => (missing * len, false),
            (None, _) if found.index == index => (claimed(claims), false),
            (None, len) => {
                let old_stream =
                    claimed(&claims[..stream_end.map_or(claims.len(), |last| last + 1)]);
                (old_stream + frames * len.unwrap_or(FRAME_LEN as u64), false)
            }
        }
    }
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

    fn lose(&mut self, len: u64, is_exact: bool) -> Result<()> {
        (self.on_loss)(Loss { offset: self.limit.used(), len, is_exact });
        self.limit.spend(len)?;
        let zeros = vec![0; len.min(FRAME_LEN as u64) as usize];
        let mut parts = (0..len)
            .step_by(FRAME_LEN)
            .map(|done| &zeros[..(len - done).min(FRAME_LEN as u64) as usize]);
        parts.try_for_each(|part| self.writer.write_all(part)).map_err(Error::Write)
    }
}
