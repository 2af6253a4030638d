//! Making the plan for a choice: splitting the data, and having each stream planned.

use super::contexts::ContextPlanner;
use super::survey::Cell;
use super::{Effort, single, split};
use crate::block::{Array, Fields, Layout, Plan, Repeats, Split};
use crate::kernel::{Arena, Class, Cpu, Matcher, Pieces, split_array, split_fields, split_repeats};

/// Plans frames, reusing its tables.
#[derive(Default)]
pub(crate) struct Planner {
    pub(super) cpu: Cpu,
    pub(super) contexts: ContextPlanner,
    pub(super) matcher: Matcher,
    pub(super) pieces: Pieces,
}

/// A planner at work on one frame, and the memory for that frame's streams.
pub(super) struct Workshop<'p, 'a> {
    pub cpu: Cpu,
    pub tools: &'p mut Planner,
    arena: Arena<'a>,
}

// A split is `None` if the format or the arena has no room for it.
impl<'p, 'a> Workshop<'p, 'a> {
    pub fn new(tools: &'p mut Planner, arena: Arena<'a>) -> Self {
        Self { cpu: tools.cpu, tools, arena }
    }

    /// Stored, run and Huffman blocks for `data`, which `cells` cover.
    pub fn plain(&self, data: &'a [u8], cells: &mut [Cell], effort: Effort) -> Plan<'a> {
        let mut rest = data;
        let blocks = split::join_cells(self.cpu, cells, effort).into_iter().map(|index| {
            let bytes = rest.split_off(..cells[index].len).unwrap_or_default();
            single::plan(self.cpu, bytes, &cells[index], effort)
        });
        Plan::series(data, blocks)
    }

    pub fn array(
        &mut self,
        data: &'a [u8],
        layout: Layout,
        plan: impl Fn(&mut Self, &'a [u8]) -> Plan<'a>,
    ) -> Option<Plan<'a>> {
        let span = layout.span(data.len())?;
        let (lead, items, tail) = (&data[..span.start], &data[span.clone()], &data[span.end..]);
        let streams = split_array(self.cpu, layout.items, items, self.arena.room(items.len())?);
        let plans = streams
            .chunks(items.len() / layout.items.size())
            .map(|stream| plan(self, stream))
            .collect();
        Some(Plan::split(
            data,
            Split::Array(Array { kind: layout.kind(), layout, lead, tail }),
            plans,
        ))
    }

    /// With the matches that were found last.
    pub fn repeats(
        &mut self,
        data: &'a [u8],
        plan: impl Fn(&mut Self, &'a [u8]) -> Plan<'a>,
    ) -> Option<Plan<'a>> {
        let matches = Some(self.tools.matcher.matches()).filter(|matches| !matches.is_empty())?;
        let split = split_repeats(self.cpu, data, matches, &mut self.arena)?;
        let streams = [split.literals, split.literal_lengths, split.match_lengths, split.offsets];
        let fields = Repeats { excesses: split.excesses, extra_bits: split.extra_bits };
        Some(Plan::split(
            data,
            Split::Repeats(fields),
            streams.map(|stream| plan(self, stream)).into(),
        ))
    }

    /// With the pieces that were cut last. `plan` is told the class of a stream of pieces.
    pub fn fields(
        &mut self,
        data: &'a [u8],
        classes: &[Class],
        plan: impl Fn(&mut Self, &'a [u8], Option<u8>) -> Plan<'a>,
    ) -> Option<Plan<'a>> {
        // Each piece may take a byte in two more streams, and a long one a few. The format allows
        // as many of those as the data has bytes.
        if 2 * self.tools.pieces.len() + data.len() / 128 > data.len() {
            return None;
        }
        let (order, classes) =
            split_fields(self.cpu, data, &self.tools.pieces, classes, &mut self.arena)?;
        let streams = (0..=u8::MAX)
            .zip(&classes)
            .flat_map(|(number, class)| [(class.bytes, Some(number)), (class.lengths, None)]);
        let streams =
            [(order, None)].into_iter().chain(streams).filter(|(stream, _)| !stream.is_empty());
        let plans = streams.map(|(stream, class)| plan(self, stream, class)).collect();
        Some(Plan::split(data, Split::Fields(Fields::of(&classes)), plans))
    }
}
