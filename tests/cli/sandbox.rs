//! A temporary folder to run scripts in.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use tempfile::TempDir;

use crate::support::{MIB, data};

pub struct Sandbox(TempDir);

impl Sandbox {
    /// With `a`, some text, in it.
    pub fn new() -> Self {
        let sandbox = Self(TempDir::new().unwrap());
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
        let entries = fs::read_dir(&self.0).unwrap();
        let mut names: Vec<String> =
            entries.map(|entry| entry.unwrap().file_name().to_string_lossy().into()).collect();
        names.sort();
        names.join(" ")
    }

    /// A script that stops at its first failure.
    pub fn command(&self, script: &str) -> Command {
        let bin = Path::new(env!("CARGO_BIN_EXE_huff")).parent().unwrap();
        let path = format!("{}:{}", bin.display(), std::env::var("PATH").unwrap());
        let mut command = Command::new("bash");
        command
            .args(["-ec", &format!("set -o pipefail; {script}")])
            .current_dir(&self.0)
            .env("PATH", path)
            .stdin(Stdio::null());
        command
    }

    /// The exit code, standard output and standard error.
    pub fn run(&self, script: &str) -> (Option<i32>, String, String) {
        let output = self.command(script).output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        (output.status.code(), text(&output.stdout), text(&output.stderr))
    }

    /// The output of a script that must succeed with nothing on standard error.
    #[track_caller]
    pub fn ok(&self, script: &str) -> String {
        let (code, stdout, stderr) = self.run(script);
        assert_eq!((code, stderr.as_str()), (Some(0), ""), "{script}");
        stdout
    }

    /// Runs a script that must exit with 1 and one line of error, which has `message` in it.
    #[track_caller]
    pub fn fails(&self, script: &str, message: &str) {
        let (code, _, stderr) = self.run(script);
        assert_eq!((code, stderr.lines().count()), (Some(1), 1), "{script}: {stderr}");
        assert!(stderr.starts_with("huff: ") && stderr.contains(message), "{script}: {stderr}");
    }

    /// Starts a script, gives it `input` with no end, and waits until huff has a temporary file.
    pub fn start(&self, script: &str, input: &[u8]) -> Child {
        let mut child =
            self.command(script).stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdin.as_mut().unwrap().write_all(input).unwrap();
        wait_until(|| self.temporary().is_some());
        child
    }

    pub fn temporary(&self) -> Option<String> {
        self.names().split(' ').find(|name| name.starts_with(".huff-")).map(str::to_owned)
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
