//! What an output takes over from its input or from the file that it replaces, and advice about files with odd names.
#![cfg(unix)]

use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::os::unix::process::CommandExt;

use crate::builder::bytes;
use crate::pieces::*;
use crate::sandbox::{EXECUTABLE, Run, Sandbox};

const NOBODY: u32 = 65_534;

/// Every command has something to change in it.
fn cut() -> Vec<u8> {
    plain()[..plain().len() - 9].to_vec()
}

fn mode(sandbox: &Sandbox, name: &str) -> u32 {
    sandbox.path(name).metadata().unwrap().mode() & 0o7777
}

#[test]
fn a_new_file_is_as_private_as_its_input() {
    for (input, umask, expected) in [(0o600, 0o22, 0o600), (0o666, 0o27, 0o640), (0o4755, 0o22, 0o755)] {
        let sandbox = Sandbox::with("cut.zip", cut());
        sandbox.write("a.zip", plain()).shell(&format!("chmod {input:o} *.zip")).exits(0);
        for (command, output) in
            [("normalize a.zip b.zip", "b.zip"), ("repair cut.zip c.zip", "c.zip"), ("fix cut.zip", "cut.fixed.zip")]
        {
            sandbox.shell(&format!("umask {umask:o} && \"$0\" {command}")).exits(0);
            assert_eq!(mode(&sandbox, output), expected, "{command}");
        }
        assert_eq!(sandbox.listing().len(), 5);
    }
}

#[test]
fn other_hard_links_are_mentioned() {
    let sandbox = Sandbox::with("a.zip", cut());
    sandbox.shell("ln a.zip second").exits(0);
    assert!(sandbox.run("fix --dry-run --in-place a.zip").exits(1).err.contains("a.zip: it has other hard links"));
    assert!(sandbox.run("fix --in-place a.zip").exits(0).err.contains("a.zip: it has other hard links"));
    assert!(sandbox.read("second") == cut() && sandbox.read("a.zip") == plain());
}

#[cfg(target_os = "linux")]
#[test]
fn the_access_list_and_attributes_stay_and_the_folders_list_is_not_added() {
    const LIST: &str = "system.posix_acl_access";
    let entry = |tag: u16, rights: u16, id: u32| bytes![tag, rights, id];
    let list = bytes![2u32, entry(1, 6, !0), entry(2, 4, NOBODY), entry(4, 0, !0), entry(16, 4, !0), entry(32, 0, !0)];
    let sandbox = Sandbox::with("a.zip", cut());
    sandbox.write("bare.zip", cut());
    let set = |name, attribute, value: &[u8]| xattr::set(sandbox.path(name), attribute, value);
    let get = |name, attribute| xattr::get(sandbox.path(name), attribute).unwrap();
    if let Err(error) = set("a.zip", LIST, &list).and(set("a.zip", "user.origin", b"build 7")) {
        return eprintln!("skipped, since the file system has no attributes: {error}");
    }
    sandbox.shell("umask 022 && \"$0\" fix a.zip").exits(0);
    assert_eq!(get("a.fixed.zip", LIST).as_ref(), Some(&list));

    set(".", "system.posix_acl_default", &list).unwrap();
    sandbox.run("fix --in-place a.zip bare.zip").exits(0);
    assert_eq!((get("a.zip", LIST), get("a.zip", "user.origin")), (Some(list), Some(b"build 7".to_vec())));
    assert_eq!(get("bare.zip", LIST), None);
}

#[test]
fn a_colleagues_file_is_replaced_only_by_one_who_may_write_it() {
    let sandbox = Sandbox::with("shared.zip", cut());
    if sandbox.path("shared.zip").metadata().unwrap().uid() != 0 {
        return eprintln!("skipped, since only root can make another user's file");
    }
    let prepare = "cp \"$0\" zipfix && for name in locked foreign secret; do cp shared.zip $name.zip; done
        chown 0:65534 . shared.zip locked.zip && chown 65534:12 foreign.zip secret.zip
        chmod 775 . zipfix && chmod 664 shared.zip foreign.zip && chmod 644 locked.zip && chmod 640 secret.zip";
    sandbox.shell(prepare).exits(0);
    let run = |arguments: &str| {
        Run::from(sandbox.program("./zipfix").uid(NOBODY).gid(NOBODY).args(arguments.split(' ')).output().unwrap())
    };
    assert!(run("fix --in-place shared.zip").exits(0).err.contains("its owner changes"));
    assert_eq!((mode(&sandbox, "shared.zip"), sandbox.read("shared.zip")), (0o664, plain()));

    run("fix --in-place --dry-run locked.zip").refuses("another user's file");
    run("fix --in-place locked.zip").refuses("another user's file");
    assert_eq!(sandbox.read("locked.zip"), cut());

    // The rights of group 12 must not pass to the user's own.
    assert!(run("fix --in-place foreign.zip").exits(0).err.contains("its group changes"));
    run("fix secret.zip").exits(0);
    assert_eq!((mode(&sandbox, "foreign.zip"), mode(&sandbox, "secret.fixed.zip")), (0o644, 0o600));
}

#[test]
fn advice_works_when_pasted_whatever_the_file_is_called() {
    let names: [&[u8]; 12] = [
        b"it's \"a\" $HOME; (1) *.zip",
        b"`date`.zip",
        b"-x.zip",
        b"~",
        b"=a.zip",
        b"a\\n%s!!\n\x1b[2J.zip",
        b"ends\n\n",
        b"##[error].zip",
        b"::error::.zip",
        b"-\t.zip",
        "gpj\u{202e}.zip".as_bytes(),
        if cfg!(target_os = "linux") { b"caf\xe9.zip" } else { b"cafe.zip" },
    ];
    for name in names.map(OsStr::from_bytes) {
        for shell in ["sh", "bash"] {
            let sandbox = Sandbox::new();
            fs::write(sandbox.path("").join(name), cut()).unwrap();
            let check = Run::from(sandbox.command("check --").arg(name).output().unwrap()).exits(1);
            let advice = check.out.lines().last().unwrap().split('`').nth(1).unwrap();
            assert!(!advice.contains(char::is_control) && !advice.contains("##"), "{advice}");
            let line = advice.replacen("zipfix", "\"$0\"", 1);
            Run::from(sandbox.program(shell).args(["-c", &line, EXECUTABLE]).output().unwrap()).exits(0);
            assert_eq!(sandbox.path("").read_dir().unwrap().count(), 2, "{advice}");
        }
    }
}

#[test]
fn the_advice_after_a_refusal_has_the_flags_that_it_needs() {
    let sandbox = Sandbox::with("a.zip", &plain()[..plain().len() - 30]);
    let advice = "fix --profile java --force a.zip";
    sandbox.write("a.fixed.zip", "earlier").run("fix --profile java --in-place a.zip").refuses(advice);
    sandbox.run(advice).exits(1).prints("Wrote a.fixed.zip");
}
