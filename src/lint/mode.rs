//! `mode/*`: Unix modes under which an extracted entry is of no use.

use crate::format::header::Field;
use crate::format::vocabulary::FileType;
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::fix::safe;
use crate::plan::location::Location;
use crate::rules::Rule;

#[inline]
pub(crate) fn check(draft: &mut Draft, cx: &mut Context) {
    if !cx.wants(Rule::ModeUnreadable) {
        return;
    }
    let central = &draft.entry.central;
    let Some(mode) = central.fields.mode().filter(|mode| mode.file_type() != FileType::Symlink) else { return };
    let needed = if draft.is_directory() { 0o500 } else { 0o400 };
    let (location, fix) = (Location::field(central, Field::ExternalAttributes), safe("let the owner read it"));
    if mode.permissions() & needed != needed
        && found!(cx, Rule::ModeUnreadable, location, fix, "with mode {mode}, not even the owner can read the entry")
    {
        draft.set_mode(draft.type_bits().with_permissions(mode.permissions() | needed));
    }
}
