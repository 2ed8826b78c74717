//! The XML parser gives one verdict however its input is cut into chunks, and what it repairs is well-formed.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| zipfix::fuzzing::xml(input));
