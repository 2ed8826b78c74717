//! A mend takes any content in any part of a document, and never fails on what it has written.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    // A changed byte would hardly ever get past the CRC, so the input is a list of names and contents, split by NULs.
    let Some((&first, rest)) = input.split_first() else { return };
    let name = ["a.docx", "a.xlsx", "a.pptx", "a.odt", "a.epub"][usize::from(first) % 5];
    let pieces: Vec<_> = rest.split(|&byte| byte == 0).take(64).collect();
    let entries = pieces.chunks_exact(2).filter(|pair| pair[0].len() < 256);
    let archive = builder::archive(entries.map(|pair| builder::file(pair[0]).data(pair[1]).stored()));
    let mut options = zipfix::FixOptions::default();
    (options.normalize.mend, options.normalize.check.limits) = (true, zipfix_fuzz::limits());
    if let Err(error) = zipfix::fix_bytes(name, archive, &options) {
        assert!(
            !error.to_string().contains("did not read back") && !error.to_string().contains("undo each other"),
            "{error}"
        );
    }
});

#[allow(dead_code, unused_imports, unused_macros)]
#[path = "../../tests/it/builder.rs"]
mod builder;
