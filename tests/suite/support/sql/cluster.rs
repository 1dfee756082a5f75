//! Further servers, for tests that crash one or need several.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};

use super::Session;

/// A private cluster for one test. The script that runs it stops it when its standard input is closed.
pub struct Cluster {
    script: Child,
    lines: Box<dyn Iterator<Item = String> + Send>,
    pub host: String,
}

impl Cluster {
    pub fn new() -> Self {
        let serve = r#"echo "$PGHOST"; while read -r options; do "$0" "$options"; echo restarted; done"#;
        let scripts = concat!(env!("CARGO_MANIFEST_DIR"), "/scripts");
        let mut script = Command::new(format!("{scripts}/with-cluster"));
        let mut script = script
            .args(["sh", "-c", serve, &format!("{scripts}/crash-cluster")])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut lines = Box::new(BufReader::new(script.stdout.take().unwrap()).lines().map(Result::unwrap));
        Self { host: lines.next().unwrap(), script, lines }
    }

    pub fn connect(&self) -> Session {
        Session::connect_to(&self.host, "postgres")
    }

    /// Shuts the server down without a checkpoint, and starts it again with these command-line options.
    pub fn crash(&mut self, options: &str) {
        writeln!(self.script.stdin.as_ref().unwrap(), "{options}").unwrap();
        assert_eq!(self.lines.next().unwrap(), "restarted");
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        self.script.wait().unwrap();
    }
}
