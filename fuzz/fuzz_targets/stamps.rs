//! Any bytes can be searched for build stamps, and evening those out a second time changes nothing.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| zipfix::fuzzing::stamps(input));
