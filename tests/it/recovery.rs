//! What `repair` does beyond salvage: wrappings, split sets, several archives, corrections and partial entries.

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed};
use zipfix::{ErrorKind, RepairOptions};

use crate::accidents::{self, Damage, WRAPPINGS};
use crate::builder::{Entry, among, archive, bytes, file, find, patched};
use crate::pieces::*;
use crate::promises::Trial;
use crate::sandbox::{Sandbox, assert_same, strings};

/// Has line ends and bytes above 0x7f, so that every conversion changes it.
fn sound() -> Vec<u8> {
    among(subject().stored().data(bytes!["one\ntwo\r\n", noise(600)]))
}

#[track_caller]
fn assert_undone(damaged: &[u8], expected: &[u8]) {
    let (output, report) = zipfix::repair_bytes("a.zip", damaged, &RepairOptions::default()).unwrap();
    assert_same(&output, expected);
    assert!(report.is_complete() && report.changed(), "{report:?}");
}

#[test]
fn wrappings_come_off_alone_and_in_pairs() {
    for inner in WRAPPINGS {
        assert_undone(&inner(&sound()), &sound());
        let once = inner(&sound());
        assert_undone(&bytes![&once[..300], &once[..]], &sound());
        assert_undone(&inner(&bytes![&sound()[..300], sound()]), &sound());
        for outer in [
            accidents::after_bom,
            accidents::gzipped,
            accidents::in_base64,
            accidents::chunked,
            accidents::after_http_headers,
        ] {
            assert_undone(&outer(&inner(&sound())), &sound());
        }
    }
}

#[test]
fn a_wrapped_file_that_is_cut_goes_on_to_salvage() {
    for wrap in WRAPPINGS {
        let wrapped = wrap(&sound());
        let cut = &wrapped[..wrapped.len() * 2 / 3];
        let (output, report) = zipfix::repair_bytes("a.zip", cut, &RepairOptions::default()).unwrap();
        assert_same(&output, &archive([file("first.txt")]));
        assert_eq!((&*report.lost[0].name, report.confirmed), ("dir/subject", false));
    }
}

#[test]
fn under_a_garbled_gzip_stream_no_empty_entry_is_believed() {
    let bytes = archive([file("a"), crate::builder::folder("d/"), file("b").stored().data(noise(9000))]);
    let garbled = patched(accidents::gzipped(&bytes), -4000, vec![0; 40]);
    let (output, report) = zipfix::repair_bytes("a.zip", garbled, &RepairOptions::default()).unwrap();
    assert_same(&output, &archive([file("a")]));
    assert!(!report.confirmed && report.lost.iter().any(|entry| entry.name == "d/"), "{:?}", report.lost);
}

#[test]
fn an_archive_after_one_that_has_lost_bytes_keeps_its_members() {
    let library = |name: &str| {
        file(name).stored().data(archive([file("a").data(noise(300)), file("b"), file("c").data(noise(99))]))
    };
    let bytes = archive([file("first"), library("one.jar"), library("two.jar")]);
    let (one, two) = (find(&bytes, b"one.jar"), find(&bytes, b"two.jar"));
    let damaged = bytes![&bytes[..one + 50], &bytes[one + 300..two + 600]];
    assert_same(
        &zipfix::repair_bytes("a.zip", damaged, &RepairOptions::default()).unwrap().0,
        &archive([file("first")]),
    );
}

#[test]
fn wrappings_count_against_the_limits() {
    let sandbox = Sandbox::with("a.zip", accidents::gzipped(&accidents::gzipped(&sound())));
    sandbox.run("repair --max-depth 1 a.zip b.zip").refuses("--max-depth");
    sandbox.run("repair --max-decoded 500 a.zip b.zip").refuses("--max-decoded");
    assert_eq!(sandbox.listing(), ["a.zip"]);
}

#[test]
fn a_doubled_range_and_a_restarted_download_are_undone() {
    let (bytes, at) = (sound(), find(&sound(), b"two"));
    assert_undone(&bytes![&bytes[..at + 300], &bytes[at..]], &bytes);
    assert_undone(&bytes![&bytes[..at], &bytes[..]], &bytes);
}

#[test]
fn a_fix_that_shows_a_restart_is_refused_in_favour_of_repair() {
    let sound = archive([file("a")]);
    let sandbox = Sandbox::with("a.zip", bytes![&sound[..40], patched(sound.clone(), 15, 0u8)]);
    sandbox.run("normalize a.zip b.zip").refuses("zipfix repair");
    sandbox.run("repair a.zip b.zip").exits(0);
    assert_same(&sandbox.read("b.zip"), &sound);
}

#[test]
fn slices_are_joined_from_any_part_and_never_replaced() {
    let sandbox = Sandbox::new();
    for (number, slice) in (1..).zip(sound().chunks(400)) {
        sandbox.write(&format!("a.zip.00{number}"), slice);
    }
    assert_eq!(sandbox.run("check --format json .").exits(0).json()["summary"]["archives"], 1);
    sandbox.run("fix --in-place a.zip.001").refuses("one of the parts");
    sandbox.run("repair --force a.zip.001 a.zip.002").refuses("one of the parts");
    sandbox.run("fix a.zip.002").exits(0);
    assert_same(&sandbox.read("a.fixed.zip"), &sound());

    std::fs::remove_file(sandbox.path("a.zip.002")).unwrap();
    sandbox.run("repair a.zip.001 saved.zip").exits(1).prints("a.zip.002").prints("dir/subject");
    assert_same(&sandbox.read("saved.zip"), &archive([file("first.txt")]));
}

#[test]
fn segments_that_zip_wrote_are_read_from_any_part() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus/split");
    let sandbox = Sandbox::new();
    for name in ["set.z01", "set.zip"] {
        sandbox.write(name, std::fs::read(folder.join(name)).unwrap());
    }
    for name in ["set.z01", "set.zip"] {
        assert_eq!(sandbox.run(&format!("check --format json {name}")).exits(0).rules(), ["file/split-set"]);
        sandbox.run(&format!("repair --force {name} whole.zip")).exits(0).prints("2 entries");
        assert!(sandbox.run("check --format json whole.zip").exits(0).rules().is_empty());
    }
}

#[test]
fn of_several_archives_the_ones_that_were_meant_are_saved() {
    let repaired = |bytes: Vec<u8>| zipfix::repair_bytes("a.zip", bytes, &RepairOptions::default()).unwrap().0;
    let (one, other) = (archive([file("a")]), archive([file("b"), file("c").data(noise(500))]));
    assert_same(&repaired(bytes![&one[..], &other[..]]), &archive([file("a"), file("b"), file("c").data(noise(500))]));
    assert_same(&repaired(bytes![&one[..], &other[one.len()..]]), &one);
}

#[test]
fn a_small_error_is_corrected_and_reported() {
    for entry in [subject(), subject().stored()] {
        let bytes = among(entry);
        let at = find(&bytes, b"dir/subject") + 20;
        let sandbox = Sandbox::with("a.zip", patched(bytes.clone(), at as isize, bytes[at] ^ 4));
        let report = sandbox.run("repair --format json a.zip b.zip").exits(1).json();
        assert_eq!(strings(&report["caveats"], "kind"), ["corrected"]);
        assert_same(&sandbox.read("b.zip"), &bytes);
    }
}

#[test]
fn a_file_and_its_bytes_are_repaired_alike() {
    let sound = archive([file("a").stored().streamed(), file("b")]);
    let damaged = bytes![&sound[..7], &sound[6..sound.len() - 3]];
    let sandbox = Sandbox::with("a.zip", &damaged[..]);
    sandbox.run("repair a.zip b.zip").exits(0);
    assert!(sandbox.read("b.zip").starts_with(b"PK\x03\x04"));
    assert_undone(&damaged, &sandbox.read("b.zip"));
}

#[test]
fn the_directory_of_an_archive_in_an_unreadable_entry_confirms_nothing() {
    let bytes = archive([file("inner.zip").stored().data(archive([file("member")])), file("next")]);
    // The length of the name, and the signature.
    for at in [26, 3] {
        let damaged = patched(bytes[..find(&bytes, b"next") - 22].to_vec(), at, 0x89u8);
        let (output, report) = zipfix::repair_bytes("a.zip", damaged, &RepairOptions::default()).unwrap();
        assert!(!report.is_complete(), "{}", output.escape_ascii());
    }
}

#[test]
fn a_name_that_has_lost_its_slash_is_in_dispute() {
    let bytes = archive([file("a"), file("docs/guide").central(|head| head.name[4] = b'.')]);
    let (_, report) = zipfix::repair_bytes("a.zip", bytes, &RepairOptions::default()).unwrap();
    assert!(report.caveats[0].message.contains("docs/guide") && !report.is_complete());
}

#[test]
fn partial_saves_the_start_under_a_name_of_its_own() {
    let taken = || file("dir/subject.partial");
    let bytes = archive([taken(), subject().stored()]);
    let sandbox = Sandbox::with("a.zip", &bytes[..find(&bytes, b"Sphinx") + 12]);
    sandbox.run("repair a.zip b.zip").exits(1).prints("--partial");
    assert_same(&sandbox.read("b.zip"), &archive([taken()]));
    let report = sandbox.run("repair --partial --format json a.zip c.zip").exits(1).json();
    let names = strings(&report["caveats"], "entry");
    assert!(names.len() == 1 && names[0].ends_with(".partial") && names[0] != "dir/subject.partial", "{names:?}");
    find(&sandbox.read("c.zip"), b"Sphinx of blPK");
    sandbox.run("check c.zip").exits(0);
}

#[test]
fn a_folder_that_went_with_a_missing_range_does_not_cut_a_partial_entry_short() {
    let text = crate::builder::TEXT.repeat(8);
    let bytes = archive([
        file("log").stored().data(&text[..]),
        crate::builder::folder("d/"),
        file("gone").data(noise(900)),
        file("z"),
    ]);
    let damaged = bytes![&bytes[..33 + 500], &bytes[find(&bytes, b"gone") + 880..]];
    let mut options = RepairOptions::default();
    options.partial = true;
    find(&zipfix::repair_bytes("a.zip", damaged, &options).unwrap().0, &text[..500]);
}

#[test]
fn a_document_is_told_whether_its_main_part_survived() {
    let bytes = archive([file("[Content_Types].xml"), file("word/document.xml"), file("word/styles.xml")]);
    let cut_in = |name: &str| Sandbox::with("a.docx", &bytes[..find(&bytes, name.as_bytes()) + 30]).run("fix a.docx");
    cut_in("word/styles.xml").exits(1).prints("with all its text; its styles are lost");
    cut_in("word/document.xml").exits(1).prints("\"word/document.xml\", is lost");
}

fn entries() -> impl Strategy<Value = Vec<Entry>> {
    let entry = (prop::collection::vec(any::<u8>(), 1..300), any::<[bool; 3]>());
    prop::collection::vec(entry, 1..6).prop_map(|entries| {
        let named = entries.into_iter().zip(["alpha.txt", "docs/guide.md", "Main.class", "x/y/z.png", "LICENSE"]);
        let make = |((data, [is_stored, is_streamed, is_archive]), name): ((Vec<u8>, [bool; 3]), &str)| {
            let entry = file(name).data(if is_archive { archive([file("inner/member").data(data)]) } else { data });
            let entry = if is_stored { entry.stored() } else { entry };
            if is_streamed { entry.streamed() } else { entry }
        };
        named.map(make).collect()
    })
}

proptest! {
    #![proptest_config(Config { cases: 1500, max_shrink_iters: 0, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn one_to_three_damages_bring_no_wrong_content_and_no_silent_loss(
        entries in entries(),
        damages in prop::collection::vec(any::<(u8, u16, u8)>(), 1..=3),
        wrapping in 0..3 * WRAPPINGS.len(),
        partial in any::<bool>(),
    ) {
        assert_promises_kept(&Trial::new(entries, &damages, wrapping), partial);
    }

    /// Damage at random places seldom wipes just a header's CRC and sizes, or joins two headers. Those are the ones that mislead.
    #[test]
    fn damages_to_whole_fields_bring_no_wrong_content_and_no_silent_loss(
        entries in entries(),
        aims in prop::collection::vec((any::<u8>(), any::<Index>(), 1..20usize), 1..=3),
    ) {
        let (mut bytes, mut damages) = (archive(entries.clone()), Vec::new());
        for (kind, first, fields) in aims {
            let edges = field_edges(&bytes);
            let first = first.index(edges.len());
            let (start, end) = (edges[first], edges[(first + fields).min(edges.len() - 1)]);
            let place = u16::try_from((start << 16).div_ceil(bytes.len().max(1))).unwrap_or(u16::MAX);
            let len = u8::try_from(end.saturating_sub(start + 1)).unwrap_or(u8::MAX);
            Damage { kind, place, len }.apply(&mut bytes);
            damages.push((kind, place, len));
        }
        assert_promises_kept(&Trial::new(entries, &damages, WRAPPINGS.len()), false);
    }
}

fn assert_promises_kept(trial: &Trial, partial: bool) {
    let mut options = RepairOptions::default();
    options.partial = partial;
    match zipfix::repair_bytes("a.zip", &trial.input[..], &options) {
        Ok((output, report)) => trial.assert_kept(&output, &report),
        Err(error) => assert_eq!(error.kind(), ErrorKind::Damaged, "{error}"),
    }
}

/// Where the file starts and ends, and the fields of each record in it do.
fn field_edges(bytes: &[u8]) -> Vec<usize> {
    let edges_at = |at: usize| -> &[usize] {
        match bytes[at..] {
            [b'P', b'K', 3, 4, ..] => &[0, 4, 6, 8, 10, 14, 18, 22, 26, 28, 30],
            [b'P', b'K', 7, 8, ..] => &[0, 4, 8, 12, 16],
            [b'P', b'K', 1, 2, ..] => &[0, 4, 8, 10, 12, 16, 20, 24, 28, 30, 32, 34, 42, 46],
            [b'P', b'K', 5, 6, ..] => &[0, 4, 8, 10, 12, 16, 20, 22],
            _ => &[],
        }
    };
    let inner = (0..bytes.len()).flat_map(|at| edges_at(at).iter().map(move |edge| at + edge));
    [0].into_iter().chain(inner.filter(|&edge| edge < bytes.len())).chain([bytes.len()]).collect()
}
