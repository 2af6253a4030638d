//! The library, through its public API.

mod adapters;
mod crafted;
mod damage;
mod faults;
mod golden;
mod round_trip;
mod single_stream;
mod sizes;
#[path = "../support/mod.rs"]
mod support;
