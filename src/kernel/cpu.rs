//! The choice of instructions: the portable ones, AVX2 with BMI2, AVX-512 with VBMI2, or NEON.

use std::ffi::OsStr;
use std::sync::LazyLock;

#[cfg(target_arch = "x86_64")]
use super::vectors::{Avx2, Avx512};

/// The instructions that the kernels may use.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Cpu {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(Avx512),
    #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
    Neon(super::vectors::Neon),
}

/// The one that `HUFF_CPU` names if this processor has it, and otherwise its best. If
/// `HUFF_PORTABLE` is set to something, the portable one.
impl Default for Cpu {
    fn default() -> Self {
        static CHOSEN: LazyLock<Cpu> = LazyLock::new(|| {
            let variable = |name: &str| std::env::var_os(name).unwrap_or_default();
            if variable("HUFF_PORTABLE").is_empty() {
                Cpu::named(&variable("HUFF_CPU"))
            } else {
                Cpu::Portable
            }
        });
        *CHOSEN
    }
}

impl Cpu {
    /// The instruction set with this name if the processor has it, and otherwise its best.
    pub(super) fn named(wanted: &OsStr) -> Self {
        let mut best = Self::Portable;
        for (name, cpu) in Self::paths() {
            match cpu {
                Some(cpu) if wanted == name => return cpu,
                Some(cpu) => best = cpu,
                None => {}
            }
        }
        best
    }

    /// Each instruction set that is compiled in, the best last: its name, and its value if this
    /// processor has it.
    pub fn paths() -> Vec<(&'static str, Option<Self>)> {
        vec![
            ("portable", Some(Self::Portable)),
            #[cfg(target_arch = "x86_64")]
            ("avx2", Avx2::detect().map(Self::Avx2)),
            #[cfg(target_arch = "x86_64")]
            ("avx512", Avx512::detect().map(Self::Avx512)),
            #[cfg(all(
                target_arch = "aarch64",
                target_feature = "neon",
                target_endian = "little"
            ))]
            ("neon", Some(Self::Neon(super::vectors::Neon))),
        ]
    }

    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    pub(super) fn avx2(self) -> Option<Avx2> {
        match self {
            Self::Portable => None,
            Self::Avx2(avx2) => Some(avx2),
            Self::Avx512(avx512) => Some(avx512.narrow()),
        }
    }

    /// Runs `work`, compiled for these instructions, but for AVX2 in place of AVX-512.
    ///
    /// Only what is inlined gets them: mark `work`, and all that it calls, `#[inline(always)]`.
    #[inline(always)]
    pub(super) fn run<T>(self, work: impl FnOnce() -> T) -> T {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = self.avx2() {
            return avx2.run(work);
        }
        out_of_line(work)
    }
}

/// Keeps a hot loop in a function of its own, so that it has all the registers.
#[inline(never)]
fn out_of_line<T>(work: impl FnOnce() -> T) -> T {
    work()
}
