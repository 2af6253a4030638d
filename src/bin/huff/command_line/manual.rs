//! `huff man` and `huff completions`.

use std::io::{self, Write};

use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;

use super::args::Cli;

pub fn completions(shell: Shell, out: &mut dyn Write) -> io::Result<()> {
    // The generator panics if a write fails, so it gets a vector.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "huff", &mut script);
    out.write_all(&script)
}

/// One page, with a section for each command.
pub fn man(out: &mut dyn Write) -> io::Result<()> {
    let mut huff = Cli::command().disable_help_subcommand(true);
    huff.build();
    let page = Man::new(huff.clone());
    page.render_title(out)?;
    page.render_name_section(out)?;
    writeln!(out, ".SH SYNOPSIS")?;
    verbatim(
        huff.render_usage().to_string().trim_start_matches("Usage: ").replace("\n       ", "\n"),
        out,
    )?;
    section("WITHOUT A COMMAND", &huff, out)?;
    for command in huff.get_subcommands() {
        section(&format!("HUFF {}", command.get_name().to_uppercase()), command, out)?;
    }
    Ok(())
}

fn section(title: &str, command: &clap::Command, out: &mut dyn Write) -> io::Result<()> {
    let (page, mut text) = (Man::new(command.clone()), Vec::new());
    if !command.has_subcommands() {
        page.render_synopsis_section(&mut text)?;
        page.render_description_section(&mut text)?;
    }
    page.render_options_section(&mut text)?;

    // Each part comes with a heading of its own, which becomes a paragraph break.
    writeln!(out, ".SH \"{title}\"")?;
    for line in String::from_utf8_lossy(&text).lines() {
        writeln!(out, "{}", if line.starts_with(".SH") { ".PP" } else { line })?;
    }
    command.get_after_help().map_or(Ok(()), |examples| verbatim(examples.to_string(), out))
}

fn verbatim(text: String, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, ".PP\n.nf\n{}\n.fi", text.replace('-', "\\-"))
}
