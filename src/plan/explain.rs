//! The planner's record for some data, with what each of its options really comes to.
//!
//! Compressing never calls this. It runs the same `decide` and `build` again, which give the same
//! result for the same bytes. Then it builds and writes every option in full, to measure it.

use std::ops::Range;

use super::build::stream_params;
use super::decide::{Alternative, Candidate, Decision, RankedSection, Ranking, Trial};
use super::params::Params;
use super::propose::{self, Proposal};
use super::survey;
use super::{Attempt, Planner, codes};
use crate::block::{BlockWriter, Coding, Plan};
use crate::kernel::Arena;

/// How some data was planned: a frame's, or that of a stream within it.
#[derive(Clone, Debug)]
pub struct PlanRecord {
    /// The bytes in the data.
    pub len: usize,
    /// The kind of block that it became.
    pub kind: &'static str,
    /// The bytes that this block takes. Like all sizes here, that includes its kind, count and size
    /// fields, and its tree in the packed form.
    pub size: usize,
    /// The parts of the data that were decided on separately. Most data has one.
    pub sections: Vec<SectionRecord>,
    /// The ways to code all the data, which are made of the sections' proposals.
    pub alternatives: Vec<AlternativeRecord>,
    /// The streams of the blocks that were kept.
    pub streams: Vec<StreamRecord>,
}

/// The proposals for one section.
#[derive(Clone, Debug)]
pub struct SectionRecord {
    /// Where it is in the data.
    pub range: Range<usize>,
    /// Whether its proposals were tried on a sample.
    pub trial: TrialRecord,
    /// In the order of their predicted cost. The first is the winner.
    pub proposals: Vec<ProposalRecord>,
}

/// Whether a trial was run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TrialRecord {
    /// It was.
    Run {
        /// The bytes in the sample.
        sample_len: usize,
        /// The bytes that a nanosecond was worth.
        time_price: f32,
    },
    /// It was not, for this reason.
    Skipped(&'static str),
}

/// A proposal for a section.
#[derive(Clone, Debug)]
pub struct ProposalRecord {
    /// `plain`, the kind of block that it leads to, `lines` or `sparse`.
    pub name: &'static str,
    /// The name, and what the detector found.
    pub description: String,
    /// `None` if it had no trial, or could not be carried out on the sample.
    pub predicted: Option<Predicted>,
    /// The bytes that it takes when built in full. `None` if it cannot be built.
    pub size: Option<usize>,
}

/// What a trial predicted.
#[derive(Clone, Copy, Debug)]
pub struct Predicted {
    /// The size in bytes.
    pub size: f32,
    /// The time to encode and to decode.
    pub nanoseconds: f32,
    /// The size plus the price of the time, in bytes.
    pub cost: f32,
}

/// One way to code all the data.
#[derive(Clone, Debug)]
pub struct AlternativeRecord {
    /// The proposal for each of its blocks.
    pub description: String,
    /// `None` if there was no trial, or the planner did not consider it.
    pub predicted: Option<Predicted>,
    /// The bytes that it takes when built in full.
    pub size: usize,
    /// What the planner did with it.
    pub status: AlternativeStatus,
}

/// What the planner did with an alternative.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AlternativeStatus {
    /// It was built, and is in the archive.
    Kept,
    /// It was built too, and came out larger.
    Built,
    /// Its predicted cost was too high to build it.
    NotBuilt,
    /// It is one section's proposal forced on all the data, which is here only for comparison.
    NotConsidered,
}

/// A stream of a block.
#[derive(Clone, Debug)]
pub struct StreamRecord {
    /// Where the block is in its data.
    pub block: Range<usize>,
    /// What the stream holds, such as `literals` or `field 3`.
    pub name: String,
    /// How it was planned.
    pub plan: PlanRecord,
}

impl PlanRecord {
    /// The least size that any proposal or alternative gives. It may well take more time than the
    /// choice.
    pub fn least_size(&self) -> usize {
        let of_section =
            |section: &SectionRecord| section.proposals.iter().filter_map(|each| each.size).min();
        let best_of_each: Option<usize> = self.sections.iter().map(of_section).sum();
        let alternatives = self.alternatives.iter().map(|alternative| alternative.size);
        alternatives.chain(best_of_each).fold(self.size, usize::min)
    }
}

const NO_PROPOSAL: &str = "no detector proposed anything";

/// Makes records, reusing its tables.
#[derive(Default)]
pub(crate) struct Explainer {
    planner: Planner,
    writer: BlockWriter,
}

impl Explainer {
    /// The record of one `attempt` at a frame's `data`. `None` if that attempt decides nothing.
    pub fn explain_attempt(&mut self, data: &[u8], attempt: Attempt) -> Option<PlanRecord> {
        Some(self.explain(data, attempt.params(data.len())?))
    }

    fn explain(&mut self, data: &[u8], params: Params) -> PlanRecord {
        let mut buffer = Vec::new();
        let mut arena = Arena::new(&mut buffer, params.arena_len());
        let decision = self.planner.decide(data, params, &mut arena);
        let built = self.planner.build(data, &decision, &mut arena);
        let size = self.writer.measure(&built.plan, params.nesting.frame_len);
        let mut record = PlanRecord {
            len: data.len(),
            kind: built.plan.kind().name(),
            size,
            sections: Vec::new(),
            alternatives: Vec::new(),
            streams: Vec::new(),
        };
        let undecided = |reason: &'static str| SectionRecord {
            range: 0..data.len(),
            trial: TrialRecord::Skipped(reason),
            proposals: vec![proposal_record(&Proposal::Plain, None, Some(size))],
        };
        match &decision {
            Decision::Noise => {
                record.sections.push(undecided("a small sample shows this plane to be noise"))
            }
            Decision::OneBlock(_) => {
                record
                    .sections
                    .push(undecided("the frame is too short for this level to search it"));
            }
            Decision::Plain(_) => record.sections.push(undecided(NO_PROPOSAL)),
            Decision::Ranked(ranking) => {
                for section in &ranking.sections {
                    record.sections.push(self.section(data, ranking, section));
                }
                for (index, alternative) in ranking.alternatives.iter().enumerate() {
                    let status = match index {
                        _ if index == built.kept => AlternativeStatus::Kept,
                        _ if index < built.built => AlternativeStatus::Built,
                        _ => AlternativeStatus::NotBuilt,
                    };
                    record.alternatives.push(self.alternative(data, ranking, alternative, status));
                }
                if ranking.sections.len() > 1 {
                    self.add_forced_alternatives(data, ranking, &mut record.alternatives);
                }
                for part in &ranking.alternatives[built.kept].0 {
                    self.add_streams(data, ranking, part, &mut record.streams);
                }
            }
        }
        record
    }

    fn section(
        &mut self,
        data: &[u8],
        ranking: &Ranking,
        section: &RankedSection,
    ) -> SectionRecord {
        let run = &section.candidates[0].segments;
        let trial = match section.trial {
            Trial::Run { sample_len, time_price } => TrialRecord::Run { sample_len, time_price },
            Trial::LevelHasNone => TrialRecord::Skipped("this level runs none"),
            Trial::NoProposal => TrialRecord::Skipped(NO_PROPOSAL),
            Trial::ValuesOfLabel => {
                TrialRecord::Skipped("LZ77 nearly always pays on the values of a label")
            }
            Trial::AsSlowAsBuilding => TrialRecord::Skipped(
                "there is one proposal, and the data is short enough to build it at once",
            ),
        };
        let mut proposals = Vec::new();
        for Candidate { proposal, prediction, .. } in &section.candidates {
            let predicted = match trial {
                TrialRecord::Run { time_price, .. } => Some(Predicted {
                    size: prediction.bytes,
                    nanoseconds: prediction.nanoseconds,
                    cost: prediction.bytes + time_price * prediction.nanoseconds,
                }),
                TrialRecord::Skipped(_) => None,
            };
            proposals.push(proposal_record(
                proposal,
                predicted,
                self.size_of(data, ranking, run, proposal),
            ));
        }
        let has_plain =
            section.candidates.iter().any(|candidate| candidate.proposal == Proposal::Plain);
        for proposal in
            section.failed.iter().chain(if has_plain { None } else { Some(&Proposal::Plain) })
        {
            proposals.push(proposal_record(
                proposal,
                None,
                self.size_of(data, ranking, run, proposal),
            ));
        }
        SectionRecord { range: survey::span(&ranking.segments, run), trial, proposals }
    }

    /// The bytes that a `run` of segments takes with `proposal`, even if plain coding takes fewer.
    fn size_of(
        &mut self,
        data: &[u8],
        ranking: &Ranking,
        run: &Range<usize>,
        proposal: &Proposal,
    ) -> Option<usize> {
        let (data, params) = (&data[survey::span(&ranking.segments, run)], ranking.params);
        let mut buffer = Vec::new();
        let plan = if *proposal == Proposal::Plain {
            codes::plain(self.planner.cpu, data, &ranking.segments[run.clone()], params)
        } else {
            let mut arena = Arena::new(&mut buffer, params.arena_len());
            self.planner.build_proposal(data, proposal, params, &mut arena)?
        };
        Some(self.writer.measure(&plan, params.nesting.frame_len))
    }

    fn alternative(
        &mut self,
        data: &[u8],
        ranking: &Ranking,
        alternative: &Alternative,
        status: AlternativeStatus,
    ) -> AlternativeRecord {
        let (params, mut buffer) = (ranking.params, Vec::new());
        let mut arena = Arena::new(&mut buffer, params.arena_len());
        let plan = self.planner.build_alternative(data, ranking, alternative, &mut arena);
        let description = match &alternative.0[..] {
            [only] => only.proposal.to_string(),
            parts => Vec::from_iter(parts.iter().map(|part| part.proposal.name())).join(" + "),
        };
        let prediction = alternative.prediction();
        let predicted =
            matches!(ranking.sections[0].trial, Trial::Run { .. }).then_some(Predicted {
                size: prediction.bytes,
                nanoseconds: prediction.nanoseconds,
                cost: prediction.cost(params.time_price),
            });
        let size = self.writer.measure(&plan, params.nesting.frame_len);
        AlternativeRecord { description, predicted, size, status }
    }

    /// Adds each proposal as one block for all the data, which shows whether dividing it was wise.
    fn add_forced_alternatives(
        &mut self,
        data: &[u8],
        ranking: &Ranking,
        records: &mut Vec<AlternativeRecord>,
    ) {
        let mut proposals = vec![Proposal::Plain];
        let layouts = ranking.sections.iter().flat_map(|section| &section.candidates).filter_map(
            |candidate| {
                let Proposal::Array(layout) = candidate.proposal else { return None };
                Some(layout.before(survey::span(&ranking.segments, &candidate.segments).start))
            },
        );
        for layout in [None].into_iter().chain(layouts.map(Some)) {
            for proposal in propose::all(
                self.planner.cpu,
                &mut self.planner.labels,
                data,
                &ranking.segments,
                layout,
                ranking.params,
            ) {
                if !proposals.contains(&proposal) {
                    proposals.push(proposal);
                }
            }
        }
        for proposal in proposals {
            let description = proposal.to_string();
            if records.iter().all(|record| record.description != description)
                && let Some(size) =
                    self.size_of(data, ranking, &(0..ranking.segments.len()), &proposal)
            {
                let status = AlternativeStatus::NotConsidered;
                records.push(AlternativeRecord { description, predicted: None, size, status });
            }
        }
    }

    /// Adds a record for each stream of the block that `part` becomes.
    fn add_streams(
        &mut self,
        data: &[u8],
        ranking: &Ranking,
        part: &Candidate,
        records: &mut Vec<StreamRecord>,
    ) {
        let (block, params) = (survey::span(&ranking.segments, &part.segments), ranking.params);
        let (segments, mut buffer) = (&ranking.segments[part.segments.clone()], Vec::new());
        let mut arena = Arena::new(&mut buffer, params.arena_len());
        let plan = self.planner.build_or_fall_back(
            &data[block.clone()],
            segments,
            &part.proposal,
            params,
            &mut arena,
        );
        let Coding::Split(split, streams) = &plan.coding else { return };
        for (index, Plan { data, .. }) in streams.iter().enumerate() {
            let plan =
                self.explain(data, stream_params(params, &part.proposal, split, index, data.len()));
            records.push(StreamRecord {
                block: block.clone(),
                name: split.stream_name(index),
                plan,
            });
        }
    }
}

fn proposal_record(
    proposal: &Proposal,
    predicted: Option<Predicted>,
    size: Option<usize>,
) -> ProposalRecord {
    ProposalRecord { name: proposal.name(), description: proposal.to_string(), predicted, size }
}
