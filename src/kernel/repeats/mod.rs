//! Finding repeats, turning them into streams, and copying them back.

mod codes;
mod copy;
mod find;
mod keys;
mod lazy;
mod streams;

pub(crate) use codes::{Match, RepeatStreams};
pub(crate) use copy::join_repeats;
pub(crate) use find::Matcher;
pub(crate) use streams::split_repeats;
