//! The frames where the planner's choice is furthest from the best proposal, forced on the whole frame.
//!
//! `docs/performance.md` has the command. Its parts are `default` and `best`. Forcing is no part of
//! the library's API, so the planner is compiled into this program.

#![allow(
    unused,
    clippy::duplicate_mod,
    reason = "it uses a part of the library, without its tests"
)]

#[path = "../src/bits/mod.rs"]
mod bits;
#[path = "../src/block/mod.rs"]
mod block;
#[path = "../src/error.rs"]
mod error;
#[path = "../src/format.rs"]
mod format;
#[path = "../src/frame/mod.rs"]
mod frame;
#[path = "../src/huffman/mod.rs"]
mod huffman;
#[path = "../src/kernel/mod.rs"]
mod kernel;
#[path = "../src/plan/mod.rs"]
mod plan;
mod support;

use plan::Level;
use plan::regret::Regret;
use support::corpus::{corpus, is_selected};

const LISTED: usize = 20;

fn main() {
    let corpus = corpus();
    for (part, level) in [("default", Level::Default), ("best", Level::Best)] {
        if !is_selected(part) {
            continue;
        }
        let mut frames = Vec::from_iter(corpus.iter().flat_map(|sample| {
            let frames = sample.data.chunks(block::FRAME_LEN).enumerate();
            frames.map(move |(index, data)| {
                (&sample.name, index, data.len(), Regret::of(data, level))
            })
        }));
        let sum = |size: fn(&Regret) -> usize| {
            frames.iter().map(|frame| size(&frame.3)).sum::<usize>() as f64
        };
        let total =
            sum(|regret| regret.chosen) / sum(|regret| regret.chosen.min(regret.forced)) - 1.0;
        let over = frames.iter().filter(|frame| frame.3.excess() > 0.1).count();
        println!(
            "\n{part}: {:.2}% over the best in all; {over} of {} frames are over by a tenth",
            100.0 * total,
            frames.len()
        );
        println!("{:32} frame    bytes   chosen   forced  excess  proposal", "file");
        frames.sort_by(|a, b| b.3.excess().total_cmp(&a.3.excess()));
        for (name, index, len, regret) in frames.iter().take(LISTED) {
            let (Regret { chosen, forced, proposal }, excess) = (regret, 100.0 * regret.excess());
            println!(
                "{name:32.32} {index:5} {len:8} {chosen:8} {forced:8} {excess:6.1}%  {proposal:.70}"
            );
        }
    }
}
