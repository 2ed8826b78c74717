//! `--nfc`: composes the names that macOS has spelt in parts.

use unicode_normalization::UnicodeNormalization;

use crate::error::{Error, Result};
use crate::format::header::Field;
use crate::lint::name::encoding;
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::location::Location;
use crate::plan::rename;
use crate::rules::Flag;

pub(crate) fn apply(draft: &mut Draft, cx: &mut Context) -> Result {
    let central = &draft.entry.central;
    let name = cx.overview.spelling.name(central);
    if !encoding::is_decomposed(&name) {
        return Ok(());
    }
    if let Some(why) = rename::obstacle(draft, cx) {
        return Err(Error::refused(format_args!("cannot compose the name \"{}\": {why}", name.text)));
    }
    let location = Location::field(central, Field::Name);
    cx.change(Flag::Nfc, location, "compose it", format_args!("the name is not in Unicode normal form C"));
    // Beside a block with the real name, the header's bytes may be in a code page, and then stay.
    let composed =
        |name: &[u8]| str::from_utf8(name).map_or(name.to_vec(), |text| String::from_iter(text.nfc()).into());
    rename::apply(draft, composed);
    Ok(())
}
