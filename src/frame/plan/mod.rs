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
mod probe;
mod single;
mod split;
mod survey;
mod words;

pub(super) use effort::Effort;

use std::mem::MaybeUninit;

use self::contexts::ContextPlanner;
use self::survey::{Cell, survey};
use super::header::Kind;
use super::layout::Layout;
use crate::huffman::Tree;
use crate::kernel::{ContextTrees, Cpu, split_planes};

/// A block that is yet to be written.
pub(super) struct Plan<'a> {
    pub data: &'a [u8],
    pub coding: Coding<'a>,
    /// The bytes that it is expected to take.
    pub estimate: f32,
}

pub(super) enum Coding<'a> {
    Stored,
    Run(Tree),
    Huffman(Tree),
    Contexts(ContextTrees),
    Planes { layout: Layout, lead: &'a [u8], tail: &'a [u8], planes: Vec<Plan<'a>> },
    Series(Vec<Plan<'a>>),
}

impl<'a> Plan<'a> {
    pub fn stored(data: &'a [u8]) -> Self {
        Self { data, coding: Coding::Stored, estimate: cost::BLOCK_HEADER + data.len() as f32 }
    }

    /// The plan for `data`, which `parts` cover in order.
    fn series(data: &'a [u8], parts: impl IntoIterator<Item = Self>) -> Self {
        let mut blocks = Vec::new();
        for part in parts {
            match part.coding {
                Coding::Series(inner) => blocks.extend(inner),
                _ => blocks.push(part),
            }
        }
        match <[Self; 1]>::try_from(blocks) {
            Ok([only]) => only,
            Err(blocks) => {
                Self { data, estimate: Self::around(&blocks), coding: Coding::Series(blocks) }
            }
        }
    }

    /// The estimate for a block that holds these.
    fn around(blocks: &[Self]) -> f32 {
        blocks.iter().fold(cost::BLOCK_HEADER, |sum, block| sum + block.estimate)
    }

    fn or_smaller(self, other: Option<Self>) -> Self {
        other.filter(|other| other.estimate < self.estimate).unwrap_or(self)
    }

    pub fn kind(&self) -> Kind {
        match self.coding {
            Coding::Stored => Kind::Stored,
            Coding::Run(_) => Kind::Run,
            Coding::Huffman(_) => Kind::Huffman,
            Coding::Contexts(_) => Kind::Contexts,
            Coding::Planes { .. } => Kind::Planes,
            Coding::Series(_) => Kind::Series,
        }
    }

    pub fn has_planes(&self) -> bool {
        match &self.coding {
            Coding::Series(blocks) => blocks.iter().any(Self::has_planes),
            _ => self.kind() == Kind::Planes,
        }
    }

    /// The block's own tree, if its kind has one.
    pub fn tree(&self) -> Option<&Tree> {
        match &self.coding {
            Coding::Run(tree) | Coding::Huffman(tree) => Some(tree),
            Coding::Contexts(trees) => Some(&trees.root),
            Coding::Stored | Coding::Planes { .. } | Coding::Series(_) => None,
        }
    }

    /// The tree for the frame's header.
    pub fn first_tree(&self) -> Option<&Tree> {
        match &self.coding {
            Coding::Series(blocks) => blocks[0].tree(),
            _ => self.tree(),
        }
    }
}

/// Plans frames, reusing its tables.
pub(super) struct Planner {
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
        let sections = words::sections(self.cpu, data, &cells, effort);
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
            coding: Coding::Planes { layout, lead, tail, planes },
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
