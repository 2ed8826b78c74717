//! The unwrappers take any bytes, under any wrapping, and yield a source that can be read.
#![no_main]

#[allow(dead_code)]
#[path = "../../tests/it/accidents.rs"]
mod accidents;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    zipfix::fuzzing::unwrap(input, zipfix_fuzz::limits());
    let wrap = accidents::WRAPPINGS[input.len() % accidents::WRAPPINGS.len()];
    zipfix::fuzzing::unwrap(&wrap(input), zipfix_fuzz::limits());
});
