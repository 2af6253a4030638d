//! Keeping coders between calls, since setting one up is much of a small input's time.

use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

/// The coders that are not in use. Clones share them.
pub(crate) struct Spares<T>(Arc<Mutex<Vec<Box<T>>>>);

impl<T: Default> Spares<T> {
    /// A spare coder or a new one, which comes back when it is dropped.
    pub fn lend(&self) -> Lent<'_, T> {
        Lent { coder: self.0.lock().unwrap_or_else(PoisonError::into_inner).pop(), home: self }
    }
}

pub(crate) struct Lent<'a, T> {
    coder: Option<Box<T>>,
    home: &'a Spares<T>,
}

impl<T: Default> Lent<'_, T> {
    pub fn get(&mut self) -> &mut T {
        self.coder.get_or_insert_default()
    }
}

impl<T> Drop for Lent<'_, T> {
    fn drop(&mut self) {
        self.home.0.lock().unwrap_or_else(PoisonError::into_inner).extend(self.coder.take());
    }
}

impl<T> Default for Spares<T> {
    fn default() -> Self {
        Self(Arc::default())
    }
}

impl<T> Clone for Spares<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> fmt::Debug for Spares<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}
