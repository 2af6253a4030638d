//! The default format's decoder must agree with the reference on every input.
//!
//! The reference repairs the checksums first, so that mutations get past them.

#![no_main]

#[allow(dead_code)]
#[path = "../support/reference.rs"]
mod reference;

use std::io::Cursor;

use huff::inspect::{Inspector, summarize};
use huff::{Decompressor, Format};

/// Enough for every kind of decoding table.
const LIMIT: usize = 80_000;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut archive = input.to_vec();
    let expected = reference::decode_and_repair(&mut archive, LIMIT);

    let decompressor = Decompressor::new().format(Format::Huf).max_output(LIMIT as u64);
    let (mut sliced, mut streamed) = (Vec::new(), Vec::new());
    assert!(decompressor.decompress_into(&archive, &mut sliced).ok().map(|()| sliced) == expected);
    assert!(decompressor.copy(&archive[..], &mut streamed).ok().map(|_| streamed) == expected);

    let summary = summarize(Cursor::new(&archive), Some(Format::Huf));
    assert!(expected.is_none_or(|data| summary.unwrap().original_size == data.len() as u64));
    if let Ok(mut inspector) = Inspector::new(&archive[..], Some(Format::Huf)) {
        let _ = inspector.next_frame();
    }
});
