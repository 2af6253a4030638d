//! Going on after damage.

use fastrand::Rng;
use huff::{Compressor, Decompressor, Error, Format, Loss};

use crate::support::craft::{NO_TREE, RUN, STORED, frame};
use crate::support::{MIB, compress_as, compress_with, data, flushed, frames, reference};

fn salvage(archive: &[u8]) -> (Vec<u8>, Vec<Loss>) {
    let (mut out, mut losses) = (Vec::new(), Vec::new());
    let summary = Decompressor::new().salvage(archive, &mut out, |loss| losses.push(loss)).unwrap();
    assert_eq!(summary.original_size, out.len() as u64);
    (out, losses)
}

fn ranges(losses: &[Loss]) -> Vec<(usize, usize, bool)> {
    losses.iter().map(|loss| (loss.offset as usize, loss.len as usize, loss.is_exact)).collect()
}

/// The output without its gaps, which must be zeros.
fn restored(out: &[u8], losses: &[Loss]) -> Vec<u8> {
    let (mut restored, mut at) = (Vec::new(), 0);
    for (offset, len, _) in ranges(losses) {
        assert!(out[offset..][..len].iter().all(|&byte| byte == 0));
        restored.extend(&out[at..offset]);
        at = offset + len;
    }
    [&restored, &out[at..]].concat()
}

/// Overwrites, deletes or cuts here and there, and says which frames that has left alone.
fn damage(rng: &mut Rng, frames: &[Vec<u8>]) -> (Vec<u8>, Vec<bool>) {
    let mut bytes = Vec::from_iter(
        frames
            .iter()
            .zip(0..)
            .flat_map(|(frame, index)| frame.iter().map(move |&byte| (byte, index))),
    );
    for _ in 0..rng.usize(1..4) {
        let starts = Vec::from_iter(
            (1..bytes.len()).filter(|&at| bytes[at].1 != bytes[at - 1].1).chain([0]),
        );
        let at = [rng.usize(..bytes.len()), starts[rng.usize(..starts.len())] + rng.usize(..14)]
            [rng.usize(..2)]
        .min(bytes.len() - 1);
        let end = bytes.len().min(at + 1 + (rng.usize(..bytes.len() / 3 + 1) >> rng.u32(..16)));
        match rng.u8(..7) {
            0 => bytes.truncate(at.max(20)),
            1 | 2 if end - at + 20 < bytes.len() => drop(bytes.drain(at..end)),
            3 | 4 => bytes[at..end].iter_mut().for_each(|(byte, _)| *byte = 0),
            _ => bytes[at..end].iter_mut().for_each(|(byte, _)| *byte ^= rng.u8(1..)),
        }
    }
    let is_intact = |(frame, index): (&Vec<u8>, usize)| {
        bytes.iter().filter(|(_, of)| *of == index).map(|(byte, _)| byte).eq(frame)
    };
    let intact = frames.iter().zip(0..).map(is_intact).collect();
    (bytes.into_iter().map(|(byte, _)| byte).collect(), intact)
}

#[test]
fn a_valid_archive_loses_nothing() {
    let data = data::text(2 * MIB + 5);
    let joined = [huff::compress(&data), huff::compress(b""), flushed(&data, &[5, 5])].concat();
    assert!(salvage(&joined) == (data.repeat(2), Vec::new()));
    assert!(salvage(&compress_as(Format::Classic, &data)) == (data, Vec::new()));
}

#[test]
fn every_untouched_frame_is_restored_in_its_place() {
    let (mut rng, data) = (Rng::with_seed(63), data::sparse(8 * MIB - 1000));
    let frames = frames(&huff::compress(&data));
    for round in 0..150 {
        let (archive, intact) = damage(&mut rng, &frames);
        if !intact.contains(&true) {
            continue;
        }
        let (out, losses) = salvage(&archive);
        for (index, chunk) in data.chunks(MIB).enumerate().filter(|&(index, _)| intact[index]) {
            assert!(
                out.get(index * MIB..index * MIB + chunk.len()) == Some(chunk),
                "round {round}, frame {index}: {losses:?}"
            );
        }
        let expected = data
            .chunks(MIB)
            .zip(&intact)
            .filter(|(_, is_intact)| **is_intact)
            .map(|(chunk, _)| chunk);
        assert!(
            restored(&out, &losses) == Vec::from_iter(expected).concat(),
            "round {round}: {losses:?}"
        );
        assert_eq!(losses.is_empty(), !intact.contains(&false));
    }
}

#[test]
fn among_short_frames_all_is_restored_and_no_length_is_called_exact() {
    let (mut rng, data) = (Rng::with_seed(64), data::text(60_000));
    let frames = frames(&flushed(&data, &[2000; 29]));
    for round in 0..300 {
        let (archive, intact) = damage(&mut rng, &frames);
        if intact.iter().filter(|&&is_intact| is_intact).count() > 1 {
            let (out, losses) = salvage(&archive);
            let expected = data
                .chunks(2000)
                .zip(&intact)
                .filter(|(_, is_intact)| **is_intact)
                .map(|(chunk, _)| chunk);
            assert!(
                restored(&out, &losses) == Vec::from_iter(expected).concat(),
                "round {round}: {intact:?} {losses:?}"
            );
            assert!(losses.iter().all(|loss| !loss.is_exact), "round {round}: {losses:?}");
        }
    }
}

#[test]
fn frames_between_damage_and_a_cut_within_a_header_are_restored() {
    let data = data::text(10_000);
    let frames = frames(&flushed(&data, &[2000; 4]));
    for len in 0..20 {
        let archive = [&frames[0], &frames[1][9..], &frames[2], &frames[3], &frames[4][..len]];
        let (out, losses) = salvage(&archive.concat());
        assert!(restored(&out, &losses) == [&data[..2000], &data[4000..8000]].concat(), "{len}");
    }
}

#[test]
fn the_index_tells_how_many_frames_are_missing() {
    let frames = frames(&huff::compress(&vec![7; 4 * MIB]));
    assert_eq!(ranges(&salvage(&[&frames[0][..], &frames[3]].concat()).1), [(MIB, 2 * MIB, false)]);
    assert_eq!(
        ranges(&salvage(&[&frames[0][..], &frames[2], &frames[3]].concat()).1),
        [(MIB, MIB, false)]
    );
    assert_eq!(ranges(&salvage(&frames[1..].concat()).1), [(0, MIB, false)]);
    assert_eq!(ranges(&salvage(&frames[..2].concat()).1), [(2 * MIB, 0, false)]);

    // A great leap counts only if the next frame confirms it.
    let far =
        |index: u64| [&frames[0][..14], &reference::checksum(index, false, &vec![7; MIB])].concat();
    let losses = |archive: &[u8]| {
        let mut losses = Vec::new();
        Decompressor::new()
            .salvage(archive, std::io::sink(), |loss| losses.push((loss.len >> 20, loss.is_exact)))
            .unwrap();
        losses
    };
    assert_eq!(losses(&[far(0), far(5000), far(5001)].concat()), [(4999, false), (0, false)]);
    assert_eq!(losses(&[far(0), far(5000)].concat()), [(1, false)]);
    assert_eq!(
        losses(&[far(0), far(1 << 31), far((1 << 31) + 1)].concat()),
        [(0, false), (0, false)]
    );
}

#[test]
fn a_gap_is_exact_only_if_a_header_says_that_each_lost_frame_was_full() {
    let text = data::text(1_400_000);
    let rsyncable = |data: &[u8]| compress_with(Compressor::new().rsyncable(true), data);
    // The last item says whether the first frame is full.
    for (archive, is_full) in [
        (rsyncable(&text), false),
        (rsyncable(&[&text[..800_000], &vec![0; 4 * MIB]].concat()), false),
        (flushed(&text.repeat(3), &[5000]), false),
        (huff::compress(&text), true),
    ] {
        for (zeroed, has_header) in [(0..512, false), (512..1024, true)] {
            let mut damaged = archive.clone();
            damaged[zeroed].fill(0);
            let (out, losses) = salvage(&damaged);
            assert!(matches!(losses[..], [loss] if loss.is_exact == (has_header && is_full)));
            // Where either holds, even the guess is right.
            assert!(
                !has_header && !is_full || out.len() == huff::decompress(&archive).unwrap().len()
            );
        }
    }
}

#[test]
fn a_lost_stream_among_joined_ones_is_not_passed_over_in_silence() {
    let mut streams = [b"one".repeat(900), data::text(5000), b"three".repeat(900)]
        .map(|data| huff::compress(&data));
    streams[1][100] ^= 1;
    let (out, losses) = salvage(&streams.concat());
    assert!(ranges(&losses) == [(2700, 5000, false)] && out.ends_with(b"three"));
    streams[1][..20].fill(0);
    assert_eq!(ranges(&salvage(&streams.concat()).1), [(2700, 0, false)]);
}

fn stored(index: usize, data: &[u8], is_last: bool) -> Vec<u8> {
    let mut frame = frame(STORED, NO_TREE, data, data);
    frame[4] = if is_last { 0xe0 } else { 0xc0 };
    [&frame[..frame.len() - 4], &reference::checksum(index as u64, is_last, data)].concat()
}

#[test]
fn an_archive_between_two_frames_of_one_stream_is_ignored() {
    let long = huff::compress(&data::genome(14 * MIB));
    let many = [data::noise(99), huff::compress(&data::sparse(3 * MIB)), huff::compress(b"small")]
        .concat();
    for data in [long, many.repeat(3 * MIB / many.len() + 1)] {
        let chunks = Vec::from_iter(data.chunks(MIB));
        let frames = Vec::from_iter((0..4).map(|index| stored(index, chunks[index], index == 3)));
        for (index, frame) in frames.iter().enumerate().take(3) {
            let mut expected = data.clone();
            expected[index * MIB..][..MIB].fill(0);
            let shortened = [&frame[..20], &frame[21..]].concat();
            let faults = [
                [&[0; 14], &frame[14..]].concat(),
                [&frame[..20], &[!frame[20]], &frame[21..]].concat(),
            ];
            for damaged in faults.into_iter().chain((index == 1).then_some(shortened)) {
                let has_header = damaged.starts_with(b"HUF");
                let (out, losses) = salvage(
                    &[frames[..index].concat(), damaged, frames[index + 1..].concat()].concat(),
                );
                assert!(
                    ranges(&losses) == [(index * MIB, MIB, has_header)] && out == expected,
                    "frame {index}: {losses:?}"
                );
            }
        }
    }
}

#[test]
fn small_joined_streams_all_come_back_whatever_else_is_damaged() {
    let text = data::text(300 * 4000);
    let streams = Vec::from_iter(text.chunks(4000).map(huff::compress));
    let mut archive = streams.concat();
    archive[8192..][..512].fill(0);
    let (len, mut twice) = (archive.len(), archive.clone());
    twice[len - 9000..][..512].fill(0);
    for archive in [twice, archive[..len - 100].to_vec(), [&archive[..], &[0; 512]].concat()] {
        let (out, losses) = salvage(&archive);
        let restored = restored(&out, &losses);
        assert!(
            restored.len() >= 296 * 4000
                && restored.chunks(4000).all(|part| text.chunks(4000).any(|own| own == part))
        );
    }
}

#[test]
fn what_is_appended_after_a_crash_comes_back() {
    let lines = Vec::from_iter((0..50).map(|number| format!("line {number}\n").into_bytes()));
    let start = huff::compress(&data::log(2 * MIB))[..8192].to_vec();
    let archive = [start, lines.iter().flat_map(|line| huff::compress(line)).collect()].concat();
    let (out, losses) = salvage(&archive);
    assert!(out == lines.concat() && ranges(&losses) == [(0, 0, false)]);
}

#[test]
fn a_header_that_is_last_or_short_gives_its_count_as_a_guess() {
    let (first, second) = (data::text(150_000), data::sparse(3 * MIB));
    let mut archive = [huff::compress(&first), huff::compress(&second)].concat();
    archive[huff::compress(&first).len() - 200..][..512].fill(0);
    assert_eq!(ranges(&salvage(&archive).1), [(0, first.len() + MIB, false)]);

    let mut frames = frames(&flushed(&second, &[MIB, 100]));
    *frames[1].last_mut().unwrap() ^= 1;
    assert_eq!(ranges(&salvage(&frames.concat()).1), [(MIB, 100, false)]);
}

#[test]
fn a_checksum_that_fits_another_index_by_chance_is_not_believed() {
    let noise = data::noise(3 * MIB);
    for (damaged, index) in [(0, 692), (1, 692), (2, 692), (0, 2), (1, 5)] {
        let frames = noise.chunks(MIB).enumerate();
        let frames = frames
            .map(|(at, chunk)| stored(if at == damaged { index } else { at }, chunk, at == 2));
        let (out, losses) = salvage(&Vec::from_iter(frames).concat());
        assert_eq!(
            (out.len(), ranges(&losses)),
            (3 * MIB, vec![(damaged * MIB, MIB, damaged < 2)])
        );
    }
}

#[test]
fn junk_and_repeats_are_skipped_and_cost_nothing() {
    let data = data::sparse(3 * MIB + 5);
    let frames = frames(&huff::compress(&data));
    for (after, extra) in [
        (2, b"junk".repeat(99)),
        (1, frames[1][..50].to_vec()),
        (1, frames[0].clone()),
        (2, frames[1].clone()),
        (3, frames[1..3].concat()),
        (4, frames[3].clone()),
    ] {
        let (before, rest) = (frames[..after].concat(), frames[after..].concat());
        let (out, losses) = salvage(&[&before[..], &extra, &rest].concat());
        let [Loss { len: 0, is_exact: true, archive_offset, skipped, .. }] = losses[..] else {
            panic!("{losses:?}")
        };
        assert!(
            out == data && (archive_offset, skipped) == (before.len() as u64, extra.len() as u64)
        );
    }
}

#[test]
fn hostile_input_ends_and_keeps_to_the_limit() {
    let bomb = frame(RUN, (&[0], b"a"), &vec![b'a'; MIB], &[]);
    let (wrong_checksum, overlapping) = (
        [&bomb[..14], b"sum?x"].concat(),
        &frame(STORED, NO_TREE, &vec![0; MIB], &vec![0; MIB])[..14],
    );
    for unit in [&b"HUF"[..], &wrong_checksum, &wrong_checksum[..18], overlapping] {
        // The gaps come to more than a 32-bit process can hold.
        let (archive, mut lost) = (unit.repeat(3 * MIB / unit.len()), 0);
        let sink = std::io::sink();
        let summary = Decompressor::new().salvage(&archive[..], sink, |loss| lost += loss.len);
        assert_eq!(summary.unwrap().original_size, lost);
    }
    let frames = frames(&huff::compress(&vec![7; 9 * MIB]));
    let mut out = Vec::new();
    let result = Decompressor::new().max_output(5 * MIB as u64).salvage(
        &[&frames[0][..], &frames[8]].concat()[..],
        &mut out,
        |_| (),
    );
    assert!(matches!(result, Err(Error::OutputLimit { .. })) && out.len() <= 5 * MIB);
}

#[test]
fn what_is_no_archive_is_an_error_and_a_single_tree_gives_its_start() {
    let text = data::text(200_000);
    assert!(matches!(
        Decompressor::new().salvage(&text[..], std::io::sink(), |_| ()),
        Err(Error::NotAnArchive { .. })
    ));
    let (out, losses) = salvage(&compress_as(Format::Hz, &text)[..80_000]);
    assert!(
        out.len() > 100_000 && text.starts_with(&out) && ranges(&losses) == [(out.len(), 0, false)]
    );
}
