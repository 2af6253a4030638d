//! What the encoder chooses, and how small that makes things.

use fastrand::Rng;
use huff::inspect::{Kind, Transform};

use crate::support::{
    MIB, blocks, compress_best, compress_fast, craft, data, frames, textbook_bits,
};

fn percent(data: &[u8]) -> f64 {
    100.0 * huff::compress(data).len() as f64 / data.len() as f64
}

fn layouts(data: &[u8]) -> Vec<(usize, Transform)> {
    let planes = blocks(&huff::compress(data)).into_iter().filter_map(|block| match block.kind {
        Kind::Planes { width, transform, .. } => Some((width, transform)),
        _ => None,
    });
    planes.collect()
}

#[test]
fn text_begins_with_the_classic_header() {
    let text = data::text(100_000);
    let mut alphabet = text.clone();
    alphabet.sort_unstable();
    alphabet.dedup();
    // Each byte is a literal at least once.
    for archive in [huff::compress(&text), compress_fast(&text)] {
        assert_eq!(archive[..4], [b'H', b'U', b'F', alphabet.len() as u8 - 1]);
        let (leaves, rest) =
            archive[5 + (2 * alphabet.len() - 1).div_ceil(8)..].split_at(alphabet.len());
        assert!(alphabet.iter().all(|byte| leaves.contains(byte)));
        assert_eq!(rest[..4], 100_000u32.to_le_bytes());
    }
}

#[test]
fn every_frame_of_text_has_a_real_tree_and_no_array_needs_a_newer_huff() {
    for text in [
        data::text,
        data::log,
        data::fastq,
        |len| data::table(len, 9),
        |len| data::fasta(len, true),
    ] {
        for frame in
            [3000, 70_000, 2 * MIB].into_iter().flat_map(|len| frames(&huff::compress(&text(len))))
        {
            assert!(frame[3] >= 3, "{} leaves", frame[3] + 1);
        }
    }
    for array in [
        data::bfloat16(MIB),
        data::samples(MIB, 2),
        data::image(MIB, 900, 3),
        data::records(MIB, 34),
        data::sparse(MIB),
        // Weights of one byte, which keep clear of the control codes, in two layers.
        Vec::from_iter(
            (0..).zip(data::noise(MIB)).map(|(at, byte)| 100 + (byte >> (2 + at / 300_000 % 2))),
        ),
    ] {
        assert_eq!(huff::compress(&array)[4] & craft::LENT, 0);
    }
}

#[test]
fn random_bases_take_two_bits_each() {
    assert!(percent(&data::genome(2 * MIB)) <= 25.05);
}

#[test]
fn one_header_line_does_not_lengthen_every_code() {
    let (bases, header) = (data::genome(MIB - 100), b">chromosome 1, complete sequence\n");
    for at in [0, 400_001, bases.len()] {
        assert!(percent(&[&bases[..at], header, &bases[at..]].concat()) <= 25.05);
    }
}

#[test]
fn a_run_costs_only_a_header() {
    assert_eq!(huff::compress(&vec![b'z'; MIB]).len(), 18);
}

#[test]
fn each_type_of_number_gets_its_layout() {
    assert_eq!(layouts(&data::bfloat16(MIB)), [(2, Transform::Rotate)]);
    assert_eq!(layouts(&data::float32(MIB)), [(4, Transform::Rotate)]);
    assert!(matches!(layouts(&data::float64(MIB))[..], [(8, _)]));
    assert_eq!(layouts(&data::samples(MIB, 1)), [(2, Transform::Delta)]);
    assert_eq!(layouts(&data::samples(MIB, 2)), [(2, Transform::StereoDelta)]);
    assert_eq!(layouts(&data::timestamps(MIB)), [(8, Transform::Delta)]);
    assert_eq!(layouts(&[data::text(MIB), data::noise(MIB), data::genome(MIB)].concat()), []);
}

#[test]
fn numbers_need_no_alignment() {
    let len = 2 * MIB - 8;
    for numbers in [
        data::bfloat16(len),
        data::float32(len),
        data::float64(len),
        data::samples(len, 1),
        data::samples(len, 2),
        data::timestamps(len),
    ] {
        let aligned = percent(&numbers);
        for lead in 1..8 {
            let shifted = percent(&[&b"leading"[..lead], &numbers].concat());
            assert!(
                (shifted - aligned).abs() <= 0.2,
                "{aligned}% became {shifted}% after {lead} bytes"
            );
        }
    }
}

#[test]
fn several_types_in_a_frame_take_little_more_than_apart() {
    let parts = [
        data::text(200_001),
        data::bfloat16(300_001),
        data::samples(250_003, 1),
        data::float32(290_000),
    ];
    let apart: usize = parts.iter().map(|part| huff::compress(part).len()).sum();
    let together = huff::compress(&parts.concat()).len();
    assert!(together < apart + apart / 40, "{together} against {apart}");
}

#[test]
fn a_change_of_statistics_gets_a_new_tree_and_steady_text_does_not() {
    let kinds =
        |data: &[u8]| Vec::from_iter(blocks(&compress_fast(data)).iter().map(|block| block.kind));
    assert_eq!(kinds(&data::text(MIB)), [Kind::Huffman]);
    assert_eq!(
        kinds(&[data::text(MIB / 2), data::genome(MIB / 2)].concat()),
        [Kind::Series, Kind::Huffman, Kind::Huffman]
    );
}

#[test]
fn no_choice_is_a_tenth_of_a_point_worse_than_one_tree() {
    let mut rng = Rng::with_seed(30);
    // Records whose length is that of the sample's stride, with a burst of other bytes in each.
    let records = data::text(MIB)
        .chunks(1024)
        .flat_map(|text| [&data::genome(40), &text[40..]].concat())
        .collect();
    let mixtures = (0..40).map(|_| data::mixture(&mut rng, 3 * MIB));
    for mut data in mixtures.chain([records]).filter(|data| data.len() > 50_000) {
        data.truncate(MIB);
        let (bits, depth) = textbook_bits(&data);
        // The header, and what the limit of 12 bits costs at most if the tree is deeper.
        let one_tree =
            (bits / 8 + 370) as f64 + if depth > 12 { 0.002 * data.len() as f64 } else { 0.0 };
        let excess = 100.0 * (huff::compress(&data).len() as f64 - one_tree) / data.len() as f64;
        assert!(excess <= 0.1, "{excess} points for {} bytes", data.len());
    }
}

#[test]
fn utf_16_takes_about_as_much_as_utf_8() {
    for len in [20_000, 300_000, 3 * MIB] {
        let text = String::from_utf8(data::text(len))
            .unwrap()
            .replace('\n', "\r\n")
            .replace("Mr.", "“Mr.”");
        let utf_8 = huff::compress(text.as_bytes()).len();
        for to_bytes in [u16::to_le_bytes, u16::to_be_bytes] {
            let units = [0xfeff].into_iter().chain(text.encode_utf16());
            let utf_16 = huff::compress(&units.flat_map(to_bytes).collect::<Vec<u8>>()).len();
            assert!(utf_16 * 100 <= utf_8 * 103, "{utf_16} against {utf_8}");
        }
    }
}

#[test]
fn the_best_level_keeps_to_its_cap_on_trees() {
    // Each of 4,096 pairs is followed by one of its own eight bytes.
    let (mut rng, mut data) = (Rng::with_seed(31), vec![0, 0]);
    let followers: Vec<[u8; 8]> =
        (0..4096).map(|pair| [(); 8].map(|()| ((pair % 64) as u8 + rng.u8(..32)) % 64)).collect();
    while data.len() < MIB {
        let pair = usize::from(data[data.len() - 2]) * 64 + usize::from(data[data.len() - 1]);
        data.push(if rng.u8(..50) == 0 { rng.u8(..64) } else { followers[pair][rng.usize(..8)] });
    }
    let archive = compress_best(&data);
    assert!(
        blocks(&archive)
            .iter()
            .any(|block| matches!(block.kind, Kind::Contexts { trees: 1500..=2049, .. }))
    );
    assert!(huff::decompress(&archive).unwrap() == data);
}
