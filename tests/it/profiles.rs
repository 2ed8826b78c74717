//! Which profile applies, and what it adds.

use crate::builder::{among, archive, file};
use crate::packages::build::{WHEEL_NAME, jar_manifest, wheel};
use crate::pieces::*;
use crate::sandbox::{Sandbox, assert_same, check, normalized};

#[test]
fn the_extension_selects_a_profile_unless_the_flag_does() {
    let sandbox = Sandbox::with("a.WHL", among(subject().streamed()));
    sandbox.run("check a.WHL").exits(1).prints("PyPI says \"ZIP contains a data descriptor\"");
    for (profiles, code) in [("none", 0), ("portable", 0), ("portable,auto", 1)] {
        sandbox.run(&format!("check --profile {profiles} a.WHL")).exits(code);
    }
    sandbox.run("check --profile pipy a.WHL").refuses("did you mean `pypi`");
}

#[test]
fn normalize_goes_by_the_output_and_then_by_the_input() {
    let deflated: Vec<_> = wheel().entries().map(|entry| file(entry.name).data(entry.data)).collect();
    let (sound, streamed) = (archive(deflated.clone()), archive(deflated.into_iter().map(|entry| entry.streamed())));
    let other = among(subject().streamed());
    for (input, content, output, expected) in [
        ("a.zip", &streamed, WHEEL_NAME, &sound),
        (WHEEL_NAME, &streamed, "b.tmp", &sound),
        ("a.whl", &other, "b.jar", &other),
    ] {
        let sandbox = Sandbox::with(input, content.clone());
        sandbox.run(&format!("normalize {input} {output}")).exits(0);
        assert_same(&sandbox.read(output), expected);
    }
}

#[test]
fn each_profile_fails_what_passes_without_it() {
    let cases = [
        ("pypi", "archive/prefix", framed(|zip| zip.prefix = LAUNCHER.to_vec())),
        ("java", "descriptor/stored", among(subject().stored().streamed())),
        ("android", "android/alignment", among(file("x.so").stored())),
        ("epub", "mimetype/order", archive([subject(), mimetype()])),
        ("odf", "mimetype/extra", archive([stamped(mimetype())])),
        ("office", "zip64/needless", among(subject().version(45).both(widen))),
        ("iso21320", "data/encrypted", among(locked())),
        ("portable", "name/windows-device", among(file("aux.c"))),
        ("reproducible", "reproducible/order", plain()),
        ("lambda", "mode/private", among(subject().mode(0o100_600))),
        ("usdz", "usdz/compressed", plain()),
    ];
    for (profile, rule, bytes) in cases {
        check(&bytes[..], "").exits(0);
        check(bytes, &format!("--profile {profile}")).exits(1).prints(rule);
    }
}

#[test]
fn what_a_profile_only_notes_is_left_alone() {
    let late_manifest = framed(|zip| (zip.prefix, zip.entries[1]) = (LAUNCHER.to_vec(), jar_manifest()));
    let small_pages = among(file("x.so").stored().aligned(4096));
    for (profile, bytes, rules) in [
        ("java", late_manifest, &["archive/prefix", "jar/manifest-order"][..]),
        ("android", small_pages, &["android/page-size"]),
    ] {
        assert_eq!(check(&bytes[..], &format!("--profile {profile}")).exits(0).rules(), rules);
        assert_same(&normalized(&bytes[..], &format!("--profile {profile}")), &bytes);
    }
}

#[test]
fn a_demand_with_a_condition_spares_the_rest_of_its_rule() {
    for (profile, refused, accepted) in [
        ("java", among(file("a/./b")), among(file("a//b"))),
        ("pypi", with_extras(vec![0; 3], ""), with_extras(vec![0; 4], "")),
        ("portable", among(aes_entry()), among(locked())),
    ] {
        check(refused, &format!("--profile {profile}")).exits(1);
        check(accepted, &format!("--profile {profile}")).exits(0);
    }
}

#[test]
fn only_an_encrypted_part_of_an_opendocument_may_be_stored_with_a_descriptor() {
    let document = |locked_part: &str| {
        let row = format!(r#"<m:file-entry m:full-path="{locked_part}"><m:encryption-data/></m:file-entry>"#);
        archive([mimetype(), file("a&b.xml").stored().streamed(), odf_manifest(&row)])
    };
    check(document("a&amp;b.xml"), "--profile odf").exits(0);
    check(document("other.xml"), "--profile odf").exits(1).prints("descriptor/stored");
}

#[test]
fn a_reader_is_quoted_only_where_it_says_just_that() {
    let overrun = || b"\x6b\x6a\x5a\0\0".to_vec();
    let is_quoted = |bytes, profile, words| check(bytes, profile).exits(1).out.contains(words);
    // ZipFile reads only the central header's blocks.
    assert!(is_quoted(with_extras("", overrun()), "--profile java", "ZipFile says"));
    assert!(!is_quoted(with_extras(overrun(), ""), "--profile java", "ZipFile says"));
    // ZipInputStream never gets past a launcher.
    let behind =
        |prefix: &[u8]| framed(|zip| (zip.prefix, zip.entries[1]) = (prefix.to_vec(), subject().stored().streamed()));
    assert!(is_quoted(behind(b""), "--profile java", "ZipInputStream says"));
    assert!(!is_quoted(behind(LAUNCHER), "--profile java", "ZipInputStream says"));
    // Nor does any reader see the archive inside a wrapper.
    assert!(!is_quoted([&b"\xef\xbb\xbf"[..], &behind(b"")].concat(), "--profile java", " says "));
}

#[test]
fn office_headers_must_agree_and_may_reserve_zip64() {
    let fails_for = |part: crate::builder::Entry| {
        let findings = check(archive([part]), "--profile office --ignore office/*").findings();
        let failing: Vec<_> = findings.into_iter().filter(|finding| finding["severity"] != "note").collect();
        crate::sandbox::strings(&failing.into(), "rule")
    };
    // As Apple's Numbers writes it.
    assert_eq!(fails_for(subject().extras(block(1, vec![0; 16]), "")), [""; 0]);
    assert_eq!(fails_for(subject().local(|head| head.version = 10)), ["header/version-mismatch"]);
    assert_eq!(fails_for(subject().local(|head| head.flags = 6)), ["header/option-flags"]);
    let only_central = subject().central(widen).central(|head| head.version = 45);
    let flags = "--profile office --ignore office/*,zip64/needless";
    assert_eq!(check(archive([only_central]), flags).exits(1).rules(), ["header/version-mismatch"]);
}
