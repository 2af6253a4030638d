//! Planning the blocks that have no streams: stored, run, Huffman and contexts.
//!
//! | file | job |
//! |---|---|
//! | `survey` | counting a sample of each *cell*, a few KiB of the data |
//! | `cost` | the size that counts come to |
//! | `blocks`, `single` | where a new tree is worth having, and that tree |
//! | `contexts` | the contexts that are worth a tree |

mod blocks;
mod contexts;
pub(super) mod cost;
mod single;
mod survey;

pub(super) use blocks::plain;
pub(super) use contexts::ContextPlanner;
pub(super) use single::one_block;
pub(super) use survey::{Cell, add, is_noise, price, starts, survey, total};
