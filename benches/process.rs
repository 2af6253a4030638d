//! Whole processes, file to file, against `cp` and the compressors that are installed.
//!
//! `HUFF_CORPUS=folder cargo bench --bench process [-- PART...]`, where a part is `large`,
//! `formats`, `best`, `small`, `scale` or `chart`. It needs 12 GiB free in the temporary folder.

mod support;

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use support::race::{Arena, Outcome, Tool};
use support::{chart, data};

const MIB: usize = 1 << 20;

const CP: Tool = Tool::new("cp", "cp --reflink=never IN OUT", "cp --reflink=never IN OUT");
const HUFF: Tool = Tool::new("huff", "huff encode IN OUT", "huff decode IN OUT");
const HUFF_BEST: Tool = Tool::new("huff --best", "huff encode --best IN OUT", "huff decode IN OUT");
const PIGZ: Tool = Tool::new("pigz -H", "pigz -H -c IN", "pigz -d -c IN");
const LZ4: Tool = Tool::new("lz4", "lz4 -q IN OUT", "lz4 -q -d IN OUT");
const ZSTD_1: Tool = Tool::new("zstd -1", "zstd -q -1 -T2 IN -o OUT", "zstd -q -d IN -o OUT");
const ZSTD_3: Tool = Tool::new("zstd -3", "zstd -q -3 -T2 IN -o OUT", "zstd -q -d IN -o OUT");
const GZIP: Tool = Tool::new("gzip -6", "gzip -6 -c IN", "gzip -d -c IN");

fn main() {
    let corpus = support::corpus();
    let pick = |names: &[&str], otherwise: fn(usize) -> Vec<u8>| {
        let found = corpus.iter().filter(|(name, _)| names.contains(&name.as_str()));
        Some(found.flat_map(|(_, data)| data.clone()).collect::<Vec<u8>>())
            .filter(|data| !data.is_empty())
            .unwrap_or_else(|| otherwise(10 * MIB))
    };
    let text = pick(&["bible.txt", "book1", "dickens"], data::text);
    let kinds = [
        ("text", &text),
        ("genome", &pick(&["ecoli.fna"], data::genome)),
        ("weights", &pick(&["minilm-bf16.safetensors"], data::bfloat16)),
    ];
    let arena = Arena::new();

    if support::is_selected("large") {
        for (name, data) in kinds {
            repeat(data, 256 * MIB, &arena.input());
            let tools: &[Tool] =
                if name == "text" { &[HUFF, CP, PIGZ, LZ4, ZSTD_1] } else { &[HUFF, CP] };
            print(&format!("256 MiB of {name}"), &arena.race(tools, 7));
        }
    }
    if support::is_selected("formats") {
        repeat(&text, 256 * MIB, &arena.input());
        let formats = ["classic", "hz", "rol", "freq", "compact"].map(|format| {
            let command = |way: &str| &*format!("huff {way} --format {format} IN OUT").leak();
            Tool::new(format, command("encode"), command("decode"))
        });
        let pigz = Tool::new("pigz -H -p1", "pigz -H -p1 -c IN", "pigz -d -c IN");
        print(
            "256 MiB of text, single-stream formats",
            &arena.race(&[&[pigz], &formats[..]].concat(), 1),
        );
    }
    if support::is_selected("best") {
        fs::write(arena.input(), pick(&["dickens"], data::text)).expect("the input is written");
        let huff =
            Tool::new("huff --best -T1", "huff encode --best -T1 IN OUT", "huff decode -T1 IN OUT");
        print("prose, one thread", &arena.race(&[huff, GZIP], 11));
    }
    if support::is_selected("small") {
        for (files, rounds) in [(1, 500), (1000, 15)] {
            let [huff, gzip] = arena.race_small(&text, files, ["huff zip", "gzip -k"], rounds);
            println!(
                "\n{files} x 4 KiB in one call: huff {:.2} ms, {:.2}x the time of gzip -k",
                huff * 1e3,
                huff / gzip
            );
        }
    }
    if support::is_selected("scale") {
        let huff = Tool::new("huff -T2", "huff encode -T2 IN OUT", "huff decode -T2 IN OUT");
        for mebibytes in [256, 2560, 5120] {
            repeat(&text, mebibytes * MIB, &arena.input());
            print(&format!("{mebibytes} MiB of text"), &arena.race(&[huff], 1));
        }
    }
    if support::is_selected("chart") {
        let panels = kinds.map(|(name, data)| {
            repeat(data, 256 * MIB, &arena.input());
            let outcomes = arena.race(&[HUFF, HUFF_BEST, PIGZ, LZ4, ZSTD_1, ZSTD_3], 1);
            print(&format!("256 MiB of {name}"), &outcomes);
            (name, outcomes)
        });
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("chart.svg");
        fs::write(&path, chart::draw(&panels)).expect("the chart is written");
        println!("\nwrote {}", path.display());
    }
}

/// Writes `data` over and over. It is longer than any peer's window, so none gains from that.
fn repeat(data: &[u8], len: usize, path: &Path) {
    let mut file = File::create(path).expect("the input is created");
    for start in (0..len).step_by(data.len()) {
        file.write_all(&data[..data.len().min(len - start)]).expect("the input is written");
    }
    file.sync_all().expect("the input is synced");
}

/// Each tool's figures, and its time as a multiple of the first tool's.
fn print(title: &str, outcomes: &[Outcome]) {
    println!("\n{title:40} size % |  zip MB/s   time  peak MiB | unzip MB/s  time  peak MiB");
    for outcome in outcomes {
        let way = |way: usize| {
            let peak =
                outcome.peak_mebibytes[way].map_or("-".to_owned(), |peak| format!("{peak:.1}"));
            format!(
                "{:9.0} {:5.2}x {peak:>9}",
                outcome.speeds[way],
                outcomes[0].speeds[way] / outcome.speeds[way]
            )
        };
        println!("  {:38} {:6.2} | {} | {}", outcome.name, outcome.percent, way(0), way(1));
    }
}
