//! `--store GLOB`: writes the content of chosen entries without compression.

use super::glob::EntryGlob;
use super::recompress;
use crate::error::{Error, Result};
use crate::format::header::Field;
use crate::format::vocabulary::Method;
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::location::Location;
use crate::plan::recode;
use crate::rules::Flag;

/// Returns whether a glob matches the entry, which `--recompress` must then leave alone.
#[inline]
pub(crate) fn apply(globs: &[EntryGlob], draft: &mut Draft, cx: &mut Context) -> Result<bool> {
    if globs.is_empty() {
        return Ok(false);
    }
    let (central, method) = (&draft.entry.central, recompress::real_method(draft));
    let name = cx.overview.spelling.name(central).text;
    let is_chosen = EntryGlob::first_match(globs, &name).is_some();
    if is_chosen && method != Method::STORED && draft.new_data.is_none() {
        if let Some(why) = recode::obstacle(&draft.body) {
            return Err(Error::refused(format_args!("cannot store \"{name}\": {why}")));
        }
        let location = Location::field(central, Field::Method);
        cx.change(Flag::Store, location, "store it", format_args!("the method is {method}"));
        recode::store(draft, cx)?;
    }
    Ok(is_chosen)
}
