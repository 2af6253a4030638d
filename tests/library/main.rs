//! The library, through its public API.

mod adapters;
mod crafted;
mod crafted_splits;
mod damage;
mod faults;
mod golden;
mod kinds;
mod labels;
mod long;
mod ranges;
mod round_trip;
mod rsyncable;
mod salvage;
mod salvage_model;
mod single_tree;
mod sizes;
#[path = "../support/mod.rs"]
mod support;
