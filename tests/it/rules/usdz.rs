//! The rules of rules/usdz/: what OpenUSD needs in order to map a package's entries into memory.

use super::prelude::*;

fn scene() -> Entry {
    file("scene.usda").stored()
}

#[test]
fn alignment() {
    let report = rule("usdz/alignment")
        .named("in.usdz")
        .fires_on(archive([scene().aligned(44)]), Safe(archive([scene().aligned(64)])))
        .spares(archive([scene().aligned(64), file("wood.png").stored().aligned(64)]))
        .report();
    assert_snapshot!(report, @r#"
    error usdz/alignment
      "scene.usda", byte 44: the data starts at 44, expected a multiple of 64; OpenUSD says "in package ... has an invalid offset"
      safe fix: align the data
    "#);
}

#[test]
fn compressed() {
    let report = rule("usdz/compressed")
        .named("in.usdz")
        .fires_on(archive([file("scene.usda")]), Safe(archive([scene().aligned(64)])))
        .spares(archive([scene().aligned(64)]))
        .report();
    assert_snapshot!(report, @r#"
    error usdz/compressed
      "scene.usda", byte 94: central header: the method is 8 (deflate), expected 0 (stored)
      safe fix: store it
    "#);
}

#[test]
fn scene_order() {
    let report = rule("usdz/scene-order")
        .fires_on(archive([file("wood.png"), scene()]), NoFix)
        .spares(archive([scene(), file("wood.png")]))
        .report();
    assert_snapshot!(report, @r#"
    error usdz/scene-order
      byte 0: the first entry is "wood.png", expected the scene
      help: pack the files again, with the root layer first
    "#);
}
