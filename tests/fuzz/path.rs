//! Saying which of the kernels' paths a run covers.

/// `HUFF_CPU` chooses one, and huff takes its best if the processor lacks that. Here that is an error.
pub fn announce() {
    let paths = [
        ("portable", true),
        #[cfg(target_arch = "x86_64")]
        ("avx2", is_x86_feature_detected!("avx2") && is_x86_feature_detected!("bmi2")),
        #[cfg(target_arch = "x86_64")]
        ("avx512", is_x86_feature_detected!("avx512vbmi2")),
        #[cfg(target_arch = "aarch64")]
        ("neon", true),
    ];
    let wanted = std::env::var("HUFF_CPU").ok();
    let is_taken = |&&(name, is_present): &&(&str, bool)| {
        is_present && wanted.as_ref().is_none_or(|wanted| wanted == name)
    };
    let (taken, _) = paths.iter().rfind(is_taken).expect("HUFF_CPU names a path that can run here");
    let skipped = Vec::from_iter(paths.iter().map(|(name, _)| name).filter(|&name| name != taken));
    eprintln!("kernels: {taken}; skipped: {skipped:?}");
}
