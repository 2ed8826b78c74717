//! The rules of rules/archive/: the end record, and the bytes before, between and after the records.

use super::prelude::*;

fn inner_archive() -> Vec<u8> {
    archive([file("inner")])
}

/// The index that SOZip writes after the subject.
fn seek_index() -> Entry {
    file("dir/.subject.sozip.idx").stored().data(bytes![1u32, 0u32, 32768u32, 8u32, 0u64, 0u64])
}

/// Noise in place of the directory, and version 2 of the Zip64 end record, which is 28 bytes longer.
fn hidden_directory() -> Vec<u8> {
    let end = patched(patched(zip64_end(1, 40, 0), 4, 72u64), 14, 62u16);
    bytes![noise(40), &end[..56], vec![0; 28], &end[56..], b"PK\x05\x06", 0u32, vec![0xff; 12], 0u16]
}

fn many_entries(count: u32) -> Zip {
    Zip::of((0..count).map(|index| file(index.to_string()).stored().data("")))
}

#[test]
fn comment_length() {
    let report = rule("archive/comment-length")
        .fires_on(patched(commented(bytes!["hi"]), -4, 9u16), Safe(commented(bytes!["hi"])))
        .spares(commented("hi"))
        .spares(commented(vec![b'x'; 0xffff]))
        .report();
    assert_snapshot!(report, @"
    error archive/comment-length
      byte 409: the comment is said to have 9 bytes, but the file ends after 2
      safe fix: state the length that is there
    ");
}

#[test]
fn directory() {
    let report = rule("archive/directory")
        .fires_on(patched(plain(), find(&plain(), b"PK\x01\x02") as isize, 0u32), NoFix)
        // An empty archive has no central header either.
        .spares(archive([]))
        .leaves_to("archive/directory-offset", patched(plain(), -6, 3u32))
        .report();
    assert_snapshot!(report, @"
    error archive/directory
      byte 389: no central header is at offset 219, where the end record puts the directory
      help: run `zipfix fix` to rebuild it
    ");
}

#[test]
fn directory_offset() {
    let report = rule("archive/directory-offset")
        .fires_on(patched(plain(), -6, 3u32), Safe(plain()))
        .spares(patched(with_zip64_end(), -6, SENTINEL))
        .leaves_to("archive/prefix-offsets", bytes![LAUNCHER, plain()])
        .report();
    assert_snapshot!(report, @"
    error archive/directory-offset
      byte 389: the end record puts the directory at 3, found it at 219
      safe fix: state the true offset
    ");
}

#[test]
fn directory_size() {
    let report = rule("archive/directory-size")
        .fires_on(patched(plain(), -10, 55u32), Safe(plain()))
        .spares(patched(with_zip64_end(), -10, SENTINEL))
        .report();
    assert_snapshot!(report, @"
    error archive/directory-size
      byte 389: the end record gives the directory 55 bytes, found 170
      safe fix: state the true size
    ");
}

#[test]
fn disk_number() {
    let report = rule("archive/disk-number")
        .fires_on(patched(plain(), -18, bytes![1u16, 1u16]), Safe(plain()))
        .fires_on(among(subject().central(|head| head.disk = 1)), Safe(plain()))
        // Beside a Zip64 end record, 0xFFFF is a sentinel and not a disk.
        .spares(patched(with_zip64_end(), -18, bytes![0xffffu16, 0xffffu16]))
        .report();
    assert_snapshot!(report, @r#"
    warning archive/disk-number
      byte 389: the end record names disk 1, expected 0: the archive is whole
      safe fix: state disk 0
    warning archive/disk-number
      "dir/subject", byte 308: central header: the entry is said to start on disk 1, expected 0
      safe fix: state disk 0
    "#);
}

#[test]
fn empty() {
    let report = rule("archive/empty").fires_on(archive([]), NoFix).spares(archive([folder("dir/")])).report();
    assert_snapshot!(report, @"
    error archive/empty
      the archive has no entries
      help: check the step that should have added the files
    ");
}

#[test]
fn encrypted_directory() {
    let report = rule("archive/encrypted-directory")
        .fires_on(patched(hidden_directory(), 40 + 48, 1u64 << 40), NoFix)
        .fires_on(hidden_directory(), NoFix)
        // The same version needed, in a Zip64 end record of the ordinary length.
        .spares(patched(with_zip64_end(), -84, 62u16))
        .spares(among(locked()))
        .report();
    assert_snapshot!(report, @"
    error archive/encrypted-directory
      byte 40: the central directory is encrypted, so the entries cannot be listed or checked
      help: open it with PKZIP or SecureZIP, and save it without encrypted names
    error archive/encrypted-directory
      byte 0: the central directory is encrypted, so the entries cannot be listed or checked
      help: open it with PKZIP or SecureZIP, and save it without encrypted names
    ");
}

#[test]
fn entry_count() {
    let report = rule("archive/entry-count")
        .fires_on(patched(plain(), -12, 2u16), Safe(plain()))
        .fires_on(many_entries(0x1_0002).build(), Safe(Zip { zip64: true, ..many_entries(0x1_0002) }.build()))
        .spares(patched(with_zip64_end(), -14, bytes![0xffffu16, 0xffffu16]))
        // Here 0xFFFF is the true count.
        .spares(many_entries(0xffff).build())
        .report();
    assert_snapshot!(report, @"
    error archive/entry-count
      byte 389: the end record counts 2 entries, the directory holds 3
      safe fix: state the true count
    error archive/entry-count
      byte 5614048: the end record counts 2 entries, the directory holds 65538: the 16-bit count has wrapped
      safe fix: state the true count
    ");
}

#[test]
fn entry_offset() {
    let report = rule("archive/entry-offset")
        .fires_on(among(subject().central(|head| head.offset = 9)), NoFix)
        .spares(with_central(widen_offset))
        .leaves_to("archive/prefix-offsets", bytes![LAUNCHER, plain()])
        .report();
    assert_snapshot!(report, @r#"
    error archive/entry-offset
      "dir/subject", byte 274: central header: no local header is at the stated offset 9
      help: run `zipfix fix` to find the entry
    "#);
}

#[test]
fn gap() {
    let report = rule("archive/gap")
        .fires_on(among(subject().followed_by("spare")), Unsafe(plain()))
        .fires_on(bytes![&plain()[..plain().len() - 22], "spare", &plain()[plain().len() - 22..]], Unsafe(plain()))
        .fires_on(among(subject().stored().payload("other").followed_by("spare")), NoFix)
        // A descriptor need not have a signature.
        .spares(among(described(|crc, compressed, size| bytes![crc, compressed, size])))
        .spares(framed(|zip| zip.before_directory = signing_block()))
        .report();
    assert_snapshot!(report, @r#"
    warning archive/gap
      "dir/subject", byte 168: no record accounts for 5 bytes after the entry
      unsafe fix: drop the bytes
    warning archive/gap
      byte 389: the directory and the end record are 5 bytes apart, expected 0
      unsafe fix: drop the bytes
    warning archive/gap
      "dir/subject", byte 129: no record accounts for 5 bytes after the entry
      help: run `zipfix fix`, which finds where the entry really ends
    "#);
}

#[test]
fn not_zip() {
    let report = rule("archive/not-zip")
        .fires_on(bytes!["<html><title>404</title>"], NoFix)
        .spares(archive([]))
        .spares(framed(|zip| zip.prefix = bytes!["<html><title>404</title>"]))
        .leaves_to("archive/truncated", plain()[..100].to_vec())
        .report();
    assert_snapshot!(report, @r"
    error archive/not-zip
      this is an HTML page, not a ZIP archive; a download probably saved an error or login page
      help: open it in a browser to see what went wrong, and download the file again
    ");
}

#[test]
fn overlap() {
    let report = rule("archive/overlap")
        .fires_on(among(file("first.txt").central(|head| head.offset = 0)), NoFix)
        .fires_on(
            archive([file("outer").stored().data(inner_archive()), file("inner").central(|head| head.offset = 35)]),
            NoFix,
        )
        // The inner local header is only data, since no central header leads to it.
        .spares(archive([file("outer").stored().data(inner_archive()), file("inner")]))
        .report();
    assert_snapshot!(report, @r#"
    error archive/overlap
      "first.txt", byte 272: central header: the local header at 0 is also that of "first.txt"
      help: run `zipfix fix` to keep the entries that verify
    error archive/overlap
      "outer", byte 286: central header: the data is said to take 152 bytes, but the next record starts after 0
      help: run `zipfix fix` to keep the entries that verify
    "#);
}

#[test]
fn padding() {
    let report = rule("archive/padding")
        .fires_on(bytes![plain(), vec![0; 5000]], Safe(plain()))
        .spares(commented(vec![0; 5000]))
        .leaves_to("archive/trailing-data", bytes![plain(), vec![0; 5000], 1u8])
        .report();
    assert_snapshot!(report, @"
    note archive/padding
      byte 411: the end record is followed by 5000 NUL bytes
      optional fix: drop the padding
    ");
}

#[test]
fn placeholder() {
    let report = rule("archive/placeholder")
        .fires_on(Zip::around([subject(), folder("").extra(vec![0; 9]).unlisted()]).build(), Unsafe(plain()))
        .leaves_to("archive/unlisted-entry", among_all([subject(), folder("d/").extra(vec![0; 9]).unlisted()]))
        .report();
    assert_snapshot!(report, @r#"
    note archive/placeholder
      "dir/subject", byte 168: 39 bytes of nameless, empty entries fill a hole
      unsafe fix: drop the bytes
    "#);
}

#[test]
fn prefix() {
    let report = rule("archive/prefix")
        .fires_on(launched(), Unsafe(plain()))
        .spares(framed(|zip| zip.prefix = bytes!["PK00"]))
        .spares(archive([file("run").stored().data(LAUNCHER)]))
        .report();
    assert_snapshot!(report, @"
    note archive/prefix
      byte 0: the first entry is preceded by 23 bytes, such as a launcher
      unsafe fix: drop the prefix
    ");
}

#[test]
fn prefix_offsets() {
    let report = rule("archive/prefix-offsets")
        .fires_on(bytes![LAUNCHER, plain()], Safe(launched()))
        .fires_on(launched()[LAUNCHER.len()..].to_vec(), Safe(plain()))
        .fires_on(bytes![LAUNCHER, plain(), "more"], Unsafe(launched()))
        .fires_on(bytes![LAUNCHER, plain(), 0u32], Safe(launched()))
        .fires_on(bytes![LAUNCHER, archive([])], Unsafe(Zip { prefix: LAUNCHER.to_vec(), ..Zip::default() }.build()))
        .spares(launched())
        .report();
    assert_snapshot!(report, @"
    warning archive/prefix-offsets
      byte 0: the offsets leave out 23 bytes before the first entry
      safe fix: count the offsets from the start of the file
    warning archive/prefix-offsets
      byte 0: the offsets count in 23 bytes missing from the start of the file
      safe fix: count the offsets from the start of the file
    warning archive/prefix-offsets
      byte 0: the offsets leave out 23 bytes before the first entry
      unsafe fix: count the offsets from the start of the file
    warning archive/prefix-offsets
      byte 0: the offsets leave out 23 bytes before the first entry
      safe fix: count the offsets from the start of the file, and drop the NUL padding
    warning archive/prefix-offsets
      byte 0: the offsets leave out 23 bytes before the first entry
      unsafe fix: count the offsets from the start of the file
    ");
}

#[test]
fn ratio() {
    let report = rule("archive/ratio")
        .fires_on(among(subject().method(96).both(|head| head.size = 1 << 30)), NoFix)
        // Far over 50 times, but not over 64 MiB.
        .spares(archive([subject().method(96).both(|head| head.size = 64 << 20)]))
        .report();
    assert_snapshot!(report, @"
    error archive/ratio
      443 bytes unpack to 1073741907, expected at most 50 times as many
      help: leave out the repetitive files with --remove, or store the data with --recompress store
    ");
}

#[test]
fn rival_directory() {
    let report = rule("archive/rival-directory")
        .fires_on(bytes![plain(), "gap", plain()], NoFix)
        .leaves_to("file/several", bytes![plain(), plain()])
        // An archive stored in an archive brings a directory of its own.
        .spares(archive([file("inner.zip").stored().data(plain())]))
        .report();
    assert_snapshot!(report, @"
    error archive/rival-directory
      byte 219: the end record's offset and size lead to two directories, here and at 633
      help: make the archive again from trusted files
    ");
}

#[test]
fn rival_end_record() {
    let report = rule("archive/rival-end-record")
        .fires_on(commented(archive([file("other")])), Unsafe(plain()))
        .fires_on(commented(bytes![b"PK\x05\x06"]), Unsafe(plain()))
        // The second one closes an archive that looks stored in an entry.
        .fires_on(commented(bytes![&archive([file("other")])[9..], b"PK\x01\x02"]), Unsafe(plain()))
        .spares(commented(b"PK\x05"))
        .spares(archive([file("inner.zip").stored().data(inner_archive())]))
        .report();
    assert_snapshot!(report, @"
    error archive/rival-end-record
      byte 541: a second end record stands in the comment of the one at 389
      unsafe fix: drop the comment
    error archive/rival-end-record
      byte 411: a second end record stands in the comment of the one at 389
      unsafe fix: drop the comment
    error archive/rival-end-record
      byte 532: a second end record stands in the comment of the one at 389
      unsafe fix: drop the comment
    ");
}

#[test]
fn signed() {
    let report = rule("archive/signed")
        .fires_on(framed(|zip| zip.before_directory = signing_block()), NoFix)
        .spares(among(file("block.bin").stored().data(signing_block())))
        .spares(archive([file("block.bin").stored().data(signing_block())]))
        // A jar's signature covers names and content, not the archive's bytes.
        .spares(archive(["META-INF/MANIFEST.MF", "META-INF/KEY.SF", "META-INF/KEY.RSA"].map(file)))
        .report();
    assert_snapshot!(report, @"
    note archive/signed
      the archive has an APK signing block, which any change would break
      help: normalize before you sign; --break-signature allows a change and removes the signature
    ");
}

#[test]
fn sozip_index() {
    let report = rule("archive/sozip-index")
        .fires_on(Zip::around([subject(), seek_index().unlisted()]).build(), Unsafe(plain()))
        .spares(among_all([subject(), seek_index()]))
        .leaves_to("archive/unlisted-entry", among_all([subject(), file("dir/subject.idx").stored().unlisted()]))
        .report();
    assert_snapshot!(report, @r#"
    note archive/sozip-index
      "dir/subject", byte 168: an unlisted SOZip index follows the entry
      unsafe fix: drop the bytes
    "#);
}

#[test]
fn split() {
    let report = rule("archive/split")
        // Under a name that belongs to no set.
        .named("in.part")
        .fires_on(bytes![b"PK\x07\x08", &plain()[..100]], NoFix)
        .fires_on(patched(plain()[50..].to_vec(), -18, bytes![2u16, 2u16]), NoFix)
        .spares(framed(|zip| zip.prefix = bytes![b"PK\x07\x08"]))
        .leaves_to("archive/disk-number", patched(plain(), -18, bytes![2u16, 2u16]))
        .report();
    assert_snapshot!(report, @"
    error archive/split
      this is segment 1 of a split archive, expected a whole archive in one file
      help: give the parts their names back, such as set.z01 and set.zip, and put them in one folder
    error archive/split
      this is segment 3 of a split archive, expected a whole archive in one file
      help: give the parts their names back, such as set.z01 and set.zip, and put them in one folder
    ");
}

#[test]
fn split_marker() {
    let report = rule("archive/split-marker")
        .fires_on(framed(|zip| zip.prefix = bytes!["PK00"]), Safe(plain()))
        .spares(framed(|zip| zip.prefix = bytes!["PK01"]))
        // The other marker's bytes are also a descriptor's signature.
        .spares(archive([subject().streamed()]))
        .report();
    assert_snapshot!(report, @"
    note archive/split-marker
      byte 0: the archive opens with a split marker, but is in one piece
      optional fix: drop the marker
    ");
}

#[test]
fn trailing_data() {
    let report = rule("archive/trailing-data")
        .fires_on(bytes![plain(), "<html>"], Unsafe(plain()))
        .fires_on(bytes![plain(), noise(200_000)], Unsafe(plain()))
        .spares(commented("<html>"))
        .spares(bytes![plain(), 0u32])
        .report();
    assert_snapshot!(report, @"
    warning archive/trailing-data
      byte 411: the end record is followed by 6 bytes, expected the end of the file
      unsafe fix: drop the bytes
    warning archive/trailing-data
      byte 411: the end record is followed by 200000 bytes, expected the end of the file
      unsafe fix: drop the bytes
    ");
}

#[test]
fn truncated() {
    let report = rule("archive/truncated")
        .fires_on(plain()[..100].to_vec(), NoFix)
        .fires_on(among(file("inner.zip").stored().data(inner_archive()))[..300].to_vec(), NoFix)
        .spares(archive([file("cut.zip").stored().data(&plain()[..100])]))
        .leaves_to("archive/comment-length", patched(commented("hi"), -4, 9u16))
        .report();
    assert_snapshot!(report, @"
    error archive/truncated
      byte 100: the file is cut short: it ends after 100 bytes, before its end record is complete
      help: get the file again, or run `zipfix fix` to save what is there
    error archive/truncated
      byte 300: the file is cut short: it ends after 300 bytes, before its end record is complete
      help: get the file again, or run `zipfix fix` to save what is there
    ");
}

#[test]
fn unlisted_entry() {
    let report = rule("archive/unlisted-entry")
        .fires_on(
            framed(|zip| zip.prefix = bytes!["junk", &plain()[..find(&plain(), b"dir/subject") - 30]]),
            Unsafe(plain()),
        )
        .fires_on(Zip::around([subject(), file("hidden").unlisted()]).build(), Unsafe(plain()))
        .fires_on(framed(|zip| zip.entries.insert(0, file("hidden").unlisted())), Unsafe(plain()))
        .spares(among(file("inner.zip").stored().data(inner_archive())))
        .spares(among_all([subject(), seek_index().unlisted()]))
        .report();
    assert_snapshot!(report, @r#"
    error archive/unlisted-entry
      byte 4: the local entry "first.txt" is not in the central directory
      unsafe fix: drop the bytes
    error archive/unlisted-entry
      "dir/subject", byte 168: the local entry "hidden" is not in the central directory
      unsafe fix: drop the bytes
    error archive/unlisted-entry
      byte 0: the local entry "hidden" is not in the central directory
      unsafe fix: drop the bytes
    "#);
}

#[test]
fn long_padding() {
    let report = rule("archive/long-padding")
        .fires_on(bytes![plain(), vec![0; 0x1_0000]], Safe(plain()))
        .spares(bytes![plain(), vec![0; 0xffff]])
        .report();
    assert_snapshot!(report, @"
    error archive/long-padding
      byte 411: the end record is followed by 65536 NUL bytes
      safe fix: drop the padding
    ");
}

#[test]
fn unpacked_size() {
    let of_size = |size: u32| archive([subject().method(96).both(move |head| head.size = size)]);
    let report =
        rule("archive/unpacked-size").fires_on(of_size(250 << 20), NoFix).spares(of_size((250 << 20) - 1)).report();
    assert_snapshot!(report, @"
    error archive/unpacked-size
      the entries unpack to 262144000 bytes, expected less than 262144000 (250 MiB)
      help: leave out what the function does not need with --remove, or deploy it as a container image
    ");
}

#[test]
fn zipped_twice() {
    let inner = |name: &str| file(name).data(plain());
    let report = rule("archive/zipped-twice")
        .fires_on(archive([inner("a.zip")]), NoFix)
        .fires_on(archive([folder("dir/"), inner("dir/a.jar").stored(), file(".DS_Store")]), NoFix)
        .spares(archive([inner("a.zip"), file("readme")]))
        .spares(archive([inner("a.bin")]))
        .spares(archive([file("a.zip")]))
        .report();
    assert_snapshot!(report, @r#"
    note archive/zipped-twice
      byte 35: the archive holds nothing but the archive "a.zip"
      help: if the inner archive is the one that a program wants, --take-inner takes it out
    note archive/zipped-twice
      byte 73: the archive holds nothing but the archive "dir/a.jar"
      help: if the inner archive is the one that a program wants, --take-inner takes it out
    "#);
}
