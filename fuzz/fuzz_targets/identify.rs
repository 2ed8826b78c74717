//! Any bytes can be asked what they are, and what happened to them.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| zipfix::fuzzing::identify(input));
