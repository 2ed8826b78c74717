//! Any bytes are shown as valid JSON, and as text that cannot act on a terminal.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| zipfix::fuzzing::inspect(input, zipfix_fuzz::limits()));
