//! The plans that are made for one frame. Each is written, and the smallest is kept.
//!
//! Most frames take one attempt. Further ones correct a survey that misled, give `--best` its
//! guarantee, and keep a frame from growing.

use super::Planner;
use super::level::Level;
use super::params::Params;
use super::signature::is_text;
use crate::block::{Plan, stored_size};
use crate::kernel::Arena;

/// If the written frame differs from its estimate by more than this fraction of the input's length,
/// the survey has missed something. Halving it catches more such frames, and each takes twice as
/// long.
const MAX_ESTIMATE_ERROR: f32 = 1.0 / 32.0;

/// One try at a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Attempt {
    /// The first: at this level, from a sample.
    Sampled(Level),
    /// The same with every byte counted, because the first was far from its estimate.
    Recounted(Level),
    /// With the settings of `--best`. It follows the default level's, so it is never worse.
    Best,
    /// The bytes as they are, because every other attempt was larger or broke the format's limits.
    Stored,
}

impl Attempt {
    /// `None` if there is nothing to plan.
    pub(super) fn params(self, len: usize) -> Option<Params> {
        let params = match self {
            Self::Sampled(level) => Params::of_frame(len, level),
            Self::Recounted(level) => {
                let params = Params::of_frame(len, level);
                Params { sampling: params.sampling.of_every_byte(), ..params }
            }
            Self::Best => Params::of_frame(len, Level::Best),
            Self::Stored => return None,
        };
        (len > 0).then_some(params)
    }

    /// The block of `plan` whose tree goes in the frame's header in place of the first block's.
    ///
    /// At the default level, a text's header shows the tree that codes the text's own bytes. That
    /// takes up to about 50 bytes, which `--best` saves; and `--fast` stays readable by huff 0.2.
    pub fn header_tree_borrower<'p, 'a>(self, plan: &'p Plan<'a>) -> Option<&'p Plan<'a>> {
        match self {
            Self::Sampled(Level::Default) | Self::Recounted(Level::Default) => plan
                .text_block()
                .filter(|&block| !std::ptr::eq(block, plan.first()) && is_text(plan.data)),
            Self::Sampled(_) | Self::Recounted(_) | Self::Best | Self::Stored => None,
        }
    }
}

/// Says which attempt comes next, from how the earlier ones turned out.
pub(crate) struct Attempts {
    level: Level,
    len: usize,
    next: Option<Attempt>,
    /// The size of the smallest frame so far.
    smallest: Option<usize>,
}

impl Attempts {
    /// For a frame of `len` bytes.
    pub fn new(level: Level, len: usize) -> Self {
        let first = if level == Level::Best { Level::Default } else { level };
        Self { level, len, next: Some(Attempt::Sampled(first)), smallest: None }
    }

    pub fn current(&self) -> Option<Attempt> {
        self.next
    }

    /// Takes the result of the current attempt and moves on. `size` is that of the frame without
    /// its checksum, or `None` if the plan broke the format's limits. Returns whether to keep this
    /// frame.
    pub fn finish(&mut self, estimate: f32, size: Option<usize>) -> bool {
        let is_kept = size.is_some_and(|size| self.smallest.is_none_or(|smallest| size < smallest));
        if is_kept {
            self.smallest = size;
        }
        let has_grown = self.smallest.is_none_or(|smallest| smallest > stored_size(self.len));
        self.next = match self.next {
            Some(Attempt::Sampled(level)) if self.was_misled(level, estimate) => {
                Some(Attempt::Recounted(level))
            }
            Some(Attempt::Sampled(_) | Attempt::Recounted(_)) if self.level == Level::Best => {
                Some(Attempt::Best)
            }
            Some(Attempt::Sampled(_) | Attempt::Recounted(_) | Attempt::Best) => {
                has_grown.then_some(Attempt::Stored)
            }
            Some(Attempt::Stored) | None => None,
        };
        is_kept
    }

    fn was_misled(&self, level: Level, estimate: f32) -> bool {
        let excess = self.smallest.unwrap_or(0) as f32 - estimate;
        // `--fast` does not spend more time on a frame that came out smaller than expected.
        let error = if level == Level::Fast { excess } else { excess.abs() };
        error > MAX_ESTIMATE_ERROR * self.len as f32
            && Params::of_frame(self.len, level).sampling.skips_bytes()
    }
}

impl Planner {
    /// The plan for a frame's `data`. Its streams are kept in the spare capacity of `buffer`.
    pub fn plan<'a>(
        &mut self,
        data: &'a [u8],
        attempt: Attempt,
        buffer: &'a mut Vec<u8>,
    ) -> Plan<'a> {
        let Some(params) = attempt.params(data.len()) else { return Plan::stored(data) };
        let arena_len = if params.is_too_short_to_search() { 0 } else { params.arena_len() };
        self.decide_and_build(data, params, &mut Arena::new(buffer, arena_len))
    }
}
