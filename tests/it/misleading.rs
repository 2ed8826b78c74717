//! Damage that leaves records which look sound, and tell of something other than the archive had.

use zipfix::{NormalizeOptions, RepairOptions, RepairReport};

use crate::builder::{Entry, TEXT, Zip, among, archive, bytes, deflate, file, find, folder, patched};
use crate::pieces::*;
use crate::sandbox::{Sandbox, assert_same, strings};

const LOCAL: &[u8] = b"PK\x03\x04";
const CENTRAL: &[u8] = b"PK\x01\x02";
const END: &[u8] = b"PK\x05\x06";

/// Where each record with that signature starts.
fn places(bytes: &[u8], signature: &[u8]) -> Vec<usize> {
    (0..bytes.len()).filter(|&at| bytes[at..].starts_with(signature)).collect()
}

fn inner() -> Vec<u8> {
    archive([file("inner/member").data(noise(80))])
}

fn holder() -> Entry {
    file("lib.jar").stored().data(inner())
}

fn other(name: &str) -> Entry {
    file(name).stored().data(name.repeat(9).as_str())
}

#[track_caller]
fn repaired(damaged: impl AsRef<[u8]>) -> (Vec<u8>, RepairReport) {
    zipfix::repair_bytes("a.zip", damaged.as_ref(), &RepairOptions::default()).unwrap()
}

fn lost(report: &RepairReport) -> Vec<&str> {
    report.lost.iter().map(|entry| &*entry.name).collect()
}

/// Nothing may be saved, or something with the word that more may be missing.
#[track_caller]
fn assert_unconfirmed(damaged: Vec<u8>) {
    let outcome = zipfix::repair_bytes("a.zip", damaged, &RepairOptions::default());
    assert!(!outcome.is_ok_and(|(_, report)| report.is_complete()));
}

#[test]
fn an_inner_directory_does_not_confirm_a_file_with_other_records_in_it() {
    let bytes = archive([other("first").streamed(), holder(), other("last")]);
    let (start, end) = (find(&bytes, &inner()), find(&bytes, &inner()) + inner().len());
    let before_holder = &bytes[10..places(&bytes, LOCAL)[1]];
    // Before it is a descriptor. After it is the outer end record, or a local header.
    assert_unconfirmed(bytes![before_holder, &bytes[start..end]]);
    assert_unconfirmed(bytes![&bytes[start..end], noise(20), &bytes[bytes.len() - 22..bytes.len() - 3]]);
    assert_unconfirmed(bytes![&bytes[start..end], noise(20), &bytes[end..end + 20]]);
}

#[test]
fn an_inner_directory_that_runs_into_the_outer_one_is_told_from_it() {
    let bytes = archive([other("first"), holder()]);
    let hole = places(&bytes, END)[0]..places(&bytes, CENTRAL)[1];
    let zeroed = patched(bytes.clone(), hole.start as isize, vec![0; hole.len()]);
    for damaged in [zeroed, bytes![&bytes[..hole.start], &bytes[hole.end..]]] {
        let (output, report) = repaired(damaged);
        assert_same(&output, &archive([other("first")]));
        assert_eq!(lost(&report), ["lib.jar"]);
    }
}

#[test]
fn a_holder_that_has_lost_bit_3_is_not_taken_for_empty() {
    let bytes = archive([holder().streamed(), other("last")]);
    let cut = bytes[..places(&bytes, CENTRAL)[1]].to_vec();
    let (output, report) = repaired(patched(cut, 6, 0u16));
    assert_eq!((find(&output, &inner()), places(&output, CENTRAL).len()), (30 + "lib.jar".len(), 3));
    assert!(report.lost.is_empty());
}

#[test]
fn a_damaged_comment_length_of_an_inner_archive_hides_no_entry() {
    let bytes = archive([other("first"), holder(), other("last")]);
    let headless = patched(bytes.clone(), places(&bytes, LOCAL)[1] as isize, vec![0; 30]);
    let damaged = patched(headless, places(&bytes, END)[0] as isize + 20, 0x7777u16);
    let (output, report) = repaired(&damaged[..places(&bytes, CENTRAL)[1]]);
    assert_same(&output, &archive([other("first"), other("last")]));
    assert!(!report.confirmed);
}

#[test]
fn a_local_header_with_wiped_sums_gives_no_empty_entry() {
    let bytes = archive([other("first"), other("last")]);
    let data_end = places(&bytes, LOCAL)[1];
    let (output, report) = repaired(bytes![&bytes[..14], vec![0; 12], &bytes[26..35], &bytes[data_end..]]);
    assert_same(&output, &archive([other("last")]));
    assert_eq!(lost(&report), ["first"]);
}

#[test]
fn a_central_header_with_wiped_sums_gives_no_empty_entry() {
    let bytes = archive([other("first"), other("last")]);
    let wiped = patched(bytes.clone(), places(&bytes, CENTRAL)[0] as isize + 16, vec![0; 12]);
    let (output, report) = repaired(patched(wiped, 0, vec![0; 50]));
    assert_same(&output, &archive([other("last")]));
    assert_eq!(lost(&report), ["first"]);
}

#[test]
fn wiped_sums_are_not_fixed_as_an_empty_stream() {
    let bytes = archive([file("first")]);
    let wiped = patched(patched(bytes.clone(), find(&bytes, CENTRAL) as isize + 16, vec![0; 12]), 14, 0u32);
    let (output, _) = zipfix::normalize_bytes("a.zip", &wiped[..], &NormalizeOptions::default()).unwrap();
    assert_same(&output, &wiped);
}

#[test]
fn data_behind_the_header_of_another_entry_gets_its_own_name() {
    let bytes = archive([other("first").streamed(), other("later").streamed(), other("last")]);
    let header_len = 30 + "first".len();
    let (output, report) = repaired(bytes![&bytes[..header_len], &bytes[places(&bytes, LOCAL)[1] + header_len..]]);
    assert_eq!((places(&output, b"first").len(), places(&output, b"later").len()), (0, 2 + 9));
    assert_eq!(lost(&report), ["first"]);
}

#[test]
fn a_central_header_that_stands_twice_does_not_make_up_for_a_missing_one() {
    let bytes = archive([other("one"), other("two"), other("six")]);
    let (locals, centrals, end) = (places(&bytes, LOCAL), places(&bytes, CENTRAL), find(&bytes, END));
    let second = &bytes[centrals[1]..centrals[2]];
    assert_unconfirmed(bytes![&bytes[..locals[2]], &bytes[centrals[0]..centrals[2]], "\0\0", second, &bytes[end..]]);
}

#[test]
fn a_file_and_its_bytes_get_the_same_repair_of_a_descriptor_with_a_wrong_size() {
    // Too long to be read at once, so the file takes another way than its bytes in memory.
    let bytes = archive([other("first").data(vec![7; 3 << 20]).streamed(), other("last")]);
    for field in [8, 12] {
        let damaged = patched(bytes.clone(), find(&bytes, b"PK\x07\x08") as isize + field, 7u8);
        let cut = &damaged[..find(&bytes, CENTRAL)];
        let sandbox = Sandbox::with("a.zip", cut.to_vec());
        let of_file = sandbox.run("repair --format json a.zip b.zip").json();
        let (output, report) = repaired(cut);
        assert_same(&sandbox.read("b.zip"), &output);
        assert_eq!(
            strings(&of_file["changes"], "message"),
            report.changes().map(|change| change.message).collect::<Vec<_>>()
        );
    }
}

#[test]
fn wiped_data_is_not_taken_for_the_descriptor_of_an_empty_entry() {
    let bytes = archive([other("first").streamed(), other("last")]);
    let wiped = patched(patched(bytes.clone(), 22, 4u8), 35, vec![0; 14]);
    let directory = find(&bytes, CENTRAL);
    for damaged in [wiped[..directory].to_vec(), patched(wiped, directory as isize + 20, 0u32)] {
        let (output, report) = repaired(damaged);
        assert_same(&output, &archive([other("last")]));
        assert_eq!(lost(&report), ["first"]);
    }
}

#[test]
fn a_central_header_that_is_spliced_of_two_gives_no_second_copy() {
    let bytes = archive([other("first"), other("second")]);
    let [first, second] = places(&bytes, CENTRAL)[..] else { panic!("two entries") };
    let spliced = bytes![&bytes[..second + 24], &bytes[first + 24..second]];
    let (output, _) = repaired(patched(spliced, 35, noise(9)));
    assert_same(&output, &archive([other("second")]));
}

#[test]
fn a_copy_of_another_entry_behind_a_streamed_header_is_not_saved() {
    let bytes = archive([other("one").method(8).streamed(), file("second").streamed()]);
    let second = places(&bytes, LOCAL)[1];
    let (output, report) =
        repaired(bytes![&bytes[..second + 30 + "second".len()], &bytes[33..second], &bytes[find(&bytes, CENTRAL)..]]);
    assert_eq!((places(&output, CENTRAL).len(), lost(&report)), (1, vec!["second"]));
}

#[test]
fn the_second_of_two_lost_holders_keeps_its_name_and_its_members() {
    let second = file("two.jar").stored().streamed().data(archive([file("inner/other")]));
    let bytes = archive([other("first"), holder().streamed(), second]);
    let wrong_offset = patched(bytes.clone(), places(&bytes, CENTRAL)[1] as isize + 45, 2u8);
    let (hit, cut) = (places(&bytes, LOCAL)[2] + 60, places(&bytes, END)[1] + 22);
    let (output, report) = repaired(bytes![&wrong_offset[..hit], "xyz", &wrong_offset[hit..cut]]);
    assert_same(&output, &archive([other("first")]));
    assert_eq!(lost(&report), ["lib.jar", "two.jar"]);
}

#[test]
fn plain_data_under_the_encryption_flag_is_verified() {
    let bytes = archive([file("first").streamed()]);
    let damaged = patched(patched(bytes.clone(), 6, 9u16), find(&bytes, b"PK\x07\x08") as isize + 12, 0x6000_0000u32);
    let (output, report) = repaired(&damaged[..find(&bytes, CENTRAL)]);
    assert_eq!((report.remaining.unverified_entries, report.remaining.findings().next()), (0, None));
    assert_eq!(output[14..26], bytes[find(&bytes, CENTRAL) + 16..][..12]);

    let too_long = archive([file("first").flags(1).payload(bytes![deflate(TEXT), "xyz"])]);
    assert_same(&repaired(&too_long[..find(&too_long, CENTRAL)]).0, &archive([file("first")]));
}

#[test]
fn a_descriptor_does_not_overrule_a_header_that_has_none() {
    let bytes = archive([file("first"), other("later").method(8).streamed(), other("last")]);
    let later_data = places(&bytes, LOCAL)[1] + 35;
    let (output, report) = repaired(bytes![&bytes[..35], &bytes[later_data..find(&bytes, CENTRAL)]]);
    assert_same(&output, &archive([other("last")]));
    assert_eq!(lost(&report), ["first"]);
}

#[test]
fn an_entry_that_is_left_out_does_not_come_back_in_the_prefix() {
    let broken = other("gone").local(|head| head.crc = 1).unlisted();
    for (prefix, gap) in [(noise(40), "gap"), (bytes!["#!/bin/sh\n"], ""), (bytes!["JM\x01\x00"], "gap")] {
        let entries = [broken.clone().followed_by(gap), other("kept"), other("hit").payload(noise(27))];
        let (output, report) = repaired(Zip { prefix, ..Zip::of(entries) }.build());
        assert_eq!((places(&output, LOCAL).len(), lost(&report)), (1, vec!["hit"]));
    }
}

#[test]
fn a_wide_descriptor_with_a_wrong_size_leaves_no_gap() {
    let bytes = archive([other("empty").data("").streamed().followed_by("garbage!"), other("last")]);
    let (output, _) = repaired(&bytes[..find(&bytes, CENTRAL)]);
    assert_same(&output, &archive([other("empty").data(""), other("last")]));
}

#[test]
fn an_empty_folder_next_to_damage_needs_no_decoder() {
    for method in [2, 19] {
        let bytes = archive([folder("d/").method(method).payload("").followed_by(noise(50)), other("last")]);
        let (output, report) = repaired(&bytes[..find(&bytes, CENTRAL)]);
        assert_eq!((report.remaining.unverified_entries, places(&output, LOCAL).len()), (0, 2));
        assert_eq!(output[8..10], [0, 0], "the method");
    }
}

#[test]
fn a_gap_as_long_as_the_first_entry_does_not_make_an_archive_look_stored() {
    let bytes = archive([folder("d/"), other("last")]);
    let (gap, end) = (places(&bytes, LOCAL)[1], find(&bytes, END));
    let sandbox = Sandbox::with("a.zip", bytes![&bytes[..end], vec![b'M'; gap], &bytes[end..]]);
    sandbox.run("check a.zip").prints("archive/gap").prints("with 2 entries");
}

#[test]
fn an_inner_comment_that_reaches_just_to_the_end_of_the_file_does_not_take_over() {
    let with_comment_len = |len: u16| {
        let data = patched(patched(inner(), -6, u32::MAX - 1), -2, len);
        archive([other("first"), holder().data(data)])
    };
    let to_the_end = with_comment_len(0).len() - (find(&with_comment_len(0), END) + 22);
    Sandbox::with("a.zip", with_comment_len(to_the_end as u16)).run("check a.zip").exits(0).prints("with 2 entries");
}

#[test]
fn a_correction_gives_no_entry_the_data_that_the_directory_has_for_another() {
    let bytes = archive([other("one").streamed(), other("two").streamed()]);
    let (second, directory) = (places(&bytes, LOCAL)[1], find(&bytes, CENTRAL));
    let hit = |at: usize, new: &str| patched(bytes[33..second].to_vec(), at as isize, new);
    let stray = bytes![&bytes[second..second + 33], hit(5, "?")];
    let (output, report) = repaired(bytes![
        &bytes[..33],
        hit(0, "????????"),
        &bytes[second..directory],
        stray,
        &bytes[directory..find(&bytes, END)]
    ]);
    assert_eq!((places(&output, CENTRAL).len(), places(&output, b"oneone").len()), (1, 0));
    assert!(lost(&report).contains(&"one"));
}

#[test]
fn a_deflate64_stream_under_a_wrong_size_gets_its_exact_length() {
    let entry = || file("first").method(9).payload(deflate(TEXT)).version(21).streamed();
    let bytes = archive([entry().central(|head| head.compressed += 65536), other("last")]);
    let sandbox = Sandbox::with("a.zip", bytes);
    sandbox.run("normalize --unsafe-fixes a.zip b.zip").exits(0);
    assert_same(&sandbox.read("b.zip"), &archive([entry(), other("last")]));
}

#[test]
fn an_encrypted_entry_that_is_cut_in_its_header_is_lost() {
    let bytes = archive([other("first"), other("secret").data("").flags(1).both(|head| head.crc = 38)]);
    let (output, report) = repaired(&bytes[..places(&bytes, LOCAL)[1] + 33]);
    assert_same(&output, &archive([other("first")]));
    assert!(!report.is_complete());
}

#[test]
fn a_mended_disk_number_leaves_unknown_sizes_unknown() {
    let entry =
        || subject().payload(noise(60)).flags(1).both(|head| (head.size, head.compressed) = (u32::MAX, u32::MAX));
    let damaged = archive([entry().central(|head| head.disk = 1)]);
    let (output, _) = zipfix::normalize_bytes("a.zip", damaged, &NormalizeOptions::default()).unwrap();
    assert_same(&output, &archive([entry()]));
}

#[test]
fn a_central_header_in_the_prefix_does_not_take_over_where_the_offset_points_at_it() {
    let bytes = archive([other("first"), other("last")]);
    let torso = &bytes[..places(&bytes, CENTRAL)[1] + 20];
    let run = Sandbox::with("a.zip", bytes![torso, bytes]).run("inspect --format json a.zip");
    assert_eq!(strings(&run.json()["entries"], "name"), ["first", "last"]);
}

#[test]
fn an_empty_entry_takes_neither_flags_nor_name_from_a_central_header_of_other_data() {
    let foreign = |head: &mut crate::builder::Head| {
        (head.name, head.flags, head.method, head.crc) = (b"secret".to_vec(), 1, 8, 38);
        (head.compressed, head.size) = (u32::MAX, u32::MAX);
    };
    let entry = folder("d/").local(|head| head.size = 32).central(foreign);
    let (damaged, mut options) = (archive([entry]), NormalizeOptions::default());
    options.unsafe_fixes = true;
    let (output, report) = zipfix::normalize_bytes("a.zip", &damaged[..], &options).unwrap();
    assert_same(&output, &damaged);
    assert!(!report.remaining.passes());
}

#[test]
fn a_header_that_cannot_be_read_does_not_stay_as_a_part_of_a_kinds_head() {
    let bytes = archive([file("unreadable").stored().data("12345").version(0xff), other("last")]);
    let (output, _) = repaired(bytes![b"JM\x01\0", &bytes[..find(&bytes, CENTRAL)]]);
    assert_same(&output, &bytes![b"JM\x01\0", archive([other("last")])]);
}

#[test]
fn certificates_that_seem_to_lie_amid_salvaged_entries_still_count_as_a_signature() {
    let program = patched(bytes!["MZ", vec![0; 254]], 0x3c, bytes![64u32, "PE"]);
    let prefix = patched(program, 64 + 24 + 128, bytes![300u32, 8u32]);
    let bytes = Zip { prefix, ..Zip::of([other("first"), other("last")]) }.build();
    let sandbox = Sandbox::with("a.exe", &bytes[..find(&bytes, END)]);
    sandbox.run("repair a.exe b.exe").refuses("Authenticode");
    sandbox.run("repair --break-signature a.exe b.exe");
    assert_eq!(sandbox.read("b.exe")[64 + 24 + 128..][..8], [0; 8]);
}

#[test]
fn an_entry_without_a_byte_is_empty_whatever_its_encryption_flag_says() {
    let empty = || file("empty").stored().data("");
    let bytes = archive([empty().flags(1), other("last")]);
    assert_same(&repaired(&bytes[..find(&bytes, END)]).0, &archive([empty(), other("last")]));
}

#[test]
fn as_many_crlfs_as_the_prefix_has_bytes_are_no_sign_of_conversion() {
    let bytes = archive([file("dos.txt").stored().data("a\r\nb\r\nc\r\nd\r\n")]);
    Sandbox::with("a.jmod", bytes![b"JM\x01\0", bytes]).run("check --profile none a.jmod").exits(0);
}

#[test]
fn corrected_data_is_not_given_to_a_second_central_header_that_claims_its_place() {
    let sound = archive([file("first").stored()]);
    let rival = file("first").flags(1).data("other").payload(noise(60)).central(|head| head.offset = 0);
    let bytes = archive([file("first").stored().payload(patched(TEXT.to_vec(), 5, "?")), rival]);
    let (second, directory) = (places(&bytes, LOCAL)[1], find(&bytes, CENTRAL));
    let (output, report) = repaired(patched(bytes![&bytes[..second], &bytes[directory..]], -6, second as u32));
    assert_same(&output, &sound);
    assert_eq!(lost(&report), ["first"]);
}

#[test]
fn a_holders_header_without_its_signature_is_no_harmless_prefix() {
    let bytes = archive([holder(), other("last")]);
    let first_entry = bytes[..*places(&bytes, LOCAL).last().unwrap()].to_vec();
    let (_, report) = repaired(bytes![patched(patched(first_entry, 0, "Q"), 7, 0x22u8), bytes]);
    assert!(!report.is_complete());
}

#[test]
fn a_header_inside_a_name_does_not_hide_the_entry_of_that_name() {
    let look_alike = archive([file("x")]);
    let name = bytes!["a", &look_alike[..31], "b"];
    let entries = || [file(name.clone()), other("last")];
    let (output, report) = repaired(patched(archive(entries()), -6, 7u32).split_last().unwrap().1);
    assert_eq!(lost(&report), [""; 0]);
    assert_eq!(places(&output, CENTRAL).len(), 2);
}

#[test]
fn ciphertext_that_opens_like_an_empty_stream_is_no_plain_data() {
    let bytes = among(file("empty").data("").flags(1).payload(bytes![b"\x03\0", noise(12)]));
    Sandbox::with("a.zip", bytes).run("check a.zip").exits(0);
}

#[test]
fn an_empty_stream_under_a_false_encryption_flag_is_verified_by_salvage() {
    let bytes = archive([file("empty").data("").streamed().flags(1), other("last")]);
    let wrong_size = patched(bytes.clone(), find(&bytes, b"PK\x07\x08") as isize + 12, 77u32);
    let (output, _) = repaired(&wrong_size[..find(&bytes, CENTRAL)]);
    Sandbox::with("a.zip", output).run("check a.zip").exits(0).prints("with 2 entries");
}

#[test]
fn an_entry_is_not_empty_where_a_size_and_the_offsets_outlast_both_crcs() {
    let wiped = holder().both(|head| (head.crc, head.compressed) = (0, 0)).local(|head| head.size = 0);
    let (output, report) = repaired(archive([wiped, other("last")]));
    assert_same(&output, &archive([other("last")]));
    assert_eq!(lost(&report), ["lib.jar"]);
}

#[test]
fn a_comment_that_ends_like_a_locator_does_not_lead_to_a_stored_archives_zip64_record() {
    let stored = holder().data(Zip { zip64: true, ..Zip::of([file("inner/member")]) }.build());
    let bytes = archive([stored, other("last").comment(bytes![b"PK\x06\x07", "sixteen bytes..."])]);
    let run = Sandbox::with("a.zip", bytes).run("inspect --format json a.zip");
    assert_eq!(strings(&run.json()["entries"], "name"), ["lib.jar", "last"]);
}

#[test]
fn no_data_passes_for_an_empty_stream_of_a_method_that_marks_no_end() {
    for method in [1, 2, 5, 6, 14, 98] {
        for entry in [file("first"), file("first").stored().data("x"), file("first").stored().data(inner())] {
            let wiped = entry.local(|head| (head.method, head.crc, head.compressed, head.size) = (77, 0, 0, 0));
            let damaged = archive([wiped.central(move |head| head.method = method), other("last")]);
            let (output, report) = repaired(damaged);
            assert_same(&output, &archive([other("last")]));
            assert_eq!(lost(&report), ["first"], "{method}");
        }
    }
}
