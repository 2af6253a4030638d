//! The completion scripts, in the real shells.

use std::io::Write;

use crate::sandbox::Sandbox;
use crate::terminal::Terminal;

/// What is typed before Tab, and the line that must result.
const CASES: [(&str, &str); 15] = [
    ("huff unz", "huff unzip"),
    ("huff rep", "huff report.txt"),
    ("huff zip rep", "huff zip report.txt"),
    ("huff unzip -f a rep", "huff unzip -f a report.txt"),
    ("huff e a rep", "huff e a report.txt"),
    ("huff inspect rep", "huff inspect report.txt"),
    ("huff -dc a rep", "huff -dc a report.txt"),
    ("huff zip -o rep", "huff zip -o report.txt"),
    ("huff -o two", r"huff -o two\ words"),
    ("huff -fo out", "huff -fo outputs/"),
    ("huff zip --output-dir ou", "huff zip --output-dir outputs/"),
    ("huff zip --format cl", "huff zip --format classic"),
    ("huff zip --format=cl", "huff zip --format=classic"),
    ("huff cat --off", "huff cat --offset"),
    ("huff completions zs", "huff completions zsh"),
];

/// Types each case into an interactive `shell`, whose prompt is `ready>` once `setup` has run.
fn check_interactively(shell: &str, setup: &str) {
    let dir = sandbox();
    if !dir.can(&format!("{shell} -c true"), shell) {
        return;
    }
    let mut terminal = Terminal::new(100);
    let mut child = terminal.spawn(&mut dir.command(&format!("exec {shell} -i")), true);
    writeln!(terminal.keyboard, "PS1=rea''dy'>'; {setup}").unwrap();
    for (typed, _) in CASES {
        terminal.read_until("ready>");
        // After Tab, Ctrl-A and Ctrl-E turn the line into a command that appends it to a file.
        write!(terminal.keyboard, "{typed}\t\x01echo '\x05 ' >> lines\r").unwrap();
        terminal.read_until("\n");
    }
    terminal.read_until("ready>");
    write!(terminal.keyboard, "exit\r").unwrap();
    child.wait().unwrap();
    let lines = String::from_utf8(dir.read("lines")).unwrap();
    // zsh takes back a slash that it added when a space is typed, and adds = to a flag with a value.
    let trimmed = |line: &str| line.trim_end_matches([' ', '/', '=']).to_owned();
    assert_eq!(Vec::from_iter(lines.lines().map(trimmed)), CASES.map(|(_, line)| trimmed(line)));
}

fn sandbox() -> Sandbox {
    let dir = Sandbox::new();
    dir.ok("touch report.txt 'two words'; mkdir outputs");
    dir
}

#[test]
fn bash_completes_commands_flags_and_files() {
    check_interactively("bash --norc", "source <(huff completions bash); HISTFILE=");
}

#[test]
fn zsh_completes_commands_flags_and_files_from_its_function_path() {
    let setup = "mkdir .f; huff completions zsh > .f/_huff; fpath=($PWD/.f $fpath)";
    check_interactively("zsh -f", &format!("bindkey -e; {setup}; autoload compinit; compinit -uD"));
}

#[test]
fn zsh_does_the_same_when_the_script_is_sourced() {
    let setup = "bindkey -e; autoload compinit; compinit -uD; source <(huff completions zsh)";
    check_interactively("zsh -f", setup);
}

#[test]
fn fish_completes_commands_flags_and_files() {
    let dir = sandbox();
    if dir.can("HOME=$PWD fish -c true", "fish") {
        for (typed, line) in CASES {
            let script = format!("huff completions fish | source; complete -C \"{typed}\"");
            let offers = dir.ok(&format!("HOME=$PWD fish -c '{script}'"));
            let expected = line[typed.rfind(' ').unwrap() + 1..].replace('\\', "");
            assert!(offers.lines().any(|offer| offer.starts_with(&expected)), "{typed}: {offers}");
        }
    }
}
