//! Any data must come back, at each level and in each format.

#![no_main]

use huff::{Compressor, Decompressor, Format, Level};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    // Short inputs never reach the sampling, so a few are stretched, each repeat a little different.
    let [stretch, step, seed @ ..] = input else { return };
    let len = if *stretch >= 250 { seed.len() << (stretch - 248) } else { seed.len() };
    let drift = |(at, byte): (usize, &u8)| {
        byte.wrapping_add(((at / seed.len() * usize::from(*step)) >> 8) as u8)
    };
    let data: Vec<u8> =
        seed.iter().cycle().take(len.min(1_100_000)).enumerate().map(drift).collect();

    let size = |format: Format, level: Level| {
        let (mut archive, mut decoded) = (Vec::new(), Vec::new());
        Compressor::new().format(format).level(level).compress_into(&data, &mut archive).unwrap();
        Decompressor::new().format(format).decompress_into(&archive, &mut decoded).unwrap();
        assert!(decoded == data);
        archive.len()
    };
    assert!(size(Format::Huf, Level::Best) <= size(Format::Huf, Level::Default));
    size(Format::Huf, Level::Fast);
    size(Format::ALL[1 + usize::from(*step) % (Format::ALL.len() - 1)], Level::Default);
});
