//! `zipfix repair`.

use crate::builder::{Bytes, Entry, Zip, among, archive, bytes, file, find, folder, patched};
use crate::pieces::*;
use crate::sandbox::{Sandbox, assert_same, strings};

/// The output, the exit code, and the names reported lost.
fn repair(damaged: impl Bytes) -> (Vec<u8>, i32, Vec<String>) {
    let sandbox = Sandbox::with("in.zip", damaged.bytes());
    let run = sandbox.run("repair --format json in.zip out.zip");
    assert_eq!(sandbox.read("in.zip"), damaged.bytes());
    sandbox.run("check out.zip").exits(0);
    (sandbox.read("out.zip"), run.code.unwrap(), strings(&run.json()["lost"], "entry"))
}

#[track_caller]
fn assert_repairs(damaged: impl Bytes, expected: &[u8], code: i32, lost: &[&str]) {
    let (out, found_code, found_lost) = repair(damaged);
    assert_same(&out, expected);
    assert_eq!((found_code, found_lost), (code, lost.iter().map(|&name| name.to_owned()).collect()));
}

fn without_directory(archive: &[u8]) -> &[u8] {
    let offset = u32::from_le_bytes(*archive[archive.len() - 6..].first_chunk().unwrap());
    &archive[..offset as usize]
}

fn inner() -> Entry {
    file("inner.zip").stored().data(archive([file("in/a").streamed(), file("in/b").stored()]))
}

fn neighbours() -> Vec<u8> {
    Zip::around([]).build()
}

#[test]
fn with_a_whole_directory_everything_comes_back() {
    let sound = || Zip {
        prefix: LAUNCHER.to_vec(),
        ..Zip::around([subject().mode(0o100_750).comment("kept"), folder("d/"), inner()])
    };
    let bytes = sound().build();
    let inner_header = find(&bytes, b"inner.zip") as isize - 30;
    let mut misplaced = sound();
    misplaced.entries[1] = misplaced.entries[1].clone().central(|head| head.offset = 3);
    let damaged = [
        bytes[..bytes.len() - 5].to_vec(),
        misplaced.build(),
        patched(bytes.clone(), -10, vec![7; 8]),
        patched(bytes.clone(), -18, vec![0; 18]),
        patched(bytes.clone(), LAUNCHER.len() as isize, 0u32),
        patched(bytes.clone(), inner_header, 0u32),
        patched(bytes.clone(), inner_header, vec![0; 39]),
    ];
    for damaged in damaged {
        assert_repairs(damaged, &bytes, 0, &[]);
    }
}

#[test]
fn a_cut_directory_gives_what_it_still_has() {
    let entries = || [file("a").mode(0o100_700).comment("kept"), file("b").mode(0o100_700)];
    let ([a, _], bytes) = (entries(), archive(entries()));
    assert_repairs(&bytes[..bytes.len() - 40], &archive([a, file("b")]), 1, &[]);
}

#[test]
fn streamed_entries_are_delimited_without_a_directory() {
    let unsigned = described(|crc, compressed, size| bytes![crc, compressed, size]);
    let streamed =
        archive([unsigned, inner().streamed(), file("empty").data("").stored().streamed(), file("last").streamed()]);
    assert_repairs(without_directory(&streamed), &streamed, 1, &[]);
    let protected = archive([locked().streamed()]);
    assert_repairs(without_directory(&protected), &protected, 1, &[]);
}

#[test]
fn a_hole_costs_only_its_entry() {
    for entry in [subject(), subject().streamed(), inner(), inner().streamed()] {
        let (name, bytes) = (String::from_utf8(entry.name.clone()).unwrap(), among(entry));
        let holed = patched(bytes.clone(), (find(&bytes, name.as_bytes()) + name.len()) as isize, vec![0xff; 8]);
        assert_repairs(without_directory(&holed), &neighbours(), 1, &[&name]);
        assert_repairs(holed, &neighbours(), 1, &[&name]);
    }
}

#[test]
fn missing_bytes_cost_only_their_entry() {
    let bytes = among(subject().stored());
    let at = find(&bytes, b"Sphinx");
    assert_repairs(bytes![&bytes[..at], &bytes[at + 1..]], &neighbours(), 1, &["dir/subject"]);
    let bytes = among(subject().extras(block(0x4242, vec![7; 200]), ""));
    let (at, next) = (find(&bytes, &[7; 200]), find(&bytes, b"zzz/last.txt") - 30);
    assert_repairs(bytes![&bytes[..at], &bytes[next..]], &neighbours(), 1, &["dir/subject"]);
}

#[test]
fn a_hole_in_a_central_header_gives_way_to_the_local_one() {
    let bytes = among(subject().stored());
    let name = bytes.len() as isize - 22 - (46 + 12) - 11;
    for (at, len) in [(name, 3), (name - 4, 7), (name - 34, 16)] {
        assert_repairs(patched(bytes.clone(), at, vec![0; len]), &bytes, 0, &[]);
    }
}

#[test]
fn without_a_directory_a_damaged_local_header_is_seen_past() {
    let (stored, streamed) = (among(subject().stored()), among(subject().stored().streamed()));
    let header = find(&stored, b"dir/subject") as isize - 30;
    let inner_at = find(&among(inner()), b"inner.zip") as isize - 30;
    let saved = [
        (patched(stored.clone(), header + 18, vec![0xaa; 8]), stored.clone()),
        (patched(streamed.clone(), header + 6, 0u16), stored.clone()),
        (patched(among(inner()), inner_at, 0u32), among(inner())),
    ];
    for (damaged, expected) in saved {
        assert_repairs(without_directory(&damaged), &expected, 1, &[]);
    }
    let descriptor = find(&streamed, b"PK\x07\x08") as isize;
    assert_repairs(without_directory(&patched(streamed, descriptor, vec![0; 16])), &neighbours(), 1, &["dir/subject"]);
    assert_repairs(
        without_directory(&patched(among(inner()), inner_at, vec![0; 43])),
        &neighbours(),
        1,
        &["in/b", "in/a"],
    );
}

#[test]
fn a_wrong_length_in_a_local_header_costs_nothing() {
    let bytes = among(subject());
    let name = find(&bytes, b"dir/subject") as isize;
    for (field, len) in [(name - 4, 3u16), (name - 2, 9), (name - 2, 150)] {
        assert_repairs(patched(bytes.clone(), field, len), &bytes, 0, &[]);
    }
    let bytes = archive([folder("d/"), locked()]);
    assert_repairs(patched(bytes.clone(), 28, 1u16), &bytes, 0, &[]);
}

#[test]
fn broken_data_is_not_saved_as_the_empty_file_that_its_central_header_states() {
    let broken = subject().stored().payload("other").central(|head| (head.crc, head.compressed, head.size) = (0, 0, 0));
    assert_repairs(among(broken), &neighbours(), 1, &["dir/subject"]);
}

#[test]
fn a_central_header_does_not_win_with_what_is_plainly_damage() {
    let bytes = among(folder("folder/"));
    let name_len = (find(&bytes, b"folder/PK\x01\x02") - 18) as isize;
    assert_repairs(patched(bytes.clone(), name_len, 2u16), &bytes, 1, &[]);
    assert_repairs(among(subject().central(|head| head.flags = 0x20)), &plain(), 0, &[]);
    assert_repairs(among(subject().central(|head| head.name[1] = 0x9f)), &plain(), 0, &[]);
    assert_repairs(among(folder("folder/").central(|head| head.name[1] = 0x1b)), &bytes, 0, &[]);
}

#[test]
fn a_central_header_that_has_lost_offset_and_name_finds_its_data_by_the_crc() {
    let astray = subject().data("unlike the others").central(|head| (head.offset, head.name) = (3, bytes!["other"]));
    assert_repairs(among(astray), &among(file("other").data("unlike the others")), 1, &[]);
}

#[test]
fn broken_data_is_not_saved_because_a_misplaced_local_header_calls_it_encrypted() {
    let broken = locked().central(|head| (head.flags, head.offset) = (0, 3));
    assert_repairs(among(broken), &neighbours(), 1, &["dir/subject"]);
}

#[test]
fn a_fault_that_salvage_leaves_is_no_change() {
    let bytes = among(subject().mode(0o040_755));
    let report = Sandbox::with("a.zip", &bytes[..]).run("repair --format json a.zip b.zip").json();
    assert_eq!(
        (&report["changed"], strings(&report["findings"], "rule")),
        (&false.into(), vec!["header/directory-attribute".to_owned()])
    );
}

#[test]
fn a_comment_that_holds_an_end_record_is_left_out() {
    let damaged = patched(framed(|zip| zip.comment = bytes![b"PK\x05\x06"]), -14, vec![7; 8]);
    assert_repairs(damaged, &plain(), 0, &[]);
}

#[test]
fn a_local_header_in_the_comment_is_no_lost_entry() {
    let with_comment = |entries| {
        let mut zip = Zip::of(entries);
        zip.comment = plain()[..find(&plain(), b"PK\x01\x02")].to_vec();
        zip.build()
    };
    let damaged = with_comment(vec![file("kept"), file("deleted").unlisted()]);
    assert_repairs(damaged, &with_comment(vec![file("kept")]), 1, &["deleted"]);
}

#[test]
fn the_members_of_a_cut_inner_archive_are_not_taken() {
    for entry in [inner(), inner().streamed()] {
        let bytes = among(entry);
        let inner_end = find(&bytes, b"PK\x05\x06") + 21;
        for cut in [find(&bytes, b"in/b"), inner_end - 30, inner_end] {
            assert_repairs(&bytes[..cut], &archive([file("first.txt")]), 1, &["inner.zip"]);
        }
    }
}

#[test]
fn an_entry_that_the_directory_does_not_list_is_not_brought_back() {
    assert_repairs(among(file("deleted").unlisted()), &neighbours(), 1, &["deleted"]);
}

#[test]
fn nothing_is_written_when_nothing_can_be_saved_or_the_output_is_taken() {
    let sandbox = Sandbox::with("cut.zip", &plain()[..50]);
    sandbox.run("repair cut.zip out.zip").refuses("no entry can be saved");
    sandbox.run("repair --force cut.zip cut.zip").refuses("never changes its input");
    sandbox.write("a.zip", plain()).run("repair a.zip cut.zip").refuses("--force");
    assert_eq!(sandbox.listing(), ["a.zip", "cut.zip"]);
}

#[test]
fn a_signed_archive_is_repaired_only_on_request() {
    let signed = framed(|zip| zip.before_directory = signing_block());
    let sandbox = Sandbox::with("a.apk", &signed[..signed.len() - 3]);
    sandbox.run("repair a.apk b.apk").refuses("--break-signature");
    sandbox.run("repair --break-signature a.apk b.apk").exits(0);
    assert_same(&sandbox.read("b.apk"), &plain());
}

#[test]
fn a_signature_entry_is_known_by_its_local_name_when_the_central_one_is_wiped() {
    let signature = file(".signature.p7s").stored().central(|head| (head.offset, head.name) = (3, vec![0; 14]));
    let sandbox = Sandbox::with("a.nupkg", archive([subject().data("content"), signature]));
    sandbox.run("repair a.nupkg b.nupkg").refuses("--break-signature");
    sandbox.run("repair --break-signature a.nupkg b.nupkg").exits(0);
    assert_same(&sandbox.read("b.nupkg"), &archive([subject().data("content")]));
}
