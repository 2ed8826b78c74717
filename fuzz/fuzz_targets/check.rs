//! Any bytes get findings that point into the file, or a refusal at a limit.
#![no_main]

use zipfix_fuzz::{Folder, check_options};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    match zipfix::check(Folder::with(input).path("in"), &check_options(input)) {
        Ok(report) => {
            for finding in report.findings() {
                assert!(finding.offset.unwrap_or(0) <= input.len() as u64 && !finding.remedy.is_empty(), "{finding:?}");
            }
        }
        Err(error) => assert_eq!(error.kind(), zipfix::ErrorKind::Limit, "{error}"),
    }
});
