//! What the user sees.
//!
//! | file | job |
//! |---|---|
//! | `report`, `remedy` | errors, notices and the exit code; which flag would help |
//! | `progress`, `progress_line` | the progress bar, and the text beside it |
//! | `list`, `inspect/` | those two commands |
//! | `text` | names, bytes and sizes as safe text |

pub mod inspect;
pub mod list;
pub mod progress;
mod progress_line;
pub mod remedy;
pub mod report;
pub mod text;
