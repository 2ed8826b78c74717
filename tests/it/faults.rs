//! Signals, full disks and other things that go wrong around a run.
#![cfg(unix)]

use std::fs::{self, File};
use std::io::Write;
use std::process::Child;

use crate::builder::{archive, file};
use crate::pieces::*;
use crate::sandbox::{Run, Sandbox};

/// Has enough entries for a test to catch the run with its temporary file in place.
fn slow() -> Vec<u8> {
    archive((0..30_000).map(|index| file(index.to_string()).stored().extra(unix1())))
}

fn signal(sandbox: &Sandbox, child: &Child, name: &str) {
    sandbox.shell(&format!("kill -s {name} {}", child.id()));
}

fn has_temporary_file(sandbox: &Sandbox) -> bool {
    sandbox.listing().iter().any(|name| name.starts_with(".zipfix-"))
}

/// A rewrite of a.zip in place, stopped while its temporary file exists. It starts again if it was too quick.
fn caught_in_mid_write(archive: &[u8]) -> (Sandbox, Child) {
    for _ in 0..100 {
        let sandbox = Sandbox::with("a.zip", archive);
        let mut child = sandbox.command("normalize --convert-unix1 --in-place a.zip").spawn().unwrap();
        while child.try_wait().unwrap().is_none() && !has_temporary_file(&sandbox) {
            std::thread::yield_now();
        }
        signal(&sandbox, &child, "STOP");
        if has_temporary_file(&sandbox) {
            return (sandbox, child);
        }
        signal(&sandbox, &child, "CONT");
        child.wait().unwrap();
    }
    panic!("the run was never caught");
}

fn resume(sandbox: &Sandbox, child: Child) -> Run {
    signal(sandbox, &child, "CONT");
    child.wait_with_output().unwrap().into()
}

#[test]
fn after_a_signal_the_target_is_whole_and_only_kill_leaves_a_file() {
    let old = slow();
    for name in ["INT", "TERM", "KILL"] {
        let (sandbox, child) = caught_in_mid_write(&old);
        signal(&sandbox, &child, name);
        let run = resume(&sandbox, child);
        // The rename may win the race against the handler.
        assert!(
            run.code.is_none() && sandbox.read("a.zip") == old
                || sandbox.run("check --fail-on note a.zip").code == Some(0)
        );
        assert_eq!(has_temporary_file(&sandbox), name == "KILL");
    }
}

#[test]
fn an_input_that_changes_under_the_run_is_not_replaced() {
    type Change = fn(&mut File);
    let changes: [Change; 2] = [|file| file.set_len(1000).unwrap(), |file| file.write_all(b"more").unwrap()];
    for change in changes {
        let (sandbox, child) = caught_in_mid_write(&slow());
        change(&mut File::options().append(true).open(sandbox.path("a.zip")).unwrap());
        let changed = sandbox.read("a.zip");
        resume(&sandbox, child).refuses("changed while it was read");
        assert!(sandbox.read("a.zip") == changed && sandbox.listing() == ["a.zip"]);
    }
}

#[test]
fn a_failed_write_leaves_the_old_file_and_no_other() {
    let old = archive([subject().stored().data(noise(300_000)).extra(unix1())]);
    let sandbox = Sandbox::with("a.zip", &old[..]);
    for command in ["normalize --convert-unix1 --in-place a.zip", "normalize a.zip b.zip", "repair a.zip b.zip"] {
        sandbox.shell(&format!("ulimit -f 100 && exec \"$0\" {command}")).refuses("cannot write the output");
        assert!(sandbox.read("a.zip") == old && sandbox.listing() == ["a.zip"]);
    }
}

#[test]
fn a_read_only_folder_is_named() {
    use std::os::unix::fs::MetadataExt;
    use std::os::unix::process::CommandExt;
    let sandbox = Sandbox::with("locked/a.zip", with_extra(unix1()));
    sandbox
        .shell("chmod 755 . && chmod 644 locked/a.zip && chmod 555 locked && cp \"$0\" zipfix && chmod 755 zipfix")
        .exits(0);
    for mode in ["--in-place", "--dry-run"] {
        let mut command = sandbox.program("./zipfix");
        // Root may write anywhere.
        if fs::metadata(sandbox.path("zipfix")).unwrap().uid() == 0 {
            command.uid(65_534).gid(65_534);
        }
        let output = command.args(["normalize", "--convert-unix1", mode, "locked/a.zip"]).output().unwrap();
        Run::from(output).refuses("cannot write in the folder locked");
    }
    sandbox.shell("chmod 755 locked").exits(0);
}

#[test]
fn with_stdout_closed_the_exit_code_still_tells_the_verdict() {
    let sandbox = Sandbox::with("a.zip", slow());
    sandbox.write("b.zip", "no archive");
    for (command, code) in
        [("check --format json a.zip", 0), ("check --format json a.zip b.zip", 1), ("inspect a.zip", 0), ("rules", 0)]
    {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        assert_eq!(Run::from(sandbox.command(command).stdout(writer).output().unwrap()).exits(code).err, "");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_report_that_cannot_be_written_is_a_failure() {
    Sandbox::with("a.zip", plain()).shell("\"$0\" check >/dev/full").refuses("cannot write the report");
}
