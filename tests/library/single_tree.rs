//! The five single-tree formats.

use std::io::{self, Read};

use fastrand::Rng;
use huff::inspect::{analyze, summarize};
use huff::{Compressor, Decompressor, Error, Format};

use crate::support::craft::{bits, hex};
use crate::support::{compress_as, data, decompress_as, single_tree_formats, textbook_bits};

/// The size that the format's specification and the textbook's code give, for three or more leaves.
fn expected_size(format: Format, data: &[u8]) -> std::ops::RangeInclusive<usize> {
    let counts: Vec<usize> = (0..=255)
        .map(|byte| data.iter().filter(|&&other| other == byte).count())
        .filter(|&count| count > 0)
        .collect();
    let (leaves, (bits, depth)) = (counts.len(), textbook_bits(data));
    let (shape, codes) = ((2 * leaves - 1).div_ceil(8), bits.div_ceil(8) as usize);
    let header = match format {
        Format::Classic => 9 + shape + leaves,
        Format::Hz => 12 + shape + leaves,
        Format::Rol => 9 + 10 * leaves,
        Format::Freq => {
            2 + counts.iter().map(|count| 2 + count.ilog2() as usize / 7).sum::<usize>()
        }
        // Each layer's branch count takes at most a byte.
        _ => return 1 + leaves + codes..=1 + leaves + codes + depth as usize,
    };
    header + codes..=header + codes
}

#[test]
fn every_input_comes_back_at_the_size_that_inspect_predicts() {
    let mut rng = Rng::with_seed(60);
    let special = [
        vec![],
        vec![0],
        vec![0xff; 9],
        vec![2; 1000],
        vec![2, 0xff, 2],
        Vec::from_iter(0..=255),
        data::fibonacci(256, 300),
    ];
    for data in
        special.into_iter().chain((0..60).map(|round| data::mixture(&mut rng, 20 << (round / 4))))
    {
        let analysis = analyze(&data[..]).unwrap();
        for format in single_tree_formats() {
            let archive = compress_as(format, &data);
            assert!(decompress_as(format, &archive).unwrap() == data, "{format}");
            assert!(analysis.sizes.contains(&(format, archive.len() as u64)));
            assert!(
                analysis.tree.len() < 3 || expected_size(format, &data).contains(&archive.len()),
                "{format} is not optimal"
            );
            let summary = summarize(io::Cursor::new(&archive), Some(format)).unwrap();
            assert_eq!(
                (summary.original_size, summary.archive_size),
                (data.len() as u64, archive.len() as u64)
            );
        }
    }
}

#[test]
fn codes_longer_than_32_bits_come_back() {
    let data = data::fibonacci(34, usize::MAX);
    let (bits, depth) = textbook_bits(&data);
    assert_eq!(depth, 33);
    for format in single_tree_formats() {
        let archive = compress_as(format, &data);
        assert!(
            (archive.len() as u64 - bits / 8) < 400
                && decompress_as(format, &archive).unwrap() == data
        );
    }
}

#[test]
fn a_tree_255_levels_deep_is_read() {
    // Byte b has b ones and a zero, except that 255 has only its ones.
    let codes = [255, 0, 254, 12, 13, 64, 0, 255]
        .map(|byte| "1".repeat(byte) + if byte < 255 { "0" } else { "" });
    let shape = bits(&("10".repeat(255) + "0"));
    let archive =
        [b"HUF\xff\0", &shape[..], &Vec::from_iter(0..=255), &[8, 0, 0, 0], &bits(&codes.concat())]
            .concat();
    assert_eq!(huff::decompress(&archive).unwrap(), [255, 0, 254, 12, 13, 64, 0, 255]);
}

#[test]
fn the_examples_in_the_specification_are_what_is_written() {
    for (format, text, archive) in [
        (Format::Classic, "AAABBC", "48 55 46 02 00 a0 41 42 43 06 00 00 00 15 80"),
        (Format::Classic, "aaaaaaaa", "48 55 46 00 00 00 61 08 00 00 00"),
        (Format::Hz, "AAABBC", "48 5a 01 05 41 42 43 02 00 00 00 00 00 00 00 01 a8 01"),
        (Format::Hz, "abababab", "48 5a 01 01 61 62 01 00 00 00 00 00 00 00 08 aa"),
        (Format::Rol, "", "00 00 00 00 00 00 00 00 00"),
        (Format::Freq, "AAABBC", "41 03 42 02 43 01 02 00 15 80"),
        (Format::Compact, "AAABBC", "02 43 42 41 03 d4"),
        (Format::Compact, "zzz", "00 7a 0f"),
        (Format::Compact, "", ""),
    ] {
        assert_eq!(compress_as(format, text.as_bytes()), hex(archive), "{format}");
    }
}

#[test]
fn other_writers_examples_are_read_and_matched_in_size() {
    for (format, text, archive) in [
        (
            Format::Hz,
            "hello world",
            "48 5a 02 4f 14 72 64 65 68 6c 6f 77 20 04 00 00 00 00 00 00 00 00 4c da 17 88",
        ),
        (Format::Compact, "hello world", "07 64 72 77 20 65 68 6f 6c 70 8f ea 34 70"),
        (Format::Compact, "hello", "03 65 6f 68 6c 11 19"),
    ] {
        assert_eq!(decompress_as(format, &hex(archive)).unwrap(), text.as_bytes());
        assert!(compress_as(format, text.as_bytes()).len() <= hex(archive).len());
    }
}

#[test]
fn the_tie_breaks_of_freq_are_pinned() {
    // Equal leaves go in byte order: c = 0, a = 10, b = 11.
    assert_eq!(
        compress_as(Format::Freq, b"abc"),
        [hex("61 01 62 01 63 01 02 00"), bits("10 11 0")].concat()
    );
    // A leaf goes before a branch of its weight, so all four are at depth 2.
    assert_eq!(
        compress_as(Format::Freq, b"abccdd"),
        [hex("61 01 62 01 63 02 64 02 02 00"), bits("00 01 10 10 11 11")].concat()
    );
    // The older of two equal branches, that of a and b, goes deeper.
    assert_eq!(compress_as(Format::Freq, b"abcdee")[12..], bits("110 111 00 01 10 10"));
}

#[test]
fn hz_ignores_the_padding_of_its_shape() {
    assert_eq!(
        huff::decompress(&hex("48 5a 01 f9 61 62 01 00 00 00 00 00 00 00 02 02")).unwrap(),
        b"ab"
    );
}

#[test]
fn each_broken_rule_has_its_error() {
    let rol = |count: &str, entries: &[&str], codes: &str| {
        let table: String =
            entries.iter().map(|entry| format!("{entry} 00 00 00 00 00 00 00 ")).collect();
        format!("{:02x} {count} 00 00 {table} {codes}", entries.len())
    };
    let two = "02 00 00 00 00 00";
    for (format, archive, message) in [
        (Format::Classic, "48 55 46 01 00 c0 61 62 01 00 00 00 00", "not a full"),
        (Format::Classic, "48 55 46 01 00 80 61 61 01 00 00 00 00", "repeats"),
        (Format::Classic, "48 55 46 01 00 80 61 62 ff ff ff 0f 00", "truncated"),
        (Format::Classic, "48 55 46 01 00 80 61 62 01 00 00 00 01", "padding"),
        (Format::Classic, "48 55 46 01 00 80 61 62 01 00 00 00 00 00", "trailing"),
        (Format::Classic, "48 55 46 00 00 00 61 01 00 00 00 00", "trailing"),
        (Format::Classic, "48 55 46 00 e1 00 61 01 00 00 00 00", "mode 0"),
        (Format::Hz, "48 5a 01 00 61 00 00 00 00 00 00 00 00 00", "two or more"),
        (Format::Hz, "48 5a 01 ff 61 00 00 00 00 00 00 00 00 00", "not a full"),
        (Format::Hz, "48 5a 01 01 61 62 01 00 00 00 00 00 00 00 09 00", "bits used"),
        (Format::Hz, "48 5a 01 01 61 62 ff ff ff ff ff ff ff ff 08 00", "truncated"),
        (Format::Hz, "48 5a 01 01 61 62 01 00 00 00 00 00 00 00 08 00 00", "trailing"),
        (Format::Hz, "48 5a 01 05 61 62 63 01 00 00 00 00 00 00 00 01 01", "cut short"),
        (Format::Rol, &rol(two, &["61 01 00", "62 02 02"], "40"), "not a full"),
        (Format::Rol, &rol(two, &["61 01 00", "62 01 00"], "40"), "not a complete"),
        (Format::Rol, &rol(two, &["61 01 00", "61 01 01"], "40"), "repeats"),
        (Format::Rol, &rol(two, &["61 01 00", "62 01 03"], "40"), "does not fit"),
        (Format::Rol, &rol(two, &["61 01 00", "62 41 01"], "40"), "does not fit"),
        (Format::Rol, &rol("ff ff ff ff ff ff", &["61 00 00"], ""), "16 TiB"),
        (Format::Freq, "62 01 61 01 02 00 40", "ascend"),
        (Format::Freq, "61 01 61 01 02 00 40", "ascend"),
        (Format::Freq, "61 00 02 00", "is 0"),
        (Format::Freq, "61 01 62 01 02 00 00", "disagree"),
        (Format::Freq, "61 ff ff ff ff ff ff ff ff 7f 02 00", "16 TiB"),
        (Format::Freq, "61 ff ff ff ff ff ff ff ff ff ff 02 00", "too long"),
        (Format::Compact, "01 61 62 00 ff", "no 1"),
        (Format::Compact, "01 61 61 01 ff", "repeats"),
        (Format::Compact, "00 61 0e", "not 1"),
        (Format::Compact, "02 61 62 63 02", "truncated"),
        (Format::Compact, "04 61 62 63 64 65 ff", "too many branches"),
    ] {
        let error = decompress_as(format, &hex(archive)).unwrap_err().to_string();
        assert!(error.contains(message), "{format} {archive}: {error}");
    }
}

#[test]
fn every_prefix_is_an_error_where_the_format_has_an_end() {
    for format in single_tree_formats().filter(|&format| format != Format::Compact) {
        let archive = compress_as(format, &data::text(300));
        for len in 0..archive.len() {
            assert!(decompress_as(format, &archive[..len]).is_err(), "{format} at {len}");
        }
    }
}

#[test]
fn damage_never_gives_a_panic_or_more_than_the_limit() {
    let mut rng = Rng::with_seed(61);
    for format in single_tree_formats() {
        for _ in 0..1500 {
            let mut archive = compress_as(format, &data::fibonacci(rng.usize(1..10), 20));
            let at = rng.usize(..archive.len());
            archive[at] = rng.u8(..);
            let mut out = Vec::new();
            let _ =
                Decompressor::new().format(format).max_output(1000).copy(&archive[..], &mut out);
            assert!(out.len() <= 1000);
        }
    }
}

#[test]
fn a_header_that_promises_more_than_the_limit_is_refused_before_any_output() {
    let (bomb, mut out) = (hex("48 55 46 00 00 00 61 ff ff ff ff"), Vec::new());
    assert!(matches!(
        Decompressor::new().max_output(1 << 30).copy(&bomb[..], &mut out),
        Err(Error::OutputLimit { .. })
    ));
    assert!(out.is_empty());
}

#[test]
fn classic_refuses_4_gib_without_reading_it() {
    struct Huge(u64);
    impl Read for Huge {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::Error::other("it was read"))
        }
    }
    impl io::Seek for Huge {
        fn seek(&mut self, to: io::SeekFrom) -> io::Result<u64> {
            Ok(if let io::SeekFrom::End(_) = to { self.0 } else { 0 })
        }
    }
    let compress = |len| {
        Compressor::new().format(Format::Classic).copy_seekable(Huge(len), io::sink()).unwrap_err()
    };
    assert!(compress(1 << 32).to_string().contains("the default format"));
    assert!(matches!(compress((1 << 32) - 1), Error::Read(_)));
}
