//! `--rm` and `-f` never cost the last copy.

use std::fs::File;

use crate::sandbox::Sandbox;

#[test]
fn no_output_of_a_run_is_replaced_or_relied_on_by_another_input() {
    let dir = Sandbox::new();
    dir.ok("huff -o b.huf a; echo other | huff --format hz > b.hz; mkdir d; ln -s . same");
    dir.fails(
        "huff unzip -f --rm b.huf same/b.hz",
        "same/b.hz: left out, because same/b is the output of an earlier input",
    );
    dir.ok("cmp a b; huff -o d/c.huf a; huff -o d/c.hz a");
    dir.fails("huff unzip -r --rm d", "d/c.hz: left out");
    assert_eq!(dir.ok("ls b* d"), "b\nb.hz\n\nd:\nc\nc.hz\n");
    // Names that only look alike, and one input twice, are no conflict.
    dir.ok("echo upper > A; huff a A; huff -f a A a; huff -f --rm a A; huff cat a.huf | cmp - b");
}

#[test]
fn a_file_system_that_folds_names_costs_no_input() {
    let dir = Sandbox::new();
    let mount = "truncate -s 8M disk; mkfs.exfat disk; mkdir o; loop=$(losetup -f --show disk); \
        trap 'losetup -d $loop' EXIT; mount.exfat-fuse $loop o";
    if dir.can(mount, "root, exfatprogs and exfat-fuse") {
        let script = "mkdir -p s/Doc s/doc; for name in Makefile makefile Doc/x doc/x; do echo $name > s/$name; done; \
            huff zip -rfq --rm --output-dir o s || echo $?; huff zip -f --rm o/s/Makefile.huf -o o/s/MAKEFILE.HUF || echo $?; \
            huff cat -r o; cat s/makefile s/doc/x";
        let (_, out, errors) = dir.run(script);
        dir.ok("umount o");
        assert_eq!(out, "1\n1\nDoc/x\nMakefile\nmakefile\ndoc/x\n", "{errors}");
    }
}

#[test]
fn a_lock_that_the_caller_holds_does_not_stop_the_removal() {
    let dir = Sandbox::new();
    let file = File::open(dir.path("a")).unwrap();
    file.lock().unwrap();
    dir.ok("huff zip --rm a");
    assert_eq!(dir.names(), "a.huf");
}

#[test]
fn an_input_with_the_longest_possible_name_is_removed() {
    let dir = Sandbox::new();
    dir.ok(&format!("mv a {0}; huff zip --rm -o b.huf {0}", "é".repeat(127)));
    assert_eq!(dir.names(), "b.huf");
}

#[test]
fn each_new_folder_s_name_is_synced_once_before_an_input_goes() {
    let dir = Sandbox::new();
    if dir.can("strace -o log true", "strace") {
        dir.ok("mkdir -p d/sub; cp a d/sub/x; cp a d/sub/y; strace -fy -o log -e fsync,unlinkat huff zip -r -T1 --rm --output-dir n/o d");
        let log = String::from_utf8(dir.read("log")).unwrap();
        let (before, after) = log.split_once("unlinkat").unwrap();
        let root = dir.path(".").canonicalize().unwrap();
        for folder in ["", "/n", "/n/o", "/n/o/d"] {
            let synced = format!("<{}{folder}>)", root.display());
            assert_eq!(
                (before.matches(&synced).count(), after.contains(&synced)),
                (1, false),
                "{folder}: {log}"
            );
        }
    }
}

#[test]
fn each_output_is_synced_and_then_its_folder_before_its_input_goes_and_they_share_the_folder_s() {
    let dir = Sandbox::new();
    if !dir.can("strace -o log true", "strace") {
        return;
    }
    dir.ok("mkdir -p d/x d/y; for i in $(seq 50); do echo $i > d/x/$i; echo $i > d/y/$i; done");
    dir.ok("ulimit -n 1024; strace -y -o log -e fsync,fdatasync,syncfs,renameat2,unlinkat huff zip -r -T1 --rm d");
    let log = String::from_utf8(dir.read("log")).unwrap();
    // The outputs that have their names, by whether their folder has been synced since.
    let (mut unsynced, mut synced) = (Vec::<(&str, &str)>::new(), Vec::new());
    let (mut syncs, mut removed, mut is_draft_synced) = (0, 0, false);
    for line in log.lines().filter(|line| line.ends_with("= 0")) {
        let path = line.split(['<', '>']).nth(1).unwrap();
        let name = line.rsplit('"').nth(1).unwrap_or_default();
        if line.starts_with("renameat2") {
            if let Some(input) = name.strip_suffix(".huf") {
                assert!(std::mem::take(&mut is_draft_synced), "{line}");
                unsynced.push((path, input));
            }
        } else if line.starts_with("unlinkat") {
            assert!(synced.contains(&(path, name.rsplit('-').next().unwrap())), "{line}");
            removed += 1;
        } else {
            is_draft_synced = !path.ends_with(['x', 'y']) || path.contains(".huff");
            synced.extend(unsynced.extract_if(.., |(folder, _)| *folder == path));
            syncs += 1;
        }
    }
    assert!(removed == 100 && syncs <= 105, "{removed} removed after {syncs} syncs");
}

#[test]
fn an_input_that_waits_for_its_removal_is_in_nobody_s_way() {
    let dir = Sandbox::new();
    for threads in ["-T1", "-T3"] {
        // An output takes the name of the input before, an input is the output before, and two are links.
        dir.ok(&format!(
            "rm -f p* q* r*; echo 1 > p.huf; echo 2 > p; echo 3 > q; echo 4 > r; ln r r2
            huff zip {threads} -f --rm p.huf p q r r2; huff unzip {threads} --rm p.huf p.huf.huf
            huff cat q.huf r.huf r2.huf | cat p.huf p - | xargs | grep -qx '1 2 3 4 4'"
        ));
        assert_eq!(dir.names(), "a p p.huf q.huf r.huf r2.huf");
    }
}
