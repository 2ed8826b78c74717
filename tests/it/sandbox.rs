//! A folder of its own for each test, and the executable run inside it.

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

use serde_json::Value;

use crate::builder::Bytes;

pub(crate) const EXECUTABLE: &str = env!("CARGO_BIN_EXE_zipfix");

pub(crate) struct Sandbox(tempfile::TempDir);

#[derive(Debug)]
pub(crate) struct Run {
    /// `None` after a signal.
    pub(crate) code: Option<i32>,
    pub(crate) out: String,
    pub(crate) err: String,
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert!(!err.contains("panicked"), "{err}");
        Self { code: output.status.code(), out, err }
    }
}

impl Run {
    #[track_caller]
    pub(crate) fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "\n{}{}", self.out, self.err);
        self
    }

    #[track_caller]
    pub(crate) fn prints(self, text: &str) -> Self {
        assert!(self.out.contains(text), "no `{text}` in:\n{}", self.out);
        self
    }

    /// Exit code 2, with `text` on stderr.
    #[track_caller]
    pub(crate) fn refuses(self, text: &str) -> Self {
        assert!(self.err.contains(text), "no `{text}` in:\n{}{}", self.out, self.err);
        self.exits(2)
    }

    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|error| panic!("{error}:\n{}{}", self.out, self.err))
    }

    /// The findings of every archive in a JSON report.
    pub(crate) fn findings(&self) -> Vec<Value> {
        items(&self.json()["archives"]).iter().flat_map(|archive| items(&archive["findings"]).to_vec()).collect()
    }

    /// Their rule ids, sorted and each once.
    pub(crate) fn rules(&self) -> Vec<String> {
        let mut rules = strings(&self.findings().into(), "rule");
        rules.sort();
        rules.dedup();
        rules
    }
}

#[track_caller]
pub(crate) fn items(array: &Value) -> &[Value] {
    array.as_array().unwrap()
}

/// One member of each object in an array.
#[track_caller]
pub(crate) fn strings(array: &Value, member: &str) -> Vec<String> {
    items(array).iter().map(|item| item[member].as_str().unwrap().to_owned()).collect()
}

/// Compares archives, and shows them legibly if they differ.
#[track_caller]
pub(crate) fn assert_same(found: &[u8], expected: &[u8]) {
    let at = found.iter().zip(expected).take_while(|(a, b)| a == b).count();
    let around = |bytes: &[u8]| bytes[at.saturating_sub(40)..bytes.len().min(at + 80)].escape_ascii().to_string();
    assert!(found == expected, "from byte {at}:\n   found {}\nexpected {}", around(found), around(expected));
}

impl Sandbox {
    pub(crate) fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub(crate) fn with(name: &str, content: impl Bytes) -> Self {
        let sandbox = Self::new();
        sandbox.write(name, content);
        sandbox
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, content: impl Bytes) -> &Self {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content.bytes()).unwrap();
        self
    }

    pub(crate) fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub(crate) fn listing(&self) -> Vec<String> {
        let mut names: Vec<_> =
            fs::read_dir(self.0.path()).unwrap().map(|item| item.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub(crate) fn program(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        for name in ["SOURCE_DATE_EPOCH", "RUST_LOG", "NO_COLOR", "CLICOLOR_FORCE"] {
            command.env_remove(name);
        }
        command
    }

    /// `arguments` are split at spaces.
    pub(crate) fn command(&self, arguments: &str) -> Command {
        let mut command = self.program(EXECUTABLE);
        command.args(arguments.split_whitespace());
        command
    }

    pub(crate) fn run(&self, arguments: &str) -> Run {
        self.command(arguments).output().unwrap().into()
    }

    /// Runs a shell line, in which `$0` is the executable.
    #[cfg(unix)]
    pub(crate) fn shell(&self, line: &str) -> Run {
        self.program("sh").args(["-c", line, EXECUTABLE]).output().unwrap().into()
    }
}

pub(crate) fn check(archive: impl Bytes, flags: &str) -> Run {
    Sandbox::with("in.zip", archive).run(&format!("check --format json {flags} in.zip"))
}

/// What `normalize` writes, which must pass `check` and come out of a second run unchanged.
#[track_caller]
pub(crate) fn normalized(archive: impl Bytes, flags: &str) -> Vec<u8> {
    let sandbox = Sandbox::with("in.zip", archive);
    sandbox.run(&format!("normalize {flags} in.zip out.zip")).exits(0);
    sandbox.run(&format!("normalize {flags} --dry-run out.zip")).exits(0);
    sandbox.read("out.zip")
}

/// Holds `normalize` to refusing with `text`, and to writing nothing.
#[track_caller]
pub(crate) fn assert_refused(archive: impl Bytes, flags: &str, text: &str) {
    let sandbox = Sandbox::with("in.zip", archive);
    sandbox.run(&format!("normalize {flags} in.zip out.zip")).refuses(text);
    sandbox.run(&format!("normalize {flags} --dry-run in.zip")).refuses(text);
    assert_eq!(sandbox.listing(), ["in.zip"]);
}
