//! The files of the corpus, which lies outside the repository in the folder that `LOD3_CORPUS` names.
//!
//! `tests/corpus-files.txt` lists them. A listed file that is missing fails the test that asks for it, and a file
//! that is not listed is never read, so the corpus may grow without changing what the tests do.

use std::path::{Path, PathBuf};
use std::process::Command;

const LIST: &str = include_str!("../../corpus-files.txt");

/// Finds a listed file, such as `buildings/duplex.ifc.xz`.
pub fn path(name: &str) -> PathBuf {
    assert!(LIST.lines().any(|line| line == name), "tests/corpus-files.txt does not list {name}");
    let corpus = std::env::var_os("LOD3_CORPUS").unwrap_or_default();
    assert!(!corpus.is_empty(), "this test needs {name}: set LOD3_CORPUS to the folder of the corpus");
    let path = Path::new(&corpus).join(name);
    assert!(path.is_file(), "{} is missing", path.display());
    path
}

/// Reads a listed file, and unpacks it if it is compressed with xz.
pub fn file(name: &str) -> Vec<u8> {
    let output = Command::new("xz").args(["--decompress", "--stdout", "--force"]).arg(path(name)).output().unwrap();
    assert!(output.status.success(), "cannot unpack {name}: {}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

/// Reads a listed file of text.
pub fn text(name: &str) -> String {
    String::from_utf8(file(name)).unwrap()
}

/// Reads the listed files of a folder whose names contain `pattern`, and returns each with its name in the folder.
pub fn files(folder: &str, pattern: &str) -> Vec<(String, Vec<u8>)> {
    let mut files = Vec::new();
    for line in LIST.lines() {
        if let Some(name) = line.strip_prefix(&format!("{folder}/"))
            && name.contains(pattern)
        {
            files.push((name.to_owned(), file(line)));
        }
    }
    assert!(!files.is_empty(), "tests/corpus-files.txt lists no {pattern} file in {folder}");
    files
}
