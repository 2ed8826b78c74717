//! Any bytes can be read as an APK's binary manifest.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| zipfix::fuzzing::android_manifest(input));
