//! Finding, reading and writing files.
//!
//! | file | job |
//! |---|---|
//! | `walk`, `place` | finding the inputs, each as a name in an open folder |
//! | `input`, `pipes` | an open input; pipes and terminals that do not block |
//! | `output`, `finished` | an output while it is written, and once it is whole and has its name |
//! | `holes` | leaving long runs of zeros unwritten |
//! | `mirror` | `--output-dir` |
//! | `written`, `compare` | knowing this run's outputs again, and an earlier run's |
//! | `removal` | `--rm` |

pub mod compare;
pub mod finished;
pub mod holes;
pub mod input;
pub mod mirror;
pub mod output;
pub mod pipes;
pub mod place;
pub mod removal;
pub mod walk;
pub mod written;
