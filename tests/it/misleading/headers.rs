//! Damage that joins a header or a descriptor to data that is not its own, or makes it state what is not so.

use super::*;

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
        assert_eq!((places(&output, LOCAL).len(), lost(&report)), (1, vec!["gone", "hit"]));
    }
}

#[test]
fn a_wide_descriptor_with_a_wrong_size_leaves_no_gap() {
    let bytes = archive([other("empty").data("").streamed().followed_by("garbage!"), other("last")]);
    let (output, _) = repaired(&bytes[..find(&bytes, CENTRAL)]);
    assert_same(&output, &archive([other("empty").data("").streamed(), other("last")]));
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
fn a_header_that_cannot_be_read_does_not_stay_as_a_part_of_a_kinds_head() {
    let bytes = archive([file("\0nreadable").stored().data("12345").version(0xff), other("last")]);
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
fn as_many_crlfs_as_the_prefix_has_bytes_are_no_sign_of_conversion() {
    let bytes = archive([file("dos.txt").stored().data("a\r\nb\r\nc\r\nd\r\n")]);
    Sandbox::with("a.jmod", bytes![b"JM\x01\0", bytes]).run("check --profile none a.jmod").exits(0);
}

#[test]
fn corrected_data_is_not_given_to_a_second_central_header_that_claims_its_place() {
    let sound = archive([file("first").stored()]);
    let second = file("second").flags(1).data("other").payload(noise(60)).central(|head| head.offset = 0);
    let bytes = archive([file("first").stored().payload(patched(TEXT.to_vec(), 5, "?")), second]);
    let (second, directory) = (places(&bytes, LOCAL)[1], find(&bytes, CENTRAL));
    let (output, report) = repaired(patched(bytes![&bytes[..second], &bytes[directory..]], -6, second as u32));
    assert_same(&output, &sound);
    assert_eq!(lost(&report), ["second"]);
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
fn a_first_entry_that_has_lost_both_headers_is_no_harmless_prefix() {
    let bytes = patched(archive([other("first"), other("last")]), 0, vec![0x77; 30]);
    let centrals = places(&bytes, CENTRAL);
    let (output, report) = repaired(bytes![&bytes[..centrals[0]], &bytes[centrals[1]..]]);
    assert_eq!((places(&output, CENTRAL).len(), report.confirmed), (1, false));
}

#[test]
fn a_count_that_is_damaged_to_fit_does_not_make_a_directory_whole() {
    let bytes = archive([other("first").local(|head| head.crc ^= 1), other("last")]);
    let smashed = patched(bytes.clone(), find(&bytes, CENTRAL) as isize, vec![0x77; 46]);
    assert_unconfirmed(patched(smashed, -12, 1u16));
}

#[test]
fn a_spliced_central_header_does_not_put_lost_data_under_another_name() {
    let bytes = archive([other("first"), other("later")]);
    let (centrals, second) = (places(&bytes, CENTRAL), places(&bytes, LOCAL)[1]);
    let doubled = bytes![&bytes[..centrals[1] + 28], &bytes[centrals[0] + 28..]];
    let (output, report) = repaired(patched(doubled, 35, vec![0; second]));
    assert_eq!((places(&output, LOCAL).len(), lost(&report)), (1, vec!["first"]));
    assert_eq!(find(&output, b"later"), 30);
}

#[test]
fn a_copy_behind_the_last_header_is_not_saved_where_the_directory_has_lost_its_start() {
    let bytes = archive([other("first").streamed(), other("last").streamed()]);
    let (second, centrals) = (places(&bytes, LOCAL)[1], places(&bytes, CENTRAL));
    let damaged = bytes![&bytes[..second + 34], &bytes[35..second], &bytes[centrals[1]..]];
    let (output, report) = repaired(damaged);
    assert_eq!((places(&output, LOCAL).len(), lost(&report)), (1, vec!["last"]));
}

#[test]
fn a_spliced_central_header_does_not_name_an_entry_whose_own_is_gone() {
    let bytes = archive([other("first"), other("later")]);
    let centrals = places(&bytes, CENTRAL);
    let spliced = bytes![&bytes[..centrals[1] + 28], &bytes[centrals[0] + 28..centrals[1]], &bytes[bytes.len() - 22..]];
    let (output, report) = repaired(patched(spliced, places(&bytes, LOCAL)[1] as isize, vec![0; 35]));
    assert_same(&output, &archive([other("first")]));
    assert!(!report.confirmed);
}
