//! Choosing how to code a frame, from its bytes alone.
//!
//! 1. `survey` counts a sample of each *cell*, a few KiB of the frame.
//! 2. `words` finds the runs of cells that hold numbers, which are split into planes.
//! 3. `split` joins the cells of each plane, and of the rest, into blocks of like statistics.
//! 4. `single` gives each block its tree, or makes it a run, or stores it.
//! 5. At the best level, `contexts` competes with steps 2 to 4.

mod contexts;
mod cost;
mod effort;
mod level;
mod probe;
mod signature;
mod single;
mod split;
mod survey;
mod words;

pub(crate) use effort::Effort;
pub use level::Level;

use std::mem::MaybeUninit;

use self::contexts::ContextPlanner;
use self::survey::{Cell, survey};
use crate::block::{Coding, Kind, Layout, Plan, Planes, Split};
use crate::kernel::{Cpu, split_planes};

/// Plans frames, reusing its tables.
pub(crate) struct Planner {
    cpu: Cpu,
    contexts: ContextPlanner,
}

impl Planner {
    pub fn new(cpu: Cpu) -> Self {
        Self { cpu, contexts: ContextPlanner::default() }
    }

    /// The plan for a frame. Any planes that it needs are kept in the spare capacity of `buffer`.
    pub fn plan<'a>(
        &mut self,
        data: &'a [u8],
        effort: Effort,
        buffer: &'a mut Vec<u8>,
    ) -> Plan<'a> {
        if data.is_empty() {
            return Plan::stored(data);
        }
        let mut cells = survey(self.cpu, data, effort, true);
        let sections = words::sections(self.cpu, data, &mut cells, effort);
        if sections.iter().all(|section| section.layout.is_none()) {
            return self.plan_bytes(data, &mut cells, effort);
        }

        buffer.reserve(data.len());
        let (mut rest, mut free, mut later_cells) =
            (data, buffer.spare_capacity_mut(), &mut cells[..]);
        let mut parts = Vec::new();
        for section in sections {
            let cells;
            (cells, later_cells) = later_cells.split_at_mut(section.cells);
            let len = cells.iter().map(|cell| cell.len).sum();
            let (bytes, room);
            (bytes, rest) = rest.split_at(len);
            (room, free) = free.split_at_mut(len);
            let planes =
                section.layout.and_then(|layout| self.plan_planes(bytes, layout, effort, room));
            parts.push(match planes {
                // Where all was counted, the probe's guess can be checked against the truth.
                Some(planes) if !effort.is_sampled() => {
                    planes.or_smaller(Some(self.plan_bytes(bytes, cells, effort)))
                }
                Some(planes) => planes,
                None => self.plan_bytes(bytes, cells, effort),
            });
        }
        Plan::series(data, parts)
    }

    /// The plan for a frame as one contexts block, if any context gains.
    pub fn plan_contexts<'a>(&mut self, data: &'a [u8], effort: Effort) -> Option<Plan<'a>> {
        self.contexts.plan(self.cpu, data, effort)
    }

    fn plan_planes<'a>(
        &mut self,
        data: &'a [u8],
        layout: Layout,
        effort: Effort,
        room: &'a mut [MaybeUninit<u8>],
    ) -> Option<Plan<'a>> {
        let words = layout.words(data.len())?;
        let (lead, tail) = (&data[..words.start], &data[words.end..]);
        let room = &mut room[..words.len()];
        let planes = split_planes(self.cpu, layout.width, layout.transform, &data[words], room);

        let effort = effort.for_planes();
        let planes = planes.chunks(planes.len() / layout.width.bytes());
        let planes: Vec<Plan> = planes
            .map(|plane| {
                self.plan_bytes(plane, &mut survey(self.cpu, plane, effort, false), effort)
            })
            .collect();
        Some(Plan {
            data,
            estimate: Plan::around(&planes),
            coding: Coding::Split(Split::Planes(Planes { layout, lead, tail }), planes),
        })
    }

    /// The plan for `data`, which `cells` cover, as plain bytes.
    fn plan_bytes<'a>(&mut self, data: &'a [u8], cells: &mut [Cell], effort: Effort) -> Plan<'a> {
        let mut rest = data;
        let blocks = split::join_cells(self.cpu, cells, effort).into_iter().map(|index| {
            let cell = &cells[index];
            let bytes;
            (bytes, rest) = rest.split_at(cell.len);
            single::plan(self.cpu, bytes, cell, effort)
        });
        let plan = Plan::series(data, blocks);
        // The whole frame is left to `plan_contexts`, and noise has nothing to gain.
        let is_promising =
            effort.contexts && data.len() < effort.frame_len && plan.kind() != Kind::Stored;
        plan.or_smaller(is_promising.then(|| self.contexts.plan(self.cpu, data, effort)).flatten())
    }
}
