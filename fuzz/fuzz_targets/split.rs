//! Any bytes as the parts of a split set. Parts are found by their names, so this needs files.
#![no_main]

use zipfix_fuzz::{assert_fair_refusal, assert_needs_no_repair, repair_options};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [archive @ .., choice, first, second] = input else { return };
    let names = if choice & 1 == 0 { ["a.z01", "a.z02", "a.zip"] } else { ["a.zip.001", "a.zip.002", "a.zip.003"] };
    let (one, rest) = archive.split_at(archive.len() * usize::from(*first) / 256);
    let (two, three) = rest.split_at(rest.len() * usize::from(*second) / 256);
    let (missing, named) = (usize::from(choice >> 1 & 7), usize::from(choice >> 4) % 3);
    let folder = tempfile::tempdir().unwrap();
    for (index, part) in
        [one, two, three].into_iter().enumerate().filter(|&(index, _)| index != missing || index == named)
    {
        std::fs::write(folder.path().join(names[index]), part).unwrap();
    }
    let output = folder.path().join("out");
    if let Ok(report) = zipfix::repair(folder.path().join(names[named]), &output, &repair_options(false))
        .inspect_err(assert_fair_refusal)
    {
        assert_needs_no_repair(&std::fs::read(output).unwrap(), &report);
    }
});
