//! The detectors. Each says what it sees in the data, and leaves its worth to the trial.
//!
//! | file | proposes |
//! |---|---|
//! | `repeats` | a search for matches that suits the bytes |
//! | `contexts` | a tree for each context, if the bytes before seem to tell anything |
//! | `arrays/` | the sections of a frame that are numbers, their layouts, and columns for records |
//! | `sparse` | cutting out the runs of one word |
//! | `lines/` | cutting a text into fields, by the pattern of its lines |
//!
//! To add one, give it a [`Proposal`], ask it in [`all`], and carry that out in `split.rs`.

mod arrays;
mod contexts;
mod lines;
mod repeats;
mod sparse;

pub(crate) use arrays::is_text;
pub(super) use arrays::{Section, Signature, planes_at, sections};
pub(super) use repeats::search;

use super::Scope;
use super::codes::{Cell, price};
use crate::block::{Kind, Layout, Split};
use crate::kernel::{Cpu, Search};

/// Codes that take fewer bytes cannot repay more trees.
const MIN_PRICE: f32 = 40.0;

/// A way to code some data.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Proposal {
    Plain,
    /// With the bits that the bytes before were seen to tell about a byte.
    Contexts(f32),
    Repeats(Search),
    Array(Layout),
    Lines(lines::Lines),
    Sparse(sparse::Fill),
}

impl Proposal {
    /// Whether it is not worth planning once `other` is: it is tried within that anyway.
    pub fn is_akin_to(&self, other: &Self) -> bool {
        let is_quick = |proposal: &Self| {
            matches!(proposal, Self::Contexts(_) | Self::Repeats(Search { is_deep: false, .. }))
        };
        *self == Self::Plain || is_quick(self) && is_quick(other)
    }

    /// About how many streams it has.
    pub fn streams(&self) -> usize {
        match self {
            Self::Array(layout) => layout.items.size(),
            Self::Lines(lines) => lines.streams(),
            _ => 1,
        }
    }

    /// Whether the stream with this `index` in its `split` is still of the data's own sort.
    pub fn leaves_whole(&self, index: usize, split: &Split) -> bool {
        matches!((self, split), (Self::Sparse(_), Split::Fields(fields)) if index == fields.streams_before(sparse::OTHERS.into()))
    }
}

/// All that is proposed besides plain codes for `data`, which `cells` cover. It has this `layout` if
/// [`sections`] has found it to be an array.
pub(super) fn all(
    cpu: Cpu,
    data: &[u8],
    cells: &[Cell],
    layout: Option<Layout>,
    scope: Scope,
) -> Vec<Proposal> {
    let mut proposals = Vec::new();
    let is_dear = price(cells) > MIN_PRICE;
    if is_dear && scope.allows(Kind::Repeats) {
        proposals
            .extend(repeats::searches(cpu, data, cells, scope).into_iter().map(Proposal::Repeats));
    }
    if is_dear && scope.allows(Kind::Contexts) {
        proposals.extend(contexts::information(cpu, data, cells).map(Proposal::Contexts));
    }
    proposals.extend(layout.map(Proposal::Array));
    proposals.extend(arrays::columns(cpu, data, cells, scope).map(Proposal::Array));
    if scope.asks_detectors && scope.allows(Kind::Fields) {
        proposals.extend(sparse::Fill::of(data, cells, layout).map(Proposal::Sparse));
        proposals.extend(layout.is_none().then(|| lines::propose(cpu, data, cells)).flatten());
    }
    proposals.retain(
        |proposal| !matches!(proposal, Proposal::Array(layout) if !scope.allows(layout.kind())),
    );
    proposals
}
