//! Runs of like entries are judged by precedent. That must never show.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

use crate::builder::{Entry, archive, file, folder};
use crate::pieces::*;
use crate::sandbox::Sandbox;

type Trait = fn(Entry) -> Entry;

/// What all entries of a run have.
const COMMON: &[Trait] = &[
    |entry| entry,
    Entry::streamed,
    Entry::made_on_windows,
    stamped,
    |entry| entry.extra(unix1()),
    |entry| entry.extras(unix1_owned(), unix1()).streamed(),
    |entry| stamped(entry).extra(unix1()),
    |entry| entry.extra(ut(7, &[MODIFIED])),
    |entry| entry.extras(ut(1, &[MODIFIED]), ut(1, &[ACCESSED])),
    |entry| with_unix2(entry, 7).extra(unix3(8)),
    |entry| entry.local(|head| head.time += 1),
    |entry| entry.time(0),
    |entry| entry.mode(0o120_777),
    |entry| entry.mode(0o040_755),
    |entry| entry.version(99),
    |entry| entry.mode(0),
    |entry| entry.mode(0o100_200),
    |entry| entry.time(0xec21_0000),
];

/// What one of them has.
const ODD: &[Trait] = &[
    |entry| entry.both(|head| head.crc ^= 1),
    |entry| entry.local(|head| head.size += 1),
    |entry| entry.both(|head| head.size += 1),
    |entry| entry.local(|head| head.name[4] ^= 1),
    |entry| entry.both(|head| head.name.extend("\\é".as_bytes())),
    |entry| entry.both(|head| head.name.push(b'/')),
    |entry| entry.both(|head| head.name = b"dir/Thumbs.db".to_vec()),
    |entry| entry.both(|head| head.name = b"dir/..".to_vec()),
    |entry| entry.both(|head| head.name = b"dir/._x".to_vec()),
    |entry| entry.both(|head| head.name = b"dir/F1".to_vec()),
    |entry| entry.central(|head| head.disk = 1),
    |entry| entry.followed_by("gap"),
    |entry| entry.comment(b"\xff"),
    |entry| entry.data(""),
    |entry| entry.payload(vec![0xff; 9]),
    Entry::stored,
    Entry::unlisted,
];

const COMMANDS: &[&str] = &[
    "check --format json --fail-on note a.zip",
    "check --headers-only a.zip",
    "normalize --convert-unix1 a.zip out.zip",
    "normalize --format json --convert-unix1 --unsafe-fixes a.zip out.zip",
    "normalize --strip times --unsafe-fixes a.zip out.zip",
    "fix --output out.zip a.zip",
];

proptest! {
    #![proptest_config(Config { cases: 300, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn the_short_cut_gives_the_verdict_of_the_passes(
        common in select(COMMON),
        oddities in prop::collection::vec((0..12usize, select(ODD)), 0..3),
        command in select(COMMANDS),
    ) {
        let mut entries: Vec<_> = (0..12).map(|n| common(file(format!("dir/f{}", n * n)).data("x".repeat(n + 1)))).collect();
        for (index, oddity) in oddities {
            entries[index] = oddity(entries[index].clone());
        }
        let bytes = archive([folder("dir/")].into_iter().chain(entries));
        // An exception for some entry turns the short cut off, though no entry has that name.
        let [short, long] = ["", "[[exception]]\nentry = \"no such entry\"\nrules = [\"data/crc\"]"].map(|settings| {
            let sandbox = Sandbox::with("a.zip", &bytes[..]);
            let run = sandbox.write("zipfix.toml", settings).run(command);
            (run.code, run.out, run.err, std::fs::read(sandbox.path("out.zip")).ok())
        });
        prop_assert_eq!(short, long);
    }
}
