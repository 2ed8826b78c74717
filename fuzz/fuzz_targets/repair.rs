//! Whatever is saved of any bytes is whole, and needs no second repair.
#![no_main]

use zipfix_fuzz::{assert_fair_refusal, assert_needs_no_repair, repair_options};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let options = repair_options(input.len().is_multiple_of(2));
    if let Ok((output, report)) = zipfix::repair_bytes("a", input, &options).inspect_err(assert_fair_refusal) {
        assert_needs_no_repair(&output, &report);
    }
});
