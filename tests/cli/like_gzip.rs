//! gzip's flags and names.

use crate::sandbox::Sandbox;
use crate::support::data;

#[test]
fn gzip_s_forms_do_what_the_commands_do() {
    let dir = Sandbox::new();
    dir.ok("cp a b; huff a b; huff zip -c a | cmp - a.huf; rm b; huff -d b.huf; cmp a b");
    assert_eq!(dir.names(), "a a.huf b b.huf");
    for flags in
        ["-dc", "-cd", "--decompress --stdout", "--uncompress -c", "-dkc9n", "-d --no-name -o -"]
    {
        dir.ok(&format!("huff {flags} a.huf | cmp - a"));
    }
    dir.ok("huff -c a | cmp - a.huf; huff -9n < a | cmp - <(huff zip -c --best a); huff - - < a | cmp - a.huf");
    assert_eq!(
        dir.ok("huff -t a.huf; huff --test -d < a.huf; huff -l a.huf; huff --list --json a.huf"),
        dir.ok("huff list a.huf; huff list --json a.huf")
    );
    dir.fails("huff -t a", "a: not a huff archive");
    dir.fails("huff missing", "missing: No such file");
    assert_eq!(
        dir.ok("mkdir d; mv b d; huff -r --rm d; huff -tr d; ls d; huff -dr --rm d; ls d"),
        "b.huf\nb\n"
    );
}

#[test]
fn the_last_level_counts() {
    let dir = Sandbox::new();
    dir.write("log", data::log(100_000));
    let size = |flags: &str| {
        dir.ok(&format!("huff {flags} < log | wc -c")).trim().parse::<usize>().unwrap()
    };
    let [fast, default, best] = ["--fast", "", "--best"].map(size);
    assert!(fast > default && default > best);
    assert_eq!(
        ["-1", "-3", "-4", "-6", "-7", "-9"].map(size),
        [fast, fast, default, default, best, best]
    );
    assert_eq!(
        ["-9 -1", "--fast -6", "-19", "zip -9 -2 -9", "zip --best --fast"].map(size),
        [fast, default, best, best, fast]
    );
    dir.ok("huff -9 -1 --format hz < a | huff -d -3 | cmp - a");
}

#[test]
fn a_word_near_a_command_is_a_mistake_unless_it_is_a_file() {
    let dir = Sandbox::new();
    for (line, hint) in [
        ("zpi a", "huff zip?"),
        ("unzp a", "huff unzip?"),
        ("-f Test a", "huff test?"),
        ("-9 zip a", "before its options"),
    ] {
        let (code, _, stderr) = dir.run(&format!("huff {line}"));
        assert!(code == Some(2) && stderr.contains(hint), "{stderr}");
    }
    assert_eq!(dir.names(), "a");
    dir.ok("cp a zpi; cp a zip; huff zpi; huff -- zip; huff -t zpi.huf zip.huf");
}

#[test]
fn a_suffix_works_both_ways() {
    let dir = Sandbox::new();
    dir.ok("mkdir d; cp a d/x; cp a d/y; huff -S _z --rm d/x; huff zip --suffix _z -r --rm d; huff test -rS _z d");
    assert_eq!(dir.ok("huff -l -r -S _z d | grep -c _z; ls d"), "2\nx_z\ny_z\n");
    dir.fails("huff -d d/x_z", "-c or -S");
    dir.fails("huff -S _z d/x_z", "already has the suffix _z");
    assert_eq!(dir.ok("huff -o d/z.huf a; huff -dr -S _z --rm d; cmp a d/x; ls d"), "x\ny\nz\n");
    dir.ok("huff -S .rol a; huff -dc a.rol | cmp - a");
}

#[test]
fn only_what_is_nobody_s_archive_passes_through() {
    let dir = Sandbox::new();
    dir.ok("huff a; touch empty; huff -dcf a empty a.huf | cmp - <(cat a a); cat a | huff cat --pass-through | cmp - a");
    for line in ["huff cat -f a", "huff -dc a", "cat a | huff -d", "huff unzip -cf a"] {
        dir.fails(line, "; --pass-through copies it as it is");
    }
    for line in
        ["huff -t a", "huff -d -o b a", "huff cat --offset 1 a", "cp a b.huf; huff cat b.huf"]
    {
        let (code, _, stderr) = dir.run(line);
        assert!(code == Some(1) && !stderr.contains("--pass-through"), "{stderr}");
    }
    for (make, cause) in [
        ("head -c 999 a.huf", "truncated"),
        ("head -c 2 a.huf", "truncated"),
        ("{ printf X; tail -c +2 a.huf; }", "not a huff archive"),
        ("printf '\\x1f\\x8b\\x08'", "gzip"),
    ] {
        dir.fails(&format!("{make} > x; huff -dcf x"), cause);
    }
    dir.fails("cp a plain.huf; huff -dcf plain.huf", "not a huff archive");
}

#[test]
fn other_names_are_other_commands() {
    let dir = Sandbox::new();
    dir.ok("ln -s $(command -v huff) unhuff; ln -s unhuff huffcat; huff -o zip.huf a; ./unhuff < zip.huf | cmp - a");
    dir.ok("./huffcat zip.huf | cmp - a; ./unhuff zip.huf; cmp a zip; ./unhuff --version");
}

#[test]
fn gzip_s_flags_and_its_passing_through_work_under_every_name() {
    let dir = Sandbox::new();
    dir.ok("ln -s $(command -v huff) unhuff; ln -s unhuff huffcat; huff a");
    for line in ["huff -dcf", "huff -df", "./huffcat -f", "./unhuff -f", "./unhuff -dcf -"] {
        dir.ok(&format!("cat a | {line} | cmp - a; {line} < a.huf | cmp - a"));
    }
    for line in ["./huffcat -f a", "./unhuff -cf a", "./huffcat -d a.huf", "./huffcat -cdk9 a.huf"]
    {
        dir.ok(&format!("{line} | cmp - a"));
    }
    assert_eq!(
        dir.ok("./unhuff -t a.huf; ./huffcat -t a.huf; ./unhuff -l a.huf"),
        dir.ok("huff list a.huf")
    );
    assert_eq!(dir.ok("./huffcat -f --offset 3 --length 5 a.huf | wc -c").trim(), "5");
    dir.fails("./unhuff -t a", "not a huff archive");
    dir.fails("./unhuff -f -o b a", "not a huff archive");
    assert_eq!(dir.run("./unhuff --nonsense a.huf").0, Some(2));
    assert_eq!(dir.names(), "a a.huf huffcat unhuff");
}

#[test]
fn rsyncable_goes_both_ways_as_tar_passes_it() {
    let dir = Sandbox::with_big();
    dir.ok("huff --rsyncable -T3 big; huff zip --rsyncable -T1 < big | cmp - big.huf");
    dir.ok("huff --rsyncable -dc big.huf | cmp - big; huff -c big > usual; ! cmp -s usual big.huf");
    assert_eq!(dir.run("huff --rsyncable --format hz a").0, Some(2));
}

#[test]
fn help_wraps_between_words_at_the_terminal_s_width() {
    for command in ["", "zip", "unzip", "cat", "inspect"] {
        let help = Sandbox::new().ok(&format!("COLUMNS=80 huff {command} --help"));
        assert!(help.lines().all(|line| line.chars().count() <= 80), "{help}");
    }
}
