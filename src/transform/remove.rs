//! `--remove GLOB` and `--remove-junk`: leave entries out.

use super::glob::EntryGlob;
use crate::error::{Error, Result};
use crate::format::header::Field;
use crate::lint::name::junk;
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::location::Location;
use crate::read::body::Verdict;
use crate::rules::Flag;

#[inline]
pub(crate) fn apply(globs: &[EntryGlob], removes_junk: bool, draft: &mut Draft, cx: &mut Context) -> Result {
    if globs.is_empty() && !removes_junk {
        return Ok(());
    }
    let central = &draft.entry.central;
    let (name, location) = (cx.overview.spelling.name(central).text, Location::field(central, Field::Name));
    if let Some(glob) = EntryGlob::first_match(globs, &name) {
        cx.change(Flag::Remove, location, "remove the entry", format_args!("the name matches `{}`", glob.pattern()));
    } else if let Some(what) = junk::describe(&name).filter(|_| removes_junk) {
        cx.change(Flag::RemoveJunk, location, "remove the entry", format_args!("the entry is {what}"));
    } else {
        return Ok(());
    }
    // After damaged data, the bytes are taken for the rest of it.
    let (after, is_damaged) = (draft.body.after, matches!(draft.body.verdict, Verdict::Faulty(_)));
    if !is_damaged && !cx.request.unsafe_fixes && !cx.view.is_zeros(after)? {
        return Err(Error::refused(format_args!(
            "cannot remove \"{name}\": bytes that no entry accounts for would go with it; --unsafe-fixes allows that"
        )));
    }
    draft.withdraw();
    Ok(())
}
