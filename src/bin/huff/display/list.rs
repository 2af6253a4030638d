//! `huff list`.

use std::io::{self, Write};

use anyhow::Result;
use huff::Summary;
use serde_json::{Value, json};

use super::progress::ProgressReader;
use super::remedy::StartRecorder;
use super::report::{RECURSE_HINT, Reporter};
use super::text::{percent, ratio, shown};
use crate::command_line::args::List;
use crate::files::input::Input;
use crate::files::walk::{self, Wanted};

pub fn run(args: &List, out: &mut dyn Write, reporter: &Reporter) -> io::Result<()> {
    let mut archives = Vec::new();
    let steps = walk::find(&args.inputs, Wanted::Archives, None);
    for source in steps.filter_map(|step| step.source(reporter)) {
        let input = Input::open(source, RECURSE_HINT);
        match input.and_then(|input| Ok((summarize(&input, args)?, input.path().to_owned()))) {
            Ok(archive) => archives.push(archive),
            Err(error) => reporter.error(&error),
        }
    }
    let total = |size: fn(&Summary) -> u64| {
        archives.iter().map(|(summary, _)| size(summary)).fold(0, u64::saturating_add)
    };
    let (archive_total, original_total) =
        (total(|summary| summary.archive_size), total(|summary| summary.original_size));

    if args.json {
        let files = archives.iter().map(|(summary, path)| {
            let mut file = sizes_json(summary.archive_size, summary.original_size);
            file["file"] = path.to_string_lossy().into();
            file["format"] = summary.format.name().into();
            file
        });
        return writeln!(
            out,
            "{:#}",
            json!({ "files": files.collect::<Value>(), "total": sizes_json(archive_total, original_total) })
        );
    }

    if !archives.is_empty() {
        writeln!(
            out,
            "{:7} {:>14} {:>14} {:>7}  name",
            "format", "compressed", "original", "ratio"
        )?;
    }
    let mut row = |format: &str, archive: u64, original: u64, name: &str| {
        writeln!(
            out,
            "{format:7} {archive:14} {original:14} {:>7}  {name}",
            percent(archive, original)
        )
    };
    for (summary, path) in &archives {
        row(summary.format.name(), summary.archive_size, summary.original_size, &shown(path))?;
    }
    if archives.len() > 1 {
        row("", archive_total, original_total, &format!("total of {} files", archives.len()))?;
    }
    Ok(())
}

fn summarize(input: &Input, args: &List) -> Result<Summary> {
    input.refuse_terminal("; name a file")?;
    let mut reader = StartRecorder::new(input, ProgressReader::new(input, None));
    let format = args.read_as.format_for(input.path());
    huff::inspect::summarize(&mut reader, format)
        .map_err(|error| reader.explain(input.name(), &error, format, false))
}

fn sizes_json(archive: u64, original: u64) -> Value {
    json!({ "archive_size": archive, "original_size": original, "ratio": ratio(archive, original) })
}
