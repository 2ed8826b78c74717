//! The passes that a flag asks for, a file a flag. A flag that only asks for the fixes of some rules, as `--convert-
//! unix1` does, has no file: those rules name it in their `asked-by`.

pub(crate) mod add_folders;
pub(crate) mod break_signature;
pub(crate) mod chmod;
pub(crate) mod encoding;
pub(crate) mod glob;
pub(crate) mod members;
pub(crate) mod mend;
pub(crate) mod nested;
pub(crate) mod nfc;
pub(crate) mod recompress;
pub(crate) mod remove;
pub(crate) mod rename;
pub(crate) mod repair;
pub(crate) mod store;
pub(crate) mod strip;
pub(crate) mod strip_components;
pub(crate) mod update_lists;

use jiff::Timestamp;

use self::chmod::Chmod;
use self::encoding::Encoding;
use self::glob::EntryGlob;
use self::rename::Rename;
use self::strip::Strip;
use crate::format::time::DosTime;
use crate::format::vocabulary::Method;
use crate::rules::Flag;

/// The changes that flags ask for.
#[derive(Debug, Default)]
pub(crate) struct Transforms {
    pub(crate) encoding: Option<Encoding>,
    pub(crate) strip: Strip,
    pub(crate) chmod: Vec<Chmod>,
    /// The time that `--reproducible` gives every entry.
    pub(crate) time: Option<DosTime>,
    /// The time that `--members` gives the dates in members. Unlike that of an entry, it may have odd seconds.
    pub(crate) stamp_time: Option<Timestamp>,
    pub(crate) remove: Vec<EntryGlob>,
    pub(crate) remove_junk: bool,
    pub(crate) rename: Vec<Rename>,
    pub(crate) strip_components: usize,
    pub(crate) mend: bool,
    pub(crate) nfc: bool,
    pub(crate) add_folders: bool,
    pub(crate) recompress: Option<Method>,
    pub(crate) store: Vec<EntryGlob>,
    /// The pipeline does this itself, since it is no edit of the archive at hand.
    pub(crate) take_inner: bool,
}

impl Transforms {
    /// Those that `--nested` applies inside. The others name entries or methods, and mean those of the archive itself.
    pub(crate) fn for_inner_archives(&self) -> Self {
        let Self { encoding, time, stamp_time, .. } = *self;
        Self { encoding, strip: self.strip.clone(), time, stamp_time, ..Self::default() }
    }

    /// Whether one of them goes by an entry's name or data.
    pub(crate) fn tell_entries_apart(&self) -> bool {
        let Self {
            encoding: _,
            strip: _,
            stamp_time: _,
            mend: _,
            nfc: _,
            add_folders: _,
            take_inner: _,
            chmod,
            time,
            remove,
            remove_junk,
            strip_components,
            recompress,
            rename,
            store,
        } = self;
        !chmod.is_empty()
            || time.is_some()
            || !remove.is_empty()
            || *remove_junk
            || *strip_components > 0
            || recompress.is_some()
            || !rename.is_empty()
            || !store.is_empty()
    }

    /// The globs that have matched no entry of any archive so far, each with its flag.
    pub(crate) fn unmatched(&self) -> impl Iterator<Item = (Flag, &str)> {
        let chmod = self.chmod.iter().filter(|chmod| !chmod.has_matched()).map(|chmod| (Flag::Chmod, chmod.pattern()));
        let others =
            [(Flag::Remove, &self.remove), (Flag::Store, &self.store)].into_iter().flat_map(|(flag, globs)| {
                globs.iter().filter(|glob| !glob.has_matched()).map(move |glob| (flag, glob.pattern()))
            });
        chmod.chain(others)
    }
}
