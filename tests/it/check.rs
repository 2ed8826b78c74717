//! `zipfix check`: finding the files, exit codes, the text report, and archives that must not raise an alarm.

use std::io::Write;
use std::process::Stdio;

use crate::builder::{TEXT, Zip, among, archive, bytes, crc, deflate, file, folder, link};
use crate::pieces::*;
use crate::sandbox::{Run, Sandbox, check, strings};

#[test]
fn valid_oddities_raise_no_alarm() {
    let zstandard = bytes![zstd::encode_all(&TEXT[..9], 3).unwrap(), zstd::encode_all(&TEXT[9..], 3).unwrap()];
    let os2 = |method: u16, packed: Vec<u8>| block(0x0009, bytes![TEXT.len() as u32, method, crc(TEXT), packed]);
    // Deflated as Info-ZIP does it, with a method and a CRC before the stream.
    let vms = |name: &str| block(0x4d49, bytes![name, 2u16, TEXT.len() as u16, 0u32, 8u16, crc(TEXT), deflate(TEXT)]);
    let entries = [
        subject().method(93).version(63).payload(zstandard),
        described(|crc, compressed, size| bytes![crc, compressed, size]),
        subject().version(45).both(widen),
        subject().extras(ut(7, &[MODIFIED; 3]), ut(1, &[MODIFIED])),
        subject().extras("", ut(3, &[MODIFIED])),
        subject().extra(block(0x4341, "another vendor's")),
        subject().extra(bytes![block(0x4341, ""), block(0x4341, bytes!["ARC0", vec![0; 16]])]),
        subject().extra(block(0xfd4a, "QZHD cut")),
        subject().extras(os2(0, TEXT.to_vec()), os2(8, deflate(TEXT))),
        subject().extras(bytes![vms("VFAB"), vms("VALL")], bytes![vms("VALL"), vms("VFAB")]),
        subject().extra(block(0x1a51, bytes![10u16, 16u16, <md5::Md5 as md5::Digest>::digest(TEXT).to_vec()])),
        subject().stored().data(plain()),
        subject().stored().data(plain()).streamed(),
        subject().data(bytes![noise(600_000), vec![0; 17 << 20]]),
        subject().time(0),
        locked().streamed().local(|head| head.crc = head.time << 16),
        folder("dir/").method(8),
        file("a..b/..c/.d"),
        file("a:b"),
        file("dir/Icon\r"),
        link("dir/up", "../first.txt"),
        link("loop", "loop"),
    ];
    for entry in entries {
        let run = check(among(entry), "").exits(0);
        assert!(run.findings().iter().all(|finding| finding["severity"] == "note"), "{}", run.out);
    }
    assert_eq!(check(archive([]), "").exits(0).rules(), [""; 0]);
}

#[test]
fn a_finding_names_entry_header_block_and_byte() {
    let bytes = with_extras("", understated(asi(0o100_644, 7, "")));
    let finding = check(&bytes[..], "").exits(1).findings().remove(0);
    assert_eq!(
        (&finding["entry"], &finding["header"], &finding["block"]),
        (&"dir/subject".into(), &"central".into(), &0x756e.into())
    );
    assert!(bytes[finding["offset"].as_u64().unwrap() as usize..].starts_with(b"nu"));
    assert!(finding["message"].as_str().unwrap().contains("states 10 bytes, which leaves out its CRC; expected 14"));
}

#[test]
fn folders_are_searched_by_extension_in_a_stable_order() {
    let sandbox = Sandbox::new();
    for name in ["b/z.JAR", "b/a.cbz", "a.Zip", "notes.txt", "b/._z.jar", "c.zip/inner.npz"] {
        sandbox.write(name, plain());
    }
    let paths = strings(&sandbox.run("check --format json").exits(0).json()["archives"], "path");
    assert_eq!(
        paths.iter().map(|path| path.replace('\\', "/")).collect::<Vec<_>>(),
        ["a.Zip", "b/a.cbz", "b/z.JAR", "c.zip/inner.npz"]
    );
    sandbox.run("check notes.txt").exits(0).prints("1 archive");
}

#[cfg(unix)]
#[test]
fn folder_links_are_not_followed_and_pipes_not_opened() {
    let sandbox = Sandbox::with("elsewhere/bad.zip", faulty());
    sandbox.write("dist/good.zip", plain()).shell("ln -s ../elsewhere dist/link && mkfifo dist/pipe.zip").exits(0);
    sandbox.run("check dist").exits(0).prints("Checked 1 archive");
    sandbox.run("check dist/pipe.zip").refuses("pipe");
}

#[test]
fn an_unreadable_path_is_exit_2_and_the_rest_is_still_checked() {
    let run = Sandbox::with("bad.zip", faulty()).run("check --format json missing.zip bad.zip").refuses("missing.zip");
    assert_eq!(run.rules(), ["header/crc"]);
    assert_eq!(strings(&run.json()["failures"], "path"), ["missing.zip"]);
}

#[test]
fn a_gate_does_not_pass_on_nothing() {
    let sandbox = Sandbox::with("page.zip", "<!DOCTYPE html>");
    sandbox.run("check --select name/* page.zip").exits(1).prints("HTML page");
    sandbox.write("empty/notes.txt", "").run("check empty").refuses("--allow-empty");
    sandbox.run("check --allow-empty empty").exits(0);
}

#[test]
fn a_file_that_is_no_archive_is_named_for_what_it_is() {
    let files = [
        (bytes![""], "empty"),
        (bytes![b"\x1f\x8b\x08"], "gzip"),
        (bytes!["version https://git-lfs.github.com/spec/v1\n"], "git lfs pull"),
    ];
    for (content, what) in files {
        check(content, "").exits(1).prints(what);
    }
}

#[test]
fn fail_on_sets_the_exit_code_in_every_format() {
    let sandbox = Sandbox::with("note.zip", with_extra(unix1()));
    sandbox.write("warning.zip", bytes![plain(), "junk"]).write("error.zip", faulty());
    for (level, codes) in [("note", [1, 1, 1]), ("warning", [0, 1, 1]), ("error", [0, 0, 1]), ("never", [0, 0, 0])] {
        for (name, code) in ["note", "warning", "error"].into_iter().zip(codes) {
            sandbox.run(&format!("check --fail-on {level} {name}.zip")).exits(code);
        }
    }
    for format in ["json", "jsonl", "sarif", "github", "junit"] {
        sandbox.run(&format!("check --format {format} error.zip")).exits(1);
        sandbox.run(&format!("check --format {format} note.zip")).exits(0);
    }
}

#[test]
fn what_is_not_verified_is_counted() {
    let bytes = Zip::around([locked(), file("bad").both(|head| head.crc = crc(b"other"))]).build();
    assert_eq!(check(&bytes[..], "").exits(1).json()["summary"]["unverified_entries"], 1);
    assert_eq!(check(bytes, "--headers-only").exits(0).json()["summary"]["unverified_entries"], 4);
}

#[test]
fn repeats_are_folded_and_the_last_line_says_what_to_run() {
    let sandbox = Sandbox::with("my app.zip", archive((0..10).map(|index| file(format!("é{index}")))));
    let run = sandbox.run("check").exits(1).prints("name/utf8-flag (10 times)").prints("and 7 more");
    assert_eq!(run.out.lines().last(), Some("To write a fixed copy, run `zipfix fix 'my app.zip'`"));
    sandbox.run("check --all").prints("\"é9\"");
}

#[test]
fn colour_is_for_terminals() {
    let sandbox = Sandbox::with("a.zip", faulty());
    let is_coloured = |variables: &[&str]| {
        let run: Run = sandbox.command("check").envs(variables.iter().map(|name| (name, "1"))).output().unwrap().into();
        run.out.contains('\x1b')
    };
    assert_eq!([&[][..], &["CLICOLOR_FORCE"], &["CLICOLOR_FORCE", "NO_COLOR"]].map(is_coloured), [false, true, false]);
}

#[test]
fn the_number_of_threads_does_not_show() {
    let entries = (0..9000).map(|index| file(format!("d{}/é{}", index % 7, index % 8000)).stored().extra(unix1()));
    let sandbox = Sandbox::with("many.zip", archive(entries));
    sandbox.write("small.zip", faulty());
    let outputs = [1, 5].map(|jobs| {
        sandbox.run(&format!("normalize --jobs {jobs} --convert-unix1 many.zip {jobs}.out")).exits(0);
        (
            ["text", "json"].map(|format| sandbox.run(&format!("check --jobs {jobs} --format {format}")).out),
            sandbox.read(&format!("{jobs}.out")),
        )
    });
    assert!(outputs[0] == outputs[1]);
}

#[test]
fn an_archive_is_read_from_a_pipe() {
    let sandbox = Sandbox::new();
    let mut child = sandbox.command("check --format json -").stdin(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(&faulty()).unwrap();
    assert_eq!(Run::from(child.wait_with_output().unwrap()).exits(1).rules(), ["header/crc"]);
}

#[test]
fn nested_archives_are_checked_under_their_own_profile() {
    let jar = archive([subject().stored().streamed()]);
    let outer = among(
        file("app.war").data(archive([file("lib/inner.jar").stored().data(jar), link("lib/ln.jar", "inner.jar")])),
    );
    check(&outer[..], "").exits(0);
    let run = check(&outer[..], "--nested").exits(1);
    assert_eq!(
        strings(&run.json()["archives"], "path"),
        ["in.zip", "in.zip!/app.war", "in.zip!/app.war!/lib/inner.jar"]
    );
    check(&outer[..], "--nested --max-depth 1").refuses("--max-depth");
    check(outer, "--nested --max-nested-size 10").refuses("--max-nested-size");
}

#[test]
fn the_likeliest_code_page_is_suggested() {
    let in_page = |encoding: &'static encoding_rs::Encoding, name| encoding.encode(name).0.into_owned();
    let names = [
        ("cp437", "Größe für Übung.txt", bytes![b"Gr\x94\xe1e f\x81r \x9abung.txt"]),
        ("cp850", "Informação.txt", bytes![b"Informa\x87\xc6o.txt"]),
        ("windows-1252", "Größe für Übung.txt", in_page(encoding_rs::WINDOWS_1252, "Größe für Übung.txt")),
        ("cp866", "Годовой отчёт.txt", in_page(encoding_rs::IBM866, "Годовой отчёт.txt")),
        ("windows-1251", "Годовой отчёт.txt", in_page(encoding_rs::WINDOWS_1251, "Годовой отчёт.txt")),
        ("shift_jis", "ソフトの表.txt", in_page(encoding_rs::SHIFT_JIS, "ソフトの表.txt")),
        ("shift_jis", "表.txt", in_page(encoding_rs::SHIFT_JIS, "表.txt")),
        ("cp852", "Zażółć.txt", bytes![b"Za\xbe\xa2\x88\x86.txt"]),
        ("gbk", "新建文件夹/说明.txt", in_page(encoding_rs::GBK, "新建文件夹/说明.txt")),
        ("euc-kr", "새 폴더/문서.txt", in_page(encoding_rs::EUC_KR, "새 폴더/문서.txt")),
    ];
    for (label, text, bytes) in names {
        let run = check(archive([file(bytes).made_on_windows()]), "")
            .exits(1)
            .prints(&format!("--encoding {label}`"))
            .prints(text);
        assert_eq!(run.rules(), ["name/legacy-encoding"]);
    }
}
