//! Run-time choice between the portable instructions and AVX2 with BMI2.

use std::sync::LazyLock;

#[cfg(target_arch = "x86_64")]
use super::vectors::Avx2;

/// The instructions that the kernels may use.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Cpu {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(Avx2),
}

/// The best that this processor has, unless `HUFF_PORTABLE` is set to something.
impl Default for Cpu {
    fn default() -> Self {
        static CHOSEN: LazyLock<Cpu> = LazyLock::new(|| match std::env::var_os("HUFF_PORTABLE") {
            Some(value) if !value.is_empty() => Cpu::Portable,
            _ => Cpu::detect(),
        });
        *CHOSEN
    }
}

impl Cpu {
    pub fn detect() -> Self {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = Avx2::detect() {
            return Self::Avx2(avx2);
        }
        Self::Portable
    }

    /// Runs `work`, compiled for these instructions.
    ///
    /// Only what is inlined gets them: mark `work`, and all that it calls, `#[inline(always)]`.
    #[inline(always)]
    pub(super) fn run<T>(self, work: impl FnOnce() -> T) -> T {
        match self {
            Self::Portable => apart(work),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(avx2) => avx2.run(work),
        }
    }
}

/// Gives a loop a function, and so the registers, to itself.
#[inline(never)]
fn apart<T>(work: impl FnOnce() -> T) -> T {
    work()
}
