//! Sound frames that cost a decoder as much memory and time as the format's limits allow.

use super::craft::*;

const MIB: usize = 1 << 20;

pub fn frames() -> [(&'static str, Vec<u8>); 3] {
    let zeros = vec![0; MIB];
    let with_body = |kind: u8, block: Vec<u8>| frame(kind, NO_TREE, &zeros, &block[7..]);
    // The first block is stored, so that all trees are in the body.
    let series = |others: Vec<u8>, count: usize| {
        with_body(
            SERIES,
            block(
                3,
                SERIES,
                MIB,
                &[block(3, STORED, 1, &[0]), others, run(MIB - 1 - count)].concat(),
            ),
        )
    };
    // Depths of 1 to 12, and 12 again: the largest tables, for one symbol.
    let deep = [bits(&("1 0100".repeat(12) + "1 10")), vec![0b10]].concat();
    [
        ("4,096 full trees", series(contexts(), 4000)),
        ("4,096 deep blocks", series(block(3, HUFFMAN, 1, &deep).repeat(4093), 4093)),
        (
            "five kinds nested",
            with_body(FIELDS, nested(&[FIELDS, PLANES, COLUMNS, DIFFERENCES, REPEATS], MIB)),
        ),
    ]
}

fn run(count: usize) -> Vec<u8> {
    block(3, RUN, count, &[0xc0])
}

/// 4,000 zeros, with as many trees as there may be, each with as many long codes as there can be.
fn contexts() -> Vec<u8> {
    let tree = format!("1 0100 1 00010000 1 0100 {}", "1 10".repeat(253));
    let row =
        |count: &str, pairs: usize| format!("0 {count} {}", format!("1 {tree}").repeat(pairs));
    let trees = row("000010001", 16).repeat(255) + &row("0001111", 14);
    block(3, CONTEXTS, 4000, &[bits(&tree), bits(&trees), vec![0; 500], vec![1]].concat())
}

/// Zeros, as blocks of these kinds within each other, with as many pieces and matches as may be.
fn nested(kinds: &[u8], count: usize) -> Vec<u8> {
    let Some((&kind, inner)) = kinds.split_first() else { return run(count) };
    let body = match kind {
        // A piece for each zero, which is also its terminator.
        FIELDS => [vec![0, 1, 0, 0], nested(inner, count).repeat(2)].concat(),
        PLANES => [vec![2, 2, 0], nested(inner, count / 2).repeat(2)].concat(),
        COLUMNS => [vec![1], nested(inner, count / 2).repeat(2)].concat(),
        DIFFERENCES => [vec![1, 0, 0, 3], [17, 0, 0].repeat(3), nested(inner, count)].concat(),
        // One literal, and then a match of three bytes at the offset 1.
        _ => [
            vec![0; 6],
            run(count / 4),
            block(3, RUN, count / 4, &bits("010 10")),
            run(count / 4),
            run(count / 4),
        ]
        .concat(),
    };
    block(3, kind, count, &body)
}
