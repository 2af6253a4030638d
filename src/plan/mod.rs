//! The encoder's choices, which it makes from the bytes alone.
//!
//! `rank` is the place to start: it asks the others for offers, and takes the best. `tools` turns
//! a choice into a plan.
//!
//! | file | finds |
//! |---|---|
//! | `survey` | the statistics of each *cell*, a few KiB of the data |
//! | `sections`, `signature` | the runs of cells that hold one array, or none |
//! | `layout`, `period` | an array's words or records, and the lags to difference them at |
//! | `sparse` | runs of one word in an array |
//! | `lines`, `pattern`, `table`, `fields` | the pattern of a text's lines, and its pieces |
//! | `repeats` | whether matches are worth looking for, and how hard |
//! | `contexts` | the contexts that are worth a tree |
//! | `split`, `single` | where a new tree is worth having, and that tree |

mod contexts;
mod cost;
mod effort;
mod fields;
mod layout;
mod level;
mod lines;
mod pattern;
mod period;
mod rank;
mod repeats;
mod sections;
mod signature;
mod single;
mod sparse;
mod split;
mod survey;
mod table;
mod tools;

pub(crate) use effort::Effort;
pub use level::Level;
pub(crate) use tools::Planner;
