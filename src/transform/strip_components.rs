//! `--strip-components N`: takes leading folders off every name. They are counted as tar counts them: `.` is one, and a
//! leading or doubled slash is none.

use crate::error::{Error, Result};
use crate::format::header::Field;
use crate::format::plural::counted;
use crate::plan::context::Context;
use crate::plan::draft::Draft;
use crate::plan::location::Location;
use crate::plan::rename::{self, is_separator};
use crate::rules::Flag;

#[inline]
pub(crate) fn apply(count: usize, draft: &mut Draft, cx: &mut Context) -> Result {
    if count == 0 {
        return Ok(());
    }
    let central = &draft.entry.central;
    let (name, location) = (cx.overview.spelling.name(central).text, Location::field(central, Field::Name));
    let (rest, folders) = (String::from_utf8_lossy(stripped(name.as_bytes(), count)), counted(count as u64, "folder"));
    let is_folder = draft.body.crc_and_sizes.uncompressed == 0 && (draft.is_folder() || name.ends_with('\\'));
    if rest.is_empty() && is_folder {
        cx.change(Flag::StripComponents, location, "remove its entry", format_args!("the folder is stripped"));
        draft.withdraw();
        return Ok(());
    }
    let nameless = rest.is_empty().then_some("no name would be left; --remove leaves the entry out");
    if let Some(why) = nameless.or_else(|| rename::obstacle(draft, cx)) {
        return Err(Error::refused(format_args!("cannot strip {folders} from \"{name}\": {why}")));
    }
    cx.change(Flag::StripComponents, location, "rename it", format_args!("the name is to be \"{rest}\""));
    rename::apply(draft, |name| stripped(name, count).to_vec());
    Ok(())
}

fn stripped(name: &[u8], count: usize) -> &[u8] {
    let mut rest = name;
    let mut skip = |wanted: bool| rest = &rest[rest.iter().take_while(|byte| is_separator(byte) == wanted).count()..];
    for _ in 0..count.min(name.len()) {
        skip(true);
        skip(false);
    }
    skip(true);
    rest
}
