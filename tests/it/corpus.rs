//! The archives in corpus/.

use std::fs;
use std::path::{Path, PathBuf};

use crate::builder::{among, archive, file};
use crate::packages::build::wheel_of;
use crate::pieces::*;
use crate::sandbox::{Sandbox, assert_same, check, normalized};

fn corpus(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus").join(name)
}

#[test]
fn what_real_tools_write_passes_and_is_left_alone() {
    let paths: Vec<_> = fs::read_dir(corpus("sound")).unwrap().map(|item| item.unwrap().path()).collect();
    assert!(paths.len() >= 20);
    for path in paths {
        let (name, bytes) = (path.file_name().unwrap().to_str().unwrap(), fs::read(&path).unwrap());
        let sandbox = Sandbox::with(name, &bytes[..]);
        let summary = sandbox.run(&format!("check --format json {name}")).exits(0).json()["summary"].take();
        assert_eq!(summary["unverified_entries"] != 0, name.contains("password"), "{name}");
        for command in ["normalize --force", "repair --force"] {
            sandbox.run(&format!("{command} {name} out")).exits(0);
            assert_same(&sandbox.read("out"), &bytes);
        }
        let reproducible = normalized(bytes, "--reproducible");
        check(reproducible, "--profile reproducible").exits(0);
    }
}

#[test]
fn a_changed_byte_is_noticed_under_every_method() {
    for method in ["deflate64", "bzip2", "lzma", "xz", "ppmd"] {
        let mut bytes = fs::read(corpus(&format!("sound/7z-{method}.zip"))).unwrap();
        let inspected = Sandbox::with("a.zip", &bytes[..]).run("inspect --format json a.zip *numbers.txt").json();
        let data = &inspected["entries"][0]["data"];
        bytes[(data["offset"].as_u64().unwrap() + data["size"].as_u64().unwrap() / 2) as usize] ^= 0x55;
        let findings = check(bytes, "--select data/*").exits(1).findings();
        assert!(findings.iter().any(|finding| finding["severity"] == "error"), "{method}");
    }
}

/// With `UPDATE=1`, writes them again.
#[test]
fn the_faulty_archives_are_as_the_builder_makes_them() {
    let run = file("bin/run").mode(0o100_755).extra(understated(asi(0o100_755, 1000, "")));
    let wheel = wheel_of("streamed", "1.0");
    let wheel = wheel.entries().map(|entry| file(entry.name).data(entry.data));
    let streamed_wheel = archive(wheel.enumerate().map(|(n, entry)| if n == 0 { entry.streamed() } else { entry }));
    let faulty = [
        ("asi-tsize.zip", "asi/tsize", among(run)),
        ("cut-short.zip", "archive/truncated", plain()[..230].to_vec()),
        ("legacy-names.zip", "name/legacy-encoding", archive([file(b"Gr\x94\xe1e.txt").made_on_windows()])),
        ("streamed-1.0-py3-none-any.whl", "descriptor/present", streamed_wheel),
        ("unix1.zip", "unix/unix1-obsolete", with_extras(unix1_owned(), unix1())),
    ];
    for (name, rule, bytes) in faulty {
        let path = corpus("faulty").join(name);
        if std::env::var_os("UPDATE").is_some() {
            fs::write(&path, &bytes).unwrap();
        }
        assert_same(&fs::read(path).unwrap(), &bytes);
        assert_eq!(Sandbox::with(name, bytes).run("check --format json --fail-on note").exits(1).rules(), [rule]);
    }
}
