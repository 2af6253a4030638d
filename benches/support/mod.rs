//! What the benchmarks share: their input, their peers and their chart.

#![allow(dead_code, reason = "each benchmark uses a part")]

pub mod chart;
#[path = "../../tests/support/data.rs"]
pub mod data;
pub mod huff0;
pub mod race;

use std::fs;

/// The files in the folder that `HUFF_CORPUS` names, or else generated data, by name.
pub fn corpus() -> Vec<(String, Vec<u8>)> {
    let Some(folder) = std::env::var_os("HUFF_CORPUS") else {
        const LEN: usize = 4 << 20;
        let generated = [
            ("text", data::text(LEN)),
            ("genome", data::genome(LEN)),
            ("weights", data::bfloat16(LEN)),
            ("samples", data::samples(LEN, 1)),
        ];
        return generated.map(|(name, data)| (name.to_owned(), data)).into();
    };
    let paths = fs::read_dir(folder)
        .expect("HUFF_CORPUS is a folder")
        .map(|entry| entry.expect("it can be listed").path());
    let read = |path: std::path::PathBuf| {
        Some((path.file_name()?.to_string_lossy().into_owned(), fs::read(&path).ok()?))
    };
    let mut files: Vec<(String, Vec<u8>)> =
        paths.filter_map(read).filter(|(_, data)| !data.is_empty()).collect();
    files.sort();
    files
}

/// Whether the command line names nothing, or a part of `name`.
pub fn is_selected(name: &str) -> bool {
    let filters: Vec<String> =
        std::env::args().skip(1).filter(|argument| !argument.starts_with("--")).collect();
    filters.is_empty() || filters.iter().any(|filter| name.contains(filter))
}
