//! The rules of rules/office/: what Office Open XML asks of a package.

use super::prelude::*;

#[test]
fn content_types() {
    let report = rule("office/content-types")
        .fires_on(plain(), NoFix)
        .spares(among(file("[Content_Types].xml")))
        // Part names are compared without regard to case.
        .spares(among(file("[content_types].xml")))
        .report();
    assert_snapshot!(report, @"
    note office/content-types
      the archive has no entry `[Content_Types].xml`
      help: pack the folder's content, not the folder; if the entry is missing there too, save the document again
    ");
}
