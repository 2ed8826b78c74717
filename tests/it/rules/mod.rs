//! Every rule, held to the archives that trip it, the exact bytes of its fix, its near misses and its message.
//!
//! This folder mirrors rules/: the test of `asi/tsize` is the function `tsize` in asi.rs.
//!
//! ```text
//! #[test]
//! fn tsize() {
//!     let report = rule("asi/tsize")
//!         .fires_on(with_extra(understated(root_block())), Safe(with_extra(root_block())))
//!         .spares(with_extra(root_block()))
//!         .report();
//!     assert_snapshot!(report, @"");
//! }
//! ```
//!
//! A near miss is as close to the fault as an archive can be without having it: the boundary value, or the legal
//! counterpart that a real producer writes. harness.rs has the other steps, such as a file name or flags for a case.
//!
//! The snapshot is each finding as `zipfix check` prints it. Start with `@""`. This command fills it in, and brings
//! it up to date after a message has changed (`cargo install cargo-insta` first; `cargo test` does not need it):
//!
//! ```text
//! cargo insta test --accept --test it -- rules::
//! ```

mod harness;
mod prelude;

mod aes;
mod android;
mod archive;
mod asi;
mod comment;
mod data;
mod descriptor;
mod document;
mod epub;
mod extra;
mod file;
mod header;
mod jar;
mod kind;
mod mimetype;
mod mode;
mod name;
mod odf;
mod office;
mod reproducible;
mod timestamp;
mod unicode;
mod unix;
mod usdz;
mod wheel;
mod zip64;

use std::fs;
use std::path::Path;

use crate::sandbox::{Sandbox, items, strings};

/// Looks for each rule's test in the sources. That test itself fails without a case or a near miss, and while its
/// snapshot is empty.
#[test]
fn every_rule_has_a_snapshot_and_a_near_miss() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/it/rules");
    let source = |module: &str| fs::read_to_string(folder.join(format!("{module}.rs"))).unwrap_or_default();
    let modules = source("mod");
    let mut missing = Vec::new();
    for id in strings(&Sandbox::new().run("rules --format json").json()["rules"], "id") {
        let identifier = id.replace('-', "_");
        let (family, name) = identifier.split_once('/').unwrap();
        let is_compiled = modules.lines().any(|line| line == format!("mod {family};"));
        if !is_compiled || !has_test(&source(family), name, &id) {
            missing.push(format!("{id} needs `fn {name}()` with a snapshot in tests/it/rules/{family}.rs"));
        }
    }
    assert!(missing.is_empty(), "see the head of tests/it/rules/mod.rs:\n{}", missing.join("\n"));
}

fn has_test(source: &str, name: &str, id: &str) -> bool {
    let Some((_, rest)) = source.split_once(&format!("\n#[test]\nfn {name}() {{\n")) else { return false };
    let body = rest.split_once("\n}\n").map_or(rest, |(body, _)| body);
    [&format!("rule(\"{id}\")"), ".report()", "assert_snapshot!("].into_iter().all(|call| body.contains(call))
}

#[test]
fn every_rule_is_explained() {
    let sandbox = Sandbox::new();
    for rule in items(&sandbox.run("rules --format json").json()["rules"]) {
        let headings: Vec<_> =
            rule["explanation"].as_str().unwrap().lines().filter(|line| line.starts_with("## ")).collect();
        assert_eq!(headings, ["## What is wrong", "## Who writes it", "## Readers", "## Fix"], "{}", rule["id"]);
    }
    sandbox.run("explain descriptor/present").exits(0).prints("ZIP contains a data descriptor");
    sandbox.run("explain asi/size").refuses("did you mean `asi/tsize`");
}
