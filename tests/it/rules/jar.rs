//! The rules of rules/jar/: what Java asks of a jar.

use super::prelude::*;
use crate::packages::build::{Files, MANIFEST, jar, jar_manifest as manifest};

#[test]
fn manifest_order() {
    let report = rule("jar/manifest-order")
        .fires_on(archive([subject(), manifest()]), Safe(archive([manifest(), subject()])))
        .spares(archive([subject(), file("lib/META-INF/MANIFEST.MF")]))
        .named("in.jar")
        .spares(archive([folder("META-INF/"), manifest(), file("META-INF/KEY.SF"), subject()]))
        .report();
    assert_snapshot!(report, @r#"
    note jar/manifest-order
      "META-INF/MANIFEST.MF", byte 85: local header: the entry is number 2 in the file, expected at the front
      optional fix: move it to the front
    "#);
}

#[test]
fn padding() {
    let report = rule("jar/padding")
        .fires_on(bytes![launched(), 0u32], Safe(launched()))
        .fires_on(bytes![plain(), 0u8], Safe(plain()))
        .spares(launched())
        .report();
    assert_snapshot!(report, @"
    error jar/padding
      byte 434: NUL bytes follow the end record, expected the end of the file
      safe fix: drop the padding
    error jar/padding
      byte 411: NUL bytes follow the end record, expected the end of the file
      safe fix: drop the padding
    ");
}

#[test]
fn no_folders() {
    let report = rule("jar/no-folders")
        .fires_on(archive([folder("META-INF/"), file("a/B.class")]), NoFix)
        .spares(archive([folder("a/"), file("a/B.class")]))
        .spares(archive([file("B.class"), file("a/b.txt")]))
        .report();
    assert_snapshot!(report, @r#"
    note jar/no-folders
      no folder has an entry, not even that of "a/B.class"
      help: if a class-path scan finds nothing, --add-folders adds the entries
    "#);
}

#[test]
fn compressed_library() {
    let library = |folder: &str| file(format!("{folder}/lib/core.jar")).data(plain());
    let loader = || file("org/springframework/boot/loader/WarLauncher.class");
    let report = rule("jar/compressed-library")
        .fires_on(among(library("BOOT-INF").streamed()), Safe(among(library("BOOT-INF").stored())))
        .fires_on(archive([loader(), library("WEB-INF")]), Safe(archive([loader(), library("WEB-INF").stored()])))
        .spares(among(library("WEB-INF")))
        .report();
    assert_snapshot!(report, @r#"
    error jar/compressed-library
      "BOOT-INF/lib/core.jar", byte 457: central header: the method is 8 (deflate), expected 0 (stored)
      safe fix: store it
    error jar/compressed-library
      "WEB-INF/lib/core.jar", byte 469: central header: the method is 8 (deflate), expected 0 (stored)
      safe fix: store it
    "#);
}

#[test]
fn launcher_zip64() {
    let manifest = |lines: &str| file("META-INF/MANIFEST.MF").data(format!("Manifest-Version: 1.0\r\n{lines}\r\n"));
    let (runnable, wide) = (|| manifest("Main-Class: a.B\r\n"), |entry: Entry| entry.version(45).both(widen));
    let (loader, class) =
        (|| file("org/springframework/boot/loader/JarLauncher.class"), || file("BOOT-INF/classes/B.class"));
    let report = rule("jar/launcher-zip64")
        .fires_on(archive([wide(runnable())]), Safe(archive([runnable()])))
        .fires_on(archive([loader(), wide(class())]), Safe(archive([loader(), class()])))
        .spares(archive([wide(manifest(""))]))
        .spares(archive([runnable(), wide(file("a/B.class"))]))
        .spares(archive([wide(loader()), class().version(45).local(widen)]))
        .report();
    assert_snapshot!(report, @r#"
    error jar/launcher-zip64
      "META-INF/MANIFEST.MF", byte 180: central header, block 0x0001 (Zip64 sizes and offset): the header leaves values to Zip64, which `java -jar` does not read
      safe fix: state the values in the header
    error jar/launcher-zip64
      "BOOT-INF/classes/B.class", byte 406: central header, block 0x0001 (Zip64 sizes and offset): the header leaves values to Zip64, which Spring Boot's loader does not read
      safe fix: state the values in the header
    "#);
}

#[test]
fn only_the_classic_loader_is_quoted_of_a_compressed_library() {
    for (package, is_quoted) in [("loader", true), ("loader/launch", false)] {
        let loader = file(format!("org/springframework/boot/{package}/JarLauncher.class"));
        let run = crate::sandbox::check(archive([loader, file("BOOT-INF/lib/a.jar")]), "--profile java").exits(1);
        assert_eq!(run.out.contains("Unable to open nested entry"), is_quoted);
    }
}

fn signed_jar() -> Files {
    jar("").signed("")
}

#[test]
fn changed_entry() {
    let report = rule("jar/changed-entry")
        .named("a.jar")
        .fires_on(signed_jar().with("a.txt", "two").zipped(), NoFix)
        .spares(signed_jar().zipped())
        // Without its block, a signature file means nothing to Java.
        .spares(signed_jar().with("a.txt", "two").without("META-INF/A.RSA").zipped())
        .report();
    assert_snapshot!(report, @r#"
    error jar/changed-entry
      "a.txt", byte 505: the content has changed since it was signed: the manifest states another SHA-256-Digest
      help: get the jar again, or sign it again if you changed it yourself
    "#);
}

#[test]
fn changed_manifest() {
    let refitted = jar("").with("a.txt", "two").signed("").with("META-INF/A.SF", &*signed_jar().text("META-INF/A.SF"));
    let extended = signed_jar().text(MANIFEST) + "Name: p/\r\nSealed: true\r\n\r\n";
    let report = rule("jar/changed-manifest")
        .named("a.jar")
        .fires_on(signed_jar().replacing(MANIFEST, "1.0\r\n", "1.0\r\nBuilt-By: me\r\n").zipped(), NoFix)
        .fires_on(refitted.zipped(), NoFix)
        .spares(signed_jar().with(MANIFEST, &*extended).zipped())
        .report();
    assert_snapshot!(report, @r#"
    error jar/changed-manifest
      "META-INF/A.SF", byte 166: the manifest has changed since it was signed: its main section differs
      help: get the jar again, or sign it again if you changed it yourself
    error jar/changed-manifest
      "META-INF/A.SF", byte 152: the manifest has changed since it was signed: its section for "a.txt" differs
      help: get the jar again, or sign it again if you changed it yourself
    "#);
}

#[test]
fn foreign_signature() {
    let merged = signed_jar().with(MANIFEST, &*jar("").text(MANIFEST));
    let report = rule("jar/foreign-signature")
        .named("a.jar")
        .with_flags_to_fix("--break-signature")
        .fires_on(merged.zipped(), Unsafe(jar("").zipped()))
        .spares(signed_jar().zipped())
        .report();
    assert_snapshot!(report, @r#"
    error jar/foreign-signature
      "META-INF/A.SF", byte 73: the signature was made for another jar: the manifest has a digest of nothing that it signs
      unsafe fix: remove the signature's files
    "#);
}

#[test]
fn manifest_last_line() {
    let report = rule("jar/manifest-last-line")
        .named("a.jar")
        .fires_on(jar("Main-Class: A").zipped(), NoFix)
        .fires_on(jar("Built-By: me").zipped(), NoFix)
        .spares(jar("Main-Class: A\n").zipped())
        .report();
    assert_snapshot!(report, @r#"
    error jar/manifest-last-line
      "META-INF/MANIFEST.MF", byte 0: the last line has no line end, so Java drops its header, Main-Class
      help: --mend ends the line
    note jar/manifest-last-line
      "META-INF/MANIFEST.MF", byte 0: the last line has no line end, so Java drops its header, Built-By
      help: --mend ends the line
    "#);
}

#[test]
fn manifest_long_line() {
    let with_line = |len: usize| jar(&format!("A: {}\n", "a".repeat(len - 3))).zipped();
    let report =
        rule("jar/manifest-long-line").named("a.jar").fires_on(with_line(512), NoFix).spares(with_line(511)).report();
    assert_snapshot!(report, @r#"
    error jar/manifest-long-line
      "META-INF/MANIFEST.MF", byte 0: line 2 is too long: it has 512 bytes, and must fit in 512 with its line end
      help: --mend folds the line
    "#);
}

#[test]
fn manifest_syntax() {
    let report = rule("jar/manifest-syntax")
        .named("a.jar")
        .fires_on(jar("Main-Class:A\r\n").zipped(), NoFix)
        .fires_on(jar("\r\nMain-Class: A\r\n").zipped(), NoFix)
        .spares(jar("\r\nName: a.txt\r\nEmpty: \r\n").zipped())
        .report();
    assert_snapshot!(report, @r#"
    error jar/manifest-syntax
      "META-INF/MANIFEST.MF", byte 0: line 2 is no header: it lacks a colon with a space after it
      help: correct that line of the manifest, and pack the jar again
    error jar/manifest-syntax
      "META-INF/MANIFEST.MF", byte 0: line 3 follows an empty line, so it must be a header `Name`
      help: correct that line of the manifest, and pack the jar again
    "#);
}

#[test]
fn missing_entry() {
    let report = rule("jar/missing-entry")
        .named("a.jar")
        .fires_on(signed_jar().without("a.txt").zipped(), NoFix)
        .spares(jar("\r\nName: gone.txt\r\nSHA-256-Digest: AAAA\r\n").zipped())
        .report();
    assert_snapshot!(report, @r#"
    note jar/missing-entry
      "META-INF/MANIFEST.MF", byte 0: "a.txt" was signed, and has been removed since
      help: get the jar again, or sign it again if you changed it yourself
    "#);
}

#[test]
fn unsigned_entry() {
    let report = rule("jar/unsigned-entry")
        .named("a.jar")
        .fires_on(signed_jar().with("b.txt", "").zipped(), NoFix)
        .spares(archive(signed_jar().with("META-INF/SIG-B.PGP", "").entries().chain([folder("p/")])))
        .report();
    assert_snapshot!(report, @r#"
    error jar/unsigned-entry
      "b.txt", byte 543: the signature does not cover the entry, so it was added since
      help: get the jar again, or sign it again if you changed it yourself
    "#);
}
