//! Fails the output at every write, sync and rename in turn.
#![cfg(all(target_os = "linux", target_env = "gnu"))]

use std::collections::BTreeSet;
use std::fs;
use std::process::Command;

use crate::builder::{archive, file};
use crate::pieces::*;
use crate::sandbox::{Run, Sandbox};

const CALLS: [&str; 6] = ["write", "copy_file_range", "fchmod", "fdatasync", "fsync", "rename"];

/// A folder with the library that fails the calls.
fn library() -> Sandbox {
    let folder = Sandbox::with("fail.c", include_str!("fail_call.c"));
    folder.shell("cc -shared -fPIC -o fail.so fail.c -ldl").exits(0);
    folder
}

fn command(library: &Sandbox, sandbox: &Sandbox, arguments: &str) -> Command {
    let mut command = sandbox.command(arguments);
    command.env("LD_PRELOAD", library.path("fail.so"));
    command
}

#[test]
fn whichever_call_fails_the_target_is_the_old_file_and_no_other_stays() {
    // Large entries are copied by the kernel, and small ones are written.
    let entry = |(index, len)| file(format!("{index}")).stored().data(noise(len)).extra(unix1());
    let sound = archive([1_200_000, 10, 1_200_000, 10].into_iter().enumerate().map(entry));
    let cut = &sound[..sound.len() - 9];
    let runs = [
        (&sound[..], "normalize --convert-unix1 --in-place a.zip", "a.zip"),
        (&sound[..], "normalize --convert-unix1 a.zip new.zip", "new.zip"),
        (&sound[..], "normalize --force a.zip old.zip", "old.zip"),
        (cut, "repair --force a.zip old.zip", "old.zip"),
        (cut, "fix a.zip", "a.fixed.zip"),
    ];
    let (library, mut failed) = (library(), BTreeSet::new());
    for (input, arguments, target) in runs {
        let prepare = || {
            let sandbox = Sandbox::with("a.zip", input);
            sandbox.write("old.zip", "old").shell("chmod 644 *.zip").exits(0);
            sandbox
        };
        let content = |sandbox: &Sandbox| fs::read(sandbox.path(target)).ok();
        let undisturbed = prepare();
        let old = content(&undisturbed);
        undisturbed.run(arguments).exits(0);
        for call in CALLS {
            for at in 1.. {
                let sandbox = prepare();
                let mut command = command(&library, &sandbox, arguments);
                let run = Run::from(command.env("FAIL_CALL", call).env("FAIL_AT", at.to_string()).output().unwrap());
                if !run.err.contains("injected") {
                    run.exits(0);
                    assert!(content(&sandbox) == content(&undisturbed) && sandbox.listing() == undisturbed.listing());
                    break;
                }
                let case = format!("{arguments}, {call} {at}: {run:?}");
                assert!(run.code == Some(2) && run.err.contains("Input/output error"), "{case}");
                assert!(content(&sandbox) == old, "{case}");
                assert_eq!(sandbox.listing(), ["a.zip", "old.zip"], "{case}");
                failed.insert(call);
            }
        }
    }
    // Whether there is time for an early sync depends on the machine.
    assert!(CALLS.iter().all(|call| failed.contains(call) || *call == "fdatasync"), "{failed:?}");
}

#[test]
fn an_output_that_appears_during_the_run_is_not_replaced() {
    let sandbox = Sandbox::with("a.zip", plain());

    let library = library();
    let output = command(&library, &sandbox, "normalize a.zip b.zip").env("APPEAR", "b.zip").output().unwrap();
    Run::from(output).refuses("exists already");
    assert!(sandbox.read("b.zip").is_empty() && sandbox.listing() == ["a.zip", "b.zip"]);
}

#[test]
fn a_file_system_that_cannot_sync_is_written_to() {
    let library = library();
    for errno in [rustix::io::Errno::INVAL, rustix::io::Errno::OPNOTSUPP] {
        let sandbox = Sandbox::with("a.zip", plain());
        let mut command = command(&library, &sandbox, "normalize a.zip b.zip");
        Run::from(command.env("NO_SYNC", errno.raw_os_error().to_string()).output().unwrap()).exits(0);
        assert_eq!(sandbox.read("b.zip"), plain());
    }
}
