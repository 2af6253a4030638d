//! Each single-tree decoder must give the same answer however its input is cut into reads.

#![no_main]

use std::io::Read;

use huff::{Decompressor, Format};

libfuzzer_sys::fuzz_target!(|archive: &[u8]| {
    for &format in Format::ALL.iter().filter(|&&format| format != Format::Huf) {
        let decompressor = Decompressor::new().format(format).max_output(1 << 18);
        let (mut whole, mut pieced) = (Vec::new(), Vec::new());
        let is_valid = decompressor.decompress_into(archive, &mut whole).is_ok();

        let (first, second) = archive
            .split_at(archive.last().map_or(0, |&byte| usize::from(byte) * archive.len() / 256));
        assert_eq!(
            decompressor.decoder(first.chain(second)).read_to_end(&mut pieced).is_ok(),
            is_valid
        );
        assert!(!is_valid || whole == pieced);
    }
});
