//! `--long`.

use crate::sandbox::Sandbox;
use crate::support::{MIB, data};

/// With the file `twice`, whose second half is a copy of its first.
fn sandbox() -> Sandbox {
    let dir = Sandbox::new();
    dir.write("twice", data::noise(MIB + 12_345).repeat(2));
    dir
}

#[test]
fn it_works_both_ways_as_tar_passes_it_and_the_same_from_a_pipe() {
    let dir = sandbox();
    dir.ok("huff zip --long -T1 twice; cat twice | huff --long -T3 | cmp - twice.huf");
    assert!(dir.metadata("twice.huf").len() < (MIB + 20_000) as u64);
    dir.ok("huff -d --long < twice.huf | cmp - twice; huff cat --offset 2M twice.huf | cmp - twice 0 2M");
    dir.ok("tar -I 'huff --long' -cf t.tar.huf twice; tar -I 'huff --long' -xOf t.tar.huf | cmp - twice");
    assert!(dir.ok("huff list --json twice.huf").contains(&(2 * MIB + 24_690).to_string()));
    dir.fails("huff test --max-output 2M twice.huf", "--max-output");
}

#[test]
fn it_is_a_usage_error_where_it_cannot_work() {
    let dir = sandbox();
    for flags in ["--rsyncable", "--format hz"] {
        assert!(dir.ok(&format!("huff --long {flags} a 2>&1 || test $? = 2")).contains("--long"));
    }
    assert_eq!(dir.names(), "a twice");
}

#[test]
fn inspect_shows_the_matches_and_the_size_that_they_would_give() {
    let dir = sandbox();
    let report = dir.ok("huff --long twice; huff inspect twice.huf");
    assert!(report.contains("long: 1 match covers"), "{report}");
    let json: serde_json::Value =
        serde_json::from_str(&dir.ok("huff inspect --json twice")).unwrap();
    assert_eq!(json["long_size"], dir.metadata("twice.huf").len());
}

#[test]
fn salvage_names_the_frames_that_copy_from_a_damaged_one() {
    let dir = sandbox();
    let mut archive = {
        dir.ok("huff --long twice");
        dir.read("twice.huf")
    };
    archive[5000] ^= 1;
    dir.write("damaged.huf", archive);
    let messages = dir.ok("huff unzip --salvage damaged.huf 2>&1 || test $? = 1");
    assert!(
        messages.contains(
            "lost bytes 1048576 to 2097151, because their frame copies from a damaged one"
        ),
        "{messages}"
    );
}

#[test]
#[cfg(target_os = "linux")]
fn too_little_memory_is_an_error_that_says_how_much_is_needed_and_replaces_nothing() {
    let dir = sandbox();
    dir.ok("truncate -s 20M holes; huff --long holes; echo old > out; (ulimit -v 100000; huff -c --long twice > /dev/null)");
    for command in ["zip --long holes", "unzip holes.huf"] {
        dir.fails(&format!("ulimit -v 100000; huff {command} -f -o out"), "need 176 MiB");
        assert_eq!(dir.read("out"), b"old\n");
    }
}
