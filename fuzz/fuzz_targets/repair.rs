//! Whatever is saved is whole, and needs no second repair.
#![no_main]

use zipfix::RepairOptions;
use zipfix_fuzz::{Folder, assert_fair_refusal, limits};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    const DAMAGE: [&str; 6] = ["data/crc", "data/corrupt", "header/crc", "header/size", "archive/gap", "archive/overlap"];
    let folder = Folder::with(input);
    let mut options = RepairOptions::default();
    (options.break_signature, options.limits) = (true, limits());
    let report = zipfix::repair(folder.path("in"), folder.path("out"), &options).inspect_err(assert_fair_refusal);
    assert_eq!((folder.read("in").as_slice(), folder.file_count()), (input, 1 + usize::from(report.is_ok())));
    let Ok(report) = report else { return };
    assert_eq!(report.remaining.findings().find(|finding| DAMAGE.contains(&finding.rule)), None);
    if let Ok(again) = zipfix::repair(folder.path("out"), folder.path("again"), &options).inspect_err(assert_fair_refusal) {
        assert!(again.is_complete() && again.remaining.entries == report.remaining.entries, "{:?}", again.lost);
    }
});
