//! Working out how much data a gap has cost.

use super::search::Found;
use super::window::{MAX_FRAME_SIZE, Span};
use super::{MIN_FRAME_SIZE, Stream};
use crate::frame::FRAME_LEN;

/// The frames that zeros stand in for, in all, beyond those that the damaged bytes had room for.
/// That bounds what a few crafted bytes can ask for.
const MAX_VANISHED_FRAMES: u64 = 1 << 16;

/// The bytes from `start` up to a sound frame, or to the archive's end.
pub(super) struct Gap {
    pub start: u64,
    pub end: u64,
    /// The headers in it, which nothing vouches for.
    pub claims: Vec<Span>,
}

impl Gap {
    /// The bytes that are lost if the `stream` goes on with `found`, and whether that is certain.
    /// `vanished` counts the frames that have left no trace.
    pub fn loss(&self, stream: &Stream, found: Option<&Found>, vanished: &mut u64) -> (u64, bool) {
        let claims = &self.claims[..];
        let chain = self.chain();
        let guess = chain.iter().map(|claim| claim.header.count as u64).sum();
        let Some(found) = found.filter(|found| found.index > 0) else { return (guess, false) };

        let size = self.end - self.start;
        let is_whole_chain = chain.last().is_some_and(|claim| claim.end == self.end);
        let missing = found.index.checked_sub(stream.next);
        let ending = claims.iter().position(|claim| claim.header.is_last).filter(|&last| {
            let is_junk = missing == Some(0) && claims[last].is_like(&found.span);
            !is_junk && (last < chain.len() || last < missing.unwrap_or(0).max(1) as usize)
        });
        let was_interrupted = (stream.next + 1..=found.index).contains(&stream.interrupted);
        let is_same_stream = ending.is_none()
            && !was_interrupted
            && missing.is_some_and(|missing| missing == 0 || size <= missing * MAX_FRAME_SIZE);
        let (before, own) = claims.split_at(ending.map_or(0, |last| last + 1));
        let frames = match missing {
            Some(missing) if is_same_stream => missing,
            _ if was_interrupted => found.index - stream.interrupted,
            _ => found.index,
        };

        let untraced = frames.saturating_sub(size / MIN_FRAME_SIZE);
        let is_filled =
            *vanished + untraced <= MAX_VANISHED_FRAMES && (missing.is_some() || untraced == 0);
        if !is_filled || is_whole_chain && (frames as usize) <= own.len() && !is_same_stream {
            return (guess, false);
        }
        *vanished += untraced;

        let known = &own[..own.len().min(frames as usize)];
        let frame_len =
            found.span.short_len().map_or(stream.frame_len, |len| len.min(stream.frame_len));
        let counted: u64 = before.iter().chain(known).map(|claim| claim.header.count as u64).sum();
        let len = counted + (frames - known.len() as u64) * frame_len;
        let is_exact = is_same_stream
            && len == frames * FRAME_LEN as u64
            && (untraced == 0 || found.is_witnessed)
            && chain.iter().skip(known.len()).all(|claim| claim.is_like(&found.span))
            && (frames > 0 || own.first().is_none_or(|claim| claim.is_like(&found.span)));
        (len, is_exact)
    }

    /// The claims from the start on, as long as each begins where the one before ends, within the gap.
    fn chain(&self) -> Vec<&Span> {
        let mut at = self.start;
        let links = self.claims.iter().filter(|claim| {
            let is_link = claim.at == at && claim.end <= self.end;
            at = if is_link { claim.end } else { at };
            is_link
        });
        links.collect()
    }
}
