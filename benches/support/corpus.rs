//! The benchmarks' input, and which of their parts to run.

use std::fs;

use super::data;

pub struct Sample {
    pub name: String,
    pub family: String,
    pub data: Vec<u8>,
}

/// The files in the folder that `HUFF_CORPUS` names, or else generated data, by family.
///
/// `HUFF_FAMILIES` may name a table whose lines begin with a file's name, a tab and its family.
pub fn corpus() -> Vec<Sample> {
    let Some(folder) = std::env::var_os("HUFF_CORPUS") else { return generated() };
    let table = std::env::var_os("HUFF_FAMILIES")
        .map(|path| fs::read_to_string(path).expect("HUFF_FAMILIES is a table"))
        .unwrap_or_default();
    let family_of = |name: &str| {
        table
            .lines()
            .find_map(|line| line.strip_prefix(name)?.strip_prefix('\t')?.split('\t').next())
    };
    let entries = fs::read_dir(folder)
        .expect("HUFF_CORPUS is a folder")
        .map(|entry| entry.expect("it can be listed"));
    let mut samples = Vec::from_iter(entries.filter_map(|entry| {
        let (name, data) =
            (entry.file_name().to_string_lossy().into_owned(), fs::read(entry.path()).ok()?);
        (!data.is_empty()).then(|| Sample {
            family: family_of(&name).unwrap_or("other").to_owned(),
            name,
            data,
        })
    }));
    samples.sort_by(|a, b| (&a.family, &a.name).cmp(&(&b.family, &b.name)));
    samples
}

fn generated() -> Vec<Sample> {
    const LEN: usize = 4 << 20;
    let samples = [
        ("grids", data::image(LEN, 1000, 3)),
        ("prose", data::text(LEN)),
        ("records", data::records(LEN, 34)),
        ("repetitive", data::log(LEN)),
        ("sequences", data::fasta(LEN, false)),
        ("signals", data::waves(LEN, 3, false, 2)),
        ("tables", data::table(LEN, 12)),
        ("weights", data::bfloat16(LEN)),
    ];
    samples
        .map(|(family, data)| Sample {
            name: format!("generated {family}"),
            family: family.to_owned(),
            data,
        })
        .into()
}

/// Whether the command line names nothing, or `part`.
pub fn is_selected(part: &str) -> bool {
    let names =
        Vec::from_iter(std::env::args().skip(1).filter(|argument| !argument.starts_with("--")));
    names.is_empty() || names.iter().any(|name| name == part)
}
