//! The rules of rules/file/: what has happened to the file.

use super::prelude::*;
use crate::accidents;

fn with_lines() -> Vec<u8> {
    among(subject().stored().data("one\r\ntwo\r\n"))
}

#[test]
fn converted() {
    let report = rule("file/converted")
        .fires_on(accidents::gzipped(&plain()), NoFix)
        .fires_on(accidents::in_base64(&plain()), NoFix)
        .fires_on(accidents::with_crlf(&with_lines()), NoFix)
        .fires_on(accidents::in_utf16(&plain()), NoFix)
        .spares(among(subject().stored().data(accidents::gzipped(&plain()))))
        .report();
    assert_snapshot!(report, @"
    error file/converted
      the archive is compressed with gzip on top; have the client decode Content-Encoding, or the server not compress archives
      help: undo the conversion, and transfer the file as bytes next time
    error file/converted
      the archive is still base64 text; decode it, or tell the gateway that its type is binary
      help: undo the conversion, and transfer the file as bytes next time
    error file/converted
      line ends were converted (LF to CRLF), as if the archive were text; transfer and write it in binary mode
      help: undo the conversion, and transfer the file as bytes next time
    error file/converted
      the bytes were read as text in Latin-1 or Windows-1252 and saved as UTF-16, as `>` does in Windows PowerShell; write them as bytes
      help: undo the conversion, and transfer the file as bytes next time
    ");
}

#[test]
fn directory_first() {
    // A count of bytes to read ahead, the directory and its end record, the entries, and the end record again.
    let (sound, directory_len) = (archive([file("a")]), 47);
    let shifted = archive([file("a").central(move |head| head.offset = 4 + directory_len + 22)]);
    let (entries, rest) = shifted.split_at(shifted.len() - 22 - directory_len as usize);
    let directory = patched(rest.to_vec(), -6, 4u32);
    let optimized = bytes![0u32, &directory[..], entries, &directory[directory_len as usize..]];
    let report = rule("file/directory-first").fires_on(optimized, Safe(sound.clone())).spares(sound).report();
    assert_snapshot!(report, @"
    error file/directory-first
      the directory stands before the entries, in Mozilla's optimized layout, which few readers but Firefox take
      safe fix: put the directory at the end
    ");
}

#[test]
fn lost_bytes() {
    let (bytes, at) = (with_lines(), find(&with_lines(), b"one\r\n"));
    let report = rule("file/lost-bytes")
        .fires_on(bytes![&bytes[..at], "one\ntwo\n", &bytes[at + 10..]], NoFix)
        .spares(among(subject().stored().data("one\ntwo\n")))
        .report();
    assert_snapshot!(report, @"
    error file/lost-bytes
      line ends were converted (CRLF to LF), which took 2 bytes; transfer it in binary mode, and mark it `binary` in .gitattributes
      help: get the file again in binary mode, or save what can be saved
    ");
}

#[test]
fn mangled() {
    let bytes = among(subject().stored().data(noise(3000)));
    let report = rule("file/mangled")
        .fires_on(String::from_utf8_lossy(&bytes).into_owned().into_bytes(), NoFix)
        .spares(among(subject().stored().data("\u{fffd}".repeat(1000))))
        .report();
    assert_snapshot!(report, @"
    error file/mangled
      the bytes were read as UTF-8 text, which replaced all that were not valid as such
      help: get the file again, and have the program that fetches or saves it keep it as bytes
    ");
}

#[test]
fn missing_part() {
    let bytes = plain();
    let report = rule("file/missing-part")
        .named("in.zip.001")
        .beside("in.zip.003", &bytes[200..])
        .fires_on(bytes[..110].to_vec(), NoFix)
        .beside("in.zip.002", &bytes[110..200])
        .spares(bytes[..110].to_vec())
        .report();
    assert_snapshot!(report, @r#"
    error file/missing-part
      the archive is split into several files, and lacks "in.zip.002"
      help: put all the parts in one folder, or save the entries of those that are there
    "#);
}

#[test]
fn other_format() {
    let tar_header = patched(patched(vec![0; 512], 0, "lib.jar"), 257, b"ustar\x0000");
    let report = rule("file/other-format")
        .fires_on(bytes![tar_header, plain(), vec![0u8; 1024]], NoFix)
        .spares(launched())
        .report();
    assert_snapshot!(report, @"
    error file/other-format
      this is a tar archive that holds a ZIP archive, and not one itself
      help: open it as that format, and give it its own extension
    ");
}

#[test]
fn several() {
    let (short, long) = (archive([file("a")]), among(subject().data(noise(500))));
    let report = rule("file/several")
        .fires_on(bytes![&short[..], plain()], NoFix)
        .fires_on(bytes![&short[..], &long[short.len()..]], NoFix)
        .fires_on(bytes![&long[..300], &long[..]], NoFix)
        .spares(among(file("inner.zip").stored().data(short)))
        .report();
    assert_snapshot!(report, @"
    error file/several
      the file is 2 archives, one after the other, and readers see only one; write each to a file of its own
      help: save the entries in one archive
    error file/several
      an archive was written over a longer, older one, whose end is still there; delete or truncate the file before it is written
      help: save the entries in one archive
    error file/several
      a download started again and was appended to the first attempt; do not resume from a server that ignores Range
      help: save the entries in one archive
    ");
}

#[test]
fn split_set() {
    let report = rule("file/split-set")
        .named("in.zip.001")
        .spares(plain())
        .beside("in.zip.002", &plain()[100..])
        .fires_on(plain()[..100].to_vec(), NoFix)
        .report();
    assert_snapshot!(report, @"
    note file/split-set
      the archive is split into 2 files, and most readers open only one
      help: to join the parts into one file, use `zipfix fix`
    ");
}

#[test]
fn wrapped() {
    let report = rule("file/wrapped")
        .fires_on(accidents::after_bom(&plain()), Safe(plain()))
        .fires_on(accidents::after_http_headers(&plain()), Safe(plain()))
        .fires_on(accidents::in_form_upload(&plain()), Safe(plain()))
        .spares(launched())
        .report();
    assert_snapshot!(report, @"
    error file/wrapped
      a byte order mark (BOM) stands before the archive; save the script that sends it as UTF-8 without one
      safe fix: take off the wrapper
    error file/wrapped
      HTTP headers were saved with the archive; download it without `curl -i`
      safe fix: take off the wrapper
    error file/wrapped
      a whole form upload (multipart/form-data) was saved; send the file as the request's body, or parse the form
      safe fix: take off the wrapper
    ");
}
