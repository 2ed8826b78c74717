//! Damage that lets the records of a stored archive pass for those of the one around it.

use super::*;

#[test]
fn an_inner_directory_does_not_confirm_a_file_with_other_records_in_it() {
    let bytes = archive([other("first").streamed(), outer_entry(), other("last")]);
    let (start, end) = (find(&bytes, &inner()), find(&bytes, &inner()) + inner().len());
    let before_outer = &bytes[10..places(&bytes, LOCAL)[1]];
    // Before it is a descriptor. After it is the outer end record, or a local header.
    assert_unconfirmed(bytes![before_outer, &bytes[start..end]]);
    assert_unconfirmed(bytes![&bytes[start..end], noise(20), &bytes[bytes.len() - 22..bytes.len() - 3]]);
    assert_unconfirmed(bytes![&bytes[start..end], noise(20), &bytes[end..end + 20]]);
}

#[test]
fn an_inner_directory_that_runs_into_the_outer_one_is_told_from_it() {
    let bytes = archive([other("first"), outer_entry()]);
    let hole = places(&bytes, END)[0]..places(&bytes, CENTRAL)[1];
    let zeroed = patched(bytes.clone(), hole.start as isize, vec![0; hole.len()]);
    for damaged in [zeroed, bytes![&bytes[..hole.start], &bytes[hole.end..]]] {
        let (output, report) = repaired(damaged);
        assert_same(&output, &archive([other("first")]));
        assert_eq!(lost(&report), ["lib.jar"]);
    }
}

#[test]
fn a_damaged_comment_length_of_an_inner_archive_hides_no_entry() {
    let bytes = archive([other("first"), outer_entry(), other("last")]);
    let headless = patched(bytes.clone(), places(&bytes, LOCAL)[1] as isize, vec![0; 30]);
    let damaged = patched(headless, places(&bytes, END)[0] as isize + 20, 0x7777u16);
    let (output, report) = repaired(&damaged[..places(&bytes, CENTRAL)[1]]);
    assert_same(&output, &archive([other("first"), other("last")]));
    assert!(!report.confirmed);
}

#[test]
fn the_second_of_two_lost_outer_entries_keeps_its_name_and_its_members() {
    let second = file("two.jar").stored().streamed().data(archive([file("inner/other")]));
    let bytes = archive([other("first"), outer_entry().streamed(), second]);
    let wrong_offset = patched(bytes.clone(), places(&bytes, CENTRAL)[1] as isize + 45, 2u8);
    let (hit, cut) = (places(&bytes, LOCAL)[2] + 60, places(&bytes, END)[1] + 22);
    let (output, report) = repaired(bytes![&wrong_offset[..hit], "xyz", &wrong_offset[hit..cut]]);
    assert_same(&output, &archive([other("first")]));
    assert_eq!(lost(&report), ["lib.jar", "two.jar"]);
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
        archive([other("first"), outer_entry().data(data)])
    };
    let to_the_end = with_comment_len(0).len() - (find(&with_comment_len(0), END) + 22);
    Sandbox::with("a.zip", with_comment_len(to_the_end as u16)).run("check a.zip").exits(0).prints("with 2 entries");
}

#[test]
fn an_outer_entrys_header_without_its_signature_is_no_harmless_prefix() {
    let bytes = archive([outer_entry(), other("last")]);
    let first_entry = bytes[..*places(&bytes, LOCAL).last().unwrap()].to_vec();
    let unreadable = patched(patched(first_entry, 0, "Q"), 26, 0u16);
    let (_, report) = repaired(bytes![unreadable, bytes]);
    assert!(!report.is_complete());
}

#[test]
fn a_comment_that_ends_like_a_locator_does_not_lead_to_a_stored_archives_zip64_record() {
    let stored = outer_entry().data(Zip { zip64: true, ..Zip::of([file("inner/member")]) }.build());
    let bytes = archive([stored, other("last").comment(bytes![b"PK\x06\x07", "sixteen bytes..."])]);
    let run = Sandbox::with("a.zip", bytes).run("inspect --format json a.zip");
    assert_eq!(strings(&run.json()["entries"], "name"), ["lib.jar", "last"]);
}

#[test]
fn an_inner_archive_whose_comment_overruns_the_outer_entries_is_not_the_whole_file() {
    let bytes = archive([file("lib.jar").stored().data(patched(inner(), -2, 30_000u16)), other("last")]);
    assert_unconfirmed(bytes[places(&bytes, LOCAL)[1]..places(&bytes, CENTRAL)[1] + 46].to_vec());
}

#[test]
fn an_inner_central_header_that_is_joined_to_the_outer_entrys_name_gives_no_content() {
    let bytes = archive([outer_entry()]);
    let (member, centrals) = (places(&bytes, LOCAL)[1], places(&bytes, CENTRAL));
    let joined = bytes![&bytes[..centrals[0] + 28], &bytes[centrals[1] + 28..]];
    assert_unconfirmed(patched(joined, member as isize, vec![0; 42]));
}

#[test]
fn a_damaged_inner_end_record_whose_comment_reaches_just_to_the_end_does_not_take_over() {
    let holding = |data| archive([file("lib.jar").stored().data(data)]);
    let after = holding(inner()).len() - places(&holding(inner()), CENTRAL)[1];
    let bytes = holding(patched(patched(inner(), -2, after as u16), -6, 139u32));
    assert_same(&repaired(&bytes).0, &bytes);
}
