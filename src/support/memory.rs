//! The memory that Linux will still grant this process.

use std::path::{Path, PathBuf};

/// A version of control groups: the type of its file system, the file with a group's limit, and the
/// line of `memory.stat` with what the group holds and cannot give back.
const VERSIONS: [[&str; 3]; 2] =
    [["cgroup2", "memory.max", "anon"], ["cgroup", "memory.limit_in_bytes", "total_rss"]];

/// Bytes of memory and swap that are free, within the limits of every control group that the
/// process lies in, such as a container's or a Slurm job's. Infinite on other systems.
pub(crate) fn available() -> f64 {
    available_by(|path| std::fs::read_to_string(path).unwrap_or_default())
}

fn available_by(read: impl Fn(&Path) -> String) -> f64 {
    let info = read(Path::new("/proc/meminfo"));
    let system = figure(&info, "MemAvailable:");
    let system = system.map(|free| 1024.0 * (free + figure(&info, "SwapFree:").unwrap_or(0.0)));
    let mut least = system.unwrap_or(f64::INFINITY);

    let [mounts, groups] =
        ["/proc/self/mountinfo", "/proc/self/cgroup"].map(|path| read(Path::new(path)));
    for [kind, limit, held] in VERSIONS {
        for folder in enclosing_groups(&mounts, &groups, kind).unwrap_or_default() {
            if let Ok(limit) = read(&folder.join(limit)).trim().parse::<f64>() {
                let held = figure(&read(&folder.join("memory.stat")), held).unwrap_or(0.0);
                least = least.min((limit - held).max(0.0));
            }
        }
    }
    least
}

/// The number after `name` on the line that starts with it.
fn figure(text: &str, name: &str) -> Option<f64> {
    text.lines().find_map(|line| {
        let mut words = line.split_whitespace();
        (words.next()? == name).then(|| words.next()?.parse().ok())?
    })
}

/// The folders of the process's own group of one `kind`, and of all those above it.
fn enclosing_groups(mounts: &str, groups: &str, kind: &str) -> Option<Vec<PathBuf>> {
    let is_unified = kind == "cgroup2";
    let has_memory = |controllers: &str| controllers.split(',').any(|name| name == "memory");
    let group = groups.lines().find_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        (if is_unified { controllers.is_empty() } else { has_memory(controllers) }).then_some(group)
    })?;
    let (root, mount) = mounts.lines().find_map(|line| {
        let (place, system) = line.split_once(" - ")?;
        let mut place = place.split(' ').skip(3);
        let mut system = system.split(' ');
        let is_ours = system.next()? == kind && (is_unified || has_memory(system.nth(1)?));
        is_ours.then_some((place.next()?, place.next()?))
    })?;

    // A container mounts only its own part of the tree.
    let within = Path::new(group).strip_prefix(root).unwrap_or(Path::new(""));
    Some(within.ancestors().map(|group| Path::new(mount).join(group)).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn available_with(files: &[(&str, &str)]) -> f64 {
        let free = [("/proc/meminfo", "MemAvailable: 8 kB\nSwapFree: 1 kB")];
        available_by(|path| {
            let found = files.iter().chain(&free).find(|file| Path::new(file.0) == path);
            found.map_or("", |file| file.1).into()
        })
    }

    #[test]
    fn the_tightest_enclosing_group_sets_the_limit() {
        assert_eq!(available_with(&[]), 9216.0);
        let unified = [
            ("/proc/self/mountinfo", "35 24 0:30 / /cg rw shared:9 - cgroup2 cgroup2 rw"),
            ("/proc/self/cgroup", "0::/slurm/job_7/step_0"),
            ("/cg/slurm/job_7/step_0/memory.max", "max\n"),
            ("/cg/slurm/job_7/memory.max", "5000\n"),
            ("/cg/slurm/job_7/memory.stat", "anon_thp 7\nanon 1000\nfile 3000"),
            ("/cg/slurm/memory.max", "7000\n"),
        ];
        assert_eq!(available_with(&unified), 4000.0);
        let first_version = [
            (
                "/proc/self/mountinfo",
                "1 1 0:1 / /cg/cpu rw - cgroup cgroup rw,cpu\n2 1 0:2 /box /cg/memory rw - cgroup cgroup rw,memory",
            ),
            ("/proc/self/cgroup", "3:cpu:/\n2:memory:/box/job_7/task_0"),
            ("/cg/memory/job_7/task_0/memory.limit_in_bytes", "9223372036854771712\n"),
            ("/cg/memory/job_7/memory.limit_in_bytes", "3000\n"),
        ];
        assert_eq!(available_with(&first_version), 3000.0);
    }
}
