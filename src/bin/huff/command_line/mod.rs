//! The command line.
//!
//! | file | job |
//! |---|---|
//! | `args` | every command and flag, with its help |
//! | `values`, `level` | parsing sizes, suffixes and formats; `-1` to `-9` |
//! | `rules` | gzip's syntax, the link names, and the usage errors |
//! | `manual` | the manual page and the completions |

pub mod args;
mod level;
pub mod manual;
pub mod rules;
mod values;
