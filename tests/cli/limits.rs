//! Very large inputs, and very little room.

use crate::sandbox::Sandbox;

#[test]
fn a_pipe_of_more_than_4_gib_comes_back() {
    let input = "{ head -c 4295000000 /dev/zero; cat a; }";
    Sandbox::new().ok(&format!("{input} | huff | huff -d | cmp - <({input})"));
}

#[test]
fn max_output_stops_a_bomb_and_leaves_nothing() {
    let dir = Sandbox::new();
    dir.write("bomb.huf", huff::compress(&vec![0; 1 << 20]).repeat(100_000));
    dir.fails(
        "huff unzip --max-output 10M bomb.huf",
        "bomb.huf: output would exceed the limit of 10485760 bytes",
    );
    assert_eq!(dir.names(), "a bomb.huf");
    dir.ok("huff zip a; huff test --max-output 20000 a.huf");
    dir.fails("huff -d --max-output 19999 < a.huf", "--max-output");
}

#[test]
#[cfg(target_os = "linux")]
fn a_header_that_claims_4_gib_is_refused_with_little_memory() {
    use crate::support::craft::{RUN, frame};
    let dir = Sandbox::new();
    let mut archive = frame(RUN, (&[0], b"a"), b"a", &[]);
    archive[7..11].fill(0xff);
    dir.write("x.huf", archive);
    dir.fails("ulimit -v 50000; huff unzip x.huf", "claims more than 1 MiB");
    dir.write("y.huf", b"HUF\x01\0\x80ab\xff\xff\xff\xff\0");
    dir.fails("ulimit -v 50000; huff unzip y.huf", "truncated");
}

#[test]
#[cfg(target_os = "linux")]
fn the_work_is_done_when_no_thread_can_start() {
    // Each thread would need a stack larger than all the memory allowed.
    let dir = Sandbox::with_big();
    dir.ok("ulimit -v 2000000; export RUST_MIN_STACK=4000000000; huff zip -T8 big; huff cat -T8 big.huf | cmp - big");
}

#[test]
#[cfg(target_os = "linux")]
fn threads_start_only_as_frames_arrive_and_never_more_than_asked() {
    use crate::support::MIB;
    for (len, threads) in [(MIB, 1), (8 * MIB, 3)] {
        let dir = Sandbox::new();
        let mut child = dir.start("exec huff zip -T3 -o out", &vec![0; len]);
        let tasks = std::fs::read_dir(format!("/proc/{}/task", child.id())).unwrap();
        let names = tasks.flat_map(|task| std::fs::read(task.unwrap().path().join("comm")));
        assert_eq!(names.filter(|name| name == b"huff\n").count(), threads);
        assert!(child.wait().unwrap().success());
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_limit_on_address_space_costs_threads_and_not_the_run() {
    let dir = Sandbox::with_big();
    for kibibytes in [50_000, 150_000, 400_000] {
        dir.ok(&format!("ulimit -v {kibibytes}; huff -9 -T8 < big | huff -d -T8 | cmp - big"));
    }
}
