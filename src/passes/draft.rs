//! An entry while the passes edit it, and the edits that must keep several of its parts in step.

use crate::format::area::BlockId;
use crate::format::blocks::alignment::Alignment;
use crate::format::blocks::zip64::{self, Slots};
use crate::format::blocks::{Role, asi, libraries};
use crate::format::descriptor::{Descriptor, Form};
use crate::format::position::{EntryId, Side, Span};
use crate::format::vocabulary::{FileType, Flags, Host, Mode, dos_attribute};
use crate::read::body::{Body, Proof};
use crate::read::entry::Entry;

pub(super) struct Draft<'a> {
    pub(super) id: EntryId,
    pub(super) entry: Entry<'a>,
    pub(super) body: Body,
    /// To be written in place of the entry's data.
    pub(super) new_data: Option<Vec<u8>>,
    pub(super) dropped: bool,
    /// What a block or a profile asks for.
    pub(super) alignment: Option<Alignment>,
}

impl<'a> Draft<'a> {
    pub(super) fn new(id: EntryId, entry: Entry<'a>, body: Body) -> Self {
        Self { id, entry, body, new_data: None, dropped: false, alignment: None }
    }

    pub(super) fn is_directory(&self) -> bool {
        self.entry.central.name.ends_with(b"/")
    }

    #[inline]
    pub(super) fn has_block(&self, id: BlockId) -> bool {
        self.entry.local.extra.has(id) || self.entry.central.extra.has(id)
    }

    pub(super) fn remove_block(&mut self, id: BlockId) {
        self.entry.headers_mut().into_iter().for_each(|header| header.extra.remove(id));
    }

    pub(super) fn set_flag(&mut self, flag: Flags, on: bool) {
        self.entry.headers_mut().into_iter().for_each(|header| header.fields.flags.set(flag, on));
    }

    /// Writes the body's CRC and sizes into a header, which keeps its Zip64 form.
    pub(super) fn restate(&mut self, side: Side) {
        let header = self.entry.header_mut(side);
        let wide_descriptor = side == Side::Local && header.extra.has(zip64::ID) && self.body.descriptor.is_some();
        let keep = if wide_descriptor { Slots::SIZES } else { Slots::deferred(&header.fields) };
        zip64::store_sums(header, self.body.sums, keep);
    }

    /// Whether a password is checked against another byte with bit 3 than without it.
    pub(super) fn password_depends_on_descriptor(&self) -> bool {
        let fields = &self.entry.central.fields;
        fields.is_zipcrypto() && fields.modified.check_byte() != (self.body.sums.crc >> 24) as u8
    }

    pub(super) fn password_depends_on_time(&self) -> bool {
        self.entry.headers().iter().any(|header| header.fields.password_depends_on_time())
    }

    /// How certain it is that the descriptor can go.
    pub(super) fn descriptor_removal(&self) -> Proof {
        if self.password_depends_on_time() { Proof::None } else { self.body.proof }
    }

    pub(super) fn remove_descriptor(&mut self) {
        self.body.descriptor = None;
        self.set_flag(Flags::DESCRIPTOR, false);
        self.restate(Side::Local);
    }

    /// Writes a descriptor with the body's values, as wide as the local header calls for.
    pub(super) fn write_descriptor(&mut self) {
        let wide = self.entry.local.extra.has(zip64::ID) || self.body.sums.need_zip64();
        let signed = self.body.descriptor.is_none_or(|old| old.form.signed);
        self.body.descriptor = Some(Descriptor { form: Form { signed, wide }, sums: self.body.sums });
    }

    pub(super) fn drop_bytes_after(&mut self) {
        self.body.after = Span::default();
    }

    /// Puts the name and comment into the headers as UTF-8. Blocks that spelt out the old ones go.
    pub(super) fn set_texts(&mut self, name: &str, comment: &str) {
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

    /// The Unix mode from a block, for an entry whose header has none.
    pub(super) fn mode_in_blocks(&self) -> Option<Mode> {
        let from_asi = self.entry.headers().into_iter().find_map(|header| header.block(asi::ID, asi::decode));
        let from_xl = || {
            let xl = self.entry.local.block(libraries::XL, libraries::xl)?;
            Host((xl.version_made_by? >> 8) as u8)
                .is_unix_like()
                .then_some(Mode((xl.external_attributes? >> 16) as u16))
        };
        from_asi.filter(|asi| asi.crc_holds).map(|asi| asi.mode).or_else(from_xl).filter(|mode| mode.0 != 0)
    }

    pub(super) fn mode(&self) -> Option<Mode> {
        self.entry.central.fields.mode().or_else(|| self.mode_in_blocks())
    }

    /// The entry's file type as a mode without permissions.
    pub(super) fn type_bits(&self) -> Mode {
        match self.mode().filter(|mode| matches!(mode.file_type(), FileType::Symlink | FileType::Device)) {
            _ if self.is_directory() => Mode::DIRECTORY,
            Some(special) => special.with_permissions(0),
            None => Mode::FILE,
        }
    }

    /// Sets the mode in the central header, which becomes a Unix one, and in the blocks that repeat it.
    pub(super) fn set_mode(&mut self, mode: Mode) {
        let fields = &mut self.entry.central.fields;
        let contradicted = if mode.0 & 0o200 == 0 { 0 } else { dos_attribute::READ_ONLY };
        fields.host = Host::UNIX;
        fields.external_attributes = u32::from(mode.0) << 16 | fields.external_attributes & 0xffff & !contradicted;
        self.edit_asi(|asi| asi.mode = mode);
        self.update_xl();
    }

    /// Edits the sound ASi blocks, and gives them their new CRC.
    pub(super) fn edit_asi(&mut self, edit: impl Fn(&mut asi::Asi)) {
        for header in self.entry.headers_mut() {
            if let Some(mut asi) = header.block(asi::ID, asi::decode).filter(|asi| asi.crc_holds) {
                edit(&mut asi);
                let body = asi.body();
                header.extra.put(asi::ID, body);
            }
        }
    }

    /// An xl block counts as invalid once it differs from the central header.
    pub(super) fn update_xl(&mut self) {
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
