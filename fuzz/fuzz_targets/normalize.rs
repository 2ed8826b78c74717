//! The promises of every rewrite.
#![no_main]

use zipfix::NormalizeOptions;
use zipfix_fuzz::{Folder, assert_fair_refusal, check_options};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let folder = Folder::with(input);
    let mut options = NormalizeOptions::default();
    options.check = check_options(input);
    let Ok(before) = zipfix::check(folder.path("in"), &options.check) else { return };
    if let Some(output) = rewrite(&folder, &options, input) {
        assert!(!before.passes() || output == input, "an archive that passes was changed");
    } else {
        assert!(!before.passes(), "an archive that passes was refused");
    }
    let asks = |bit: usize| input.len() >> bit & 1 == 1;
    (options.unsafe_fixes, options.break_signature, options.convert_unix1) = (asks(0), true, asks(1));
    options.strip.extend(asks(2).then(|| ["all", "owner", "times"][input.len() % 3].to_owned()));
    options.encoding = asks(3).then(|| ["cp437", "shift_jis"][input.len() % 5 % 2].to_owned());
    options.reproducible = asks(4);
    options.chmod.extend(asks(5).then(|| "*a*=750".to_owned()));
    rewrite(&folder, &options, input);
});

fn rewrite(folder: &Folder, options: &NormalizeOptions, input: &[u8]) -> Option<Vec<u8>> {
    let report = zipfix::normalize(folder.path("in"), folder.path("out"), options).inspect_err(assert_fair_refusal);
    assert_eq!(folder.file_count(), 1 + usize::from(report.is_ok()), "a file was left behind");
    let (report, output) = (report.ok()?, folder.read("out"));
    assert_eq!(report.changed(), output != input, "the report and the bytes disagree");
    assert!(zipfix::fuzzing::keeps_content(&folder.path("in"), &folder.path("out"), options.check.limits));
    let checked = zipfix::check(folder.path("out"), &options.check).unwrap();
    assert_eq!(checked.passes(), report.remaining.passes(), "check and normalize disagree");

    let mut again = options.clone();
    again.overwrite = true;
    assert!(!zipfix::normalize(folder.path("out"), folder.path("out"), &again).unwrap().changed(), "a second run changes it");
    std::fs::remove_file(folder.path("out")).unwrap();
    Some(output)
}
