//! The rules of rules/android/: what Android needs in order to map an APK's entries into memory.

use super::prelude::*;
use crate::packages::build::{ANDROID_MANIFEST, Files, LIBRARY, TABLE, android_manifest, apk, signing_block_of};
use crate::sandbox::Sandbox;

fn library() -> Entry {
    file("lib/x.so").stored()
}

#[test]
fn alignment() {
    let report = rule("android/alignment")
        .fires_on(archive([file("a").stored()]), Safe(archive([file("a").stored().aligned(4)])))
        .fires_on(among(library()), Safe(among(library().aligned(16384))))
        // One more letter in the name puts the data at byte 32.
        .spares(archive([file("ab").stored()]))
        .spares(archive([folder("ab/")]))
        // Deflated data is never mapped.
        .spares(archive([file("a")]))
        .spares(among(library().aligned(4096)))
        .report();
    assert_snapshot!(report, @r#"
    error android/alignment
      "a", byte 31: the stored data starts at 31, expected a multiple of 4
      safe fix: align the data
    error android/alignment
      "lib/x.so", byte 121: the stored data starts at 121, expected a multiple of 16384
      safe fix: align the data
    "#);
}

#[test]
fn page_size() {
    let report = rule("android/page-size")
        .fires_on(among(library().aligned(4096)), Safe(among(library().aligned(16384))))
        .spares(among(library().aligned(16384)))
        .spares(among(file("assets/x.bin").stored().aligned(4096)))
        .report();
    assert_snapshot!(report, @r#"
    note android/page-size
      "lib/x.so", byte 4096: the library is aligned to 4096 bytes; devices with 16 KiB pages need 16384
      optional fix: align the data
    "#);
}

#[test]
fn resources_compressed() {
    let report = rule("android/resources-compressed")
        .fires_on(among(file("resources.arsc")), Safe(among(file("resources.arsc").stored().aligned(4))))
        .spares(among(file("resources.arsc").stored().aligned(4)))
        .spares(among(file("assets/resources.arsc")))
        .report();
    assert_snapshot!(report, @r#"
    note android/resources-compressed
      "resources.arsc", byte 287: central header: the resource table is compressed, which a target SDK of 30 or more forbids
      optional fix: store and align it
    "#);
}

fn with_signing_block(files: Files, ids: &[u32]) -> Vec<u8> {
    let mut zip = Zip::of(files.without(LIBRARY).entries().map(|entry| entry.aligned(4)));
    zip.before_directory = signing_block_of(ids);
    zip.build()
}

const V2: u32 = 0x7109_871a;
const V3: u32 = 0xf053_68c0;

#[test]
fn library_compressed() {
    let report = rule("android/library-compressed")
        .named("a.apk")
        .fires_on(apk(29, false).aligned_but(&[LIBRARY]), Safe(apk(29, false).aligned_but(&[])))
        .spares(apk(29, true).aligned_but(&[LIBRARY]))
        .spares(apk(29, false).with("assets/libx.so", "code").aligned_but(&["assets/libx.so"]))
        .report();
    assert_snapshot!(report, @r#"
    error android/library-compressed
      "lib/x86/libx.so", byte 596: central header: the library is compressed, but the manifest has extractNativeLibs="false"
      safe fix: store and align it
    "#);
}

#[test]
fn manifest() {
    let with = |manifest: &[u8]| apk(30, true).with(ANDROID_MANIFEST, manifest).aligned_but(&[]);
    let sound = android_manifest(30, true);
    let with_word = |at: usize, word: u32| [&sound[..at], &word.to_le_bytes(), &sound[at + 4..]].concat();
    let report = rule("android/manifest")
        .named("a.apk")
        .fires_on(with(b"<manifest/>"), NoFix)
        .fires_on(with(&sound[..sound.len() / 2]), NoFix)
        // The count of strings, and then the size of their chunk.
        .fires_on(with(&with_word(16, u32::MAX)), NoFix)
        .fires_on(with(&with_word(12, 0)), NoFix)
        .spares(with(&[&sound[..], b"more"].concat()))
        .report();
    assert_snapshot!(report, @r#"
    error android/manifest
      "AndroidManifest.xml", byte 0: it is text, expected the binary XML that aapt compiles it to
      help: build the APK again with aapt or Gradle
    error android/manifest
      "AndroidManifest.xml", byte 0: the sizes in the chunk at its byte 0 do not fit
      help: build the APK again with aapt or Gradle
    error android/manifest
      "AndroidManifest.xml", byte 0: the sizes in the chunk at its byte 8 do not fit
      help: build the APK again with aapt or Gradle
    error android/manifest
      "AndroidManifest.xml", byte 0: the sizes in the chunk at its byte 8 do not fit
      help: build the APK again with aapt or Gradle
    "#);
}

#[test]
fn stripped_signature() {
    let naming = || apk(29, true).without(LIBRARY).signed("X-Android-APK-Signed: 2, 3\r\n");
    let report = rule("android/stripped-signature")
        .named("a.apk")
        .fires_on(naming().aligned_but(&[]), NoFix)
        .fires_on(with_signing_block(naming(), &[V2]), NoFix)
        .spares(with_signing_block(naming(), &[V2, 7, V3]))
        .report();
    assert_snapshot!(report, @r#"
    error android/stripped-signature
      "META-INF/A.SF", byte 254: the v1 signature names a v2 signature, which was stripped from the APK
      help: sign it again with apksigner, after zipalign and any other change
    error android/stripped-signature
      "META-INF/A.SF", byte 254: the v1 signature names a v3 signature, which was stripped from the APK
      help: sign it again with apksigner, after zipalign and any other change
    "#);
}

#[test]
fn v1_only() {
    let report = rule("android/v1-only")
        .named("a.apk")
        .fires_on(apk(30, true).signed("").aligned_but(&[]), NoFix)
        .spares(apk(29, true).signed("").aligned_but(&[]))
        .spares(apk(30, true).aligned_but(&[]))
        .spares(with_signing_block(apk(30, true).without(LIBRARY).signed(""), &[V3]))
        .report();
    assert_snapshot!(report, @r#"
    error android/v1-only
      "META-INF/A.SF", byte 341: the APK has only a v1 signature, and its target SDK of 30 needs v2 or later
      help: sign it again with apksigner
    "#);
}

#[test]
fn padding_in_a_central_header_is_ordinary_in_an_apk() {
    let padded = |tail: &'static [u8]| {
        archive(apk(29, true).entries().map(|entry| entry.aligned(4).central(move |head| head.extra.extend(tail))))
    };
    Sandbox::with("a.apk", padded(b"\0\0")).run("check").exits(0);
    Sandbox::with("a.apk", padded(b"ab")).run("check").exits(1);
}

#[test]
fn the_manifest_decides_what_fails() {
    let off_its_page = |files: Files| archive(files.entries().map(|entry| entry.aligned(4)));
    for (archive, code) in [
        (apk(29, true).aligned_but(&[TABLE]), 0),
        (apk(30, true).aligned_but(&[TABLE]), 1),
        (off_its_page(apk(30, true)), 0),
        (off_its_page(apk(30, false)), 1),
    ] {
        Sandbox::with("a.apk", archive).run("check").exits(code);
    }
}
