//! Trying a proposal: its real split is run on a sample, and the streams are priced by their counts.

use super::codes::{Cell, cost};
use super::propose::{self, Proposal};
use super::sample::Sample;
use super::{Planner, Scope, lowest};
use crate::block::Split;
use crate::kernel::{Arena, PLACES};

/// The nanoseconds that encoding and decoding take together on a recent x86-64 core, roughly.
pub(super) struct Times {
    /// For each byte. The searches are the quick one and the deep one.
    pub codes: f32,
    contexts: f32,
    sorting: f32,
    columns: f32,
    searches: [f32; 2],
    /// For each of these.
    leaf: f32,
    matched: f32,
    piece: f32,
}

pub(super) const TIMES: Times = Times {
    codes: 0.35,
    contexts: 6.0,
    sorting: 0.25,
    columns: 0.4,
    searches: [0.85, 5.0],
    leaf: 60.0,
    matched: 18.0,
    piece: 6.5,
};

/// Contexts take about this share of what a sample says, since all the data repays more trees. On a
/// sample that repays none, whole bits are expected to save this share of what the detector saw.
const CONTEXTS_SHARE: f32 = 0.96;
const INFORMATION_SHARE: f32 = 0.65;

/// The fewest bytes of a sample that can show contexts, and of a stream that can show anything.
const MIN_CONTEXTS_LEN: usize = 4096;
const MIN_STREAM_LEN: usize = 128;

/// A sample whose plain codes take less than this share of what the survey says has missed where
/// most of the bytes go.
const MIN_FAIR_SHARE: f32 = 0.7;

/// What a proposal is expected to take.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Cost {
    pub bytes: f32,
    /// Those of the bytes that are in repeats, which reach further in the whole than in a sample.
    pub in_repeats: f32,
    /// Those that matches from earlier sections would save.
    pub across_sections: f32,
    pub nanoseconds: f32,
}

impl Cost {
    pub fn of(bytes: f32) -> Self {
        Self { bytes, ..Self::default() }
    }

    /// Size and time, in bytes.
    pub fn total(self, scope: Scope) -> f32 {
        self.bytes + scope.rate * self.nanoseconds
    }

    /// With the shares that repeats save beyond the sample, within the section and across sections.
    pub fn with_missed(self, within: f32, across: f32) -> Self {
        let across_sections = across.min(1.0 - within) * self.in_repeats;
        Self { bytes: self.bytes - within * self.in_repeats, across_sections, ..self }
    }

    fn and_time(self, nanoseconds: f32) -> Self {
        Self { nanoseconds: self.nanoseconds + nanoseconds, ..self }
    }
}

impl std::ops::Add for Cost {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            bytes: self.bytes + other.bytes,
            in_repeats: self.in_repeats + other.in_repeats,
            across_sections: self.across_sections + other.across_sections,
            nanoseconds: self.nanoseconds + other.nanoseconds,
        }
    }
}

impl Planner {
    /// The cost of plain codes, which the survey puts at `price`, and a `sample` that agrees.
    pub(super) fn try_plain<'a>(
        &self,
        sample: Sample<'a>,
        price: f32,
        scope: Scope,
    ) -> (Sample<'a>, Cost) {
        let bytes = sample.joined(1);
        let scale = sample.data.len() as f32 / bytes.len() as f32;
        let cost = plain(&Cell::of(self.cpu, &bytes, 1), scale, scope);
        match (cost.bytes < MIN_FAIR_SHARE * price).then(|| sample.larger(self.cpu)).flatten() {
            Some(larger) => self.try_plain(larger, price, scope),
            None => (sample, cost),
        }
    }

    /// What `proposal` would cost on the data that `sample` is from. None if it cannot be carried out.
    pub(super) fn try_out(
        &mut self,
        sample: &Sample,
        proposal: &Proposal,
        scope: Scope,
        arena: &mut Arena,
    ) -> Option<Cost> {
        let len = sample.data.len() as f32;
        let size = match proposal {
            // Differences reach back before the windows, so those are split where they lie.
            Proposal::Array(layout) if layout.has_lags() => {
                let starts = Vec::from_iter(sample.windows.iter().map(|window| window.start));
                let each = (sample.len() / starts.len()).min(sample.data.len() / 2);
                let planes = propose::planes_at(self.cpu, sample.data, *layout, &starts, each)?;
                let streams = Vec::from_iter(planes.chunks(planes.len() / layout.items.size()));
                let (scale, scope) = (len / planes.len() as f32, scope.within(layout.kind(), 0));
                let cost = self.streams_cost(&streams, scale, scope, arena);
                return Some(cost.and_time(TIMES.sorting * len));
            }
            Proposal::Array(layout) => layout.items.size(),
            Proposal::Sparse(_) => PLACES,
            _ => 1,
        };
        let bytes = Some(sample.joined(size)).filter(|bytes| !bytes.is_empty())?;
        self.cost(&bytes, proposal, len / bytes.len() as f32, scope, arena)
    }

    /// The cost of `scale` times as much data like `bytes`.
    fn cost(
        &mut self,
        bytes: &[u8],
        proposal: &Proposal,
        scale: f32,
        scope: Scope,
        arena: &mut Arena,
    ) -> Option<Cost> {
        let (mut arena, cpu, len) = (arena.borrowed(), self.cpu, bytes.len() as f32 * scale);
        let plain = || plain(&Cell::of(cpu, bytes, 1), scale, scope);
        let (split, streams) = self.split(bytes, proposal, &mut arena).unzip();
        let streams = streams.unwrap_or_default();
        let inner = split.as_ref().map(|split| {
            self.streams_cost(&streams, scale, scope.within(split.kind(), 0), &mut arena)
        });
        let count =
            |stream: usize| streams.get(stream).map_or(0.0, |stream| stream.len() as f32 * scale);
        Some(match proposal {
            Proposal::Plain => plain(),
            Proposal::Contexts(information) => {
                let scope = Scope { frame_len: bytes.len(), ..scope };
                let plan = (bytes.len() >= MIN_CONTEXTS_LEN)
                    .then(|| self.contexts.plan(cpu, bytes, scope));
                let plain = plain().bytes;
                let seen =
                    (plain - INFORMATION_SHARE * information * len / 8.0).max(len / 8.0).min(plain);
                let size = plan.flatten().map_or(seen, |plan| seen.min(plan.estimate * scale));
                Cost::of(size * CONTEXTS_SHARE).and_time(TIMES.contexts * len)
            }
            Proposal::Repeats(search) => {
                // The whole may have matches though the sample has none.
                let mut cost = inner.unwrap_or_else(plain);
                if let Some(Split::Repeats(own)) = split {
                    cost.bytes += (own.excesses.len() + own.extra_bits.len()) as f32 * scale;
                }
                let time =
                    TIMES.searches[usize::from(search.is_deep)] * len + TIMES.matched * count(1);
                Cost { in_repeats: cost.bytes, ..cost }.and_time(time)
            }
            Proposal::Array(layout) if layout.words().is_none() => {
                inner?.and_time(TIMES.columns * len)
            }
            Proposal::Array(_) => inner?.and_time(TIMES.sorting * len),
            Proposal::Lines(_) | Proposal::Sparse(_) => {
                inner?.and_time(TIMES.sorting * len + TIMES.piece * count(0))
            }
        })
    }

    /// The least cost of each of the `streams`, in all.
    fn streams_cost(
        &mut self,
        streams: &[&[u8]],
        scale: f32,
        scope: Scope,
        arena: &mut Arena,
    ) -> Cost {
        streams.iter().fold(Cost::default(), |sum, bytes| {
            let cell = Cell::of(self.cpu, bytes, 1);
            let plain = plain(&cell, scale, scope);
            let proposals = if bytes.len() < MIN_STREAM_LEN {
                Vec::new()
            } else {
                propose::all(self.cpu, bytes, &[cell], None, scope)
            };
            let costs = proposals
                .iter()
                .filter_map(|proposal| self.cost(bytes, proposal, scale, scope, arena));
            sum + cheapest([plain].into_iter().chain(costs), scope)
        })
    }
}

fn cheapest(costs: impl IntoIterator<Item = Cost>, scope: Scope) -> Cost {
    lowest(costs.into_iter().map(|cost| (cost, cost.total(scope)))).unwrap_or_default().0
}

/// The cost of plain codes for `scale` times as much as `cell` covers.
fn plain(cell: &Cell, scale: f32, scope: Scope) -> Cost {
    let len = (cell.len as f32 * scale) as usize;
    let [coded, uncoded] = [cost::huffman(&cell.spread, len), cost::uncoded(&cell.spread, len)];
    let time = TIMES.codes * len as f32 + TIMES.leaf * (32 + cell.spread.distinct) as f32;
    cheapest([Cost::of(coded).and_time(time), Cost::of(uncoded)], scope)
}
