//! A temporary folder to run the command in, on any system.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use tempfile::TempDir;

use crate::support::{MIB, data};

/// The command under test. `HUFF_UNDER_TEST` names another, such as a script that runs an emulator.
pub fn program() -> &'static Path {
    static PATH: LazyLock<PathBuf> = LazyLock::new(|| {
        std::env::var_os("HUFF_UNDER_TEST").unwrap_or(env!("CARGO_BIN_EXE_huff").into()).into()
    });
    &PATH
}

pub struct Sandbox(TempDir);

impl Sandbox {
    /// With `a`, some text, in it.
    pub fn new() -> Self {
        let parent =
            if cfg!(windows) { env!("CARGO_TARGET_TMPDIR").into() } else { std::env::temp_dir() };
        let sandbox = Self(TempDir::new_in(parent).unwrap());
        sandbox.write("a", data::text(20_000));
        sandbox
    }

    /// With `big` too, which fills several frames.
    pub fn with_big() -> Self {
        let sandbox = Self::new();
        sandbox.write(
            "big",
            [data::text(3 * MIB), data::bfloat16(MIB), data::samples(MIB + 5, 2)].concat(),
        );
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn metadata(&self, name: &str) -> fs::Metadata {
        fs::symlink_metadata(self.path(name)).unwrap()
    }

    /// The names in the folder, hidden ones too, sorted and with spaces between.
    pub fn names(&self) -> String {
        self.names_in("")
    }

    pub fn names_in(&self, folder: &str) -> String {
        let entries = fs::read_dir(self.path(folder)).unwrap();
        let mut names: Vec<String> =
            entries.map(|entry| entry.unwrap().file_name().to_string_lossy().into()).collect();
        names.sort();
        names.join(" ")
    }
}

/// The deadline only keeps a broken build from hanging.
pub fn wait_until(mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_secs(60), "it never happened");
        std::thread::sleep(Duration::from_micros(200));
    }
}
