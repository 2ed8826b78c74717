//! Kinds: how they are told and found, and what a rewrite keeps of them.

use crate::builder::*;
use crate::pieces::*;
use crate::sandbox::{Sandbox, assert_same, items, strings};

fn of_names(names: &str) -> Vec<u8> {
    archive(names.split(' ').map(|name| if name.ends_with('/') { folder(name) } else { file(name) }))
}

/// The output of a `normalize` that passes, and that a second run leaves as it is.
#[track_caller]
fn rewritten(name: &str, bytes: Vec<u8>, flags: &str) -> Vec<u8> {
    let sandbox = Sandbox::with(name, bytes);
    sandbox.run(&format!("normalize {flags} {name} out-{name}")).exits(0);
    sandbox.run(&format!("normalize {flags} --dry-run out-{name}")).exits(0);
    if flags.contains("--reproducible") {
        sandbox.run(&format!("check --profile reproducible out-{name}")).exits(0);
    }
    sandbox.read(&format!("out-{name}"))
}

/// Where the entry's data starts, going by its local header.
fn data_start(bytes: &[u8], name: &str) -> usize {
    let at = find(bytes, name.as_bytes());
    at + name.len() + usize::from(u16::from_le_bytes([bytes[at - 2], bytes[at - 1]]))
}

fn marked(entry: Entry) -> Entry {
    entry.extra(block(0xcafe, ""))
}

#[test]
fn content_tells_the_kind_and_then_the_extension() {
    let wheel = "a.dist-info/WHEEL a.dist-info/RECORD";
    for (name, names, kind) in [
        ("download", "[Content_Types].xml word/document.xml", "Word document"),
        ("a.docx", "xl/workbook.xml [content_types].XML", "Excel workbook"),
        ("a.docx", "[Content_Types].xml word/document2.xml", "Word document"),
        ("a.zip", "[Content_Types].xml AppxManifest.xml AppxBlockMap.xml", "Windows app package"),
        ("a.jar", "META-INF/MANIFEST.MF BOOT-INF/classpath.idx", "Spring Boot archive"),
        ("a.zip", "META-INF/MANIFEST.MF AndroidManifest.xml classes.dex", "Android package"),
        ("a.jar", "META-INF/MANIFEST.MF AndroidManifest.xml classes.dex", "Java archive"),
        ("a.xpi", "META-INF/MANIFEST.MF manifest.json", "Firefox extension"),
        ("a.zip", wheel, "Python wheel"),
        ("a.zip", &format!("{wheel} b.dist-info/WHEEL b.dist-info/RECORD"), "ZIP archive"),
        ("a.zip", "site/a.dist-info/WHEEL site/a.dist-info/RECORD", "ZIP archive"),
        ("a.zip", "scene.usda", "ZIP archive"),
        ("a.USDZ", "scene.usda", "USDZ scene"),
        ("a.bin", "net/data.pkl net/version", "PyTorch checkpoint"),
    ] {
        let report = Sandbox::with(name, of_names(names)).run(&format!("check --format json {name}")).json();
        assert_eq!(report["archives"][0]["kind"], kind, "{name} with {names}");
    }
    Sandbox::with("a", archive([mimetype()])).run("check a").exits(0).prints("Checked 1 archive (EPUB book)");
}

#[test]
fn only_a_name_asks_for_a_profile() {
    let late = archive([subject(), mimetype()]);
    Sandbox::with("a.zip", &late[..]).run("check a.zip").exits(0).prints("it is an EPUB book (.epub)");
    Sandbox::with("a.epub", late).run("check a.epub").exits(1).prints("mimetype/order");
}

#[test]
fn what_is_ordinary_for_one_kind_stays_a_fault_in_another() {
    let wide = || described(|crc, compressed, size| bytes!["PK\x07\x08", crc, u64::from(compressed), u64::from(size)]);
    let sandbox = Sandbox::new();
    sandbox.write("a.msix", archive([wide()])).run("check a.msix").exits(0);
    sandbox.run("check --profile java a.msix").exits(1);
    sandbox.write("a.jar", archive([wide()])).run("check a.jar").exits(1);
}

#[test]
fn what_a_known_tool_leaves_and_no_reader_minds_is_a_note() {
    // 2021-03-04T05:06:08Z, the builder's time.
    const HEADER_TIME: i32 = 1_614_834_368;
    let ntfs = block(0x000a, bytes![0u32, 1u16, 24u16, vec![1; 24]]);
    let phar = block(0x756e, bytes![crc(&bytes![0o644u16]), 0o644u16, 0u64]);
    for (name, bytes, rule) in [
        ("a.jar", of_names("a a"), "name/duplicate"),
        ("a.zip", with_extras(ut(1, &[5]), ut(1, &[HEADER_TIME])), "timestamp/mismatch"),
        ("a.zip", with_extras(unix3(1000), block(0x7875, bytes![1u8, 4u8, 0u32, 4u8, 0u32])), "extra/mismatch"),
        ("a.zip", with_extra(phar), "asi/crc"),
        ("a.zip", with_extra(ntfs.repeat(2)), "extra/duplicate"),
        ("a.zip", with_extra(block(0x6375, bytes![1u8, crc(b"old"), "old"])), "unicode/comment-crc"),
        ("a.zip", with_extras(block(1, bytes![TEXT.len() as u64, 6u64]), ""), "zip64/unexpected"),
    ] {
        let sandbox = Sandbox::with(name, bytes);
        sandbox.run(&format!("check {name}")).exits(0).prints(&format!("note {rule}"));
        sandbox
            .write("zipfix.toml", format!("[severity]\n\"{rule}\" = \"error\""))
            .run(&format!("check {name}"))
            .exits(1);
    }
    for bytes in [bytes![LAUNCHER, plain()], archive([file("a"), file("a").data("other")])] {
        Sandbox::with("a.jar", bytes).run("check a.jar").exits(1);
    }
}

#[test]
fn sorting_keeps_the_order_that_a_kind_relies_on() {
    for (name, before, after) in [
        (
            "a.docx",
            "docProps/a word/document.xml _rels/.rels [Content_Types].xml",
            "[Content_Types].xml _rels/.rels word/document.xml docProps/a",
        ),
        ("a.apk", "META-INF/MANIFEST.MF AndroidManifest.xml A", "AndroidManifest.xml META-INF/MANIFEST.MF A"),
        ("a.jar", "META-INF/MANIFEST.MF b META-INF/ a", "META-INF/MANIFEST.MF META-INF/ a b"),
        ("a.kmz", "z.png map.kml a.kml", "map.kml a.kml z.png"),
        ("a.usdz", "room.usda z.png a.usda", "room.usda a.usda z.png"),
        ("a.npz", "y.npy x.npy", "y.npy x.npy"),
        (
            "a.jar",
            "BOOT-INF/lib/z BOOT-INF/lib/a META-INF/MANIFEST.MF BOOT-INF/classpath.idx",
            "META-INF/MANIFEST.MF BOOT-INF/classpath.idx BOOT-INF/lib/z BOOT-INF/lib/a",
        ),
    ] {
        let sandbox = Sandbox::with(
            name,
            rewritten(
                name,
                of_names(before),
                "--reproducible --ignore android/manifest,jar/manifest-syntax,document/xml",
            ),
        );
        let entries = &sandbox.run(&format!("inspect --format json {name}")).json()["entries"];
        assert_eq!(strings(entries, "name").join(" "), after);
    }
}

#[test]
fn the_marker_of_a_jar_stays_on_its_first_entry() {
    let sorted = rewritten("a.jar", archive([marked(file("a")), file("b")]), "--reproducible");
    assert_eq!(sorted[30..35], *b"a\xfe\xca\0\0");
    assert_same(&rewritten("a.jar", archive([marked(file("b")), file("a")]), "--reproducible"), &sorted);

    let jar = archive([marked(file("a")), file("b")]);
    assert_same(&rewritten("a.jar", jar.clone(), "--strip all"), &jar);
    assert_same(&rewritten("a.jar", jar.clone(), "--strip jar-marker"), &of_names("a b"));
    assert_same(&rewritten("a.zip", jar.clone(), "--strip all"), &of_names("a b"));
    assert_same(&rewritten("a.jar", jar, "--remove a"), &archive([marked(file("b"))]));

    let jar = archive([marked(file("a").stored()), file("b")]);
    let sandbox = Sandbox::with("a.jar", patched(jar, 40, "overwritten"));
    sandbox.run("repair a.jar out.jar").exits(1);
    assert_same(&sandbox.read("out.jar"), &archive([marked(file("b"))]));
}

#[test]
fn an_entry_that_repair_corrects_keeps_its_place_and_its_alignment() {
    let sound = archive([file("lib/a.so").stored().aligned(4096), file("b").stored().aligned(4), file("c")]);
    let sandbox = Sandbox::with("a.apk", patched(sound.clone(), 4100, "?"));
    sandbox.run("repair a.apk out.apk").exits(1);
    assert_same(&sandbox.read("out.apk"), &sound);
}

#[test]
fn only_a_class_that_was_newer_than_its_source_stays_newer() {
    const USUAL: u32 = 0x0041_0000;
    let jar = |[fresh, stale, source]: [u32; 3]| {
        let times = [("A__init.class", fresh), ("A.clj", source), ("b__init.class", stale), ("b.cljc", source)];
        archive(times.map(|(name, time)| file(name).time(time)))
    };
    let out = rewritten("a.jar", jar([DOS_TIME + 9, DOS_TIME - 1, DOS_TIME]), "--reproducible");
    let time_of = |name: &str| out[find(&out, name.as_bytes()) - 20..][..4].to_vec();
    assert_eq!(time_of("A__init.class"), bytes![USUAL + 1]);
    assert_eq!(["A.clj", "b__init.class", "b.cljc"].map(time_of), [USUAL; 3].map(|time| bytes![time]));
}

#[test]
fn tensors_stay_aligned_by_their_own_block() {
    let first = stamped(file("net/data.pkl").stored()).local(|head| head.extra.extend(block(0x4246, "ZZZZZ")));
    let checkpoint = archive([first, file("net/version").stored().aligned(64)]);
    assert_eq!(data_start(&checkpoint, "net/data.pkl"), 64);
    for flags in ["--strip all", "--reproducible"] {
        let out = rewritten("a.pt", checkpoint.clone(), flags);
        assert_eq!(out[42..64], block(0x4246, "Z".repeat(18).as_str()));
        assert_eq!(data_start(&out, "net/version") % 64, 0);
    }
}

#[test]
fn where_bare_zeros_are_refused_a_block_keeps_the_alignment() {
    let checkpoint = archive(["net/data.pkl", "net/version"].map(|name| file(name).stored().aligned(64)));
    let out = rewritten("a.pt", checkpoint, "--select extra/padding");
    assert_eq!(out[42..64], block(0xd935, bytes![64u16, vec![0u8; 16]]));
    assert_eq!(data_start(&out, "net/version") % 64, 0);
}

#[test]
fn a_rewrite_that_would_make_a_block_map_untrue_is_refused() {
    let package = |size: usize| {
        let map = format!("<BlockMap><File Name='Assets\\A &amp; B.png' LfhSize = \"{size}\"/></BlockMap>");
        archive([stamped(file("Assets/A%20%26%20B.png")), file("AppxBlockMap.xml").data(map.as_str())])
    };
    let true_size = data_start(&package(0), "Assets/A%20%26%20B.png");
    let sandbox = Sandbox::with("a.msix", package(true_size));
    sandbox.run("normalize --strip all a.msix out.msix").refuses("records the size of its local header");
    sandbox.run("normalize --chmod *=600 a.msix out.msix").exits(0);
    rewritten("a.msix", package(true_size + 1), "--strip all");
}

#[test]
fn a_name_that_loses_its_last_block_stays_legible_to_unzip() {
    let entry = || file(REAL).utf8().made_on_windows();
    for (entry, flags) in [(stamped(entry()), "--strip times"), (entry().extras("", block(1, 5u64)), "")] {
        let out = rewritten("a.zip", archive([entry]), flags);
        assert_eq!(out[find(&out, b"PK\x01\x02") + 5], 3, "the host is Unix");
    }
}

#[test]
fn a_scan_passes_over_namesakes_and_not_over_failed_downloads() {
    let stream: Vec<_> = "EncryptedPackage".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let compound_file = bytes![b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", vec![0; 504]];
    let sandbox = Sandbox::with("pickle.pt", b"\x80\x02}q\0.");
    sandbox.write("empty.pth", "").write("alpine.apk", b"\x1f\x8b\x08\0");
    sandbox.write("locked.docx", bytes![&compound_file[..], stream]).write("old.docx", compound_file);
    sandbox.write("cut.ckpt", &plain()[..200]).write("page.apk", "<html>").write("sound.key", plain());
    let report = sandbox.run("check --format json").exits(1).json();
    assert_eq!(strings(&report["archives"], "path"), ["cut.ckpt", "old.docx", "page.apk", "sound.key"]);

    sandbox.write("outer.zip", archive([file("site.pth"), file("net.pth").data(plain())]));
    assert_eq!(items(&sandbox.run("check --nested --format json outer.zip").exits(0).json()["archives"]).len(), 2);
}
