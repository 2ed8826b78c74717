//! Any two texts can be compared, and each line that is shown stands where it is said to.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| zipfix::fuzzing::diff_lines(input));
