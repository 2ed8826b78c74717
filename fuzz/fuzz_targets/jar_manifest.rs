//! Any bytes can be read as a jar's manifest or signature file, and mending them changes no value.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| zipfix::fuzzing::jar_manifest(input));
