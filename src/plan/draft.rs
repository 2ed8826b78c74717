//! An entry while the passes edit it, and the edits that must keep several of its parts in step.

use crate::format::area::BlockId;
use crate::format::blocks::alignment::Alignment;
use crate::format::blocks::zip64::{self, Slots};
use crate::format::blocks::{Role, asi, libraries};
use crate::format::descriptor::{Descriptor, Form};
use crate::format::position::{EntryId, Side, Span};
use crate::format::vocabulary::{FileType, Flags, Host, Mode, dos_attribute};
use crate::package::scan::Scanned;
use crate::read::body::{Body, Proof};
use crate::read::entry::Entry;

pub(crate) struct Draft<'a> {
    pub(crate) id: EntryId,
    pub(crate) entry: Entry<'a>,
    pub(crate) body: Body,
    /// The spans of the spool that are written in place of the entry's data.
    pub(crate) new_data: Option<Vec<Span>>,
    /// What was learnt of its content while it was decoded, if anything asked.
    pub(crate) scanned: Option<Scanned>,
    /// The same of the content that takes its place.
    pub(crate) new_content: Option<Scanned>,
    pub(crate) dropped: bool,
    /// It gets other content, or goes and leaves no duplicate. A list or a signature that names it would no longer hold.
    pub(crate) is_altered: bool,
    /// What a block or a profile asks for.
    pub(crate) alignment: Option<Alignment>,
    /// What `--chmod` asks for, which wins over `--reproducible`.
    pub(crate) permissions: Option<u16>,
}

impl<'a> Draft<'a> {
    pub(crate) fn new(id: EntryId, entry: Entry<'a>, body: Body) -> Self {
        Self {
            id,
            entry,
            body,
            new_data: None,
            scanned: None,
            new_content: None,
            dropped: false,
            is_altered: false,
            alignment: None,
            permissions: None,
        }
    }

    pub(crate) fn is_directory(&self) -> bool {
        self.entry.central.name.ends_with(b"/")
    }

    /// Also where only the attributes say so.
    pub(crate) fn is_folder(&self) -> bool {
        self.is_directory() || self.body.crc_and_sizes.uncompressed == 0 && self.entry.central.fields.says_folder()
    }

    /// Whether no content, link or unlisted bytes would go with the entry.
    pub(crate) fn holds_nothing(&self) -> bool {
        let is_special = matches!(self.type_bits().file_type(), FileType::Symlink | FileType::Device);
        self.body.crc_and_sizes.uncompressed == 0
            && self.body.proof == Proof::Shown
            && self.body.after.is_empty()
            && !is_special
    }

    /// Takes the entry, and with it its name, out of the archive.
    pub(crate) fn withdraw(&mut self) {
        (self.dropped, self.is_altered) = (true, true);
    }

    pub(crate) fn is_native_library(&self) -> bool {
        self.entry.central.name.ends_with(b".so")
    }

    #[inline]
    pub(crate) fn has_extra(&self) -> bool {
        !self.entry.local.extra.is_empty() || !self.entry.central.extra.is_empty()
    }

    #[inline]
    pub(crate) fn has_block(&self, id: BlockId) -> bool {
        self.entry.local.extra.has(id) || self.entry.central.extra.has(id)
    }

    pub(crate) fn remove_block(&mut self, id: BlockId) {
        self.entry.headers_mut().into_iter().for_each(|header| header.extra.remove(id));
    }

    pub(crate) fn set_flag(&mut self, flag: Flags, on: bool) {
        self.entry.headers_mut().into_iter().for_each(|header| header.fields.flags.set(flag, on));
    }

    /// Writes the body's CRC and sizes into a header, which keeps its Zip64 form.
    pub(crate) fn restate(&mut self, side: Side) {
        let header = self.entry.header_mut(side);
        let wide_descriptor = side == Side::Local && header.extra.has(zip64::ID) && self.body.descriptor.is_some();
        let keep = if wide_descriptor { Slots::SIZES } else { Slots::deferred(&header.fields) };
        zip64::store_crc_and_sizes(header, self.body.crc_and_sizes, keep);
    }

    /// Whether a password is checked against another byte with bit 3 than without it.
    pub(crate) fn password_depends_on_descriptor(&self) -> bool {
        let fields = &self.entry.central.fields;
        fields.is_zipcrypto() && fields.modified.check_byte() != (self.body.crc_and_sizes.crc >> 24) as u8
    }

    pub(crate) fn password_depends_on_time(&self) -> bool {
        self.entry.headers().iter().any(|header| header.fields.password_depends_on_time())
    }

    /// How certain it is that the descriptor can go.
    pub(crate) fn descriptor_removal(&self) -> Proof {
        if self.password_depends_on_time() { Proof::None } else { self.body.proof }
    }

    pub(crate) fn remove_descriptor(&mut self) {
        self.body.descriptor = None;
        self.set_flag(Flags::DESCRIPTOR, false);
        self.restate(Side::Local);
    }

    /// Writes a descriptor with the body's values, as wide as the local header calls for.
    pub(crate) fn write_descriptor(&mut self) {
        let wide = self.entry.local.extra.has(zip64::ID) || self.body.crc_and_sizes.need_zip64();
        let signed = self.body.descriptor.is_none_or(|old| old.form.signed);
        self.body.descriptor = Some(Descriptor { form: Form { signed, wide }, crc_and_sizes: self.body.crc_and_sizes });
    }

    pub(crate) fn drop_bytes_after(&mut self) {
        self.body.after = Span::default();
    }

    /// Puts the name and comment into the headers as UTF-8. Blocks that spelt out the old ones go.
    pub(crate) fn set_texts(&mut self, name: &str, comment: &str) {
        for header in self.entry.headers_mut() {
            header.name = name.as_bytes().to_vec().into();
            header.extra.blocks.retain(|block| block.layout().is_none_or(|layout| layout.role != Role::Name));
        }
        if !name.is_ascii() || !comment.is_ascii() {
            self.set_flag(Flags::UTF8, true);
        }
        self.entry.central.comment = comment.as_bytes().to_vec().into();
        self.update_xl();
    }

    pub(crate) fn mode(&self) -> Option<Mode> {
        self.entry.central.fields.mode().or_else(|| self.entry.mode_in_blocks())
    }

    /// The entry's file type as a mode without permissions.
    pub(crate) fn type_bits(&self) -> Mode {
        match self.mode().filter(|mode| matches!(mode.file_type(), FileType::Symlink | FileType::Device)) {
            _ if self.is_directory() => Mode::DIRECTORY,
            Some(special) => special.with_permissions(0),
            None if self.is_folder() => Mode::DIRECTORY,
            None => Mode::FILE,
        }
    }

    /// Sets the mode in the central header, which becomes a Unix one, and in the blocks that repeat it.
    pub(crate) fn set_mode(&mut self, mode: Mode) {
        let fields = &mut self.entry.central.fields;
        let contradicted = if mode.0 & 0o200 == 0 { 0 } else { dos_attribute::READ_ONLY };
        fields.host = Host::UNIX;
        fields.external_attributes = u32::from(mode.0) << 16 | fields.external_attributes & 0xffff & !contradicted;
        self.edit_asi(|asi| asi.mode = mode);
        self.update_xl();
    }

    /// Edits the sound ASi blocks, and gives them their new CRC.
    pub(crate) fn edit_asi(&mut self, edit: impl Fn(&mut asi::Asi)) {
        for header in self.entry.headers_mut() {
            if let Some(mut asi) = header.block(asi::ID, asi::decode).filter(|asi| asi.crc_holds) {
                edit(&mut asi);
                let body = asi.body();
                header.extra.put(asi::ID, body);
            }
        }
    }

    /// An xl block counts as invalid once it differs from the central header.
    pub(crate) fn update_xl(&mut self) {
        let Entry { local, central } = &mut self.entry;
        let Some(old) = local.block(libraries::XL, libraries::xl) else { return };
        let fields = central.fields;
        let new = libraries::Xl {
            version_made_by: old.version_made_by.and(Some(u16::from_le_bytes([fields.version_made_by, fields.host.0]))),
            internal_attributes: old.internal_attributes.and(Some(fields.internal_attributes)),
            external_attributes: old.external_attributes.and(Some(fields.external_attributes)),
            comment: old.comment.and(Some(&central.comment)),
        };
        if new != old {
            local.extra.put(libraries::XL, new.body());
        }
    }
}
