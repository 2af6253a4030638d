//! How far the planner's choice is from the best that it could have made. For tests and benchmarks.

use super::codes::survey;
use super::propose::{self, Proposal};
use super::{Level, Planner, Scope};
use crate::block::{BlockWriter, Plan};
use crate::kernel::Arena;

/// The size of a frame's body as planned, and the least with one proposal forced on all of it.
#[derive(Debug)]
pub(crate) struct Regret {
    pub chosen: usize,
    pub forced: usize,
    /// What was forced for that.
    pub proposal: String,
}

impl Regret {
    /// For a frame of `data`, which is not empty.
    pub fn of(data: &[u8], level: Level) -> Self {
        let (mut planner, mut writer, mut buffer) =
            (Planner::default(), BlockWriter::default(), Vec::new());
        let mut size = |plan: &Plan| {
            // It begins with room for the size field.
            let mut body = vec![0; size_of::<u32>()];
            writer.write(plan, None, &mut body);
            body.len()
        };
        let (cpu, scope) = (planner.cpu, Scope::of_frame(data.len(), level));
        let chosen = size(&planner.plan(data, scope, &mut buffer));

        let mut cells = survey(cpu, data, scope, true);
        let mut proposals = propose::all(cpu, data, &cells, None, scope);
        for section in propose::sections(cpu, data, &mut cells, scope) {
            let start = cells[..section.cells.start].iter().map(|cell| cell.len).sum();
            let layout = section.layout.map(|layout| layout.before(start));
            let more = propose::all(cpu, data, &cells, layout, scope);
            proposals
                .extend(Vec::from_iter(more.into_iter().filter(|each| !proposals.contains(each))));
        }
        let scope = scope.expecting(chosen as f32, data.len());
        let mut force = |proposal: &Proposal| {
            let mut arena = Arena::new(&mut buffer, scope.arena_len());
            size(&planner.carry_out(data, &cells, proposal, scope, &mut arena))
        };
        let first = (force(&Proposal::Plain), &Proposal::Plain);
        let all = proposals.iter().map(|proposal| (force(proposal), proposal));
        let (forced, proposal) =
            all.fold(first, |best, each| if each.0 < best.0 { each } else { best });
        Self { chosen, forced, proposal: format!("{proposal:?}") }
    }

    /// The share by which the choice is larger.
    pub fn excess(&self) -> f64 {
        self.chosen as f64 / self.forced as f64 - 1.0
    }
}
