//! Running the work of `zip`, `unzip`, `cat`, `test`, `encode` and `decode`.
//!
//! | file | job |
//! |---|---|
//! | `job` | what a command asks for, and the threads that it gets |
//! | `schedule`, `workers` | all its files: small ones side by side, with their messages in order |
//! | `convert` | one input to its output |
//! | `pass_through`, `gzip` | `--pass-through`: copying plain input, and decompressing gzip input |

mod convert;
mod gzip;
pub mod job;
pub mod pass_through;
mod schedule;
mod workers;
