//! The rules of rules/android/: what Android needs in order to map an APK's entries into memory.

use super::prelude::*;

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
        .fires_on(among(file("resources.arsc")), NoFix)
        .spares(among(file("resources.arsc").stored().aligned(4)))
        .spares(among(file("assets/resources.arsc")))
        .report();
    assert_snapshot!(report, @r#"
    note android/resources-compressed
      "resources.arsc", byte 287: central header: the resource table is compressed, expected stored
      help: store the entry if the app targets API level 30 or later
    "#);
}
