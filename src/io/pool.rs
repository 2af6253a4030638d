//! A pool of encoders or decoders that are kept between calls, since setting one up takes much of a
//! small input's time.

use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

/// The coders that are not in use. Clones share them.
pub(crate) struct Pool<T>(Arc<Mutex<Vec<Box<T>>>>);

impl<T: Default> Pool<T> {
    /// A coder from the pool, or a new one. It goes back to the pool when it is dropped.
    pub fn take(&self) -> Pooled<'_, T> {
        Pooled { coder: self.0.lock().unwrap_or_else(PoisonError::into_inner).pop(), home: self }
    }
}

pub(crate) struct Pooled<'a, T> {
    coder: Option<Box<T>>,
    home: &'a Pool<T>,
}

impl<T: Default> Pooled<'_, T> {
    pub fn get(&mut self) -> &mut T {
        self.coder.get_or_insert_default()
    }
}

impl<T> Drop for Pooled<'_, T> {
    fn drop(&mut self) {
        self.home.0.lock().unwrap_or_else(PoisonError::into_inner).extend(self.coder.take());
    }
}

impl<T> Default for Pool<T> {
    fn default() -> Self {
        Self(Arc::default())
    }
}

impl<T> Clone for Pool<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> fmt::Debug for Pool<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}
