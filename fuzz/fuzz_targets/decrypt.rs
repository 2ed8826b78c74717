//! Any bytes, with the password of the archives in corpus/.
#![no_main]

use zipfix_fuzz::{assert_at_limit, assert_fair_refusal, check_options, repair_options};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let (mut check, mut repair) = (check_options(input), repair_options(false));
    check.password = Some(zipfix::Password::new("secret"));
    repair.password.clone_from(&check.password);
    let _ = zipfix::check_bytes("a", input, &check).inspect_err(assert_at_limit);
    let _ = zipfix::repair_bytes("a", input, &repair).inspect_err(assert_fair_refusal);
});
