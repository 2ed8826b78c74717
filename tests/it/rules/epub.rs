//! The rules of rules/epub/: the members that a book must have.

use super::prelude::*;

#[test]
fn container() {
    let report = rule("epub/container")
        .fires_on(among(file("META-INF/CONTAINER.XML")), NoFix)
        .spares(among(file("META-INF/container.xml")))
        .report();
    assert_snapshot!(report, @"
    error epub/container
      the archive has no entry `META-INF/container.xml`
      help: export the book again; the entry must have just this name, at the archive's root
    ");
}
