//! The encoder's choices, which it makes from the bytes alone, in three steps.
//!
//! | step | where | what |
//! |---|---|---|
//! | propose | `propose/` | each detector says what it sees, and knows nothing of the others |
//! | try | `trial`, `sample` | a proposal's real `split` is run on a sample, and its streams are priced |
//! | choose | `choose` | the least of bytes plus time wins, and each of its streams is planned in turn |
//!
//! `codes/` plans the blocks that everything ends in, and `level` has what sets the levels apart.

mod choose;
mod codes;
mod level;
mod propose;
#[cfg(test)]
pub(crate) mod regret;
mod sample;
mod split;
#[cfg(test)]
mod tests;
mod trial;

pub use level::Level;
pub(crate) use level::Scope;
pub(crate) use propose::is_text;

use crate::kernel::{Cpu, Matcher, Pieces};

/// Plans frames, reusing its tables.
#[derive(Default)]
pub(crate) struct Planner {
    cpu: Cpu,
    contexts: codes::ContextPlanner,
    matcher: Matcher,
    pieces: Pieces,
}

/// The first item with the lowest score.
fn lowest<T>(items: impl IntoIterator<Item = (T, f32)>) -> Option<(T, f32)> {
    items.into_iter().min_by(|a, b| a.1.total_cmp(&b.1))
}
