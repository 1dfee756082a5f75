//! What Linux tells about the server's processes.

/// Lists the ids of the processes that a backend has forked.
pub fn children(backend: i32) -> Vec<String> {
    let has_parent = |process: &String| {
        std::fs::read_to_string(format!("/proc/{process}/status"))
            .is_ok_and(|status| status.contains(&format!("\nPPid:\t{backend}\n")))
    };
    std::fs::read_dir("/proc")
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .filter(has_parent)
        .collect()
}

/// Returns the kilobytes of resident memory that a process shares with no other.
pub fn private_memory(process: i32) -> i64 {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).unwrap();
    status.split_once("RssAnon:").unwrap().1.split_whitespace().next().unwrap().parse().unwrap()
}
