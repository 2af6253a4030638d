//! Doing without two shared libraries. Loading each takes a twentieth of the run on a small file.

#![allow(unsafe_code)]

// The unwinder, in place of libgcc_s.
#[link(name = "gcc_eh", kind = "static", modifiers = "-bundle")]
unsafe extern "C" {}

// All that is needed of the system's libm: for the progress bar's rate, and for entropies.

// SAFETY: the signature and the meaning are those of the C function.
#[unsafe(no_mangle)]
extern "C" fn pow(base: f64, exponent: f64) -> f64 {
    libm::pow(base, exponent)
}

// SAFETY: the same.
#[unsafe(no_mangle)]
extern "C" fn log2(value: f64) -> f64 {
    libm::log2(value)
}
