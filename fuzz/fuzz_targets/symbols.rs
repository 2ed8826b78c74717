//! The reader of single deflate symbols agrees with zlib, and the work on damaged streams takes any bytes.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| zipfix::fuzzing::symbols(input));
