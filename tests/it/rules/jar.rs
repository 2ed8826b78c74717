//! The rules of rules/jar/: what Java asks of a jar.

use super::prelude::*;

fn manifest() -> Entry {
    file("META-INF/MANIFEST.MF")
}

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
