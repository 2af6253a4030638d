//! Every kernel, for each instruction set, against a naive twin, in buffers between guard pages.

use std::mem::MaybeUninit;

use fastrand::Rng;

use super::guarded::Guarded;
use super::*;
use crate::huffman::{Counts, Tree};

fn cpus() -> [Cpu; 2] {
    [Cpu::Portable, Cpu::detect()]
}

/// Bytes with a random alphabet and skew, whose length is often near a threshold.
fn symbols(rng: &mut Rng) -> Vec<u8> {
    let len = [
        rng.usize(2..100),
        rng.usize(4090..4110),
        rng.usize(..20_000) + 2,
        rng.usize(65_530..150_000),
    ][rng.usize(..4)];
    let (distinct, skew, offset) =
        (2 + (rng.u32(..255) >> rng.u32(..7)), rng.u32(1..9), rng.u8(..));
    let mut symbols: Vec<u8> = (0..len)
        .map(|_| offset.wrapping_add((rng.u32(..distinct) >> rng.u32(..skew)) as u8))
        .collect();
    symbols[..2].copy_from_slice(&[offset, !offset]);
    // A burst of the rarest bytes, which overflows the writer's groups.
    symbols.iter_mut().skip(len / 2).take(rng.usize(..2) * 40).for_each(|byte| *byte = rng.u8(..));
    symbols
}

/// A lane as the specification defines it: the marker and the codes, read as one integer.
fn naive_lane<'a>(symbols: &[u8], tree_at: impl Fn(usize) -> &'a Tree) -> Vec<u8> {
    let mut bits = vec![true];
    for (at, &symbol) in symbols.iter().enumerate() {
        let (_, code) = tree_at(at).codes().find(|&(byte, _)| byte == symbol).unwrap();
        bits.extend((0..code.len).map(|step| code.path << step >> 63 == 1));
    }
    bits.rchunks(8)
        .map(|bits| bits.iter().fold(0, |byte, &bit| byte << 1 | u8::from(bit)))
        .collect()
}

/// Calls `check` with the lanes in a buffer that starts at a guard page, and in one that ends at one.
fn with_lanes(lanes: &[Vec<u8>], mut check: impl FnMut(&Lanes)) {
    let sizes: Vec<usize> = lanes[..lanes.len() - 1].iter().map(Vec::len).collect();
    for buffer in Guarded::both(&lanes.concat()) {
        check(&Lanes::new(&buffer, &sizes).unwrap());
    }
}

/// Lanes of any bits, which run out long before their symbols do, or long after.
fn garbage_lanes(rng: &mut Rng, symbols: usize) -> Vec<Vec<u8>> {
    let lane = |_| {
        let (len, pattern) =
            (rng.usize(..symbols) >> rng.u32(..8), [Some(0), Some(0xff), None][rng.usize(..3)]);
        (0..len).map(|_| pattern.unwrap_or_else(|| rng.u8(..))).chain([1]).collect()
    };
    (0..lane_count(symbols)).map(lane).collect()
}

/// Checks what `write` appends, in a vector that has no room to spare but what the writer reserves.
/// Like every vector of bytes in these tests, it ends at a guard page.
fn assert_writes(symbols: &[u8], expected: &[u8], write: impl Fn(&[u8], &mut Vec<u8>)) {
    for symbols in Guarded::both(symbols) {
        let mut out = vec![0xaa];
        write(&symbols, &mut out);
        assert!(out[0] == 0xaa && out[1..] == *expected);
    }
}

#[test]
fn lanes_with_one_tree_match_the_specification() {
    for cpu in cpus() {
        let (mut rng, mut encoder, mut decoder) =
            (Rng::with_seed(70), LaneEncoder::new(cpu), LaneDecoder::default());
        for _ in 0..150 {
            let symbols = symbols(&mut rng);
            let tree =
                Tree::limited(Counts::of(&symbols).present(), rng.u8(SHORT_DEPTH..=MAX_DEPTH));
            encoder.load(&tree, [0, usize::MAX][rng.usize(..2)]);
            let lanes = symbols.chunks(lane_len(symbols.len())).map(|lane| {
                let expected = naive_lane(lane, |_| &tree);
                assert_writes(lane, &expected, |lane, out| encoder.write(lane, out));
                expected
            });
            with_lanes(&lanes.collect::<Vec<_>>(), |lanes| {
                for mut out in Guarded::both(&vec![0xaa; symbols.len()]) {
                    decoder.fill(cpu, &tree, lanes, out.as_uninit()).unwrap();
                    assert!(*out == symbols);
                }
            });
            with_lanes(&garbage_lanes(&mut rng, symbols.len()), |lanes| {
                for mut out in Guarded::both(&symbols) {
                    let _ = decoder.fill(cpu, &tree, lanes, out.as_uninit());
                }
            });
        }
    }
}

#[test]
fn the_writer_stays_within_what_it_reserves_for_the_longest_codes() {
    let tree = Tree::limited((0..=12).map(|byte| (byte, 1 << byte)), MAX_DEPTH);
    let mut encoder = LaneEncoder::new(Cpu::detect());
    for (len, pairs) in (0..200).zip([0, usize::MAX].into_iter().cycle()) {
        encoder.load(&tree, pairs);
        assert_writes(&vec![0; len], &naive_lane(&vec![0; len], |_| &tree), |lane, out| {
            encoder.write(lane, out)
        });
    }
}

#[test]
fn lanes_with_contexts_match_the_specification() {
    for cpu in cpus() {
        let (mut rng, mut encoder, mut decoder) =
            (Rng::with_seed(71), ContextEncoder::default(), ContextDecoder::default());
        for _ in 0..40 {
            let symbols = symbols(&mut rng);
            let counts = Counts::of(&symbols);
            let mut tree = || {
                Tree::limited(
                    counts.present().map(|(byte, _)| (byte, 1 << rng.u32(..14))),
                    MAX_DEPTH,
                )
            };
            let (root, common) = (tree(), symbols[0]);
            let after_byte = vec![(common, tree()), (!common, tree())];
            let trees = ContextTrees {
                root,
                after_byte,
                after_pair: vec![([common; 2], tree()), ([common, !common], tree())],
            };
            encoder.load(&trees);

            let lanes = symbols.chunks(lane_len(symbols.len())).map(|lane| {
                let history = [&[trees.root.leaves()[0].byte; 2], lane].concat();
                let expected = naive_lane(lane, |at| {
                    let by_pair = trees
                        .after_pair
                        .iter()
                        .find(|(pair, _)| *pair == history[at..at + 2])
                        .map(|(_, tree)| tree);
                    let by_byte = trees
                        .after_byte
                        .iter()
                        .find(|(byte, _)| *byte == history[at + 1])
                        .map(|(_, tree)| tree);
                    by_pair.or(by_byte).unwrap_or(&trees.root)
                });
                assert_writes(lane, &expected, |lane, out| encoder.write(cpu, lane, out));
                expected
            });
            let mut out = Guarded::ending(&vec![0xaa; symbols.len()]);
            with_lanes(&lanes.collect::<Vec<_>>(), |lanes| {
                decoder.decode(cpu, &trees, lanes, &mut out).unwrap();
                assert!(*out == symbols);
            });
            with_lanes(&garbage_lanes(&mut rng, symbols.len()), |lanes| {
                _ = decoder.decode(cpu, &trees, lanes, &mut out)
            });
        }
    }
}

fn naive_planes(width: usize, transform: Transform, bytes: &[u8]) -> Vec<u8> {
    let (bits, modulus) = (8 * width, 1i128 << (8 * width));
    let words: Vec<i128> = bytes
        .chunks(width)
        .map(|word| word.iter().rev().fold(0, |sum, &byte| sum * 256 + i128::from(byte)))
        .collect();
    let zigzag = |at: usize, distance: usize| {
        let difference = (words[at] - at.checked_sub(distance).map_or(0, |earlier| words[earlier]))
            .rem_euclid(modulus);
        if difference < modulus / 2 { 2 * difference } else { 2 * (modulus - difference) - 1 }
    };
    let value = |at: usize| match transform {
        Transform::None => words[at],
        Transform::Rotate => words[at] << 1 | words[at] >> (bits - 1),
        Transform::Delta => zigzag(at, 1),
        Transform::StereoDelta => zigzag(at, 2),
    };
    (0..width)
        .flat_map(|place| (0..words.len()).map(move |at| (value(at) >> (8 * place)) as u8))
        .collect()
}

#[test]
fn planes_match_the_specification() {
    let mut rng = Rng::with_seed(72);
    for (width, transform) in
        Width::ALL.into_iter().flat_map(|width| Transform::ALL.map(|transform| (width, transform)))
    {
        for words in (1..70).chain([511, 512, 513, 2047, 2048, 2049, 4100]) {
            let bytes: Vec<u8> = (0..words * width.bytes()).map(|_| rng.u8(..)).collect();
            let expected = naive_planes(width.bytes(), transform, &bytes);
            for (cpu, input) in
                cpus().into_iter().flat_map(|cpu| Guarded::both(&bytes).map(|input| (cpu, input)))
            {
                let mut room = Guarded::ending(&vec![0xaa; bytes.len()]);
                let room: &mut [MaybeUninit<u8>] = room.as_uninit();
                let planes = split_planes(cpu, width, transform, &input, room);
                assert!(planes == expected, "{width:?} {transform:?} {words}");
                let mut merged = Vec::new();
                merge_planes(
                    cpu,
                    width,
                    transform,
                    &planes.chunks(words).collect::<Vec<_>>(),
                    &mut merged,
                );
                assert!(merged == bytes, "{width:?} {transform:?} {words}");
            }
        }
    }
}

#[test]
fn the_alphabet_is_completed_with_exactly_the_missing_bytes() {
    let mut rng = Rng::with_seed(73);
    for stranger in 0..=u8::MAX {
        let highest = rng.u8(..);
        let mut bytes: Vec<u8> =
            (0..rng.usize(600..3000)).map(|_| rng.u8(..=highest) / 4 * 4).collect();
        let sample = Counts::of(&bytes[..500]);
        let at = rng.usize(500..bytes.len());
        bytes[at] = stranger;
        let mut expected = sample.clone();
        bytes.iter().for_each(|&byte| expected[byte] = expected[byte].max(1));
        for cpu in cpus() {
            let mut counts = sample.clone();
            complete_alphabet(cpu, &Guarded::ending(&bytes), &mut counts);
            assert_eq!(counts, expected);
        }
    }
}

#[test]
fn statistics_are_close_to_the_truth_and_the_same_for_every_cpu() {
    let mut rng = Rng::with_seed(74);
    for _ in 0..50 {
        let mut bytes = symbols(&mut rng);
        bytes.truncate(32 << 10);
        let mut places = PlaceCounts::new();
        places.add(&bytes);
        let [portable, detected] = cpus().map(|cpu| {
            let total = places.total(cpu);
            (total, Spread::of(cpu, &total), places.chi_squared(cpu, &total))
        });
        assert_eq!(portable, detected);

        let (counts, (total, spread, chi_squared)) = (Counts::of(&bytes), portable);
        assert_eq!(Counts::from(&total), counts);
        assert_eq!(
            (spread.total as usize, spread.distinct as usize),
            (bytes.len(), counts.present().count())
        );
        let logs: f64 =
            counts.present().map(|(_, count)| count as f64 * (count as f64).log2()).sum();
        assert!((f64::from(spread.weighted_logs) - logs).abs() < 2e-4 * bytes.len() as f64);
        let terms = counts.present().flat_map(|(byte, count)| {
            let expected = count as f64 / PLACES as f64;
            places.0.iter().map(move |place| {
                (f64::from(place[usize::from(byte)]) - expected).powi(2) / expected
            })
        });
        assert!((f64::from(chi_squared) - terms.sum::<f64>()).abs() < 0.1);
    }
}
