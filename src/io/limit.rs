//! The limit on an archive's output.

use crate::error::{Error, Result};

/// The bytes that an archive has decoded to, and the most that it may.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limit {
    max: u64,
    used: u64,
}

impl Limit {
    pub fn new(max: u64) -> Self {
        Self { max, used: 0 }
    }

    pub fn used(self) -> u64 {
        self.used
    }

    /// The same limit, after some output.
    pub fn at(self, used: u64) -> Self {
        Self { used, ..self }
    }

    pub fn spend(&mut self, len: u64) -> Result<()> {
        self.used = self
            .used
            .checked_add(len)
            .filter(|&used| used <= self.max)
            .ok_or(Error::OutputLimit { limit: self.max })?;
        Ok(())
    }
}
