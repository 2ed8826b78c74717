//! `--add-folders`: gives each folder that has none an entry, right before the first entry in it.

use std::borrow::Cow;
use std::collections::HashSet;

use crate::error::{Error, Result};
use crate::format::header::{Fields, Header};
use crate::format::position::{EntryId, Side};
use crate::format::text;
use crate::format::time::DosTime;
use crate::format::vocabulary::{Flags, Host, Mode, dos_attribute};
use crate::plan::additions::NewEntry;
use crate::plan::context::Context;
use crate::plan::location::Location;
use crate::read::naming::Origin;
use crate::read::paths::{self, Trail};
use crate::rules::Flag;

/// `order` has the entries as they will lie in the file. The folders are sorted by the entry that they stand before.
pub(crate) fn plan(order: &[EntryId], cx: &mut Context) -> Result<Vec<NewEntry>> {
    let (directory, spelling, budget) = (&*cx.archive.directory, cx.overview.spelling, cx.request.decoding.budget);
    // A file of a folder's name counts too, since an entry for that folder would only collide with it.
    let mut taken: HashSet<u64> =
        directory.ids().map(|id| Trail::of(&spelling.name(&directory.header(id)).text).key().exact).collect();
    // A folder of a legacy name may be valid UTF-8 by itself, and so read otherwise. Then only its bytes show that it is there.
    let mut spellings: HashSet<Cow<[u8]>> =
        directory.ids().map(|id| directory.name(id)).filter(|name| name.ends_with(b"/")).map(Cow::from).collect();
    // Where programs tell the kind by the entries that come first, those must not be pushed back.
    let goes_last = cx.kind.keep.first.is_some() || !cx.kind.keep.front.is_empty();
    let (mut folders, mut size) = (Vec::new(), directory.span().len());
    for &id in order {
        let header = directory.header(id);
        let name = spelling.name(&header);
        if paths::is_absolute(&name.text) || paths::has_traversal(&name.text) || name.text.contains('\\') {
            continue;
        }
        // A folder is spelt as the entry is, unless only a block has the real name.
        let is_in_block = name.origin == Origin::Block;
        let spelt = if is_in_block { name.text.as_bytes() } else { &header.name };
        let mut trail = Trail::default();
        for (segment, slash) in name.text.split('/').zip(memchr::memchr_iter(b'/', spelt)) {
            trail.step(segment);
            if trail.0.is_empty() || !taken.insert(trail.key().exact) {
                continue;
            }
            let name = spelt[..=slash].to_vec();
            if !name.is_ascii() && !spellings.insert(name.clone().into()) {
                continue;
            }
            // The folders of one deep name add up to the square of its length.
            size += (Side::Central.fixed_len() + slash + 1) as u64;
            budget.admit_directory(size)?;
            budget.admit_entries(directory.len() + folders.len() + 1)?;
            let is_utf8 = !name.is_ascii() && (is_in_block || header.fields.flags.has(Flags::UTF8));
            let shown = text::unstated(&name);
            if cx.kind.keep.no_folders {
                return Err(Error::refused(format_args!(
                    "an entry for the folder \"{shown}\" would break {}, whose readers expect only files; leave out --add-folders",
                    cx.kind.with_article()
                )));
            }
            cx.change(
                Flag::AddFolders,
                Location::NOWHERE,
                "add an entry",
                format_args!("the folder \"{shown}\" has none"),
            );
            folders.push(NewEntry {
                before: (!goes_last).then_some(id),
                name,
                fields: fields(&header, is_utf8),
                data: Vec::new(),
            });
        }
    }
    folders.sort_by_key(|folder| folder.before);
    Ok(folders)
}

/// The folder takes the time of the entry after it, so that the output depends on the input alone.
fn fields(next: &Header, is_utf8: bool) -> Fields {
    let time = next.fields.modified;
    Fields {
        version_made_by: 30,
        host: Host::UNIX,
        version_needed: 20,
        flags: if is_utf8 { Flags::UTF8 } else { Flags::default() },
        modified: if time.is_valid() { time } else { DosTime::REPRODUCIBLE },
        external_attributes: u32::from(Mode::DIRECTORY.with_permissions(0o755).0) << 16 | dos_attribute::DIRECTORY,
        ..Fields::default()
    }
}
