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
        .spares(launched())
        .spares(bytes![plain(), 0u32])
        .report();
    assert_snapshot!(report, @"
    error jar/padding
      byte 434: NUL bytes follow an archive that has a prefix or Zip64 end records
      safe fix: drop the padding
    ");
}
