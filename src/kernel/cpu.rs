//! The choice of instructions: the portable ones, AVX2 with BMI2, or NEON.

use std::sync::LazyLock;

#[cfg(target_arch = "x86_64")]
use super::vectors::Avx2;

/// The instructions that the kernels may use.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Cpu {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(Avx2),
    #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
    Neon(super::vectors::Neon),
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
        cfg_select! {
            target_arch = "x86_64" => { Avx2::detect().map_or(Self::Portable, Self::Avx2) }
            all(target_arch = "aarch64", target_feature = "neon", target_endian = "little") => {
                Self::Neon(super::vectors::Neon)
            }
            _ => { Self::Portable }
        }
    }

    /// Runs `work`, compiled for these instructions.
    ///
    /// Only what is inlined gets them: mark `work`, and all that it calls, `#[inline(always)]`.
    #[inline(always)]
    pub(super) fn run<T>(self, work: impl FnOnce() -> T) -> T {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(avx2) => avx2.run(work),
            _ => apart(work),
        }
    }
}

/// Gives a loop a function, and so the registers, to itself.
#[inline(never)]
fn apart<T>(work: impl FnOnce() -> T) -> T {
    work()
}
