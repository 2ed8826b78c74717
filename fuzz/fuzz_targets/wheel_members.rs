//! Any bytes can be read as a wheel's name, METADATA and RECORD, and RECORD's rows survive an edit.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| zipfix::fuzzing::wheel_members(input));
