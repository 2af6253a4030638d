//! The planner's choice against its best forced one, on the same texts saved in many ways.

#[allow(dead_code, reason = "a part will do")]
#[path = "../../tests/support/data.rs"]
mod data;

use super::Level;
use super::regret::Regret;
use crate::block::FRAME_LEN;

fn utf_16(text: &[u8], to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    [0xfeff].into_iter().chain(text.iter().copied().map(u16::from)).flat_map(to_bytes).collect()
}

/// With so many `bits` in each of the `digits`, in lines of 76.
fn spelt(text: &[u8], bits: usize, digits: &[u8]) -> Vec<u8> {
    let digits = Vec::from_iter(text.as_chunks().0.iter().flat_map(|&[a, b, c]| {
        let group = u32::from_be_bytes([0, a, b, c]) as usize;
        (0..24 / bits).rev().map(move |place| digits[(group >> (place * bits)) % digits.len()])
    }));
    Vec::from_iter(digits.chunks(76)).join(&b'\n')
}

/// As files of many lengths, each behind a header and padded to whole blocks.
fn tar(mut text: &[u8]) -> Vec<u8> {
    let (mut tar, mut rng) = (Vec::new(), fastrand::Rng::with_seed(1));
    while let Some(file) = text.split_off(..rng.usize(..60_000) >> rng.u32(..6)) {
        let header =
            format!("{:\0<100}0000644\0{:011o}", format!("texts/{}.txt", rng.u16(..)), file.len());
        for part in [header.as_bytes(), file] {
            tar.extend(part);
            tar.resize(tar.len().next_multiple_of(512), 0);
        }
    }
    tar
}

/// What is forced takes whatever time it needs, and the planner gives up some size for that.
#[test]
fn a_text_is_within_a_tenth_of_its_best_forced_choice_however_it_is_saved() {
    let base_64 = Vec::from_iter((b'A'..=b'Z').chain(b'a'..=b'z').chain(b'0'..=b'9').chain(*b"+/"));
    let texts = [
        ("prose", data::text(FRAME_LEN)),
        ("log", data::log(FRAME_LEN)),
        ("table", data::table(FRAME_LEN, 9)),
        ("reads", data::fastq(FRAME_LEN)),
    ];
    let mut misses = Vec::new();
    for (name, text) in &texts {
        let ways = [
            ("as it is", text.clone()),
            ("UTF-16", utf_16(text, u16::to_le_bytes)),
            ("big-endian UTF-16", utf_16(text, u16::to_be_bytes)),
            ("base64", spelt(text, 6, &base_64)),
            ("hex", spelt(text, 4, b"0123456789abcdef")),
            ("CRLF", Vec::from_iter(text.split(|&byte| byte == b'\n')).join(&b"\r\n"[..])),
            ("titled", [b"A title, with commas; and more\n\n", &text[..]].concat()),
            ("tar", tar(text)),
        ];
        for (way, data) in ways {
            for len in [70_000, data.len().min(FRAME_LEN)] {
                let regret = Regret::of(&data[..len], Level::Default);
                misses.extend((regret.excess() > 0.1).then(|| {
                    format!(
                        "{name}, {way}, {len}: {} against {} of {:.40}",
                        regret.chosen, regret.forced, regret.proposal
                    )
                }));
            }
        }
    }
    assert!(misses.is_empty(), "{misses:#?}");
}
