//! Arguments, whose wildcards no shell has expanded, and file names, which are 16-bit units.

use std::ffi::{OsStr, OsString};
use std::os::windows::ffi::{OsStrExt, OsStringExt};
use std::path::Path;

use glob::MatchOptions;

/// No file's name can hold these, so they are wildcards whether they were quoted or not.
pub(super) const WILDCARDS: [char; 2] = ['*', '?'];

/// The command line, with the names that each pattern matches in its place. One that matches none
/// stays.
pub fn arguments() -> Vec<OsString> {
    let mut arguments = std::env::args_os();
    let program = arguments.next();
    let expanded = arguments.flat_map(|argument| matches(&argument).unwrap_or(vec![argument]));
    program.into_iter().chain(expanded).collect()
}

fn matches(argument: &OsStr) -> Option<Vec<OsString>> {
    let pattern = argument.to_str().filter(|text| !text.starts_with('-'))?;
    if !pattern.trim_start_matches(r"\\?\").contains(WILDCARDS) {
        return None;
    }
    let options = MatchOptions { case_sensitive: false, ..MatchOptions::new() };
    // Brackets are common in names, and are no wildcards on Windows.
    let paths = glob::glob_with(&pattern.replace('[', "[[]"), options).ok()?;
    let names = paths.map(|path| {
        // A folder that cannot be read is passed on, so that it is reported.
        let path = path.unwrap_or_else(|error| error.path().to_owned());
        // A name must not pass for a flag or a command.
        let is_plain =
            path.to_str().is_none_or(|name| !name.starts_with('-') && name.contains(['.', '\\']));
        if is_plain { path } else { Path::new(".").join(path) }.into_os_string()
    });
    Some(Vec::from_iter(names)).filter(|names| !names.is_empty())
}

/// `name` without its last `len` bytes, which are valid text.
pub fn without_end(name: &OsStr, len: usize) -> Option<OsString> {
    let end = str::from_utf8(name.as_encoded_bytes().get(name.len().checked_sub(len)?..)?).ok()?;
    let units = Vec::from_iter(name.encode_wide());
    Some(OsString::from_wide(&units[..units.len() - end.encode_utf16().count()]))
}

/// The path that `bytes` from a list of names stand for, if they are UTF-8.
pub fn name_from_bytes(bytes: &[u8]) -> Option<&Path> {
    str::from_utf8(bytes).ok().map(Path::new)
}
