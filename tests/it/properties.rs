//! Seeded properties, through the library.

use std::fs;

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};
use zipfix::{CheckOptions, ErrorKind, NormalizeOptions, RepairOptions};

use crate::builder::{Entry, Zip, bytes, file};
use crate::pieces::*;
use crate::sandbox::Sandbox;

type Trait = fn(Entry) -> Entry;

const SOUND: &[Trait] = &[
    |entry| entry,
    Entry::stored,
    Entry::streamed,
    Entry::made_on_windows,
    stamped,
    |entry| entry.stored().aligned(64),
    |entry| entry.version(45).both(widen),
    |entry| entry.comment("a comment").extra(block(0x7777, "private")),
    |entry| entry.flags(1).payload(vec![0xff; 40]).streamed(),
    |entry| entry.method(96),
];

const FAULTY: &[Trait] = &[
    |entry| entry.extra(unix1_owned()),
    |entry| entry.extra(understated(asi(0o100_644, 0, ""))),
    |entry| entry.extra(unicode_path("other", "é")),
    |entry| entry.extra(ut(7, &[MODIFIED])),
    |entry| entry.extras("", block(1, 9u64)),
    |entry| entry.extra("x"),
    |entry| entry.local(|head| head.crc ^= 1),
    |entry| entry.flags(8),
    |entry| entry.followed_by("gap"),
    |entry| entry.both(|head| head.name.extend("\\é".as_bytes())),
];

/// Archives whose entries each have one of `SOUND` and up to `faults` of `FAULTY`.
fn archives(faults: usize) -> impl Strategy<Value = Zip> {
    let entry =
        (prop::collection::vec(any::<u8>(), 0..200), select(SOUND), prop::collection::vec(select(FAULTY), 0..=faults));
    (prop::collection::vec(entry, 0..6), any::<[bool; 3]>()).prop_map(|(entries, [launcher, zip64, comment])| {
        let entries = entries.into_iter().enumerate().map(|(index, (data, form, faults))| {
            faults.into_iter().fold(form(file(format!("entry{}", 9 - index)).data(data)), |entry, fault| fault(entry))
        });
        let optional = |wanted: bool, bytes: &[u8]| if wanted { bytes.to_vec() } else { Vec::new() };
        Zip { prefix: optional(launcher, LAUNCHER), zip64, comment: optional(comment, b"v1"), ..Zip::of(entries) }
    })
}

fn options() -> impl Strategy<Value = NormalizeOptions> {
    (any::<[bool; 4]>(), select(&["none", "pypi", "java", "android"][..])).prop_map(
        |([unsafe_fixes, convert, strip, reproducible], profile)| {
            let mut options = NormalizeOptions::default();
            (options.unsafe_fixes, options.convert_unix1, options.reproducible) = (unsafe_fixes, convert, reproducible);
            options.strip.extend(strip.then(|| "all".to_owned()));
            options.check.profiles.push(profile.to_owned());
            options
        },
    )
}

proptest! {
    #![proptest_config(Config { cases: 150, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_sound_archive_comes_out_identical(zip in archives(0)) {
        let sandbox = Sandbox::with("in", zip.build());
        let report = zipfix::normalize(sandbox.path("in"), sandbox.path("out"), &NormalizeOptions::default())?;
        prop_assert!(!report.changed() && report.remaining.passes());
        prop_assert_eq!(sandbox.read("out"), zip.build());
    }

    /// The fix at the very end makes the writer lay out all that comes before it.
    #[test]
    fn the_writer_changes_nothing_that_it_is_not_told_to(zip in archives(2)) {
        let sandbox = Sandbox::with("in", bytes![zip.build(), 0u32]);
        let mut options = NormalizeOptions::default();
        options.check.select.push("archive/padding".to_owned());
        prop_assert!(zipfix::normalize(sandbox.path("in"), sandbox.path("out"), &options)?.changed());
        prop_assert_eq!(sandbox.read("out"), zip.build());
    }

    #[test]
    fn a_second_run_changes_nothing_and_check_agrees(zip in archives(3), options in options()) {
        let sandbox = Sandbox::with("in", zip.build());
        let first = zipfix::normalize(sandbox.path("in"), sandbox.path("once"), &options)?;
        let second = zipfix::normalize(sandbox.path("once"), sandbox.path("twice"), &options)?;
        prop_assert!(!second.changed());
        prop_assert_eq!(sandbox.read("once"), sandbox.read("twice"));
        let checked = zipfix::check(sandbox.path("once"), &options.check)?;
        prop_assert_eq!((checked.passes(), checked.entries), (first.remaining.passes(), zip.entries.len() as u64));
    }

    #[test]
    fn repair_saves_the_entries_before_a_cut(zip in archives(0), cut in any::<Index>()) {
        let bytes = zip.build();
        let cut = cut.index(bytes.len());
        let unlisted = |count| Zip { entries: zip.entries[..count].iter().cloned().map(Entry::unlisted).collect(), zip64: false, comment: Vec::new(), ..zip.clone() };
        let whole = (1..=zip.entries.len()).filter(|&count| unlisted(count).build().len() - 22 <= cut).count() as u64;
        let sandbox = Sandbox::with("in", &bytes[..cut]);
        match zipfix::repair(sandbox.path("in"), sandbox.path("out"), &RepairOptions::default()) {
            // An entry that is cut only in its descriptor may be saved too.
            Ok(report) => prop_assert!(report.remaining.passes() && (whole..=whole + 1).contains(&report.remaining.entries)),
            Err(error) => prop_assert_eq!((error.kind(), whole), (ErrorKind::Damaged, 0)),
        }
    }

    #[test]
    fn no_damage_makes_a_command_break_its_word(zip in archives(1), hits in prop::collection::vec((any::<Index>(), any::<u8>()), 1..4)) {
        let mut bytes = zip.build();
        for (at, byte) in hits {
            *at.get_mut(&mut bytes) = byte;
        }
        let sandbox = Sandbox::with("in", &bytes[..]);
        let passes = zipfix::check(sandbox.path("in"), &CheckOptions::default())?.passes();
        match zipfix::normalize(sandbox.path("in"), sandbox.path("out"), &NormalizeOptions::default()) {
            Ok(report) => prop_assert!(!passes || !report.changed() && fs::read(sandbox.path("out"))? == bytes),
            Err(error) => prop_assert!(!passes && error.kind() == ErrorKind::Damaged && sandbox.listing() == ["in"], "{}", error),
        }
        if let Ok(report) = zipfix::repair(sandbox.path("in"), sandbox.path("saved"), &RepairOptions::default()) {
            prop_assert!(report.remaining.findings().all(|finding| finding.rule != "data/crc" && finding.rule != "data/corrupt"));
        }
    }
}
