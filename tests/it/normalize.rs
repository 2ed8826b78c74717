//! `zipfix normalize`: the promises that every rewrite makes.

use crate::builder::{Entry, Head, Zip, among, archive, bytes, file, find, patched};
use crate::pieces::*;
use crate::sandbox::{Sandbox, assert_refused, assert_same, check, normalized, strings};

fn fixable() -> Vec<u8> {
    among(subject().local(|head| head.crc = 1))
}

#[test]
fn several_faults_in_one_area_are_fixed_in_one_run_and_each_is_reported() {
    let sound = || asi(0o100_644, 9, "");
    let faults =
        bytes![understated(sound()), unix1(), unicode_path("old", "öld"), unix3(1), unix3(1), block(1, 3u64), "xy"];
    let sandbox = Sandbox::with("in.zip", among(stamped(subject()).extra(faults)));
    let report = sandbox.run("normalize --format json in.zip out.zip").exits(0).json();
    assert_same(&sandbox.read("out.zip"), &among(stamped(subject()).extra(bytes![sound(), unix3(1)])));
    let mut rules = strings(&report["archives"][0]["changes"], "rule");
    rules.sort();
    rules.dedup();
    assert_eq!(
        rules,
        [
            "asi/tsize",
            "extra/duplicate",
            "extra/trailing-bytes",
            "unicode/path-crc",
            "unix/unix1-superseded",
            "zip64/unexpected"
        ]
    );
    assert!(report.to_string().contains("bytes: 7879"));
}

#[test]
fn what_was_not_asked_for_stays() {
    let build = |changed: Entry| {
        let others = [
            file("z").extra(block(0x7777, "private")).comment("kept").mode(0o104_711),
            locked().streamed(),
            file("wide").version(45).both(widen),
            file("aligned").stored().aligned(4096),
            file("jpeg").method(96).payload("opaque"),
        ];
        Zip {
            prefix: LAUNCHER.to_vec(),
            comment: bytes!["v1"],
            zip64: true,
            ..Zip::of([changed].into_iter().chain(others))
        }
        .build()
    };
    assert_same(&normalized(build(file("a").extra(unix1())), "--convert-unix1"), &build(stamped(file("a"))));
}

#[test]
fn alignment_stays_even_for_entries_that_needed_no_padding() {
    let build = |first: Entry| {
        archive([first].into_iter().chain(["a", "bb", "ccc", "dddd"].map(|name| file(name).stored().aligned(4))))
    };
    assert_same(&normalized(build(file("0").extra(unix1())), "--convert-unix1"), &build(stamped(file("0"))));
}

#[test]
fn an_existing_output_needs_force() {
    let sandbox = Sandbox::with("a.zip", fixable());
    sandbox.write("b.zip", "precious").run("normalize a.zip b.zip").refuses("--force");
    sandbox.run("normalize a.zip b.zip c.zip").refuses("--in-place");
    assert_eq!(sandbox.read("b.zip"), b"precious");
    sandbox.run("normalize --force a.zip b.zip").exits(0);
    assert_same(&sandbox.read("b.zip"), &plain());
}

#[test]
fn a_dry_run_writes_nothing_and_tells_whether_anything_would_change() {
    let sandbox = Sandbox::with("bad.zip", fixable());
    sandbox.write("good.zip", plain()).run("normalize --dry-run .").exits(1).prints("would change header/crc");
    sandbox.run("normalize --dry-run good.zip").exits(0);
    assert_eq!(
        (sandbox.listing(), sandbox.read("bad.zip")),
        (vec!["bad.zip".to_owned(), "good.zip".to_owned()], fixable())
    );
}

#[test]
fn an_output_that_still_fails_is_written_with_exit_1() {
    let build = |entry: Entry| Zip::around([entry, file("../up")]).build();
    let sandbox = Sandbox::with("in.zip", build(subject().local(|head| head.crc = 1)));
    sandbox.run("normalize in.zip out.zip").exits(1).prints("name/traversal");
    assert_same(&sandbox.read("out.zip"), &build(subject()));
}

#[test]
fn damage_is_left_to_repair() {
    assert_refused(&plain()[..200], "", "zipfix fix");
    assert_refused(patched(plain(), 0, 0u32), "--ignore archive/*", "zipfix fix");
}

#[test]
fn a_change_that_would_hand_the_archive_to_an_end_record_in_its_trailing_data_is_refused() {
    // As it stands, the trailing end record implies an archive that is the first entry's data.
    let front = among(subject().extras(block(0x5455, bytes![1u8, 1_600_000_000u32]), ""));
    let directory = Head::default().central();
    let offset = (front.len() - find(&front, b"first.txt") - "first.txt".len()) as u32;
    let end = bytes![b"PK\x05\x06", 0u32, 1u16, 1u16, directory.len() as u32, offset, 0u16];
    let sandbox = Sandbox::with("in.zip", bytes![front, directory, end, "x"]);
    sandbox.run("normalize in.zip out.zip").refuses("an end record in its trailing data");
    sandbox.run("normalize --unsafe-fixes in.zip out.zip").exits(0);
}

#[test]
fn a_header_that_would_outgrow_its_limit_is_refused() {
    assert_refused(with_extra(bytes![unix1(), block(0x7777, vec![1; 65_519])]), "--convert-unix1", "64 KiB");
}

#[cfg(unix)]
#[test]
fn in_place_keeps_mode_and_links_and_leaves_sound_files_untouched() {
    use std::os::unix::fs::MetadataExt;
    let sandbox = Sandbox::with("real.bin", fixable());
    sandbox
        .write("good.zip", plain())
        .shell("chmod 640 real.bin && ln -s real.bin link.zip && ln -s real.bin again.zip; chown 12:34 real.bin");
    let state =
        |name| sandbox.path(name).metadata().map(|file| (file.mode(), file.uid(), file.gid(), file.ino())).unwrap();
    let (real, good) = (state("real.bin"), state("good.zip"));
    sandbox.run("normalize --in-place .").exits(0);
    assert_same(&sandbox.read("real.bin"), &plain());
    assert!(sandbox.path("link.zip").is_symlink());
    assert_eq!((state("real.bin"), state("good.zip")), ((real.0, real.1, real.2, state("real.bin").3), good));
    sandbox.shell("umask 027 && \"$0\" normalize good.zip new.zip").exits(0);
    assert_eq!(state("new.zip").0 & 0o777, 0o640);
}

#[test]
fn a_signature_over_the_bytes_stops_any_change_until_it_is_given_up() {
    let (old, new) = (|| subject().extra(unix1()), || stamped(subject()));
    let mut program = patched(bytes!["MZ", vec![0; 254]], 0x3c, bytes![64u32, "PE"]);
    let unsigned_program = Zip { prefix: program.clone(), ..Zip::around([new()]) }.build();
    program = patched(
        program,
        64 + 24 + 128,
        bytes![Zip { prefix: vec![0; 256], ..Zip::around([old()]) }.build().len() as u32, 8u32],
    );
    let signed = [
        (Zip { before_directory: signing_block(), ..Zip::around([old()]) }.build(), among(new())),
        (Zip::around([old(), file(".signature.p7s").stored()]).build(), among(new())),
        (among(old().extra(block(0x10c5, "cms"))), among(new())),
        (Zip { comment: bytes!["sig", 9u16, 0xffffu16, 9u16], ..Zip::around([old()]) }.build(), among(new())),
        (bytes![Zip { prefix: program, ..Zip::around([old()]) }.build(), "8 signed"], unsigned_program),
    ];
    for (archive, unsigned) in signed {
        assert_same(&normalized(&archive[..], "--break-signature"), &archive);
        assert_refused(&archive[..], "--convert-unix1", "--break-signature");
        assert_same(&normalized(archive, "--convert-unix1 --break-signature"), &unsigned);
    }
}

#[test]
fn a_jar_signature_stops_only_a_rename() {
    let signed = |entry| archive([file("META-INF/A.SF"), file("META-INF/A.RSA"), entry]);
    assert_same(&normalized(signed(subject().extra(unix1())), "--convert-unix1"), &signed(stamped(subject())));
    let misnamed = || signed(file("dir\\subject").made_on_windows());
    assert_refused(misnamed(), "", "signature over its members");
    assert_same(&normalized(misnamed(), "--break-signature"), &archive([subject().made_on_windows()]));
}

#[test]
fn headers_only_still_decodes_where_the_headers_disagree() {
    assert_same(&normalized(among(subject().central(|head| head.crc = 1)), "--headers-only"), &plain());
}

#[test]
fn headers_only_decodes_where_a_wrong_central_size_hides_the_descriptor() {
    for error in [-1, 16] {
        let misstated = subject().streamed().central(move |head| {
            (head.crc, head.compressed) = (1, head.compressed.wrapping_add_signed(error));
        });
        assert_same(&normalized(among(misstated), "--headers-only"), &among(subject().streamed()));
    }
}

#[test]
fn bit_3_is_not_cleared_on_data_that_fails_its_crc() {
    for central_flags in [0, 8] {
        let broken = subject().both(|head| (head.crc, head.flags) = (1, 8));
        let bytes = among(broken.central(move |head| head.flags = central_flags));
        for flags in ["", "--headers-only"] {
            let sandbox = Sandbox::with("in.zip", &bytes[..]);
            sandbox.run(&format!("normalize {flags} in.zip out.zip")).exits(1).prints("data/crc");
            assert_same(&sandbox.read("out.zip"), &bytes);
        }
    }
}

#[test]
fn an_ignored_rule_is_not_fixed_and_a_selected_note_is() {
    let bytes = among(file("é").extra(unix1()));
    assert_same(&normalized(&bytes[..], "--ignore name/utf8-flag"), &bytes);
    let converted = normalized(bytes, "--select unix/unix1-obsolete");
    assert_same(&converted, &among(stamped(file("é"))));
    assert_eq!(check(converted, "").rules(), ["name/utf8-flag"]);
}
