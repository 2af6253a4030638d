//! Frames that end where the content says.

use std::io::{Cursor, Read, Write};

use fastrand::Rng;
use huff::{Compressor, Decompressor, Encoder, Level};

use crate::support::{MIB, compress_fast, compress_with, data, frames, reference};

fn compressor() -> Compressor {
    Compressor::new().level(Level::Fast).rsyncable(true)
}

fn counts(archive: &[u8]) -> Vec<usize> {
    let mut inspector = huff::inspect::Inspector::new(archive, None).unwrap();
    Vec::from_iter(std::iter::from_fn(|| Some(inspector.next_frame().unwrap()?.count? as usize)))
}

#[test]
fn an_edit_changes_about_two_frames() {
    // The checksum goes by a frame's index too.
    let bodies = |data: &[u8]| {
        let frames = frames(&compress_with(compressor(), data));
        Vec::from_iter(frames.iter().map(|frame| frame[..frame.len() - 4].to_vec()))
    };
    let (mut rng, mut changed) = (Rng::with_seed(60), Vec::new());
    for old in [data::text(12 * MIB), data::log(12 * MIB), data::genome(12 * MIB)] {
        let before = bodies(&old);
        for (removed, added) in [(0, 60), (60, 0), (1, 1), (0, 20_000), (9000, 5)] {
            let (mut new, at) = (old.clone(), rng.usize(..3 * MIB));
            new.splice(at..at + removed, data::noise(added));
            changed.push(bodies(&new).iter().filter(|body| !before.contains(body)).count());
        }
    }
    assert!(
        !changed.contains(&0) && changed.iter().sum::<usize>() <= 2 * changed.len(),
        "{changed:?}"
    );
}

#[test]
fn the_bytes_are_the_same_by_every_way_in() {
    let mut rng = Rng::with_seed(61);
    for len in [0, MIB, MIB + 1, 4 * MIB + 7] {
        let data = data::log(len);
        let expected = compress_with(compressor(), &data);
        assert!(len > MIB || expected == compress_fast(&data));
        for threads in [1, 3] {
            let ((first, second), mut archive) = (data.split_at(rng.usize(..=len)), Vec::new());
            compressor().threads(threads).copy(first.chain(second), &mut archive).unwrap();
            assert!(archive == expected);
        }
        let mut encoder = Encoder::with_level(Vec::new(), Level::Fast).rsyncable(true);
        data.chunks(rng.usize(1000..300_000)).for_each(|part| encoder.write_all(part).unwrap());
        assert!(encoder.finish().unwrap() == expected);
        assert!(huff::decompress(&expected).unwrap() == data);
    }
}

#[test]
fn frames_are_long_on_any_data_and_make_one_stream() {
    for period in [vec![0], b"ab".to_vec(), data::noise(1000)] {
        let data = period.repeat(3 * MIB / period.len());
        let archive = compress_with(compressor().level(Level::Default), &data);
        let counts = counts(&archive);
        assert!(counts[..2].iter().all(|&count| count > MIB - period.len()), "{counts:?}");
        assert!(reference::decode(&archive) == Some(data));
        assert!(huff::decompress(&frames(&archive)[0]).is_err());
    }
}

#[test]
fn a_range_is_right_and_a_lost_frame_s_length_is_a_guess_from_its_header() {
    let data = data::text(6 * MIB);
    let archive = compress_with(compressor(), &data);
    let mut part = Vec::new();
    Decompressor::new().copy_range(Cursor::new(&archive), &mut part, 5_000_000..5_000_100).unwrap();
    assert!(part == data[5_000_000..5_000_100]);

    let (frames, counts) = (frames(&archive), counts(&archive));
    for lost in 0..frames.len() - 1 {
        for (damaged, has_header) in [(0..4096, false), (1000..4096, true)] {
            let (mut frames, mut losses) = (frames.clone(), Vec::new());
            frames[lost][damaged].fill(0);
            Decompressor::new()
                .salvage(&frames.concat()[..], std::io::sink(), |loss| losses.push(loss))
                .unwrap();
            assert!(matches!(losses[..], [loss] if !loss.is_exact), "{lost}: {losses:?}");
            assert!(!has_header || losses[0].len == counts[lost] as u64);
        }
    }
}

#[test]
fn data_grows_by_at_most_18_bytes_for_each_frame_and_a_frame_holds_over_half_a_mib() {
    let noise = data::noise(12 * MIB);
    let archive = compress_with(compressor(), &noise);
    let (counts, growth) = (counts(&archive), archive.len() - noise.len());
    assert!(counts[..counts.len() - 1].iter().all(|&count| count > MIB / 2), "{counts:?}");
    assert!(growth > 18 * 12 && growth <= 18 * counts.len(), "{growth}");
}
