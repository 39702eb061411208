//! How much memory the system lets this process use.

use std::fs::read_to_string;
use std::path::Path;

/// Half of what the process may use: the least of physical memory, its `ulimit`, and the limits of its control groups.
pub(crate) fn default_limit() -> usize {
    let mut usable = toy_engine::usable_memory();
    if let Ok(memberships) = read_to_string("/proc/self/cgroup") {
        usable = usable.min(control_group_limit(&memberships, Path::new("/sys/fs/cgroup")));
    }
    usable / 2
}

/// The least limit of the process's own groups and their ancestors.
///
/// A membership reads `0::/path` in version 2 of control groups, and `4:memory:/path` in version 1.
fn control_group_limit(memberships: &str, mount: &Path) -> usize {
    let mut least = usize::MAX;
    for membership in memberships.lines() {
        let mut fields = membership.splitn(3, ':').skip(1);
        let (Some(controllers), Some(own_group)) = (fields.next(), fields.next()) else { continue };
        let (root, file) = if controllers.is_empty() {
            (mount.to_owned(), "memory.max")
        } else if controllers.split(',').any(|controller| controller == "memory") {
            (mount.join("memory"), "memory.limit_in_bytes")
        } else {
            continue;
        };
        for group in Path::new(own_group.trim_start_matches('/')).ancestors() {
            // A container hides some groups, and a group without a limit says `max`.
            if let Ok(text) = read_to_string(root.join(group).join(file))
                && let Ok(limit) = text.trim().parse()
            {
                least = least.min(limit);
            }
        }
    }
    least
}

#[cfg(test)]
mod tests {
    use super::control_group_limit;

    #[test]
    fn the_least_limit_on_the_way_to_the_root_counts() {
        let mount = tempfile::tempdir().unwrap();
        for (file, limit) in [
            ("memory/memory.limit_in_bytes", "9000\n"),
            ("memory/slurm/job/memory.limit_in_bytes", "500\n"),
            ("memory/slurm/job/step/memory.limit_in_bytes", "700\n"),
            ("memory/other/memory.limit_in_bytes", "1\n"),
            ("user/memory.max", "300\n"),
            ("user/shell/memory.max", "max\n"),
        ] {
            let path = mount.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, limit).unwrap();
        }
        let limit = |memberships| control_group_limit(memberships, mount.path());
        assert_eq!(limit("5:cpu:/other\n4:memory:/slurm/job/step\n0::/\n"), 500);
        assert_eq!(limit("4:blkio,memory:/hidden/by/a/container\n"), 9000);
        assert_eq!(limit("0::/user/shell\n"), 300);
        assert_eq!(limit("0::/\n"), usize::MAX);
    }
}
