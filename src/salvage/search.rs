//! Finding the next sound frame after damage.
//!
//! Two things can pass for one. Any bytes have the right checksum for some index, so only an index
//! near the expected one counts, or one that the next frame confirms. And an archive may be stored
//! within a frame. Its frames never go on for longer than the outer one does, and never end with
//! the file, so a *chain* of headers that does either is *trusted*. Others must fit in with those.

use std::io::Read;

use super::window::{MAX_FRAME_SIZE, Span, Window};
use crate::block::Kind;
use crate::error::{Error, Result};
use crate::frame::{CHECKSUM_LEN, Frame, FrameDecoder, MAGIC};

/// How far an index may be from the expected one, or from 0, with no other frame to confirm it.
/// One damaged frame in a million or so passes for sound by that.
const NEAR: u64 = 1024;

/// How far past an untrusted frame a trusted one is looked for.
const LOOKAHEAD: u64 = 2 * MAX_FRAME_SIZE;

/// The most headers in a gap that are believed.
const MAX_CLAIMS: usize = 16;

/// Searching may decode so many bytes, and so many more for each that is read or restored. That
/// keeps its time linear. A hop from header to header counts as so many.
const FIRST_CREDIT: u64 = 64 << 20;
const CREDIT_PER_BYTE: u64 = 16;
const HOP_COST: u64 = 128;

/// A frame that is sound as the one with this index.
pub(super) struct Found {
    pub span: Span,
    pub index: u64,
}

/// Frames, each of which ends where a header begins or the archive ends.
struct Chain {
    end: u64,
    frames: u64,
    ends_stream: bool,
    is_trusted: bool,
    /// Whether just a checksum follows the frame after these, and then the end.
    is_wrapped: bool,
}

pub(super) struct Search<R> {
    pub window: Window<R>,
    decoder: Box<FrameDecoder>,
    decoded: Vec<u8>,
    restored: u64,
    spent: u64,
    /// How far the look for a trusted frame has got, and where it found one, with which index.
    looked_until: u64,
    ahead: Option<(u64, u64)>,
}

impl<R: Read> Search<R> {
    pub fn new(reader: R) -> Self {
        Self {
            window: Window::new(reader),
            decoder: Box::default(),
            decoded: Vec::new(),
            restored: 0,
            spent: 0,
            looked_until: 0,
            ahead: None,
        }
    }

    /// The frame's data, if it is sound as the one with this `index`.
    pub fn decode_as(&mut self, span: &Span, index: u64) -> Result<Option<&[u8]>> {
        let is_sound = self.index_of(span, index)? == Some(index);
        self.restored += if is_sound { span.header.count as u64 } else { 0 };
        Ok(is_sound.then_some(&self.decoded))
    }

    /// The frames from `at` on, as long as each ends where a header begins or the archive ends.
    pub fn claims(&mut self, at: u64) -> Result<Vec<Span>> {
        let (mut claims, mut next) = (Vec::new(), self.window.span(at)?);
        while let Some(span) =
            next.take().filter(|span| span.at - at < LOOKAHEAD && claims.len() < MAX_CLAIMS)
        {
            next = self.window.span(span.end)?;
            if next.is_some() || self.window.is_end(span.end)? {
                claims.push(span);
            }
        }
        Ok(claims)
    }

    pub fn has_frame_near_start(&mut self) -> Result<bool> {
        let mut at = 0;
        while let Some(span) = self.window.next_span(&mut at, LOOKAHEAD)? {
            if self.examine(span, 0)?.is_some_and(|found| found.index > 0) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The frame to go on with, now that the one with `index` is not at `start`.
    ///
    /// The sound frame before that begins at `previous`.
    pub fn resume(
        &mut self,
        previous: u64,
        start: u64,
        index: u64,
        claims: &[Span],
    ) -> Result<Option<Found>> {
        // The damaged frame may hold an archive if the one before did, or if it can have stored bytes.
        let may_hold =
            |span: &Span| !matches!(span.header.kind, Kind::Run | Kind::Huffman | Kind::Contexts);
        let held_until = match self.window.span(start)?.filter(may_hold) {
            Some(holder) => holder.end,
            None => self
                .window
                .next_span(&mut (previous + 1), start)?
                .map_or(start, |_| start + MAX_FRAME_SIZE),
        };
        let (mut at, mut rejected_until) = (start, None);
        loop {
            self.window.discard_before(at);
            let (before, end) = (at, at + MAX_FRAME_SIZE);
            let Some(span) = self.window.next_span(&mut at, end)? else {
                if at == before { return Ok(None) } else { continue }
            };
            let Some(found) = self.examine(span, index)? else { continue };
            let chain = self.chain(&found.span)?;
            let is_claimed =
                found.span.at == start || claims.iter().any(|claim| claim.end == found.span.at);
            let is_held = chain.end.max(found.span.end) < held_until || chain.is_wrapped;
            let fits = found.index > index && rejected_until != Some(found.span.at);
            let is_outer = is_claimed
                || chain.is_trusted
                    && (!is_held || fits && chain.end + CHECKSUM_LEN as u64 != held_until)
                || fits
                    && match self.later_index(&found, index, claims)? {
                        Some(later) if later > index => {
                            !chain.ends_stream && later >= found.index + chain.frames.max(1)
                        }
                        _ => !is_held,
                    };
            if is_outer {
                return Ok(Some(found));
            }
            at = chain.end.max(found.span.end);
            rejected_until = Some(at);
        }
    }

    /// The index of the first frame after `found` that is known to be an outer one, if that is near.
    fn later_index(&mut self, found: &Found, index: u64, claims: &[Span]) -> Result<Option<u64>> {
        if let Some(claim) = claims.iter().find(|claim| claim.end >= found.span.end)
            && let Some(span) = self.window.span(claim.end)?
            && let Some(later) = self.examine(span, index)?
        {
            return Ok(Some(later.index));
        }
        self.ahead = self.ahead.filter(|&(at, _)| at >= found.span.end);
        let mut at = self.looked_until.max(found.span.end);
        while self.ahead.is_none()
            && let Some(span) = self.window.next_span(&mut at, found.span.at + LOOKAHEAD)?
        {
            match self.chain(&span)? {
                Chain { is_trusted: true, .. } => {
                    self.ahead =
                        self.examine(span, index)?.map(|later| (later.span.at, later.index))
                }
                chain => at = at.max(chain.end),
            }
        }
        self.looked_until = at;
        Ok(self.ahead.map(|(_, index)| index))
    }

    /// The frame, if it is sound with an index that is not down to chance.
    fn examine(&mut self, span: Span, expected: u64) -> Result<Option<Found>> {
        let Some(index) = self.index_on_credit(&span, expected)? else { return Ok(None) };
        let is_likely = index.abs_diff(expected).min(index) <= NEAR
            || match self.window.span(span.end)? {
                Some(next) => self.index_on_credit(&next, index + 1)? == Some(index + 1),
                None => false,
            };
        Ok(is_likely.then_some(Found { span, index }))
    }

    fn chain(&mut self, first: &Span) -> Result<Chain> {
        let mut chain = Chain {
            end: first.at,
            frames: 0,
            ends_stream: first.header.is_last,
            is_trusted: false,
            is_wrapped: false,
        };
        let mut end = first.end;
        while !chain.is_trusted && self.may_spend(HOP_COST) {
            let (next, is_end) = (self.window.span(end)?, self.window.is_end(end)?);
            if next.is_none() && !is_end {
                // Those bytes may also be what a cut has left of a header.
                chain.is_wrapped = self.window.is_end(end + CHECKSUM_LEN as u64)?
                    && self.window.get(end, MAGIC.len())? != MAGIC;
                break;
            }
            (chain.end, chain.frames) = (end, chain.frames + 1);
            chain.is_trusted = is_end || end - first.at > MAX_FRAME_SIZE;
            if let Some(next) = next {
                (end, chain.ends_stream) = (next.end, chain.ends_stream || next.header.is_last);
            }
        }
        Ok(chain)
    }

    fn may_spend(&mut self, cost: u64) -> bool {
        let has_credit = self.spent + cost
            <= FIRST_CREDIT + CREDIT_PER_BYTE * (self.window.end() + self.restored);
        self.spent += if has_credit { cost } else { 0 };
        has_credit
    }

    fn index_on_credit(&mut self, span: &Span, expected: u64) -> Result<Option<u64>> {
        let cost = span.header.count as u64 + (span.end - span.at);
        if self.may_spend(cost) { self.index_of(span, expected) } else { Ok(None) }
    }

    /// Decodes the frame, and gives the index that its checksum is right for.
    fn index_of(&mut self, span: &Span, expected: u64) -> Result<Option<u64>> {
        let frame = Frame {
            offset: span.at,
            body_offset: span.body,
            index: expected,
            header: span.header.clone(),
        };
        let rest = self.window.get(span.body, (span.end - span.body) as usize)?;
        self.decoded.clear();
        match self.decoder.decode_anywhere(&frame, rest, &mut self.decoded) {
            Err(Error::OutOfMemory) => Err(Error::OutOfMemory),
            index => Ok(index.ok()),
        }
    }
}
