//! The memory limits of the process's control group and of its ancestors, in both versions of Linux's interface.

use super::limit::{Limit, figure, read_text};
use std::path::{Component, Path, PathBuf};

/// What one version calls things.
struct Interface {
    file_system: &'static str,
    /// How a hierarchy is known, in `/proc/self/cgroup` and in its mount's options. Version 2 has only one.
    controller: Option<&'static str>,
    limit_files: &'static [&'static str],
    usage_file: &'static str,
    /// The entries of `memory.stat` that count cached files, which the kernel drops before it kills.
    cache_entries: [&'static str; 2],
}

const INTERFACES: [Interface; 2] = [
    Interface {
        file_system: "cgroup",
        controller: Some("memory"),
        limit_files: &["memory.limit_in_bytes"],
        usage_file: "memory.usage_in_bytes",
        cache_entries: ["total_active_file", "total_inactive_file"],
    },
    Interface {
        file_system: "cgroup2",
        controller: None,
        // Past `memory.high` a process is not killed, but it is slowed almost to a halt.
        limit_files: &["memory.max", "memory.high"],
        usage_file: "memory.current",
        cache_entries: ["active_file", "inactive_file"],
    },
];

/// One for each group that has a limit. Without readable files there are none.
pub fn memory_limits() -> Vec<Limit> {
    let memberships = read_text("/proc/self/cgroup");
    let mounts = read_text("/proc/self/mountinfo");
    let mut limits = Vec::new();
    for interface in &INTERFACES {
        let Some(group) = memberships.lines().find_map(|line| interface.group(line)) else { continue };
        for (mount_point, below) in mounts.lines().filter_map(|line| interface.locate(group, line)) {
            limits.extend(below.ancestors().filter_map(|group| interface.limit(&mount_point.join(group))));
        }
    }
    limits
}

impl Interface {
    /// The process's group, if this line of `/proc/self/cgroup` is about the hierarchy that controls memory.
    fn group<'a>(&self, line: &'a str) -> Option<&'a Path> {
        let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
        lists(controllers, self.controller.unwrap_or("")).then_some(Path::new(path))
    }

    /// The mount point and the group's path below it, if this line of `/proc/self/mountinfo` shows the group.
    /// A container's mount shows only a part of the hierarchy.
    fn locate<'a>(&self, group: &'a Path, line: &str) -> Option<(PathBuf, &'a Path)> {
        let (mount, source) = line.split_once(" - ")?;
        let mut source = source.split(' ');
        let file_system = source.next()?;
        let options = source.nth(1)?;
        if file_system != self.file_system || self.controller.is_some_and(|controller| !lists(options, controller)) {
            return None;
        }
        let mut paths = mount.split(' ').skip(3).map(unescape);
        let root = paths.next()?;
        let mount_point = paths.next()?;
        let below = group.strip_prefix(root).ok()?;
        // A group outside the process's cgroup namespace has a path that starts with `..`.
        below.components().all(|part| part != Component::ParentDir).then_some((mount_point, below))
    }

    fn limit(&self, folder: &Path) -> Option<Limit> {
        // Where there is no limit, version 2 has the word `max`, and version 1 a huge number.
        let number = |file: &str| read_text(folder.join(file)).trim().parse::<u64>().ok();
        let own = self.limit_files.iter().filter_map(|file| number(file)).min()?;
        let statistics = read_text(folder.join("memory.stat"));
        // Version 1 also tells the limit of ancestors that a container cannot see.
        let size = figure(&statistics, "hierarchical_memory_limit").map_or(own, |inherited| inherited.min(own));
        let cached: u64 = self.cache_entries.iter().filter_map(|entry| figure(&statistics, entry)).sum();
        Some(Limit { size, used: number(self.usage_file).unwrap_or(0).saturating_sub(cached) })
    }
}

fn lists(names: &str, wanted: &str) -> bool {
    names.split(',').any(|name| name == wanted)
}

/// Undoes the octal escapes of a path in `/proc/self/mountinfo`.
fn unescape(field: &str) -> PathBuf {
    field.replace("\\040", " ").replace("\\011", "\t").replace("\\012", "\n").replace("\\134", "\\").into()
}
