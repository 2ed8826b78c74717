//! Any bytes get findings that point into the file, or a refusal at a limit.
#![no_main]

use zipfix_fuzz::{assert_at_limit, check_options};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Ok(report) = zipfix::check_bytes("a", input, &check_options(input)).inspect_err(assert_at_limit) else {
        return;
    };
    for finding in report.findings() {
        assert!(finding.offset.unwrap_or(0) <= input.len() as u64 && !finding.remedy.is_empty(), "{finding:?}");
    }
});
