//! Asking each detector for its offer, as far as the level allows, and taking the best.

use super::contexts::may_gain;
use super::layout::Search;
use super::pattern::{Pattern, pattern};
use super::sections::{Section, sections};
use super::survey::{Cell, is_noise, price, survey, total};
use super::tools::{Planner, Workshop};
use super::{Effort, Level, fields, repeats, single, sparse};
use crate::block::{Kind, Layout, Plan};
use crate::kernel::{Arena, Items};

/// At the best level, a frame is taken whole if arrays fill less than the first share of it, in
/// sections if they fill more than the second and it has few repeats, and otherwise both ways.
const ARRAY_SHARES: [f32; 2] = [0.1, 0.75];

/// An offer below this share of the rough price of plain codes needs no comparing with them.
const CLEAR_WIN: f32 = 0.97;

/// Contexts, and near repeats, are tried against an offer if a trial comes within this of it.
const NEAR_MISS: f32 = 1.1;

impl Planner {
    /// The plan for a frame. Its streams are kept in the spare capacity of `buffer`.
    pub fn plan<'a>(
        &mut self,
        data: &'a [u8],
        effort: Effort,
        buffer: &'a mut Vec<u8>,
    ) -> Plan<'a> {
        if data.is_empty() {
            return Plan::stored(data);
        }
        if effort.is_hurried() {
            return single::plan_block(self.cpu, data, &Cell::of(self.cpu, data, effort), effort).0;
        }
        Workshop::new(self, Arena::new(buffer, effort.arena_len())).anything(data, effort)
    }
}

impl<'a> Workshop<'_, 'a> {
    /// For data that may have sections of any sort.
    fn anything(&mut self, data: &'a [u8], effort: Effort) -> Plan<'a> {
        let mut cells = survey(self.cpu, data, effort, true);
        let sections = sections(self.cpu, data, &mut cells, effort);
        if effort.level != Level::Best || sections.len() == 1 {
            return self.in_sections(data, &mut cells, &sections, effort);
        }
        // Repeats and contexts gain from a long reach, which a few small arrays should not cut.
        let arrays = sections.iter().filter(|section| section.layout.is_some());
        let share = arrays.map(|section| section.cells).sum::<usize>() as f32 / cells.len() as f32;
        let whole = [Section { cells: cells.len(), layout: None }];
        let may_be_whole = share < ARRAY_SHARES[1]
            || repeats::are_common(self.cpu, &mut self.tools.matcher, data, &cells);
        let ways = [(share >= ARRAY_SHARES[0], &sections[..]), (may_be_whole, &whole)];
        let plans = ways.into_iter().filter(|&(is_tried, _)| is_tried);
        let plans =
            plans.map(|(_, sections)| self.in_sections(data, &mut cells.clone(), sections, effort));
        plans.fold(Plan::stored(data), |best, plan| best.or_smaller(Some(plan)))
    }

    fn in_sections(
        &mut self,
        data: &'a [u8],
        mut cells: &mut [Cell],
        sections: &[Section],
        effort: Effort,
    ) -> Plan<'a> {
        let mut rest = data;
        let parts = sections.iter().map(|section| {
            let cells = cells.split_off_mut(..section.cells).unwrap_or_default();
            let bytes =
                rest.split_off(..cells.iter().map(|cell| cell.len).sum()).unwrap_or_default();
            let offer = self.sparse(bytes, cells, section.layout, effort).or_else(|| match section
                .layout
            {
                Some(layout) => self.array_of(bytes, layout, effort),
                None => self.text(bytes, cells, effort),
            });
            self.bytes(bytes, cells, offer, effort)
        });
        Plan::series(data, parts)
    }

    fn array_of(&mut self, data: &'a [u8], layout: Layout, effort: Effort) -> Option<Plan<'a>> {
        let kind = Some(layout.kind()).filter(|&kind| !effort.barred.has(kind))?;
        self.array(data, layout, |this, stream| this.stream(stream, kind, effort))
    }

    fn text(&mut self, data: &'a [u8], cells: &[Cell], effort: Effort) -> Option<Plan<'a>> {
        let counts = effort.allows(Kind::Fields).then(|| total(cells))?;
        match pattern(self.cpu, data, &counts, effort.level)? {
            (Pattern::Fixed(len), _) => {
                self.array_of(data, Layout { items: Items::Records(len), lead: 0 }, effort)
            }
            (pattern, ending) => {
                let classes = fields::cut(self.cpu, data, pattern, ending, &mut self.tools.pieces)?;
                self.fields(data, &classes, |this, stream, _| {
                    this.stream(stream, Kind::Fields, effort)
                })
            }
        }
    }

    fn sparse(
        &mut self,
        data: &'a [u8],
        cells: &[Cell],
        layout: Option<Layout>,
        effort: Effort,
    ) -> Option<Plan<'a>> {
        effort.allows(Kind::Fields).then_some(())?;
        let classes = sparse::cut(self.cpu, data, cells, layout, &mut self.tools.pieces)?;
        self.fields(data, &classes, |this, stream, class| match class {
            Some(sparse::OTHERS) => {
                this.anything(stream, effort.within(Kind::Fields, stream.len()))
            }
            _ => this.stream(stream, Kind::Fields, effort),
        })
    }

    /// For a stream of a block of the `outer` kind.
    fn stream(&mut self, data: &'a [u8], outer: Kind, effort: Effort) -> Plan<'a> {
        let effort = effort.within(outer, data.len());
        if outer == Kind::Planes && effort.is_sampled() && is_noise(self.cpu, data) {
            return Plan::stored(data);
        }
        let mut cells = survey(self.cpu, data, effort, false);
        let may_be_smooth =
            outer == Kind::Columns || outer == Kind::Planes && effort.level == Level::Best;
        let layout = Search::new(self.cpu, data, effort)
            .filter(|_| may_be_smooth)
            .and_then(Search::for_column);
        let offer = layout.and_then(|layout| self.array_of(data, layout, effort));
        self.bytes(data, &mut cells, offer, effort)
    }

    /// The best of `offer` and of the ways that take `data`, which `cells` cover, byte by byte.
    fn bytes(
        &mut self,
        data: &'a [u8],
        cells: &mut [Cell],
        offer: Option<Plan<'a>>,
        effort: Effort,
    ) -> Plan<'a> {
        let price = price(cells);
        let rival = offer.as_ref().map_or(price, |offer| offer.estimate.min(price));
        let by_bytes = match effort.level {
            Level::Best => self.thorough(data, cells, price, rival, effort),
            _ => self.quick_repeats(data, cells, price, rival, effort),
        };
        match offer.into_iter().chain(by_bytes).min_by(|a, b| a.estimate.total_cmp(&b.estimate)) {
            Some(best) if best.estimate < CLEAR_WIN * price => best,
            best => self.plain(data, cells, effort).or_smaller(best),
        }
    }

    /// Repeats, if they save the level's share of the `price` of plain codes, and may beat a `rival`.
    fn quick_repeats(
        &mut self,
        data: &'a [u8],
        cells: &[Cell],
        price: f32,
        rival: f32,
        effort: Effort,
    ) -> Option<Plan<'a>> {
        let (cpu, matcher) = (self.cpu, &mut self.tools.matcher);
        let least_saving = effort
            .allows(Kind::Repeats)
            .then(|| repeats::quick(cpu, matcher, data, cells, price, rival, effort))??;
        let plan = self.repeats(data, |this, stream| this.stream(stream, Kind::Repeats, effort))?;
        (price - plan.estimate > least_saving).then_some(plan)
    }

    /// Repeats or contexts, whichever is the better, if that may beat a `rival`.
    fn thorough(
        &mut self,
        data: &'a [u8],
        cells: &[Cell],
        price: f32,
        rival: f32,
        effort: Effort,
    ) -> Option<Plan<'a>> {
        let (cpu, tools) = (self.cpu, &mut *self.tools);
        let matched = effort
            .allows(Kind::Repeats)
            .then(|| {
                repeats::thorough(cpu, &mut tools.matcher, &mut tools.contexts, data, price, rival)
            })
            .flatten();
        let repeats = matched.and_then(|_| {
            self.repeats(data, |this, stream| this.stream(stream, Kind::Repeats, effort))
        });

        // The literals have had their contexts. If they are nearly all, those may do better alone.
        let has_few_matches = matched.is_none_or(|share| share < 0.02) || repeats.is_none();
        let is_promising = has_few_matches
            && may_gain(cpu, data, cells, effort)
            && (rival >= CLEAR_WIN * price
                || self.tools.contexts.trial(cpu, data) * data.len() as f32 / 8.0
                    < NEAR_MISS * rival);
        let contexts = is_promising.then(|| self.tools.contexts.plan(cpu, data, effort)).flatten();
        repeats.into_iter().chain(contexts).min_by(|a, b| a.estimate.total_cmp(&b.estimate))
    }
}
