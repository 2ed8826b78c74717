//! Files that are pieced together from two builds of one archive.

use std::collections::BTreeSet;

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed};
use zipfix::{ErrorKind, RepairOptions};

use crate::builder::{Entry, archive, bytes, file, patched};
use crate::pieces::noise;
use crate::promises::contents_of;
use crate::sandbox::Sandbox;

/// Each build of a file has its own content and time.
fn built(name: &str, build: u8, len: usize) -> Entry {
    file(name).data(bytes![name, [build].to_vec(), noise(len)]).both(move |head| head.time += u32::from(build))
}

#[test]
fn no_rewrite_makes_the_headers_of_two_builds_agree() {
    let [old, new] = [1, 2].map(|build| {
        archive([built("core.so", build, 90).stored(), file("data"), built("RECORD", build, 50).stored()])
    });
    let sandbox = Sandbox::with("a.zip", patched(old.clone(), 0, &new[..150]));
    sandbox.run("normalize --unsafe-fixes a.zip b.zip").exits(1);
    sandbox.run("fix --in-place a.zip").refuses("not replaced");
    sandbox.run("fix a.zip -o c.zip").exits(1).prints("core.so").prints("two versions");
    assert!(contents_of(&sandbox.read("c.zip")).is_subset(&contents_of(&old)));
}

#[test]
fn what_is_left_of_an_older_archive_is_named_and_keeps_the_file_from_being_replaced() {
    let old = archive([built("a", 1, 900).stored(), built("gone", 1, 50)]);
    let sandbox = Sandbox::with("a.zip", patched(old, 0, archive([built("a", 2, 9)])));
    sandbox.run("fix --in-place a.zip").refuses("not replaced");
    sandbox.run("repair a.zip b.zip").exits(1).prints("\"gone\"");
    assert_eq!(contents_of(&sandbox.read("b.zip")), contents_of(&archive([built("a", 2, 9)])));
}

proptest! {
    #![proptest_config(Config { cases: 400, max_shrink_iters: 0, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    /// A download that is resumed from a newer build, or a newer build that is written over the start of the old one.
    #[test]
    fn a_torn_file_gives_entries_of_one_build_and_names_the_rest(
        files in prop::collection::vec((20..200usize, prop::option::of(0..40usize), any::<[bool; 2]>()), 2..8),
        tear in any::<Index>(),
        is_resumed in any::<bool>(),
    ) {
        let [old, new] = [false, true].map(|is_new| {
            archive(files.iter().enumerate().map(|(number, &(len, growth, [is_stored, is_streamed]))| {
                let growth = growth.filter(|_| is_new);
                let entry = built(&format!("file{number}"), growth.is_some().into(), len + growth.unwrap_or(0));
                let entry = if is_stored { entry.stored() } else { entry };
                if is_streamed { entry.streamed() } else { entry }
            }))
        });
        let at = tear.index(old.len().min(new.len()));
        let torn = if is_resumed { bytes![&old[..at], &new[at..]] } else { patched(old.clone(), 0, &new[..at]) };
        match zipfix::repair_bytes("a.zip", &torn[..], &RepairOptions::default()) {
            Ok((output, report)) => {
                let (saved, builds) = (contents_of(&output), [&old, &new].map(|build| contents_of(build)));
                prop_assert!(builds.iter().any(|build| saved.is_subset(build)), "a mix, from: {}", torn.escape_ascii());
                let told: BTreeSet<_> = saved.iter().map(|(name, _)| &name[..]).chain(report.lost.iter().map(|entry| entry.name.as_bytes())).collect();
                prop_assert!(builds[0].iter().all(|(name, _)| told.contains(&name[..])), "a silent loss, from: {}", torn.escape_ascii());
            }
            Err(error) => prop_assert_eq!(error.kind(), ErrorKind::Damaged),
        }
    }
}
