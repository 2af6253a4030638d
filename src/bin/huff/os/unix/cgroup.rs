//! The memory limit of Linux's control groups, in their versions 1 and 2.

use std::fs;
use std::path::Path;

/// The least limit of this process's group and of those around it, with `/proc` and the groups
/// mounted below `root`.
pub fn memory_limit(root: &Path) -> Option<u64> {
    // Names need not be UTF-8, and those that matter here are.
    let read = |path: &Path| Some(String::from_utf8_lossy(&fs::read(path).ok()?).into_owned());
    let groups = read(&root.join("proc/self/cgroup"))?;
    let mounts = read(&root.join("proc/self/mountinfo"))?;
    let limits = mounts.lines().filter_map(|line| {
        let (mount, system) = line.split_once(" - ")?;
        let (controller, files): (&str, &[&str]) = match Vec::from_iter(system.split(' '))[..] {
            // Above `memory.max` a process is killed, and above `memory.high` it is slowed to a
            // crawl.
            ["cgroup2", ..] => ("", &["memory.max", "memory.high"]),
            ["cgroup", _, options] if lists(options, "memory") => {
                ("memory", &["memory.limit_in_bytes"])
            }
            _ => return None,
        };
        let group = groups.lines().find_map(|line| {
            let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
            lists(controllers, controller).then_some(Path::new(group))
        })?;
        // A container may have only its own part of the tree mounted.
        let mut fields = mount.split(' ').skip(3).map(unescaped);
        let (top, point) = (fields.next()?, root.join(fields.next()?.trim_start_matches('/')));
        let below = group.strip_prefix(top).ok()?;
        let own = below
            .ancestors()
            .flat_map(|group| files.iter().map(move |file| group.join(file)))
            .filter_map(|file| read(&point.join(file)));
        // Version 1 also tells of the groups that cannot be seen.
        let stat = read(&point.join(below).join("memory.stat")).filter(|_| !controller.is_empty());
        let unseen = stat
            .iter()
            .flat_map(|stat| stat.lines())
            .filter_map(|line| Some(line.strip_prefix("hierarchical_memory_limit")?.to_owned()));
        own.chain(unseen).filter_map(|limit| limit.trim().parse().ok()).min()
    });
    limits.min()
}

fn lists(list: &str, name: &str) -> bool {
    list.split(',').any(|each| each == name)
}

/// A path from `mountinfo`.
fn unescaped(path: &str) -> String {
    path.replace(r"\040", " ").replace(r"\011", "\t").replace(r"\134", "\\")
}

#[cfg(test)]
mod tests {
    use super::*;

    /// With these lines for `cgroup` and `mountinfo`, and these files in `/sys/fs/cgroup`.
    fn limit(groups: &str, mounts: &str, files: &[(&str, &str)]) -> Option<u64> {
        let root = tempfile::tempdir().unwrap();
        let write = |path: String, text: &str| {
            let path = root.path().join(path);
            fs::create_dir_all(path.parent().unwrap())
                .and_then(|()| fs::write(path, text))
                .unwrap();
        };
        write("proc/self/cgroup".into(), groups);
        write("proc/self/mountinfo".into(), &format!("1 0 8:1 / / rw - ext4 /dev/a rw\n{mounts}"));
        files.iter().for_each(|(name, text)| write(format!("sys/fs/cgroup/{name}"), text));
        memory_limit(root.path())
    }

    const TWO: &str = "2 1 0:2 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw\n";

    #[test]
    fn in_version_2_the_least_of_the_enclosing_groups_counts() {
        let files = [
            ("a/memory.max", "500\n"),
            ("a/b/memory.max", "max\n"),
            ("a/b/c/memory.max", "900\n"),
            ("d/memory.max", "1\n"),
        ];
        assert_eq!(limit("0::/a/b/c\n", TWO, &files), Some(500));
        assert_eq!(limit("0::/\n", TWO, &[("memory.max", "70\n")]), Some(70));
        assert_eq!(limit("0::/\n", TWO, &files), None);
    }

    #[test]
    fn in_version_2_the_limit_that_only_slows_a_process_counts_too() {
        let files = [("a/memory.high", "400\n"), ("a/b/memory.max", "500\n")];
        assert_eq!(limit("0::/a/b\n", TWO, &files), Some(400));
        assert_eq!(limit("0::/a/b\n", TWO, &[("a/memory.high", "max\n"), files[1]]), Some(500));
    }

    #[test]
    fn in_version_1_a_container_sees_its_own_group_at_the_top() {
        let mounts = r"2 1 0:2 /box\0401 /sys/fs/cgroup/cpu rw - cgroup cgroup rw,cpu
3 1 0:3 /box\0401 /sys/fs/cgroup/memory rw - cgroup cgroup rw,blkio,memory";
        let groups = "5:cpu:/box 1/other\n4:blkio,memory:/box 1/job\n0::/\n";
        let files = [
            ("cpu/memory.limit_in_bytes", "1\n"),
            ("memory/job/memory.limit_in_bytes", "9223372036854771712\n"),
            ("memory/memory.limit_in_bytes", "300\n"),
            ("memory/job/memory.stat", "rss 5\nhierarchical_memory_limit 200\n"),
        ];
        assert_eq!(limit(groups, mounts, &files[..3]), Some(300));
        assert_eq!(limit(groups, mounts, &files), Some(200));
    }

    #[test]
    fn what_cannot_be_read_is_no_limit() {
        assert_eq!(limit("nonsense", TWO, &[("memory.max", "70")]), None);
        assert_eq!(limit("0::/", "2 - cgroup2", &[("memory.max", "70")]), None);
        assert_eq!(memory_limit(tempfile::tempdir().unwrap().path()), None);
    }
}
