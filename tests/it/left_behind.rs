//! Files that hold somebody's data besides their archive. No command drops that with exit 0, or in place.

use crate::accidents::{after_http_headers, gzipped, in_base64, in_form_upload};
use crate::builder::{archive, bytes, file};
use crate::pieces::noise;
use crate::sandbox::{Sandbox, assert_same, strings};

fn first() -> Vec<u8> {
    archive([file("first")])
}

fn second() -> Vec<u8> {
    archive([file("second").data("other content ".repeat(40).as_str())])
}

/// Returns the names that `repair` reports as lost, and its output.
#[track_caller]
fn assert_never_dropped(input: Vec<u8>) -> (Vec<String>, Vec<u8>) {
    let sandbox = Sandbox::with("a.zip", &input[..]);
    for command in ["normalize --unsafe-fixes --in-place a.zip", "fix --unsafe-fixes --in-place a.zip"] {
        sandbox.run(command).exits(2);
        assert_same(&sandbox.read("a.zip"), &input);
    }
    let report = sandbox.run("repair --format json a.zip b.zip").exits(1).json();
    (strings(&report["lost"], "entry"), sandbox.read("b.zip"))
}

#[test]
fn another_file_of_a_form_is_named() {
    let part = |name: &str, content: Vec<u8>| {
        bytes![
            format!("--edge\r\nContent-Disposition: form-data; name=\"f\"; filename=\"{name}\"\r\n\r\n").as_str(),
            content,
            "\r\n"
        ]
    };
    let (lost, output) =
        assert_never_dropped(bytes![part("a.zip", first()), part("terms.pdf", noise(300)), "--edge--\r\n"]);
    assert_eq!(lost, ["terms.pdf"]);
    assert_same(&output, &first());
}

#[test]
fn a_second_upload_or_download_is_saved_too() {
    for wrap in [in_form_upload, after_http_headers] {
        let (lost, output) = assert_never_dropped(bytes![wrap(&first()), wrap(&second())]);
        assert_eq!((lost.len(), crate::promises::contents_of(&output).len()), (0, 2));
    }
}

#[test]
fn a_second_archive_whose_records_do_not_show_is_named() {
    for input in [
        bytes![first(), gzipped(&second())],
        bytes![first(), in_base64(&second())],
        bytes![in_base64(&second()), first()],
    ] {
        assert_eq!(assert_never_dropped(input).0, ["(a second archive)"]);
    }
}

#[test]
fn trailing_text_is_no_second_archive() {
    let report = Sandbox::with("a.zip", bytes![first(), vec![b'a'; 70_000]]).run("check --format json a.zip");
    assert_eq!(report.exits(1).rules(), ["archive/trailing-data"]);
}
