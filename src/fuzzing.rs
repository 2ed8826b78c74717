//! What the fuzz targets need beyond the public interface. Only `cargo fuzz` compiles it.

use std::io::Write;
use std::path::Path;

use crate::codec::deflate::pieces::Pieces;
use crate::codec::deflate::shared::{Sharing, measure_with};
use crate::codec::deflate::symbols::Reader;
use crate::codec::{Ending, Measured};
use crate::format::position::EntryId;
use crate::format::vocabulary::Method;
use crate::io::limits::Budget;
use crate::io::scratch::Storage;
use crate::io::source::Source;
use crate::io::view::View;
use crate::ops::check::Checker;
use crate::ops::diff::difference::Side;
use crate::ops::diff::lines;
use crate::ops::fix::{FixOutput, Fixer, When};
use crate::ops::inspect::Inspection;
use crate::package::android_manifest::AndroidManifest;
use crate::package::jar::manifest::Manifest;
use crate::package::jar::signature::{SignatureFile, SignedManifest};
use crate::package::stamps::StampFormat;
use crate::package::stamps::bytecode::{self, Validity};
use crate::package::wheel::file_name::{FileName, parse_version};
use crate::package::wheel::headers::Headers;
use crate::package::wheel::record::{LineEdit, Record, Row};
use crate::package::xml;
use crate::recover::correct::{self, Damaged, Effort};
use crate::recover::identify::prefix::Prefix;
use crate::recover::resume;
use crate::recover::{history, identify, unwrap};
use crate::report::InspectFormat;
use crate::report::inspect_json::InspectJson;
use crate::report::inspect_text::InspectText;
use crate::rules::kinds::Kind;
use crate::{Error, ErrorKind, FixOptions, Limits, RepairReport};

/// Panics unless both formats of `inspect` are well-formed.
pub fn inspect(input: &[u8], limits: Limits) {
    let source = Source::of_bytes(input.to_vec());
    let show = |format: &mut dyn InspectFormat, out: &mut dyn Write| {
        let inspection = Inspection::new(
            &source,
            "in",
            &Checker { verify: true, limits, storage: Storage::Memory, ..Checker::default() },
            &|_| (),
        )?;
        format.head(out, Path::new("in"), &inspection, &inspection.layout()?).unwrap();
        inspection.entries(&[], |entry| format.entry(out, entry).is_ok())?;
        format.tail(out, &inspection.end_records()?).unwrap();
        Ok::<_, crate::Error>(())
    };
    let (mut json, mut text) = (Vec::new(), Vec::new());
    match show(&mut InspectJson::default(), &mut json).and_then(|()| show(&mut InspectText { hex: true }, &mut text)) {
        Ok(()) => {
            serde_json::from_slice::<serde_json::Value>(&json).unwrap();
            let text = anstream::adapter::strip_str(str::from_utf8(&text).unwrap()).to_string();
            assert!(!text.contains(|character: char| character.is_control() && character != '\n'));
        }
        Err(error) => assert_eq!(error.kind(), ErrorKind::Limit, "{error}"),
    }
}

/// Asks every question of identification, also those that a command would not get to.
pub fn identify(input: &[u8]) {
    let source = Source::of_bytes(input.to_vec());
    identify::without_end_record(&source).unwrap();
    Prefix::identify(&source, source.whole()).unwrap();
    Kind::by_head(&source).unwrap();
    for has_end_record in [false, true] {
        history::diagnose(&source, has_end_record).unwrap();
    }
}

/// Panics unless what is under the wrappings can be read, and is the input if there are none.
pub fn unwrap(input: &[u8], limits: Limits) {
    match unwrap::unwrap(&Source::of_bytes(input.to_vec()), &Budget::new(limits, Storage::Memory)) {
        Ok((inner, layers)) => assert_eq!(inner.into_bytes().unwrap() == input, layers.is_empty()),
        Err(error) => assert_eq!(error.kind(), ErrorKind::Limit, "{error}"),
    }
}

/// Panics unless several decoders make of a deflate stream just what one does.
pub fn share_stream(stream: &[u8]) {
    let sharing = Sharing { threads: 2 + stream.len() as u64 % 3, least_part: 64.max(stream.len() as u64 / 8) };
    let [alone, shared] = [None, Some(sharing)].map(|sharing| format!("{:?}", measure_with(stream, None, sharing)));
    assert_eq!(alone, shared);
}

/// Panics unless a stream that is cut into pieces is confirmed if it is sound, and never with a byte after its end.
pub fn cut_stream(stream: &[u8]) {
    let Measured { crc_and_sizes, ending } = measure_with(stream, Some(1 << 24), None);
    let (source, pieces) = (Source::of_bytes(stream.to_vec()), Pieces { len: 1 + crc_and_sizes.uncompressed / 8 });
    let is_confirmed = pieces.confirm(View::of(&source), source.whole(), crc_and_sizes).unwrap();
    // libdeflate takes a few codes that zlib calls corrupt.
    if !matches!(ending, Ending::Corrupt(_)) {
        let is_sound = ending == Ending::Complete && crc_and_sizes.compressed == stream.len() as u64;
        // The zeros of an empty stream can pass for its gzip footer, which leaves the verdict to zlib.
        assert!(is_confirmed == is_sound || is_sound && crc_and_sizes.uncompressed == 0);
    }
}

/// Panics unless the verdict on XML is the same in chunks of any length, and a repair agrees with it.
pub fn xml(input: &[u8]) {
    let check = |xml: &[u8], len: usize| {
        let mut checker = xml::stream::Checker::default();
        xml.chunks(len).for_each(|chunk| checker.take(chunk));
        checker.finish()
    };
    let checked = check(input, usize::MAX);
    assert_eq!(checked, check(input, 1 + input.len() % 7));
    let repaired = xml::repair::repair(input, xml::repair::Origin::AsWritten);
    assert_eq!(checked.first_fault.is_none(), repaired.is_whole && repaired.flaws.is_empty());
    let tree = xml::tree::Tree::parse(repaired.text);
    assert_eq!(tree.is_whole(), repaired.is_whole);
    tree.elements().for_each(|element| drop((element.text(), element.attributes().map(|one| one.value()).count())));
}

/// Panics unless a stream that zlib takes has the same size, read symbol by symbol.
pub fn symbols(stream: &[u8]) {
    let Measured { crc_and_sizes, ending } = measure_with(stream, Some(1 << 16), None);
    resume::behind_damage(stream, stream.len() / 2, Some(crc_and_sizes.uncompressed));
    if ending != Ending::Complete || crc_and_sizes.compressed != stream.len() as u64 {
        return;
    }
    let mut reader = Reader::new(stream, 0);
    assert_eq!(reader.by_ref().map(|symbol| symbol.len() as u64).sum::<u64>(), crc_and_sizes.uncompressed);
    assert!(reader.is_complete());

    let mut damaged = stream.to_vec();
    damaged[crc_and_sizes.crc as usize % stream.len()] ^= 1 << (crc_and_sizes.crc >> 29);
    let (source, budget) = (Source::of_bytes(damaged), Budget::new(Limits::default(), Storage::Memory));
    let entry = Damaged { method: Method::DEFLATE, data: source.whole(), crc_and_sizes };
    correct::attempt(&source, entry, &mut Effort::for_file(stream.len() as u64), &budget).unwrap();
}

/// The report of `zipfix fix --dry-run`, which takes only files.
pub fn fix_dry_run(input: &[u8]) -> Result<RepairReport, Error> {
    let folder = tempfile::tempdir().unwrap();
    let (path, options) = (folder.path().join("a"), FixOptions::default());
    std::fs::write(&path, input).unwrap();
    let output = FixOutput { path: &folder.path().join("b"), overwrite: false, when: When::Never };
    let fixer = Fixer::new(&options, Checker::new(&options.normalize.check)?)?;
    let report = fixer.fix(&path, "a", output, &|_| ()).map_err(|failure| failure.error);
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1, "a dry run has left a file");
    report
}

/// Reads the bytes as each thing that a wheel says of itself. Panics unless an edit of RECORD keeps the other lines.
pub fn wheel_members(input: &[u8]) {
    let _ = str::from_utf8(input).map(FileName::parse);
    Headers::parse(input).all("Version").for_each(|version| drop(parse_version(&version)));

    let Some(record) = Record::parse(input) else { return };
    let rows = |record: &Record| Vec::from_iter(record.lines.iter().filter_map(|line| line.row.clone().ok()));
    assert_eq!(record.edited(input, |_| LineEdit::Keep, &[]), input);
    assert_eq!(record.edited(input, |_| LineEdit::Remove, &[]), b"");
    let rewrite = |line: usize| record.lines[line].row.clone().map_or(LineEdit::Remove, LineEdit::Replace);
    let added = Row::bare("a,\"b\"");
    let rewritten = Record::parse(&record.edited(input, rewrite, std::slice::from_ref(&added))).unwrap();
    assert_eq!(rows(&rewritten), Vec::from_iter(rows(&record).into_iter().chain([added])));
}

/// Panics unless a manifest that is mended has the same values, and nothing left to mend.
pub fn jar_manifest(input: &[u8]) {
    let (Some(manifest), Some(parsed)) = (Manifest::parse(input), Manifest::parse(input)) else { return };
    SignedManifest::new(&manifest, input).mismatch(&SignatureFile { id: EntryId(0), block: EntryId(1), parsed });
    if manifest.malformed.is_some() {
        return;
    }
    let mended = Manifest::parse(&manifest.mended(input, true, manifest.unterminated.is_some())).unwrap();
    assert!(mended.malformed.is_none() && mended.long_lines.is_empty() && mended.unterminated.is_none());
    let values = |manifest: &Manifest| {
        let headers = [&manifest.main].into_iter().chain(&manifest.sections).flat_map(|section| &section.headers);
        Vec::from_iter(
            headers.chain(&manifest.unterminated).map(|header| format!("{}: {}", header.key, header.value())),
        )
    };
    assert_eq!(values(&mended), values(&manifest));
}

/// Panics unless bytes behind a binary manifest that can be read change nothing.
pub fn android_manifest(input: &[u8]) {
    if let Ok(manifest) = AndroidManifest::parse(input) {
        assert_eq!(AndroidManifest::parse(&[input, b"more"].concat()), Ok(manifest));
    }
}

/// Reads the bytes as each member that may have build stamps. Panics unless a second run would change nothing.
pub fn stamps(input: &[u8]) {
    let time = jiff::Timestamp::constant(1_700_000_001, 0);
    for name in ["META-INF/MANIFEST.MF", "git.properties", "a.html", "docProps/core.xml", "meta.xml", "a.opf"] {
        let format = StampFormat::of(name.as_bytes(), |_| true).unwrap();
        let Some(first) = format.evened(name.as_bytes(), input, time) else { continue };
        assert!(format.evened(name.as_bytes(), &first.bytes, time).is_none_or(|second| second.bytes == first.bytes));
    }
    if let Some(header) = bytecode::Header::parse(input) {
        assert_eq!(header.evened(input, Validity::Never).bytes.len(), input.len());
    }
}

/// Compares the two halves of the bytes as texts. Panics unless each line that is shown stands where it is said to.
pub fn diff_lines(input: &[u8]) {
    let (a, b) = input.split_at(input.len() / 2);
    let (Some((a, _)), Some((b, _))) = (lines::as_text(a), lines::as_text(b)) else { return };
    let shown = lines::compare([&a, &b], 20).shown;
    assert_eq!(shown.is_empty(), a == b);
    for line in shown {
        let whole = if line.side == Side::A { &a } else { &b }.split('\n').nth(line.number as usize - 1).unwrap();
        assert!(String::from_iter(whole.chars().skip(line.column as usize - 1)).starts_with(&line.text));
    }
}
