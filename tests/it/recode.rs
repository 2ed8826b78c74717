//! The flags that write new data: `--recompress` and `--nested`.

use std::io::{Read, Write};

use crate::builder::{Entry, TEXT, Zip, among, archive, file, find, folder, link};
use crate::packages::build::jar_manifest;
use crate::pieces::{faulty, locked, mimetype, noise, plain, signing_block, subject};
use crate::sandbox::{Sandbox, assert_refused, assert_same, normalized};

fn bzip2(entry: Entry) -> Entry {
    let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    encoder.write_all(&entry.data).unwrap();
    entry.method(12).version(46).payload(encoder.finish().unwrap())
}

/// The method and the content of the first entry, as another decoder reads them.
fn first_entry(archive: &[u8]) -> (u8, Vec<u8>) {
    let length = |at: usize| usize::from(u16::from_le_bytes([archive[at], archive[at + 1]]));
    let mut content = Vec::new();
    flate2::read::DeflateDecoder::new(&archive[30 + length(26) + length(28)..]).read_to_end(&mut content).unwrap();
    (archive[8], content)
}

fn holding(name: &str, inner: Vec<u8>) -> Entry {
    file(name).data(inner).stored()
}

#[test]
fn store_stores_everything() {
    let input = archive([file("a").streamed(), bzip2(file("b")), file("c").data("").flags(2)]);
    let expected = archive([file("a").stored(), file("b").stored(), file("c").data("").stored()]);
    assert_same(&normalized(input, "--recompress store"), &expected);
}

#[test]
fn deflate_converts_other_methods_and_stored_data() {
    for entry in [bzip2(subject()), subject().stored().version(10)] {
        let output = normalized(archive([entry]), "--recompress deflate");
        assert_eq!((output[4], first_entry(&output)), (20, (8, TEXT.to_vec())));
    }
}

#[test]
fn deflate_leaves_what_is_read_in_place() {
    let aligned = file("table").stored().aligned(64);
    let input = archive([mimetype(), folder("d/"), link("l", "d"), holding("a.jar", plain()), aligned, subject()]);
    assert_same(&normalized(input.clone(), "--recompress deflate"), &input);

    let scene = archive([file("content.xml").stored()]);
    let sandbox = Sandbox::with("a.odt", scene.clone());
    sandbox.run("normalize --profile none --recompress deflate --in-place a.odt").exits(0);
    assert_same(&sandbox.read("a.odt"), &scene);
}

#[test]
fn the_output_does_not_depend_on_the_threads() {
    let content = |seed: usize| noise(1000 + seed).repeat(1300);
    let input = archive((0..3).map(|seed| file(format!("{seed}")).data(content(seed)).stored()));
    let [one, many] = ["-j1", "-j4"].map(|jobs| normalized(input.clone(), &format!("--recompress deflate {jobs}")));
    assert_same(&one, &many);
    assert!(first_entry(&one) == (8, content(0)) && one.len() < input.len() / 10);
}

#[test]
fn recompress_refuses_what_it_cannot_read() {
    assert_refused(among(locked()), "--recompress store", "it is encrypted");
    assert_refused(among(subject().method(97)), "--recompress deflate", "does not decode its method");
    for flags in ["", "--headers-only"] {
        let damaged = among(subject().stored().both(|head| head.crc ^= 1));
        assert_refused(damaged, &format!("--recompress deflate {flags}"), "its data is damaged");
    }
    assert_same(&normalized(among(locked()), "--recompress deflate"), &among(locked()));
}

#[test]
fn recompress_is_advised_only_where_it_works() {
    let sandbox = Sandbox::with("a.jar", among(bzip2(subject())));
    sandbox.run("check a.jar").exits(1).prints("`zipfix fix --recompress deflate a.jar`");
    sandbox.write("a.jar", archive([bzip2(subject()), file("odd").method(97)]));
    assert!(!sandbox.run("check a.jar").exits(1).out.contains("`zipfix fix"));
}

#[test]
fn nested_fixes_every_level_and_keeps_each_method() {
    let levels = |inner| among(holding("a.zip", among(holding("b.zip", inner))));
    assert_same(&normalized(levels(faulty()), "--nested"), &levels(plain()));
    assert_same(&normalized(levels(faulty()), ""), &levels(faulty()));
    assert_eq!(first_entry(&normalized(archive([file("a.zip").data(faulty())]), "--nested")), (8, plain()));
    assert_refused(levels(faulty()), "--nested --max-depth 1", "--max-depth");
    assert_refused(levels(faulty()), "--nested --max-nested-size 100", "--max-nested-size");
    assert_refused(levels(faulty()), "--nested --max-decoded 300K", "--max-decoded");
}

#[test]
fn nested_takes_reproducible_inside_but_not_the_flags_that_name_entries() {
    let build = |time| archive([holding("a.zip", archive([subject().time(time)])), subject()]);
    let [one, other] =
        [0x5021_1111, 0x5021_2222].map(|time| normalized(build(time), "--nested --reproducible --remove dir"));
    assert_same(&one, &other);
    assert!(find(&one, b"dir/subject") > find(&one, b"a.zip"));
}

#[test]
fn an_inner_archive_that_cannot_be_rewritten_is_left_whole_and_promised_no_cure() {
    let signed = Zip { before_directory: signing_block(), ..Zip::of([subject().local(|head| head.crc = 1)]) }.build();
    let cases = [
        (holding("a.zip", plain()[..200].to_vec()), "archive/truncated"),
        (holding("a.zip", archive([subject().payload(vec![0xff; 20]), file("a\\b").made_on_windows()])), "damaged"),
        (holding("a.zip", signed), "signature"),
        (bzip2(file("a.zip").data(faulty())), "does not encode its method"),
    ];
    for (entry, why) in cases {
        let sandbox = Sandbox::with("in.zip", archive([entry.clone()]));
        assert!(
            !sandbox.run("check --nested in.zip").exits(1).prints("take it out").out.contains("`zipfix fix --nested")
        );

        sandbox.write("in.zip", archive([entry.clone(), holding("b.zip", faulty())]));
        for command in ["normalize in.zip", "fix in.zip -o"] {
            sandbox.run(&format!("{command} out.zip --nested --force")).exits(1).prints("left as it is").prints(why);
            assert_same(&sandbox.read("out.zip"), &archive([entry.clone(), holding("b.zip", plain())]));
        }
    }
}

#[test]
fn nested_keeps_digests_and_signatures_true() {
    let list = file("META-INF/ASiCManifest.xml").data("<Reference URI='p/a.zip'/>");
    let cases = [
        ("a.asice", [file("b"), list], "a digest of \"p/a.zip\""),
        ("a.jar", [jar_manifest(), file("META-INF/A.SF")], "signature over its members"),
    ];
    for (name, members, why) in cases {
        let sandbox = Sandbox::with(name, archive(members.into_iter().chain([holding("p/a.zip", faulty())])));
        sandbox.run(&format!("fix --nested {name}")).refuses(why);
        sandbox.run(&format!("check --nested {name}")).exits(1).prints("take it out");
    }
}

#[test]
fn the_advice_for_an_inner_archive_works() {
    let sandbox = Sandbox::with("in.zip", among(holding("a.zip", faulty())));
    sandbox.run("check --nested in.zip").exits(1).prints("`zipfix fix --nested in.zip`");
    sandbox.run("fix --nested in.zip").exits(0);
    sandbox.run("check --nested in.fixed.zip").exits(0);
}
