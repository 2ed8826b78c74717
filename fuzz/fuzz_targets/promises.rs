//! Builds a sound archive from the input, damages it, and holds `normalize`, `repair` and `fix` to their promises.
#![no_main]

#[allow(dead_code, unused_imports)]
#[path = "../../tests/it/builder.rs"]
mod builder;
#[path = "../../tests/it/accidents.rs"]
mod accidents;
#[path = "../../tests/it/promises.rs"]
mod promises;

use builder::{Entry, archive, file};
use libfuzzer_sys::arbitrary::{Result, Unstructured};
use promises::Trial;
use zipfix::{FixOptions, NormalizeOptions};
use zipfix_fuzz::{assert_fair_refusal, assert_needs_no_repair, repair_options};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let _ = run(&mut Unstructured::new(input));
});

fn run(input: &mut Unstructured) -> Result<()> {
    let (blows, wrapping, partial) = (input.int_in_range(1..=3)?, input.int_in_range(0..=26)?, input.arbitrary()?);
    let damages: [(u8, u16, u8); 3] = input.arbitrary()?;
    let trial = Trial::new(entries(input)?, &damages[..blows], wrapping);
    let bytes = &trial.input;

    // The input is only the recipe. To see what it makes, run the target on it with DAMAGED=a.zip.
    if let Some(path) = std::env::var_os("DAMAGED") {
        std::fs::write(path, bytes).unwrap();
    }

    if let Ok((output, report)) =
        zipfix::repair_bytes("a", &bytes[..], &repair_options(partial)).inspect_err(assert_fair_refusal)
    {
        trial.assert_kept(&output, &report);
        assert_needs_no_repair(&output, &report);
    }
    let options = FixOptions::default();
    if let Ok((output, report)) = zipfix::fix_bytes("a", &bytes[..], &options).inspect_err(assert_fair_refusal) {
        if report.remaining.passes() {
            trial.assert_kept(&output, &report);
        }
        assert!(!zipfix::fix_bytes("a", &output[..], &options).unwrap().1.changed(), "a second fix changes it");
        if bytes.len().is_multiple_of(8) {
            let dry = zipfix::fuzzing::fix_dry_run(bytes).unwrap();
            let [dry, real] = [&dry, &report].map(|report| (report.changes().collect::<Vec<_>>(), &report.lost));
            assert_eq!(dry, real, "the dry run says otherwise");
        }
    }
    let options = NormalizeOptions::default();
    if let Ok((output, _)) = zipfix::normalize_bytes("a", &bytes[..], &options).inspect_err(assert_fair_refusal) {
        assert!(!zipfix::normalize_bytes("a", output, &options).unwrap().1.changed(), "a second run changes it");
    }
    Ok(())
}

fn entries(input: &mut Unstructured) -> Result<Vec<Entry>> {
    const NAMES: [&str; 5] = ["alpha.txt", "docs/guide.md", "Main.class", "x/y/z.png", "LICENSE"];
    let count = input.int_in_range(1..=NAMES.len())?;
    let entry = |name: &&str| {
        let ([is_stored, is_streamed, is_archive], len, seed): ([bool; 3], u8, u8) = input.arbitrary()?;
        // Were the content the fuzzer's own, it would write a whole archive there and cut away all else.
        let data: Vec<_> = name.bytes().chain((0..len).map(|at| at.wrapping_mul(seed) % 97)).collect();
        let entry = file(*name).data(if is_archive { archive([file("inner/member").data(data)]) } else { data });
        let entry = if is_stored { entry.stored() } else { entry };
        Ok(if is_streamed { entry.streamed() } else { entry })
    };
    NAMES[..count].iter().map(entry).collect()
}
