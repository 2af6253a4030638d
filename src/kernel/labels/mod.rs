//! The labels block: finding the labels in a text, sorting the values that follow them into
//! streams, and joining both again.
//!
//! | file | job |
//! |---|---|
//! | `syntax` | what counts as a label |
//! | `find` | finding all the labels in a text, quickly. **Start here** |
//! | `split`, `join` | from a text to its streams, and back |

mod find;
mod join;
mod split;
mod syntax;

pub(crate) use find::{FIRST_LABEL, LabelFinder};
pub(crate) use join::join_labels;
pub(crate) use split::{Assignment, split_labels};

/// A class of pieces: the label that each begins with, and the stream that has the rest of each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct LabelClass<'a> {
    pub label: &'a [u8],
    pub stream: u8,
}
