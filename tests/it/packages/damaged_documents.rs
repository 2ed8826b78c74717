//! Whatever the damage, each XML part of a mended document is well-formed, each of its references resolves, and its words
//! are words of the original, in order. The output is read with another parser than zipfix's own.

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed};
use roxmltree::{Document, Node};
use zipfix::{ErrorKind, FixOptions};

use super::build::Files;
use super::documents::{self, LINES, Members, deflated, line, unpacked};

#[derive(Clone, Debug)]
enum Damage {
    /// These are done to a member before it is packed, so its CRC is right.
    PartGone(Index),
    PartCut(Index, Index),
    StrayText(Index, Index, &'static str),
    /// These are done to the file.
    Cut(Index),
    Zeroed(Index, usize),
    StartLost(usize),
    FlippedBit(Index),
}

fn damage() -> impl Strategy<Value = Damage> {
    let (index, stray) = (any::<Index>, prop::sample::select(&["&", "\x01", "<", "</i>", "]]>", "&nbsp;"][..]));
    prop_oneof![
        index().prop_map(Damage::PartGone),
        (index(), index()).prop_map(|(part, at)| Damage::PartCut(part, at)),
        (index(), index(), stray).prop_map(|(part, at, text)| Damage::StrayText(part, at, text)),
        index().prop_map(Damage::Cut),
        (index(), 256..1024usize).prop_map(|(at, len)| Damage::Zeroed(at, len)),
        (1..1500usize).prop_map(Damage::StartLost),
        index().prop_map(Damage::FlippedBit),
    ]
}

fn damaged(mut files: Files, damages: &[Damage]) -> Vec<u8> {
    for damage in damages {
        let name_of = |part: &Index| part.get(&Vec::from_iter(files.iter().map(|(name, _)| name.to_owned()))).clone();
        files = match damage {
            Damage::PartGone(part) => files.clone().without(&name_of(part)),
            Damage::PartCut(part, at) => {
                let (name, text) = (name_of(part), files.text(&name_of(part)));
                files.with(&name, text.as_bytes()[..at.index(text.len() + 1)].to_vec())
            }
            Damage::StrayText(part, at, stray) => {
                let (name, text) = (name_of(part), files.text(&name_of(part)));
                // Between two words, so that each stays what it was.
                let gaps = Vec::from_iter(
                    (0..LINES).filter_map(|number| Some(text.find(&line(number))? + line(number).find(' ')?)),
                );
                let Some(&gap) = (!gaps.is_empty()).then(|| at.get(&gaps)) else { continue };
                files.with(&name, format!("{} {stray}{}", &text[..gap], &text[gap..]).into_bytes())
            }
            _ => files,
        };
    }
    let mut zip = deflated(&files);
    for damage in damages {
        let len = zip.len();
        match *damage {
            _ if len == 0 => {}
            Damage::Cut(at) => zip.truncate(at.index(len)),
            Damage::Zeroed(at, count) => zip.iter_mut().skip(at.index(len)).take(count).for_each(|byte| *byte = 0),
            Damage::StartLost(count) => drop(zip.drain(..count.min(len))),
            // Beside other damage a flipped bit cannot be corrected, and nothing tells which letter it has changed.
            Damage::FlippedBit(bit) if damages.len() == 1 => {
                zip[bit.index(8 * len) / 8] ^= 1 << (bit.index(8 * len) % 8)
            }
            _ => {}
        }
    }
    zip
}

fn resolved(source: &str, url: &str) -> String {
    let mut segments: Vec<_> = if url.starts_with('/') { Vec::new() } else { source.split('/').collect() };
    segments.pop();
    for segment in url.split('/').filter(|segment| !segment.is_empty()) {
        if segment == ".." { segments.truncate(segments.len().saturating_sub(1)) } else { segments.push(segment) }
    }
    segments.join("/")
}

fn assert_references_resolve(name: &str, element: Node, members: &Members) {
    for attribute in element.attributes() {
        let value = attribute.value();
        let target = match attribute.name() {
            _ if attribute.namespace().is_some_and(|uri| uri.ends_with("/relationships")) => {
                let (folder, file) = name.rsplit_once('/').unwrap();
                let links = &members[&format!("{folder}/_rels/{file}.rels")];
                assert!(links.contains(&format!("Id=\"{value}\"")), "{name} uses {value}");
                continue;
            }
            "idref" => {
                assert!(members[name].contains(&format!("<item id=\"{value}\"")), "{name} uses {value}");
                continue;
            }
            "Target" => resolved(&name.replace("_rels/", ""), value),
            "href" | "src" => resolved(name, value),
            "PartName" | "full-path" if value != "/" => resolved("", value),
            _ => continue,
        };
        assert!(members.contains_key(&target), "{name} refers to {target}");
    }
}

fn assert_words_are_original(name: &str, document: &Document) {
    let original = Vec::from_iter((0..LINES).map(line)).join(" ");
    let mut rest = original.split(' ');
    for text in document
        .descendants()
        .filter(Node::is_text)
        .filter_map(|node| node.text())
        .filter(|text| !text.contains("lost"))
    {
        for word in text.split_whitespace().filter(|word| word.contains('x')) {
            assert!(rest.any(|original| original == word), "{name} has {word:?} out of place");
        }
    }
}

proptest! {
    #![proptest_config(Config { cases: 400, rng_seed: RngSeed::Fixed(22), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_mended_document_is_sound_and_invents_nothing(which in 0..7usize, damages in prop::collection::vec(damage(), 1..4)) {
        let (name, files) = documents::all()[which].clone();
        let mut options = FixOptions::default();
        options.normalize.mend = true;
        let (output, report) = match zipfix::fix_bytes(name, damaged(files, &damages), &options) {
            Ok(done) => done,
            Err(error) => { prop_assert_eq!(error.kind(), ErrorKind::Damaged, "{}", error); return Ok(()); }
        };
        if !report.changes().any(|change| change.rule == "--mend") {
            return Ok(());
        }
        prop_assert!(report.remaining.passes(), "{:?}", report.remaining.findings().collect::<Vec<_>>());
        let members = unpacked(&output);
        for (name, text) in members.iter().filter(|(name, _)| [".xml", ".rels", ".opf", ".ncx", ".xhtml"].iter().any(|end| name.ends_with(end))) {
            let document = Document::parse(text).unwrap_or_else(|error| panic!("{name}: {error}"));
            document.descendants().for_each(|element| assert_references_resolve(name, element, &members));
            assert_words_are_original(name, &document);
        }
    }
}
