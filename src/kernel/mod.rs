//! The hot loops, and the choice of instructions for them. The library's only `unsafe` is here.
//!
//! Every function is safe to call with any arguments: a wrong table or a damaged lane gives wrong
//! bytes or an error, never an access outside a slice. The results do not depend on the [`Cpu`].

#![allow(unsafe_code)]
#![allow(clippy::needless_range_loop, reason = "lanes and planes are arrays indexed in step")]

mod counting;
mod cpu;
mod fields;
mod lanes;
mod numbers;
mod repeats;
mod room;
#[cfg(all(test, unix))]
mod tests;
mod vectors;

pub(crate) use counting::*;
pub(crate) use cpu::Cpu;
pub(crate) use fields::*;
pub(crate) use lanes::*;
pub(crate) use numbers::*;
pub(crate) use repeats::*;
pub(crate) use room::{Arena, Room};
