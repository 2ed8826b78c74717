//! Damage that makes an entry look empty. No bytes have the CRC 0, so a wiped CRC and sizes seem to verify.

use super::*;

#[test]
fn an_outer_entry_that_has_lost_bit_3_is_not_taken_for_empty() {
    let bytes = archive([outer_entry().streamed(), other("last")]);
    let cut = bytes[..places(&bytes, CENTRAL)[1]].to_vec();
    let (output, report) = repaired(patched(cut, 6, 0u16));
    assert_eq!((find(&output, &inner()), places(&output, CENTRAL).len()), (30 + "lib.jar".len(), 3));
    assert!(report.lost.is_empty());
}

#[test]
fn a_local_header_with_a_wiped_crc_and_sizes_gives_no_empty_entry() {
    let bytes = archive([other("first"), other("last")]);
    let data_end = places(&bytes, LOCAL)[1];
    let (output, report) = repaired(bytes![&bytes[..14], vec![0; 12], &bytes[26..35], &bytes[data_end..]]);
    assert_same(&output, &archive([other("last")]));
    assert_eq!(lost(&report), ["first"]);
}

#[test]
fn a_central_header_with_a_wiped_crc_and_sizes_gives_no_empty_entry() {
    let bytes = archive([other("first"), other("last")]);
    let wiped = patched(bytes.clone(), places(&bytes, CENTRAL)[0] as isize + 16, vec![0; 12]);
    let (output, report) = repaired(patched(wiped, 0, vec![0; 50]));
    assert_same(&output, &archive([other("last")]));
    assert_eq!(lost(&report), ["first"]);
}

#[test]
fn wiped_crc_and_sizes_are_not_fixed_as_an_empty_stream() {
    let bytes = archive([file("first")]);
    let wiped = patched(patched(bytes.clone(), find(&bytes, CENTRAL) as isize + 16, vec![0; 12]), 14, 0u32);
    let (output, _) = zipfix::normalize_bytes("a.zip", &wiped[..], &NormalizeOptions::default()).unwrap();
    assert_same(&output, &wiped);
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
fn an_empty_folder_next_to_damage_needs_no_decoder() {
    for method in [2, 19] {
        let bytes = archive([folder("d/").method(method).payload("").followed_by(noise(50)), other("last")]);
        let (output, report) = repaired(&bytes[..find(&bytes, CENTRAL)]);
        assert_eq!((report.remaining.unverified_entries, places(&output, LOCAL).len()), (0, 2));
        assert_eq!(output[8..10], [0, 0], "the method");
    }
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
fn an_entry_without_a_byte_is_empty_whatever_its_encryption_flag_says() {
    let empty = || file("empty").stored().data("");
    let bytes = archive([empty().flags(1), other("last")]);
    assert_same(&repaired(&bytes[..find(&bytes, END)]).0, &archive([empty(), other("last")]));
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
    let wiped = outer_entry().both(|head| (head.crc, head.compressed) = (0, 0)).local(|head| head.size = 0);
    let (output, report) = repaired(archive([wiped, other("last")]));
    assert_same(&output, &archive([other("last")]));
    assert_eq!(lost(&report), ["lib.jar"]);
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

#[test]
fn an_entry_with_both_headers_wiped_is_not_empty_where_an_archive_follows_it() {
    let wiped = outer_entry().both(|head| (head.crc, head.compressed, head.size) = (0, 0, 0));
    let (output, report) = repaired(archive([wiped, other("last")]));
    assert_same(&output, &archive([other("last")]));
    assert_eq!(lost(&report), ["lib.jar"]);
}

#[test]
fn a_wiped_header_that_has_moved_is_still_held_to_its_central_header() {
    let wiped = other("last").local(|head| (head.crc, head.compressed, head.size) = (0, 0, 0));
    let bytes = archive([other("first"), wiped]);
    let damaged = bytes!["noise", &bytes[places(&bytes, LOCAL)[1]..][..34], &bytes[find(&bytes, CENTRAL)..]];
    let error = zipfix::repair_bytes("a.zip", damaged, &RepairOptions::default()).unwrap_err();
    assert!(error.to_string().contains("no entry can be saved"), "{error}");
}

#[test]
fn an_entry_whose_descriptor_has_gone_with_its_data_is_not_empty() {
    let wiped = other("last").streamed().central(|head| (head.crc, head.compressed, head.size) = (0, 0, 0));
    let bytes = archive([other("first"), wiped]);
    let (front, directory) = (&bytes[..places(&bytes, LOCAL)[1] + 34], &bytes[find(&bytes, CENTRAL)..]);
    for left_over in [Vec::new(), bytes![LOCAL, vec![1; 16]]] {
        let (output, report) = repaired(bytes![front, left_over, directory]);
        assert_same(&output, &archive([other("first")]));
        assert_eq!(lost(&report), ["last"]);
    }
}

#[test]
fn an_outer_entry_with_a_wiped_central_header_and_damaged_data_is_not_empty() {
    let hit = outer_entry().payload(patched(inner(), 4, vec![0; inner().len() - 4]));
    let wiped = hit.central(|head| (head.crc, head.compressed, head.size) = (0, 0, 0));
    let (output, report) = repaired(archive([other("first"), wiped]));
    assert_same(&output, &archive([other("first")]));
    assert_eq!(lost(&report), ["lib.jar"]);
}
