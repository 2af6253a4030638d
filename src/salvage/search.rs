//! Finding the next sound frame after damage.
//!
//! Any bytes have the right checksum for some index. So a frame counts as sound only if that index
//! is likely: it is due, or the gap before it explains it, or the next frame bears it out.

use std::io::Read;

use super::window::{MAX_FRAME_SIZE, Span, Window};
use super::{MIN_FRAME_SIZE, Stream};
use crate::error::{Error, Result};
use crate::frame::{Frame, FrameDecoder};

/// So many lost frames are believed on one frame's word. That lets one damaged frame in some
/// millions pass for sound.
const NEAR: u64 = 1024;

/// If they have left no trace, they must also come to no more than this.
const MAX_UNWITNESSED_LEN: u64 = 16 << 20;

/// The most headers in a gap that are remembered, and that are followed from one to the next.
const MAX_CLAIMS: usize = 1024;
const MAX_HOPS: u64 = 4;

/// Work that restores nothing may cost so many bytes, and so many more for each that is read or
/// restored. That keeps the time linear.
const FIRST_CREDIT: u64 = 64 << 20;
const CREDIT_PER_BYTE: u64 = 16;

/// A frame that is sound as the one with this index.
pub(super) struct Found {
    pub span: Span,
    pub index: u64,
    /// Whether more than its checksum speaks for that index.
    pub is_witnessed: bool,
}

pub(super) struct Search<R> {
    pub window: Window<R>,
    decoder: Box<FrameDecoder>,
    decoded: Vec<u8>,
    pub restored: u64,
    /// On frames that proved unsound, and on looking past sound ones.
    wasted: u64,
    looked: u64,
}

impl<R: Read> Search<R> {
    pub fn new(reader: R) -> Self {
        let (window, decoder) = (Window::new(reader), Box::default());
        Self { window, decoder, decoded: Vec::new(), restored: 0, wasted: 0, looked: 0 }
    }

    /// The frame's data, if it is sound as the one with this `index`.
    pub fn decode_as(&mut self, span: &Span, index: u64) -> Result<Option<&[u8]>> {
        Ok((self.index_of(span, index)? == Some(index)).then_some(&self.decoded))
    }

    /// The frame to go on with, now that the `stream`'s next is not at `start`, and the headers of
    /// the damaged frames before it.
    pub fn resume(&mut self, start: u64, stream: &Stream) -> Result<(Option<Found>, Vec<Span>)> {
        let mut claims = Vec::new();
        if let Some(found) = self.hop(start, stream, &mut claims)? {
            return Ok((Some(found), claims));
        }
        claims.clear();
        let mut at = start;
        loop {
            self.window.discard_before(at);
            let before = at;
            match self.next_sound(&mut at, before + MAX_FRAME_SIZE, start, stream, &mut claims)? {
                Some(first) => {
                    let holder = claims.first().filter(|claim| claim.at == start);
                    return Ok((Some(self.look_past(first, start, holder, stream)?), claims));
                }
                None if at == before => return Ok((None, claims)),
                None => {}
            }
        }
    }

    /// Follows the headers from `start`, as long as their frames are damaged, to one that has the
    /// index that this makes due. A frame with no header is taken for stored, as most are that hold
    /// an archive.
    fn hop(
        &mut self,
        start: u64,
        stream: &Stream,
        claims: &mut Vec<Span>,
    ) -> Result<Option<Found>> {
        let mut at = start;
        for index in stream.next..=stream.next + MAX_HOPS {
            let Some(span) = self.window.span(at)? else {
                at += stream.stored_size();
                continue;
            };
            match self.examine(span.clone(), start, stream)? {
                Some(found) => return Ok(Some(found).filter(|f| at > start && f.index == index)),
                None if span.header.is_last => break,
                None => at = span.end,
            }
            claims.push(span);
        }
        Ok(None)
    }

    /// The first sound frame from `at` on and before `end`, in a gap that begins at `start`. `at`
    /// moves on, and the other headers on the way become `claims`.
    pub fn next_sound(
        &mut self,
        at: &mut u64,
        end: u64,
        start: u64,
        stream: &Stream,
        claims: &mut Vec<Span>,
    ) -> Result<Option<Found>> {
        while let Some(span) = self.window.next_span(at, end)? {
            match self.examine(span.clone(), start, stream)? {
                Some(found) => return Ok(Some(found)),
                None if claims.len() < MAX_CLAIMS => claims.push(span),
                None => {}
            }
        }
        Ok(None)
    }

    /// `first`, unless it may lie within the frame that was lost at `start`, and a frame soon after
    /// goes on with the `stream`. The `holder` is the lost frame's header, if that is readable.
    fn look_past(
        &mut self,
        first: Found,
        start: u64,
        holder: Option<&Span>,
        stream: &Stream,
    ) -> Result<Found> {
        let end = match holder {
            // Nothing shows a frame to be of a stream that has no sound one yet.
            _ if stream.next == 0 => start,
            Some(holder) if holder.may_hold_frames() && !holder.header.is_last => holder.end,
            Some(_) => start,
            None if first.span.at == start || first.index >= stream.next => start,
            None => start + MAX_FRAME_SIZE,
        };
        let mut inner = stream.resumed_at(first.index).after(&first.span);
        // The index that was due in an inner stream when yet another broke in, or 0.
        let (mut latest, mut best, mut broken) = (first.span.clone(), first, 0);
        while latest.at < end && self.looked < self.credit() {
            let (mut at, reach) = (latest.end, start + 2 * MAX_FRAME_SIZE);
            let next = self.next_sound(&mut at, reach, latest.end, &inner, &mut Vec::new())?;
            self.looked += at - latest.at + next.as_ref().map_or(0, |next| next.span.cost());
            let Some(next) = next else { break };
            let goes_on_with_inner =
                [inner.next, broken].iter().any(|due| (1..=next.index).contains(due));
            broken = if next.index < inner.next { inner.next } else { broken };
            (inner, latest) = (inner.resumed_at(next.index).after(&next.span), next.span.clone());
            let is_nearer =
                best.index < stream.next || holder.is_some() && next.index <= best.index;
            if next.index > stream.next && !goes_on_with_inner && is_nearer {
                best = next;
            }
        }
        Ok(best)
    }

    /// The frame, if it is sound with an index that is not down to chance, after a gap from `start`.
    fn examine(&mut self, span: Span, start: u64, stream: &Stream) -> Result<Option<Found>> {
        let Some(index) = self.index_on_credit(&span, stream.next)? else { return Ok(None) };
        let gap = span.at - start;
        let leap = index.abs_diff(stream.next).min(index.abs_diff(stream.interrupted)).min(index);
        // A damaged MiB has room for so many frames that some lost ones must be long to count.
        let is_traced = leap <= (gap / MIN_FRAME_SIZE).min(NEAR + gap / NEAR);
        let following = match self.window.span(span.end)? {
            Some(next) if leap > 0 => self.index_on_credit(&next, index + 1)?,
            _ => None,
        };
        let is_witnessed = leap == 0 || following == Some(index + 1);
        let is_refuted = following.is_some_and(|next| stream.next < next && next < index);
        let is_near = leap <= NEAR.min(MAX_UNWITNESSED_LEN / stream.frame_len);
        let is_sound = is_witnessed || !is_refuted && (is_traced || is_near);
        self.wasted += if is_sound { 0 } else { span.cost() };
        Ok(is_sound.then_some(Found { span, index, is_witnessed }))
    }

    fn credit(&self) -> u64 {
        FIRST_CREDIT + CREDIT_PER_BYTE * (self.window.end() + self.restored)
    }

    fn index_on_credit(&mut self, span: &Span, expected: u64) -> Result<Option<u64>> {
        if self.wasted + span.cost() > self.credit() {
            return Ok(None);
        }
        let index = self.index_of(span, expected)?;
        self.wasted += if index.is_some() { 0 } else { span.cost() };
        Ok(index)
    }

    /// Decodes the frame, and gives the index that its checksum is right for.
    fn index_of(&mut self, span: &Span, expected: u64) -> Result<Option<u64>> {
        let header = span.header.clone();
        let frame = Frame { offset: span.at, body_offset: span.body, index: expected, header };
        let rest = self.window.get(span.body, (span.end - span.body) as usize)?;
        self.decoded.clear();
        match self.decoder.decode_anywhere(&frame, rest, &mut self.decoded) {
            Err(Error::OutOfMemory) => Err(Error::OutOfMemory),
            index => Ok(index.ok()),
        }
    }
}
