//! `explain`: from a rule, a family, a block or a reader's message to the rules and the command.

use crate::builder::among;
use crate::pieces::subject;
use crate::sandbox::{Run, Sandbox};

fn explain(words: &str) -> Run {
    Sandbox::new().command("explain").arg(words).output().unwrap().into()
}

#[test]
fn a_pasted_message_leads_to_its_rules() {
    for (pasted, rule) in [
        ("java.util.zip.ZipException: only DEFLATED entries can have EXT descriptor", "descriptor/stored"),
        ("Invalid CEN header (invalid extra data field size for tag: 0xbfef at 125)", "extra/overrun"),
        ("Traceback (most recent call last):\n  ...\nzipfile.BadZipFile: Bad CRC-32 for file 'a/b.txt'", "data/crc"),
        ("400 Invalid distribution file. ZIP archive not accepted: Trailing data.", "archive/trailing-data"),
        ("warning [a.zip]:  1 extra byte at beginning or within zipfile", "archive/prefix-offsets"),
        ("The Compressed (zipped) Folder ‘C:\\site.zip’ is invalid.", "name/path-length"),
        ("InvalidDataException: The archive entry was compressed using BZip2 and is not supported.", "data/method"),
        ("unzip: zip flags 1 and 8 are not supported", "descriptor/present"),
        ("PCLZIP_ERR_BAD_FORMAT (-10) : Unable to find End of Central Dir Record signature", "archive/truncated"),
        ("PytorchStreamReader failed reading zip archive: failed finding central directory", "archive/truncated"),
        ("Unable to expand \"a.zip\" into \"Downloads\". (Error 1 - Operation not permitted.)", "name/duplicate"),
        // Only a part, as someone would type it from a dialog.
        ("java.util.zip.ZipException: invalid entry size", "descriptor/width"),
        ("NESTED JAR FILES MUST BE STORED", "jar/compressed-library"),
    ] {
        explain(pasted).exits(0).prints(rule).prints("`zipfix check ");
    }
    Sandbox::new().run("explain zip END header not found").exits(0).prints("archive/truncated");
}

#[test]
fn a_message_about_something_else_finds_nothing() {
    for pasted in [
        "the printer is out of paper",
        "json.decoder.JSONDecodeError: trailing data at line 3 column 7",
        "ssh: host key verification failed for the server at the office",
        "open config.toml: no such file or directory",
        "bash: ./run: Permission denied",
    ] {
        explain(pasted).refuses("not among those that zipfix knows; `zipfix check FILE`");
    }
}

#[test]
fn an_unknown_message_gets_the_nearest_known_ones() {
    let run =
        explain("FooZip: the central directory of this archive could not be located").refuses("`zipfix check FILE`");
    run.prints("most like it").prints("central directory").prints("archive/");
}

#[test]
fn a_cause_that_no_rule_can_see_has_its_command() {
    explain("manifest.json was not found").exits(0).prints("`zipfix fix --strip-components 1 --remove-junk FILE`");
}

#[test]
fn a_rule_ends_with_its_usual_command() {
    for (rule, flags) in [
        ("asi/tsize", ""),
        ("unix/unix1-obsolete", "--convert-unix1 "),
        ("data/method", "--recompress deflate "),
        ("name/non-canonical", "--extend-select name/non-canonical --unsafe-fixes "),
    ] {
        explain(rule).exits(0).prints(&format!("`zipfix fix {flags}FILE`\n"));
    }
    assert!(!explain("name/traversal").out.contains("To write a fixed copy"));
}

#[test]
fn a_rule_a_family_or_a_block_may_be_in_any_case() {
    for (word, wanted) in [
        ("ASI/TSIZE", "What is wrong"),
        ("Zip64", "zip64/missing"),
        ("zip64/*", "zip64/missing"),
        ("0x756E", "asi/tsize"),
        ("7075", "unicode/path-crc"),
        ("unix1", "unix/unix1-obsolete"),
    ] {
        explain(word).exits(0).prints(wanted);
    }
}

#[test]
fn the_advised_command_cures_the_fault_behind_the_message() {
    let advice = explain("only DEFLATED entries can have EXT descriptor").out;
    let commands: Vec<_> = advice.split('`').filter_map(|piece| piece.strip_prefix("zipfix ")).collect();
    let sandbox = Sandbox::with("a.zip", among(subject().stored().streamed()));
    sandbox.run(&commands[0].replace("FILE", "a.zip")).exits(1).prints("descriptor/stored");
    sandbox.run(&commands[1].replace("FILE", "a.zip")).exits(0);
    assert_eq!(sandbox.read("a.fixed.zip"), among(subject().stored()));
}
