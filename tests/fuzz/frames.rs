//! Any bytes, as an archive of the default format.

#![no_main]

mod agree;
mod path;
#[allow(dead_code)]
#[path = "../support/reference.rs"]
mod reference;

libfuzzer_sys::fuzz_target!(init: path::announce(), |input: &[u8]| agree::check(input.to_vec()));
