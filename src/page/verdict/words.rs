//! The library's faults, flags and file formats, in words for someone who knows nothing of ZIP.

use crate::page::findings;
use crate::plan::findings::Findings;
use crate::recover::identify::Foreign;
use crate::rules::{Flag, Rule};

const CUT: &str = "Its end is missing, as when a download or a copy stops early.";
const DAMAGED: &str = "Some of its content is damaged.";
const GARBLED: &str = "The names of its files do not say what alphabet they are in, so they can come out garbled.";
const DANGEROUS: &str = "Unpacking it could write outside the folder that you choose.";
const PART: &str = "It is one of several parts of a larger file, and the others are not here.";
const LISTS: &str = "It is not put together as its program expects.";
const PACKAGE: &str = "It is not packed as the programs that install or run it expect.";
const SHIFTED: &str = "Something was added to its start, or taken away from it.";
const RECORDS: &str = "What it records about its own content is partly wrong, so some programs refuse it.";

const OF_RULES: &[(Rule, &str)] = &[
    (Rule::ArchiveTruncated, CUT),
    (Rule::ArchiveDirectory, "The list of its contents is damaged, so programs cannot find what is in it."),
    (Rule::ArchiveEntryOffset, "A piece of it is missing or has been overwritten."),
    (
        Rule::ArchiveEncryptedDirectory,
        "Even the list of its contents is locked, which only PKWARE's programs can undo.",
    ),
    (Rule::ArchivePrefix, "Something that does not belong to it stands at its start, such as a message from a server."),
    (Rule::ArchivePrefixOffsets, SHIFTED),
    (Rule::ArchiveTrailingData, "Something that does not belong to it was added at its end."),
    (Rule::ArchiveZippedTwice, "It was zipped a second time, so the real file is inside it."),
    (Rule::ArchiveSplit, PART),
    (Rule::FileMissingPart, PART),
    (Rule::FileWrapped, "The server that sent it added something around it, such as an error message."),
    (Rule::FileConverted, "It was changed on its way to you, by a download, a mail program or the like."),
    (Rule::FileLostBytes, "A program on its way to you took it for text, and dropped bits of it."),
    (Rule::FileMangled, "A program took it for text and saved it as such, which destroys most of it."),
    (Rule::FileSeveral, "Two files have run together in it, as when a download starts over."),
    (Rule::FileOtherFormat, "It is another kind of file, which only has a ZIP archive inside it."),
    (Rule::DataCrc, DAMAGED),
    (Rule::DataCorrupt, DAMAGED),
    (Rule::DataSize, DAMAGED),
    (Rule::DataEncryptedHole, DAMAGED),
    (Rule::DataMethod, "It is compressed in a way that many programs cannot unpack."),
    (Rule::DataPassword, "The password does not open all of it."),
    (Rule::NameLegacyEncoding, GARBLED),
    (Rule::NameInvalidUtf8, GARBLED),
    (Rule::NameUtf8Flag, GARBLED),
    (Rule::NameDuplicate, "Two of its files have the same name."),
    (Rule::NameTraversal, DANGEROUS),
    (Rule::NameAbsolute, DANGEROUS),
    (Rule::NameSymlinkEscape, DANGEROUS),
    (Rule::NameThroughSymlink, DANGEROUS),
    (Rule::DocumentXml, "There is a mistake in the way its content is written down, at which its program gives up."),
    (Rule::DocumentMissingPart, "A part that its program needs is missing."),
    (Rule::KindName, "The ending of its name is that of another kind of file."),
    (Rule::WheelDigest, "A file in it was changed after the package was built."),
    (Rule::JarChangedEntry, "A file in it was changed after the package was signed."),
];

const OF_FAMILIES: &[(&[&str], &str)] = &[
    (&["name"], "Some of its files have names that not every program or system accepts."),
    (&["document", "office", "odf", "epub", "mimetype", "kind"], LISTS),
    (&["android", "jar", "wheel", "usdz"], PACKAGE),
    (&["mode"], "Some of its files have permissions that get in the way once they are unpacked."),
];

fn of_rule(rule: Rule) -> &'static str {
    let own = OF_RULES.iter().find(|&&(listed, _)| listed == rule).map(|&(_, words)| words);
    let of_family = OF_FAMILIES.iter().find(|(families, _)| families.contains(&rule.family()));
    own.or(of_family.map(|&(_, words)| words)).unwrap_or(RECORDS)
}

/// A sentence for each of the gravest faults. The vague ones come only by themselves, since they mostly follow from
/// the others.
pub(super) fn faults(findings: &Findings) -> Vec<String> {
    const MOST: usize = 3;
    let mut sentences = Vec::new();
    for sentence in findings::failing(findings).map(of_rule) {
        if !sentences.contains(&sentence) {
            sentences.push(sentence);
        }
    }
    for vague in [RECORDS, SHIFTED, LISTS] {
        if sentences.len() > 1 {
            sentences.retain(|&sentence| sentence != vague);
        }
    }
    sentences.into_iter().take(MOST).map(str::to_owned).collect()
}

/// What a flag does to the copy that its owner may not want.
pub(super) fn consent(flag: Flag, is_document: bool) -> Option<&'static str> {
    Some(match flag {
        Flag::Mend if is_document => {
            "zipfix mends the document itself. It puts mistakes right, closes what breaks off, and marks where \
             something is missing. It invents no text."
        }
        Flag::Mend => {
            "The package's own list of its files is written anew. It then vouches for the files as they are now, \
             whoever changed them."
        }
        Flag::BreakSignature => "The copy loses its digital signature, and has to be signed again if it needs one.",
        Flag::UnsafeFixes => {
            "zipfix leaves out what does not seem to belong, and guesses where the file contradicts itself."
        }
        Flag::Encoding => "The files are named as chosen above.",
        Flag::StripComponents => "The folder that was packed around the content is left out.",
        Flag::TakeInner => "The copy is the file that was packed inside this one.",
        Flag::Remove => "Files that stand in the way are left out.",
        Flag::RemoveJunk => "The hidden files that macOS or Windows added for itself are left out.",
        Flag::Rename => "Some files get another name.",
        Flag::Nfc => "Letters with accents are stored in the usual way in names. They look the same.",
        Flag::Chmod => "Some files get other permissions.",
        Flag::Strip => "Some details about the files, such as their owners or exact times, are left out.",
        Flag::Reproducible => "The files lose their dates and owners, and are put in order.",
        Flag::Members => "The times that a build wrote into some of its files are evened out.",
        Flag::Nested => "The archives inside it are changed too.",
        Flag::AddFolders
        | Flag::ConvertUnix1
        | Flag::ExtendSelect
        | Flag::Recompress
        | Flag::Repair
        | Flag::StaleBytecode
        | Flag::Store
        | Flag::UpdateLists => return None,
    })
}

/// Whether the copy lacks something for the flag, although no file is lost.
pub(super) fn takes_away(flag: Flag) -> bool {
    use Flag::{BreakSignature, Remove, RemoveJunk, Reproducible, Strip, UnsafeFixes};
    matches!(flag, BreakSignature | Remove | RemoveJunk | Reproducible | Strip | UnsafeFixes)
}

/// The headline for a file that is no archive, and what it means.
pub(super) fn foreign(foreign: Foreign, is_locked: bool) -> (String, &'static str) {
    const NOT_OURS: &str = "zipfix knows ZIP files and what is built on them, such as .docx, .xlsx and .epub. \
                            This is none of those, so zipfix cannot tell whether it is damaged.";
    let (headline, meaning) = match foreign {
        Foreign::Format(format) => return (format!("This is {}", format.name), NOT_OURS),
        Foreign::Empty => {
            ("This file is empty", "The download or the save wrote nothing, so there is nothing to repair.")
        }
        Foreign::Zeros => {
            ("This file holds only zeros", "Space was set aside for it, but its content was never written there.")
        }
        Foreign::WebPage => {
            ("This is a web page", "The download probably saved an error or a login page in place of your file.")
        }
        Foreign::Text => ("This is plain text", "It may be an error message that was saved in place of your file."),
        Foreign::LfsPointer => {
            ("This is only a placeholder", "Git LFS keeps the real file elsewhere, and it has not been fetched.")
        }
        Foreign::CompoundFile if is_locked => (
            "This Office document is locked with a password",
            "Office locks the whole file, so zipfix cannot look inside it, even with the password.",
        ),
        Foreign::CompoundFile => (
            "This looks like an old Office document",
            "It has the format of .doc, .xls and .ppt files, from before 2007. zipfix knows only the newer ones, so it \
             cannot tell whether this is damaged.",
        ),
        Foreign::Unknown => (
            "zipfix does not recognise this file",
            "Nothing in it looks like a ZIP file, or like a document that is built on one.",
        ),
    };
    (headline.to_owned(), meaning)
}
