//! Finding, reading and writing files.
//!
//! | file | job |
//! |---|---|
//! | `walk`, `place` | finding the inputs, each as a name in an open folder |
//! | `input`, `pipes` | an open input; pipes and terminals that do not block |
//! | `output`, `holes` | an output that gets its name once it is whole; runs of zeros in it |
//! | `mirror` | `--output-dir` |
//! | `written`, `compare` | knowing this run's outputs again, and an earlier run's |
//! | `removal` | `--rm` |

pub mod compare;
pub mod holes;
pub mod input;
pub mod mirror;
pub mod output;
pub mod pipes;
pub mod place;
pub mod removal;
pub mod walk;
pub mod written;
