//! A few MiB of an archive, in which one can look ahead and come back.

use std::io::{self, Read};

use crate::bits::Cursor;
use crate::error::{Error, Result};
use crate::frame::{CHECKSUM_LEN, FRAME_LEN, Header, MAGIC};

/// More than any header takes.
const MAX_HEADER_SIZE: usize = 400;
pub(super) const MAX_FRAME_SIZE: u64 = (MAX_HEADER_SIZE + FRAME_LEN) as u64;

/// What is read, and searched, at a time.
const CHUNK_LEN: usize = 64 << 10;

/// A header, and where its frame would be in the archive.
#[derive(Clone)]
pub(super) struct Span {
    pub header: Header,
    pub at: u64,
    pub body: u64,
    pub end: u64,
}

impl Span {
    /// Its count, if a flush cut it short.
    pub fn short_len(&self) -> Option<u64> {
        (self.header.count < FRAME_LEN && !self.header.is_last).then_some(self.header.count as u64)
    }

    /// Whether the frame can have stored bytes, and so an archive that was in the data.
    pub fn may_hold_frames(&self) -> bool {
        !self.header.kind.has_tree()
    }

    /// Whether both may be copies of one frame.
    pub fn is_like(&self, other: &Self) -> bool {
        self.header == other.header
    }

    /// The bytes that decoding it reads and writes.
    pub fn cost(&self) -> u64 {
        self.header.count as u64 + (self.end - self.at)
    }
}

pub(super) struct Window<R> {
    reader: R,
    bytes: Vec<u8>,
    /// Where those begin in the archive.
    start: u64,
    has_ended: bool,
}

impl<R: Read> Window<R> {
    pub fn new(reader: R) -> Self {
        Self { reader, bytes: Vec::new(), start: 0, has_ended: false }
    }

    /// All of the archive, if nothing was discarded.
    pub fn into_reader(self) -> impl Read {
        io::Cursor::new(self.bytes).chain(self.reader.take(if self.has_ended {
            0
        } else {
            u64::MAX
        }))
    }

    /// How much has been read.
    pub fn end(&self) -> u64 {
        self.start + self.bytes.len() as u64
    }

    /// `len` bytes from `at` on, or as many as there are.
    pub fn get(&mut self, at: u64, len: usize) -> Result<&[u8]> {
        let from = (at - self.start) as usize;
        if self.bytes.len() < from + len && !self.has_ended {
            let wanted = (from + len - self.bytes.len()).max(CHUNK_LEN);
            self.bytes.try_reserve(wanted)?;
            let read = self.reader.by_ref().take(wanted as u64).read_to_end(&mut self.bytes);
            self.has_ended = read.map_err(Error::Read)? < wanted;
        }
        Ok(self.bytes.get(from..self.bytes.len().min(from + len)).unwrap_or_default())
    }

    /// Whether the archive ends exactly `at`.
    pub fn is_end(&mut self, at: u64) -> Result<bool> {
        Ok(self.get(at, 1)?.is_empty() && self.end() == at)
    }

    /// Nothing before `at` is asked for again.
    pub fn discard_before(&mut self, at: u64) {
        let len = ((at - self.start) as usize).min(self.bytes.len());
        // Only once that moves fewer bytes than it frees.
        if 2 * len > self.bytes.len() {
            self.bytes.drain(..len);
            self.start += len as u64;
        }
    }

    /// The frame `at`, if a header that keeps the rules is there.
    pub fn span(&mut self, at: u64) -> Result<Option<Span>> {
        let mut input = Cursor::new(self.get(at, MAX_HEADER_SIZE)?, at);
        Ok(Header::read(&mut input).ok().map(|header| {
            let body = input.offset();
            Span { at, body, end: body + (header.size + CHECKSUM_LEN) as u64, header }
        }))
    }

    /// Whether the frames from `first` on, each where the one before ends, reach `goal`, or end a
    /// stream together with the archive.
    pub fn runs_on(&mut self, first: &Span, goal: u64) -> Result<bool> {
        const MAX_HOPS: usize = 64;
        let mut span = first.clone();
        for _ in 0..MAX_HOPS {
            if span.end >= goal || span.header.is_last && self.is_end(span.end)? {
                return Ok(span.end <= goal
                    || self.span(span.end)?.is_some()
                    || self.is_end(span.end)?);
            }
            let Some(next) = self.span(span.end)? else { break };
            span = next;
        }
        Ok(false)
    }

    /// The checksum that the frame ends with, as far as it is there.
    pub fn checksum(&mut self, span: &Span) -> Result<[u8; CHECKSUM_LEN]> {
        Ok(self.get(span.end - CHECKSUM_LEN as u64, CHECKSUM_LEN)?.try_into().unwrap_or_default())
    }

    /// The first header from `at` on and before `end`. `at` moves past it, or past all that has none.
    pub fn next_span(&mut self, at: &mut u64, end: u64) -> Result<Option<Span>> {
        while *at < end {
            let bytes =
                self.get(*at, (end - *at).min(CHUNK_LEN as u64) as usize + MAGIC.len() - 1)?;
            let places = bytes.array_windows();
            let len = places.len() as u64;
            match places.into_iter().position(|bytes| bytes == MAGIC) {
                None if len == 0 => break,
                None => *at += len,
                Some(place) => {
                    *at += place as u64 + 1;
                    if let Some(span) = self.span(*at - 1)? {
                        return Ok(Some(span));
                    }
                }
            }
        }
        Ok(None)
    }
}
