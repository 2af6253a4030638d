//! Choosing: the proposal of least cost is carried out, and each of its streams is planned in turn.

use std::cell::OnceCell;
use std::ops::Range;

use super::codes::{self, Cell, survey};
use super::propose::{self, Proposal, Section};
use super::sample::Sample;
use super::trial::Cost;
use super::{Planner, Scope};
use crate::block::{Kind, Plan};
use crate::kernel::{Anchor, Arena, anchors};

/// What a sample cannot tell apart, as a share of the cost. Within it plain codes give way, since
/// whatever is carried out is set against them anyway.
const NOISE: f32 = 0.03;

/// A trial can mislead. The runner-up is planned too if it promises to cost no more, time included,
/// than this share of the bytes that the winner has really come to.
const SECOND_TRY_SHARE: f32 = 0.9;

/// A proposal for a run of cells, and its cost.
#[derive(Clone)]
struct Choice {
    cells: Range<usize>,
    proposal: Proposal,
    cost: Cost,
}

/// A choice for each part of some data, in order.
type Way = Vec<Choice>;

/// The data that is being planned, and what is known of it.
struct Subject<'a> {
    data: &'a [u8],
    cells: Vec<Cell>,
    has_sections: bool,
    anchors: OnceCell<Vec<Anchor>>,
}

impl Subject<'_> {
    /// The bytes that a `run` of the cells covers.
    fn span(&self, run: &Range<usize>) -> Range<usize> {
        let len = |cells: &[Cell]| cells.iter().map(|cell| cell.len).sum::<usize>();
        len(&self.cells[..run.start])..len(&self.cells[..run.end])
    }
}

impl Planner {
    /// The plan for a frame. Its streams are kept in the spare capacity of `buffer`.
    pub fn plan<'a>(&mut self, data: &'a [u8], scope: Scope, buffer: &'a mut Vec<u8>) -> Plan<'a> {
        if data.is_empty() {
            return Plan::stored(data);
        }
        if scope.is_hurried() {
            let cell = Cell::of(self.cpu, data, scope.stride);
            return codes::one_block(self.cpu, data, &cell, scope).0;
        }
        self.choose(data, scope, &mut Arena::new(buffer, scope.arena_len()))
    }

    fn choose<'a>(&mut self, data: &'a [u8], scope: Scope, arena: &mut Arena<'a>) -> Plan<'a> {
        let is_plane = scope.outer == Some(Kind::Planes) && scope.is_sampled();
        if is_plane && codes::is_noise(self.cpu, data) {
            return Plan::stored(data);
        }
        let mut cells = survey(self.cpu, data, scope, scope.asks_detectors);
        let sections = propose::sections(self.cpu, data, &mut cells, scope);
        let subject =
            Subject { data, cells, has_sections: sections.len() > 1, anchors: OnceCell::new() };
        let ranks = Vec::from_iter(
            sections.iter().map(|section| self.rank(&subject, section, scope, arena)),
        );

        let mut ways = ways(&ranks);
        let scope = scope.expecting(cost_of(&ways[0]).bytes, data.len());
        ways.sort_by(|a, b| cost_of(a).total(scope).total_cmp(&cost_of(b).total(scope)));
        let mut plan_for = |way: &Way| {
            let parts = way.iter().map(|Choice { cells, proposal, .. }| {
                let (data, cells) = (&data[subject.span(cells)], &subject.cells[cells.clone()]);
                self.carry_out(data, cells, proposal, scope, arena)
            });
            Plan::series(data, parts)
        };
        let (plan, expected) = (plan_for(&ways[0]), cost_of(&ways[0]));
        let bar = (expected.total(scope) * (1.0 + scope.level.margin))
            .max(plan.estimate * SECOND_TRY_SHARE);
        let rivals = ways[1..].iter().filter(|way| cost_of(way).total(scope) < bar);
        rivals.map(plan_for).fold(plan, Plan::or_smaller)
    }

    /// The proposals for a `section`, the cheapest first. There is at least one.
    fn rank(
        &mut self,
        subject: &Subject,
        section: &Section,
        scope: Scope,
        arena: &mut Arena,
    ) -> Vec<Choice> {
        let (span, cells) = (subject.span(&section.cells), &subject.cells[section.cells.clone()]);
        let (data, price) = (&subject.data[span.clone()], codes::price(cells));
        let mut proposals = propose::all(self.cpu, data, cells, section.layout, scope);
        let choice = |proposal: Proposal, cost: Cost| Choice {
            cells: section.cells.clone(),
            proposal,
            cost,
        };

        // One proposal needs no trial if that would take half as long as carrying it out.
        let is_needed = |sample: &Sample| {
            subject.has_sections || proposals.len() > usize::from(2 * sample.len() >= data.len())
        };
        let Some(sample) = Sample::of(self.cpu, data, &proposals, scope).filter(is_needed) else {
            return vec![choice(proposals.pop().unwrap_or(Proposal::Plain), Cost::of(price))];
        };
        let (sample, plain) = self.try_plain(sample, price, scope.expecting(price, data.len()));
        let (mut ranked, mut least) = (vec![choice(Proposal::Plain, plain)], plain.bytes);
        for proposal in proposals {
            let scope = scope.expecting(least, data.len());
            if let Some(cost) = self.try_out(&sample, &proposal, scope, arena) {
                least = least.min(cost.bytes);
                ranked.push(choice(proposal, cost));
            }
        }
        let scope = scope.expecting(least, data.len());
        let total = |choice: &Choice| {
            let gives_way = choice.proposal == Proposal::Plain && scope.outer.is_none();
            choice.cost.total(scope) * if gives_way { 1.0 + NOISE } else { 1.0 }
        };
        ranked.sort_by(|a, b| total(a).total_cmp(&total(b)));

        // A sample is too short to show all repeats. Those beyond it matter unless they win anyway.
        if let Some(repeats) = ranked.iter().find(|choice| choice.is_repeats())
            && (subject.has_sections || !ranked[0].is_repeats())
            && matches!(scope.outer, None | Some(Kind::Fields))
        {
            let search = propose::search(self.cpu, &subject.cells, scope);
            let anchors =
                subject.anchors.get_or_init(|| anchors(self.cpu, subject.data, search.key_len));
            let [near, far] = sample.missed(anchors, span, search, repeats.cost.bytes);
            ranked.iter_mut().for_each(|choice| choice.cost = choice.cost.with_missed(near, far));
            ranked.sort_by(|a, b| total(a).total_cmp(&total(b)));
        }
        ranked
    }

    /// The plan for `data`, which `cells` cover: as proposed, unless plain codes turn out smaller.
    pub(super) fn carry_out<'a>(
        &mut self,
        data: &'a [u8],
        cells: &[Cell],
        proposal: &Proposal,
        scope: Scope,
        arena: &mut Arena<'a>,
    ) -> Plan<'a> {
        let plan = match proposal {
            Proposal::Contexts(_) => self.contexts.plan(self.cpu, data, scope),
            _ => self.split(data, proposal, arena).map(|(split, streams)| {
                let plans = streams.iter().enumerate().map(|(index, stream)| {
                    let mut scope = scope.within(split.kind(), stream.len());
                    scope.asks_detectors = proposal.leaves_whole(index, &split);
                    self.choose(stream, scope, arena)
                });
                let plans = plans.collect();
                Plan::split(data, split, plans)
            }),
        };
        match plan {
            Some(plan) if plan.estimate * (1.0 + NOISE) < codes::price(cells) => plan,
            plan => plan
                .into_iter()
                .fold(codes::plain(self.cpu, data, &mut cells.to_vec(), scope), Plan::or_smaller),
        }
    }
}

impl Choice {
    fn is_repeats(&self) -> bool {
        matches!(self.proposal, Proposal::Repeats(_))
    }
}

fn cost_of(way: &Way) -> Cost {
    way.iter().fold(Cost::default(), |sum, choice| sum + choice.cost)
}

/// The best of each section, and then its rivals: the same with the runner-up in the longest
/// section, and repeats that reach across them all.
fn ways(ranks: &[Vec<Choice>]) -> Vec<Way> {
    let best = Way::from_iter(ranks.iter().map(|ranked| ranked[0].clone()));
    let longest = (0..best.len()).max_by_key(|&at| best[at].cells.len()).unwrap_or(0);
    let is_rival = |choice: &&Choice| !choice.proposal.is_akin_to(&best[longest].proposal);
    let second = ranks[longest][1..].iter().find(is_rival).map(|runner_up| {
        [&best[..longest], std::slice::from_ref(runner_up), &best[longest + 1..]].concat()
    });
    let mut ways = Vec::from_iter([best].into_iter().chain(second).map(joined));
    if ways[0].len() > 1 {
        ways.extend(repeats_across(ranks).map(|choice| vec![choice]));
    }
    ways
}

/// Neighbours that have repeats become one block.
fn joined(mut way: Way) -> Way {
    way.dedup_by(|next, before| {
        let is_joined = before.is_repeats() && next.is_repeats();
        if is_joined {
            (before.cells.end, before.cost) = (next.cells.end, before.cost + next.cost);
        }
        is_joined
    });
    way
}

/// One block for all sections, with the search of the longest.
fn repeats_across(ranks: &[Vec<Choice>]) -> Option<Choice> {
    let parts = Way::from_iter(ranks.iter().map(|ranked| {
        ranked.iter().find(|choice| choice.is_repeats()).unwrap_or(&ranked[0]).clone()
    }));
    let longest =
        parts.iter().filter(|part| part.is_repeats()).max_by_key(|part| part.cells.len())?;
    let (cells, cost) = (0..parts.last()?.cells.end, cost_of(&parts));
    let cost = Cost { bytes: cost.bytes - cost.across_sections, ..cost };
    Some(Choice { cells, proposal: longest.proposal.clone(), cost })
}
