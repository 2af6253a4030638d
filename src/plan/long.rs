//! Planning a frame that has long matches, and deciding whether they pay.
//!
//! A long match takes a few bytes, and so do the matches within the frame that it displaces. It can
//! also cut through the rows of an image or a table. So unless the gain is clear, the frame is
//! coded both with its long matches and without, and the smaller is kept.

use super::decide::{Decision, Trial};
use super::propose::Proposal;
use super::signature::is_text;
use super::{Attempt, Attempts, Level, Planner};
use crate::block::{Coding, Kind, Long, LongStreams, Plan, Split};
use crate::kernel::{Arena, LongMatch};

/// Matches that cover less than this fraction of a frame are not worth coding it twice for.
const MIN_COVERED_FRACTION: f32 = 0.01;

/// Outside text, a match's length is made a multiple of this. What remains then keeps the alignment
/// of words of 2, 3, 4 and 8 bytes.
const ALIGNMENT: usize = 24;

/// For LZ77 data the gain is clear if the matched bytes, coded as well as the rest is, would take
/// this many times what the matches do, and the mean match has this many bytes. JSON and XML grow
/// with lower values, since their matched bytes would have been matched within the frame too.
const CLEAR_GAIN: f32 = 5.0;
const CLEAR_MEAN_LEN: usize = 100;

/// For any data it is clear if the frame is predicted to be this many times larger without the
/// matches.
const CLEAR_PREDICTED_GAIN: f32 = 3.0;

/// A prediction under this fraction of the frame's length is not trusted: a sample overrates the
/// size of data that repeats with a short period.
const MIN_TRUSTED_FRACTION: f32 = 0.02;

/// Those of the `matches` that were found in `data` that it is to be coded with.
pub(crate) fn worthwhile(data: &[u8], mut matches: Vec<LongMatch>) -> Vec<LongMatch> {
    if !matches.is_empty() && !is_text(data) {
        matches.iter_mut().for_each(|each| each.len -= each.len % ALIGNMENT);
    }
    let covered: usize = matches.iter().map(|each| each.len).sum();
    if covered as f32 >= MIN_COVERED_FRACTION * data.len() as f32 { matches } else { Vec::new() }
}

/// What a plan with long matches shows of their gain.
#[derive(Clone, Copy)]
pub(crate) struct Gain {
    /// The estimated size of the plan.
    size: f32,
    /// Whether it beats an LZ77 block without them.
    beats_repeats: bool,
}

impl Gain {
    /// `None` if the `plan` has no long matches.
    pub fn of(plan: &Plan, match_count: usize) -> Option<Self> {
        let Coding::Split(Split::Long(_), streams) = &plan.coding else { return None };
        let (literals, matched) = (&streams[0], plan.data.len() - streams[0].data.len());
        let otherwise = matched as f32 * literals.estimate / literals.data.len() as f32;
        let beats_repeats = literals.kind() == Kind::Repeats
            && matched > CLEAR_MEAN_LEN * match_count
            && otherwise > CLEAR_GAIN * (plan.estimate - literals.estimate);
        Some(Self { size: plan.estimate, beats_repeats })
    }
}

impl Planner {
    /// Whether long matches with this `gain` are sure to make `data` smaller. It runs the trials
    /// for the whole frame, which show whether the matches have broken up an array or a table.
    pub fn is_clear_gain(
        &mut self,
        data: &[u8],
        gain: Gain,
        level: Level,
        buffer: &mut Vec<u8>,
    ) -> bool {
        let first = Attempts::new(level, data.len()).current();
        let Some(params) = first.and_then(|attempt| attempt.params(data.len())) else {
            return false;
        };
        let Decision::Ranked(ranking) =
            self.decide(data, params, &mut Arena::new(buffer, params.arena_len()))
        else {
            return false;
        };
        let winner = &ranking.alternatives[0];
        let is_repeats = winner.0.iter().all(|part| matches!(part.proposal, Proposal::Repeats(_)));
        // Without a trial, a prediction is only that for plain coding.
        let was_tried = ranking
            .sections
            .iter()
            .all(|section| matches!(section.trial, Trial::Run { .. } | Trial::NoProposal));
        let least =
            (CLEAR_PREDICTED_GAIN * gain.size).max(MIN_TRUSTED_FRACTION * data.len() as f32);
        is_repeats && gain.beats_repeats || was_tried && winner.prediction().bytes > least
    }

    /// The same as [`Planner::plan`], for `data` that has been split into these `streams`. Its
    /// literals are planned as a frame of their own would be.
    pub fn plan_long<'a>(
        &mut self,
        data: &'a [u8],
        long: Long,
        streams: &'a LongStreams<Vec<u8>>,
        attempt: Attempt,
        buffer: &'a mut Vec<u8>,
    ) -> Plan<'a> {
        let (Some(whole), Some(params)) =
            (attempt.params(data.len()), attempt.params(streams.literals.len()))
        else {
            return Plan::stored(data);
        };
        let arena = &mut Arena::new(buffer, whole.arena_len());
        let mut plans = vec![self.decide_and_build(&streams.literals, params, arena)];
        for numbers in [&streams.literal_lengths, &streams.match_lengths, &streams.offsets] {
            plans.push(self.decide_and_build(
                numbers,
                whole.for_stream(Kind::Long, numbers.len()),
                arena,
            ));
        }
        Plan::split(data, Split::Long(long), plans)
    }
}
