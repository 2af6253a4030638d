//! What a person at a terminal sees.

use std::fs::File;
use std::io::{Read, Write};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use rustix::fs::{Mode, OFlags};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
use rustix::termios::{Winsize, tcsetwinsize};

use crate::sandbox::Sandbox;

/// Runs `command` with its output at a terminal, and with `feed` on a pipe or else its input there too.
fn at_terminal(mut command: Command, feed: Option<fn(&mut Child)>) -> (Option<i32>, String) {
    let master = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
    let name = grantpt(&master).and(unlockpt(&master)).and(ptsname(&master, Vec::new())).unwrap();
    let slave = rustix::fs::open(name, OFlags::RDWR | OFlags::NOCTTY, Mode::empty()).unwrap();
    tcsetwinsize(&slave, Winsize { ws_row: 24, ws_col: 100, ws_xpixel: 0, ws_ypixel: 0 }).unwrap();
    let terminal = || Stdio::from(slave.try_clone().unwrap());
    command
        .env("TERM", "xterm")
        .stdin(feed.map_or_else(terminal, |_| Stdio::piped()))
        .stdout(terminal())
        .stderr(terminal());
    let mut child = command.spawn().unwrap();
    feed.inspect(|feed| feed(&mut child));

    // Other tests' children may hold the terminal open, so a mark stands for its end.
    let (mut master, mut slave) = (File::from(master), File::from(slave));
    let waiter = std::thread::spawn(move || {
        (child.wait().unwrap().code(), slave.write_all(b"<end>"), slave)
    });
    let (mut screen, mut byte) = (Vec::new(), [0]);
    while !screen.ends_with(b"<end>") {
        master.read_exact(&mut byte).unwrap();
        screen.extend(byte);
    }
    (
        waiter.join().unwrap().0,
        String::from_utf8_lossy(&screen).replace("<end>", "").replace("\r\n", "\n"),
    )
}

fn run(dir: &Sandbox, script: &str) -> (Option<i32>, String) {
    at_terminal(dir.command(&format!("unset NO_COLOR; {script}")), None)
}

#[test]
fn a_bare_huff_shows_the_help() {
    let dir = Sandbox::new();
    let (code, screen) = run(&dir, "huff");
    assert!(code == Some(0) && screen.contains("Examples:"));
    let (code, screen) = run(&dir, "huff > out");
    assert!(code == Some(2) && screen.contains("Examples:") && dir.read("out").is_empty());
}

#[test]
fn a_run_ends_with_one_line_unless_huff_is_quiet_or_a_filter() {
    let dir = Sandbox::new();
    let (_, screen) = run(&dir, "cp a b; huff zip a b; huff test a.huf");
    assert!(
        screen.starts_with("2 files  39.06 KiB original")
            && screen.lines().count() == 2
            && screen.lines().all(|line| line.ends_with("%)")),
        "{screen}"
    );
    assert_eq!(
        run(&dir, "huff zip -q -f a; huff < a | huff -d > c; huff cat a.huf > d"),
        (Some(0), String::new())
    );
}

#[test]
fn compressed_bytes_pass_through_a_terminal_only_by_force() {
    let dir = Sandbox::new();
    for script in [
        "huff zip -c a",
        "huff < a",
        "huff encode a -",
        "huff unzip",
        "huff -d > x",
        "huff cat",
        "huff test",
    ] {
        let (code, screen) = run(&dir, script);
        assert!(
            code == Some(1) && screen.contains("terminal") && screen.contains("-f"),
            "{script}: {screen}"
        );
    }
    assert!(run(&dir, "huff zip -cf a").1.starts_with("HUF"));
    assert_eq!(run(&dir, "echo hello | huff | huff cat"), (Some(0), "hello\n".to_owned()));
}

#[test]
fn long_work_shows_progress_in_colour_unless_told_not_to() {
    let slowly = |child: &mut Child| {
        for _ in 0..5 {
            // More than a pipe holds, so huff is reading by the time that this returns.
            child.stdin.as_mut().unwrap().write_all(&[b'x'; 200_000]).unwrap();
            std::thread::sleep(Duration::from_millis(150));
        }
    };
    let dir = Sandbox::new();
    for (setting, has_colour) in [("unset NO_COLOR", true), ("export NO_COLOR=1", false)] {
        let (code, screen) =
            at_terminal(dir.command(&format!("{setting}; huff zip -f -o out")), Some(slowly));
        assert!(
            code == Some(0) && screen.contains("B/s") && screen.ends_with("%)\n"),
            "{screen:?}"
        );
        assert_eq!(screen.contains("\x1b[36m"), has_colour, "{screen:?}");
        assert_eq!(run(&dir, &format!("{setting}; huff --help")).1.contains('\x1b'), has_colour);
    }
}

#[test]
fn whoever_takes_a_folder_for_one_file_is_told_of_tar() {
    let dir = Sandbox::new();
    dir.ok("mkdir d; cp a d; huff -rc d > joined");
    for (line, code) in [("huff -rc d > x", 0), ("huff zip d", 1), ("huff -r -o x d", 2)] {
        let (exit, screen) = run(&dir, line);
        assert!(exit == Some(code) && screen.contains("tar -I huff"), "{line}: {screen}");
    }
    for line in ["huff -qrc d > x", "huff -rc a > x", "huff -r d; huff -drc d > x"] {
        assert!(!run(&dir, line).1.contains("tar"), "{line}");
    }
}
