//! A jar's manifest and an APK's signatures through a rewrite, and under `--mend`.

use super::build::*;
use crate::accidents::gzipped;
use crate::builder::{Zip, bytes};
use crate::pieces::faulty;
use crate::sandbox::{Sandbox, assert_same, normalized};

#[track_caller]
fn assert_becomes(name: &str, input: Vec<u8>, flags: &str, expected: Vec<u8>) {
    let sandbox = Sandbox::with(name, input);
    sandbox.run(&format!("normalize --in-place {flags} {name}")).exits(0);
    assert_same(&sandbox.read(name), &expected);
}

fn unsigned(files: Files) -> Files {
    files.without("META-INF/A.SF").without("META-INF/A.RSA")
}

#[test]
fn the_manifest_lets_go_of_an_entry_that_is_removed() {
    let (input, expected) = (jar("").with("b.txt", "two").signed(""), unsigned(jar("").signed("")).zipped());
    Sandbox::with("a.jar", input.zipped()).run("fix --remove b.txt .").refuses("--break-signature");
    assert_becomes("a.jar", input.zipped(), "--remove b.txt --break-signature", expected.clone());
    assert_becomes("a.jar", unsigned(input).zipped(), "--remove b.txt", expected);
}

#[test]
fn the_manifest_gets_the_new_digest_of_an_inner_archive() {
    let holding = |inner: Vec<u8>| unsigned(jar("").with("b.zip", inner).signed("")).zipped();
    assert_becomes("a.jar", holding(faulty()), "--nested", holding(normalized(faulty(), "")));
}

#[test]
fn mend_ends_and_folds_lines_and_changes_nothing_else() {
    assert_becomes("a.jar", jar("Main-Class: A").zipped(), "--mend", jar("Main-Class: A\r\n").zipped());
    let long = jar(&format!("A: {}\r\nB:  b\n", "a".repeat(69 + 7 * 71)));
    let folded = jar(&format!("A: {}{}\r\nB:  b\n", "a".repeat(69), format!("\r\n {}", "a".repeat(71)).repeat(7)));
    assert_becomes("a.jar", long.zipped(), "--mend", folded.zipped());
}

#[test]
fn mend_does_not_vouch_for_a_signed_entry() {
    let changed = jar("").signed("").with("a.txt", "two").zipped();
    let sandbox = Sandbox::with("a.jar", changed.clone());
    sandbox.run("fix --mend --break-signature a.jar -o b.jar").exits(1).prints("jar/changed-entry");
    assert_same(&sandbox.read("b.jar"), &changed);
    sandbox.run("check --headers-only a.jar").exits(0);
}

#[test]
fn a_v1_signature_goes_with_the_signing_block_that_it_names() {
    let signed = |headers| apk(29, true).signed(headers);
    let with_block = |files: &Files| {
        let mut zip = Zip::of(files.entries());
        zip.before_directory = signing_block_of(&[0x7109_871a]);
        zip.build()
    };
    let (naming, alone) = (signed("X-Android-APK-Signed: 2\r\n"), signed(""));
    assert_becomes("a.apk", with_block(&naming), "--break-signature", normalized_apk(&unsigned(naming)));
    assert_becomes("a.apk", with_block(&alone), "--break-signature", normalized_apk(&alone));
}

fn normalized_apk(files: &Files) -> Vec<u8> {
    normalized(files.zipped(), "--profile android")
}

#[test]
fn a_tgz_that_holds_a_jar_is_a_tar_and_nothing_else() {
    let tar_header = bytes!["lib.jar", vec![0u8; 250], b"ustar\x0000", vec![0u8; 247]];
    let sandbox = Sandbox::with("a.tgz", gzipped(&[tar_header, jar("").zipped(), vec![0; 1024]].concat()));
    assert_eq!(sandbox.run("check --format json a.tgz").exits(1).rules(), ["file/other-format"]);
    sandbox.run("fix a.tgz").refuses("tar archive");
}

#[test]
fn spring_boot_s_class_path_lets_go_of_a_library() {
    let with_index = |index: &str| jar("").with("BOOT-INF/lib/a", "").with("BOOT-INF/classpath.idx", index);
    let input = with_index("- \"BOOT-INF/lib/b\"\n- \"BOOT-INF/lib/a\"\n").with("BOOT-INF/lib/b", "");
    assert_becomes("a.jar", input.zipped(), "--remove BOOT-INF/lib/b", with_index("- \"BOOT-INF/lib/a\"\n").zipped());
}
