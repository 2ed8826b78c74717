//! The promises of every rewrite.
#![no_main]

use zipfix::NormalizeOptions;
use zipfix_fuzz::{assert_fair_refusal, check_options};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut options = NormalizeOptions::default();
    options.check = check_options(input);
    let Ok(before) = zipfix::check_bytes("a", input, &options.check) else { return };
    if let Some(output) = rewrite(&options, input) {
        assert!(!before.passes() || output == input, "an archive that passes was changed");
    } else {
        assert!(!before.passes(), "an archive that passes was refused");
    }
    let asks = |bit: usize| input.len() >> bit & 1 == 1;
    (options.unsafe_fixes, options.break_signature, options.convert_unix1) = (asks(0), true, asks(1));
    options.strip.extend(asks(2).then(|| ["all", "owner", "times"][input.len() % 3].to_owned()));
    options.encoding = asks(3).then(|| ["cp437", "shift_jis"][input.len() % 5 % 2].to_owned());
    (options.reproducible, options.nfc, options.add_folders) = (asks(4), asks(6), asks(7));
    options.chmod.extend(asks(5).then(|| "*a*=755".to_owned()));
    options.recompress = ["deflate", "store"].get(input.len() % 11).map(|&method| method.to_owned());
    rewrite(&options, input);
});

fn rewrite(options: &NormalizeOptions, input: &[u8]) -> Option<Vec<u8>> {
    let (output, report) = zipfix::normalize_bytes("a", input, options).inspect_err(assert_fair_refusal).ok()?;
    assert_eq!(report.changed(), output != input, "the report and the bytes disagree");
    let checked = zipfix::check_bytes("a", &output[..], &options.check).unwrap();
    assert!(checked.passes() || !report.remaining.passes(), "check fails what normalize calls fixed");
    assert!(!zipfix::normalize_bytes("a", &output[..], options).unwrap().1.changed(), "a second run changes it");
    Some(output)
}
