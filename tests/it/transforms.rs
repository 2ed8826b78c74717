//! The changes that flags ask for: `--strip`, `--encoding`, `--chmod` and `--reproducible`.

use crate::builder::{DOS_TIME, Entry, Zip, among, archive, bytes, file, folder, link};
use crate::pieces::*;
use crate::sandbox::{Run, Sandbox, assert_refused, assert_same, normalized};

#[test]
fn strip_takes_ids_names_and_classes() {
    let (vendor, marker) = (|| block(0x7777, "private"), || block(0xcafe, ""));
    let loaded = || among(stamped(subject()).extra(bytes![unix3(1), vendor(), marker()]));
    let cases = [
        ("0x7777,jar-marker", stamped(subject()).extra(unix3(1))),
        ("owner", stamped(subject()).extra(bytes![vendor(), marker()])),
        ("times,unknown", subject().extra(bytes![unix3(1), marker()])),
        ("all", subject()),
    ];
    for (what, expected) in cases {
        assert_same(&normalized(loaded(), &format!("--strip {what}")), &among(expected));
    }
    assert_refused(loaded(), "--strip timestamps", "did you mean `timestamp`");
}

#[test]
fn strip_divides_a_block_that_holds_owner_and_times() {
    let old = || with_extras(unix1_owned(), unix1());
    assert_same(&normalized(old(), "--strip owner"), &with_extra(unix1()));
    assert_same(&normalized(old(), "--strip times"), &among(with_unix2(subject(), 501)));
}

#[test]
fn strip_leaves_what_an_entry_needs() {
    let needy = || {
        let aligned = file("aligned").stored().extras(block(0xd935, 1u16), "");
        Zip::around([aes_entry().extra(aes(1, 3)), file("wide").version(45).both(widen), aligned]).build()
    };
    assert_same(&normalized(needy(), "--strip all"), &needy());
    assert_refused(needy(), "--strip 0x9901", "cannot strip");
    let link_in_block = |owner| among(link("dir/link", "").extra(asi(0o120_777, owner, "subject")));
    assert_same(&normalized(link_in_block(1000), "--strip all"), &link_in_block(0));
    assert_refused(link_in_block(1000), "--strip asi", "cannot strip");
}

#[test]
fn strip_first_moves_the_real_name_and_mode_into_the_header() {
    let utf16: Vec<u8> = REAL.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let xceed = file("dir/caf?")
        .extras(block(0x554e, bytes!["NUCX", 8u16, utf16]), block(0x554e, bytes!["NUCX", 8u16, 0u16, utf16]));
    for named in [file(LEGACY).extra(unicode_path(LEGACY, REAL)), xceed] {
        assert_same(&normalized(among(named), "--strip all"), &among(file(REAL).utf8()));
    }
    let moded = subject().central(|head| (head.host, head.attributes) = (0, 0)).extra(asi(0o100_750, 1, ""));
    assert_same(&normalized(among(moded), "--strip owner"), &among(subject().mode(0o100_750)));
}

#[test]
fn encoding_converts_names_and_comments() {
    let build = |entries: [Entry; 2], comment| Zip { comment, ..Zip::of(entries.map(Entry::made_on_windows)) }.build();
    // The second byte of the last character is that of a backslash.
    let old = build([file(b"a\\\x95\x5c").comment(b"\x83\x5c"), file("é").utf8()], bytes![b"\x95\x5c"]);
    let new = build([file("a/表").utf8().comment("ソ"), file("é").utf8()], bytes!["表"]);
    assert_same(&normalized(old, "--encoding shift_jis"), &new);
    assert_same(&normalized(among(file(LEGACY).utf8()), "--encoding cp850"), &among(file(REAL).utf8()));
}

#[test]
fn encoding_converts_names_that_are_valid_utf8_by_chance() {
    for names in [&["说明.txt", "图片.txt"][..], &["图片.txt"]] {
        let old = archive(names.iter().map(|name| file(encoding_rs::GBK.encode(name).0.into_owned())));
        assert_same(&normalized(old, "--encoding gbk"), &archive(names.iter().map(|&name| file(name).utf8())));
    }
}

#[test]
fn encoding_refuses_what_it_cannot_do_without_harm() {
    assert_refused(archive([file(LEGACY), file(REAL).utf8()]), "--encoding cp437", "collide");
    assert_refused(among(file(b"a\xff\xff")), "--encoding shift_jis", "is not shift_jis");
    assert_refused(archive([file(LEGACY), link("ln", "").data(LEGACY)]), "--encoding cp437", "dangling");
    assert_refused(plain(), "--encoding cp8666", "did you mean `cp866`");
}

#[test]
fn chmod_sets_the_modes_of_what_it_matches() {
    let windows = |entry: Entry| entry.central(|head| (head.host, head.attributes) = (0, 0));
    let old =
        archive([windows(folder("bin/")), windows(file("bin/run")), windows(file("notes")), link("bin/ln", "run")]);
    let new = archive([
        windows(folder("bin/")),
        file("bin/run").mode(0o100_755),
        file("notes").mode(0o100_600),
        link("bin/ln", "run"),
    ]);
    assert_same(&normalized(&old[..], "--chmod *=600 --chmod bin/*=755"), &new);
    Sandbox::with("a.zip", &old[..]).run("normalize --profile reproducible --chmod *=600 a.zip b.zip").exits(1);
    assert_refused(&old[..], "--chmod bin=rwx", "octal");
    let run = Sandbox::with("a.zip", old).run("normalize --dry-run --chmod nib/*=755 a.zip");
    assert!(run.err.contains("matched no entry"));
}

#[test]
fn the_same_files_give_the_same_bytes() {
    let files = || [file("a"), folder("b/"), link("b/link", "../a"), file("b/run").mode(0o100_755), file("é").utf8()];
    let [a, b, link, run, accented] = files();
    let one = [
        accented,
        stamped(run.mode(0o104_700)).streamed(),
        link.mode(0o120_755),
        b.mode(0o040_700),
        a.made_on_windows().flags(2),
    ];
    let other = files().map(|entry| entry.time(0x5821_0000).utf8().version(45).both(widen).extra(unix3(1000)));
    for noisy in [archive(one), bytes![Zip { zip64: true, ..Zip::of(other) }.build(), vec![0; 99]]] {
        assert_same(&normalized(noisy, "--reproducible --mtime 2021-03-04T07:06:09+02:00"), &archive(files()));
    }
}

#[test]
fn the_time_comes_from_the_flag_then_the_environment() {
    let sandbox = Sandbox::with("in.zip", archive([subject().time(1)]));
    let time = |flags: &str, epoch: &str| {
        let mut command = sandbox.command(&format!("normalize --force --reproducible {flags} in.zip out.zip"));
        Run::from(command.env("SOURCE_DATE_EPOCH", epoch).env("TZ", "Asia/Tokyo").output().unwrap()).exits(0);
        u32::from_le_bytes(*sandbox.read("out.zip")[10..].first_chunk().unwrap())
    };
    let times = [time("", ""), time("", "1614834368"), time("--mtime 2021-03-04", "5"), time("--mtime 0", "")];
    assert_eq!(times, [0x0041_0000, DOS_TIME, DOS_TIME & 0xffff_0000, 0x0021_0000]);
    sandbox.run("normalize --reproducible --mtime 2200-01-01 in.zip x.zip").refuses("2107");
}

#[test]
fn reproducible_keeps_what_formats_want_in_front_and_what_passwords_need() {
    let names = ["META-INF/", "META-INF/MANIFEST.MF", "META-INF/Z.RSA", "META-INF/Z.SF", "A", "META-INF/LICENSE"];
    let entries = || names.map(|name| if name.ends_with('/') { folder(name) } else { file(name) }).into_iter();
    let sorted = archive([mimetype()].into_iter().chain(entries()));
    assert_same(
        &normalized(archive(entries().rev().chain([mimetype()])), "--reproducible --mtime 1614834368"),
        &sorted,
    );
    let protected = archive([locked().streamed()]);
    assert_same(&normalized(&protected[..], "--reproducible"), &protected);
}
